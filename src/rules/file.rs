//! A rule file as read, before n and the parameters are known.

use std::io::Read;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::syntax::{self, Agent, Parameter, Rule, Statement};
use crate::decode::decode;
use crate::error::{Error, Result};
use crate::expr::{Diagnostic, Expr, tokens};

const MAX_BYTES: usize = 8 << 20;
const MAX_PARAMETERS: usize = 1000;

#[derive(Default)]
pub(crate) struct RuleFile {
    /// The path, for messages.
    pub origin: String,
    pub(super) text: String,
    /// Identifies the statements. Comments, spacing and encoding do not count.
    pub fingerprint: String,
    pub parameters: Vec<Parameter>,
    pub(super) states: Vec<Agent>,
    pub(super) init: Vec<(Agent, Expr)>,
    pub(super) labels: Vec<(Agent, Expr)>,
    pub(super) rules: Vec<Rule>,
}

impl RuleFile {
    pub fn read(path: &Path) -> Result<Self> {
        let origin = path.display().to_string();
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|cause| Error::unreadable(path, cause))?;
        Self::parse(&origin, &bytes)
    }

    pub fn parse(origin: &str, bytes: &[u8]) -> Result<Self> {
        if bytes.len() > MAX_BYTES {
            return Err(Error::input(format!(
                "{origin}: a rule file may be at most {} MB",
                MAX_BYTES >> 20
            )));
        }
        let text = decode(bytes);
        let mut file = Self { origin: origin.to_owned(), ..Self::default() };
        let parsed = file.add_statements(&text);
        file.text = text;
        parsed.map_err(|diagnostic| file.error(&diagnostic))?;
        Ok(file)
    }

    fn add_statements(&mut self, text: &str) -> Result<(), Diagnostic> {
        let (mut offset, mut words) = (0, String::with_capacity(2 * text.len()));
        for line in text.split('\n') {
            let tokens = tokens(line, offset)?;
            offset += line.len() + 1;
            if tokens.len() == 1 {
                continue;
            }
            words.extend(tokens.iter().flat_map(|token| [token.text, " "]));
            match syntax::statement(&tokens)? {
                Statement::Parameter(parameter) => self.add_parameter(parameter)?,
                Statement::States(states) => self.states.extend(states),
                Statement::Init(counts) => self.init.extend(counts),
                Statement::Label(agent, value) => self.labels.push((agent, value)),
                Statement::Rule(rule) => self.rules.push(rule),
            }
        }
        let digits: String =
            Sha256::digest(words)[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        // The prefix keeps a spreadsheet from reading it as a number.
        self.fingerprint = format!("sha256:{digits}");
        Ok(())
    }

    fn add_parameter(&mut self, parameter: Parameter) -> Result<(), Diagnostic> {
        let name = &parameter.name;
        if &*name.text == "n" || self.parameters.iter().any(|known| known.name.text == name.text) {
            return Err(name.span.diagnose(format!("{:?} is defined already", name.text)));
        }
        if self.parameters.len() == MAX_PARAMETERS {
            return Err(name
                .span
                .diagnose(format!("a file may have at most {MAX_PARAMETERS} parameters")));
        }
        self.parameters.push(parameter);
        Ok(())
    }

    pub fn describe(&self, diagnostic: &Diagnostic) -> String {
        diagnostic.in_file(&self.origin, &self.text)
    }

    pub fn error(&self, diagnostic: &Diagnostic) -> Error {
        Error::input(self.describe(diagnostic))
    }
}

//! Resolves a rule file's names and checks its meaning.

mod init;
mod odds;

use std::sync::Arc;

use super::RuleFile;
use super::channels::ChannelPlan;
use super::grounds::Grounds;
use super::hidden::hidden_rules;
use super::program::{Kind, Label, Labeling, MAX_FIELDS, Product, Program, Rule, Tag};
use super::syntax::{self, Agent};
use crate::error::Result;
use crate::expr::{Binary, Diagnostic, Expr, Scope, Term, unknown_name};
use crate::hash::HashMap;

const MAX_LOCAL_NAMES: usize = 100;
const MAX_WARNINGS: usize = 20;

type Checked<T> = Result<T, Diagnostic>;

impl Program {
    /// `scope` has n and the file's parameters.
    pub fn compile<'a>(file: &'a Arc<RuleFile>, n: u64, scope: Scope<'a>) -> Result<Self> {
        let constants = scope.names.len();
        let compiler = Compiler {
            file,
            scope,
            constants,
            tags: HashMap::default(),
            kinds: Vec::new(),
            warnings: Vec::new(),
        };
        compiler.program(n).map_err(|diagnostic| file.error(&diagnostic))
    }
}

struct Compiler<'a> {
    file: &'a Arc<RuleFile>,
    scope: Scope<'a>,
    /// The scope's first names are n and the parameters. The rest belong to one statement.
    constants: usize,
    tags: HashMap<&'a str, Tag>,
    kinds: Vec<Kind>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Compiler<'a> {
    fn program(mut self, n: u64) -> Checked<Program> {
        let file = self.file;
        file.states.iter().try_for_each(|state| self.declare(state))?;
        let init = self.init(n)?;
        file.labels.iter().try_for_each(|(agent, value)| self.label(agent, value))?;
        let mut rules = Vec::with_capacity(file.rules.len());
        for written in &file.rules {
            let rule = self.rule(written)?;
            let mirrored = written.in_either_order.then(|| rule.mirrored());
            rules.push(rule);
            rules.extend(mirrored);
        }
        let mut program = Program {
            file: Arc::clone(file),
            kinds: self.kinds,
            init,
            rules,
            grounds: Grounds::default(),
            ground_rules: HashMap::default(),
            wildcard_rules: Vec::new(),
            channels: ChannelPlan::default(),
            final_tag: None,
            warnings: Vec::new(),
        };
        program.index_rules();
        program.channels = ChannelPlan::derive(&program);
        program.final_tag = program.find_final_tag();
        let warnings = self.warnings.into_iter().chain(hidden_rules(&program)).take(MAX_WARNINGS);
        program.warnings = warnings.map(|warning| file.describe(&warning)).collect();
        Ok(program)
    }

    fn declare(&mut self, Agent { state, fields }: &'a Agent) -> Checked<()> {
        if let Some(field) = fields.iter().find(|field| field.as_name().is_none()) {
            return Err(field.span.diagnose("expected the name of a field"));
        }
        if let Some(field) = fields.get(MAX_FIELDS) {
            return Err(field
                .span
                .diagnose(format!("a state may have at most {MAX_FIELDS} fields")));
        }
        if &*state.text == "_" {
            return Err(state.span.diagnose("\"_\" stands for any state, and cannot name one"));
        }
        if self.tags.insert(&state.text, self.kinds.len() as Tag).is_some() {
            return Err(state
                .span
                .diagnose(format!("the state {:?} is declared twice", state.text)));
        }
        let name = state.text.clone();
        self.kinds.push(Kind {
            name,
            arity: fields.len(),
            labels: Vec::new(),
            labeling: Labeling::Never,
            rules: Vec::new(),
            has_grounds: false,
        });
        Ok(())
    }

    /// The declared state, or `None` for `_`.
    fn tag(&self, agent: &Agent) -> Checked<Option<Tag>> {
        let Agent { state, fields } = agent;
        let tag = self.tags.get(&*state.text).copied();
        let arity = match tag {
            Some(tag) => self.kinds[tag as usize].arity,
            None if agent.is_wildcard() => 0,
            None => {
                return Err(unknown_name(
                    "state",
                    &state.text,
                    state.span,
                    self.tags.keys().copied(),
                ));
            }
        };
        if fields.len() != arity {
            let plural = if arity == 1 { "" } else { "s" };
            return Err(state.span.diagnose(format!(
                "{:?} has {arity} field{plural}, not {}",
                state.text,
                fields.len()
            )));
        }
        Ok(tag)
    }

    fn product(&self, agent: &Agent) -> Checked<Option<Product>> {
        let Some(tag) = self.tag(agent)? else {
            return Ok(None);
        };
        let fields = agent
            .fields
            .iter()
            .map(|field| self.scope.resolve_field(field))
            .collect::<Checked<_>>()?;
        Ok(Some(Product { tag, fields }))
    }

    fn label(&mut self, agent: &'a Agent, value: &Expr) -> Checked<()> {
        self.scope.names.truncate(self.constants);
        let mut conditions = Vec::new();
        let tag = self.pattern(agent, 0, &mut conditions)?;
        let tag = tag.ok_or_else(|| agent.state.span.diagnose("expected a declared state"))?;
        let label = Label { conditions, value: self.scope.resolve(value)? };
        self.kinds[tag as usize].add_label(label);
        Ok(())
    }

    /// Binds the pattern's new names, and adds a condition for each number and repeated name.
    fn pattern(
        &mut self,
        pattern: &'a Agent,
        agent: u8,
        conditions: &mut Vec<Term>,
    ) -> Checked<Option<Tag>> {
        let tag = self.tag(pattern)?;
        for (index, written) in (0..).zip(&pattern.fields) {
            let field = Term::Field { agent, index };
            let (constants, bound) = self.scope.names.split_at(self.constants);
            let is_in =
                |names: &[(&str, Term)], name| names.iter().any(|(known, _)| *known == name);
            match written.as_name() {
                Some("_") => {}
                Some(name) if !is_in(bound, name) => {
                    if is_in(constants, name) {
                        let advice = format!(
                            "this binds a field and hides {name}; to match its value, use a guard"
                        );
                        self.warnings.push(written.span.diagnose(advice));
                    }
                    self.scope.names.push((name, field));
                }
                _ => conditions.push(Term::Binary(
                    Binary::Equal,
                    Box::new([field, self.scope.resolve(written)?]),
                )),
            }
        }
        Ok(tag)
    }

    fn rule(&mut self, rule: &'a syntax::Rule) -> Checked<Rule> {
        self.scope.names.truncate(self.constants);
        let mut conditions = Vec::new();
        let tags = [
            self.pattern(&rule.before[0], 0, &mut conditions)?,
            self.pattern(&rule.before[1], 1, &mut conditions)?,
        ];
        for (name, value) in &rule.locals {
            if self.scope.names[self.constants..].iter().any(|(known, _)| *known == &*name.text) {
                return Err(name.span.diagnose(format!("{:?} is defined already", name.text)));
            }
            if self.scope.names.len() >= self.constants + MAX_LOCAL_NAMES {
                return Err(name
                    .span
                    .diagnose(format!("a rule may define at most {MAX_LOCAL_NAMES} names")));
            }
            self.scope.names.push((&name.text, self.scope.resolve(value)?));
        }
        if let Some(guard) = &rule.guard {
            add_conjuncts(self.scope.resolve(guard)?, &mut conditions);
        }
        let products = |outcome: &syntax::Outcome| {
            Ok([self.product(&outcome.after[0])?, self.product(&outcome.after[1])?])
        };
        let outcomes = rule.outcomes.iter().map(products).collect::<Checked<_>>()?;
        Ok(Rule {
            span: rule.span,
            tags,
            conditions,
            outcomes,
            odds: self.odds(&rule.outcomes)?,
            ground: None,
        })
    }
}

/// Splits a guard at every outermost `and`.
fn add_conjuncts(guard: Term, conditions: &mut Vec<Term>) {
    match guard {
        Term::Binary(Binary::And, sides) => {
            sides.into_iter().for_each(|side| add_conjuncts(side, conditions))
        }
        Term::Small(value) if value != 0 => {}
        condition => conditions.push(condition),
    }
}

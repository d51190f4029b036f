//! The flags that several commands share.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rand::TryRng;

use super::{terminal, values};
use crate::catalog::{Setup, Start};
use crate::engine::{Engine, Options};
use crate::error::{Error, Result};
use crate::model::Order;

const MAX_COMBINATIONS: usize = 1000;

#[derive(Args)]
pub(super) struct ProtocolFlags {
    /// A name from `headcount list`, or the path of a .rules file
    #[arg(value_hint = clap::ValueHint::FilePath)]
    protocol: PathBuf,

    /// Set a parameter to a number or a formula in n; in a sweep, to a list of them
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = values::assignment)]
    assignments: Vec<(String, String)>,

    /// Whether a rule fires only as written, or whichever agent initiates
    #[arg(long, default_value_t, value_parser = keyword::<Order>(Order::KEYWORDS))]
    order: Order,
}

#[derive(Args)]
pub(super) struct RunFlags {
    /// Start from a given leader, or first elect one, count exactly, or estimate n
    #[arg(long, default_value_t, value_parser = keyword::<Start>(Start::KEYWORDS))]
    pub start: Start,

    /// Replay this seed; without it, one is drawn and printed
    #[arg(long, value_name = "S", allow_negative_numbers = true, value_parser = values::seed)]
    pub seed: Option<u64>,

    /// How to advance the run; all engines yield the same distribution
    #[arg(long, default_value_t, value_parser = keyword::<Engine>(Engine::KEYWORDS))]
    engine: Engine,

    /// Stop a run after exactly this many interactions
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = values::interactions)]
    max_interactions: Option<u128>,

    /// Stop a run after this much time
    #[arg(long, value_name = "S", allow_negative_numbers = true, value_parser = values::seconds)]
    max_seconds: Option<Duration>,

    /// Count the distinct states that occur
    #[arg(long)]
    count_states: bool,
}

fn keyword<T>(keywords: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(keywords).try_map(|word| word.parse::<T>())
}

impl ProtocolFlags {
    /// The rule file, unless the protocol is built in.
    pub fn file(&self) -> Option<&Path> {
        let path = &self.protocol;
        let is_builtin = || Setup::builtin(&path.to_string_lossy()).is_ok();
        let looks_like_a_path = path.extension().is_some() || path.components().count() > 1;
        (looks_like_a_path || path.is_file() && !is_builtin()).then_some(path)
    }

    fn unset(&self) -> Result<Setup> {
        for (index, (name, _)) in self.assignments.iter().enumerate() {
            if self.assignments[..index].iter().any(|(earlier, _)| earlier == name) {
                return Err(Error::input(format!("the parameter {name} is set twice")));
            }
        }
        let setup = self
            .file()
            .map_or_else(|| Setup::builtin(&self.protocol.to_string_lossy()), Setup::from_file)?;
        Ok(setup.order(self.order))
    }

    pub fn setup(&self) -> Result<Setup> {
        let set =
            |setup: Setup, (name, value): &(String, String)| match values::items(value).count() {
                1 => setup.set(name, value),
                _ => Err(Error::input(format!(
                    "{name} is set to a list, which only a sweep takes; decimals take a point"
                ))),
            };
        self.assignments.iter().try_fold(self.unset()?, set)
    }

    /// One setup for each combination of the listed values.
    pub fn setups(&self) -> Result<Vec<Setup>> {
        self.assignments.iter().try_fold(vec![self.unset()?], |setups, (name, list)| {
            if setups.len() * values::items(list).count() > MAX_COMBINATIONS {
                return Err(Error::input(format!(
                    "a sweep may have at most {MAX_COMBINATIONS} combinations of parameters"
                )));
            }
            setups
                .iter()
                .flat_map(|setup| values::items(list).map(|value| setup.clone().set(name, value)))
                .collect()
        })
    }
}

impl RunFlags {
    /// From here on, Ctrl-C stops runs instead of the program.
    pub fn options(&self) -> Result<Options> {
        // A drawn seed has few enough digits to retype, and to survive a spreadsheet.
        let drawn = || rand::rngs::SysRng.try_next_u32().map(u64::from);
        let seed = self
            .seed
            .map_or_else(drawn, Ok)
            .map_err(|cause| Error::other(format!("cannot draw a seed: {cause}")))?;
        let mut options = Options::new(seed).engine(self.engine).count_states(self.count_states);
        (options.max_interactions, options.max_time) = (self.max_interactions, self.max_seconds);
        Ok(options.interrupt(terminal::interrupt_flag()?))
    }
}

//! Trials in memory: what a report needs of each row.

use std::collections::BTreeMap;

use crate::catalog::Start;
use crate::engine::{Outcome, Stop};
use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::model::Order;

/// What the trials of one curve have in common.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Series {
    pub protocol: String,
    /// The parameters as formulas in n, as in `k=n//4; c=4`.
    pub settings: String,
    pub order: Order,
    pub start: Start,
    /// Empty for a built-in protocol.
    pub fingerprint: String,
}

/// How a series was swept, in the words of the results file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Method {
    pub engine: String,
    pub max_interactions: String,
    pub max_seconds: String,
    pub counts_states: bool,
    pub sweep_seed: Option<u128>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trial {
    pub stop: Stop,
    pub stabilized_at: Option<f64>,
    pub valid: Option<bool>,
    pub safe: Option<bool>,
    pub max_label: Option<f64>,
    pub states_seen: Option<f64>,
}

/// The trials of one series at one size.
#[derive(Default)]
pub(crate) struct Sample {
    /// The parameters' values at this size, as in `k=25 c=4`.
    pub parameters: String,
    pub(super) sweeps: HashMap<Method, HashMap<u64, Trial>>,
}

#[derive(Default)]
pub(crate) struct Trials {
    pub series: BTreeMap<Series, BTreeMap<u64, Sample>>,
    /// What a reader of the results must be told about the files.
    pub warnings: Vec<String>,
}

impl Series {
    pub(super) const SEPARATOR: &str = "; ";

    pub fn without(&self, parameter: &str) -> Self {
        let others = self
            .settings
            .split(Self::SEPARATOR)
            .filter(|setting| setting.split('=').next() != Some(parameter));
        Self { settings: others.collect::<Vec<_>>().join(Self::SEPARATOR), ..self.clone() }
    }

    /// Each parameter with its formula.
    pub fn settings(&self) -> Vec<(&str, &str)> {
        self.settings.split(Self::SEPARATOR).filter_map(|setting| setting.split_once('=')).collect()
    }
}

/// The series as a command line would name it.
impl std::fmt::Display for Series {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.protocol)?;
        self.settings().iter().try_for_each(|(name, formula)| write!(f, ", {name} = {formula}"))?;
        f.write_str(&unusual_choices(self.order, self.start))
    }
}

/// The order and the start as they follow a protocol's name, unless they are the default.
pub(crate) fn unusual_choices(order: Order, start: Start) -> String {
    let order = (order != Order::default()).then(|| format!(", {order} order"));
    let start = (start != Start::default()).then(|| format!(", start {start}"));
    order.into_iter().chain(start).collect()
}

impl Method {
    /// The first flag that would have to change in `other`, with its value here.
    pub fn difference_from(&self, other: &Self) -> Option<String> {
        let flags = |method: &Self| {
            [
                ("--seed", method.sweep_seed.map(|seed| seed.to_string()).unwrap_or_default()),
                ("--engine", method.engine.clone()),
                ("--max-interactions", method.max_interactions.clone()),
                ("--max-seconds", method.max_seconds.clone()),
                ("--count-states", if method.counts_states { "on" } else { "" }.to_owned()),
            ]
        };
        let ((flag, value), _) =
            flags(self).into_iter().zip(flags(other)).find(|(own, other)| own != other)?;
        Some(if value.is_empty() { format!("no {flag}") } else { format!("{flag} {value}") })
    }
}

impl Trial {
    pub(super) fn of(outcome: &Outcome) -> Self {
        Self {
            stop: outcome.stop,
            stabilized_at: outcome.stabilized_at.map(|time| time as f64),
            valid: outcome.valid,
            safe: outcome.safe,
            max_label: outcome.max_label.map(|label| label as f64),
            states_seen: outcome.states_seen.map(|states| states as f64),
        }
    }

    pub fn is_cut_off(&self) -> bool {
        self.stop != Stop::Silent
    }

    pub fn is_invalid(&self) -> bool {
        !self.is_cut_off() && self.valid == Some(false)
    }

    /// The stabilization time of a trial that ended well.
    pub fn time(&self) -> Option<f64> {
        self.stabilized_at.filter(|_| !self.is_cut_off() && !self.is_invalid())
    }
}

impl Sample {
    /// Adds a trial, and returns whether it was there already. Limits do not change a trial's seed,
    /// so of two copies the one that finished is kept.
    pub(super) fn add(&mut self, method: Method, number: u64, trial: Trial) -> Result<bool> {
        let mut same_seeds = self.sweeps.iter_mut().filter(|(other, _)| {
            (&other.engine, other.sweep_seed) == (&method.engine, method.sweep_seed)
        });
        let Some(known) = same_seeds.find_map(|(_, trials)| trials.get_mut(&number)) else {
            drop(same_seeds);
            self.sweeps.entry(method).or_default().insert(number, trial);
            return Ok(false);
        };
        // A spreadsheet may have kept only two digits of one copy.
        if let (Some(a), Some(b)) = (known.time(), trial.time())
            && (a - b).abs() > 0.05 * a.max(b)
        {
            return Err(Error::input(format!(
                "trial {number} is there twice with different results, {a} and {b}"
            )));
        }
        if known.is_cut_off()
            || !trial.is_cut_off() && known.states_seen.is_none() && trial.states_seen.is_some()
        {
            *known = trial;
        }
        Ok(true)
    }

    pub fn trials(&self) -> impl Iterator<Item = &Trial> {
        self.sweeps.values().flat_map(HashMap::values)
    }
}

impl Trials {
    pub(super) fn sample(&mut self, series: &Series, n: u64, parameters: &str) -> &mut Sample {
        let sizes = self.series.entry(series.clone()).or_default();
        sizes
            .entry(n)
            .or_insert_with(|| Sample { parameters: parameters.to_owned(), ..Sample::default() })
    }
}

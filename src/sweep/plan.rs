//! Which trials a sweep consists of, and the seed of each.

use std::str::FromStr;

use sha2::{Digest, Sha256};

use super::fields::Subject;
use super::trials::{Method, Series};
use crate::catalog::Setup;
use crate::engine::Options;
use crate::error::{Error, Result};

pub(crate) struct Sweep {
    /// One for each combination of parameters.
    pub setups: Vec<Setup>,
    /// Each size with its number of trials.
    pub sizes: Vec<(u64, u64)>,
    /// The seed in here serves if `has_chosen_seed` is false and the file is new.
    pub options: Options,
    pub has_chosen_seed: bool,
    pub shard: Shard,
    /// `None` uses every core.
    pub jobs: Option<usize>,
}

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    index: u64,
    count: u64,
}

/// One setup at one size.
pub(super) struct Cell {
    pub subject: Subject,
    pub series: Series,
    pub trials: u64,
    /// Trial i has the seed `base` + i, which the generator scrambles.
    base: u64,
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text.split_once('/').and_then(|(index, count)| {
            index.trim().parse().ok().zip(count.trim().parse::<u32>().ok())
        });
        match parts {
            Some((index, count)) if (1..=count).contains(&index) => {
                Ok(Self { index: index.into(), count: count.into() })
            }
            _ => Err(Error::input("a shard is I/M with I from 1 to M, such as 2/8")),
        }
    }
}

impl Sweep {
    /// Checks every setup at every size.
    pub(super) fn cells(&self) -> Result<Vec<Cell>> {
        let mut cells: Vec<Cell> = Vec::new();
        for setup in &self.setups {
            let settings: Vec<_> = setup
                .settings()
                .iter()
                .map(|(name, formula)| format!("{name}={formula}"))
                .collect();
            let series = Series {
                protocol: setup.name().to_owned(),
                settings: settings.join(Series::SEPARATOR),
                order: setup.order,
                start: setup.start,
                fingerprint: setup.fingerprint().unwrap_or_default().to_owned(),
            };
            if cells.iter().any(|cell| cell.series == series) {
                continue;
            }
            for &(n, trials) in &self.sizes {
                let instance = setup.at(n).map_err(|error| error.context(format!("at n = {n}")))?;
                instance.check_memory(&self.options)?;
                cells.push(Cell {
                    subject: Subject::new(instance, self.options.engine),
                    series: series.clone(),
                    trials,
                    base: 0,
                });
            }
        }
        Ok(cells)
    }

    pub(super) fn method(&self, seed: u64) -> Method {
        Method {
            engine: self.options.engine.to_string(),
            max_interactions: self
                .options
                .max_interactions
                .map(|limit| limit.to_string())
                .unwrap_or_default(),
            max_seconds: self
                .options
                .max_time
                .map(|limit| limit.as_secs_f64().to_string())
                .unwrap_or_default(),
            counts_states: self.options.count_states,
            sweep_seed: Some(seed.into()),
        }
    }
}

impl Cell {
    pub fn n(&self) -> u64 {
        self.subject.instance.n()
    }

    pub fn sow(&mut self, sweep_seed: u64) {
        let Series { protocol, settings, order, start, fingerprint } = &self.series;
        let identity = if fingerprint.is_empty() { protocol } else { fingerprint };
        let digest = Sha256::digest(format!(
            "{sweep_seed}|{identity}|{settings}|{order}|{start}|{}|{}",
            self.subject.engine,
            self.n()
        ));
        // Seeds stay below 1e15, so that a spreadsheet can hold all their digits.
        self.base = digest[..6].iter().fold(0, |base, &byte| base << 8 | u64::from(byte));
    }

    pub fn seed(&self, trial: u64) -> u64 {
        self.base + trial
    }

    pub fn is_in(&self, shard: Shard, trial: u64) -> bool {
        (1..=self.trials).contains(&trial)
            && (trial - 1) % shard.count == (self.base + shard.index) % shard.count
    }

    /// The shard's trials are every `count`-th. That does not change when a sweep is extended.
    pub fn trials_in(&self, shard: Shard) -> std::iter::StepBy<std::ops::Range<usize>> {
        let first = 1 + (self.base + shard.index) % shard.count;
        (first as usize..self.trials as usize + 1).step_by(shard.count as usize)
    }
}

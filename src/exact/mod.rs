//! The exhaustive checker: every reachable configuration of a small population.

mod budget;
mod chain;
mod check;
mod explore;
mod solve;
mod verdicts;

use budget::Budget;
pub use check::{Check, Counterexample, Flaw};

use crate::error::Result;
use crate::model::Protocol;

/// Proves or refutes a protocol's properties at one population size, from its transition alone.
///
/// ```
/// use headcount::{Checker, Setup};
///
/// let check = Setup::builtin("single-cycle")?.at(4)?.check(&Checker::new())?;
/// assert_eq!(check.always_valid, Some(true));
/// assert!((check.mean.unwrap() - 70.0).abs() < 1e-9);
/// # Ok::<(), headcount::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Checker {
    max_configurations: u32,
}

impl Checker {
    pub(crate) const DEFAULT_MAX_CONFIGURATIONS: u32 = 1_000_000;

    /// A checker that stops at a million configurations.
    pub fn new() -> Self {
        Self { max_configurations: Self::DEFAULT_MAX_CONFIGURATIONS }
    }

    /// Sets where to stop. The work allowed on large configurations grows in proportion.
    pub fn max_configurations(mut self, configurations: u32) -> Self {
        self.max_configurations = configurations;
        self
    }

    /// Explores `protocol`. Past the limit, the error is of kind [`Limit`](crate::ErrorKind::Limit).
    pub fn check<P: Protocol>(&self, protocol: &P) -> Result<Check> {
        let mut budget = Budget::new(self.max_configurations);
        let (chain, states) = explore::explore(protocol, &mut budget)?;
        verdicts::judge(&chain, &|state| protocol.state_name(&states[state as usize]), &mut budget)
    }
}

impl Default for Checker {
    fn default() -> Self {
        Self::new()
    }
}

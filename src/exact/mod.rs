//! The exhaustive checker: every reachable configuration of a small population.

mod explore;
mod solve;
mod verdicts;

use std::fmt;

use crate::error::{Error, Result};
use crate::model::{Interaction, Protocol};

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

/// What holds with probability 1. A field that does not apply is `None`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The number of reachable configurations.
    pub configurations: usize,
    /// Whether the labeling becomes valid for good.
    pub always_valid: Option<bool>,
    /// Whether no label ever changes or vanishes.
    pub always_safe: Option<bool>,
    /// Whether the protocol falls silent.
    pub always_silent: bool,
    /// The mean of the stabilization time, unless it may never come.
    pub mean: Option<f64>,
    /// Its standard deviation.
    pub sd: Option<f64>,
    /// A shortest run against the first of validity, silence and safety that fails.
    pub counterexample: Option<Counterexample>,
}

/// A run that shows a property to fail, with states by name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// What it shows.
    pub flaw: Flaw,
    /// The configuration that it starts from.
    pub start: Vec<(String, u64)>,
    /// Its effective interactions, numbered from 1.
    pub interactions: Vec<Interaction<String>>,
    /// The configuration that it ends in.
    pub end: Vec<(String, u64)>,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |counts: &[(String, u64)]| {
            counts
                .iter()
                .map(|(state, count)| format!("{count} {state}"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let ending = match self.flaw {
            Flaw::Deadlock => "a deadlock, silent without a valid labeling",
            Flaw::NeverValid => "configurations where the labeling never stays valid",
            Flaw::NeverSilent => "configurations that never fall silent",
            Flaw::Unsafe => "a change of label",
        };
        writeln!(f, "A shortest run to {ending}:\nfrom  {}", list(&self.start))?;
        for Interaction { number, before: (a, b), after: (c, d) } in &self.interactions {
            writeln!(f, "{number:>4}  {a}, {b} -> {c}, {d}")?;
        }
        write!(f, "  to  {}", list(&self.end))
    }
}

/// How a counterexample ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// In a silent configuration whose labeling is not valid.
    Deadlock,
    /// Among configurations that it can never leave, and in which the labeling keeps being invalid.
    NeverValid,
    /// Among configurations that it can never leave, none of which is silent.
    NeverSilent,
    /// With an interaction that changes or removes a label.
    Unsafe,
}

keywords!(Flaw, "flaw", {
    Deadlock => "deadlock",
    NeverValid => "never-valid",
    NeverSilent => "never-silent",
    Unsafe => "unsafe",
});

/// Keeps time and memory in proportion to the limit on configurations.
struct Budget {
    max_configurations: u32,
    steps_left: u64,
}

impl Budget {
    /// A step takes about a nanosecond.
    const STEPS_PER_CONFIGURATION: u64 = 2000;

    fn new(max_configurations: u32) -> Self {
        let allowed = max_configurations.max(Checker::DEFAULT_MAX_CONFIGURATIONS / 10);
        Self { max_configurations, steps_left: u64::from(allowed) * Self::STEPS_PER_CONFIGURATION }
    }

    fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps_left =
            self.steps_left.checked_sub(steps as u64).ok_or_else(|| self.exceeded())?;
        Ok(())
    }

    fn exceeded(&self) -> Error {
        Error::limit(format!(
            "too large to check: it takes more than the limit of {} configurations, or the work \
             allowed for that many; try a smaller n or a higher limit",
            self.max_configurations,
        ))
    }
}

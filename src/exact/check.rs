//! What a check reports.

use std::fmt;

use crate::model::Interaction;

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

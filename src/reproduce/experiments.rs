//! What is run, at which sizes and how often.

use crate::catalog::{Setup, Start};
use crate::error::Result;
use crate::model::Order;
use crate::report::{Group, Report};

/// Where on the page an experiment has its row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Theorems,
    Corollaries,
    Rivals,
    Others,
    /// It serves a plot or a mending.
    NoRow,
}

pub(super) struct Experiment {
    /// The name of its results file.
    pub name: &'static str,
    pub title: &'static str,
    pub place: Place,
    protocol: &'static str,
    start: Start,
    order: Order,
    /// A parameter, and the values that it takes.
    pub list: Option<(&'static str, &'static [&'static str])>,
    /// Sizes with their trials. A full run has the same sizes with more trials, and the larger ones.
    quick: &'static [(f64, u64)],
    larger: &'static [(f64, u64)],
}

const MORE_TRIALS: u64 = 5;

const fn row(
    name: &'static str,
    title: &'static str,
    place: Place,
    sizes: [&'static [(f64, u64)]; 2],
) -> Experiment {
    Experiment {
        name,
        title,
        place,
        protocol: name,
        start: Start::Leader,
        order: Order::Written,
        list: None,
        quick: sizes[0],
        larger: sizes[1],
    }
}

impl Experiment {
    const fn of(self, protocol: &'static str, start: Start) -> Self {
        Self { protocol, start, ..self }
    }

    const fn over(
        self,
        protocol: &'static str,
        parameter: &'static str,
        values: &'static [&'static str],
    ) -> Self {
        Self { protocol, list: Some((parameter, values)), ..self }
    }

    const fn in_either_order(self, protocol: &'static str) -> Self {
        Self { protocol, order: Order::Either, ..self }
    }

    pub fn setups(&self) -> Result<Vec<Setup>> {
        let setup = Setup::builtin(self.protocol)?.start(self.start).order(self.order);
        match self.list {
            None => Ok(vec![setup]),
            Some((parameter, values)) => {
                values.iter().map(|value| setup.clone().set(parameter, value)).collect()
            }
        }
    }

    pub fn sizes(&self, is_quick: bool) -> Vec<(u64, u64)> {
        let (factor, larger) = if is_quick { (1, &[][..]) } else { (MORE_TRIALS, self.larger) };
        let sizes = self
            .quick
            .iter()
            .map(|&(n, trials)| (n, factor * trials))
            .chain(larger.iter().copied());
        sizes.map(|(n, trials)| (n as u64, trials)).collect()
    }

    /// Each roster is a state of its own, and to keep them all would take n^2 log n bits.
    pub fn counts_states(&self) -> bool {
        self.protocol != "roster-ranking"
    }
}

const FAST: [&[(f64, u64)]; 2] = [&[(1e2, 100), (1e3, 100), (1e4, 20), (1e5, 6)], &[(1e6, 12)]];
const QUADRATIC: [&[(f64, u64)]; 2] = [&[(1e2, 400), (1e3, 200), (1e4, 60)], &[(1e5, 200)]];
const CYCLES: [&[(f64, u64)]; 2] = [&[(1e3, 40), (1e4, 20), (1e5, 6)], &[(1e6, 12), (1e7, 4)]];
const ELECTED: [&[(f64, u64)]; 2] = [&[(1e2, 60), (1e3, 30), (1e4, 6)], &[(1e5, 12)]];
const COUNTED: [&[(f64, u64)]; 2] = [&[(1e2, 40), (1e3, 12), (4e3, 4)], &[(2e4, 12), (1e5, 6)]];
const ESTIMATED: [&[(f64, u64)]; 2] = [&[(1e2, 20), (4e2, 8), (2e3, 4)], &[(1e4, 12), (5e4, 4)]];

use Place::{Corollaries, NoRow, Others, Rivals, Theorems};
use Start::{Count, Elect, Estimate};

pub(super) const EXPERIMENTS: &[Experiment] = &[
    row("range-2n", "Theorem 1", Theorems, FAST),
    row("range-2n-elect", "Theorem 1", Theorems, ELECTED).of("range-2n", Elect),
    row("range-epsilon", "Theorem 2", Theorems, FAST),
    row("range-epsilon-elect", "Theorem 2", Theorems, ELECTED).of("range-epsilon", Elect),
    row(
        "single-cycle",
        "Theorem 3",
        Theorems,
        [&[(1e2, 200), (1e3, 100), (1e4, 40), (1e5, 10), (1e6, 4)], &[(1e7, 6), (1e8, 4)]],
    ),
    row("single-cycle-elect", "Theorem 3", Theorems, ELECTED).of("single-cycle", Elect),
    row("k-cycle", "Theorem 4", Theorems, CYCLES),
    row("k-cycle-elect", "Theorem 4", Theorems, ELECTED).of("k-cycle", Elect),
    row("range-2n-count", "Corollary 1", Corollaries, COUNTED).of("range-2n", Count),
    row("range-2n-estimate", "After Corollary 1", Corollaries, ESTIMATED).of("range-2n", Estimate),
    row("range-epsilon-count", "Corollary 2", Corollaries, COUNTED).of("range-epsilon", Count),
    row(
        "collision",
        "Cai et al.",
        Rivals,
        [&[(3e1, 100), (1e2, 60), (3e2, 20), (1e3, 6)], &[(3e3, 10), (1e4, 4)]],
    ),
    row(
        "unique-id",
        "Doty et al.",
        Rivals,
        [&[(1e2, 200), (1e3, 60), (1e4, 12), (65_536.0, 4)], &[(1e5, 30)]],
    ),
    row("tree-ranking", "Burman et al., silent", Rivals, QUADRATIC),
    row(
        "roster-ranking",
        "Burman et al., fast",
        Rivals,
        [&[(1e2, 100), (3e2, 30), (1e3, 12), (3e3, 4)], &[(1e4, 10)]],
    ),
    row("dispenser", "Introduction", Others, FAST),
    row("random-labels", "Introduction", Others, FAST),
    row("diagonal-cycle", "After Theorem 3", Others, FAST),
    row("pool", "Section 5.2", Others, QUADRATIC),
    row(
        "epidemic",
        "Fact 4",
        Others,
        [&[(1e2, 200), (1e4, 100), (1e6, 100), (1e8, 40)], &[(1e10, 100), (1e12, 40)]],
    ),
    row("approximate-count", "Fact 5", Others, ESTIMATED),
    row("exact-count", "Fact 6", Others, COUNTED),
    row("election", "Fact 7", Others, ELECTED),
    row("states-and-time", "", NoRow, [&[(4096.0, 30)], &[(65_536.0, 30)]]).over(
        "k-cycle",
        "k",
        &["1", "2", "4", "8", "16", "n//128", "n//32", "n//8"],
    ),
    row("range-and-time", "", NoRow, [&[(4096.0, 40)], &[(65_536.0, 60)]]).over(
        "range-epsilon",
        "epsilon",
        &["1/n", "4/n", "1/256", "1/64", "1/16", "1/4", "1"],
    ),
    row("pool-either", "", NoRow, [&[(1e2, 8000), (3e2, 8000)], &[(1e3, 40_000)]])
        .in_either_order("pool"),
    row(
        "cycles-of-four",
        "",
        NoRow,
        [&[(4e1, 400), (4e2, 200), (4e3, 100), (4e4, 30)], &[(4e5, 60)]],
    )
    .over("k-cycle", "k", &["n//4"]),
];

#[derive(Default)]
pub(super) struct Findings(pub Vec<(&'static Experiment, Report)>);

impl Findings {
    pub fn report(&self, name: &str) -> &Report {
        let found = self.0.iter().find(|(experiment, _)| experiment.name == name);
        &found.expect("the page asks only for experiments on the list").1
    }

    /// The only group of an experiment without a list.
    pub fn group(&self, name: &str) -> &Group {
        &self.report(name).groups[0]
    }

    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.0.iter().flat_map(|(_, report)| &report.groups)
    }
}

//! Single-Cycle and k-Cycle: each cycle counts down through its own range of labels.

use std::marker::PhantomData;

use super::{Cycle, CycleId, Schedule, Task};
use crate::model::Order;
use crate::protocols::means::{harmonic, wait_for_pair};
use crate::protocols::{Class, Definition, Growth, Needs, Parameter};

const COUNTDOWN: Definition = Definition {
    needs: Needs::LeaderAndN(
        "its dispensers take their own labels only after exactly all the others",
    ),
    class: Class::Safe,
    range: Some("N"),
    interactions: "n^3",
    ..Definition::USUAL
};

pub(crate) const SINGLE_CYCLE: Definition = Definition {
    name: "single-cycle",
    summary: "Two dispensers each give half of every label; almost the fewest states possible",
    source: "Theorem 3, with the last rule mended",
    states: Some(Growth::AtMost("N + 5*ceil(sqrt(N)) + 2")),
    exact_mean: |n, _, order| Some(mean_time(n, order)),
    mean_formula: "n(n-1) (H(n-1) + 2(n-2))",
    ..COUNTDOWN
};

pub(crate) const K_CYCLE: Definition = Definition {
    name: "k-cycle",
    summary: "k cycles side by side, which trades states for time",
    source: "Theorem 4",
    parameters: &[
        Parameter::positive("epsilon", "extra states per agent, from which k follows", "0.5", "1"),
        Parameter {
            replaces: Some("epsilon"),
            ..Parameter::whole(
                "k",
                "number of cycles",
                "max(1, floor(n*epsilon^2/144))",
                ["1", "n//2"],
            )
        },
    ],
    states: Some(Growth::AtMost("N + 12*sqrt(N*k)")),
    interactions: "n^3/k",
    exact_mean: |n, values, order| (values.whole("k") == 1).then(|| mean_time(n, order)),
    mean_formula: "that of single-cycle, for k = 1",
    ..COUNTDOWN
};

/// The nomination and the steps C1 wait for any Free agent; C2 and C3 wait for one given pair.
pub(super) fn mean_time(n: u64, order: Order) -> f64 {
    wait_for_pair(n, order) * (harmonic(n - 1) + 2.0 * (n - 2) as f64)
}

/// Consecutive ranges whose sizes differ by at most one, the larger first.
pub(crate) struct Countdown<Id> {
    cycles: u64,
    small_size: u64,
    large_cycles: u64,
    /// The square roots of the small and the large size, rounded up.
    sides: [u64; 2],
    id: PhantomData<Id>,
}

/// In a cycle's range, the pair (a, b) with b from 1 to `side` is the label `before` + a `side` + b.
struct Range {
    before: u64,
    size: u64,
    side: u64,
}

impl<Id: CycleId> Countdown<Id> {
    /// A failed count can make n too small for k cycles.
    pub fn protocol(n: u64, k: u64) -> Cycle<Self> {
        let cycles = k.min(n / 2);
        let small_size = n / cycles;
        let sides = [small_size, small_size + 1].map(|size| (size - 1).isqrt() + 1);
        Cycle {
            n,
            schedule: Self { cycles, small_size, large_cycles: n % cycles, sides, id: PhantomData },
        }
    }

    #[inline(always)]
    fn range(&self, cycle: u64) -> Range {
        let is_large = Id::IS_PLURAL && cycle < self.large_cycles;
        Range {
            before: cycle * self.small_size + cycle.min(self.large_cycles),
            size: self.small_size + u64::from(is_large),
            side: self.sides[usize::from(is_large)],
        }
    }
}

impl Range {
    #[inline(always)]
    fn offset(&self, a: u64, b: u64) -> u64 {
        a * self.side + b
    }

    fn finish(&self) -> Task {
        Task::Take(self.before + 1, self.before + 2)
    }
}

impl<Id: CycleId> Schedule for Countdown<Id> {
    type Id = Id;

    const LABELS_DISPENSERS: bool = false;

    fn cycles(&self) -> u64 {
        self.cycles
    }

    #[inline]
    fn first(&self, cycle: u64) -> Task {
        let range = self.range(cycle);
        if range.size == 2 {
            return range.finish();
        }
        let last = range.size - 1;
        Task::Give(last / range.side, last % range.side + 1)
    }

    /// The paper ends after label 2, for which no Free agent is left. This ends after label 3.
    #[inline(always)]
    fn next(&self, cycle: u64, a: u64, b: u64) -> Task {
        let range = self.range(cycle);
        if range.offset(a, b) <= 3 {
            return range.finish();
        }
        if b > 1 { Task::Give(a, b - 1) } else { Task::Give(a - 1, range.side) }
    }

    #[inline(always)]
    fn label(&self, cycle: u64, a: u64, b: u64) -> u64 {
        let range = self.range(cycle);
        range.before + range.offset(a, b)
    }
}

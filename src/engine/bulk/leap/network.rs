//! The table's rules as reactions: one for each net effect on the counts.

use std::collections::BTreeMap;

use crate::engine::table::Table;
use crate::model::ordered_pairs;

/// States are handled in blocks of this many, which the compiler turns into vector instructions.
pub(super) const WIDTH: usize = 4;
pub(super) type Quad = [f64; WIDTH];

pub(super) struct Network {
    pub reactions: Vec<Reaction>,
    /// For each state, the most that one reaction changes it by.
    pub max_change: Vec<Quad>,
    pub term_count: usize,
}

pub(super) struct Reaction {
    pub terms: Vec<Term>,
    /// The blocks that it changes, and by how much.
    pub changes: Vec<(usize, Quad)>,
    pub is_safe: bool,
    /// The number of a rule whose outcomes are not listed. It has no known changes.
    pub unlisted: Option<usize>,
}

/// A part of a reaction's rate: `factor` times the number of pairs in the states `a` and `b`.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub a: usize,
    pub b: usize,
    /// 1 if the states are the same, since an agent does not meet itself, and otherwise 0.
    pub overlap: f64,
    pub factor: f64,
}

/// What makes two outcomes one reaction.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Effect {
    changes: BTreeMap<usize, i8>,
    is_safe: bool,
    unlisted: Option<usize>,
}

impl Effect {
    fn new(before: [u32; 2], after: [u32; 2], is_safe: bool) -> Self {
        let mut changes = BTreeMap::new();
        for (state, by) in [(before[0], -1), (before[1], -1), (after[0], 1), (after[1], 1)] {
            *changes.entry(state as usize).or_default() += by;
        }
        changes.retain(|_, by| *by != 0);
        Self { changes, is_safe, unlisted: None }
    }

    fn in_blocks(&self) -> Vec<(usize, Quad)> {
        let mut blocks: BTreeMap<usize, Quad> = BTreeMap::new();
        for (&state, &by) in &self.changes {
            blocks.entry(state / WIDTH).or_default()[state % WIDTH] = by.into();
        }
        blocks.into_iter().collect()
    }
}

impl Network {
    pub fn new(table: &Table, n: u64) -> Self {
        let mut effects: BTreeMap<Effect, BTreeMap<[u32; 2], f64>> = BTreeMap::new();
        for (number, rule) in table.rules.iter().enumerate() {
            // Both orders of two states are equally many pairs, so they share a term.
            let [a, b] = rule.pair;
            let mut add = |effect, p| {
                *effects.entry(effect).or_default().entry([a.min(b), a.max(b)]).or_default() += p
            };
            let branches = table.branches(rule);
            if branches.is_empty() {
                add(
                    Effect { changes: BTreeMap::new(), is_safe: true, unlisted: Some(number) },
                    1.0,
                );
            }
            for branch in branches.iter().filter(|branch| branch.after != rule.pair) {
                add(Effect::new(rule.pair, branch.after, branch.is_safe), branch.probability);
            }
        }
        let term = |(&[a, b], probability): (&[u32; 2], &f64)| Term {
            a: a as usize,
            b: b as usize,
            overlap: f64::from(a == b),
            factor: probability / ordered_pairs(n) as f64,
        };
        let reaction = |(effect, terms): (&Effect, &BTreeMap<_, _>)| Reaction {
            terms: terms.iter().map(term).collect(),
            changes: effect.in_blocks(),
            is_safe: effect.is_safe,
            unlisted: effect.unlisted,
        };
        let mut max_change = vec![[0.0; WIDTH]; table.states().div_ceil(WIDTH)];
        for (&state, by) in effects.keys().flat_map(|effect| &effect.changes) {
            let max = &mut max_change.as_flattened_mut()[state];
            *max = f64::max(*max, by.abs().into());
        }
        Self {
            reactions: effects.iter().map(reaction).collect(),
            max_change,
            term_count: effects.values().map(BTreeMap::len).sum(),
        }
    }
}

impl Reaction {
    /// The probability that one interaction is this reaction.
    #[inline(always)]
    pub fn rate(&self, counts: &[f64]) -> f64 {
        self.terms
            .iter()
            .map(|term| term.factor * counts[term.a] * (counts[term.b] - term.overlap))
            .sum()
    }
}

//! The table's rules as reactions: one for each net effect on the counts.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::engine::table::Table;
use crate::model::ordered_pairs;

pub(super) struct Network {
    pub reactions: Vec<Reaction>,
    terms: Vec<Term>,
    /// For each state, the most that one reaction changes it by.
    pub max_change: Vec<f64>,
}

pub(super) struct Reaction {
    terms: Range<usize>,
    pub effect: Effect,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Effect {
    /// The first `len` are in use.
    changes: [Change; 4],
    len: u8,
    pub is_safe: bool,
    /// The number of a rule whose outcomes are not listed. It has no known changes.
    pub unlisted: Option<u32>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Change {
    pub state: u32,
    pub by: i32,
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

impl Effect {
    fn new(before: [u32; 2], after: [u32; 2], is_safe: bool) -> Self {
        let moves = [(before[0], -1), (before[1], -1), (after[0], 1), (after[1], 1)];
        let mut changes = [Change::default(); 4];
        let mut len = 0;
        for (state, _) in moves {
            let by = moves.iter().filter(|other| other.0 == state).map(|other| other.1).sum();
            if by != 0 && !changes[..len].contains(&Change { state, by }) {
                changes[len] = Change { state, by };
                len += 1;
            }
        }
        changes[..len].sort_unstable();
        Self { changes, len: len as u8, is_safe, unlisted: None }
    }

    #[inline(always)]
    pub fn changes(&self) -> &[Change] {
        &self.changes[..usize::from(self.len)]
    }
}

impl Network {
    pub fn new(table: &Table, n: u64) -> Self {
        let mut probabilities: BTreeMap<(Effect, [u32; 2]), f64> = BTreeMap::new();
        for (number, rule) in table.rules.iter().enumerate() {
            // Both orders of two states are equally many pairs, so they share a term.
            let [a, b] = rule.pair;
            let mut add =
                |effect, p| *probabilities.entry((effect, [a.min(b), a.max(b)])).or_default() += p;
            let branches = table.branches(rule);
            if branches.is_empty() {
                let unlisted = Some(number as u32);
                add(Effect { unlisted, ..Effect::new(rule.pair, rule.pair, true) }, 1.0);
            }
            for branch in branches.iter().filter(|branch| branch.after != rule.pair) {
                add(Effect::new(rule.pair, branch.after, branch.is_safe), branch.probability);
            }
        }
        let mut network = Self {
            reactions: Vec::new(),
            terms: Vec::new(),
            max_change: vec![0.0; table.states()],
        };
        for ((effect, [a, b]), probability) in probabilities {
            let term = Term {
                a: a as usize,
                b: b as usize,
                overlap: f64::from(a == b),
                factor: probability / ordered_pairs(n) as f64,
            };
            network.push(effect, term);
        }
        network
    }

    fn push(&mut self, effect: Effect, term: Term) {
        self.terms.push(term);
        let end = self.terms.len();
        match self.reactions.last_mut() {
            Some(last) if last.effect == effect => last.terms.end = end,
            _ => self.reactions.push(Reaction { terms: end - 1..end, effect }),
        }
        for change in effect.changes() {
            let max = &mut self.max_change[change.state as usize];
            *max = max.max(change.by.abs().into());
        }
    }

    pub fn term_count(&self) -> usize {
        self.terms.len()
    }

    #[inline(always)]
    pub fn terms(&self, reaction: &Reaction) -> &[Term] {
        &self.terms[reaction.terms.clone()]
    }

    /// The probability that one interaction is this reaction.
    #[inline(always)]
    pub fn rate(&self, reaction: &Reaction, counts: &[f64]) -> f64 {
        let rate = |term: &Term| term.factor * counts[term.a] * (counts[term.b] - term.overlap);
        self.terms(reaction).iter().map(rate).sum()
    }
}

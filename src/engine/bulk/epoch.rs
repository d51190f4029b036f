//! One batch, by the method of Berenbrink, Hammer, Kaaser, Meyer, Penschuck and Tran, "Simulating
//! population protocols in sub-constant time per interaction" (ESA 2020).
//!
//! Interactions between agents that have not been picked before are only counted. When the
//! scheduler picks an agent again, just the interaction that it had is worked out. All the others
//! are disjoint, so they can be resolved together at the end.

use rand::RngExt;

use super::Burst;
use crate::engine::costs;
use crate::engine::table::{Branch, Table};
use crate::random::{Collisions, Rng, Tickets, below_u64, binomial, hypergeometric};

pub(super) struct Epoch<'a> {
    table: &'a Table,
    n: u64,
    /// By initiator, then responder.
    matrix: Vec<Cell>,
    collisions: Collisions,
    /// The agents whose states have not been looked at, delayed ones included.
    hidden: Tickets,
    /// The pairs of hidden agents that have interacted.
    delayed: u64,
    /// The present states of the other agents.
    revealed: Vec<u16>,
    /// For each state, the agents that the delayed pairs leave in it.
    arrivals: Vec<u64>,
    effective: u64,
    is_safe: bool,
}

#[derive(Clone, Copy)]
enum Cell {
    Sure(Change),
    /// The number of a rule with several outcomes, or with none listed.
    Open(u32),
}

#[derive(Clone, Copy)]
struct Change {
    after: [u16; 2],
    is_effective: bool,
    is_safe: bool,
}

impl Change {
    fn new(before: [u32; 2], branch: &Branch) -> Self {
        Self {
            after: branch.after.map(|state| state as u16),
            is_effective: branch.after != before,
            is_safe: branch.is_safe,
        }
    }
}

impl<'a> Epoch<'a> {
    pub fn new(table: &'a Table, n: u64) -> Self {
        let states = table.states();
        let null = |index: usize| Change {
            after: [(index / states) as u16, (index % states) as u16],
            is_effective: false,
            is_safe: true,
        };
        let mut matrix: Vec<_> =
            (0..states * states).map(|index| Cell::Sure(null(index))).collect();
        for (number, rule) in table.rules.iter().enumerate() {
            matrix[rule.pair[0] as usize * states + rule.pair[1] as usize] =
                match table.branches(rule) {
                    [only] => Cell::Sure(Change::new(rule.pair, only)),
                    _ => Cell::Open(number as u32),
                };
        }
        Self {
            table,
            n,
            matrix,
            collisions: Collisions::among(n),
            hidden: Tickets::default(),
            delayed: 0,
            revealed: Vec::new(),
            arrivals: vec![0; states],
            effective: 0,
            is_safe: true,
        }
    }

    /// Adds `length` interactions to the burst, or fewer if one has to be deferred. The outcomes of
    /// every live rule must be listed.
    pub fn run(&mut self, length: u64, burst: &mut Burst, rng: &mut Rng) {
        self.hidden.reset(burst.counts.iter().copied());
        let mut done = 0;
        loop {
            let free_run = self.collisions.free_run(rng, self.touched(), length - done);
            self.delayed += free_run;
            done += free_run;
            if done == length {
                break;
            }
            let pair = self.colliding_pair(&mut burst.occurred, rng);
            match self.meet(pair, rng) {
                Ok(after) => {
                    after.into_iter().for_each(|state| self.reveal(state, &mut burst.occurred))
                }
                Err(rule) => {
                    self.revealed.extend(pair);
                    burst.deferred = Some(rule);
                    break;
                }
            }
            done += 1;
        }
        self.resolve_delayed(&mut burst.counts, rng);
        self.revealed.drain(..).for_each(|state| self.arrivals[usize::from(state)] += 1);
        for (state, arrivals) in self.arrivals.iter_mut().enumerate() {
            burst.occurred[state] |= *arrivals > 0;
            burst.counts[state] += std::mem::take(arrivals);
        }
        burst.interactions += u128::from(done);
        burst.effective += u128::from(std::mem::take(&mut self.effective));
        burst.is_safe &= self.is_safe;
    }

    fn touched(&self) -> u64 {
        2 * self.delayed + self.revealed.len() as u64
    }

    /// Takes out a uniform pair among those with an agent that has been picked before.
    #[inline]
    fn colliding_pair(&mut self, occurred: &mut [bool], rng: &mut Rng) -> [u16; 2] {
        let touched = self.touched();
        let point = below_u64(rng, 2 * self.n - 1 - touched);
        let first = self.take_touched(occurred, rng);
        let second = match point < touched - 1 {
            true => self.take_touched(occurred, rng),
            false => self.take_hidden(rng),
        };
        // The 2 (n - touched) points with one fresh agent are odd and even equally often.
        if point.is_multiple_of(2) { [first, second] } else { [second, first] }
    }

    #[inline(always)]
    fn take_touched(&mut self, occurred: &mut [bool], rng: &mut Rng) -> u16 {
        let point = below_u64(rng, self.touched()) as usize;
        if point < self.revealed.len() {
            return self.revealed.swap_remove(point);
        }
        self.delayed -= 1;
        let after = self.meet_hidden(rng);
        occurred[usize::from(after[point % 2])] = true;
        self.reveal(after[1 - point % 2], occurred);
        after[point % 2]
    }

    #[inline(always)]
    fn take_hidden(&mut self, rng: &mut Rng) -> u16 {
        let state = self.hidden.draw(rng);
        self.hidden.remove_one(state);
        state as u16
    }

    #[inline(always)]
    fn reveal(&mut self, state: u16, occurred: &mut [bool]) {
        occurred[usize::from(state)] = true;
        self.revealed.push(state);
    }

    #[inline(always)]
    fn meet_hidden(&mut self, rng: &mut Rng) -> [u16; 2] {
        let pair = [self.take_hidden(rng), self.take_hidden(rng)];
        self.meet(pair, rng).expect("live rules are listed")
    }

    /// The pair's states afterwards, or the number of its rule if that is not listed.
    #[inline(always)]
    fn meet(&mut self, [a, b]: [u16; 2], rng: &mut Rng) -> Result<[u16; 2], usize> {
        let change = match self.cell(a.into(), b.into()) {
            Cell::Sure(change) => change,
            Cell::Open(rule) => self.roll(rule as usize, rng).ok_or(rule as usize)?,
        };
        self.tally(change, 1);
        Ok(change.after)
    }

    #[inline(always)]
    fn cell(&self, initiator: usize, responder: usize) -> Cell {
        self.matrix[initiator * self.arrivals.len() + responder]
    }

    fn roll(&self, rule: usize, rng: &mut Rng) -> Option<Change> {
        let rule = &self.table.rules[rule];
        let (last, others) = self.table.branches(rule).split_last()?;
        let mut point: f64 = rng.random();
        let chosen = others.iter().find(|branch| {
            point -= branch.probability;
            point < 0.0
        });
        Some(Change::new(rule.pair, chosen.unwrap_or(last)))
    }

    #[inline(always)]
    fn tally(&mut self, change: Change, times: u64) {
        self.effective += times * u64::from(change.is_effective);
        self.is_safe &= change.is_safe;
    }

    /// Turns the delayed pairs into arrivals, and leaves in `counts` the agents never picked.
    fn resolve_delayed(&mut self, counts: &mut [u64], rng: &mut Rng) {
        let pairs = std::mem::take(&mut self.delayed);
        let live = counts.iter().filter(|&&count| count > 0).count();
        let by_matrix = costs::CELL * ((live * live) as f64) < costs::DELAYED_PAIR * pairs as f64;
        if !by_matrix {
            for _ in 0..pairs {
                for state in self.meet_hidden(rng) {
                    self.arrivals[usize::from(state)] += 1;
                }
            }
        }
        counts.iter_mut().zip(self.hidden.counts()).for_each(|(count, hidden)| *count = hidden);
        if by_matrix {
            self.resolve_by_matrix(pairs, counts, rng);
        }
    }

    fn resolve_by_matrix(&mut self, pairs: u64, hidden: &mut [u64], rng: &mut Rng) {
        let mut population = self.hidden.total();
        let mut initiators = Vec::with_capacity(hidden.len());
        take_sample(hidden, &mut population, pairs, rng, |state, count, _| {
            initiators.push((state, count))
        });
        for (initiator, count) in initiators {
            take_sample(hidden, &mut population, count, rng, |responder, times, rng| {
                match self.cell(initiator, responder) {
                    Cell::Sure(change) => self.arrive(change, times),
                    Cell::Open(rule) => self.split_among_branches(rule as usize, times, rng),
                }
            });
        }
    }

    fn split_among_branches(&mut self, rule: usize, mut times: u64, rng: &mut Rng) {
        let table = self.table;
        let rule = &table.rules[rule];
        let branches = table.branches(rule);
        let mut probability_left = 1.0;
        for (index, branch) in branches.iter().enumerate() {
            let taken = match index + 1 == branches.len() || branch.probability >= probability_left
            {
                true => times,
                false => binomial(rng, times, branch.probability / probability_left),
            };
            if taken > 0 {
                self.arrive(Change::new(rule.pair, branch), taken);
            }
            times -= taken;
            probability_left -= branch.probability;
        }
    }

    #[inline(always)]
    fn arrive(&mut self, change: Change, times: u64) {
        self.tally(change, times);
        for state in change.after {
            self.arrivals[usize::from(state)] += times;
        }
    }
}

/// Removes `size` uniform agents from `counts`, and reports how many each state gave, if any.
#[inline(always)]
fn take_sample(
    counts: &mut [u64],
    population: &mut u64,
    mut size: u64,
    rng: &mut Rng,
    mut report: impl FnMut(usize, u64, &mut Rng),
) {
    let mut unvisited = *population;
    *population -= size;
    for (state, count) in counts.iter_mut().enumerate() {
        let taken = hypergeometric(rng, unvisited, *count, size);
        unvisited -= *count;
        if taken > 0 {
            *count -= taken;
            size -= taken;
            report(state, taken, rng);
        }
    }
}

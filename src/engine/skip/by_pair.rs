//! Learns which pairs of states can act as the states appear: for few live states.

use std::hash::Hash;

use crate::engine::bulk::MAX_STATES;
use crate::engine::clock::{Leg, Pause};
use crate::engine::costs;
use crate::engine::table::{Branch, Listing, Rule, Table};
use crate::engine::world::{Counts, World};
use crate::error::Result;
use crate::hash::HashMap;
use crate::model::{Dice, Protocol, can_act, effect, keeps_labels, outcomes};
use crate::random::below;

/// The table takes some 30 bytes for each pair that can act.
const MAX_RULES: usize = 1 << 22;
/// Outcomes are listed for a pair with up to so many, and until the table has so many in all.
const MAX_RULE_BRANCHES: usize = 1024;
const MAX_BRANCHES: usize = 1 << 22;

pub(in crate::engine) struct ByPair<S> {
    pub table: Table,
    pub states: Vec<S>,
    numbers: HashMap<S, u32>,
    scripted: Dice,
    /// The work done since the last review.
    pub spent: f64,
    states_at_review: usize,
}

impl<S: Clone + Eq + Hash> ByPair<S> {
    /// Tries every pair of states. Gives up if too many can act, or when told to.
    pub fn new<P: Protocol<State = S>>(
        counts: &Counts<S>,
        protocol: &P,
        gives_up: impl Fn() -> bool,
    ) -> Option<Self> {
        let mut engine = Self {
            table: Table::default(),
            states: Vec::new(),
            numbers: HashMap::default(),
            scripted: Dice::scripted(),
            spent: 0.0,
            states_at_review: 0,
        };
        for (state, count) in counts {
            let number = engine.number_of(protocol, state);
            engine.table.links.change_count(number as usize, *count as i64);
            if engine.is_too_large() || number % 256 == 255 && gives_up() {
                return None;
            }
        }
        engine.take_cost();
        Some(engine)
    }

    pub fn is_too_large(&self) -> bool {
        self.table.rules.len() > MAX_RULES
    }

    /// New states make every event dearer, so a review should not wait for many more.
    pub fn has_doubled(&self) -> bool {
        self.states.len() > 2 * self.states_at_review + 32
    }

    pub fn take_cost(&mut self) -> f64 {
        self.states_at_review = self.states.len();
        std::mem::take(&mut self.spent)
    }

    pub fn advance<P: Protocol<State = S>>(
        &mut self,
        world: &mut World<P>,
        leg: Leg,
    ) -> Result<Pause> {
        loop {
            let weight = self.table.links.weight();
            if let Err(pause) = world.clock.skip(weight, leg, &mut world.dice.rng) {
                return Ok(pause);
            }
            let rule = self.table.links.find(below(&mut world.dice.rng, weight));
            self.fire(world, rule)?;
            self.spent += costs::event_by_pair(self.states.len());
            if self.has_doubled() || self.is_too_large() {
                return Ok(Pause::Spent);
            }
        }
    }

    /// Lets two agents meet now under the rule of this number.
    #[inline(always)]
    pub fn fire<P: Protocol<State = S>>(
        &mut self,
        world: &mut World<P>,
        number: usize,
    ) -> Result<()> {
        let rule = self.table.rules[number];
        let after = match *self.table.branches(&rule) {
            [Branch { after, .. }] if after != rule.pair => {
                world.record(self.pair(rule.pair), self.pair(after));
                after
            }
            _ => self.ask_protocol(world, number)?,
        };
        for (before, after) in rule.pair.into_iter().zip(after) {
            if before != after {
                self.table.links.change_count(before as usize, -1);
                self.table.links.change_count(after as usize, 1);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn pair(&self, numbers: [u32; 2]) -> [&S; 2] {
        [&self.states[numbers[0] as usize], &self.states[numbers[1] as usize]]
    }

    /// Runs the transition, and lists its result if no dice were rolled.
    #[inline(never)]
    fn ask_protocol<P: Protocol<State = S>>(
        &mut self,
        world: &mut World<P>,
        number: usize,
    ) -> Result<[u32; 2]> {
        let before = self.table.rules[number].pair;
        let ([a, b], rolls) = (self.pair(before), world.dice.rolls());
        let [c, d] = world.changes(a, b)?;
        let after = (c.unwrap_or_else(|| a.clone()), d.unwrap_or_else(|| b.clone()));
        let branch = self.branch(&world.protocol, before, 1.0, Some(after));
        if world.dice.rolls() == rolls {
            self.table.list(number, [branch]);
        }
        Ok(branch.after)
    }

    /// Lists the outcomes of the live rules, as far as the table has room for them.
    pub fn list_live_rules<P: Protocol<State = S>>(&mut self, protocol: &P) {
        for number in 0..self.table.rules.len() {
            let rule = self.table.rules[number];
            if rule.listing != Listing::NotYet || !self.table.is_live(&rule) {
                continue;
            }
            let [a, b] = self.pair(rule.pair);
            let found = outcomes(MAX_RULE_BRANCHES, |dice| effect(protocol, a, b, dice));
            match found.ok().flatten().filter(|found| self.has_room_for(found)) {
                None => self.table.rules[number].listing = Listing::Never,
                Some(found) => {
                    let branch =
                        |(probability, after)| self.branch(protocol, rule.pair, probability, after);
                    let branches: Vec<_> = found.into_iter().map(branch).collect();
                    self.table.list(number, branches);
                }
            }
        }
    }

    fn has_room_for(&self, outcomes: &[(f64, Option<(S, S)>)]) -> bool {
        let products = outcomes.iter().flat_map(|(_, after)| after).flat_map(|(c, d)| [c, d]);
        let new_states = products.filter(|state| !self.numbers.contains_key(*state)).count();
        self.states.len() + new_states <= MAX_STATES && self.table.listed_branches() < MAX_BRANCHES
    }

    fn branch<P: Protocol<State = S>>(
        &mut self,
        protocol: &P,
        before: [u32; 2],
        probability: f64,
        after: Option<(S, S)>,
    ) -> Branch {
        let after =
            after.map_or(before, |(c, d)| [c, d].map(|state| self.number_of(protocol, &state)));
        let is_safe = keeps_labels(protocol, self.pair(before), self.pair(after));
        Branch { probability, after, is_safe }
    }

    #[inline]
    fn number_of<P: Protocol<State = S>>(&mut self, protocol: &P, state: &S) -> u32 {
        match self.numbers.get(state) {
            Some(&number) => number,
            None => self.learn(protocol, state),
        }
    }

    #[inline(never)]
    fn learn<P: Protocol<State = S>>(&mut self, protocol: &P, state: &S) -> u32 {
        self.states.push(state.clone());
        let number = self.table.links.push_state(|a, b| {
            let acts = can_act(protocol, &self.states[a], &self.states[b], &mut self.scripted);
            if acts {
                let pair = [a as u32, b as u32];
                self.table.rules.push(Rule { pair, listing: Listing::NotYet });
            }
            acts
        }) as u32;
        self.numbers.insert(state.clone(), number);
        self.spent += costs::MOVE_STATE + 2.0 * costs::LEARN_PAIR * self.states.len() as f64;
        number
    }

    pub fn iter(&self) -> impl Iterator<Item = (&S, u64)> {
        let entries = self.states.iter().zip(self.table.links.counts());
        entries.filter(|&(_, count)| count > 0)
    }
}

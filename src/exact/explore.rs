//! Builds the Markov chain of configurations, breadth first.

use std::rc::Rc;

use super::Budget;
use super::chain::{Chain, Configuration, Edge, Node, Step};
use crate::error::Result;
use crate::hash::{HashMap, HashSet};
use crate::memory;
use crate::model::{
    Dice, Protocol, can_act, effect, keeps_labels, ordered_pairs, outcomes, pairs_with_newest,
    population_of,
};

/// What it costs, in the budget's steps, to look up a pair, try one, keep an outcome, and copy a count.
const PAIR_STEPS: usize = 10;
const TRANSITION_STEPS: usize = 25;
const OUTCOME_STEPS: usize = 150;
const ENTRY_STEPS: usize = 15;
const BYTES_PER_CONFIGURATION: u128 = 1500;

/// The chain, and the states that its numbers stand for.
pub(super) fn explore<P: Protocol>(
    protocol: &P,
    budget: &mut Budget,
) -> Result<(Chain, Vec<P::State>)> {
    let starts =
        outcomes(budget.max_configurations.min(1 << 16) as usize, |dice| protocol.initial(dice))?;
    let starts = starts.ok_or_else(|| budget.exceeded())?;
    let mut explorer = Explorer {
        protocol,
        n: population_of(&starts[0].1)?,
        budget,
        chain: Chain { has_labels: protocol.assigns_labels(), ..Chain::default() },
        node_numbers: HashMap::default(),
        states: Vec::new(),
        state_numbers: HashMap::default(),
        responders: Vec::new(),
        branches: HashMap::default(),
    };
    for (probability, counts) in starts {
        let mut configuration = Vec::new();
        for (state, count) in counts.iter().filter(|(_, count)| *count > 0) {
            change(&mut configuration, explorer.state_number(state)?, *count as i64);
        }
        let start = explorer.node_number(&configuration, None)?;
        explorer.chain.starts.push((start, probability));
    }
    let mut next = 0;
    while next < explorer.chain.nodes.len() {
        explorer.expand(next)?;
        next += 1;
    }
    Ok((explorer.chain, explorer.states))
}

type Branches = Rc<[(f64, [u32; 2])]>;

struct Explorer<'a, P: Protocol> {
    protocol: &'a P,
    n: u64,
    budget: &'a mut Budget,
    chain: Chain,
    node_numbers: HashMap<Configuration, u32>,
    states: Vec<P::State>,
    state_numbers: HashMap<P::State, u32>,
    /// For each state, those that it can act with as the initiator.
    responders: Vec<Vec<u32>>,
    /// The effective outcomes of the pairs that have met.
    branches: HashMap<[u32; 2], Branches>,
}

impl<P: Protocol> Explorer<'_, P> {
    fn expand(&mut self, node: usize) -> Result<()> {
        let configuration = Rc::clone(&self.chain.nodes[node].configuration);
        let mut successor = Vec::new();
        for (before, pairs) in self.active_pairs(&configuration)? {
            for &(probability, after) in self.branches(before)?.iter() {
                successor.clear();
                successor.extend_from_slice(&configuration);
                after.iter().for_each(|&state| change(&mut successor, state, 1));
                before.iter().for_each(|&state| change(&mut successor, state, -1));
                let step = Step { from: node as u32, before, after };
                let to = self.node_number(&successor, Some(step))?;
                self.chain.edges.push(Edge {
                    to,
                    probability: probability * pairs / ordered_pairs(self.n) as f64,
                });
                let [before, after] =
                    [before, after].map(|pair| pair.map(|state| &self.states[state as usize]));
                if self.chain.first_unsafe.is_none() && !keeps_labels(self.protocol, before, after)
                {
                    self.chain.first_unsafe = Some((step, to));
                }
            }
        }
        self.chain.nodes[node].edges_end = self.chain.edges.len();
        Ok(())
    }

    /// The pairs of states that can act, each with its number of pairs of agents.
    fn active_pairs(&mut self, configuration: &[(u32, u64)]) -> Result<Vec<([u32; 2], f64)>> {
        let mut active = Vec::new();
        for &(a, initiators) in configuration {
            let responders = &self.responders[a as usize];
            self.budget.spend(PAIR_STEPS * responders.len().min(configuration.len()))?;
            let mut add = |(b, count): (u32, u64)| {
                let partners = count - u64::from(a == b);
                active.extend(
                    (partners > 0).then_some(([a, b], initiators as f64 * partners as f64)),
                );
            };
            // Both lists are sorted, so the shorter one is looked up in the longer.
            if responders.len() < configuration.len() {
                let found = responders
                    .iter()
                    .filter_map(|b| configuration.binary_search_by_key(b, |entry| entry.0).ok());
                found.for_each(|index| add(configuration[index]));
            } else {
                configuration
                    .iter()
                    .filter(|(b, _)| responders.binary_search(b).is_ok())
                    .for_each(|&entry| add(entry));
            }
        }
        Ok(active)
    }

    fn branches(&mut self, pair: [u32; 2]) -> Result<Branches> {
        if let Some(known) = self.branches.get(&pair) {
            return Ok(Rc::clone(known));
        }
        let [a, b] = pair.map(|state| &self.states[state as usize]);
        let found = outcomes(self.budget.max_configurations.max(1 << 16) as usize, |dice| {
            effect(self.protocol, a, b, dice)
        })?;
        let found = found.ok_or_else(|| self.budget.exceeded())?;
        self.budget.spend(OUTCOME_STEPS * found.len())?;
        let effective =
            found.into_iter().filter_map(|(probability, after)| Some((probability, after?)));
        let branches: Branches = effective
            .map(|(probability, (c, d))| {
                Ok((probability, [self.state_number(&c)?, self.state_number(&d)?]))
            })
            .collect::<Result<_>>()?;
        self.branches.insert(pair, Rc::clone(&branches));
        Ok(branches)
    }

    fn state_number(&mut self, state: &P::State) -> Result<u32> {
        if let Some(&number) = self.state_numbers.get(state) {
            return Ok(number);
        }
        let (new, mut dice) = (self.states.len(), Dice::scripted());
        self.states.push(state.clone());
        self.state_numbers.insert(state.clone(), new as u32);
        self.responders.push(Vec::new());
        self.chain.has_labels |= self.protocol.label(state).is_some();
        for (a, b) in pairs_with_newest(new) {
            if can_act(self.protocol, &self.states[a], &self.states[b], &mut dice) {
                self.responders[a].push(b as u32);
            }
        }
        self.budget.spend(TRANSITION_STEPS * (2 * new + dice.rolls() as usize))?;
        Ok(new as u32)
    }

    fn node_number(
        &mut self,
        configuration: &[(u32, u64)],
        reached_by: Option<Step>,
    ) -> Result<u32> {
        self.budget.spend(OUTCOME_STEPS + ENTRY_STEPS * configuration.len())?;
        if let Some(&number) = self.node_numbers.get(configuration) {
            return Ok(number);
        }
        let number = self.chain.nodes.len() as u32;
        if number >= self.budget.max_configurations {
            return Err(self.budget.exceeded());
        }
        if number.is_power_of_two() {
            let bytes = u128::from(number)
                * (BYTES_PER_CONFIGURATION + 2 * size_of_val(configuration) as u128);
            memory::require(bytes, || format!("checking beyond {number} configurations"))?;
        }
        let node = Node {
            configuration: configuration.into(),
            reached_by,
            is_valid: self.is_valid(configuration),
            edges_end: 0,
        };
        self.node_numbers.insert(Rc::clone(&node.configuration), number);
        self.chain.nodes.push(node);
        Ok(number)
    }

    fn is_valid(&self, configuration: &[(u32, u64)]) -> bool {
        if configuration.len() as u64 != self.n {
            return false;
        }
        let labels = configuration
            .iter()
            .filter_map(|&(state, _)| self.protocol.label(&self.states[state as usize]));
        labels.collect::<HashSet<_>>().len() == configuration.len()
    }
}

fn change(configuration: &mut Vec<(u32, u64)>, state: u32, by: i64) {
    match configuration.binary_search_by_key(&state, |entry| entry.0) {
        Err(index) => configuration.insert(index, (state, by as u64)),
        Ok(index) => {
            configuration[index].1 = configuration[index].1.strict_add_signed(by);
            if configuration[index].1 == 0 {
                configuration.remove(index);
            }
        }
    }
}

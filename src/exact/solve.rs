//! Expected totals along a Markov chain.
//!
//! Cycles are removed by the state reduction of Grassmann, Taksar and Heyman (Oper. Res. 33, 1985).
//! It never subtracts, and so keeps its digits where a general sparse solver would lose them to
//! probabilities as small as 1/n^2.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Budget;
use super::chain::Chain;
use crate::error::Result;
use crate::hash::HashMap;

/// What a configuration adds to the total.
#[derive(Clone, Copy)]
pub(super) enum Gain {
    /// This much, and the run is followed no further.
    Final(f64),
    /// This much for each interaction spent in it.
    PerInteraction(f64),
}

/// The expected total from each configuration. `components` are the chain's strongly connected
/// ones, each after all that it leads to. A run must reach a final gain with probability 1.
pub(super) fn expected_totals(
    chain: &Chain,
    components: &[Vec<usize>],
    gain: impl Fn(usize) -> Gain,
    budget: &mut Budget,
) -> Result<Vec<f64>> {
    let mut totals = vec![0.0; chain.nodes.len()];
    for component in components {
        let mut open = Vec::new();
        for &node in component {
            match gain(node) {
                Gain::Final(total) => totals[node] = total,
                Gain::PerInteraction(rate) => open.push((node, rate)),
            }
        }
        let places: HashMap<u32, u32> =
            open.iter().zip(0..).map(|(&(node, _), place)| (node as u32, place)).collect();
        let equations =
            open.iter().map(|&(node, rate)| Equation::of(chain, node, rate, &places, &totals));
        for (&(node, _), total) in open.iter().zip(solve(equations.collect(), budget)?) {
            totals[node] = total;
        }
    }
    Ok(totals)
}

/// (`exit` + the weights) x = `constant` + the weighted unknowns. Staying put cancels out.
#[derive(Default)]
struct Equation {
    /// Other unknowns with their weights, sorted.
    weights: Vec<(u32, f64)>,
    exit: f64,
    constant: f64,
}

impl Equation {
    fn of(
        chain: &Chain,
        node: usize,
        rate: f64,
        places: &HashMap<u32, u32>,
        totals: &[f64],
    ) -> Self {
        let mut equation = Self { constant: rate, ..Self::default() };
        for edge in chain.edges(node).iter().filter(|edge| edge.to as usize != node) {
            match places.get(&edge.to) {
                Some(&place) => equation.weights.push((place, edge.probability)),
                None => {
                    equation.exit += edge.probability;
                    equation.constant += edge.probability * totals[edge.to as usize];
                }
            }
        }
        equation.weights.sort_by_key(|&(place, _)| place);
        equation.weights.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            kept.1 += if is_same { later.1 } else { 0.0 };
            is_same
        });
        equation
    }

    fn outflow(&self) -> f64 {
        self.exit + self.weights.iter().map(|(_, weight)| weight).sum::<f64>()
    }

    /// Replaces the unknown `place` by its equation, and reports each unknown that is new here.
    fn substitute(
        &mut self,
        own: u32,
        place: u32,
        other: &Self,
        outflow: f64,
        mut gained: impl FnMut(u32),
    ) {
        let Ok(index) = self.weights.binary_search_by_key(&place, |&(place, _)| place) else {
            return;
        };
        let share = self.weights.remove(index).1 / outflow;
        self.exit += share * other.exit;
        self.constant += share * other.constant;
        let mut merged = Vec::with_capacity(self.weights.len() + other.weights.len());
        let mut old = self.weights.iter().copied().peekable();
        for &(place, weight) in other.weights.iter().filter(|(place, _)| *place != own) {
            merged.extend(std::iter::from_fn(|| old.next_if(|entry| entry.0 < place)));
            let had = old.next_if(|entry| entry.0 == place);
            if had.is_none() {
                gained(place);
            }
            merged.push((place, share * weight + had.map_or(0.0, |entry| entry.1)));
        }
        merged.extend(old);
        self.weights = merged;
    }
}

/// Eliminates the unknown with the fewest neighbours first, which keeps the equations sparse.
fn solve(mut equations: Vec<Equation>, budget: &mut Budget) -> Result<Vec<f64>> {
    if let [only] = &equations[..] {
        return Ok(vec![only.constant / only.exit]);
    }
    let mut users: Vec<Vec<u32>> = vec![Vec::new(); equations.len()];
    for (user, equation) in (0..).zip(&equations) {
        equation.weights.iter().for_each(|&(place, _)| users[place as usize].push(user));
    }
    let mut queue: BinaryHeap<_> = (0..equations.len()).map(|place| Reverse((0, place))).collect();
    let (mut is_done, mut eliminated) = (vec![false; equations.len()], Vec::new());
    while let Some(Reverse((promised, place))) = queue.pop() {
        users[place].retain(|&user| !is_done[user as usize]);
        let fill = users[place].len() * equations[place].weights.len();
        if fill > promised {
            queue.push(Reverse((fill, place)));
            continue;
        }
        is_done[place] = true;
        let equation = std::mem::take(&mut equations[place]);
        let outflow = equation.outflow();
        for user in std::mem::take(&mut users[place]) {
            let target = &mut equations[user as usize];
            budget.spend(2 * (target.weights.len() + equation.weights.len()))?;
            target.substitute(user, place as u32, &equation, outflow, |gained| {
                users[gained as usize].push(user)
            });
        }
        eliminated.push((place, equation));
    }
    let mut values = vec![0.0; equations.len()];
    for (place, equation) in eliminated.into_iter().rev() {
        let known: f64 =
            equation.weights.iter().map(|&(other, weight)| weight * values[other as usize]).sum();
        values[place] = (equation.constant + known) / equation.outflow();
    }
    Ok(values)
}

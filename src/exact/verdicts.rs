//! Reads a protocol's properties off its chain.
//!
//! A run ends up, with probability 1, in a strongly connected component that nothing leaves, and
//! there it visits every configuration again and again.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::chain::{Chain, Step};
use super::solve::{Gain, expected_totals};
use super::{Budget, Check, Counterexample, Flaw};
use crate::error::Result;
use crate::model::Interaction;

pub(super) fn judge(
    chain: &Chain,
    name: &dyn Fn(u32) -> String,
    budget: &mut Budget,
) -> Result<Check> {
    let components = components(chain);
    let traps = traps(chain, &components);
    let is_silent = |node: usize| chain.edges(node).is_empty();
    let nearest = |is_bad: &dyn Fn(usize) -> bool| {
        let bad_traps = traps.iter().filter(|trap| trap.iter().any(|&node| is_bad(node)));
        bad_traps.flat_map(|trap| trap.iter().copied()).min()
    };
    let invalid = nearest(&|node| chain.has_labels && !chain.nodes[node].is_valid);
    let restless = nearest(&|node| !is_silent(node));

    let run_to =
        |flaw, end: usize| counterexample(chain, flaw, chain.nodes[end].reached_by, end, name);
    let counterexample = match (invalid, restless, chain.first_unsafe) {
        (Some(end), ..) => {
            Some(run_to(if is_silent(end) { Flaw::Deadlock } else { Flaw::NeverValid }, end))
        }
        (_, Some(end), _) => Some(run_to(Flaw::NeverSilent, end)),
        (.., Some((step, end))) => {
            Some(counterexample(chain, Flaw::Unsafe, Some(step), end as usize, name))
        }
        (None, None, None) => None,
    };
    let stabilizes = if chain.has_labels { invalid.is_none() } else { restless.is_none() };
    let is_goal =
        |node: usize| if chain.has_labels { chain.nodes[node].is_valid } else { is_silent(node) };
    let moments =
        stabilizes.then(|| moments(chain, &components, &traps, is_goal, budget)).transpose()?;
    Ok(Check {
        configurations: chain.nodes.len(),
        always_valid: chain.has_labels.then_some(invalid.is_none()),
        always_safe: chain.has_labels.then_some(chain.first_unsafe.is_none()),
        always_silent: restless.is_none(),
        mean: moments.map(|(mean, _)| mean),
        sd: moments.map(|(_, sd)| sd),
        counterexample,
    })
}

/// The strongly connected components, each after all that it leads to.
fn components(chain: &Chain) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::new();
    chain.nodes.iter().for_each(|_| _ = graph.add_node(()));
    for from in graph.node_indices() {
        chain
            .edges(from.index())
            .iter()
            .for_each(|edge| _ = graph.add_edge(from, edge.to.into(), ()));
    }
    kosaraju_scc(&graph)
        .into_iter()
        .map(|nodes| nodes.into_iter().map(NodeIndex::index).collect())
        .collect()
}

/// The components that no edge leaves.
fn traps<'a>(chain: &Chain, components: &'a [Vec<usize>]) -> Vec<&'a [usize]> {
    let mut home = vec![0; chain.nodes.len()];
    for (number, component) in components.iter().enumerate() {
        component.iter().for_each(|&node| home[node] = number);
    }
    let stays =
        |&node: &usize| chain.edges(node).iter().all(|edge| home[edge.to as usize] == home[node]);
    components.iter().filter(|component| component.iter().all(stays)).map(Vec::as_slice).collect()
}

/// The mean and standard deviation of the time T from which the goal holds for good.
///
/// With h the chance that the goal fails now or later, T grows by h and T^2 by 2 E[T] - h in each
/// interaction.
fn moments(
    chain: &Chain,
    components: &[Vec<usize>],
    traps: &[&[usize]],
    is_goal: impl Fn(usize) -> bool,
    budget: &mut Budget,
) -> Result<(f64, f64)> {
    let mut is_trapped = vec![false; chain.nodes.len()];
    traps.iter().copied().flatten().for_each(|&node| is_trapped[node] = true);
    let until_trapped = |node: usize, gain| if is_trapped[node] { Gain::Final(0.0) } else { gain };
    let mut totals = |gain: &dyn Fn(usize) -> Gain| {
        expected_totals(chain, components, |node| until_trapped(node, gain(node)), budget)
    };

    let fails =
        totals(&|node| if is_goal(node) { Gain::PerInteraction(0.0) } else { Gain::Final(1.0) })?;
    let means = totals(&|node| Gain::PerInteraction(fails[node]))?;
    let squares = totals(&|node| Gain::PerInteraction(2.0 * means[node] - fails[node]))?;
    let from_start = |values: &[f64]| {
        chain.starts.iter().map(|&(node, p)| p * values[node as usize]).sum::<f64>()
    };
    let (mean, square) = (from_start(&means), from_start(&squares));
    let variance = square - mean * mean;
    // A time that is certain must not get a spread from rounding.
    Ok((mean, if variance > 1e-13 * square { variance.sqrt() } else { 0.0 }))
}

fn counterexample(
    chain: &Chain,
    flaw: Flaw,
    last: Option<Step>,
    end: usize,
    name: &dyn Fn(u32) -> String,
) -> Counterexample {
    let mut steps: Vec<Step> =
        std::iter::successors(last, |step| chain.nodes[step.from as usize].reached_by).collect();
    steps.reverse();
    let names = |[a, b]: [u32; 2]| (name(a), name(b));
    let counts = |node: usize| {
        let mut counts: Vec<_> = chain.nodes[node]
            .configuration
            .iter()
            .map(|&(state, count)| (name(state), count))
            .collect();
        counts.sort();
        counts
    };
    let interaction = |(number, step): (u128, &Step)| Interaction {
        number,
        before: names(step.before),
        after: names(step.after),
    };
    Counterexample {
        flaw,
        start: counts(steps.first().map_or(end, |step| step.from as usize)),
        interactions: (1..).zip(&steps).map(interaction).collect(),
        end: counts(end),
    }
}

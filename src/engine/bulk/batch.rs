//! Chooses how long each batch is, and when to stop batching.

use super::epoch::Epoch;
use super::{Brief, Burst, MAX_STATES};
use crate::engine::costs;
use crate::engine::table::Table;
use crate::model::ordered_pairs;
use crate::random::Rng;

/// Runs batches for as long as they are valid and worthwhile.
pub(in crate::engine) fn batches(table: &Table, brief: Brief, rng: &mut Rng) -> Burst {
    let mut burst = Burst::starting_from(table);
    let mut epoch = None;
    while burst.cost < brief.budget && burst.deferred.is_none() {
        let Some(survey) = Survey::of(table, &burst.counts) else {
            break;
        };
        let room = u64::try_from(brief.room - burst.interactions).unwrap_or(u64::MAX);
        let live = burst.counts.iter().filter(|&&count| count > 0).count();
        let overhead = costs::batch_overhead(table.states(), table.rules.len());
        let plan = Plan::best(brief.n, live, overhead, room.min(survey.reach));
        let activity = survey.weight / ordered_pairs(brief.n) as f64;
        if !brief.is_worthwhile(plan.cost, plan.length as f64, activity) {
            break;
        }
        let epoch = epoch.get_or_insert_with(|| Epoch::new(table, brief.n));
        epoch.run(plan.length, &mut burst, rng);
        burst.cost += plan.cost;
    }
    burst
}

/// Whether the outcomes of every live rule are listed.
pub(in crate::engine) fn can_batch(table: &Table) -> bool {
    table.rules.iter().all(|rule| !table.branches(rule).is_empty() || !table.is_live(rule))
}

/// The cost per interaction of batches among `states` states, if nothing cuts them short.
pub(in crate::engine) fn cost_by_batch(n: u64, states: usize, rules: usize) -> f64 {
    let plan = Plan::best(n, states, costs::batch_overhead(states, rules), u64::MAX);
    plan.cost / plan.length as f64
}

struct Survey {
    /// The pairs of agents that can act.
    weight: f64,
    /// So many interactions cannot use up every one of those pairs.
    reach: u64,
}

impl Survey {
    /// `None` if a live rule's outcomes are not listed.
    fn of(table: &Table, counts: &[u64]) -> Option<Self> {
        // Silence must use up the scarcer state of every live rule. Over disjoint rules, that adds up.
        let (mut weight, mut largest, mut disjoint) = (0.0, 0, 0);
        let mut is_taken = [false; MAX_STATES];
        for rule in &table.rules {
            let pairs = rule.weight(|state| counts[state]);
            if pairs > 0.0 {
                if table.branches(rule).is_empty() {
                    return None;
                }
                let [a, b] = rule.pair.map(|state| state as usize);
                let needed = counts[a].min(counts[b]) - u64::from(a == b);
                weight += pairs;
                largest = largest.max(needed);
                if !is_taken[a] && !is_taken[b] {
                    (is_taken[a], is_taken[b]) = (true, true);
                    disjoint += needed;
                }
            }
        }
        Some(Self { weight, reach: largest.max(disjoint).saturating_sub(1) / 2 })
    }
}

struct Plan {
    length: u64,
    cost: f64,
}

impl Plan {
    /// A batch of l interactions has about 2 l^2 / n collisions. Its best length spends as much on
    /// them as on the work that is the same at any length.
    fn best(n: u64, live_states: usize, overhead: f64, max_length: u64) -> Self {
        let matrix = costs::CELL * (live_states * live_states) as f64;
        let per_square = 2.0 * costs::COLLISION / n as f64;
        let [pair_by_pair, by_matrix] = [overhead, overhead + matrix].map(|fixed| {
            let length = ((fixed / per_square).sqrt() as u64).min(n / 4).min(max_length);
            let l = length as f64;
            let cost = overhead + per_square * l * l + matrix.min(costs::DELAYED_PAIR * l);
            Self { length, cost }
        });
        let is_cheaper = by_matrix.cost * (pair_by_pair.length as f64)
            < pair_by_pair.cost * by_matrix.length as f64;
        if is_cheaper { by_matrix } else { pair_by_pair }
    }
}

//! Hands stretches of a run to the bulk engines, and takes in what they did.

use super::bulk::{self, Brief, Burst, MAX_STATES, Rival};
use super::skip::ByPair;
use super::world::World;
use super::{Engine, costs};
use crate::error::Result;
use crate::model::Protocol;

/// A burst lasts about two milliseconds, or longer if its set-up would otherwise show.
const MIN_BUDGET: f64 = 2e6;
const BUDGET_PER_RULE: f64 = 5e3;

/// Tries the bulk engines, less and less often while they decline.
pub(super) struct Bursts {
    engine: Engine,
    /// The draw at which to try next.
    pub next_try: u64,
    patience: u64,
}

impl Bursts {
    pub fn new(engine: Engine) -> Self {
        Self { engine, next_try: if engine == Engine::Skip { u64::MAX } else { 0 }, patience: 0 }
    }

    /// Advances the run in bulk towards interaction `until`, and says whether it did.
    pub fn try_one<P: Protocol>(
        &mut self,
        pairs: &mut ByPair<P::State>,
        world: &mut World<P>,
        until: u128,
    ) -> Result<bool> {
        let burst = self.burst(pairs, world, until)?.filter(|burst| !burst.is_empty());
        let Some(burst) = burst else {
            let rules = pairs.table.rules.len() as u64;
            let least = if self.engine == Engine::Auto { 256 + 4 * rules } else { 1 };
            self.patience = (2 * self.patience).clamp(least, 4096 + 64 * rules);
            self.next_try = world.clock.draws + self.patience;
            return Ok(false);
        };
        self.patience = 0;
        take_in(burst, pairs, world)?;
        Ok(true)
    }

    fn burst<P: Protocol>(
        &self,
        pairs: &mut ByPair<P::State>,
        world: &mut World<P>,
        until: u128,
    ) -> Result<Option<Burst>> {
        let (n, states, rules) = (world.n, pairs.table.states(), pairs.table.rules.len());
        // A hand-over and a stepped interaction each need their own number.
        if world.is_preprocessing()
            || world.is_stepping()
            || world.clock.is_waiting()
            || states > MAX_STATES
        {
            return Ok(None);
        }
        let by_skip =
            Rival { per_event: costs::event_by_pair(states), per_interaction: f64::INFINITY };
        let by_batch = bulk::cost_by_batch(n, states, rules);
        let activity = pairs.table.links.weight() as f64 / world.clock.pairs as f64;
        let (tries_leap, tries_batch) = match self.engine {
            Engine::Auto => (
                costs::event_by_leap(n, states, rules)
                    < 2.0 * by_skip.per_event.min(by_batch / activity),
                by_batch < by_skip.per_event * activity,
            ),
            engine => (engine == Engine::Leap, engine == Engine::Batch),
        };
        if !tries_leap && !tries_batch {
            return Ok(None);
        }
        pairs.list_live_rules(&world.protocol);
        // So does the interaction that makes a labeling valid, which takes n labeled states.
        let labeled = pairs.states.iter().filter(|state| world.protocol.label(state).is_some());
        if labeled.count() as u64 >= n {
            return Ok(None);
        }
        let brief = |per_interaction| Brief {
            n,
            room: until - world.clock.now,
            budget: MIN_BUDGET.max(BUDGET_PER_RULE * rules as f64),
            rival: (self.engine == Engine::Auto).then_some(Rival { per_interaction, ..by_skip }),
        };
        let (table, rng) = (&pairs.table, &mut world.dice.rng);
        if tries_leap {
            let rival =
                if tries_batch && bulk::can_batch(table) { by_batch } else { f64::INFINITY };
            let burst = bulk::leaps(table, brief(rival), rng)?;
            if !burst.is_empty() {
                return Ok(Some(burst));
            }
        }
        Ok(tries_batch.then(|| bulk::batches(table, brief(f64::INFINITY), rng)))
    }
}

fn take_in<P: Protocol>(
    burst: Burst,
    pairs: &mut ByPair<P::State>,
    world: &mut World<P>,
) -> Result<()> {
    let clock = &mut world.clock;
    clock.now += burst.interactions;
    clock.last_effective = clock.now;
    clock.effective += burst.effective;
    clock.bulk += burst.effective;
    clock.draws += 1 + (burst.cost / costs::DRAW) as u64;
    pairs.spent += burst.cost;
    world.labels.is_safe &= burst.is_safe;
    for (number, state) in pairs.states.iter().enumerate() {
        let change = burst.counts[number] as i64 - pairs.table.links.count(number) as i64;
        pairs.table.links.change_count(number, change);
        if burst.occurred[number] || change != 0 {
            world.see(state);
            if let Some(label) = world.protocol.label(state) {
                world.labels.change_holders(label, change);
            }
        }
    }
    if let Some(rule) = burst.deferred {
        world.clock.now += 1;
        pairs.fire(world, rule)?;
    }
    Ok(())
}

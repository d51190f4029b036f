//! Engines that apply many effective interactions at once, working from a table of pairs.

mod batch;
mod epoch;
mod leap;

pub(super) use batch::{batches, can_batch, cost_by_batch};
pub(super) use leap::leaps;

use super::table::Table;

/// Beyond this many states a bulk step costs more than it saves, and its matrix outgrows the cache.
pub(super) const MAX_STATES: usize = 1024;

/// A forced bulk engine leaves a stretch to skip if a step would hold fewer effective interactions.
const MIN_FORCED_EVENTS: f64 = 1.0;

/// What a bulk engine is asked to do.
#[derive(Clone, Copy)]
pub(super) struct Brief {
    pub n: u64,
    /// It must not cover more interactions than this.
    pub room: u128,
    /// It should report back after about this much work.
    pub budget: f64,
    /// The costs that it has to beat, unless the user has forced it.
    pub rival: Option<Rival>,
}

/// The cheapest alternatives: one paid by the effective interaction, one by the interaction.
#[derive(Clone, Copy)]
pub(super) struct Rival {
    pub per_event: f64,
    pub per_interaction: f64,
}

impl Brief {
    /// Whether to take a step of this `cost` over `interactions`, of which a share `activity` act.
    fn is_worthwhile(&self, cost: f64, interactions: f64, activity: f64) -> bool {
        match self.rival {
            None => interactions * activity >= MIN_FORCED_EVENTS,
            Some(rival) => {
                cost < interactions * rival.per_interaction.min(rival.per_event * activity)
            }
        }
    }
}

/// The result of consecutive bulk steps. Only their very last interaction can bring silence.
pub(super) struct Burst {
    pub counts: Vec<u64>,
    /// For each state, whether an agent is known to have been in it.
    pub occurred: Vec<bool>,
    pub interactions: u128,
    pub effective: u128,
    pub is_safe: bool,
    /// The rule of one further interaction, whose outcomes the table does not list.
    pub deferred: Option<usize>,
    pub cost: f64,
}

impl Burst {
    fn starting_from(table: &Table) -> Self {
        Self {
            counts: table.links.counts().collect(),
            occurred: vec![false; table.states()],
            interactions: 0,
            effective: 0,
            is_safe: true,
            deferred: None,
            cost: 0.0,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.interactions == 0 && self.deferred.is_none()
    }
}

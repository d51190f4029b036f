//! Agents in final states.

use crate::engine::world::World;
use crate::model::{Protocol, final_label};

/// They need no entry: the label monitor has their labels, which are distinct.
#[derive(Clone, Copy, Default)]
pub(in crate::engine) struct Retired {
    pub agents: u64,
    pub last_label: u128,
}

impl Retired {
    /// Takes in an agent that is in no channel, if its label alone can give its state back.
    #[inline(always)]
    pub(super) fn try_add<P: Protocol>(&mut self, world: &World<P>, state: &P::State) -> bool {
        match final_label(&world.protocol, state) {
            Some(label) if world.labels.has_one_holder(label) => {
                *self = Self { agents: self.agents + 1, last_label: label };
                true
            }
            _ => false,
        }
    }
}

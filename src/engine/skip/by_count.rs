//! Draws every interaction from the counts: for many live states and few null interactions.

use std::hash::Hash;

use super::census::Census;
use crate::engine::clock::{Leg, Pause};
use crate::engine::world::{Counts, World};
use crate::error::Result;
use crate::model::Protocol;
use crate::random::Rng;

pub(in crate::engine) struct ByCount<S>(Census<S>);

impl<S: Eq + Hash> ByCount<S> {
    pub fn new(counts: Counts<S>) -> Self {
        let mut census = Census::default();
        for (state, count) in counts {
            census.add_unseated(state, count);
        }
        census.tidy();
        Self(census)
    }

    pub fn advance<P: Protocol<State = S>>(
        &mut self,
        world: &mut World<P>,
        leg: Leg,
    ) -> Result<Pause> {
        loop {
            if let Err(pause) = world.clock.tick(leg) {
                return Ok(pause);
            }
            let (a, b) = self.0.draw_pair(&mut world.dice.rng);
            let [c, d] = world.changes(self.0.state(a), self.0.state(b))?;
            self.replace(a, c);
            self.replace(b, d);
            self.0.tidy();
        }
    }

    #[inline(always)]
    fn replace(&mut self, slot: usize, change: Option<S>) {
        if let Some(state) = change {
            self.0.remove_one(slot);
            self.0.add_one(state);
        }
    }

    pub fn sample_pair(&self, rng: &mut Rng) -> (&S, &S) {
        let (a, b) = self.0.draw_pair(rng);
        (self.0.state(a), self.0.state(b))
    }

    pub fn iter(&self) -> impl Iterator<Item = (&S, u64)> {
        self.0.iter()
    }
}

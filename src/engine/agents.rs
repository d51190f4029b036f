//! The reference engine: an array of agents, and every interaction drawn.

use super::clock::{Leg, Pause};
use super::world::{Counts, World};
use crate::error::Result;
use crate::memory;
use crate::model::Protocol;
use crate::random::{Rng, below_u64};

pub(super) struct Agents<S>(Vec<S>);

impl<S: Clone> Agents<S> {
    pub fn new(counts: Counts<S>, n: u64) -> Result<Self> {
        let bytes = u128::from(n) * size_of::<S>().max(1) as u128;
        memory::require(bytes, || format!("an array of {n} agents"))?;
        let mut agents = Vec::with_capacity(n as usize);
        for (state, count) in counts {
            agents.extend(std::iter::repeat_n(state, count as usize));
        }
        Ok(Self(agents))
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
            let (a, b) = self.draw(&mut world.dice.rng);
            let [c, d] = world.changes(&self.0[a], &self.0[b])?;
            if let Some(state) = c {
                self.0[a] = state;
            }
            if let Some(state) = d {
                self.0[b] = state;
            }
        }
    }

    #[inline]
    fn draw(&self, rng: &mut Rng) -> (usize, usize) {
        let n = self.0.len() as u64;
        let (initiator, other) = (below_u64(rng, n), below_u64(rng, n - 1));
        let responder = other + u64::from(other >= initiator);
        (initiator as usize, responder as usize)
    }

    pub fn sample_pair(&self, rng: &mut Rng) -> (&S, &S) {
        let (a, b) = self.draw(rng);
        (&self.0[a], &self.0[b])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&S, u64)> {
        self.0.iter().map(|state| (state, 1))
    }
}

//! A driver without its protocol's type.

use super::driver::{Driver, Goal};
use super::{Outcome, Stop};
use crate::error::Result;
use crate::model::{Interaction, Protocol};

pub(super) struct Tallies {
    pub interactions: u128,
    pub effective_interactions: u128,
    pub distinct_labels: u64,
}

/// Its states are shown as `S`.
pub(super) trait Simulation<S> {
    /// Also returns, without a stop, on reaching the sequel.
    fn advance(&mut self, goal: Goal) -> Result<Option<Stop>>;
    fn step(&mut self) -> Result<Option<Interaction<S>>>;
    fn is_at_sequel(&self) -> bool;
    /// The simulation that must take over now, if any.
    fn sequel(&mut self) -> Option<Result<Box<dyn Simulation<S>>>>;
    fn outcome(&self, stop: Stop) -> Outcome;
    fn tallies(&self) -> Tallies;
    fn counts(&self, max_states: usize) -> Option<Vec<(S, u64)>>;
    fn counts_by_kind(&self) -> Vec<(String, u64)>;
}

/// Continues a driver whose election has ended with this population size.
pub(super) type Sequel<P, S> = Box<dyn Fn(&mut Driver<P>, u64) -> Result<Box<dyn Simulation<S>>>>;

pub(super) struct Viewed<P: Protocol, S> {
    pub driver: Driver<P>,
    pub view: fn(&P, &P::State) -> S,
    pub sequel: Option<Sequel<P, S>>,
}

impl<P: Protocol, S> Viewed<P, S> {
    fn show(&self, state: &P::State) -> S {
        (self.view)(&self.driver.world.protocol, state)
    }
}

impl<P: Protocol, S> Simulation<S> for Viewed<P, S> {
    fn advance(&mut self, goal: Goal) -> Result<Option<Stop>> {
        self.driver.advance(goal)
    }

    fn step(&mut self) -> Result<Option<Interaction<S>>> {
        let show = |viewed: &Self, (a, b)| (viewed.show(&a), viewed.show(&b));
        Ok(self.driver.step()?.map(|interaction| Interaction {
            number: interaction.number,
            before: show(self, interaction.before),
            after: show(self, interaction.after),
        }))
    }

    fn is_at_sequel(&self) -> bool {
        self.driver.agreed_size.is_some()
    }

    fn sequel(&mut self) -> Option<Result<Box<dyn Simulation<S>>>> {
        let size = self.driver.agreed_size?;
        Some(self.sequel.as_ref()?(&mut self.driver, size))
    }

    fn outcome(&self, stop: Stop) -> Outcome {
        self.driver.world.outcome(stop)
    }

    fn tallies(&self) -> Tallies {
        let world = &self.driver.world;
        Tallies {
            interactions: world.clock.now,
            effective_interactions: world.clock.effective,
            distinct_labels: world.labels.distinct(),
        }
    }

    fn counts(&self, max_states: usize) -> Option<Vec<(S, u64)>> {
        let counts = self.driver.configuration.counts(&self.driver.world, max_states)?;
        Some(counts.iter().map(|(state, count)| (self.show(state), *count)).collect())
    }

    fn counts_by_kind(&self) -> Vec<(String, u64)> {
        self.driver.configuration.counts_by_kind(&self.driver.world.protocol)
    }
}

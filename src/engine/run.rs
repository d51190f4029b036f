//! The public handle on a run, which hides the protocol's type and the engine at work.

use std::time::{Duration, Instant};

use super::driver::{Driver, Goal};
use super::{Options, Outcome, Preprocessing, Stop};
use crate::error::Result;
use crate::model::{Interaction, Protocol};

/// A simulation in progress, whose states are shown as `S`.
///
/// Pausing to look does not change the trajectory of [`Engine::Skip`](super::Engine::Skip). The
/// bulk engines take other steps towards a pause, with the same distribution. After an error, every
/// further advance returns that error.
pub struct Run<S>(Box<dyn Simulation<S>>);

impl<S: 'static> Run<S> {
    /// Starts `protocol` from its initial counts, which must add up to between 2 and 1e18.
    pub fn new<P: Protocol<State = S> + 'static>(protocol: P, options: &Options) -> Result<Self>
    where
        S: Clone,
    {
        let driver = Driver::new(protocol, None, options)?;
        Ok(Self(Box::new(Viewed { driver, view: |_, state| state.clone() })))
    }
}

impl Run<String> {
    /// Starts a run that shows its states by name.
    pub(crate) fn named<P: Protocol + 'static>(
        protocol: P,
        preprocessing: Option<Preprocessing<P::State>>,
        options: &Options,
    ) -> Result<Self> {
        let driver = Driver::new(protocol, preprocessing, options)?;
        Ok(Self(Box::new(Viewed { driver, view: P::state_name })))
    }
}

impl<S> Run<S> {
    /// Runs until silence or a limit. Without a limit, a protocol that is never silent never ends.
    pub fn finish(&mut self) -> Result<Outcome> {
        loop {
            if let Some(stop) = self.0.advance(Goal::End)? {
                return Ok(self.0.outcome(stop));
            }
        }
    }

    /// Runs until exactly `interactions` have happened in all, and says why if it ended by then.
    pub fn advance_to(&mut self, interactions: u128) -> Result<Option<Stop>> {
        self.0.advance(Goal::Interactions(interactions))
    }

    /// Runs for about `time`, and says why if it ended. No engine's trajectory depends on this.
    pub fn advance_for(&mut self, time: Duration) -> Result<Option<Stop>> {
        let deadline = Instant::now().checked_add(time);
        self.0.advance(deadline.map_or(Goal::End, Goal::Instant))
    }

    /// Runs up to the next effective interaction and returns it, or `None` if the run ends first.
    pub fn step(&mut self) -> Result<Option<Interaction<S>>> {
        self.0.step()
    }

    /// The interactions so far, nulls included.
    pub fn interactions(&self) -> u128 {
        self.0.tallies().interactions
    }

    /// The interactions so far that changed a state.
    pub fn effective_interactions(&self) -> u128 {
        self.0.tallies().effective_interactions
    }

    /// The number of distinct labels that agents hold now.
    pub fn distinct_labels(&self) -> u64 {
        self.0.tallies().distinct_labels
    }

    /// Each live state with its count, in no set order, or `None` if there are over `max_states`.
    pub fn counts(&self, max_states: usize) -> Option<Vec<(S, u64)>> {
        self.0.counts(max_states)
    }

    /// The number of agents of each [`kind`](Protocol::kind), sorted by kind.
    pub fn counts_by_kind(&self) -> Vec<(String, u64)> {
        self.0.counts_by_kind()
    }
}

impl<S> std::fmt::Debug for Run<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut run = f.debug_struct("Run");
        run.field("interactions", &self.interactions()).finish_non_exhaustive()
    }
}

struct Tallies {
    interactions: u128,
    effective_interactions: u128,
    distinct_labels: u64,
}

/// A [`Driver`] without its protocol's type.
trait Simulation<S> {
    fn advance(&mut self, goal: Goal) -> Result<Option<Stop>>;
    fn step(&mut self) -> Result<Option<Interaction<S>>>;
    fn outcome(&self, stop: Stop) -> Outcome;
    fn tallies(&self) -> Tallies;
    fn counts(&self, max_states: usize) -> Option<Vec<(S, u64)>>;
    fn counts_by_kind(&self) -> Vec<(String, u64)>;
}

struct Viewed<P: Protocol, S> {
    driver: Driver<P>,
    view: fn(&P, &P::State) -> S,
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

//! Runs the engines in short legs, and between legs checks limits and reviews the choice of engine.
//!
//! Reviews fall on fixed numbers of draws, so where a caller pauses has no effect on them.

use std::time::Instant;

use super::agents::Agents;
use super::bursts::Bursts;
use super::clock::{Clock, END_OF_TIME, Leg, Pause};
use super::configuration::{Configuration, have_channels};
use super::limits::Limits;
use super::planner::{Method, Planner, Stretch};
use super::world::{Counts, World};
use super::{Engine, Options, Preprocessing, Stop, silence};
use crate::error::{Error, Result};
use crate::model::{Interaction, Protocol};

const MAX_LEG_DRAWS: u64 = 4096;
const MIN_REVIEW_DRAWS: u64 = 128;
/// A review goes through the stored states, so it waits this many draws for each.
const REVIEW_DRAWS_PER_STATE: u64 = 8;

/// Where the caller wants to pause.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    End,
    Interactions(u128),
    Instant(Instant),
    NextEffective,
}

pub(super) struct Driver<P: Protocol> {
    pub world: World<P>,
    pub configuration: Configuration<P::State>,
    /// Set when a review finds that all agents follow one elected leader, who holds this size.
    pub agreed_size: Option<u64>,
    options: Options,
    limits: Limits,
    planner: Planner,
    bursts: Bursts,
    last_review: Mark,
    next_review: u64,
    /// The draws in reviewed stretches since the last effective interaction.
    idle_draws: u64,
    /// The number of effective interactions at which the run was last found not to be silent.
    active_at: Option<u128>,
    end: Option<Result<Stop>>,
}

/// A reading of the clock.
#[derive(Clone, Copy)]
struct Mark {
    now: u128,
    effective: u128,
    draws: u64,
}

impl Mark {
    fn of(clock: &Clock) -> Self {
        Self { now: clock.now, effective: clock.effective, draws: clock.draws }
    }
}

impl<P: Protocol> Driver<P> {
    pub fn new(
        protocol: P,
        preprocessing: Option<Preprocessing<P::State>>,
        options: &Options,
    ) -> Result<Self> {
        let (world, counts) = World::new(protocol, preprocessing, options)?;
        Self::resume(world, counts, options, Limits::new(options))
    }

    /// Goes on with another protocol, whose states `unwrap` finds inside the present ones.
    pub fn continue_as<Q: Protocol>(
        &mut self,
        protocol: Q,
        unwrap: fn(&P::State) -> Option<Q::State>,
    ) -> Result<Driver<Q>> {
        let counts = self.configuration.export(&self.world)?;
        let counts =
            counts.iter().filter_map(|(state, count)| Some((unwrap(state)?, *count))).collect();
        Driver::resume(
            self.world.continue_as(protocol, unwrap),
            counts,
            &self.options,
            self.limits.clone(),
        )
    }

    fn resume(
        world: World<P>,
        counts: Counts<P::State>,
        options: &Options,
        limits: Limits,
    ) -> Result<Self> {
        let (planner, start) = (Planner::new(options.engine, world.n), Mark::of(&world.clock));
        let configuration = if options.engine == Engine::Agents {
            Configuration::Agents(Agents::new(counts, world.n)?)
        } else {
            let has_channels =
                have_channels(&world.protocol, counts.iter().map(|(state, count)| (state, *count)));
            Configuration::new(
                planner.first_method(counts.len(), has_channels),
                counts,
                &world,
                || false,
            )
        };
        Ok(Self {
            world,
            configuration,
            agreed_size: None,
            options: options.clone(),
            limits,
            planner,
            bursts: Bursts::new(options.engine),
            last_review: start,
            next_review: start.draws + MIN_REVIEW_DRAWS,
            idle_draws: 0,
            active_at: None,
            end: None,
        })
    }

    /// Runs until the goal, or until the run ends and says why.
    pub fn advance(&mut self, goal: Goal) -> Result<Option<Stop>> {
        if self.end.is_none() {
            self.end = self.pursue(goal).transpose();
            self.agreed_size = self.agreed_size.filter(|_| self.end.is_none());
            if self.end == Some(Ok(Stop::Silent)) {
                self.world.clock.now = self.world.clock.last_effective;
            }
        }
        self.end.clone().transpose()
    }

    pub fn step(&mut self) -> Result<Option<Interaction<P::State>>> {
        self.world.set_stepping(true);
        let advanced = self.advance(Goal::NextEffective);
        self.world.set_stepping(false);
        advanced.map(|_| self.world.witnessed.take())
    }

    fn pursue(&mut self, goal: Goal) -> Result<Option<Stop>> {
        let limit = self.limits.max_interactions.unwrap_or(u128::MAX);
        let (wanted, leg_draws) = match goal {
            Goal::Interactions(wanted) => (wanted.max(self.world.clock.now), MAX_LEG_DRAWS),
            Goal::NextEffective => (u128::MAX, 1),
            Goal::End | Goal::Instant(_) => (u128::MAX, MAX_LEG_DRAWS),
        };
        let until = wanted.min(limit).min(END_OF_TIME);
        loop {
            let pause = self.run_leg(until, leg_draws)?;
            let is_silent = match pause {
                Pause::Silent => true,
                Pause::Arrived => self.is_silent(u64::MAX)?,
                Pause::Spent => self.review_if_due()?,
            };
            if is_silent {
                return Ok(Some(Stop::Silent));
            }
            if let Some(stop) = self.limits.outside_stop() {
                return Ok(Some(stop));
            }
            match (pause, goal) {
                (Pause::Arrived, _) if until == limit => return Ok(Some(Stop::InteractionLimit)),
                (Pause::Arrived, _) if until == END_OF_TIME => return Err(clock_overflow()),
                (Pause::Arrived, _) => return Ok(None),
                _ if self.agreed_size.is_some() => return Ok(None),
                (_, Goal::NextEffective) if self.world.witnessed.is_some() => return Ok(None),
                (_, Goal::Instant(deadline)) if Instant::now() >= deadline => return Ok(None),
                _ => self.limits.check_memory(self.world.clock.draws)?,
            }
        }
    }

    fn run_leg(&mut self, until_interaction: u128, draws: u64) -> Result<Pause> {
        let mut until_draw = self.next_review.min(self.world.clock.draws + draws);
        if let Configuration::ByPair(pairs) = &mut self.configuration {
            let is_due = self.world.clock.draws >= self.bursts.next_try;
            if is_due && self.bursts.try_one(pairs, &mut self.world, until_interaction)? {
                return Ok(Pause::Spent);
            }
            until_draw = until_draw.min(self.bursts.next_try);
        }
        self.configuration.advance(&mut self.world, Leg { until_interaction, until_draw })
    }

    /// Looks for a pair that can act, among at most `max_pairs`.
    fn is_silent(&mut self, max_pairs: u64) -> Result<bool> {
        let (protocol, effective) = (&self.world.protocol, self.world.clock.effective);
        if self.active_at == Some(effective) || self.configuration.shows_activity(protocol) {
            self.active_at = Some(effective);
            return Ok(false);
        }
        let mut gave_up = false;
        let is_silent =
            silence::is_silent(protocol, &self.configuration.stored_counts(protocol)?, |tried| {
                gave_up = tried > max_pairs || self.limits.outside_stop().is_some();
                gave_up
            });
        if !gave_up {
            self.active_at = Some(effective);
        }
        Ok(is_silent)
    }

    /// Reviews the last stretch if it is complete, and says whether the run turned out silent.
    fn review_if_due(&mut self) -> Result<bool> {
        let mark = Mark::of(&self.world.clock);
        if mark.draws < self.next_review && !self.configuration.wants_review() {
            return Ok(false);
        }
        let last = std::mem::replace(&mut self.last_review, mark);
        let stored = self.configuration.stored();
        let interval =
            (REVIEW_DRAWS_PER_STATE * stored as u64).max((mark.draws / 16).min(MAX_LEG_DRAWS));
        self.next_review = mark.draws + interval.max(MIN_REVIEW_DRAWS);

        if mark.effective > last.effective {
            self.idle_draws = 0;
        } else {
            // A search at every doubling, no longer than the idle draws, at most triples their cost.
            let idle_before = self.idle_draws;
            self.idle_draws += mark.draws - last.draws;
            if self.idle_draws.leading_zeros() < idle_before.leading_zeros()
                && self.is_silent(self.idle_draws)?
            {
                return Ok(true);
            }
        }
        self.replan(last, mark, stored).map(|()| false)
    }

    fn replan(&mut self, from: Mark, to: Mark, stored: usize) -> Result<()> {
        let Some(present) = self.configuration.method() else {
            return Ok(());
        };
        self.agreed_size = self.world.agreed_size();
        if self.agreed_size.is_some() {
            return Ok(());
        }
        let (draws, effective) =
            ((to.draws - from.draws) as f64, (to.effective - from.effective) as f64);
        let stretch = Stretch {
            interactions: (to.now - from.now) as f64,
            effective,
            cost: self.configuration.take_cost(draws, effective),
            live_states: stored.saturating_add(self.configuration.retired().agents as usize),
            has_channels: self.configuration.has_channels(&self.world.protocol),
            allows_bulk: !self.world.is_preprocessing(),
        };
        let mut method = self.planner.review(present, &stretch);
        if method == present && self.configuration.must_be_left() {
            self.planner.leave(present);
            method = Method::Counts;
        }
        if method != present || self.configuration.is_cluttered() {
            let counts = self.configuration.export(&self.world)?;
            let gives_up = || self.limits.outside_stop().is_some();
            self.configuration = Configuration::new(method, counts, &self.world, gives_up);
            if self.configuration.method() != Some(method) {
                self.planner.leave(method);
            }
        }
        Ok(())
    }
}

fn clock_overflow() -> Error {
    Error::limit(
        "the run would pass 3.4e38 interactions, the most that the clock can count; \
         try a smaller n or a limit on interactions",
    )
}

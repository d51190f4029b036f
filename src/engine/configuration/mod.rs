//! The configuration, in whichever form the engine at work keeps it.

mod listing;

use std::hash::Hash;

use rand::SeedableRng;

use super::agents::Agents;
use super::clock::{Leg, Pause};
use super::costs;
use super::planner::Method;
use super::skip::{ByChannel, ByCount, ByPair};
use super::world::{Counts, World};
use crate::error::Result;
use crate::model::{Channels, Dice, Protocol, can_act};
use crate::random::Rng;

pub(super) enum Configuration<S> {
    Agents(Agents<S>),
    ByCount(ByCount<S>),
    ByChannel(Box<ByChannel<S>>),
    ByPair(Box<ByPair<S>>),
}

impl<S: Clone + Eq + Hash> Configuration<S> {
    /// Sets up `method`, or draws by count if a table is too large or `gives_up` says so.
    pub fn new<P: Protocol<State = S>>(
        method: Method,
        counts: Counts<S>,
        world: &World<P>,
        gives_up: impl Fn() -> bool,
    ) -> Self {
        match method {
            Method::Counts => Self::ByCount(ByCount::new(counts)),
            Method::Channels => Self::ByChannel(Box::new(ByChannel::new(counts, world))),
            Method::Pairs => match ByPair::new(&counts, &world.protocol, gives_up) {
                Some(pairs) => Self::ByPair(Box::new(pairs)),
                None => Self::ByCount(ByCount::new(counts)),
            },
        }
    }

    /// `None` for the reference engine, which never changes its method.
    pub fn method(&self) -> Option<Method> {
        match self {
            Self::Agents(_) => None,
            Self::ByCount(_) => Some(Method::Counts),
            Self::ByChannel(_) => Some(Method::Channels),
            Self::ByPair(_) => Some(Method::Pairs),
        }
    }

    pub fn advance<P: Protocol<State = S>>(
        &mut self,
        world: &mut World<P>,
        leg: Leg,
    ) -> Result<Pause> {
        match self {
            Self::Agents(engine) => engine.advance(world, leg),
            Self::ByCount(engine) => engine.advance(world, leg),
            Self::ByChannel(engine) => engine.advance(world, leg),
            Self::ByPair(engine) => engine.advance(world, leg),
        }
    }

    /// What the stretch since the last call cost, given its draws and effective interactions.
    pub fn take_cost(&mut self, draws: f64, effective: f64) -> f64 {
        match self {
            Self::Agents(_) | Self::ByCount(_) => costs::stretch_by_count(draws, effective),
            Self::ByChannel(engine) => costs::event_by_channel(engine.links()) * draws,
            Self::ByPair(engine) => engine.take_cost(),
        }
    }

    /// Whether the next review should come early.
    pub fn wants_review(&self) -> bool {
        self.must_be_left() || matches!(self, Self::ByPair(engine) if engine.has_doubled())
    }

    /// Whether the present method cannot go on.
    pub fn must_be_left(&self) -> bool {
        match self {
            Self::Agents(_) | Self::ByCount(_) => false,
            Self::ByChannel(engine) => engine.is_stuck(),
            Self::ByPair(engine) => engine.is_too_large(),
        }
    }

    /// Whether most of what each event goes through has died out.
    pub fn is_cluttered(&self) -> bool {
        let Self::ByPair(engine) = self else {
            return false;
        };
        let states = engine.table.states();
        states > 16 && states > 16 + 2 * engine.table.states_in_use()
    }

    /// Whether every live state has channels.
    pub fn has_channels<P: Protocol<State = S>>(&self, protocol: &P) -> bool {
        match self {
            Self::Agents(engine) => have_channels(protocol, engine.iter()),
            Self::ByCount(engine) => have_channels(protocol, engine.iter()),
            Self::ByChannel(engine) => !engine.is_stuck(),
            Self::ByPair(engine) => have_channels(protocol, engine.iter()),
        }
    }

    /// Whether a few tries find a pair that can act. The engine must have a pair left to draw.
    pub fn shows_activity<P: Protocol<State = S>>(&self, protocol: &P) -> bool {
        let (rng, mut dice) = (&mut Rng::seed_from_u64(0), Dice::scripted());
        (0..32).any(|_| {
            let pair = match self {
                Self::Agents(engine) => Some(engine.sample_pair(rng)),
                Self::ByCount(engine) => Some(engine.sample_pair(rng)),
                Self::ByChannel(engine) => engine.sample_pair(rng),
                Self::ByPair(_) => return true,
            };
            pair.is_some_and(|(a, b)| can_act(protocol, a, b, &mut dice))
        })
    }
}

pub(super) fn have_channels<'a, P: Protocol<State: 'a>>(
    protocol: &P,
    mut counts: impl Iterator<Item = (&'a P::State, u64)>,
) -> bool {
    let mut scratch = Channels::new();
    counts.all(|(state, _)| !scratch.load(protocol, state).is_unknown)
}

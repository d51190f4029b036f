//! The configuration, in whichever form the engine at work keeps it.

use std::collections::BTreeMap;
use std::hash::Hash;

use rand::SeedableRng;

use super::agents::Agents;
use super::clock::{Leg, Pause};
use super::costs;
use super::planner::Method;
use super::skip::{ByChannel, ByCount, ByPair, Retired};
use super::world::{Counts, World};
use crate::error::Result;
use crate::hash::HashMap;
use crate::memory;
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

    /// Visits the agents that are not retired to a set of labels. A state may come more than once.
    fn for_each_stored<P: Protocol<State = S>>(
        &self,
        protocol: &P,
        visit: &mut dyn FnMut(&S, u64),
    ) {
        let visit = |(state, count): (&S, u64)| visit(state, count);
        match self {
            Self::Agents(engine) => engine.iter().for_each(visit),
            Self::ByCount(engine) => engine.iter().for_each(visit),
            Self::ByChannel(engine) => engine.for_each(protocol, visit),
            Self::ByPair(engine) => engine.iter().for_each(visit),
        }
    }

    /// The number of entries that a visit goes through.
    pub fn stored(&self) -> usize {
        match self {
            Self::Agents(engine) => engine.iter().len(),
            Self::ByCount(engine) => engine.iter().count(),
            Self::ByChannel(engine) => engine.entries(),
            Self::ByPair(engine) => engine.iter().count(),
        }
    }

    /// The final states that are kept as labels only.
    pub fn retired(&self) -> Retired {
        match self {
            Self::ByChannel(engine) => engine.retired(),
            _ => Retired::default(),
        }
    }

    /// The states of the labels that have more holders than are stored.
    fn retired_states<P: Protocol<State = S>>(&self, world: &World<P>) -> Vec<S> {
        if self.retired().agents == 0 {
            return Vec::new();
        }
        let mut stored: HashMap<u128, u64> = HashMap::default();
        self.for_each_stored(&world.protocol, &mut |state, count| {
            if let Some(label) = world.protocol.label(state) {
                *stored.entry(label).or_default() += count;
            }
        });
        let retired =
            world.labels.holders().filter(|(label, holders)| stored.get(label) != Some(holders));
        retired.filter_map(|(label, _)| world.protocol.final_state(label)).collect()
    }

    /// Each live state once, or `None` if there are over `max_states`.
    pub fn counts<P: Protocol<State = S>>(
        &self,
        world: &World<P>,
        max_states: usize,
    ) -> Option<Counts<S>> {
        if world.labels.distinct() > max_states as u64 {
            return None;
        }
        let mut merger = Merger::new(max_states);
        self.for_each_stored(&world.protocol, &mut |state, count| merger.add(state, count));
        self.retired_states(world).iter().for_each(|state| merger.add(state, 1));
        (merger.counts.len() <= max_states).then_some(merger.counts)
    }

    /// The live states that might act, each once.
    pub fn stored_counts<P: Protocol<State = S>>(&self, protocol: &P) -> Result<Counts<S>> {
        require_room::<S>(self.stored() as u64)?;
        let mut merger = Merger::new(usize::MAX);
        self.for_each_stored(protocol, &mut |state, count| merger.add(state, count));
        Ok(merger.counts)
    }

    /// All the live states, for another method to start from.
    pub fn export<P: Protocol<State = S>>(&self, world: &World<P>) -> Result<Counts<S>> {
        require_room::<S>(self.stored() as u64 + self.retired().agents)?;
        let mut counts = Vec::new();
        self.for_each_stored(&world.protocol, &mut |state, count| {
            counts.push((state.clone(), count))
        });
        counts.extend(self.retired_states(world).into_iter().map(|state| (state, 1)));
        Ok(counts)
    }

    pub fn counts_by_kind<P: Protocol<State = S>>(&self, protocol: &P) -> Vec<(String, u64)> {
        // Neighbours mostly have the very same kind, which is far quicker to see than to look up.
        let (mut kinds, mut streak) = (BTreeMap::new(), ("", 0));
        let mut add = |state: &S, count| {
            let kind = protocol.kind(state);
            if !std::ptr::eq(kind, streak.0) {
                *kinds.entry(streak.0).or_default() += streak.1;
                streak = (kind, 0);
            }
            streak.1 += count;
        };
        self.for_each_stored(protocol, &mut add);
        let Retired { agents, last_label } = self.retired();
        if let Some(state) = protocol.final_state(last_label).filter(|_| agents > 0) {
            add(&state, agents);
        }
        *kinds.entry(streak.0).or_default() += streak.1;
        let kinds = kinds.into_iter().filter(|&(_, count)| count > 0);
        kinds.map(|(kind, count)| (kind.to_owned(), count)).collect()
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

/// A copy of the configuration holds each state in a list and a map, both with room to grow.
fn require_room<S>(states: u64) -> Result<()> {
    let bytes = u128::from(states) * (4 * size_of::<S>() as u128 + 128);
    memory::require(bytes, || format!("a configuration of {states} states"))
}

/// Adds up counts by state, in the order in which states first come, until there are too many.
struct Merger<S> {
    counts: Counts<S>,
    positions: HashMap<S, usize>,
    max_states: usize,
}

impl<S: Clone + Eq + Hash> Merger<S> {
    fn new(max_states: usize) -> Self {
        Self { counts: Vec::new(), positions: HashMap::default(), max_states }
    }

    fn add(&mut self, state: &S, count: u64) {
        if self.counts.len() > self.max_states {
            return;
        }
        let position = *self.positions.entry(state.clone()).or_insert(self.counts.len());
        match self.counts.get_mut(position) {
            Some((_, total)) => *total += count,
            None => self.counts.push((state.clone(), count)),
        }
    }
}

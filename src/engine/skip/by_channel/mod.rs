//! Draws only the pairs that a protocol's channels cover: for many states and many nulls.

mod keyed;
mod unkeyed;
mod urn;

use std::hash::Hash;

use keyed::KeyedChannels;
use unkeyed::UnkeyedChannels;
use urn::{Entry, Urn};

use crate::engine::clock::{Leg, Pause};
use crate::engine::label_set::LabelSet;
use crate::engine::world::{Counts, World};
use crate::error::Result;
use crate::model::{Channels, Keyed, Protocol, Sides, final_label};
use crate::random::below;

/// A state is stored in its unkeyed group and in each of its keyed channels.
pub(in crate::engine) struct ByChannel<S> {
    unkeyed: UnkeyedChannels<S>,
    keyed: KeyedChannels<S>,
    /// The labels of final states, which need no other entry.
    retired: LabelSet,
    /// Other agents that are in no channel.
    idle: Urn<S>,
    /// Agents whose channels are unknown. The run must move to another engine at once.
    strays: Counts<S>,
    scratch: [Channels; 2],
}

impl<S: Clone + Eq + Hash> ByChannel<S> {
    pub fn new<P: Protocol<State = S>>(counts: Counts<S>, world: &World<P>) -> Self {
        let mut engine = Self {
            unkeyed: UnkeyedChannels::new(),
            keyed: KeyedChannels::new(),
            retired: LabelSet::for_population(world.n),
            idle: Urn::default(),
            strays: Vec::new(),
            scratch: [Channels::new(), Channels::new()],
        };
        for (state, count) in counts {
            engine.admit(world, state, count);
        }
        engine
    }

    pub fn advance<P: Protocol<State = S>>(
        &mut self,
        world: &mut World<P>,
        leg: Leg,
    ) -> Result<Pause> {
        while self.strays.is_empty() {
            let unkeyed = self.unkeyed.links.weight();
            let weight = unkeyed + self.keyed.weight();
            if let Err(pause) = world.clock.skip(weight, leg, &mut world.dice.rng) {
                return Ok(pause);
            }
            let point = below(&mut world.dice.rng, weight);
            let [a, b] = match point.checked_sub(unkeyed) {
                None => self.meet_unkeyed(world, point)?,
                Some(point) => self.meet_keyed(world, point)?,
            };
            if let Some(state) = a {
                self.admit(world, state, 1);
            }
            if let Some(state) = b {
                self.admit(world, state, 1);
            }
        }
        Ok(Pause::Spent)
    }

    /// Lets a pair meet. Agents that changed have left their urns, and their new states are returned.
    #[inline(always)]
    fn meet_unkeyed<P: Protocol<State = S>>(
        &mut self,
        world: &mut World<P>,
        point: u128,
    ) -> Result<[Option<S>; 2]> {
        let link = self.unkeyed.links.find(point);
        let a = self.unkeyed.groups[link.initiator].urn.take(&mut world.dice.rng);
        let b = self.unkeyed.groups[link.responder].urn.take(&mut world.dice.rng);
        let (c, d) = world.interact(&a, &b)?.unzip();
        Ok([
            self.leave_group(world, link.initiator, a, c),
            self.leave_group(world, link.responder, b, d),
        ])
    }

    #[inline(always)]
    fn leave_group<P: Protocol<State = S>>(
        &mut self,
        world: &World<P>,
        number: usize,
        before: S,
        after: Option<S>,
    ) -> Option<S> {
        let group = &mut self.unkeyed.groups[number];
        let Some(after) = after.filter(|after| *after != before) else {
            let entry = entry_of(world, &before, group.has_shared);
            group.urn.put(before, 1, entry);
            return None;
        };
        if group.has_shared {
            self.leave_other_urns(&world.protocol, &before, None);
        }
        self.unkeyed.links.change_count(number, -1);
        Some(after)
    }

    #[inline(always)]
    fn meet_keyed<P: Protocol<State = S>>(
        &mut self,
        world: &mut World<P>,
        point: u128,
    ) -> Result<[Option<S>; 2]> {
        let rng = &mut world.dice.rng;
        let number = self.keyed.draw(rng, point);
        let channel = self.keyed.channel(number);
        let sides = channel.draw_sides(rng);
        let (a, b) = (channel.urn(sides[0]).take(rng), channel.urn(sides[1]).take(rng));
        let (id, has_shared) = (channel.id, channel.has_shared);
        let (c, d) = match has_shared && !self.is_first_cover(&world.protocol, id, &a, &b) {
            true => (None, None),
            false => world.interact(&a, &b)?.unzip(),
        };
        let changed = [
            self.leave_channel(world, number, sides[0], a, c),
            self.leave_channel(world, number, sides[1], b, d),
        ];
        self.keyed.reweigh(number);
        Ok(changed)
    }

    #[inline(always)]
    fn leave_channel<P: Protocol<State = S>>(
        &mut self,
        world: &World<P>,
        number: usize,
        sides: Sides,
        before: S,
        after: Option<S>,
    ) -> Option<S> {
        let channel = self.keyed.channel(number);
        let Some(after) = after.filter(|after| *after != before) else {
            let entry = entry_of(world, &before, channel.has_shared);
            channel.urn(sides).put(before, 1, entry);
            return None;
        };
        if channel.has_shared {
            let id = channel.id;
            self.leave_other_urns(&world.protocol, &before, Some(id));
        }
        Some(after)
    }

    /// A pair that several channels cover fires only in the first, and is a null in the others.
    #[inline(never)]
    fn is_first_cover<P: Protocol<State = S>>(
        &mut self,
        protocol: &P,
        id: Keyed,
        a: &S,
        b: &S,
    ) -> bool {
        let [initiator, responder] = &mut self.scratch;
        let (initiator, responder) = (initiator.load(protocol, a), responder.load(protocol, b));
        !initiator.unkeyed.meets(responder.unkeyed)
            && initiator.keyed_with(responder).next() == Some(id)
    }

    /// Removes an agent that was drawn from a keyed channel, or from its group if `drawn` is `None`.
    #[inline(never)]
    fn leave_other_urns<P: Protocol<State = S>>(
        &mut self,
        protocol: &P,
        state: &S,
        drawn: Option<Keyed>,
    ) {
        let channels = self.scratch[0].load(protocol, state);
        if drawn.is_some() && !channels.unkeyed.is_empty() {
            self.unkeyed.remove(channels.unkeyed, state);
        }
        for &membership in channels.keyed.iter().filter(|(id, _)| Some(*id) != drawn) {
            self.keyed.remove(membership, state);
        }
    }

    #[inline(always)]
    fn admit<P: Protocol<State = S>>(&mut self, world: &World<P>, state: S, count: u64) {
        let channels = self.scratch[0].load(&world.protocol, &state);
        let entry = entry_of(world, &state, false);
        match (channels.is_unknown, channels.unkeyed.is_empty(), &channels.keyed[..]) {
            (false, false, []) => self.unkeyed.put(channels.unkeyed, state, count, entry),
            (false, true, &[only]) => self.keyed.put(only, state, count, entry),
            (false, true, []) => {
                let label = final_label(&world.protocol, &state);
                if !(count == 1 && label.is_some_and(|label| self.retired.insert(label))) {
                    self.idle.put(state, count, entry);
                }
            }
            _ => self.admit_unusual(state, count),
        }
    }

    /// Admits a state with unknown channels or several urns, as loaded into the scratch.
    #[inline(never)]
    fn admit_unusual(&mut self, state: S, count: u64) {
        let channels = &self.scratch[0];
        if channels.is_unknown {
            return self.strays.push((state, count));
        }
        for &membership in &channels.keyed {
            self.keyed.put(membership, state.clone(), count, Entry::Shared);
        }
        if !channels.unkeyed.is_empty() {
            self.unkeyed.put(channels.unkeyed, state, count, Entry::Shared);
        }
    }

    pub fn has_strays(&self) -> bool {
        !self.strays.is_empty()
    }

    pub fn retired(&self) -> &LabelSet {
        &self.retired
    }

    /// The number of groups, which each event goes through.
    pub fn groups(&self) -> usize {
        self.unkeyed.groups.len()
    }

    /// The number of map entries, which is close to that of the live states that are not retired.
    pub fn entries(&self) -> usize {
        let groups = self.unkeyed.groups.iter().map(|group| &group.urn);
        let keyed = self.keyed.all().iter().flat_map(|channel| channel.urns().map(|(_, urn)| urn));
        groups.chain(keyed).map(Urn::entries).sum::<usize>()
            + self.idle.entries()
            + self.strays.len()
    }

    /// Visits every agent that is not retired, once.
    pub fn for_each<P: Protocol<State = S>>(&self, protocol: &P, mut visit: impl FnMut(&S, u64)) {
        self.strays.iter().for_each(|(state, count)| visit(state, *count));
        self.idle.for_each(&mut visit);
        self.unkeyed.groups.iter().for_each(|group| group.urn.for_each(&mut visit));
        let mut scratch = Channels::new();
        for channel in self.keyed.all() {
            let mut visit_if_first_urn = |state: &S, count| {
                let channels = scratch.load(protocol, state);
                if channels.unkeyed.is_empty() && channels.keyed[0].0 == channel.id {
                    visit(state, count);
                }
            };
            channel.urns().for_each(|(_, urn)| urn.for_each(&mut visit_if_first_urn));
        }
    }

    /// Some pair of agents that the channels cover. There must be one.
    pub fn sample_pair(&self, rng: &mut crate::random::Rng) -> Option<(&S, &S)> {
        let unkeyed = self.unkeyed.links.weight();
        let point = below(rng, unkeyed + self.keyed.weight());
        let (initiators, responders) = match point.checked_sub(unkeyed) {
            None => {
                let link = self.unkeyed.links.find(point);
                (&self.unkeyed.groups[link.initiator].urn, &self.unkeyed.groups[link.responder].urn)
            }
            Some(point) => {
                let channel = &self.keyed.all()[self.keyed.draw(rng, point)];
                let urn = |sides| channel.urns().find(|&(other, _)| other == sides);
                let [initiators, responders] = channel.draw_sides(rng);
                (urn(initiators)?.1, urn(responders)?.1)
            }
        };
        Some((initiators.first_two()?[0], responders.first_two()?[1]))
    }
}

/// A state with a label is at count 1 for sure while no label is duplicated.
#[inline(always)]
fn entry_of<P: Protocol>(world: &World<P>, state: &P::State, may_be_shared: bool) -> Entry {
    if may_be_shared {
        Entry::Shared
    } else if !world.labels.has_duplicates() && world.protocol.label(state).is_some() {
        Entry::Unique
    } else {
        Entry::Exclusive
    }
}

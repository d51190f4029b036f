//! The keyed channels: any number of them, each drawn and updated in constant time.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::urn::{Entry, Urn};
use crate::model::{Keyed, Sides};
use crate::random::{Rng, Seat, Seats, Weights, below};

pub(super) struct KeyedChannels<S> {
    channels: Vec<Channel<S>>,
    index: HashTable<u32>,
    weights: Weights,
    /// An emptied channel is kept, as its key often returns, until there are this many channels.
    sweep_at: usize,
}

pub(super) struct Channel<S> {
    pub id: Keyed,
    /// By [`Sides`].
    urns: [Urn<S>; 3],
    seat: Option<Seat>,
    /// Whether any agent here was ever in another urn too.
    pub has_shared: bool,
}

impl<S> Seats for [Channel<S>] {
    #[inline(always)]
    fn seat(&mut self, item: usize) -> &mut Option<Seat> {
        &mut self[item].seat
    }
}

impl<S: Clone + Eq + Hash> Channel<S> {
    #[inline(always)]
    pub fn urn(&mut self, sides: Sides) -> &mut Urn<S> {
        &mut self.urns[sides as usize]
    }

    #[inline(always)]
    fn totals(&self) -> [u64; 3] {
        self.urns.each_ref().map(Urn::total)
    }

    /// Initiators times responders, less the agents on both sides.
    #[inline(always)]
    fn weight(&self) -> u128 {
        let [initiators, responders, both] = self.totals();
        u128::from(initiators + both) * u128::from(responders + both) - u128::from(both)
    }

    /// The urns of a uniform pair's initiator and responder.
    #[inline(always)]
    pub fn draw_sides(&self, rng: &mut Rng) -> [Sides; 2] {
        match self.totals() {
            [_, _, 0] => [Sides::Initiator, Sides::Responder],
            [0, 0, _] => [Sides::Both, Sides::Both],
            _ => self.draw_mixed_sides(rng),
        }
    }

    #[inline(never)]
    fn draw_mixed_sides(&self, rng: &mut Rng) -> [Sides; 2] {
        let [initiators, responders, both] = self.totals().map(u128::from);
        let mut point = below(rng, self.weight());
        for (pairs, sides) in [
            (initiators * responders, [Sides::Initiator, Sides::Responder]),
            (initiators * both, [Sides::Initiator, Sides::Both]),
            (both * responders, [Sides::Both, Sides::Responder]),
        ] {
            if point < pairs {
                return sides;
            }
            point -= pairs;
        }
        [Sides::Both, Sides::Both]
    }

    pub fn urns(&self) -> impl Iterator<Item = (Sides, &Urn<S>)> {
        [Sides::Initiator, Sides::Responder, Sides::Both].into_iter().zip(&self.urns)
    }
}

impl<S: Clone + Eq + Hash> KeyedChannels<S> {
    pub fn new() -> Self {
        Self {
            channels: Vec::new(),
            index: HashTable::new(),
            weights: Weights::default(),
            sweep_at: 0,
        }
    }

    #[inline(always)]
    pub fn weight(&self) -> u128 {
        self.weights.total()
    }

    /// A channel's number in proportion to its weight, given a uniform `point` below the total.
    #[inline(always)]
    pub fn draw(&self, rng: &mut Rng, point: u128) -> usize {
        self.weights.draw(rng, point)
    }

    pub fn all(&self) -> &[Channel<S>] {
        &self.channels
    }

    /// A channel whose urns may be changed, after which it must be reweighed.
    #[inline(always)]
    pub fn channel(&mut self, number: usize) -> &mut Channel<S> {
        &mut self.channels[number]
    }

    #[inline(always)]
    pub fn reweigh(&mut self, number: usize) {
        let weight = self.channels[number].weight();
        self.weights.set(&mut self.channels[..], number, weight);
    }

    /// Adds agents. This may renumber the channels.
    #[inline(always)]
    pub fn put(&mut self, (id, sides): (Keyed, Sides), state: S, count: u64, entry: Entry) {
        let number = self.find(id).unwrap_or_else(|| self.open(id));
        let channel = &mut self.channels[number];
        channel.has_shared |= entry == Entry::Shared;
        channel.urn(sides).put(state, count, entry);
        self.reweigh(number);
    }

    pub fn remove(&mut self, (id, sides): (Keyed, Sides), state: &S) {
        let number = self.find(id).expect("channels depend on the state alone");
        self.channels[number].urn(sides).remove(state);
        self.reweigh(number);
    }

    #[inline(always)]
    fn find(&self, id: Keyed) -> Option<usize> {
        let is_it = |&number: &u32| self.channels[number as usize].id == id;
        Some(*self.index.find(FxBuildHasher.hash_one(id), is_it)? as usize)
    }

    #[inline(never)]
    fn open(&mut self, id: Keyed) -> usize {
        if self.channels.len() >= self.sweep_at {
            self.sweep();
        }
        self.channels.push(Channel { id, urns: Default::default(), seat: None, has_shared: false });
        let number = self.channels.len() - 1;
        self.register(number);
        number
    }

    fn register(&mut self, number: usize) {
        let hash = |&number: &u32| FxBuildHasher.hash_one(self.channels[number as usize].id);
        let number = u32::try_from(number).expect("memory runs out before 2^32 channels");
        self.index.insert_unique(hash(&number), number, hash);
    }

    /// Drops the empty channels and renumbers the others.
    fn sweep(&mut self) {
        self.channels.retain(|channel| channel.totals() != [0; 3]);
        self.sweep_at = 3 * self.channels.len() + 64;
        self.index.clear();
        self.weights = Weights::default();
        for number in 0..self.channels.len() {
            self.channels[number].seat = None;
            self.register(number);
            self.reweigh(number);
        }
    }
}

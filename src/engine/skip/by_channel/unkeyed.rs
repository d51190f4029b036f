//! The unkeyed channels.
//!
//! States with the same channels form a group with one urn. A state is then stored once however
//! many channels it is in, and no pair is covered twice.

use std::hash::Hash;

use super::urn::{Entry, Urn};
use crate::engine::links::Links;
use crate::hash::HashMap;
use crate::model::Unkeyed;

pub(super) struct UnkeyedChannels<S> {
    pub links: Links,
    pub groups: Vec<Group<S>>,
    index: HashMap<Unkeyed, u32>,
}

pub(super) struct Group<S> {
    channels: Unkeyed,
    pub urn: Urn<S>,
    /// Whether any agent here was ever in a keyed channel too.
    pub has_shared: bool,
}

impl<S: Clone + Eq + Hash> UnkeyedChannels<S> {
    pub fn new() -> Self {
        Self { links: Links::default(), groups: Vec::new(), index: HashMap::default() }
    }

    #[inline(always)]
    pub fn put(&mut self, channels: Unkeyed, state: S, count: u64, entry: Entry) {
        let number = match self.index.get(&channels) {
            Some(&number) => number as usize,
            None => self.open(channels),
        };
        let group = &mut self.groups[number];
        group.has_shared |= entry == Entry::Shared;
        group.urn.put(state, count, entry);
        self.links.change_count(number, count as i64);
    }

    pub fn remove(&mut self, channels: Unkeyed, state: &S) {
        let number = self.index[&channels] as usize;
        self.groups[number].urn.remove(state);
        self.links.change_count(number, -1);
    }

    #[cold]
    fn open(&mut self, channels: Unkeyed) -> usize {
        self.groups.push(Group { channels, urn: Urn::default(), has_shared: false });
        let meets = |a: usize, b: usize| self.groups[a].channels.meets(self.groups[b].channels);
        let number = self.links.push_group(meets);
        self.index.insert(channels, number as u32);
        number
    }
}

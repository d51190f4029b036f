//! The agents on one side of a channel, as a state -> count map.

use std::hash::Hash;

use crate::engine::skip::census::Census;
use crate::random::{Rng, below_u64};

/// Up to this many agents are listed without looking whether they share a state.
const FEW: usize = 8;

pub(super) struct Urn<S> {
    total: u64,
    contents: Contents<S>,
}

/// Most urns hold one state at a time, and then need neither hashing nor a draw.
enum Contents<S> {
    Empty,
    Alike(S),
    Mixed(Box<Mixed<S>>),
}

struct Mixed<S> {
    /// States at count 1 that will never be looked up, and so need no index.
    singles: Vec<S>,
    census: Census<S>,
}

/// What is known about a state as it enters an urn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Entry {
    /// No other agent has it, and it is in no other urn.
    Unique,
    /// It is in no other urn.
    Exclusive,
    /// It is in other urns too, and must be found here when it is drawn there.
    Shared,
}

impl<S> Default for Urn<S> {
    fn default() -> Self {
        Self { total: 0, contents: Contents::Empty }
    }
}

impl<S: Clone + Eq + Hash> Urn<S> {
    #[inline]
    pub fn total(&self) -> u64 {
        self.total
    }

    pub fn entries(&self) -> usize {
        match &self.contents {
            Contents::Empty => 0,
            Contents::Alike(_) => 1,
            Contents::Mixed(mixed) => mixed.singles.len() + mixed.census.entries(),
        }
    }

    pub fn for_each(&self, mut visit: impl FnMut(&S, u64)) {
        match &self.contents {
            Contents::Empty => {}
            Contents::Alike(state) => visit(state, self.total),
            Contents::Mixed(mixed) => {
                mixed.singles.iter().for_each(|state| visit(state, 1));
                mixed.census.iter().for_each(|(state, count)| visit(state, count));
            }
        }
    }

    #[inline(always)]
    pub fn put(&mut self, state: S, count: u64, entry: Entry) {
        match &mut self.contents {
            Contents::Empty => self.contents = Contents::Alike(state),
            Contents::Alike(same) if *same == state => {}
            Contents::Alike(_) => self.mix().put(state, count, entry),
            Contents::Mixed(mixed) => mixed.put(state, count, entry),
        }
        self.total += count;
    }

    #[cold]
    fn mix(&mut self) -> &mut Mixed<S> {
        let mut mixed = Mixed { singles: Vec::new(), census: Census::default() };
        self.for_each(|state, count| mixed.put(state.clone(), count, Entry::Shared));
        self.contents = Contents::Mixed(Box::new(mixed));
        match &mut self.contents {
            Contents::Mixed(mixed) => mixed,
            _ => unreachable!("it was just mixed"),
        }
    }

    /// Takes out a uniform agent. There must be one.
    #[inline(always)]
    pub fn take(&mut self, rng: &mut Rng) -> S {
        self.total -= 1;
        match &mut self.contents {
            Contents::Alike(state) if self.total > 0 => state.clone(),
            Contents::Mixed(mixed) => mixed.take(rng),
            _ => match std::mem::replace(&mut self.contents, Contents::Empty) {
                Contents::Alike(state) => state,
                _ => unreachable!("an empty urn has no weight"),
            },
        }
    }

    /// Takes out an agent that entered as [`Entry::Shared`].
    pub fn remove(&mut self, state: &S) {
        self.total -= 1;
        match &mut self.contents {
            Contents::Mixed(mixed) => {
                let slot = mixed.census.find(state).expect("channels depend on the state alone");
                mixed.census.remove_one(slot);
                mixed.census.tidy();
            }
            _ if self.total == 0 => self.contents = Contents::Empty,
            _ => {}
        }
    }

    /// The states of the first two agents, or twice that of the only one.
    pub fn first_two(&self) -> Option<[&S; 2]> {
        match &self.contents {
            Contents::Empty => None,
            Contents::Alike(state) => Some([state, state]),
            Contents::Mixed(mixed) => {
                let counted = mixed.census.iter().map(|(state, _)| state);
                let mut states = mixed.singles.iter().chain(counted);
                let first = states.next()?;
                Some([first, states.next().unwrap_or(first)])
            }
        }
    }
}

impl<S: Clone + Eq + Hash> Mixed<S> {
    #[inline(always)]
    fn put(&mut self, state: S, count: u64, entry: Entry) {
        let is_one_of_few = entry == Entry::Exclusive && count == 1 && self.singles.len() < FEW;
        if entry == Entry::Unique || is_one_of_few {
            self.singles.push(state);
        } else {
            self.put_counted(state, count);
        }
    }

    #[inline(never)]
    fn put_counted(&mut self, state: S, count: u64) {
        if count == 1 {
            self.census.add_one(state);
        } else {
            self.census.add_unseated(state, count);
        }
    }

    #[inline(always)]
    fn take(&mut self, rng: &mut Rng) -> S {
        let point = below_u64(rng, self.singles.len() as u64 + self.census.total());
        if point < self.singles.len() as u64 {
            self.singles.swap_remove(point as usize)
        } else {
            self.take_counted(rng)
        }
    }

    #[inline(never)]
    fn take_counted(&mut self, rng: &mut Rng) -> S {
        self.census.tidy();
        let slot = self.census.draw(rng);
        self.census.remove_one(slot);
        self.census.state(slot).clone()
    }
}

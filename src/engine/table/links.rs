//! The counts of numbered states, and the ordered pairs of them that are worth drawing.

use crate::model::pairs_with_newest;

/// The work for one event is linear in the number of states, so there should be few.
#[derive(Default)]
pub(in crate::engine) struct Links {
    states: Vec<Entry>,
    /// For each state, the responder and number of each link that it initiates.
    outgoing: Vec<Vec<(u32, u32)>>,
    /// For each state, the initiators that it responds to.
    incoming: Vec<Vec<u32>>,
    links: u32,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    count: u64,
    /// The responders open to one of its agents. It wraps to -1 if it is empty and meets itself.
    partners: u64,
}

impl Entry {
    #[inline]
    fn weight(self) -> u128 {
        u128::from(self.count) * u128::from(self.partners)
    }
}

impl Links {
    pub fn states(&self) -> usize {
        self.states.len()
    }

    #[inline]
    pub fn count(&self, state: usize) -> u64 {
        self.states[state].count
    }

    pub fn counts(&self) -> impl Iterator<Item = u64> {
        self.states.iter().map(|state| state.count)
    }

    /// Adds an empty state, and links it wherever `meets(initiator, responder)` says so.
    pub fn push_state(&mut self, mut meets: impl FnMut(usize, usize) -> bool) -> usize {
        let new = self.states.len();
        self.states.push(Entry::default());
        self.outgoing.push(Vec::new());
        self.incoming.push(Vec::new());
        for (initiator, responder) in pairs_with_newest(new) {
            if meets(initiator, responder) {
                self.link(initiator, responder);
            }
        }
        new
    }

    fn link(&mut self, initiator: usize, responder: usize) {
        self.outgoing[initiator].push((responder as u32, self.links));
        self.incoming[responder].push(initiator as u32);
        self.links += 1;
        let open = self.count(responder).wrapping_sub((initiator == responder).into());
        let partners = &mut self.states[initiator].partners;
        *partners = partners.wrapping_add(open);
    }

    #[inline(always)]
    pub fn change_count(&mut self, state: usize, change: i64) {
        let count = &mut self.states[state].count;
        *count = count.strict_add_signed(change);
        for &initiator in &self.incoming[state] {
            let partners = &mut self.states[initiator as usize].partners;
            *partners = partners.wrapping_add_signed(change);
        }
    }

    /// The number of ordered pairs of distinct agents that the links cover.
    #[inline(always)]
    pub fn weight(&self) -> u128 {
        self.states.iter().map(|state| state.weight()).sum()
    }

    /// The link that covers the pair numbered `point`, which is below the weight. Links are
    /// numbered in the order of their creation.
    #[inline(always)]
    pub fn find(&self, mut point: u128) -> usize {
        let mut initiator = 0;
        while point >= self.states[initiator].weight() {
            point -= self.states[initiator].weight();
            initiator += 1;
        }
        let initiators = u128::from(self.count(initiator));
        for &(responder, number) in &self.outgoing[initiator] {
            let (responder, number) = (responder as usize, number as usize);
            let open = self.count(responder) - u64::from(responder == initiator);
            match point.checked_sub(initiators * u128::from(open)) {
                Some(rest) => point = rest,
                None => return number,
            }
        }
        unreachable!("a state's partners are those of its links")
    }
}

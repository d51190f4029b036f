//! Watches an election or count that comes before the protocol proper.

use std::ops::RangeInclusive;

/// How to tell the states of an election from those after it, and what it should find.
pub(crate) struct Preprocessing<S> {
    /// The population size that an agent holds, or `None` while it is still in the election.
    pub size_held: fn(&S) -> Option<u64>,
    /// The sizes that count as a success.
    pub right_sizes: RangeInclusive<u64>,
}

pub(in crate::engine) struct PreprocessingMonitor<S> {
    rules: Preprocessing<S>,
    agents_inside: u64,
    /// Whether the run has moved on to states that know nothing of the election.
    is_closed: bool,
    pub leaders: u64,
    /// When the first leader took over, and the size that it held.
    pub hand_over: Option<(u128, u64)>,
}

impl<S> PreprocessingMonitor<S> {
    pub fn new(rules: Preprocessing<S>, n: u64) -> Self {
        Self { rules, agents_inside: n, is_closed: false, leaders: 0, hand_over: None }
    }

    #[inline]
    pub fn is_under_way(&self) -> bool {
        self.agents_inside > 0
    }

    /// A leader is an agent that leaves the election without having met anybody outside it.
    pub fn observe(&mut self, now: u128, before: [&S; 2], after: [&S; 2]) {
        let sizes_after = after.map(self.rules.size_held);
        if sizes_after == [None, None] {
            return;
        }
        let were_inside = before.map(|state| (self.rules.size_held)(state).is_none());
        for (was_inside, size) in were_inside.into_iter().zip(sizes_after) {
            let (true, Some(size)) = (was_inside, size) else {
                continue;
            };
            self.agents_inside -= 1;
            if were_inside == [true, true] {
                self.leaders += 1;
                self.hand_over.get_or_insert((now, size));
            }
        }
    }

    pub fn agreed_size(&self) -> Option<u64> {
        let (_, size) = self.hand_over?;
        (!self.is_under_way() && self.leaders == 1 && !self.is_closed).then_some(size)
    }

    /// Keeps the findings for a run that goes on with other states.
    pub fn closed<T>(self) -> PreprocessingMonitor<T> {
        let Self { rules, agents_inside, leaders, hand_over, .. } = self;
        let rules = Preprocessing { size_held: |_| None, right_sizes: rules.right_sizes };
        PreprocessingMonitor { rules, agents_inside, is_closed: true, leaders, hand_over }
    }

    pub fn succeeded(&self) -> bool {
        let is_right = |(_, size)| self.rules.right_sizes.contains(&size);
        !self.is_under_way() && self.leaders == 1 && self.hand_over.is_some_and(is_right)
    }
}

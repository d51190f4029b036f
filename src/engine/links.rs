//! Groups of agents, and the ordered pairs of groups that are worth drawing.

/// The work for one event is linear in the number of groups, so there should be few.
#[derive(Default)]
pub(super) struct Links {
    groups: Vec<Group>,
    /// For each group, the responder and number of each link that it initiates.
    outgoing: Vec<Vec<(u32, u32)>>,
    /// For each group, the initiators that it responds to.
    incoming: Vec<Vec<u32>>,
    links: u32,
}

#[derive(Clone, Copy, Default)]
struct Group {
    count: u64,
    /// The responders open to one of its agents. It wraps to -1 if it is empty and meets itself.
    partners: u64,
}

impl Group {
    #[inline]
    fn weight(self) -> u128 {
        u128::from(self.count) * u128::from(self.partners)
    }
}

impl Links {
    pub fn groups(&self) -> usize {
        self.groups.len()
    }

    #[inline]
    pub fn count(&self, group: usize) -> u64 {
        self.groups[group].count
    }

    pub fn counts(&self) -> impl Iterator<Item = u64> {
        self.groups.iter().map(|group| group.count)
    }

    /// Adds an empty group, and links it wherever `meets(initiator, responder)` says so.
    pub fn push_group(&mut self, mut meets: impl FnMut(usize, usize) -> bool) -> usize {
        let new = self.groups.len();
        self.groups.push(Group::default());
        self.outgoing.push(Vec::new());
        self.incoming.push(Vec::new());
        let pairs = (0..new).flat_map(|old| [(old, new), (new, old)]);
        for (initiator, responder) in pairs.chain([(new, new)]) {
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
        let partners = &mut self.groups[initiator].partners;
        *partners = partners.wrapping_add(open);
    }

    #[inline(always)]
    pub fn change_count(&mut self, group: usize, change: i64) {
        let count = &mut self.groups[group].count;
        *count = count.strict_add_signed(change);
        for &initiator in &self.incoming[group] {
            let partners = &mut self.groups[initiator as usize].partners;
            *partners = partners.wrapping_add_signed(change);
        }
    }

    /// The number of ordered pairs of distinct agents that the links cover.
    #[inline(always)]
    pub fn weight(&self) -> u128 {
        self.groups.iter().map(|group| group.weight()).sum()
    }

    /// The link that covers the pair numbered `point`, which is below the weight. Links are
    /// numbered in the order of their creation.
    #[inline(always)]
    pub fn find(&self, mut point: u128) -> usize {
        let mut initiator = 0;
        while point >= self.groups[initiator].weight() {
            point -= self.groups[initiator].weight();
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
        unreachable!("a group's partners are those of its links")
    }
}

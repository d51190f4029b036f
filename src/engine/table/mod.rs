//! What is known about every pair among a few states. Skip, batch and leap all work from it.

mod links;

use links::Links;

/// States are numbered. Each link is the rule of the same number.
#[derive(Default)]
pub(super) struct Table {
    pub links: Links,
    pub rules: Vec<Rule>,
    branches: Vec<Branch>,
}

/// An ordered pair of states that can act.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub pair: [u32; 2],
    pub listing: Listing,
}

/// Whether the table has a rule's outcomes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Listing {
    NotYet,
    Branches {
        first: u32,
        end: u32,
    },
    /// There are too many outcomes, or one of them fails.
    Never,
}

/// One outcome of a rule.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub probability: f64,
    pub after: [u32; 2],
    /// Whether both agents keep any label that they had.
    pub is_safe: bool,
}

impl Table {
    pub fn states(&self) -> usize {
        self.links.states()
    }

    /// The rule's outcomes, or none if they are not listed.
    #[inline]
    pub fn branches(&self, rule: &Rule) -> &[Branch] {
        match rule.listing {
            Listing::Branches { first, end } => &self.branches[first as usize..end as usize],
            Listing::NotYet | Listing::Never => &[],
        }
    }

    pub fn listed_branches(&self) -> usize {
        self.branches.len()
    }

    pub fn list(&mut self, rule: usize, branches: impl IntoIterator<Item = Branch>) {
        let first = self.branches.len() as u32;
        self.branches.extend(branches);
        let end = self.branches.len() as u32;
        self.rules[rule].listing = Listing::Branches { first, end };
    }

    /// Whether two agents can meet under this rule now.
    pub fn is_live(&self, rule: &Rule) -> bool {
        rule.weight(|state| self.links.count(state)) > 0.0
    }

    /// The number of states that are live, or one listed outcome away from it.
    pub fn states_in_use(&self) -> usize {
        let mut is_used: Vec<bool> = self.links.counts().map(|count| count > 0).collect();
        let live_rules = self.rules.iter().filter(|rule| self.is_live(rule));
        for state in live_rules.flat_map(|rule| self.branches(rule)).flat_map(|branch| branch.after)
        {
            is_used[state as usize] = true;
        }
        is_used.into_iter().filter(|&is_used| is_used).count()
    }
}

impl Rule {
    /// The number of ordered pairs of agents in these states.
    #[inline]
    pub fn weight(&self, count: impl Fn(usize) -> u64) -> f64 {
        let [a, b] = self.pair.map(|state| count(state as usize) as i64);
        a as f64 * (b - i64::from(self.pair[0] == self.pair[1])) as f64
    }
}

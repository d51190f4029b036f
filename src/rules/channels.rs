//! Derives channels from rules.
//!
//! Conditions on one agent choose who is on each side, and equalities between the agents make the
//! key. Any other condition is left for the transition to test.

use std::hash::Hasher;

use rustc_hash::FxHasher;

use super::evaluate::all_hold;
use super::program::{Program, Rule, equated};
use crate::expr::{Number, Term};
use crate::hash::HashSet;
use crate::model::{Channels, Unkeyed};

/// Beyond this many, ground rules would crowd the unkeyed channels, and get keyed ones instead.
const MAX_UNKEYED_RULES: usize = 32;
/// A state in more channels than this is cheaper to run without any.
const MAX_STARS_PER_STATE: usize = 8;
/// The channel whose keys are the stars of ground rules.
const STARS: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct ChannelPlan {
    /// By tag: the sides of rules that name the state.
    named: Vec<Sides>,
    /// The sides that take any state.
    wildcards: Sides,
    /// By ground state: its key and role in each star. A star is the ground rules around one state.
    stars: Vec<Vec<(u64, bool)>>,
}

#[derive(Default)]
struct Sides {
    /// Those without a condition or a key.
    plain: Unkeyed,
    others: Vec<Side>,
}

struct Side {
    channel: u32,
    is_initiator: bool,
    conditions: Vec<Term>,
    key: Vec<Term>,
}

impl ChannelPlan {
    pub fn derive(program: &Program) -> Self {
        let mut plan = Self::default();
        plan.named.resize_with(program.kinds.len(), Sides::default);
        let has_stars = program.rules.len() > MAX_UNKEYED_RULES;
        let rules = program.rules.iter().filter(|rule| {
            let changes_somebody = rule.outcomes.iter().flatten().any(Option::is_some);
            changes_somebody && !(has_stars && rule.ground.is_some())
        });
        // A rule without conditions covers the pairs of every other rule for the same states.
        let is_bare = |rule: &&Rule| rule.conditions.is_empty();
        let covered: HashSet<_> = rules.clone().filter(is_bare).map(|rule| rule.tags).collect();
        let rules = rules.filter(|rule| is_bare(rule) || !covered.contains(&rule.tags));
        for (channel, rule) in (0..).zip(rules) {
            for agent in [0, 1] {
                let sides = match rule.tags[usize::from(agent)] {
                    Some(tag) => &mut plan.named[tag as usize],
                    None => &mut plan.wildcards,
                };
                sides.add(Side::of(rule, channel, agent));
            }
        }
        if has_stars {
            plan.stars = stars(program);
        }
        plan
    }

    /// Fills in the channels of a state. `ground` gives its number among the ground states.
    #[inline(always)]
    pub fn apply(
        &self,
        tag: usize,
        fields: &[i64],
        ground: impl FnOnce() -> Option<u32>,
        channels: &mut Channels,
    ) {
        self.named[tag].join(fields, channels);
        self.wildcards.join(fields, channels);
        if !self.stars.is_empty()
            && let Some(ground) = ground()
        {
            join_stars(&self.stars[ground as usize], channels);
        }
    }
}

#[inline(never)]
fn join_stars(stars: &[(u64, bool)], channels: &mut Channels) {
    if stars.len() > MAX_STARS_PER_STATE {
        channels.unknown();
        return;
    }
    for &(key, is_initiator) in stars {
        join_keyed(channels, STARS, key, is_initiator);
    }
}

/// Gives each ground rule to the star of whichever of its states has more rules.
fn stars(program: &Program) -> Vec<Vec<(u64, bool)>> {
    let mut pairs: Vec<_> =
        program.ground_rules.keys().map(|pair| pair.map(|state| state as usize)).collect();
    pairs.sort_unstable();
    let mut degrees = vec![[0; 2]; program.grounds.len()];
    for &[a, b] in &pairs {
        degrees[a][0] += 1;
        degrees[b][1] += 1;
    }
    let mut stars = vec![Vec::new(); program.grounds.len()];
    for [a, b] in pairs {
        let key = if degrees[a][0] >= degrees[b][1] { 2 * a } else { 2 * b + 1 } as u64;
        for (state, membership) in [(a, (key, true)), (b, (key, false))] {
            if stars[state].len() <= MAX_STARS_PER_STATE && !stars[state].contains(&membership) {
                stars[state].push(membership);
            }
        }
    }
    stars
}

impl Sides {
    fn add(&mut self, side: Side) {
        if side.conditions.is_empty() && side.key.is_empty() {
            let mut channels = Channels::new();
            side.join(&[&[], &[]], &mut channels);
            self.plain.add(channels.unkeyed);
        } else {
            self.others.push(side);
        }
    }

    #[inline(always)]
    fn join(&self, fields: &[i64], channels: &mut Channels) {
        channels.unkeyed.add(self.plain);
        if !self.others.is_empty() {
            self.join_others(fields, channels);
        }
    }

    #[inline(never)]
    fn join_others(&self, fields: &[i64], channels: &mut Channels) {
        // A side reads one agent only, so the state can stand in for both.
        self.others.iter().for_each(|side| side.join(&[fields, fields], channels));
    }
}

impl Side {
    fn of(rule: &Rule, channel: u32, agent: u8) -> Self {
        let is_own = |term: &Term| !term.reads(1 - agent);
        let reads_only = |term: &Term, agent| term.reads(agent) && !term.reads(1 - agent);
        let key_part = |[left, right]: &[Term; 2]| {
            let mut orders = [(left, right), (right, left)].into_iter();
            orders
                .find(|(own, other)| reads_only(own, agent) && reads_only(other, 1 - agent))
                .map(|(own, _)| own.clone())
        };
        Self {
            channel,
            is_initiator: agent == 0,
            conditions: rule.conditions.iter().filter(|term| is_own(term)).cloned().collect(),
            key: rule.conditions.iter().filter_map(equated).filter_map(key_part).collect(),
        }
    }

    #[inline(always)]
    fn join(&self, fields: &[&[i64]; 2], channels: &mut Channels) {
        // A state that makes a condition fail stays in, so that the fault shows when it meets somebody.
        if all_hold(&self.conditions, fields) == Ok(false) {
            return;
        }
        match (self.key.is_empty(), self.is_initiator) {
            (true, true) => _ = channels.initiates(self.channel),
            (true, false) => _ = channels.responds(self.channel),
            (false, _) => match self.key(fields) {
                Some(key) => join_keyed(channels, self.channel, key, self.is_initiator),
                None => _ = channels.unknown(),
            },
        }
    }

    #[inline(always)]
    fn key(&self, fields: &[&[i64]; 2]) -> Option<u64> {
        // Numbers that compare as equal have the same nearest float.
        let mut hasher = FxHasher::default();
        for part in &self.key {
            let value = match part.quick(fields) {
                Some(value) => value as f64,
                None => part.exact(*fields, &mut None).map(Number::to_f64).ok()? + 0.0,
            };
            hasher.write_u64(value.to_bits().rotate_left(32));
        }
        Some(hasher.finish())
    }
}

#[inline(always)]
fn join_keyed(channels: &mut Channels, channel: u32, key: u64, is_initiator: bool) {
    match is_initiator {
        true => channels.initiates_keyed(channel, key),
        false => channels.responds_keyed(channel, key),
    };
}

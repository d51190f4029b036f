//! What a built-in protocol declares about itself.

use statrs::function::gamma::digamma;

use crate::expr::{Number, Scope};
use crate::model::{Order, ordered_pairs};

/// Formulas are in n and the parameters. `N` is the population size that the agents believe in.
pub(crate) struct Definition {
    pub name: &'static str,
    pub summary: &'static str,
    pub source: &'static str,
    pub parameters: &'static [Parameter],
    pub needs: Needs,
    pub class: Class,
    /// The largest label that can occur.
    pub range: Option<&'static str>,
    /// The most states that can occur.
    pub states: Option<Growth>,
    /// The claimed interactions, up to a constant factor.
    pub interactions: &'static str,
    /// The mean stabilization time from a given leader, where it is known.
    pub exact_mean: fn(u64, &Values, Order) -> Option<f64>,
    /// The same for people, in the written order.
    pub mean_formula: &'static str,
    pub max_n: u64,
    /// The least memory that a complete run needs.
    pub bytes: fn(u64) -> u128,
}

impl Definition {
    /// The fields that most protocols leave as they are.
    pub const USUAL: Self = Self {
        name: "",
        summary: "",
        source: "",
        parameters: &[],
        needs: Needs::NoLeader,
        class: Class::Unlabeled,
        range: None,
        states: None,
        interactions: "",
        exact_mean: |_, _, _| None,
        mean_formula: "",
        max_n: crate::model::MAX_POPULATION,
        bytes: |_| 0,
    };
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Needs {
    NoLeader,
    /// A leader, and at most an upper bound on n.
    Leader,
    /// A leader and the exact n, for the reason given.
    LeaderAndN(&'static str),
}

/// Which of the paper's lower bounds apply. Each class is within the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Class {
    Unlabeled,
    Labeling,
    /// Silent, valid and safe with probability above 1 - 1/n.
    LikelySafe,
    /// The same with probability 1.
    Safe,
    /// Labels are handed on from disjoint pools.
    Pool,
}

#[derive(Clone, Copy)]
pub(crate) enum Growth {
    AtMost(&'static str),
    /// Up to a constant factor.
    Order(&'static str),
}

#[derive(Clone, Copy)]
pub(crate) struct Parameter {
    pub name: &'static str,
    pub meaning: &'static str,
    /// A formula in n and the parameters before this one.
    pub default: &'static str,
    pub min: &'static str,
    pub max: &'static str,
    pub is_whole: bool,
    /// Whether `min` itself is ruled out.
    pub is_above_min: bool,
    /// The parameter from which the default comes, and which this one replaces when it is set.
    pub replaces: Option<&'static str>,
}

impl Parameter {
    pub const fn whole(
        name: &'static str,
        meaning: &'static str,
        default: &'static str,
        [min, max]: [&'static str; 2],
    ) -> Self {
        Self {
            name,
            meaning,
            default,
            min,
            max,
            is_whole: true,
            is_above_min: false,
            replaces: None,
        }
    }

    pub const fn real(
        name: &'static str,
        meaning: &'static str,
        default: &'static str,
        range: [&'static str; 2],
    ) -> Self {
        Self { is_whole: false, ..Self::whole(name, meaning, default, range) }
    }

    pub const fn positive(
        name: &'static str,
        meaning: &'static str,
        default: &'static str,
        max: &'static str,
    ) -> Self {
        Self { is_above_min: true, ..Self::real(name, meaning, default, ["0", max]) }
    }
}

/// Parameters with their values, each within its range.
#[derive(Clone, Debug, Default)]
pub(crate) struct Values(pub Vec<(String, Number)>);

impl Values {
    pub fn get(&self, name: &str) -> Number {
        let entry = self.0.iter().find(|(known, _)| known == name);
        entry.expect("a protocol asks only for its own parameters").1
    }

    pub fn whole(&self, name: &str) -> u64 {
        to_count(self.get(name))
    }

    /// The values and `n`, for formulas.
    pub fn scope(&self, n: Number) -> Scope<'_> {
        let mut scope = Scope::default();
        scope.define("n", n);
        self.0.iter().for_each(|(name, value)| scope.define(name, *value));
        scope
    }
}

/// A number that is known to be a count. A float beyond 2^53 is taken at its word.
pub(super) fn to_count(number: Number) -> u64 {
    number.to_whole().map_or(number.to_f64() as u64, |whole| whole as u64)
}

/// A parameter times `size`. Neither is large enough for the product to overflow.
pub(super) fn scaled(parameter: Number, size: Number) -> Number {
    parameter.times(size).expect("parameters are bounded")
}

/// H(m) = 1 + 1/2 + ... + 1/m.
pub(super) fn harmonic(m: u64) -> f64 {
    digamma(m as f64 + 1.0) - digamma(1.0)
}

/// The mean wait for two given agents to meet in a way that a one-way rule accepts.
pub(super) fn wait_for_pair(n: u64, order: Order) -> f64 {
    ordered_pairs(n) as f64 / if order == Order::Either { 2.0 } else { 1.0 }
}

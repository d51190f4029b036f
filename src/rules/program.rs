//! A rule file at one population size, with every name resolved.

use std::sync::Arc;

use super::RuleFile;
use super::channels::ChannelPlan;
use super::grounds::Grounds;
use crate::expr::{Binary, Span, Term};
use crate::hash::HashMap;

pub(crate) const MAX_FIELDS: usize = 8;

/// The number of a declared state.
pub(super) type Tag = u32;

/// A state in full: its tag, and its fields padded with zeros.
type Ground = (Tag, [i64; MAX_FIELDS]);

pub(crate) struct Program {
    pub(super) file: Arc<RuleFile>,
    pub(super) kinds: Vec<Kind>,
    pub(super) init: Vec<(Product, u64)>,
    /// In the order of precedence. A rule for either order is here twice.
    pub(super) rules: Vec<Rule>,
    /// The states that ground rules name, numbered.
    pub(super) grounds: Grounds,
    /// The first ground rule for two of those states.
    pub(super) ground_rules: HashMap<[u32; 2], u32>,
    /// The other rules that take any initiator. The rest are with their initiator's kind.
    pub(super) wildcard_rules: Vec<u32>,
    pub(super) channels: ChannelPlan,
    /// A state whose one field is its label, and which no rule names.
    pub(super) final_tag: Option<Tag>,
    pub warnings: Vec<String>,
}

/// What belongs to one declared state.
pub(super) struct Kind {
    pub name: Box<str>,
    pub arity: usize,
    pub labels: Vec<Label>,
    /// What `labels` comes to.
    pub labeling: Labeling,
    pub rules: Vec<u32>,
    /// Whether any of its states is in `grounds`.
    pub has_grounds: bool,
}

/// How the states of one kind get their labels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Labeling {
    Never,
    FirstField,
    Computed,
}

pub(super) struct Label {
    pub conditions: Vec<Term>,
    pub value: Term,
}

#[derive(Clone)]
pub(super) struct Rule {
    pub span: Span,
    /// `None` matches any state.
    pub tags: [Option<Tag>; 2],
    /// What the patterns and the guard ask for. All must hold.
    pub conditions: Vec<Term>,
    pub outcomes: Vec<[Option<Product>; 2]>,
    pub odds: Odds,
    /// The numbers of its two states, if it is a ground rule.
    pub ground: Option<[u32; 2]>,
}

#[derive(Clone)]
pub(super) enum Odds {
    Certain,
    Fixed(Vec<f64>),
    Varying(Vec<Term>),
}

/// A state to be built.
#[derive(Clone)]
pub(super) struct Product {
    pub tag: Tag,
    pub fields: Vec<Term>,
}

impl Program {
    /// Files each rule where the interpreter will look for it.
    pub(super) fn index_rules(&mut self) {
        for (number, rule) in (0..).zip(&mut self.rules) {
            rule.ground = rule.ground_pair(&self.kinds).map(|pair| {
                pair.map(|(tag, fields)| {
                    let kind = &mut self.kinds[tag as usize];
                    kind.has_grounds = true;
                    self.grounds.add(tag, &fields[..kind.arity])
                })
            });
            match (rule.ground, rule.tags[0]) {
                (Some(pair), _) => _ = self.ground_rules.entry(pair).or_insert(number),
                (None, Some(tag)) => self.kinds[tag as usize].rules.push(number),
                (None, None) => self.wildcard_rules.push(number),
            }
        }
    }

    pub(super) fn find_final_tag(&self) -> Option<Tag> {
        let mut is_named = vec![false; self.kinds.len()];
        self.rules
            .iter()
            .flat_map(|rule| rule.tags)
            .flatten()
            .for_each(|tag| is_named[tag as usize] = true);
        let is_final = |(kind, is_named): (&Kind, bool)| {
            !is_named && kind.arity == 1 && kind.labeling == Labeling::FirstField
        };
        self.kinds.iter().zip(is_named).position(is_final).map(|tag| tag as Tag)
    }

    /// The most fields that any state has.
    pub fn max_arity(&self) -> usize {
        self.kinds.iter().map(|kind| kind.arity).max().unwrap_or(0)
    }
}

impl Kind {
    /// The first label whose conditions hold applies.
    pub fn add_label(&mut self, label: Label) {
        if self.labels.is_empty() {
            self.labeling = match (&label.conditions[..], &label.value) {
                ([], Term::Field { index: 0, .. }) => Labeling::FirstField,
                _ => Labeling::Computed,
            };
        }
        self.labels.push(label);
    }
}

impl Rule {
    pub fn mirrored(&self) -> Self {
        let mirror_all = |terms: &[Term]| terms.iter().map(Term::mirrored).collect();
        let mirror =
            |product: &Product| Product { tag: product.tag, fields: mirror_all(&product.fields) };
        Self {
            span: self.span,
            ground: None,
            tags: [self.tags[1], self.tags[0]],
            conditions: mirror_all(&self.conditions),
            outcomes: self
                .outcomes
                .iter()
                .map(|[a, b]| [b.as_ref().map(mirror), a.as_ref().map(mirror)])
                .collect(),
            odds: match &self.odds {
                Odds::Varying(terms) => Odds::Varying(mirror_all(terms)),
                constant => constant.clone(),
            },
        }
    }

    /// The two states, if the rule asks for exactly those and for nothing else.
    fn ground_pair(&self, kinds: &[Kind]) -> Option<[Ground; 2]> {
        let mut pair = [(self.tags[0]?, [0; MAX_FIELDS]), (self.tags[1]?, [0; MAX_FIELDS])];
        let mut fixed = [0u32; 2];
        for condition in &self.conditions {
            let (agent, index, value) = fixed_field(condition)?;
            if fixed[agent] >> index & 1 == 1 {
                return None;
            }
            fixed[agent] |= 1 << index;
            pair[agent].1[index] = value;
        }
        let is_complete = |agent: usize| {
            fixed[agent].count_ones() as usize == kinds[pair[agent].0 as usize].arity
        };
        (is_complete(0) && is_complete(1)).then_some(pair)
    }
}

/// The agent, field and value of a condition `field == value`.
pub(super) fn fixed_field(condition: &Term) -> Option<(usize, usize, i64)> {
    match equated(condition)? {
        &[Term::Field { agent, index }, Term::Small(value)] => {
            Some((agent.into(), index.into(), value))
        }
        _ => None,
    }
}

/// The two sides of a condition `left == right`.
pub(super) fn equated(condition: &Term) -> Option<&[Term; 2]> {
    match condition {
        Term::Binary(Binary::Equal, sides) => Some(sides),
        _ => None,
    }
}

//! Runs a compiled rule file as a [`Protocol`].

use std::sync::Arc;

use super::evaluate::{Fields, all_hold, choose_by, exact_label, field_value};
use super::program::{Kind, Odds, Product, Program, Rule, Tag};
use crate::expr::{Fault, Span, Term};
use crate::model::{Channels, Dice, Protocol};

/// States have room for `FIELDS` fields, so that those of most files stay small.
pub(crate) struct Interpreter<const FIELDS: usize>(pub Arc<Program>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State<const FIELDS: usize> {
    /// A [`Tag`], widened so that the state has no padding.
    tag: usize,
    fields: [i64; FIELDS],
}

impl<const FIELDS: usize> Protocol for Interpreter<FIELDS> {
    type State = State<FIELDS>;

    fn initial(&self, dice: &mut Dice) -> Vec<(Self::State, u64)> {
        let mut counts = Vec::new();
        for ((product, count), (written, _)) in self.0.init.iter().zip(&self.0.file.init) {
            let is_random = product.fields.iter().any(Term::rolls);
            let (draws, each) = if is_random { (*count, 1) } else { (1.min(*count), *count) };
            for _ in 0..draws {
                match self.build(product, &[&[], &[]], dice) {
                    Ok(state) => counts.push((state, each)),
                    Err(problem) => {
                        return self.fail(written.state.span, problem, dice).unwrap_or(counts);
                    }
                }
            }
        }
        counts
    }

    #[inline]
    fn transition(
        &self,
        a: &Self::State,
        b: &Self::State,
        dice: &mut Dice,
    ) -> Option<(Self::State, Self::State)> {
        let (rule, fault) = self.first_match(a, b)?;
        let applied = match fault {
            None => self.apply(rule, a, b, dice),
            Some(fault) => Err(fault.to_string()),
        };
        applied.unwrap_or_else(|problem| {
            let (a, b) = (self.state_name(a), self.state_name(b));
            self.fail(rule.span, format!("{problem}, when {a} meets {b} under this rule"), dice)
        })
    }

    #[inline(always)]
    fn label(&self, state: &Self::State) -> Option<u128> {
        self.checked_label(state).ok().flatten()
    }

    fn assigns_labels(&self) -> bool {
        !self.0.file.labels.is_empty()
    }

    #[inline]
    fn channels(&self, state: &Self::State, channels: &mut Channels) {
        let plan = &self.0.channels;
        let ground = if plan.has_stars() { self.ground_number(state) } else { None };
        plan.apply(state.tag, &state.fields, ground, channels);
    }

    #[inline]
    fn final_state(&self, label: u128) -> Option<Self::State> {
        let mut fields = [0; FIELDS];
        fields[0] = label.try_into().ok()?;
        Some(State { tag: self.0.final_tag? as usize, fields })
    }

    fn state_name(&self, state: &Self::State) -> String {
        let Kind { name, arity, .. } = &self.0.kinds[state.tag];
        let fields: Vec<String> = state.fields[..*arity].iter().map(i64::to_string).collect();
        if fields.is_empty() { name.to_string() } else { format!("{name}({})", fields.join(", ")) }
    }

    fn kind(&self, state: &Self::State) -> &str {
        &self.0.kinds[state.tag].name
    }
}

impl<const FIELDS: usize> Interpreter<FIELDS> {
    /// The first rule that matches, or whose conditions cannot be evaluated.
    #[inline(always)]
    fn first_match(&self, a: &State<FIELDS>, b: &State<FIELDS>) -> Option<(&Rule, Option<Fault>)> {
        let program = &*self.0;
        let mut first = (self.ground_rule(a, b).unwrap_or(u32::MAX), None);
        for numbers in [&program.kinds[a.tag].rules, &program.wildcard_rules] {
            for &number in numbers {
                if number > first.0 {
                    break;
                }
                let rule = &program.rules[number as usize];
                if rule.tags[1].is_none_or(|tag| tag as usize == b.tag) {
                    let holds = all_hold(&rule.conditions, &[&a.fields, &b.fields]);
                    if holds != Ok(false) {
                        first = (number, holds.err());
                    }
                }
            }
        }
        Some((program.rules.get(first.0 as usize)?, first.1))
    }

    #[inline(always)]
    fn ground_rule(&self, a: &State<FIELDS>, b: &State<FIELDS>) -> Option<u32> {
        self.0.ground_rules.get(&[self.ground_number(a)?, self.ground_number(b)?]).copied()
    }

    #[inline(always)]
    fn ground_number(&self, state: &State<FIELDS>) -> Option<u32> {
        let kind = &self.0.kinds[state.tag];
        kind.has_grounds
            .then(|| self.0.grounds.find(state.tag as Tag, &state.fields[..kind.arity]))?
    }

    #[inline(always)]
    fn apply(
        &self,
        rule: &Rule,
        a: &State<FIELDS>,
        b: &State<FIELDS>,
        dice: &mut Dice,
    ) -> Result<Option<(State<FIELDS>, State<FIELDS>)>, String> {
        let fields = [&a.fields[..], &b.fields[..]];
        let chosen = match &rule.odds {
            Odds::Certain => Some(0),
            Odds::Fixed(probabilities) => dice.choose(probabilities),
            Odds::Varying(terms) => choose_by(terms, fields, dice)?,
        };
        let Some([c, d]) = chosen.map(|index| &rule.outcomes[index]) else {
            return Ok(None);
        };
        let c = if let Some(product) = c { self.build(product, &fields, dice)? } else { *a };
        let d = if let Some(product) = d { self.build(product, &fields, dice)? } else { *b };
        Ok(Some((c, d)))
    }

    /// A state's label is checked here, since nothing can fail later.
    #[inline(always)]
    fn build(
        &self,
        product: &Product,
        fields: &Fields,
        dice: &mut Dice,
    ) -> Result<State<FIELDS>, String> {
        let mut state = State { tag: product.tag as usize, fields: [0; FIELDS] };
        for (slot, term) in state.fields.iter_mut().zip(&product.fields) {
            *slot = match term.quick(fields) {
                Some(value) => value,
                None => field_value(term.exact(*fields, &mut Some(dice)))?,
            };
        }
        match self.checked_label(&state) {
            Ok(_) => Ok(state),
            Err(problem) => {
                Err(format!("the label of {} fails: {problem}", self.state_name(&state)))
            }
        }
    }

    #[inline(always)]
    fn checked_label(&self, state: &State<FIELDS>) -> Result<Option<u128>, Fault> {
        let fields = [&state.fields[..], &state.fields[..]];
        for label in &self.0.kinds[state.tag].labels {
            if all_hold(&label.conditions, &fields)? {
                return match label.value.quick(&fields) {
                    Some(value @ 0..) => Ok(Some(value as u128)),
                    _ => exact_label(&label.value, fields).map(Some),
                };
            }
        }
        Ok(None)
    }

    #[cold]
    fn fail<T>(&self, span: Span, problem: String, dice: &mut Dice) -> Option<T> {
        dice.fail(self.0.file.describe(&span.diagnose(problem)))
    }
}

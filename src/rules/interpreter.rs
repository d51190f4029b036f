//! Runs a compiled rule file as a [`Protocol`].

use std::sync::Arc;

use super::evaluate::{Fields, all_hold, choose_by, exact_label, field_value};
use super::program::{Kind, Labeling, Odds, Product, Program, Rule, Tag};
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

    #[inline(always)]
    fn transition(
        &self,
        a: &Self::State,
        b: &Self::State,
        dice: &mut Dice,
    ) -> Option<(Self::State, Self::State)> {
        let (rule, is_faulty) = self.first_match(a, b)?;
        let applied = if is_faulty {
            Err(fault_of(rule, &[&a.fields, &b.fields]))
        } else {
            self.apply(rule, a, b, dice)
        };
        applied.unwrap_or_else(|problem| {
            let (a, b) = (self.state_name(a), self.state_name(b));
            self.fail(rule.span, format!("{problem}, when {a} meets {b} under this rule"), dice)
        })
    }

    #[inline(always)]
    fn label(&self, state: &Self::State) -> Option<u128> {
        match self.0.kinds[state.tag].labeling {
            Labeling::Never => None,
            Labeling::FirstField => Some(state.fields[0].cast_unsigned().into()),
            Labeling::Computed => self.computed_label(*state).ok().flatten(),
        }
    }

    fn assigns_labels(&self) -> bool {
        !self.0.file.labels.is_empty()
    }

    #[inline(always)]
    fn channels(&self, state: &Self::State, channels: &mut Channels) {
        self.0.channels.apply(state.tag, &state.fields, || self.ground_number(state), channels);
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
    /// The first rule that matches, or whose conditions cannot be evaluated, and whether it is the latter.
    #[inline(always)]
    fn first_match(&self, a: &State<FIELDS>, b: &State<FIELDS>) -> Option<(&Rule, bool)> {
        let program = &*self.0;
        let mut first = (self.ground_rule(a, b).unwrap_or(u32::MAX), false);
        for numbers in [&program.kinds[a.tag].rules, &program.wildcard_rules] {
            for &number in numbers {
                if number > first.0 {
                    break;
                }
                let rule = &program.rules[number as usize];
                if rule.tags[1].is_none_or(|tag| tag as usize == b.tag) {
                    let holds = all_hold(&rule.conditions, &[&a.fields, &b.fields]);
                    if holds != Ok(false) {
                        first = (number, holds.is_err());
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
        // A loop of fixed length is unrolled, and the fields stay in registers.
        for index in 0..FIELDS {
            let Some(term) = product.fields.get(index) else { break };
            state.fields[index] = match term.quick(fields) {
                Some(value) => value,
                None => field_value(term.exact(*fields, &mut Some(dice)))?,
            };
        }
        let is_sure = match self.0.kinds[state.tag].labeling {
            Labeling::Never => true,
            Labeling::FirstField => state.fields[0] >= 0,
            Labeling::Computed => false,
        };
        if !is_sure {
            self.check_label(state)?;
        }
        Ok(state)
    }

    #[inline(never)]
    fn check_label(&self, state: State<FIELDS>) -> Result<(), String> {
        let failure =
            |problem| format!("the label of {} fails: {problem}", self.state_name(&state));
        self.computed_label(state).map(drop).map_err(failure)
    }

    #[inline(never)]
    fn computed_label(&self, state: State<FIELDS>) -> Result<Option<u128>, Fault> {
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

/// Why the rule's conditions cannot be evaluated.
#[cold]
fn fault_of(rule: &Rule, fields: &Fields) -> String {
    all_hold(&rule.conditions, fields).err().map(|fault| fault.to_string()).unwrap_or_default()
}

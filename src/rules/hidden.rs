//! Finds rules that can never fire, because an earlier one takes all their pairs.

use super::program::{Program, Rule, Tag, equated, fixed_field};
use crate::expr::{Diagnostic, Term};
use crate::hash::HashMap;

/// A rule is compared with this many earlier ones of each shape, which keeps huge files quick.
const MAX_COMPARISONS: usize = 200;

pub(super) fn hidden_rules(program: &Program) -> impl Iterator<Item = Diagnostic> {
    let mut earlier: HashMap<[Option<Tag>; 2], Vec<&Rule>> = HashMap::default();
    let mut first = 0;
    // The two orders of one written rule share its span, and both must be hidden.
    program.rules.chunk_by(|a, b| a.span == b.span).filter_map(move |orders| {
        let hiders: Option<Vec<&Rule>> =
            orders.iter().map(|rule| hider(program, &earlier, rule, first)).collect();
        first += orders.len();
        for rule in orders.iter().filter(|rule| rule.ground.is_none()) {
            earlier.entry(rule.tags).or_default().push(rule);
        }
        let line = 1 + program.file.text[..hiders?[0].span.start].matches('\n').count();
        Some(
            orders[0].span.diagnose(format!(
                "this rule never fires: the rule on line {line} hides it entirely"
            )),
        )
    })
}

/// A rule before number `end` that matches wherever `rule` does.
fn hider<'a>(
    program: &'a Program,
    earlier: &HashMap<[Option<Tag>; 2], Vec<&'a Rule>>,
    rule: &Rule,
    end: usize,
) -> Option<&'a Rule> {
    // States without fields have a ground rule that hides even a rule with a guard.
    let fieldless = |tag: Option<Tag>| program.grounds.find(tag?, &[]);
    let pair = rule.ground.or_else(|| Some([fieldless(rule.tags[0])?, fieldless(rule.tags[1])?]));
    let twin = pair.and_then(|pair| program.ground_rules.get(&pair)).map(|&number| number as usize);
    let [a, b] = rule.tags;
    let shapes = [[a, b], [a, None], [None, b], [None, None]];
    let mut general = shapes
        .iter()
        .filter_map(|shape| earlier.get(shape))
        .flat_map(|rules| rules.iter().take(MAX_COMPARISONS));
    let is_wider = |wide: &&&Rule| {
        wide.conditions.iter().all(|condition| implies(&rule.conditions, condition))
    };
    twin.filter(|&number| number < end)
        .map(|number| &program.rules[number])
        .or_else(|| general.find(is_wider).copied())
}

/// Whether `wanted` is among the conditions, or equates two fields that they fix at one value.
fn implies(conditions: &[Term], wanted: &Term) -> bool {
    let value = |side: &Term| {
        let mut fixed = conditions.iter().filter_map(fixed_field);
        fixed
            .find(|&(agent, index, _)| {
                *side == Term::Field { agent: agent as u8, index: index as u8 }
            })
            .map(|(.., value)| value)
    };
    let is_swapped = |[left, right]: &[Term; 2]| {
        conditions.iter().filter_map(equated).any(|[a, b]| a == right && b == left)
    };
    conditions.contains(wanted)
        || equated(wanted).is_some_and(|sides| {
            is_swapped(sides) || value(&sides[0]).is_some_and(|left| Some(left) == value(&sides[1]))
        })
}

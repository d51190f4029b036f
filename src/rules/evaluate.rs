//! Evaluates terms for the places where a rule uses them.

use crate::expr::{Fault, Number, Term};
use crate::model::Dice;

/// The initiator's fields and the responder's.
pub(super) type Fields<'a> = [&'a [i64]; 2];

/// Whether every condition holds. One that is false outweighs a fault in another, so that a fault
/// does not depend on the order in which an engine tests them.
#[inline(always)]
pub(super) fn all_hold(conditions: &[Term], fields: &Fields) -> Result<bool, Fault> {
    let mut result = Ok(true);
    for condition in conditions {
        let is_false = match condition.quick(fields) {
            Some(value) => Ok(value == 0),
            None => condition.exact(*fields, &mut None).map(Number::is_zero),
        };
        match is_false {
            Ok(true) => return Ok(false),
            Ok(false) => {}
            Err(fault) => result = Err(fault),
        }
    }
    result
}

#[inline(never)]
pub(super) fn exact_label(term: &Term, fields: Fields) -> Result<u128, Fault> {
    let whole = term.exact(fields, &mut None)?.to_whole().and_then(|whole| whole.try_into().ok());
    whole.ok_or(Fault::Undefined("a label that is negative or fractional"))
}

#[inline(never)]
pub(super) fn field_value(value: Result<Number, Fault>) -> Result<i64, String> {
    let value = value.map_err(|fault| fault.to_string())?;
    match value.to_whole().map(i64::try_from) {
        Some(Ok(value)) => Ok(value),
        _ if value.to_f64().abs() >= i64::MAX as f64 => {
            Err(format!("overflow: a field holds 64 bits, too few for {value}"))
        }
        _ => Err(format!("a field must be an exact whole number, not {value}")),
    }
}

#[inline(never)]
pub(super) fn choose_by(
    terms: &[Term],
    fields: Fields,
    dice: &mut Dice,
) -> Result<Option<usize>, String> {
    let values = terms.iter().map(|term| term.exact(fields, &mut None).map(Number::to_f64));
    let probabilities: Vec<f64> =
        values.collect::<Result<_, _>>().map_err(|fault| fault.to_string())?;
    let chosen = dice.choose(&probabilities);
    dice.take_fault().map(|()| chosen).map_err(|error| error.to_string())
}

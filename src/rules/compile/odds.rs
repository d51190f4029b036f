//! The probabilities of a rule's outcomes.

use super::{Checked, Compiler};
use crate::expr::Number;
use crate::rules::program::Odds;
use crate::rules::syntax;

impl Compiler<'_> {
    pub(super) fn odds(&self, outcomes: &[syntax::Outcome]) -> Checked<Odds> {
        if let [syntax::Outcome { probability: None, .. }] = outcomes {
            return Ok(Odds::Certain);
        }
        let (mut terms, mut fixed, mut total) = (Vec::new(), Vec::new(), Number::whole(0));
        for outcome in outcomes {
            let missing = || {
                outcome.after[0]
                    .state
                    .span
                    .diagnose("each of several outcomes needs \"with\" and a probability")
            };
            let written = outcome.probability.as_ref().ok_or_else(missing)?;
            let term = self.scope.resolve(written)?;
            if term.is_constant() {
                let probability = self.scope.evaluate(written)?;
                if probability.to_f64() < 0.0 {
                    return Err(written.span.diagnose(format!(
                        "a probability cannot be below 0, as {probability} is"
                    )));
                }
                total = total
                    .plus(probability)
                    .map_err(|fault| written.span.diagnose(fault.to_string()))?;
                let rounding =
                    if matches!(total, Number::Float(_)) { 4.0 * f64::EPSILON } else { 0.0 };
                if total.compare(Number::whole(1)).is_gt() && total.to_f64() >= 1.0 + rounding {
                    return Err(written.span.diagnose(format!(
                        "the probabilities add up to {total}, which is above 1"
                    )));
                }
                fixed.push(probability.to_f64());
            }
            terms.push(term);
        }
        Ok(if fixed.len() == terms.len() { Odds::Fixed(fixed) } else { Odds::Varying(terms) })
    }
}

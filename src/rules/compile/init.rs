//! The initial counts.

use super::{Checked, Compiler};
use crate::expr::{Expr, Span, Term};
use crate::rules::evaluate::field_value;
use crate::rules::program::Product;

/// Each agent whose initial state has a `random` field is drawn on its own.
const MAX_RANDOM_AGENTS: u64 = 10_000_000;

impl Compiler<'_> {
    pub(super) fn init(&self, n: u64) -> Checked<Vec<(Product, u64)>> {
        let Some((_, last)) = self.file.init.last() else {
            return Err(Span::default().diagnose("the file has no \"init\" statement"));
        };
        let (mut init, mut total, mut rest) = (Vec::new(), 0u128, None);
        for (agent, count) in &self.file.init {
            let product = self
                .product(agent)?
                .ok_or_else(|| agent.state.span.diagnose("expected a declared state"))?;
            for (field, written) in
                product.fields.iter().zip(&agent.fields).filter(|(field, _)| field.is_constant())
            {
                field_value(field.constant()).map_err(|problem| written.span.diagnose(problem))?;
            }
            let count = match count.as_name() {
                Some("rest") if rest.replace(init.len()).is_some() => {
                    return Err(count.span.diagnose("only one count can be \"rest\""));
                }
                Some("rest") => 0,
                _ => self.count(count)?,
            };
            total += u128::from(count);
            init.push((product, count));
        }
        match (rest, u128::from(n).checked_sub(total)) {
            (Some(index), Some(others)) => init[index].1 = others as u64,
            (None, Some(0)) => {}
            _ => {
                return Err(last
                    .span
                    .diagnose(format!("the initial counts add up to {total}, but n is {n}")));
            }
        }
        let is_too_random = |(product, count): &(Product, u64)| {
            *count > MAX_RANDOM_AGENTS && product.fields.iter().any(Term::rolls)
        };
        match init.iter().position(is_too_random) {
            None => Ok(init),
            Some(index) => Err(self.file.init[index].1.span.diagnose(format!(
                "at most {MAX_RANDOM_AGENTS} agents can start with a random field"
            ))),
        }
    }

    fn count(&self, expr: &Expr) -> Checked<u64> {
        let value = self.scope.evaluate(expr)?;
        let count = value.to_whole().and_then(|count| count.try_into().ok());
        count.ok_or_else(|| {
            expr.span.diagnose(format!(
                "an initial count must be a whole number from 0 to n, not {value}"
            ))
        })
    }
}

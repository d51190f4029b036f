//! An expression that stands alone, such as the value of a parameter or a bound.

use std::fmt;

use super::{Expr, Number, Scope, Token, TokenKind, expression, parse_all, tokens};
use crate::error::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    text: String,
    expr: Expr,
    canonical: String,
}

impl Formula {
    pub fn parse(text: &str) -> Result<Self> {
        let parsed = tokens(text, 0).and_then(|tokens| {
            let expr = parse_all(&tokens, "an expression", expression)?;
            Ok(Self { text: text.to_owned(), canonical: Self::spell(&tokens, &expr), expr })
        });
        parsed.map_err(|diagnostic| Error::input(diagnostic.in_line(text)))
    }

    /// One spelling for expressions that differ only in spaces, or in how a constant is written.
    pub fn spell(tokens: &[Token], expr: &Expr) -> String {
        if let Ok(constant) = Scope::default().evaluate(expr) {
            return constant.to_string();
        }
        let is_word = |token: &Token| matches!(token.kind, TokenKind::Name | TokenKind::Number);
        let spaces = tokens.windows(2).map(|pair| if pair.iter().all(is_word) { " " } else { "" });
        tokens.iter().zip(spaces).flat_map(|(token, space)| [token.text, space]).collect()
    }

    pub fn canonical(&self) -> &str {
        &self.canonical
    }

    pub fn evaluate(&self, scope: &Scope) -> Result<Number> {
        scope
            .evaluate(&self.expr)
            .map_err(|diagnostic| Error::input(diagnostic.in_line(&self.text)))
    }

    /// Fails if the formula uses a name that the scope lacks.
    pub fn check_names(&self, scope: &Scope) -> Result<()> {
        scope
            .resolve(&self.expr)
            .map(drop)
            .map_err(|diagnostic| Error::input(diagnostic.in_line(&self.text)))
    }

    /// Reads a whole number, such as `2.5e9` or `2^20`, exactly.
    pub fn parse_whole(text: &str) -> Result<u128> {
        let value = Self::parse(text)?.evaluate(&Scope::default())?;
        let whole = value.to_whole().and_then(|whole| whole.try_into().ok());
        whole.ok_or_else(|| Error::input(format!("{text:?} is not a whole number of 0 or more")))
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text.trim())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::expr::Term;
    use crate::testing::forall;

    fn value(text: &str) -> Result<String> {
        Ok(Formula::parse(text)?.evaluate(&Scope::default())?.to_string())
    }

    #[test]
    fn arithmetic_is_exact() {
        for (text, expected) in [
            ("1_000 + 2.5e9", "2500001000"),
            ("2^53 + 1", "9007199254740993"),
            ("floor(0.29 * 100)", "29"),
            ("round(0.501 * 999999999999999999)", "500999999999999999"),
            ("ceil(sqrt(10^18 + 1))", "1000000001"),
            ("floor(log2(2^60 - 1))", "59"),
            ("1/3", "1/3"),
            ("-1/4", "-0.25"),
            ("-7 // 2", "-4"),
            ("7 % -3", "-2"),
            ("-2^2", "-4"),
            ("2^3^2", "512"),
            ("2^-2", "0.25"),
            ("(-1)^(10^30 + 1)", "-1"),
            ("round(2.5) - round(-2.5)", "6"),
            ("not 1 > 2 and 3 ≠ 4", "1"),
            ("0 and 1/0", "0"),
            ("max(1, 5, 3) − 2 × 2", "1"),
        ] {
            assert_eq!(value(text).as_deref(), Ok(expected), "{text}");
        }
    }

    #[test]
    fn faults_are_named() {
        for (text, cause) in [
            ("1 // 0", "division by zero"),
            ("10^39", "overflow"),
            ("1e99999999999999999999", "overflow"),
            ("-2^126 * 2", "overflow"),
            ("ln(0)", "logarithm"),
            ("sqr(4)", "did you mean \"sqrt\"?"),
            ("inf", "unknown name \"inf\""),
            ("1 < 2 < 3", "do not chain"),
            ("random(1, 6)", "only in a field"),
            ("(1", "expected \")\""),
            (&"(".repeat(10_000), "nest at most"),
            (&"1+".repeat(10_000), "nest at most"),
        ] {
            let message = value(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }

    #[test]
    fn the_quick_evaluator_agrees_with_the_exact_one() {
        let leaf = prop::sample::select(vec!["x", "y", "0", "2", "(-3)", "9223372036854775807"])
            .prop_map(String::from);
        let operator = prop::sample::select(
            "+ - * / // % ^ < <= > >= == != and or".split(' ').collect::<Vec<_>>(),
        );
        let text = leaf.prop_recursive(3, 12, 2, move |inner| {
            (inner.clone(), operator.clone(), inner)
                .prop_map(|(a, operator, b)| format!("({a} {operator} {b})"))
        });
        forall(text, |text| {
            let names = vec![
                ("x", Term::Field { agent: 0, index: 0 }),
                ("y", Term::Field { agent: 1, index: 0 }),
            ];
            let mut scope = Scope::default();
            scope.names = names;
            let term = scope.resolve(&Formula::parse(&text).unwrap().expr).unwrap();
            for (x, y) in [(0, 0), (7, -2), (-7, 2), (i64::MIN, -1), (1 << 40, 3)] {
                let exact = term.exact([&[x], &[y]], &mut None);
                if let Some(quick) = term.quick(&[&[x], &[y]]) {
                    assert_eq!(exact, Ok(Number::whole(quick)), "{text} at {x}, {y}");
                }
            }
        });
    }
}

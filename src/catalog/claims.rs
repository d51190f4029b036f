//! The bounds that apply to a protocol: its own upper ones, and the paper's lower ones.

use super::Start;
use super::start::PREFIX;
use crate::expr::{Formula, Number, TokenKind, tokens};
use crate::protocols::{Class, Definition, Growth, Values};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Interactions,
    States,
    Range,
}

keywords!(Quantity, "quantity", { Interactions => "interactions", States => "states", Range => "range" });

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Upper,
    Lower,
}

keywords!(Direction, "direction", { Upper => "upper", Lower => "lower" });

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub quantity: Quantity,
    pub direction: Direction,
    pub expression: String,
    /// Whether it holds only up to a constant factor.
    pub is_asymptotic: bool,
    pub source: &'static str,
    /// A name in the expression that stands for how far an upper bound exceeds n.
    excess: Option<(&'static str, String)>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Claims {
    pub bounds: Vec<Bound>,
}

impl Bound {
    pub fn new(
        quantity: Quantity,
        direction: Direction,
        expression: impl Into<String>,
        source: &'static str,
    ) -> Self {
        Self {
            quantity,
            direction,
            expression: expression.into(),
            is_asymptotic: false,
            source,
            excess: None,
        }
    }

    pub fn up_to_a_constant(self) -> Self {
        Self { is_asymptotic: true, ..self }
    }

    fn with_excess(self, name: &'static str, upper_bound: &str) -> Self {
        Self { excess: Some((name, format!("{upper_bound} - n"))), ..self }
    }

    /// The bound at `n`, or `None` where it does not apply or is not positive.
    pub fn at(&self, n: u64, values: &Values) -> Option<f64> {
        // A power of n may overflow the exact integers.
        let value = [Number::whole(n), Number::Float(n as f64)].into_iter().find_map(|size| {
            let mut scope = values.scope(size);
            if let Some((name, formula)) = &self.excess {
                let excess = Formula::parse(formula).ok()?.evaluate(&scope).ok()?;
                // Theorem 6 speaks of fewer than 2n states.
                if *name == "t" && excess.compare(size).is_ge() {
                    return None;
                }
                scope.define(name, excess);
            }
            Formula::parse(&self.expression).ok()?.evaluate(&scope).ok()
        });
        value.map(Number::to_f64).filter(|&value| value > 0.0)
    }

    /// What a name in the expression stands for.
    pub fn legend(&self) -> Option<String> {
        let (name, _) = self.excess.as_ref()?;
        Some(format!("n + {name} is the most {}", if *name == "t" { "states" } else { "labels" }))
    }

    /// The bound as people write it, such as `O(n^3)` or `≥ n`.
    pub fn notation(&self) -> String {
        match (self.direction, self.is_asymptotic) {
            (Direction::Upper, true) => format!("O({})", self.expression),
            (Direction::Lower, true) => format!("Ω({})", self.expression),
            (Direction::Upper, false) => format!("≤ {}", self.expression),
            (Direction::Lower, false) => format!("≥ {}", self.expression),
        }
    }
}

impl Claims {
    pub fn of(definition: &Definition, start: Start) -> Self {
        let believed = if start == Start::Estimate { "(4*n)" } else { "n" };
        let range =
            definition.range.map(|range| range.replace('N', believed).replace("2*(4*n)", "8*n"));
        let upper = |quantity, expression: String| {
            Bound::new(quantity, Direction::Upper, expression, definition.source)
        };
        let interactions = match (start, definition.interactions) {
            (Start::Estimate, "n*ln(n)") => "n*ln(n)^2".to_owned(),
            (Start::Estimate, own) => format!("{own} + n*ln(n)^2"),
            (_, own) => own.to_owned(),
        };
        let states = definition.states.map(|own| {
            let parts = [Some(own), start.definition().and_then(|start| start.states)];
            let formulas = parts.iter().flatten().enumerate().map(|(index, part)| {
                let (Growth::AtMost(formula) | Growth::Order(formula)) = part;
                if index == 0 {
                    formula.replace('N', believed)
                } else {
                    with_prefixes(formula, start)
                }
            });
            let is_asymptotic = parts.iter().any(|part| matches!(part, Some(Growth::Order(_))));
            Bound {
                is_asymptotic,
                ..upper(Quantity::States, formulas.collect::<Vec<_>>().join(" + "))
            }
        });
        // Pool protocols have at least 2n states. An election can fail, so with one nothing is certain.
        let certain_states =
            states.as_ref().filter(|_| definition.class == Class::Safe && start == Start::Leader);
        let lower = lower_bounds(definition.class, certain_states, range.as_deref());
        let mut bounds = vec![upper(Quantity::Interactions, interactions).up_to_a_constant()];
        bounds.extend(
            states.into_iter().chain(range.map(|range| upper(Quantity::Range, range))).chain(lower),
        );
        Self { bounds }
    }

    /// What holds for any protocol that assigns labels.
    pub fn of_any_labeling() -> Self {
        Self { bounds: lower_bounds(Class::Labeling, None, None) }
    }

    pub fn upper(&self, quantity: Quantity) -> Option<&Bound> {
        self.bounds
            .iter()
            .find(|bound| bound.quantity == quantity && bound.direction == Direction::Upper)
    }
}

fn lower_bounds(class: Class, certain_states: Option<&Bound>, range: Option<&str>) -> Vec<Bound> {
    let time = |expression, source| {
        Bound::new(Quantity::Interactions, Direction::Lower, expression, source)
    };
    let states =
        |expression, source| Bound::new(Quantity::States, Direction::Lower, expression, source);
    let mut bounds = Vec::new();
    if class >= Class::Labeling {
        bounds.extend([time("n*ln(n)", "Theorem 5").up_to_a_constant(), states("n", "Theorem 5")]);
    }
    if class >= Class::LikelySafe {
        bounds.push(states("n + sqrt((n-1)/2) - 1", "Theorem 6, first part"));
    }
    if let Some(declared) = certain_states {
        bounds.push(
            time("n^2/(t+1)", "Theorem 6, second part, for n + t < 2n states")
                .with_excess("t", &declared.expression),
        );
    }
    if let (Class::Pool, Some(range)) = (class, range) {
        bounds.push(
            time("n^2/(r+1)", "Theorem 7 as stated, for the range n + r").with_excess("r", range),
        );
        bounds.push(
            time("n*(n-1)/(2*(r+1))", "Theorem 7 mended to count both orders")
                .with_excess("r", range),
        );
    }
    bounds
}

/// A start's formula, with its parameters named as the user sets them.
fn with_prefixes(formula: &str, start: Start) -> String {
    let parameters = start.definition().map_or(&[][..], |definition| definition.parameters);
    let mut prefixed = formula.to_owned();
    for token in tokens(formula, 0).unwrap_or_default().iter().rev() {
        if token.kind == TokenKind::Name
            && parameters.iter().any(|parameter| parameter.name == token.text)
        {
            prefixed.insert_str(token.span.start, PREFIX);
        }
    }
    prefixed
}

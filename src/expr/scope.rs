//! Resolves the names in an expression.

use std::cell::Cell;

use super::syntax::{ExprKind, check_depth};
use super::term::Unary;
use super::{Binary, Diagnostic, Expr, Number, Span, Term, unknown_name};

/// Local names are written out where they are used, which could otherwise grow without bound.
const MAX_NODES: usize = 2000;
const MAX_NODES_IN_ALL: usize = 5_000_000;

#[derive(Clone, Copy)]
enum Function {
    Unary(Unary),
    Binary(Binary),
}

const FUNCTIONS: [(&str, Function); 9] = [
    ("floor", Function::Unary(Unary::Floor)),
    ("ceil", Function::Unary(Unary::Ceil)),
    ("round", Function::Unary(Unary::Round)),
    ("sqrt", Function::Unary(Unary::Sqrt)),
    ("ln", Function::Unary(Unary::Ln)),
    ("log2", Function::Unary(Unary::Log2)),
    ("min", Function::Binary(Binary::Min)),
    ("max", Function::Binary(Binary::Max)),
    ("random", Function::Binary(Binary::Random)),
];

/// The names that an expression may use. A later one hides an earlier one.
#[derive(Default)]
pub(crate) struct Scope<'a> {
    pub names: Vec<(&'a str, Term)>,
    nodes_made: Cell<usize>,
}

impl<'a> Scope<'a> {
    pub fn define(&mut self, name: &'a str, value: Number) {
        self.names.push((name, value.into()));
    }

    /// Resolves an expression that may not roll dice.
    pub fn resolve(&self, expr: &Expr) -> Result<Term, Diagnostic> {
        self.resolve_part(expr, false)
    }

    /// Resolves the value of a field, which may use `random`.
    pub fn resolve_field(&self, expr: &Expr) -> Result<Term, Diagnostic> {
        self.resolve_part(expr, true)
    }

    /// The value of an expression, in a scope of constants.
    pub fn evaluate(&self, expr: &Expr) -> Result<Number, Diagnostic> {
        self.resolve(expr)?.constant().map_err(|fault| expr.span.diagnose(fault.to_string()))
    }

    fn write_out(&self, term: &Term, span: Span) -> Result<Term, Diagnostic> {
        self.nodes_made.update(|nodes| nodes + term.size().0);
        match self.nodes_made.get() <= MAX_NODES_IN_ALL {
            true => Ok(term.clone()),
            false => {
                Err(span.diagnose("the file is too large once its local names are written out"))
            }
        }
    }

    fn resolve_part(&self, expr: &Expr, may_roll: bool) -> Result<Term, Diagnostic> {
        let part = |expr| self.resolve_part(expr, may_roll);
        match &expr.kind {
            ExprKind::Constant(constant) => Ok(constant.clone()),
            ExprKind::Name(name) => match self.names.iter().rfind(|(known, _)| *known == &**name) {
                Some((_, term)) => self.write_out(term, expr.span),
                None => Err(unknown_name(
                    "name",
                    name,
                    expr.span,
                    self.names.iter().map(|(known, _)| *known),
                )),
            },
            ExprKind::Binary(operator, sides) => {
                Term::binary(*operator, part(&sides[0])?, part(&sides[1])?, expr.span)
            }
            ExprKind::Call(call) => {
                let (name, arguments) = &**call;
                let Some(&(_, function)) = FUNCTIONS.iter().find(|(known, _)| *known == &**name)
                else {
                    return Err(unknown_name(
                        "function",
                        name,
                        expr.span,
                        FUNCTIONS.map(|(known, _)| known),
                    ));
                };
                let wrong = |problem| Err(expr.span.diagnose(format!("{name} {problem}")));
                match (function, &arguments[..]) {
                    (Function::Unary(function), [only]) => {
                        Term::Unary(function, Box::new(part(only)?)).folded(expr.span)
                    }
                    (Function::Unary(_), _) => wrong("takes one argument"),
                    (Function::Binary(Binary::Random), _) if !may_roll => {
                        wrong("can be used only in a field of a new state")
                    }
                    (Function::Binary(Binary::Random), [_] | [_, _, _, ..]) => {
                        wrong("takes two arguments")
                    }
                    (Function::Binary(function), [first, others @ ..]) if !others.is_empty() => {
                        others.iter().try_fold(part(first)?, |left, right| {
                            Term::binary(function, left, part(right)?, expr.span)
                        })
                    }
                    (Function::Binary(_), _) => wrong("takes at least two arguments"),
                }
            }
        }
    }
}

impl Term {
    fn binary(operator: Binary, left: Self, right: Self, span: Span) -> Result<Self, Diagnostic> {
        Self::Binary(operator, Box::new([left, right])).folded(span)
    }

    /// Works out a constant now. A fault is left for when the term is really needed.
    fn folded(self, span: Span) -> Result<Self, Diagnostic> {
        let (nodes, depth) = self.size();
        check_depth(depth, span)?;
        if nodes > MAX_NODES {
            return Err(span.diagnose(format!(
                "an expression may have at most {MAX_NODES} parts, local names written out"
            )));
        }
        Ok(match self.is_constant().then(|| self.constant()) {
            Some(Ok(number)) => number.into(),
            _ => self,
        })
    }
}

//! Expressions with their names resolved, and their evaluation.

use super::syntax::{ExprKind, check_depth};
use super::{Diagnostic, Expr, Fault, Number, Span, unknown_name};
use crate::model::Dice;

/// Local names are written out where they are used, which could otherwise grow without bound.
const MAX_NODES: usize = 2000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Term {
    /// A whole constant that fits a machine word.
    Small(i64),
    Constant(Box<Number>),
    /// A field of the initiator (agent 0) or the responder.
    Field {
        agent: u8,
        index: u8,
    },
    Binary(Binary, Box<[Term; 2]>),
    Unary(Unary, Box<Term>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Modulo,
    Power,
    Min,
    Max,
    Random,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Floor,
    Ceil,
    Round,
    Sqrt,
    Ln,
    Log2,
}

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

    fn resolve_part(&self, expr: &Expr, may_roll: bool) -> Result<Term, Diagnostic> {
        let part = |expr| self.resolve_part(expr, may_roll);
        match &expr.kind {
            ExprKind::Number(number) => Ok((*number).into()),
            ExprKind::Name(name) => match self.names.iter().rfind(|(known, _)| *known == &**name) {
                Some((_, term)) => Ok(term.clone()),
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
            ExprKind::Call(name, arguments) => {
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

impl From<Number> for Term {
    fn from(number: Number) -> Self {
        match number.to_whole().map(i64::try_from) {
            Some(Ok(small)) if matches!(number, Number::Exact(_)) => Self::Small(small),
            _ => Self::Constant(Box::new(number)),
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

    fn children(&self) -> &[Self] {
        match self {
            Self::Binary(_, sides) => &sides[..],
            Self::Unary(_, only) => std::slice::from_ref(only),
            _ => &[],
        }
    }

    fn size(&self) -> (usize, u32) {
        let sizes = self.children().iter().map(Self::size);
        sizes.fold((1, 0), |(nodes, depth), child| (nodes + child.0, depth.max(child.1 + 1)))
    }

    /// Whether it reads a field of this agent.
    pub fn reads(&self, wanted: u8) -> bool {
        matches!(self, Self::Field { agent, .. } if *agent == wanted)
            || self.children().iter().any(|child| child.reads(wanted))
    }

    pub fn rolls(&self) -> bool {
        matches!(self, Self::Binary(Binary::Random, _)) || self.children().iter().any(Self::rolls)
    }

    pub fn is_constant(&self) -> bool {
        !self.reads(0) && !self.reads(1) && !self.rolls()
    }

    /// The value of a term that [is constant](Self::is_constant).
    pub fn constant(&self) -> Result<Number, Fault> {
        self.exact([&[], &[]], &mut None)
    }

    /// The same term with the two agents' roles exchanged.
    pub fn mirrored(&self) -> Self {
        match self {
            &Self::Field { agent, index } => Self::Field { agent: 1 - agent, index },
            Self::Binary(operator, sides) => {
                Self::Binary(*operator, Box::new(sides.each_ref().map(Self::mirrored)))
            }
            Self::Unary(function, only) => Self::Unary(*function, Box::new(only.mirrored())),
            constant => constant.clone(),
        }
    }

    /// The value in machine words, or `None` if only [`exact`](Self::exact) can tell it.
    #[inline(always)]
    pub fn quick(&self, fields: &[&[i64]; 2]) -> Option<i64> {
        match *self {
            Self::Field { agent, index } => {
                Some(fields[usize::from(agent & 1)][usize::from(index)])
            }
            Self::Small(value) => Some(value),
            Self::Binary(operator, ref sides) => Self::quick_binary(operator, sides, fields),
            _ => None,
        }
    }

    fn quick_binary(
        operator: Binary,
        [left, right]: &[Self; 2],
        fields: &[&[i64]; 2],
    ) -> Option<i64> {
        let (a, b) = (left.quick(fields)?, right.quick(fields)?);
        match operator {
            Binary::Or => Some((a != 0 || b != 0).into()),
            Binary::And => Some((a != 0 && b != 0).into()),
            Binary::Equal => Some((a == b).into()),
            Binary::NotEqual => Some((a != b).into()),
            Binary::Less => Some((a < b).into()),
            Binary::AtMost => Some((a <= b).into()),
            Binary::Greater => Some((a > b).into()),
            Binary::AtLeast => Some((a >= b).into()),
            Binary::Add => a.checked_add(b),
            Binary::Subtract => a.checked_sub(b),
            Binary::Multiply => a.checked_mul(b),
            Binary::FloorDivide if b > 0 => Some(a.div_euclid(b)),
            Binary::Modulo if b > 0 => Some(a.rem_euclid(b)),
            Binary::Power => a.checked_pow(b.try_into().ok()?),
            Binary::Min => Some(a.min(b)),
            Binary::Max => Some(a.max(b)),
            Binary::Divide | Binary::FloorDivide | Binary::Modulo | Binary::Random => None,
        }
    }

    /// The value. `dice` are needed only if the term [rolls](Self::rolls).
    pub fn exact(
        &self,
        fields: [&[i64]; 2],
        dice: &mut Option<&mut Dice>,
    ) -> Result<Number, Fault> {
        match self {
            Self::Small(value) => Ok(Number::whole(*value)),
            Self::Constant(number) => Ok(**number),
            Self::Field { agent, index } => {
                Ok(Number::whole(fields[usize::from(*agent)][usize::from(*index)]))
            }
            Self::Unary(function, only) => function.apply(only.exact(fields, dice)?),
            Self::Binary(operator, sides) => {
                let left = sides[0].exact(fields, dice)?;
                match operator {
                    Binary::Or if !left.is_zero() => Ok(Number::whole(1)),
                    Binary::And if left.is_zero() => Ok(Number::whole(0)),
                    _ => operator.apply(left, sides[1].exact(fields, dice)?, dice),
                }
            }
        }
    }
}

impl Unary {
    fn apply(self, value: Number) -> Result<Number, Fault> {
        match self {
            Self::Floor => Ok(value.floor()),
            Self::Ceil => Ok(value.ceil()),
            Self::Round => value.round(),
            Self::Sqrt => value.sqrt(),
            Self::Ln => value.ln(),
            Self::Log2 => value.log2(),
        }
    }
}

impl Binary {
    fn apply(self, a: Number, b: Number, dice: &mut Option<&mut Dice>) -> Result<Number, Fault> {
        let truth = |holds: bool| Ok(Number::whole(holds));
        match self {
            Self::Or | Self::And => truth(!b.is_zero()),
            Self::Equal => truth(a.compare(b).is_eq()),
            Self::NotEqual => truth(a.compare(b).is_ne()),
            Self::Less => truth(a.compare(b).is_lt()),
            Self::AtMost => truth(a.compare(b).is_le()),
            Self::Greater => truth(a.compare(b).is_gt()),
            Self::AtLeast => truth(a.compare(b).is_ge()),
            Self::Add => a.plus(b),
            Self::Subtract => a.plus(b.negated()),
            Self::Multiply => a.times(b),
            Self::Divide => a.over(b),
            Self::FloorDivide => Ok(a.over(b)?.floor()),
            Self::Modulo => a.modulo(b),
            Self::Power => a.power(b),
            Self::Min => Ok(if a.compare(b).is_le() { a } else { b }),
            Self::Max => Ok(if a.compare(b).is_ge() { a } else { b }),
            Self::Random => match (a.to_whole(), b.to_whole(), dice) {
                (Some(low), Some(high), Some(dice)) if low <= high => {
                    Ok(Number::whole(low.wrapping_add_unsigned(dice.below(high.abs_diff(low) + 1))))
                }
                _ => Err(Fault::Undefined(
                    "a random number unless its bounds are whole and in order",
                )),
            },
        }
    }
}

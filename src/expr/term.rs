//! Expressions with their names resolved, and their evaluation.

use super::{Fault, Number};
use crate::model::Dice;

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

impl From<Number> for Term {
    fn from(number: Number) -> Self {
        match number.to_whole().map(i64::try_from) {
            Some(Ok(small)) if matches!(number, Number::Exact(_)) => Self::Small(small),
            _ => Self::Constant(Box::new(number)),
        }
    }
}

impl Term {
    fn children(&self) -> &[Self] {
        match self {
            Self::Binary(_, sides) => &sides[..],
            Self::Unary(_, only) => std::slice::from_ref(only),
            _ => &[],
        }
    }

    /// The number of nodes, and the depth.
    pub(super) fn size(&self) -> (usize, u32) {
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

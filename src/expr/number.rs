//! Arithmetic that is exact wherever it can be: `floor(0.29 * 100)` is 29.

use std::cmp::Ordering;
use std::fmt;

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul};

/// Floats are taken for whole numbers only below this, where they have no gaps.
const MAX_WHOLE_FLOAT: f64 = (1u64 << 53) as f64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    /// Above `i128::MIN`, so that it can be negated.
    Exact(Ratio<i128>),
    /// Finite. It comes from a root, a logarithm, or a fraction with too many digits.
    Float(f64),
}

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    Overflow,
    DivisionByZero,
    Undefined(&'static str),
}

type Outcome = Result<Number, Fault>;

impl Number {
    pub fn whole(value: impl Into<i128>) -> Self {
        Self::Exact(Ratio::from_integer(value.into()))
    }

    fn checked_whole(value: Option<i128>) -> Outcome {
        value.filter(|&value| value != i128::MIN).map(Self::whole).ok_or(Fault::Overflow)
    }

    pub fn float(value: f64) -> Outcome {
        if value.is_finite() { Ok(Self::Float(value)) } else { Err(Fault::Overflow) }
    }

    /// Reads a literal such as `1_000`, `0.25` or `2.5e9`, which the lexer has matched.
    pub fn parse(literal: &str) -> Outcome {
        if let Ok(whole) = literal.parse::<i128>() {
            return Ok(Self::whole(whole));
        }
        let literal = literal.replace('_', "").replace('−', "-");
        let (digits, exponent) = literal.split_once(['e', 'E']).unwrap_or((&literal, "0"));
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        let fraction = fraction.trim_end_matches('0');
        let exponent = exponent
            .parse::<i64>()
            .map_err(|_| Fault::Overflow)?
            .saturating_sub(fraction.len() as i64);
        let power =
            u32::try_from(exponent.unsigned_abs()).ok().and_then(|size| 10i128.checked_pow(size));
        match (format!("0{whole}{fraction}").parse::<i128>().ok().zip(power), exponent < 0) {
            (Some((digits, power)), false) => Self::checked_whole(digits.checked_mul(power)),
            (Some((digits, power)), true) => Ok(Self::Exact(Ratio::new(digits, power))),
            (None, false) => Err(Fault::Overflow),
            (None, true) => Self::float(literal.parse().map_err(|_| Fault::Overflow)?),
        }
    }

    pub fn to_f64(self) -> f64 {
        match self {
            Self::Exact(ratio) => *ratio.numer() as f64 / *ratio.denom() as f64,
            Self::Float(float) => float,
        }
    }

    /// The value, if it is whole and known to its last digit.
    pub fn to_whole(self) -> Option<i128> {
        match self {
            Self::Exact(ratio) => (*ratio.denom() == 1).then(|| *ratio.numer()),
            Self::Float(float) => {
                (float.fract() == 0.0 && float.abs() < MAX_WHOLE_FLOAT).then_some(float as i128)
            }
        }
    }

    pub fn is_zero(self) -> bool {
        self.to_whole() == Some(0)
    }

    pub fn compare(self, other: Self) -> Ordering {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => a.cmp(&b),
            _ => self.to_f64().partial_cmp(&other.to_f64()).unwrap_or(Ordering::Equal),
        }
    }

    /// Whole numbers that overflow are a fault. Fractions that do are rounded to floats.
    fn combine(
        self,
        other: Self,
        exact: fn(&Ratio<i128>, &Ratio<i128>) -> Option<Ratio<i128>>,
        float: fn(f64, f64) -> f64,
    ) -> Outcome {
        if let (Self::Exact(a), Self::Exact(b)) = (self, other) {
            match exact(&a, &b).filter(|result| *result.numer() != i128::MIN) {
                Some(result) => return Ok(Self::Exact(result)),
                None if a.is_integer() && b.is_integer() => return Err(Fault::Overflow),
                None => {}
            }
        }
        Self::float(float(self.to_f64(), other.to_f64()))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Exact(ratio) => Self::Exact(-ratio),
            Self::Float(float) => Self::Float(-float),
        }
    }

    pub fn plus(self, other: Self) -> Outcome {
        self.combine(other, CheckedAdd::checked_add, |a, b| a + b)
    }

    pub fn times(self, other: Self) -> Outcome {
        self.combine(other, CheckedMul::checked_mul, |a, b| a * b)
    }

    pub fn over(self, divisor: Self) -> Outcome {
        if divisor.is_zero() {
            return Err(Fault::DivisionByZero);
        }
        self.combine(divisor, CheckedDiv::checked_div, |a, b| a / b)
    }

    /// The remainder, which has the divisor's sign.
    pub fn modulo(self, divisor: Self) -> Outcome {
        self.plus(self.over(divisor)?.floor().times(divisor)?.negated())
    }

    pub fn power(self, exponent: Self) -> Outcome {
        if let (Self::Exact(base), Some(exponent)) = (self, exponent.to_whole()) {
            // Beyond 127, only the exponent's parity can matter to a result that fits.
            let size = exponent.unsigned_abs().min(128 + exponent.unsigned_abs() % 2) as u32;
            let [top, bottom] = [base.numer(), base.denom()]
                .map(|part| Self::checked_whole(part.checked_pow(size)));
            match (top, bottom) {
                (Ok(top), Ok(bottom)) => {
                    return if exponent < 0 { bottom.over(top) } else { top.over(bottom) };
                }
                _ if base.is_integer() && exponent > 0 => return Err(Fault::Overflow),
                _ => {}
            }
        }
        match self.to_f64().powf(exponent.to_f64()) {
            result if result.is_nan() => {
                Err(Fault::Undefined("a fractional power of a negative number"))
            }
            result => Self::float(result),
        }
    }

    pub fn floor(self) -> Self {
        match self {
            Self::Exact(ratio) => Self::whole(ratio.numer().div_euclid(*ratio.denom())),
            Self::Float(float) => Self::Float(float.floor()).to_whole().map_or(self, Self::whole),
        }
    }

    pub fn ceil(self) -> Self {
        self.negated().floor().negated()
    }

    /// Halves go away from zero.
    pub fn round(self) -> Outcome {
        if self.to_whole().is_some() {
            return Ok(self.floor());
        }
        if self.to_f64() < 0.0 {
            return self.negated().round().map(Self::negated);
        }
        Ok(self.plus(Self::Exact(Ratio::new(1, 2)))?.floor())
    }

    pub fn sqrt(self) -> Outcome {
        if self.to_f64() < 0.0 {
            return Err(Fault::Undefined("the square root of a negative number"));
        }
        let estimate = self.to_f64().sqrt();
        Ok(self.to_whole().map_or(Self::Float(estimate), |whole| {
            Self::from_floor(whole.isqrt(), whole.isqrt().pow(2) == whole, estimate)
        }))
    }

    pub fn ln(self) -> Outcome {
        match self.to_f64() {
            positive if positive > 0.0 => Self::float(positive.ln()),
            _ => Err(Fault::Undefined("the logarithm of a number that is not positive")),
        }
    }

    pub fn log2(self) -> Outcome {
        self.ln()?;
        let estimate = self.to_f64().log2();
        Ok(self.to_whole().map_or(Self::Float(estimate), |whole| {
            Self::from_floor(whole.ilog2().into(), whole.count_ones() == 1, estimate)
        }))
    }

    /// Keeps an irrational result strictly between its whole neighbours, so that it rounds rightly.
    fn from_floor(floor: i128, is_whole: bool, estimate: f64) -> Self {
        let (low, high) = ((floor as f64).next_up(), ((floor + 1) as f64).next_down());
        match (is_whole, low <= high) {
            (true, _) => Self::whole(floor),
            (false, true) => Self::Float(estimate.clamp(low, high)),
            (false, false) => Self::Float(estimate),
        }
    }
}

/// Reads back as the same number: a decimal if one is exact, and otherwise a fraction.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimal = self.to_f64().to_string();
        match (self, self.to_whole()) {
            (_, Some(whole)) => write!(f, "{whole}"),
            (Self::Exact(ratio), _)
                if Self::parse(decimal.trim_start_matches('-'))
                    != Ok(Self::Exact(ratio.max(&-ratio).to_owned())) =>
            {
                write!(f, "{}/{}", ratio.numer(), ratio.denom())
            }
            _ => f.write_str(&decimal),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Overflow => f.write_str("overflow: a number is too large"),
            Self::DivisionByZero => f.write_str("division by zero"),
            Self::Undefined(what) => write!(f, "cannot take {what}"),
        }
    }
}

//! The sampler behind the Poisson, binomial and hypergeometric distributions.
//!
//! Each of them is, up to a constant, a product of Poisson terms whose counts move together: one
//! term, two, or the four cells of a contingency table. Written in the deviation from the mean, as
//! by Loader ("Fast and accurate computation of binomial probabilities", 2000), such a term keeps
//! its precision at any size, where a difference of log-factorials is off by 4 at 1e15.

use std::f64::consts::TAU;

use rand::RngExt;
use rand_distr::StandardNormal;
use statrs::function::factorial::ln_factorial;

use super::{Rng, below};

/// Below this mean, counting up from zero is faster, and the bounds here are not claimed.
pub(super) const MIN_MEAN: f64 = 10.0;

/// From this spread on, rejection from a normal law is faster, and its bounds are claimed.
const MIN_NORMAL_SPREAD: f64 = 256.0;
/// What is added to the standard deviation, so that the normal law covers the heavier tail.
const NORMAL_WIDENING: f64 = 2.5;
/// Counts beyond this many deviations are never drawn. Together they have probability below 1e-30.
const NORMAL_REACH: f64 = 12.0;

/// A distribution whose smallest term has the given mean.
#[derive(Clone, Copy)]
pub(super) struct Bell {
    pub mean: f64,
    /// One over the sum of the terms' reciprocal means: the variance, or within 1/15 of it.
    pub spread: f64,
    /// The sum of the terms' signed reciprocal means, times the spread.
    pub skew: f64,
}

impl Bell {
    /// A sample, for any mean that `u128` holds. It saturates beyond. `log_weight` sums
    /// [`log_term`] at a deviation from the mean.
    #[inline(always)]
    pub fn sample(self, rng: &mut Rng, log_weight: impl Fn(f64) -> f64) -> u128 {
        let fraction = self.mean - floor(self.mean);
        let offset = match self.spread >= MIN_NORMAL_SPREAD {
            true => self.under_normal(rng, fraction, log_weight),
            false => self.by_ratio_of_uniforms(rng, fraction, log_weight),
        };
        if self.mean < 1e18 {
            (self.mean as i64 + offset as i64) as u64 as u128
        } else {
            self.with_low_bits(rng, offset)
        }
    }

    /// The count's offset from the whole part of the mean, by rejection from a slightly wider normal
    /// law. That lies above the weights out to [`NORMAL_REACH`], and nearly always needs no second look.
    #[inline(always)]
    fn under_normal(self, rng: &mut Rng, fraction: f64, log_weight: impl Fn(f64) -> f64) -> f64 {
        let sd = self.spread.sqrt();
        loop {
            let (z, shortfall): (f64, f64) = (rng.sample(StandardNormal), rng.random());
            let offset = floor(fraction + 0.5 + z * (sd + NORMAL_WIDENING));
            if shortfall * sd >= most_shortfall(z) && z.abs() <= NORMAL_REACH
                || self.second_look(z, 1.0 - shortfall, offset - fraction, &log_weight)
            {
                return offset;
            }
        }
    }

    #[inline(never)]
    fn second_look(self, z: f64, u: f64, deviation: f64, log_weight: impl Fn(f64) -> f64) -> bool {
        let curvature = self.spread.recip();
        let level = u.ln() + log_normal_hat(z, self.spread.sqrt()) - peak(curvature);
        let (low, high) = self.squeeze(curvature, deviation);
        z.abs() <= NORMAL_REACH
            && (level <= low || level <= high && level <= log_weight(deviation) - peak(curvature))
    }

    /// The same for a narrow law, by Stadlober's method (J. Comput. Appl. Math. 31, 1990).
    #[inline(always)]
    fn by_ratio_of_uniforms(
        self,
        rng: &mut Rng,
        fraction: f64,
        log_weight: impl Fn(f64) -> f64,
    ) -> f64 {
        let (half_width, curvature) = (self.half_width(), self.spread.recip());
        loop {
            let (u, v) = (1.0 - rng.random::<f64>(), rng.random::<f64>());
            let offset = floor(fraction + 0.5 + half_width * (2.0 * v - 1.0) / u);
            let deviation = offset - fraction;
            // Accept if 2 ln u is at most the log of the weight relative to its peak.
            let (low, high) = self.squeeze(curvature, deviation);
            if u * (4.0 - u) - 3.0 <= low {
                return offset;
            }
            if u * (u - high) >= 1.0 {
                continue;
            }
            let level = 2.0 * u.ln();
            if level <= low || level <= high && level <= log_weight(deviation) - peak(curvature) {
                return offset;
            }
        }
    }

    /// sqrt(2/e) sqrt(variance + 1/2) + 3/2 - sqrt(3/e), rounded up.
    #[inline(always)]
    fn half_width(self) -> f64 {
        0.857_763_885 * (self.spread + 0.6).sqrt() + 0.449_458_082
    }

    /// Bounds on the log-weight less [`peak`], from its Taylor series, which spare the logarithms.
    #[inline(always)]
    fn squeeze(self, curvature: f64, deviation: f64) -> (f64, f64) {
        // The remainder is bounded within half of every term's mean. Further out, weights only fall.
        let reach = 0.5 * self.spread;
        let near = deviation.max(-reach).min(reach);
        let relative = near * curvature;
        let square = near * relative;
        let estimate = self.skew * relative * (square / 6.0 - 0.5)
            - 0.5 * square
            - curvature * (1.0 / 12.0)
            - peak(curvature);
        let error = relative * relative * (0.125 * square + 0.4)
            + curvature * (relative.abs() * (1.0 / 6.0) + 0.01 * curvature);
        let low = if near == deviation { estimate - error } else { f64::NEG_INFINITY };
        (low, estimate + error)
    }

    /// A float offset runs out of bits. Centred noise of 2^-32 standard deviations fills them in,
    /// and changes no probability by more than a relative 2^-64 per squared deviation.
    #[cold]
    fn with_low_bits(self, rng: &mut Rng, offset: f64) -> u128 {
        let radius = self.spread.sqrt() as u128 >> 32;
        let noise = below(rng, 2 * radius + 1) as i128 - radius as i128;
        (self.mean as u128).saturating_add_signed(offset as i128 + noise)
    }
}

/// An upper bound on the log-weight of the count that `z` proposes.
#[inline(always)]
fn log_normal_hat(z: f64, sd: f64) -> f64 {
    0.25 / sd - 0.5 * z * z
}

/// The log-weight is at most this, over the standard deviation, below that bound.
#[inline(always)]
fn most_shortfall(z: f64) -> f64 {
    z * z * (3.5 + 0.5 * z.abs()) + 0.8
}

/// An upper bound on the log-weight, whose maximum is about an eighth of the curvature.
#[inline(always)]
fn peak(curvature: f64) -> f64 {
    0.25 * curvature
}

/// `f64::floor` is a library call on plain x86-64.
#[inline(always)]
fn floor(x: f64) -> f64 {
    if x.abs() >= 9e15 {
        return x;
    }
    let truncated = x as i64;
    (truncated - i64::from(truncated as f64 > x)) as f64
}

/// The log of the Poisson probability of `mean + deviation`, times sqrt(2 pi `mean`).
#[inline(never)]
pub(super) fn log_term(mean: f64, deviation: f64) -> f64 {
    let count = mean + deviation;
    if count < -0.5 {
        return f64::NEG_INFINITY;
    }
    if count < STIRLING_FROM {
        let count = (count + 0.5) as u64;
        return (count as f64 + 0.5) * mean.ln() - mean - ln_factorial(count) + 0.5 * TAU.ln();
    }
    let relative = deviation / mean;
    let log_ratio = relative.ln_1p();
    let deviance = if relative.abs() < 0.1 {
        // count ln(count / mean) - deviation, as a series without the cancellation.
        let v = relative / (2.0 + relative);
        let odd_powers = [13.0, 11.0, 9.0, 7.0, 5.0, 3.0].map(f64::recip);
        let tail = odd_powers.iter().fold(0.0, |sum, term| (sum + term) * v * v);
        v * (deviation + 2.0 * count * tail)
    } else {
        count * log_ratio - deviation
    };
    -deviance - 0.5 * log_ratio - stirling_error(count)
}

/// From here on, four terms of Stirling's series are exact to rounding.
const STIRLING_FROM: f64 = 29.5;

/// ln(count!) less Stirling's formula for it. The count is a positive whole number.
pub(super) fn stirling_error(count: f64) -> f64 {
    if count < STIRLING_FROM {
        return ln_factorial(count as u64) - (count + 0.5) * count.ln() + count - 0.5 * TAU.ln();
    }
    let inverse = count.recip();
    let square = inverse * inverse;
    inverse
        * (1.0 / 12.0 - square * (1.0 / 360.0 - square * (1.0 / 1260.0 - square * (1.0 / 1680.0))))
}

/// Inverts a distribution of small mean, given the probability of 0 and each next one's ratio.
///
/// `zero` is called only if 1 - `mean`, which is below it, does not settle the matter.
#[inline(always)]
pub(super) fn count_up(
    rng: &mut Rng,
    mean: f64,
    zero: impl Fn() -> f64,
    ratio: impl Fn(f64) -> f64,
) -> u64 {
    loop {
        let mut point: f64 = rng.random();
        if point < 1.0 - mean {
            return 0;
        }
        let (mut count, mut probability) = (0, zero());
        // Rounding can leave the point beyond the last count; it is then drawn again.
        while probability > 0.0 {
            if point < probability {
                return count;
            }
            point -= probability;
            probability *= ratio(count as f64);
            count += 1;
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// Checks, count by count, the inequalities that make [`Bell::sample`] exact.
    pub fn assert_bounds_hold(bell: Bell, log_weight: impl Fn(f64) -> f64) {
        let fraction = bell.mean.fract();
        let curvature = bell.spread.recip();
        let sd = bell.spread.sqrt();
        for z in (-2400..=2400)
            .map(|index| f64::from(index) / 2400.0 * NORMAL_REACH)
            .filter(|_| bell.spread >= MIN_NORMAL_SPREAD)
        {
            let deviation = floor(fraction + 0.5 + z * (sd + NORMAL_WIDENING)) - fraction;
            let shortfall = log_normal_hat(z, sd) - log_weight(deviation);
            let rounding = 1e-14 * z * z;
            assert!(shortfall >= -rounding, "normal hat at {z} from {}", bell.mean);
            assert!(
                shortfall.min(1.0) <= most_shortfall(z) / sd + rounding,
                "shortfall at {z} from {}",
                bell.mean
            );
        }
        let step = (bell.spread.sqrt() / 50.0).ceil();
        for offset in (-600..=600).map(|index| f64::from(index) * step) {
            let deviation = offset - fraction;
            let exact = log_weight(deviation) - peak(curvature);
            let (low, high) = bell.squeeze(curvature, deviation);
            let rounding = 1e-13 * (1.0 + high.abs());
            assert!(exact <= 0.0, "peak at {deviation} from {}", bell.mean);
            assert!(low - rounding <= exact && exact <= high + rounding, "squeeze at {deviation}");
            let far_edge = (deviation - 0.5).abs().max((deviation + 0.5).abs());
            assert!(far_edge * (0.5 * exact).exp() <= bell.half_width(), "hat at {deviation}");
        }
    }
}

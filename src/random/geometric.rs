//! The number of null interactions before a chosen one.
//!
//! `rand_distr` 0.6's `Geometric` works from a rounded 1 - p: at p = 1/n^2 its mean is 8% low at
//! n = 5e7 and 18 times too high at 1e9. This is the floor of an exponential variate over
//! -ln(1 - p), tested for p from 1 down to 1e-36.

use rand::{Rng as _, RngExt};
use rand_distr::Exp1;

use super::Rng;

/// One exponential variate decides this many leading bits, which leaves 20 of its 52 spare.
const LEADING_BITS: u32 = 32;

/// The failures before the first success, where one trial in `rarity` >= 1 succeeds.
/// A count beyond `u128` saturates.
#[inline(always)]
pub(crate) fn geometric(rng: &mut Rng, rarity: f64) -> u128 {
    let scale = exponential_scale(rarity);
    if scale < (1u64 << LEADING_BITS) as f64 {
        (rng.sample::<f64, _>(Exp1) * scale) as i64 as u128
    } else {
        in_two_parts(rng, scale)
    }
}

/// -1 / ln(1 - p), for p = 1 / `rarity`.
#[inline(always)]
fn exponential_scale(rarity: f64) -> f64 {
    if rarity > 1e8 {
        return rarity - 0.5;
    }
    let p = rarity.recip();
    if rarity > 1e3 {
        // Gregory's series; the next term, 3p^4/160, is below rounding.
        rarity - 0.5 - p * (1.0 / 12.0 + p * (1.0 / 24.0 + p * (19.0 / 720.0)))
    } else {
        -(-p.min(1.0)).ln_1p().recip()
    }
}

/// A float has too few bits for a long wait. Its quotient and remainder by a power of two are
/// independent: the one geometric, the other a truncated geometric that is all but uniform.
#[inline(always)]
fn in_two_parts(rng: &mut Rng, scale: f64) -> u128 {
    let exponent = (scale.to_bits() >> 52) as u32 - 1023;
    let low_bits = exponent - (LEADING_BITS - 1);
    let high_scale = f64::from_bits(scale.to_bits() - (u64::from(low_bits) << 52));
    let high = (rng.sample::<f64, _>(Exp1) * high_scale) as i64 as u128;
    if high.leading_zeros() < low_bits {
        return u128::MAX;
    }
    loop {
        let word = rng.next_u64();
        let (low, coin) = if low_bits <= 32 {
            (u128::from(word >> (64 - low_bits)), word as u32)
        } else {
            (rng.random::<u128>() >> (128 - low_bits), word as u32)
        };
        if coin >= 2 || keeps_remainder(rng, low, scale) {
            return high << low_bits | low;
        }
    }
}

/// A remainder is rejected with probability 1 - exp(-low / scale) < 2^-31. The coin has used up
/// that factor.
#[cold]
fn keeps_remainder(rng: &mut Rng, low: u128, scale: f64) -> bool {
    rng.random::<f64>() >= -(-(low as f64) / scale).exp_m1() * (1u64 << 31) as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::oracle::{Law, assert_samples_follow};

    #[test]
    fn follows_its_law_at_every_size() {
        for rarity in [1.001, 2.0, 30.0, 999.0, 1001.0, 3e4] {
            let law = Law::from_ratios(0, 0..=u128::MAX, |_| 1.0 - 1.0 / rarity);
            assert_samples_follow(&law, |rng| geometric(rng, rarity));
        }
        // From here on the floor shifts the exponential law by under 1e-7 standard deviations.
        for rarity in [9e7, 2e8, 4.2e9, 4.3e9, 2.5e15, 1e18, 2e19, 1e27, 1e36] {
            let law = Law::continuous(0, rarity, rarity * rarity, |p| -(-p).ln_1p() * rarity);
            assert_samples_follow(&law, |rng| geometric(rng, rarity));
        }
    }

    #[test]
    fn a_certain_success_has_no_wait() {
        assert_eq!(geometric(&mut rand::SeedableRng::seed_from_u64(0), 1.0), 0);
    }

    #[test]
    fn the_series_agrees_with_the_logarithm() {
        for rarity in [1000.1, 1e5, 1.1e8, 1e30f64] {
            let exact = -1.0 / (-1.0 / rarity).ln_1p();
            assert!((exponential_scale(rarity) / exact - 1.0).abs() < 1e-15);
        }
    }
}

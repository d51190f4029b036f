//! How long the scheduler keeps picking agents that it has not picked before.
//!
//! Inverting this birthday distribution takes log-factorials of n. Thinning geometric waits takes
//! none, and is tested for n up to 1e18.

use rand::RngExt;

use super::{Geometric, Rng};

pub(crate) struct Collisions {
    n: u64,
    pairs: f64,
    min_window: u64,
}

impl Collisions {
    pub fn among(n: u64) -> Self {
        Self { n, pairs: n as f64 * (n - 1) as f64, min_window: n.isqrt() / 4 + 1 }
    }

    /// The interactions before one that involves an agent picked before, or `limit` if fewer.
    /// `touched` agents have been picked already, and each interaction adds two.
    #[inline]
    pub fn free_run(&self, rng: &mut Rng, touched: u64, limit: u64) -> u64 {
        let mut length = 0;
        while length < limit {
            // Collisions grow likelier, so the window's last interaction bounds them all.
            let window = (touched / 32 + self.min_window).min(limit - length);
            let bound = self.colliding_pairs(touched + 2 * (length + window - 1));
            let wait = if bound > 0.0 {
                Geometric::new(self.pairs / bound).sample(rng)
            } else {
                u128::MAX
            };
            if wait >= window.into() {
                length += window;
                continue;
            }
            length += wait as u64;
            if rng.random::<f64>() * bound < self.colliding_pairs(touched + 2 * length) {
                break;
            }
            length += 1;
        }
        length
    }

    #[inline]
    fn colliding_pairs(&self, touched: u64) -> f64 {
        let touched = touched.min(self.n);
        touched as i64 as f64 * (2 * self.n - 1 - touched) as i64 as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::oracle::{Law, assert_samples_follow};

    #[test]
    fn follows_the_birthday_product() {
        let huge = 10u64.pow(18);
        for (n, touched, limit) in [
            (7, 0, 9),
            (100, 11, 3),
            (10_000, 0, 500),
            (10u64.pow(10), 5000, huge),
            (huge, 10u64.pow(14), huge),
        ] {
            let mut survival = 1.0;
            let mut probabilities = Vec::new();
            while survival > 1e-16 && (probabilities.len() as u64) < limit {
                let fresh = u128::from(n.saturating_sub(touched + 2 * probabilities.len() as u64));
                let pairs = u128::from(n) * u128::from(n - 1);
                let collides = (pairs - fresh * fresh.saturating_sub(1)) as f64 / pairs as f64;
                probabilities.push(survival * collides);
                survival *= 1.0 - collides;
            }
            probabilities.push(survival);
            let collisions = Collisions::among(n);
            let law = Law::from_probabilities(0, probabilities);
            assert_samples_follow(&law, |rng| collisions.free_run(rng, touched, limit).into());
        }
    }

    #[test]
    fn follows_the_rayleigh_limit_in_the_largest_population() {
        // The chance of a run of length l is exp(-2 l^2 / n), up to a relative 1e-8.
        let n = 1e18f64;
        let (mean, square) = ((std::f64::consts::PI * n / 8.0).sqrt(), n / 2.0);
        let quantile = |p: f64| (-(-p).ln_1p() * n / 2.0).sqrt() - mean.floor();
        let law = Law::continuous(mean as u128, 0.0, square - mean * mean, quantile);
        let collisions = Collisions::among(n as u64);
        assert_samples_follow(&law, |rng| collisions.free_run(rng, 0, n as u64 / 4).into());
    }
}

//! Straight lines through logarithms of means.

use super::point::{Spread, critical_value};

pub(crate) const CONFIDENCE: f64 = 0.95;

/// A mean against a size or a parameter, both as logarithms.
#[derive(Clone, Copy)]
pub(super) struct Observation {
    pub x: f64,
    pub y: f64,
    /// The variance of `y`, if there was more than one trial, and its degrees of freedom.
    noise: Option<(f64, f64)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    pub value: f64,
    error: f64,
    freedom: f64,
}

impl Observation {
    /// The mean over `scale`, at `x`. `None` unless all three are positive.
    pub fn new(x: f64, spread: Spread, scale: f64) -> Option<Self> {
        let noise = spread
            .standard_error()
            .map(|error| ((error / spread.mean).powi(2), spread.count as f64 - 1.0));
        (x > 0.0 && spread.mean > 0.0 && scale > 0.0).then(|| Self {
            x: x.ln(),
            y: spread.mean.ln() - scale.ln(),
            noise,
        })
    }
}

impl Estimate {
    pub fn interval(&self, confidence: f64) -> [f64; 2] {
        let margin = self.error * critical_value(confidence, self.freedom);
        [self.value - margin, self.value + margin]
    }

    pub(super) fn negated(self) -> Self {
        Self { value: -self.value, ..self }
    }
}

/// As in `3.00 (2.98 to 3.02)`, at 95%.
impl std::fmt::Display for Estimate {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [value, low, high] =
            [self.value, self.interval(CONFIDENCE)[0], self.interval(CONFIDENCE)[1]]
                .map(|x| (x * 1e3).round() / 1e3 + 0.0);
        write!(f, "{value:.3} ({low:.3} to {high:.3})")
    }
}

/// The least-squares slope. Its error is the sampling error, or the scatter about the line if larger.
///
/// Points are not weighted by their precision: the largest n is often so precise that it would
/// decide the fit alone.
pub(super) fn slope(observations: &[Observation]) -> Option<Estimate> {
    let count = observations.len() as f64;
    let mean_x = observations.iter().map(|o| o.x).sum::<f64>() / count;
    let mean_y = observations.iter().map(|o| o.y).sum::<f64>() / count;
    let leverage: f64 = observations.iter().map(|o| (o.x - mean_x).powi(2)).sum();
    if leverage < 1e-20 {
        return None;
    }
    let value =
        observations.iter().map(|o| (o.x - mean_x) * (o.y - mean_y)).sum::<f64>() / leverage;
    let residuals: f64 =
        observations.iter().map(|o| (o.y - mean_y - value * (o.x - mean_x)).powi(2)).sum();
    let scatter = (count > 2.0).then(|| residuals / (count - 2.0) / leverage);

    let share = |o: &Observation| {
        o.noise.map(|(variance, freedom)| (variance * ((o.x - mean_x) / leverage).powi(2), freedom))
    };
    let Some(shares) = observations.iter().map(share).collect::<Option<Vec<_>>>() else {
        return Some(Estimate { value, error: scatter?.sqrt(), freedom: count - 2.0 });
    };
    let sampling: f64 = shares.iter().map(|(variance, _)| variance).sum();
    // Welch and Satterthwaite's degrees of freedom.
    let dispersion: f64 =
        shares.iter().map(|(variance, freedom)| variance * variance / freedom).sum();
    let freedom = if dispersion > 0.0 { sampling * sampling / dispersion } else { f64::INFINITY };
    Some(Estimate { value, error: sampling.max(scatter.unwrap_or(0.0)).sqrt(), freedom })
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::random::Rng;

    /// The interval is a little wide by design. On correct code, these limits fail about once in 1e7 seeds.
    #[test]
    fn the_interval_covers_the_true_exponent_about_as_often_as_it_says() {
        let rng = &mut Rng::seed_from_u64(0);
        let covered = (0..3000).filter(|_| {
            let observations = [1e1, 1e2, 1e3, 1e4f64].map(|n| {
                let times = (0..30).map(|_| n.powi(3) * rng.sample::<f64, _>(rand_distr::Exp1));
                Observation::new(n, Spread::of(times.collect()).unwrap(), 1.0).unwrap()
            });
            let [low, high] = slope(&observations).unwrap().interval(CONFIDENCE);
            low < 3.0 && 3.0 < high
        });
        assert!((2790..2970).contains(&covered.count()));
    }
}

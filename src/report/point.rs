//! The statistics of one series at one size.

use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::statistics::Statistics;

use crate::protocols::Values;
use crate::sweep::{Sample, Trial};

pub(crate) struct Point {
    pub n: u64,
    pub values: Values,
    pub trials: usize,
    pub cut_off: usize,
    pub invalid: usize,
    /// Whether a run can be invalid at all: it has labels or an election.
    pub has_goal: bool,
    /// The trials in which no label changed, if there are labels.
    pub safe: Option<usize>,
    /// The stabilization times of the trials that were neither cut off nor invalid.
    pub time: Option<Spread>,
    pub states_seen: Option<Spread>,
    pub max_label: Option<f64>,
    pub exact_mean: Option<f64>,
}

/// A summary of one or more values.
#[derive(Clone, Copy)]
pub(crate) struct Spread {
    pub count: usize,
    pub mean: f64,
    pub sd: Option<f64>,
    pub median: f64,
    pub q90: f64,
    pub q99: f64,
    pub max: f64,
}

impl Point {
    pub(super) fn new(n: u64, sample: &Sample, values: Values, exact_mean: Option<f64>) -> Self {
        let count = |is_counted: fn(&Trial) -> bool| {
            sample.trials().filter(|trial| is_counted(trial)).count()
        };
        // What a failed trial did says nothing about the bounds.
        let finished = || sample.trials().filter(|trial| trial.time().is_some());
        Self {
            n,
            values,
            trials: count(|_| true),
            cut_off: count(Trial::is_cut_off),
            invalid: count(Trial::is_invalid),
            has_goal: count(|trial| trial.valid.is_some()) > 0,
            safe: (count(|trial| trial.safe.is_some()) > 0)
                .then(|| count(|trial| trial.safe == Some(true))),
            time: Spread::of(finished().filter_map(Trial::time).collect()),
            states_seen: Spread::of(finished().filter_map(|trial| trial.states_seen).collect()),
            max_label: finished().filter_map(|trial| trial.max_label).reduce(f64::max),
            exact_mean,
        }
    }

    pub fn finished(&self) -> usize {
        self.trials - self.cut_off - self.invalid
    }

    /// The times, unless a limit took away the longest and so biased the rest.
    pub fn unbiased_time(&self) -> Option<Spread> {
        self.time.filter(|_| self.cut_off == 0)
    }

    /// How many standard errors the mean is from the exact one.
    pub fn z_score(&self) -> Option<f64> {
        let time = self.unbiased_time()?;
        Some((time.mean - self.exact_mean?) / time.standard_error().filter(|&error| error > 0.0)?)
    }
}

impl Spread {
    pub fn of(mut values: Vec<f64>) -> Option<Self> {
        // Sorted, the sums do not depend on the order in which threads finished.
        values.sort_by(f64::total_cmp);
        let quantile = |p: f64| {
            let place = p * (values.len() - 1) as f64;
            let (below, above) = (values[place as usize], values[place.ceil() as usize]);
            below + place.fract() * (above - below)
        };
        Some(Self {
            max: *values.last()?,
            count: values.len(),
            mean: values.iter().mean(),
            sd: (values.len() > 1).then(|| values.iter().std_dev()),
            median: quantile(0.5),
            q90: quantile(0.9),
            q99: quantile(0.99),
        })
    }

    pub fn standard_error(&self) -> Option<f64> {
        Some(self.sd? / (self.count as f64).sqrt())
    }

    /// Student's interval for the mean.
    pub fn interval(&self, confidence: f64) -> Option<[f64; 2]> {
        let margin = self.standard_error()? * critical_value(confidence, self.count as f64 - 1.0);
        Some([self.mean - margin, self.mean + margin])
    }
}

/// The multiple of the standard error that a two-sided interval takes.
pub(super) fn critical_value(confidence: f64, freedom: f64) -> f64 {
    // Beyond this the quantile no longer moves, and its series converges badly.
    let law = StudentsT::new(0.0, 1.0, freedom.clamp(1.0, 1e4))
        .expect("the degrees of freedom are positive");
    law.inverse_cdf(0.5 + confidence / 2.0)
}

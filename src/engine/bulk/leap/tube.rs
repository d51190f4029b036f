//! The tube that the counts stay in during a leap, and the bounds on the rates inside it.
//!
//! `docs/exactness.md` derives the inequality that [`Tube::fit`] verifies.

use super::network::{Network, Term};

/// A count leaves its tube with probability at most 2 exp(-`SAFETY`) a leap.
pub(super) const SAFETY: f64 = 50.0;

/// A tube is at least `SAFETY` / 3 wide, so a smaller count gains nothing from sure events.
const MIN_SURE_COUNT: f64 = 64.0;

/// The headroom with which a tube is shaped, so that it passes the check for many leaps.
const VARIANCE_MARGIN: f64 = 1.03;
const DRIFT_MARGIN: f64 = 1.15;

pub(super) struct Tube {
    pub lanes: Vec<Lane>,
    pub rates: Vec<Rate>,
    /// The sum of the reactions' rates now.
    pub activity: f64,
    /// The sum of their sure rates, as a polynomial in time.
    pub sure: [f64; 3],
    /// The rate of doubtful events, which covers what the sure rates leave out. It is linear in time.
    pub doubtful: [f64; 2],
}

/// One state's part of the tube: its count + `drift` t, give or take `radius` + `flare` t.
#[derive(Clone, Copy, Default)]
pub(super) struct Lane {
    pub drift: f64,
    pub radius: f64,
    pub flare: f64,
    /// The lower edge, as a polynomial in time.
    floor: [f64; 2],
    /// The highest points of the centre and of the upper edge, within the horizon.
    top_centre: f64,
    ceiling: f64,
    /// Whether the lower edge stays above one agent.
    is_populous: bool,
    /// How fast the sure events can add variance to the count.
    variance: f64,
    /// How far their drift can be from `drift`.
    drift_error: f64,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Rate {
    now: f64,
    may_be_sure: bool,
    /// A lower bound inside the tube, as a polynomial in time.
    pub sure: [f64; 3],
}

impl Tube {
    pub fn new(network: &Network) -> Self {
        Self {
            lanes: vec![Lane::default(); network.max_change.len()],
            rates: vec![Rate::default(); network.reactions.len()],
            activity: 0.0,
            sure: [0.0; 3],
            doubtful: [0.0; 2],
        }
    }

    /// Points the tube along the drift at `counts`.
    #[inline]
    pub fn aim(&mut self, network: &Network, counts: &[f64]) {
        self.lanes.iter_mut().for_each(|lane| lane.drift = 0.0);
        self.activity = 0.0;
        for (reaction, rate) in network.reactions.iter().zip(&mut self.rates) {
            rate.now = network.rate(reaction, counts);
            self.activity += rate.now;
            if rate.may_be_sure {
                for change in reaction.effect.changes() {
                    self.lanes[change.state as usize].drift += f64::from(change.by) * rate.now;
                }
            }
        }
    }

    /// Decides which reactions can have sure events. Only those move the counts within a leap.
    pub fn choose_sure(&mut self, network: &Network, counts: &[f64]) {
        for (reaction, rate) in network.reactions.iter().zip(&mut self.rates) {
            let mut consumed = reaction.effect.changes().iter().filter(|change| change.by < 0);
            rate.may_be_sure = reaction.effect.unlisted.is_none()
                && consumed.all(|change| counts[change.state as usize] >= MIN_SURE_COUNT);
        }
    }

    /// Makes the tube narrowest at time `stride`, from the needs that the last `fit` found.
    pub fn shape(&mut self, network: &Network, stride: f64, drift_error_scale: f64) {
        for (lane, max_change) in self.lanes.iter_mut().zip(&network.max_change) {
            let half_variance = 0.5 * SAFETY * VARIANCE_MARGIN * lane.variance;
            let spread = (half_variance * stride).sqrt();
            lane.radius = if spread > 0.0 { spread + SAFETY * max_change / 3.0 } else { 0.0 };
            lane.flare = spread / stride + DRIFT_MARGIN * drift_error_scale * lane.drift_error;
        }
    }

    /// Bounds the rates up to `horizon`, and says whether Freedman's inequality holds for them.
    #[inline]
    pub fn fit(&mut self, network: &Network, counts: &[f64], horizon: f64) -> bool {
        for (lane, &count) in self.lanes.iter_mut().zip(counts) {
            lane.set_edges(count, horizon);
        }
        let (mut all_sure, mut doubtful) = ([0.0; 3], [0.0; 2]);
        for (reaction, rate) in network.reactions.iter().zip(&mut self.rates) {
            let mut sure = [0.0; 3];
            for term in network.terms(reaction) {
                let (a, b) = (&self.lanes[term.a], &self.lanes[term.b]);
                if rate.may_be_sure && a.is_populous && b.is_populous {
                    add(&mut sure, term.floor(a, b));
                    add(&mut doubtful, term.gap(a, b));
                } else {
                    doubtful[0] += term.factor * a.ceiling * (b.ceiling - term.overlap).max(0.0);
                }
            }
            rate.sure = sure;
            add(&mut all_sure, sure);
            if rate.may_be_sure {
                let error = (rate.now - sure[0]).abs()
                    + horizon * (sure[1].abs() + horizon * sure[2].abs());
                for change in reaction.effect.changes() {
                    let (lane, size) =
                        (&mut self.lanes[change.state as usize], f64::from(change.by.abs()));
                    lane.variance += size * size * (rate.now + error);
                    lane.drift_error += size * error;
                }
            }
        }
        (self.sure, self.doubtful) = (all_sure, doubtful);
        self.lanes.iter().zip(&network.max_change).all(|(lane, &max_change)| lane.holds(max_change))
    }
}

impl Lane {
    #[inline(always)]
    fn set_edges(&mut self, count: f64, horizon: f64) {
        self.floor = [count - self.radius, self.drift - self.flare];
        self.is_populous = self.floor[0] + horizon * self.floor[1].min(0.0) >= 1.0;
        self.top_centre = count + horizon * self.drift.max(0.0);
        self.ceiling = self.top_centre + self.radius + horizon * self.flare;
        (self.variance, self.drift_error) = (0.0, 0.0);
    }

    /// The tube inequality: 2 (radius - L d / 3) (flare - drift error) >= L variance.
    #[inline(always)]
    fn holds(&self, max_change: f64) -> bool {
        let spread = self.radius - SAFETY * max_change / 3.0;
        self.variance == 0.0
            || spread > 0.0
                && 2.0 * spread * (self.flare - self.drift_error) >= SAFETY * self.variance
    }
}

impl Term {
    /// The term along the lower edges.
    #[inline(always)]
    fn floor(&self, a: &Lane, b: &Lane) -> [f64; 3] {
        let ([a0, a1], [b0, b1]) = (a.floor.map(|x| x * self.factor), b.floor);
        let b0 = b0 - self.overlap;
        [a0 * b0, a0 * b1 + a1 * b0, a1 * b1]
    }

    /// A bound on how much larger it is along the upper edges.
    #[inline(always)]
    fn gap(&self, a: &Lane, b: &Lane) -> [f64; 2] {
        let (top_a, top_b) = (2.0 * self.factor * a.top_centre, 2.0 * self.factor * b.top_centre);
        [top_a * b.radius + top_b * a.radius, top_a * b.flare + top_b * a.flare]
    }
}

#[inline(always)]
fn add<const N: usize>(sum: &mut [f64; N], terms: [f64; N]) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

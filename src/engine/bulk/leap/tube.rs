//! The tube that the counts stay in during a leap, and the bounds on the rates inside it.
//!
//! `docs/exactness.md` derives the inequality that [`Tube::fit`] verifies.

use std::array::from_fn;

use super::network::{Network, Quad, Term, WIDTH};

/// A count leaves its tube with probability at most 2 exp(-`SAFETY`) a leap.
pub(super) const SAFETY: f64 = 50.0;

/// A tube is at least `SAFETY` / 3 wide, so a smaller count gains nothing from sure events.
const MIN_SURE_COUNT: f64 = 64.0;

/// The headroom with which a tube is shaped, so that it passes the check for many leaps.
const VARIANCE_MARGIN: f64 = 1.03;
const DRIFT_MARGIN: f64 = 1.15;

pub(super) struct Tube {
    blocks: Vec<Block>,
    pub rates: Vec<Rate>,
    /// The sum of the reactions' rates now.
    pub activity: f64,
    /// The sum of their sure rates, as a polynomial in time.
    pub sure: [f64; 3],
    /// The rate of doubtful events, which covers what the sure rates leave out. It is linear in time.
    pub doubtful: [f64; 2],
}

/// The tube of [`WIDTH`] states: each count + `drift` t, give or take `radius` + `flare` t.
#[derive(Clone, Copy, Default)]
struct Block {
    drift: Quad,
    radius: Quad,
    flare: Quad,
    /// The part of the radius that a single step takes in Freedman's inequality.
    step_allowance: Quad,
    /// The lower edge at the start, its slope, and its lowest point within the horizon.
    floor: Quad,
    floor_slope: Quad,
    lowest: Quad,
    /// The highest point of the centre.
    top_centre: Quad,
    /// How fast the sure events can add variance to the count.
    variance: Quad,
    /// How far their drift can be from `drift`.
    drift_error: Quad,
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
        let block = |max_change: &Quad| Block {
            step_allowance: max_change.map(|change| SAFETY * change / 3.0),
            ..Block::default()
        };
        Self {
            blocks: network.max_change.iter().map(block).collect(),
            rates: vec![Rate::default(); network.reactions.len()],
            activity: 0.0,
            sure: [0.0; 3],
            doubtful: [0.0; 2],
        }
    }

    /// Points the tube along the drift at `counts`.
    #[inline(always)]
    pub fn aim(&mut self, network: &Network, counts: &[Quad]) {
        self.blocks.iter_mut().for_each(|block| block.drift = [0.0; WIDTH]);
        let mut activity = 0.0;
        for (reaction, rate) in network.reactions.iter().zip(&mut self.rates) {
            rate.now = reaction.rate(counts.as_flattened());
            activity += rate.now;
            if rate.may_be_sure {
                for (block, by) in &reaction.changes {
                    add(&mut self.blocks[*block].drift, by.map(|by| by * rate.now));
                }
            }
        }
        self.activity = activity;
    }

    /// Decides which reactions can have sure events. Only those move the counts within a leap.
    pub fn choose_sure(&mut self, network: &Network, counts: &[Quad]) {
        for (reaction, rate) in network.reactions.iter().zip(&mut self.rates) {
            let mut changes =
                reaction.changes.iter().flat_map(|(block, by)| by.iter().zip(counts[*block]));
            rate.may_be_sure = reaction.unlisted.is_none()
                && changes.all(|(&by, count)| by >= 0.0 || count >= MIN_SURE_COUNT);
        }
    }

    /// Makes the tube narrowest at time `stride`, from the needs that the last `fit` found.
    pub fn shape(&mut self, stride: f64, drift_error_scale: f64) {
        for block in &mut self.blocks {
            let spread = block
                .variance
                .map(|variance| (0.5 * SAFETY * VARIANCE_MARGIN * variance * stride).sqrt());
            block.radius =
                from_fn(
                    |i| if spread[i] > 0.0 { spread[i] + block.step_allowance[i] } else { 0.0 },
                );
            block.flare = from_fn(|i| {
                spread[i] / stride + DRIFT_MARGIN * drift_error_scale * block.drift_error[i]
            });
        }
    }

    /// Bounds the rates up to `horizon`, and says whether Freedman's inequality holds for them.
    #[inline(always)]
    pub fn fit(&mut self, network: &Network, counts: &[Quad], horizon: f64) -> bool {
        self.blocks
            .iter_mut()
            .zip(counts)
            .for_each(|(block, counts)| block.set_edges(counts, horizon));
        let (mut all_sure, mut doubtful) = ([0.0; 3], [0.0; 2]);
        for (reaction, rate) in network.reactions.iter().zip(&mut self.rates) {
            let mut sure = [0.0; 3];
            for term in &reaction.terms {
                let (a, b) = (Lane::of(&self.blocks, term.a), Lane::of(&self.blocks, term.b));
                if rate.may_be_sure && a.lowest > 0.5 && b.lowest > 0.5 + term.overlap {
                    add(&mut sure, term.floor(a, b));
                    add(&mut doubtful, term.gap(a, b));
                } else {
                    doubtful[0] += term.factor
                        * a.ceiling(horizon)
                        * (b.ceiling(horizon) - term.overlap).max(0.0);
                }
            }
            rate.sure = sure;
            add(&mut all_sure, sure);
            if rate.may_be_sure {
                let error = (rate.now - sure[0]).abs()
                    + horizon * (sure[1].abs() + horizon * sure[2].abs());
                for (block, by) in &reaction.changes {
                    let block = &mut self.blocks[*block];
                    add(&mut block.variance, by.map(|by| by * by * (rate.now + error)));
                    add(&mut block.drift_error, by.map(|by| by.abs() * error));
                }
            }
        }
        (self.sure, self.doubtful) = (all_sure, doubtful);
        self.blocks.iter().all(Block::holds)
    }

    /// Whether counts that have moved so far in this time are inside.
    #[inline(always)]
    pub fn contains(&self, moves: &[Quad], time: f64) -> bool {
        self.blocks.iter().zip(moves).all(|(block, moved)| {
            every(|i| {
                (moved[i] - block.drift[i] * time).abs() <= block.radius[i] + block.flare[i] * time
            })
        })
    }
}

impl Block {
    #[inline(always)]
    fn set_edges(&mut self, counts: &Quad, horizon: f64) {
        let rise = |slope: f64| if slope > 0.0 { horizon * slope } else { 0.0 };
        self.floor = from_fn(|i| counts[i] - self.radius[i]);
        self.floor_slope = from_fn(|i| self.drift[i] - self.flare[i]);
        self.lowest = from_fn(|i| self.floor[i] - rise(-self.floor_slope[i]));
        self.top_centre = from_fn(|i| counts[i] + rise(self.drift[i]));
        (self.variance, self.drift_error) = Default::default();
    }

    /// The tube inequality: 2 (radius - L d / 3) (flare - drift error) >= L variance.
    #[inline(always)]
    fn holds(&self) -> bool {
        every(|i| {
            let (spread, slack) =
                (self.radius[i] - self.step_allowance[i], self.flare[i] - self.drift_error[i]);
            (self.variance[i] == 0.0)
                | (spread > 0.0) & (2.0 * spread * slack >= SAFETY * self.variance[i])
        })
    }
}

/// One state's part of a block.
#[derive(Clone, Copy)]
struct Lane {
    radius: f64,
    flare: f64,
    floor: [f64; 2],
    lowest: f64,
    top_centre: f64,
}

impl Lane {
    #[inline(always)]
    fn of(blocks: &[Block], state: usize) -> Self {
        let (block, i) = (&blocks[state / WIDTH], state % WIDTH);
        Self {
            radius: block.radius[i],
            flare: block.flare[i],
            floor: [block.floor[i], block.floor_slope[i]],
            lowest: block.lowest[i],
            top_centre: block.top_centre[i],
        }
    }

    fn ceiling(self, horizon: f64) -> f64 {
        self.top_centre + self.radius + horizon * self.flare
    }
}

impl Term {
    /// The term along the lower edges.
    #[inline(always)]
    fn floor(&self, a: Lane, b: Lane) -> [f64; 3] {
        let ([a0, a1], [b0, b1]) =
            (a.floor.map(|x| x * self.factor), [b.floor[0] - self.overlap, b.floor[1]]);
        [a0 * b0, a0 * b1 + a1 * b0, a1 * b1]
    }

    /// A bound on how much larger it is along the upper edges.
    #[inline(always)]
    fn gap(&self, a: Lane, b: Lane) -> [f64; 2] {
        let (top_a, top_b) = (2.0 * self.factor * a.top_centre, 2.0 * self.factor * b.top_centre);
        [top_a * b.radius + top_b * a.radius, top_a * b.flare + top_b * a.flare]
    }
}

#[inline(always)]
pub(super) fn add<const N: usize>(sum: &mut [f64; N], terms: [f64; N]) {
    *sum = from_fn(|i| sum[i] + terms[i]);
}

/// Without branches, so that it vectorises.
#[inline(always)]
fn every(holds: impl Fn(usize) -> bool) -> bool {
    (0..WIDTH).fold(true, |all, i| all & holds(i))
}

//! Leaps: exact thinning against bounds that follow the drift.
//!
//! Interactions arrive as a Poisson process of rate 1. While the counts stay in a tube, each rate
//! has a known lower bound, whose *sure* events need no order and are drawn as one Poisson count. A
//! leap ends at the first *doubtful* event, which is decided from the true counts.

mod network;
mod tube;

use rand::RngExt;
use rand_distr::Exp1;

use network::{Network, Quad, WIDTH};
use tube::{SAFETY, Tube, add};

use super::{Brief, Burst};
use crate::engine::costs;
use crate::engine::table::Table;
use crate::error::{Error, Result};
use crate::random::{Rng, poisson, to_f64};

/// The horizon in strides. About one leap in twenty gets there without a doubtful event.
const HORIZON: f64 = 2.25;
const LEAPS_BETWEEN_TUNINGS: u32 = 64;
const MAX_TUNING_ROUNDS: u32 = 60;

/// Runs leaps for as long as they are valid and worthwhile.
pub(in crate::engine) fn leaps(table: &Table, brief: Brief, rng: &mut Rng) -> Result<Burst> {
    let network = Network::new(table, brief.n);
    let (burst, zeros) =
        (Burst::starting_from(table), vec![[0.0; WIDTH]; network.max_change.len()]);
    let mut leaper = Leaper {
        tube: Tube::new(&network),
        counts: zeros.clone(),
        moves: zeros,
        has_fired: vec![false; network.reactions.len()],
        cost: costs::leap(table.states(), network.reactions.len(), network.term_count),
        network,
        brief,
        burst,
        stride: 0.0,
        null_mean: 0.0,
    };
    leaper.apply_moves();
    'burst: while leaper.burst.cost < brief.budget && leaper.tune(rng) {
        for _ in 0..LEAPS_BETWEEN_TUNINGS {
            leaper.leap(rng)?;
            if leaper.burst.deferred.is_some() {
                break 'burst;
            }
            if !leaper.prepare() {
                break;
            }
        }
    }
    leaper.finish(rng)
}

struct Leaper {
    network: Network,
    tube: Tube,
    brief: Brief,
    burst: Burst,
    /// The burst's counts as floats, for the rates.
    counts: Vec<Quad>,
    /// What the present leap has added to each count. That is far below 2^53.
    moves: Vec<Quad>,
    has_fired: Vec<bool>,
    /// The time in which one doubtful event is expected.
    stride: f64,
    /// The mean number of sure nulls not yet counted. They change nothing, so one draw serves many leaps.
    null_mean: f64,
    cost: f64,
}

impl Leaper {
    /// Readies the tube for a leap from the present counts, and says whether that leap is valid.
    #[inline]
    fn prepare(&mut self) -> bool {
        self.tube.aim(&self.network, &self.counts);
        self.stride <= self.max_stride() && self.fits()
    }

    /// A positive sure rate means that silence cannot come before the leap's end.
    #[inline(never)]
    fn fits(&mut self) -> bool {
        self.tube.fit(&self.network, &self.counts, HORIZON * self.stride) && self.tube.sure[0] > 0.0
    }

    /// The stride whose horizon is as unlikely to overrun the room as a count is to leave its tube.
    #[inline]
    fn max_stride(&self) -> f64 {
        let room = to_f64(self.brief.room.saturating_sub(self.burst.interactions));
        let margin = (2.0 * SAFETY * room).sqrt() + SAFETY + room * 1e-12;
        (room - margin - self.null_mean) / HORIZON
    }

    /// Looks for a stride with about one doubtful event, and says whether to leap with it.
    fn tune(&mut self, rng: &mut Rng) -> bool {
        self.settle_nulls(rng);
        self.tube.choose_sure(&self.network, &self.counts);
        self.tube.aim(&self.network, &self.counts);
        let max_stride = self.max_stride();
        if max_stride < 1.0 {
            return false;
        }
        if self.stride == 0.0 {
            self.stride = (16.0 / self.tube.activity).min(max_stride);
            self.fits();
        }
        let mut factor = self.load().powf(-0.5).clamp(0.125, 8.0);
        for round in 0..MAX_TUNING_ROUNDS {
            let stride = (self.stride * factor).min(max_stride);
            self.tube.shape(stride, (stride / self.stride).max(0.5));
            self.stride = stride;
            let (fits, load) = (self.fits(), self.load());
            // A stride that had to be cut is not stretched again.
            let is_long_enough = load > 0.7 || stride == max_stride || factor < 1.0 && round > 0;
            if fits && load < 1.5 && is_long_enough {
                return self.brief.is_worthwhile(self.cost, stride, self.tube.activity);
            }
            factor = load.powf(-0.5).clamp(0.125, 8.0);
            if !fits && round > 1 {
                factor = factor.min(0.8);
            }
            if stride * self.tube.activity < 0.25 && factor < 1.0 {
                break;
            }
        }
        false
    }

    /// The doubtful events expected in one stride.
    fn load(&self) -> f64 {
        let [level, slope] = self.tube.doubtful;
        self.stride * (level + 0.5 * slope * self.stride)
    }

    #[inline]
    fn leap(&mut self, rng: &mut Rng) -> Result<()> {
        let horizon = HORIZON * self.stride;
        let (mut doubtful, sure) = (self.tube.doubtful, self.tube.sure);
        // Sure nulls take the rate that is left, if there is any throughout. Otherwise all nulls
        // are doubtful.
        let mut nulls = [1.0 - sure[0] - doubtful[0], -sure[1] - doubtful[1], -sure[2]];
        let swing = horizon * (nulls[1].abs() + horizon * nulls[2].abs());
        let has_sure_nulls = nulls[0] >= swing;
        if !has_sure_nulls {
            doubtful[0] += (nulls[0] + swing).max(0.0);
            nulls = [0.0; 3];
        }

        let due = 2.0 * rng.sample::<f64, _>(Exp1);
        let arrival = due / (doubtful[0] + (doubtful[0] * doubtful[0] + doubtful[1] * due).sqrt());
        let time = arrival.min(horizon);
        let integrals = [time, 0.5 * time * time, time * time * time * (1.0 / 3.0)];
        self.null_mean += dot(nulls, integrals);
        for reaction in 0..self.tube.rates.len() {
            let mean = dot(self.tube.rates[reaction].sure, integrals);
            if mean > 0.0 {
                self.fire(reaction, poisson(rng, mean));
            }
        }
        if !self.tube.contains(&self.moves, time) {
            return Err(left_the_tube());
        }
        self.apply_moves();
        if arrival < horizon {
            let point = rng.random::<f64>() * (doubtful[0] + doubtful[1] * time);
            self.decide_doubtful(point, time, has_sure_nulls);
        }
        self.burst.cost += self.cost;
        Ok(())
    }

    /// Each reaction owns the part of the doubtful rate by which it exceeds its sure rate.
    #[inline]
    fn decide_doubtful(&mut self, mut point: f64, time: f64, has_sure_nulls: bool) {
        let powers = [1.0, time, time * time];
        let mut null_rate = 1.0;
        for (number, (reaction, bound)) in
            self.network.reactions.iter().zip(&self.tube.rates).enumerate()
        {
            let rate = reaction.rate(self.counts.as_flattened());
            null_rate -= rate;
            point -= rate - dot(bound.sure, powers);
            if point < 0.0 {
                match reaction.unlisted {
                    Some(rule) => self.burst.deferred = Some(rule),
                    None => self.fire(number, 1),
                }
                return self.apply_moves();
            }
        }
        // A protocol without null pairs must not get any from the rounding of that sum.
        let rounding = 4.0 * f64::EPSILON * self.network.term_count as f64;
        if has_sure_nulls || null_rate > rounding && point < null_rate {
            self.burst.interactions += 1;
        }
    }

    #[inline(always)]
    fn fire(&mut self, reaction: usize, times: u128) {
        self.burst.interactions += times;
        self.burst.effective += times;
        self.has_fired[reaction] |= times > 0;
        for (block, by) in &self.network.reactions[reaction].changes {
            add(&mut self.moves[*block], by.map(|by| by * times as i64 as f64));
        }
    }

    #[inline(always)]
    fn apply_moves(&mut self) {
        let counts = self.burst.counts.iter_mut().zip(self.counts.as_flattened_mut());
        for ((count, as_float), moved) in counts.zip(self.moves.as_flattened_mut()) {
            *count = count.strict_add_signed(std::mem::take(moved) as i64);
            *as_float = *count as i64 as f64;
        }
    }

    fn finish(mut self, rng: &mut Rng) -> Result<Burst> {
        self.settle_nulls(rng);
        for (reaction, _) in
            self.network.reactions.iter().zip(self.has_fired).filter(|&(_, has_fired)| has_fired)
        {
            self.burst.is_safe &= reaction.is_safe;
            for (block, by) in &reaction.changes {
                let occurred = self.burst.occurred[block * WIDTH..].iter_mut();
                occurred.zip(by).for_each(|(occurred, &by)| *occurred |= by > 0.0);
            }
        }
        if self.burst.interactions < self.brief.room.max(1) {
            Ok(self.burst)
        } else {
            Err(left_the_tube())
        }
    }

    fn settle_nulls(&mut self, rng: &mut Rng) {
        let nulls = poisson(rng, std::mem::take(&mut self.null_mean));
        self.burst.interactions = self.burst.interactions.saturating_add(nulls);
    }
}

#[inline(always)]
fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[cold]
fn left_the_tube() -> Error {
    Error::other(
        "a leap left its bounds, which has probability below 1e-18; please report this run",
    )
}

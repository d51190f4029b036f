//! What the agents do after the elimination in order to count themselves. Time runs from its end.

use super::agent::{Agent, Payload, Role};

/// The largest size that a leader can hold: that of an estimate of the largest population.
const MAX_LOG_SIZE: u8 = 61;
/// Loads are exact while 2^`exponent` is about 16 n^2, and n^2 fits 120 bits.
const MAX_EXPONENT: u8 = 126;

/// The exact count. The leader's share of 1 spreads evenly, and is made finer until 1/n shows.
#[derive(Clone, Copy)]
pub(super) struct Balancing {
    pub phase: u16,
}

impl Payload {
    /// A load saturates only if the count has failed anyway.
    #[inline(always)]
    fn refine(&mut self, exponent: u8) {
        let factor = 1u64.checked_shl((exponent - self.exponent).into()).unwrap_or(u64::MAX);
        (self.load, self.exponent) = (self.load.saturating_mul(factor), exponent);
    }
}

impl Balancing {
    /// Rounding is exact once the load's square is this many times 2^exponent.
    const LOG_PRECISION: u8 = 4;

    #[inline(always)]
    pub fn work(u: &mut Payload, v: &mut Payload) {
        let exponent = u.exponent.max(v.exponent);
        u.refine(exponent);
        v.refine(exponent);
        let (half, odd) = (u.load.midpoint(v.load), (u.load ^ v.load) & 1);
        (u.load, v.load) = (half + odd, half);
    }

    pub fn tick(self, log_size: u16, payload: &mut Payload, time: u16) -> Option<u64> {
        if time == 0 {
            payload.load = 1;
        }
        if !time.is_multiple_of(self.phase) {
            return None;
        }
        let (load, exponent) = (u128::from(payload.load), payload.exponent);
        // How many doublings the load's square is short of the precision.
        let shortfall = (load >= 4)
            .then(|| (exponent + Self::LOG_PRECISION).saturating_sub((load * load).ilog2() as u8));
        if shortfall == Some(0) || exponent == MAX_EXPONENT {
            let size = ((2 << exponent) + load) / (2 * load).max(1);
            return Some(size.min(1 << MAX_LOG_SIZE) as u64);
        }
        let step = shortfall.map_or(log_size as u8 + 4, |shortfall| shortfall + 2);
        payload.refine(exponent.saturating_add(step).min(MAX_EXPONENT));
        None
    }
}

/// The approximate count. Trial k tests whether 2^k tokens fit on the Followers at one each.
#[derive(Clone, Copy)]
pub(super) struct Doubling {
    pub trial: u16,
    /// For this many ticks of a trial the tokens spread. After that, news of an overflow does.
    pub split: u16,
}

impl Doubling {
    /// An agent that catches up into a new trial forgets the last one.
    #[inline(always)]
    pub fn catch_up(self, payload: &mut Payload, from: Option<u16>, to: u16) {
        if from != Some(to) && from.is_none_or(|from| from / self.trial < to / self.trial) {
            *payload = Payload::default();
        }
    }

    #[inline(always)]
    pub fn work(self, u: &mut Agent, v: &mut Agent, time: u16) {
        if time % self.trial >= self.split {
            let shows_overflow = |payload: Payload| payload.knows_of_overflow || payload.load >= 2;
            let overflows = shows_overflow(u.payload) || shows_overflow(v.payload);
            (u.payload.knows_of_overflow, v.payload.knows_of_overflow) = (overflows, overflows);
            return;
        }
        let (giver, taker) = if u.payload.load > 0 { (u, v) } else { (v, u) };
        if taker.role == Role::Follower && taker.payload.load == 0 {
            let pile = giver.payload.load;
            let given = if giver.role == Role::Candidate { pile } else { pile / 2 };
            (giver.payload.load, taker.payload.load) = (pile - given, given);
        }
    }

    pub fn tick(self, payload: &mut Payload, time: u16) -> Option<u64> {
        if !time.is_multiple_of(self.trial) {
            return None;
        }
        let trial = 1 + time / self.trial;
        if payload.knows_of_overflow || trial == u16::from(MAX_LOG_SIZE) {
            return Some(1 << trial);
        }
        payload.load = 1 << trial;
        None
    }
}

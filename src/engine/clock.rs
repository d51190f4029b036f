//! The exact count of interactions.

use crate::model::ordered_pairs;
use crate::random::{Geometric, Rng, to_f64};

/// The last interaction that the clock can count. A wait that saturates lies beyond it.
pub(super) const END_OF_TIME: u128 = u128::MAX - 1;

#[derive(Clone)]
pub(super) struct Clock {
    /// The interactions so far, nulls included.
    pub now: u128,
    pub effective: u128,
    /// The part of `effective` that was applied in bulk.
    pub bulk: u128,
    /// When the last effective interaction happened, or the last burst ended.
    pub last_effective: u128,
    /// The pairs drawn so far: a measure of work that, unlike the time of day, replays.
    pub draws: u64,
    /// n(n-1).
    pub pairs: u128,
    pairs_as_float: f64,
    /// The wait for one given pair, which makes up most of a slow protocol.
    nulls_for_one_pair: Geometric,
    /// The rest of a wait that a pause fell into. Keeping it leaves the trajectory as it was.
    nulls_left: Option<u128>,
}

/// How far an engine may go before it reports back.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub until_interaction: u128,
    pub until_draw: u64,
}

/// Why an engine reported back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pause {
    /// The clock stands at the leg's last interaction.
    Arrived,
    /// The leg's draws are used up, or the engine wants a review.
    Spent,
    /// No pair is left to draw.
    Silent,
}

impl Clock {
    pub fn new(n: u64) -> Self {
        Self {
            now: 0,
            effective: 0,
            bulk: 0,
            last_effective: 0,
            draws: 0,
            pairs: ordered_pairs(n),
            pairs_as_float: ordered_pairs(n) as f64,
            nulls_for_one_pair: Geometric::new(ordered_pairs(n) as f64),
            nulls_left: None,
        }
    }

    /// Moves on to the next interaction, unless the leg ends first.
    #[inline(always)]
    pub fn tick(&mut self, leg: Leg) -> Result<(), Pause> {
        if self.draws >= leg.until_draw {
            return Err(Pause::Spent);
        }
        if self.now >= leg.until_interaction {
            return Err(Pause::Arrived);
        }
        self.now += 1;
        self.draws += 1;
        Ok(())
    }

    /// Moves on to the next meeting of one of `weight` ordered pairs, unless the leg ends first.
    #[inline(always)]
    pub fn skip(&mut self, weight: u128, leg: Leg, rng: &mut Rng) -> Result<(), Pause> {
        debug_assert!(weight <= self.pairs);
        if weight == 0 {
            return Err(Pause::Silent);
        }
        if self.draws >= leg.until_draw {
            return Err(Pause::Spent);
        }
        let nulls = match self.nulls_left {
            None if weight == 1 => self.nulls_for_one_pair.sample(rng),
            None => Geometric::new(self.pairs_as_float / to_f64(weight)).sample(rng),
            Some(nulls) => {
                self.nulls_left = None;
                nulls
            }
        };
        if let Some(left) = nulls.checked_sub(leg.until_interaction - self.now) {
            self.nulls_left = Some(left);
            self.now = leg.until_interaction;
            return Err(Pause::Arrived);
        }
        self.now += nulls + 1;
        self.draws += 1;
        Ok(())
    }

    /// Whether a pause fell in the middle of a wait.
    pub fn is_waiting(&self) -> bool {
        self.nulls_left.is_some()
    }
}

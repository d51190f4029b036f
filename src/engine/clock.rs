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
    /// When the next drawn pair meets. A pause keeps it, and so leaves the trajectory as it was.
    arrival: Option<u128>,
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
            arrival: None,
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
        let arrival = match self.arrival {
            None => {
                let nulls = if weight == 1 {
                    self.nulls_for_one_pair
                } else {
                    Geometric::new(self.pairs_as_float / to_f64(weight))
                };
                (self.now + 1).saturating_add(nulls.sample(rng))
            }
            Some(arrival) => {
                self.arrival = None;
                arrival
            }
        };
        if arrival > leg.until_interaction {
            self.arrival = Some(arrival);
            self.now = leg.until_interaction;
            return Err(Pause::Arrived);
        }
        self.now = arrival;
        self.draws += 1;
        Ok(())
    }

    /// Whether a pause fell in the middle of a wait.
    pub fn is_waiting(&self) -> bool {
        self.arrival.is_some()
    }
}

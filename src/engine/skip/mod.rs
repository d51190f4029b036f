//! Three ways to advance one interaction at a time. The planner picks the cheapest.

mod by_channel;
mod by_count;
mod by_pair;
mod census;

pub(super) use by_channel::{ByChannel, Retired};
pub(super) use by_count::ByCount;
pub(super) use by_pair::ByPair;

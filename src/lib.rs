//! Exact simulation of population protocols by counts.

#[macro_use]
mod keywords;

mod engine;
mod error;
mod hash;
mod memory;
mod model;
mod random;
#[cfg(test)]
#[allow(dead_code)]
#[path = "../tests/support/statistics.rs"]
mod testing;

pub use engine::{Engine, Interaction, Options, Outcome, Run, Stop};
pub use error::{Error, ErrorKind, Result};
pub use model::{Channels, Dice, MAX_POPULATION, Order, Ordered, Protocol};

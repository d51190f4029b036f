//! Exact simulation of population protocols by counts.

#[macro_use]
mod keywords;

mod catalog;
mod decode;
mod engine;
mod error;
mod exact;
mod expr;
mod hash;
mod memory;
mod model;
mod protocols;
mod random;
mod rules;
#[cfg(test)]
#[allow(dead_code)]
#[path = "../tests/support/statistics.rs"]
mod testing;

pub use catalog::{Instance, Setup, Start};
pub use engine::{Engine, Options, Outcome, Run, Stop};
pub use error::{Error, ErrorKind, Result};
pub use exact::{Check, Checker, Counterexample, Flaw};
pub use model::{Channels, Dice, Interaction, MAX_POPULATION, Order, Ordered, Protocol};

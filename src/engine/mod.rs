//! Ways to advance a run, and the monitors that watch it.

mod agents;
mod bulk;
mod bursts;
mod clock;
mod configuration;
mod costs;
mod driver;
mod limits;
mod monitors;
mod options;
mod outcome;
mod planner;
mod run;
mod silence;
mod simulation;
mod skip;
mod table;
mod world;

pub(crate) use monitors::Preprocessing;
pub use options::{Engine, Options};
pub use outcome::{Outcome, Stop};
pub use run::Run;

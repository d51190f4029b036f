//! Many trials of one protocol, and the results file that holds them.

mod cells;
mod fields;
mod plan;
mod read;
mod results_file;
mod row;
mod runner;
mod trials;

pub(crate) use cells::as_text_cell;
pub(crate) use fields::{Field, Subject};
pub(crate) use plan::{Shard, Sweep};
pub(crate) use read::read_results;
pub(crate) use runner::thread_pool;
pub(crate) use trials::{Sample, Series, Trial, Trials, unusual_choices};

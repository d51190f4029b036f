//! Observers of a run. Every reported property comes from these, never from a protocol's word.

mod label_set;
mod labels;
mod preprocessing;
mod seen;
mod tally;

pub(super) use labels::LabelMonitor;
pub(crate) use preprocessing::Preprocessing;
pub(super) use preprocessing::PreprocessingMonitor;
pub(super) use seen::SeenStates;

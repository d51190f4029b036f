//! The report of each experiment.

use super::experiments::Experiment;
use crate::report::{Group, Report};

#[derive(Default)]
pub(super) struct Findings(pub Vec<(&'static Experiment, Report)>);

impl Findings {
    pub fn report(&self, name: &str) -> &Report {
        let found = self.0.iter().find(|(experiment, _)| experiment.name == name);
        &found.expect("the page asks only for experiments on the list").1
    }

    /// The only group of an experiment without a list.
    pub fn group(&self, name: &str) -> &Group {
        &self.report(name).groups[0]
    }

    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.0.iter().flat_map(|(_, report)| &report.groups)
    }
}

//! The Markov chain of configurations.

use std::rc::Rc;

/// Numbered states with their counts, sorted by number.
pub(super) type Configuration = Rc<[(u32, u64)]>;

/// Configurations are numbered by their distance from the start.
#[derive(Default)]
pub(super) struct Chain {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    /// The first configurations, with their probabilities.
    pub starts: Vec<(u32, f64)>,
    pub has_labels: bool,
    /// The first step found that changes a label, and the configuration that it leads to.
    pub first_unsafe: Option<(Step, u32)>,
}

pub(super) struct Node {
    pub configuration: Configuration,
    /// The last step of a shortest run to here.
    pub reached_by: Option<Step>,
    pub is_valid: bool,
    /// Its edges end here, and start where those of the node before end.
    pub edges_end: usize,
}

/// An effective interaction's probability, and where it leads. That may be the same configuration.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub to: u32,
    pub probability: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub from: u32,
    pub before: [u32; 2],
    pub after: [u32; 2],
}

impl Chain {
    pub fn edges(&self, node: usize) -> &[Edge] {
        let start = node.checked_sub(1).map_or(0, |previous| self.nodes[previous].edges_end);
        &self.edges[start..self.nodes[node].edges_end]
    }
}

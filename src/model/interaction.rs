//! One meeting of two agents.

/// One effective interaction.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interaction<S> {
    /// Its place in the run, from 1. A simulation counts the null interactions too.
    pub number: u128,
    /// The initiator's and the responder's states as they met.
    pub before: (S, S),
    /// Their states as they parted.
    pub after: (S, S),
}

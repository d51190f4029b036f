//! The state of an agent that is still in the election or count.

use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Agent {
    pub role: Role,
    pub level: u8,
    /// It never wraps.
    pub clock: u16,
    pub ticket: u32,
    pub payload: Payload,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    #[default]
    Climber,
    Candidate,
    Follower,
}

impl Agent {
    pub(super) fn follower(level: u8) -> Self {
        Self { role: Role::Follower, level, ..Self::default() }
    }

    /// About lg n, as far as the agent can tell from its level.
    pub(super) fn log_size(&self) -> u16 {
        1 << self.level.min(4)
    }
}

/// What an agent carries for a count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Payload {
    /// In the exact count, its share is `load` / 2^`exponent`. In the other, it has `load` tokens.
    pub load: u64,
    pub exponent: u8,
    /// Whether it has heard that the tokens did not fit.
    pub knows_of_overflow: bool,
}

/// The fields in use, as they end a state's name.
impl fmt::Display for Payload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.load > 0 {
            write!(f, ", load {}", self.load)?;
        }
        if self.exponent > 0 {
            write!(f, ", exponent {}", self.exponent)?;
        }
        f.write_str(if self.knows_of_overflow { ", overflow" } else { "" })
    }
}

//! The paper's labeling cycle, in which two dispensers each give half of a label.
//!
//! C1: A gives its half to a Free agent. C2: B completes that agent's label. C3: A and B meet and
//! move on to the next label. No state but the final one holds both halves.

mod countdown;
mod diagonal;

pub(crate) use countdown::{Countdown, K_CYCLE, SINGLE_CYCLE};
pub(crate) use diagonal::{DIAGONAL_CYCLE, Diagonal};

use super::LeaderBased;
use crate::model::{Channels, Dice, Protocol};

/// The order in which cycles go through their labels.
pub(crate) trait Schedule {
    /// Whether A and B hold the labels 1 and 2 while they work.
    const LABELS_DISPENSERS: bool;
    /// Whether there can be several cycles, whose agents must find each other by key.
    const IS_PLURAL: bool;

    fn cycles(&self) -> u64;

    /// The dispensers A and B of a cycle as they are nominated.
    fn first(&self, cycle: u64) -> (State, State);

    /// The dispensers after they have given out the label (a, b).
    fn next(&self, cycle: u64, a: u32, b: u32) -> (State, State);

    fn label(&self, cycle: u64, a: u32, b: u32) -> u64;
}

pub(crate) struct Cycle<S> {
    pub n: u64,
    pub schedule: S,
}

/// Fields that a role does not use are 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State {
    role: Role,
    /// Half of a label, in a dispenser or a partly labeled agent.
    half: u32,
    /// Their cycle; or the dispensers that the leader has nominated; or a final label.
    number: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u32)]
enum Role {
    Free,
    Leader,
    ASeeksFree,
    ASeeksB,
    BSeeksPartial,
    BSeeksA,
    Partial,
    Final,
}

use Role::{ASeeksB, ASeeksFree, BSeeksA, BSeeksPartial, Final, Free, Leader, Partial};

const C1: u32 = 1;
const C2: u32 = 2;
const C3: u32 = 3;

impl State {
    const fn new(role: Role, number: u64) -> Self {
        Self { role, half: 0, number }
    }

    /// A and B, about to give out the label (a, b).
    fn dispensers(cycle: u64, a: u32, b: u32) -> (Self, Self) {
        (
            Self { role: ASeeksFree, half: a, number: cycle },
            Self { role: BSeeksPartial, half: b, number: cycle },
        )
    }

    fn labeled(label: u64) -> Self {
        Self::new(Final, label)
    }
}

impl<S: Schedule> Cycle<S> {
    /// The leader nominates A, then B, of each cycle in turn, and is itself the last cycle's A.
    #[inline]
    fn nominate(&self, nominated: u64) -> (State, State) {
        let cycle = nominated / 2;
        let (a, b) = self.schedule.first(cycle);
        match cycle + 1 >= self.schedule.cycles() {
            true => (a, b),
            false => {
                (State::new(Leader, nominated + 1), if nominated.is_multiple_of(2) { a } else { b })
            }
        }
    }
}

impl<S: Schedule> LeaderBased for Cycle<S> {
    const FREE: State = State::new(Free, 0);

    fn leader(&self, _: &mut Dice) -> State {
        State::new(Leader, 0)
    }
}

impl<S: Schedule> Protocol for Cycle<S> {
    type State = State;

    fn initial(&self, dice: &mut Dice) -> Vec<(State, u64)> {
        self.led(self.n, dice)
    }

    #[inline(always)]
    fn transition(&self, &x: &State, &y: &State, _: &mut Dice) -> Option<(State, State)> {
        let (cycle, share_a_cycle) = (x.number, x.number == y.number);
        match (x.role, y.role) {
            (Leader, Free) => Some(self.nominate(x.number)),
            (ASeeksFree, Free) => {
                Some((State { role: ASeeksB, ..x }, State { role: Partial, ..x }))
            }
            (BSeeksPartial, Partial) if share_a_cycle => Some((
                State { role: BSeeksA, ..x },
                State::labeled(self.schedule.label(cycle, y.half, x.half)),
            )),
            (ASeeksB, BSeeksA) if share_a_cycle => Some(self.schedule.next(cycle, x.half, y.half)),
            _ => None,
        }
    }

    #[inline(always)]
    fn label(&self, state: &State) -> Option<u128> {
        match state.role {
            Final => Some(state.number.into()),
            ASeeksFree | ASeeksB if S::LABELS_DISPENSERS => Some(1),
            BSeeksPartial | BSeeksA if S::LABELS_DISPENSERS => Some(2),
            _ => None,
        }
    }

    fn assigns_labels(&self) -> bool {
        true
    }

    #[inline(always)]
    fn channels(&self, &State { role, number: cycle, .. }: &State, channels: &mut Channels) {
        match role {
            Leader | ASeeksFree => channels.initiates(C1),
            Free => channels.responds(C1),
            BSeeksPartial if S::IS_PLURAL => channels.initiates_keyed(C2, cycle),
            Partial if S::IS_PLURAL => channels.responds_keyed(C2, cycle),
            ASeeksB if S::IS_PLURAL => channels.initiates_keyed(C3, cycle),
            BSeeksA if S::IS_PLURAL => channels.responds_keyed(C3, cycle),
            BSeeksPartial => channels.initiates(C2),
            Partial => channels.responds(C2),
            ASeeksB => channels.initiates(C3),
            BSeeksA => channels.responds(C3),
            Final => channels,
        };
    }

    #[inline(always)]
    fn final_state(&self, label: u128) -> Option<State> {
        label.try_into().ok().map(State::labeled)
    }

    fn state_name(&self, &State { role, half, number }: &State) -> String {
        match role {
            Free => "Free".to_owned(),
            Leader if !S::IS_PLURAL => "Leader".to_owned(),
            Leader | Final => format!("{role:?}({number})"),
            _ if S::IS_PLURAL => format!("{role:?}({half}, cycle {number})"),
            _ => format!("{role:?}({half})"),
        }
    }

    fn kind(&self, state: &State) -> &str {
        match state.role {
            Free => "Free",
            Partial => "partly labeled",
            Final => "labeled",
            _ => "dispenser",
        }
    }
}

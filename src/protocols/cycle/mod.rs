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

/// Dispensers and partly labeled agents carry their cycle and their half of a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum State {
    Free,
    /// With the number of dispensers that it has nominated.
    Leader(u64),
    ASeeksFree(u64, u32),
    ASeeksB(u64, u32),
    BSeeksPartial(u64, u32),
    BSeeksA(u64, u32),
    Partial(u64, u32),
    Final(u64),
}

use State::{ASeeksB, ASeeksFree, BSeeksA, BSeeksPartial, Final, Free, Leader, Partial};

const C1: u32 = 1;
const C2: u32 = 2;
const C3: u32 = 3;

impl<S: Schedule> Cycle<S> {
    /// The leader nominates A, then B, of each cycle in turn, and is itself the last cycle's A.
    fn nominate(&self, nominated: u64) -> (State, State) {
        let cycle = nominated / 2;
        let (a, b) = self.schedule.first(cycle);
        match cycle + 1 >= self.schedule.cycles() {
            true => (a, b),
            false => (Leader(nominated + 1), if nominated.is_multiple_of(2) { a } else { b }),
        }
    }
}

impl<S: Schedule> LeaderBased for Cycle<S> {
    const FREE: State = Free;

    fn leader(&self, _: &mut Dice) -> State {
        Leader(0)
    }
}

impl<S: Schedule> Protocol for Cycle<S> {
    type State = State;

    fn initial(&self, dice: &mut Dice) -> Vec<(State, u64)> {
        self.led(self.n, dice)
    }

    #[inline(always)]
    fn transition(
        &self,
        initiator: &State,
        responder: &State,
        _: &mut Dice,
    ) -> Option<(State, State)> {
        match (*initiator, *responder) {
            (Leader(nominated), Free) => Some(self.nominate(nominated)),
            (ASeeksFree(cycle, a), Free) => Some((ASeeksB(cycle, a), Partial(cycle, a))),
            (BSeeksPartial(cycle, b), Partial(other, a)) if cycle == other => {
                Some((BSeeksA(cycle, b), Final(self.schedule.label(cycle, a, b))))
            }
            (ASeeksB(cycle, a), BSeeksA(other, b)) if cycle == other => {
                Some(self.schedule.next(cycle, a, b))
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn label(&self, state: &State) -> Option<u128> {
        match *state {
            Final(label) => Some(label.into()),
            ASeeksFree(..) | ASeeksB(..) if S::LABELS_DISPENSERS => Some(1),
            BSeeksPartial(..) | BSeeksA(..) if S::LABELS_DISPENSERS => Some(2),
            _ => None,
        }
    }

    fn assigns_labels(&self) -> bool {
        true
    }

    #[inline(always)]
    fn channels(&self, state: &State, channels: &mut Channels) {
        match *state {
            Leader(_) | ASeeksFree(..) => channels.initiates(C1),
            Free => channels.responds(C1),
            BSeeksPartial(cycle, _) => channels.initiates_keyed(C2, cycle),
            Partial(cycle, _) => channels.responds_keyed(C2, cycle),
            ASeeksB(cycle, _) => channels.initiates_keyed(C3, cycle),
            BSeeksA(cycle, _) => channels.responds_keyed(C3, cycle),
            Final(_) => channels,
        };
    }

    #[inline(always)]
    fn final_state(&self, label: u128) -> Option<State> {
        label.try_into().ok().map(Final)
    }

    /// A lone cycle's number is left out.
    fn state_name(&self, state: &State) -> String {
        let name = format!("{state:?}");
        match self.schedule.cycles() {
            1 => name.replace("(0, ", "(").replace("Leader(0)", "Leader"),
            _ => name,
        }
    }

    fn kind(&self, state: &State) -> &str {
        match state {
            Free => "Free",
            Partial(..) => "partly labeled",
            Final(_) => "labeled",
            _ => "dispenser",
        }
    }
}

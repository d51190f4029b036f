//! Runs an election or a count first, and then any protocol that needs a leader.

use super::contest::{Agent, Contest, Role};
use crate::model::{Channels, Dice, Order, Ordered, Protocol};
use crate::protocols::LeaderBased;

pub(crate) struct Started<P, F> {
    n: u64,
    contest: Contest,
    labeling: Ordered<AnySize<P, F>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum State<S> {
    Electing(Agent),
    Labeling(Believer<S>),
}

/// A labeling state, with the population size that came from the leader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Believer<S> {
    size: u64,
    state: S,
}

impl<S> State<S> {
    /// The population size that the agent holds, once it has left the election.
    pub fn size(&self) -> Option<u64> {
        match self {
            Self::Electing(_) => None,
            Self::Labeling(believer) => Some(believer.size),
        }
    }

    /// The labeling protocol's own state, once the agent has left the election.
    pub fn labeling(&self) -> Option<S>
    where
        S: Clone,
    {
        match self {
            Self::Electing(_) => None,
            Self::Labeling(believer) => Some(believer.state.clone()),
        }
    }
}

impl<P: LeaderBased, F: Fn(u64) -> P> Started<P, F> {
    /// `make` gives the labeling protocol for a population size. The order applies to it alone.
    pub fn new(n: u64, contest: Contest, order: Order, make: F) -> Self {
        Self { n, contest, labeling: Ordered::new(AnySize::new(n, contest, make), order) }
    }

    /// A meeting in which at least one agent is still electing.
    #[inline]
    fn elect(
        &self,
        a: State<P::State>,
        b: State<P::State>,
        dice: &mut Dice,
    ) -> (State<P::State>, State<P::State>) {
        match (a, b) {
            (State::Electing(mut u), State::Electing(mut v)) => {
                let take_over = self.contest.meet(&mut u, &mut v, dice);
                (
                    self.after_contest(u, take_over[0], dice),
                    self.after_contest(v, take_over[1], dice),
                )
            }
            // The one that is still electing turns Free, and the labeling rule applies at once.
            (a, b) => {
                let size = a.size().or(b.size()).expect("one of them has left the election");
                let [a, b] = [a, b].map(|state| match state {
                    State::Electing(_) => Believer { size, state: P::FREE },
                    State::Labeling(believer) => believer,
                });
                let (c, d) = self.labeling.transition(&a, &b, dice).unwrap_or((a, b));
                (State::Labeling(c), State::Labeling(d))
            }
        }
    }

    #[inline]
    fn after_contest(
        &self,
        agent: Agent,
        takes_over: Option<u64>,
        dice: &mut Dice,
    ) -> State<P::State> {
        let Some(size) = takes_over else {
            return State::Electing(agent);
        };
        let state = self.labeling.protocol.at(size, |protocol| protocol.leader(dice));
        State::Labeling(Believer { size, state })
    }
}

impl<P: LeaderBased, F: Fn(u64) -> P> Protocol for Started<P, F> {
    type State = State<P::State>;

    fn initial(&self, _: &mut Dice) -> Vec<(Self::State, u64)> {
        vec![(State::Electing(Agent::default()), self.n)]
    }

    #[inline]
    fn transition(
        &self,
        a: &Self::State,
        b: &Self::State,
        dice: &mut Dice,
    ) -> Option<(Self::State, Self::State)> {
        let (State::Labeling(a), State::Labeling(b)) = (a, b) else {
            return Some(self.elect(a.clone(), b.clone(), dice));
        };
        let (c, d) = self.labeling.transition(a, b, dice)?;
        Some((State::Labeling(c), State::Labeling(d)))
    }

    #[inline]
    fn label(&self, state: &Self::State) -> Option<u128> {
        match state {
            State::Electing(_) => None,
            State::Labeling(believer) => self.labeling.label(believer),
        }
    }

    fn assigns_labels(&self) -> bool {
        self.labeling.assigns_labels()
    }

    #[inline]
    fn channels(&self, state: &Self::State, channels: &mut Channels) {
        match state {
            State::Electing(_) => _ = channels.unknown(),
            State::Labeling(believer) => self.labeling.channels(believer, channels),
        }
    }

    #[inline]
    fn final_state(&self, label: u128) -> Option<Self::State> {
        self.labeling.final_state(label).map(State::Labeling)
    }

    fn state_name(&self, state: &Self::State) -> String {
        match state {
            State::Labeling(believer) => self.labeling.state_name(believer),
            State::Electing(Agent { role, level, clock, ticket, payload }) => {
                let share = format!(", load {}, exponent {}", payload.load, payload.exponent);
                let share = if *payload == Default::default() { "" } else { &share };
                format!("{role:?}(level {level}, clock {clock}, ticket {ticket}{share})")
            }
        }
    }

    fn kind(&self, state: &Self::State) -> &str {
        match state {
            State::Labeling(believer) => self.labeling.kind(believer),
            State::Electing(agent) => match agent.role {
                Role::Climber => "Climber",
                Role::Candidate => "Candidate",
                Role::Follower => "Follower",
            },
        }
    }
}

/// The size to build a protocol for. A failed count can come out at 1.
pub(crate) fn workable(size: u64) -> u64 {
    size.max(2)
}

/// A protocol at whatever size its agents believe in. A rule uses the size of its initiator.
struct AnySize<P, F> {
    make: F,
    /// The protocol at the likeliest size is kept ready. That saves time, and changes no rule.
    likely_size: u64,
    likely: P,
}

impl<P, F: Fn(u64) -> P> AnySize<P, F> {
    fn new(n: u64, contest: Contest, make: F) -> Self {
        let likely_size = *contest.right_sizes(n).end();
        Self { likely_size, likely: make(likely_size), make }
    }

    #[inline]
    fn at<T>(&self, size: u64, act: impl FnOnce(&P) -> T) -> T {
        let other;
        act(if size == self.likely_size {
            &self.likely
        } else {
            other = (self.make)(workable(size));
            &other
        })
    }
}

impl<P: LeaderBased, F: Fn(u64) -> P> Protocol for AnySize<P, F> {
    type State = Believer<P::State>;

    fn initial(&self, dice: &mut Dice) -> Vec<(Self::State, u64)> {
        let counts = self.likely.initial(dice).into_iter();
        counts.map(|(state, count)| (Believer { size: self.likely_size, state }, count)).collect()
    }

    #[inline]
    fn transition(
        &self,
        a: &Self::State,
        b: &Self::State,
        dice: &mut Dice,
    ) -> Option<(Self::State, Self::State)> {
        let (c, d) = self.at(a.size, |protocol| protocol.transition(&a.state, &b.state, dice))?;
        Some((Believer { size: a.size, state: c }, Believer { size: b.size, state: d }))
    }

    #[inline]
    fn label(&self, believer: &Self::State) -> Option<u128> {
        self.likely.label(&believer.state)
    }

    fn assigns_labels(&self) -> bool {
        self.likely.assigns_labels()
    }

    #[inline]
    fn channels(&self, believer: &Self::State, channels: &mut Channels) {
        self.at(believer.size, |protocol| protocol.channels(&believer.state, channels));
    }

    #[inline]
    fn final_state(&self, label: u128) -> Option<Self::State> {
        Some(Believer { size: self.likely_size, state: self.likely.final_state(label)? })
    }

    fn state_name(&self, believer: &Self::State) -> String {
        let name = self.at(believer.size, |protocol| protocol.state_name(&believer.state));
        if believer.size == self.likely_size {
            name
        } else {
            format!("{name} of {}", believer.size)
        }
    }

    fn kind(&self, believer: &Self::State) -> &str {
        self.likely.kind(&believer.state)
    }
}

/// The protocol that follows an election which is run for its own sake: nobody does anything.
pub(crate) struct Alone {
    pub n: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Idle {
    Leader,
    Free,
}

impl LeaderBased for Alone {
    const FREE: Idle = Idle::Free;

    fn leader(&self, _: &mut Dice) -> Idle {
        Idle::Leader
    }
}

impl Protocol for Alone {
    type State = Idle;

    fn initial(&self, dice: &mut Dice) -> Vec<(Idle, u64)> {
        self.led(self.n, dice)
    }

    fn transition(&self, _: &Idle, _: &Idle, _: &mut Dice) -> Option<(Idle, Idle)> {
        None
    }

    fn channels(&self, _: &Idle, _: &mut Channels) {}

    fn kind(&self, state: &Idle) -> &str {
        if *state == Idle::Leader { "Leader" } else { "Free" }
    }
}

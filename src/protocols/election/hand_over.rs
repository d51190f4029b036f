//! Runs an election or a count first, and then any protocol that needs a leader.

use super::agent::{Agent, Role};
use super::any_size::{AnySize, Believer};
use super::contest::Contest;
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
                format!("{role:?}(level {level}, clock {clock}, ticket {ticket}{payload})")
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

//! Questions that engines and the checker ask about a protocol.

use super::{Dice, Protocol};

/// A pair whose first this many outcomes are all null is still assumed able to act.
const MAX_NULL_OUTCOMES: usize = 1 << 20;

/// The transition's result, or `None` if it changes neither agent.
#[inline(always)]
pub(crate) fn effect<P: Protocol>(
    protocol: &P,
    initiator: &P::State,
    responder: &P::State,
    dice: &mut Dice,
) -> Option<(P::State, P::State)> {
    protocol
        .transition(initiator, responder, dice)
        .filter(|(a, b)| a != initiator || b != responder)
}

/// The state's label, if [`Protocol::final_state`] can give the state back from it.
#[inline(always)]
pub(crate) fn final_label<P: Protocol>(protocol: &P, state: &P::State) -> Option<u128> {
    let label = protocol.label(state)?;
    (protocol.final_state(label)? == *state).then_some(label)
}

/// Whether both agents keep any label that they had.
pub(crate) fn keeps_labels<P: Protocol>(
    protocol: &P,
    before: [&P::State; 2],
    after: [&P::State; 2],
) -> bool {
    let keeps =
        |(old, new)| protocol.label(old).is_none_or(|label| protocol.label(new) == Some(label));
    before.into_iter().zip(after).all(keeps)
}

/// Whether the pair can change a state, or fail, for some fall of the `scripted` dice.
pub(crate) fn can_act<P: Protocol>(
    protocol: &P,
    initiator: &P::State,
    responder: &P::State,
    scripted: &mut Dice,
) -> bool {
    for _ in 0..MAX_NULL_OUTCOMES {
        let changes = effect(protocol, initiator, responder, scripted).is_some();
        if scripted.take_fault().is_err() || changes {
            break;
        }
        if !scripted.turn() {
            return false;
        }
    }
    scripted.rewind();
    true
}

/// Asserts that the channels cover every pair of `states` that can act.
#[cfg(test)]
pub(crate) fn assert_channels_cover<P: Protocol>(protocol: &P, states: &[P::State]) {
    let (mut first, mut second, mut dice) =
        (super::Channels::new(), super::Channels::new(), Dice::scripted());
    for (a, b) in states.iter().flat_map(|a| states.iter().map(move |b| (a, b))) {
        let (initiator, responder) = (first.load(protocol, a), second.load(protocol, b));
        let is_covered = initiator.is_unknown
            || responder.is_unknown
            || initiator.unkeyed.meets(responder.unkeyed)
            || initiator.keyed_with(responder).next().is_some();
        assert!(
            is_covered || !can_act(protocol, a, b, &mut dice),
            "no channel covers {a:?}, {b:?}"
        );
    }
}

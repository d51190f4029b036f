//! What a population protocol is. Nothing here knows how one is simulated.

mod channels;
mod dice;
mod interaction;
mod order;
mod population;
mod protocol;

pub use channels::Channels;
#[cfg(test)]
pub(crate) use channels::assert_channels_cover;
pub(crate) use channels::{Keyed, Sides, Unkeyed};
pub use dice::Dice;
pub(crate) use dice::{can_act, outcomes};
pub use interaction::Interaction;
pub use order::{Order, Ordered};
pub use population::MAX_POPULATION;
pub(crate) use population::{check_population, ordered_pairs, population_of};
pub use protocol::Protocol;
pub(crate) use protocol::{effect, final_label, keeps_labels};

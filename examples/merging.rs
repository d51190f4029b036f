//! A protocol of your own: two equal piles of tokens merge, until the piles spell n in binary.
//!
//! Run it with `cargo run --release --example merging`.

use headcount::{Channels, Dice, Options, Protocol, Run};

struct Merging {
    n: u64,
}

impl Protocol for Merging {
    /// The tokens that an agent holds.
    type State = u64;

    fn initial(&self, _: &mut Dice) -> Vec<(u64, u64)> {
        vec![(1, self.n)]
    }

    fn transition(&self, &a: &u64, &b: &u64, _: &mut Dice) -> Option<(u64, u64)> {
        (a == b).then_some((a + b, 0))
    }

    // Optional: it tells the engine that only equal piles can act.
    fn channels(&self, &pile: &u64, channels: &mut Channels) {
        if pile > 0 {
            channels.initiates_keyed(0, pile).responds_keyed(0, pile);
        }
    }
}

fn main() -> headcount::Result<()> {
    let n = 1_000_000_000;
    let mut run = Run::new(Merging { n }, &Options::new(1))?;

    run.advance_to(u128::from(n))?;
    println!("after n interactions, {} were effective", run.effective_interactions());

    let outcome = run.finish()?;
    println!("silent after {} interactions", outcome.interactions);
    println!("(pile, agents): {:?}", run.counts(100).unwrap_or_default());
    assert_eq!(outcome.effective_interactions, u128::from(n - u64::from(n.count_ones())));
    Ok(())
}

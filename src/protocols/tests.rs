//! Holds each protocol's channels against its transition function.

use proptest::prelude::*;
use rand::RngExt;

use super::Values;
use super::collision::Collision;
use super::cycle::{Countdown, Cycle, Diagonal};
use super::dispenser::Dispenser;
use super::election::{Contest, Started};
use super::random_labels::RandomLabels;
use super::roster_ranking::RosterRanking;
use super::splitting::Splitting;
use super::tree_ranking::TreeRanking;
use super::unique_id::UniqueId;
use crate::expr::Number;
use crate::hash::HashSet;
use crate::model::{Channels, Dice, Order, Ordered, Protocol, assert_channels_cover, final_label};
use crate::testing::forall;

/// The states along one run. Pairs of them that never meet in it are tried too.
fn assert_covered<P: Protocol>(protocol: P, order: Order, seed: u64) {
    let (protocol, dice) = (Ordered::new(protocol, order), &mut Dice::seeded(seed));
    let counts = protocol.initial(dice).into_iter();
    let mut agents: Vec<_> =
        counts.flat_map(|(state, count)| vec![state; count as usize]).collect();
    let mut states: HashSet<_> = agents.iter().cloned().collect();
    for _ in 0..2 * agents.len().pow(3) + 100 {
        let [a, b] = [(); 2].map(|()| dice.rng.random_range(0..agents.len()));
        if let Some((c, d)) = protocol.transition(&agents[a], &agents[b], dice).filter(|_| a != b) {
            states.extend([c.clone(), d.clone()]);
            (agents[a], agents[b]) = (c, d);
        }
    }
    let has_channels = |state: &P::State| !Channels::new().load(&protocol, state).is_unknown;
    let states: Vec<_> = states.into_iter().filter(has_channels).collect();
    assert_channels_cover(&protocol, &states);
    let names: HashSet<_> = states.iter().map(|state| protocol.state_name(state)).collect();
    assert_eq!(names.len(), states.len(), "two states share a name");
    let finals = states.iter().filter(|state| final_label(&protocol, state).is_some());
    assert!(
        finals.map(|state| protocol.kind(state)).collect::<HashSet<_>>().len() <= 1,
        "final states differ in kind"
    );
}

fn values(pairs: &[(&str, Number)]) -> Values {
    Values(pairs.iter().map(|&(name, value)| (name.to_owned(), value)).collect())
}

#[test]
fn channels_cover_every_pair_that_can_act() {
    let order = prop::sample::select(&[Order::Written, Order::Either][..]);
    forall((2..16u64, 0..100u64, 1..4u64, order, any::<u64>()), |(n, knob, c, order, seed)| {
        let epsilon = Number::whole(1 + knob % n).over(Number::whole(n)).unwrap();
        let values = values(&[
            ("r", Number::whole(knob)),
            ("epsilon", epsilon),
            ("c", Number::whole(c)),
            ("ticks", Number::whole(1)),
            ("phase", Number::whole(1)),
        ]);
        let k = 1 + knob % (n / 2);
        assert_covered(Collision { n }, order, seed);
        assert_covered(Dispenser { n }, order, seed);
        assert_covered(RandomLabels { n }, order, seed);
        assert_covered(TreeRanking { n }, order, seed);
        assert_covered(UniqueId { n }, order, seed);
        assert_covered(RosterRanking::new(n), order, seed);
        assert_covered(Cycle { n, schedule: Diagonal }, order, seed);
        assert_covered(Countdown::<()>::protocol(n, 1), order, seed);
        assert_covered(Countdown::<u64>::protocol(n, k), order, seed);
        for make in [Splitting::pool, Splitting::range_2n, Splitting::range_epsilon] {
            assert_covered(make(n, &values), order, seed);
        }
        // So weak a count often fails, and then agents that believe in different sizes meet.
        let weak = Contest::exact_count(&values);
        assert_covered(
            Started::new(n, weak, order, |size| Splitting::range_epsilon(size, &values)),
            Order::Written,
            seed,
        );
        assert_covered(
            Started::new(n, weak, order, |size| Countdown::<u64>::protocol(size, k)),
            Order::Written,
            seed,
        );
        assert_covered(
            Started::new(n, weak, order, |size| TreeRanking { n: size }),
            Order::Written,
            seed,
        );
    });
}

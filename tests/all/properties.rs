//! What every labeling protocol promises, over sizes and parameters.

use headcount::{Options, Stop};
use proptest::prelude::*;

use crate::library::builtin;
use crate::statistics::forall;

#[test]
fn labels_are_distinct_and_in_range_with_no_more_states_than_claimed() {
    let n = prop_oneof![Just(2u64), Just(3), 2..200u64];
    let share = prop_oneof![Just(0.0), Just(1.0), 0.0..1.0];
    forall((n, share, 1..5u64, any::<bool>(), any::<u64>()), |(n, share, c, is_either, seed)| {
        let (k, r) = (1 + (share * (n / 2 - 1) as f64) as u64, 1 + (share * (n - 1) as f64) as u64);
        let (size, lg) = (n as f64, (n as f64).log2());
        let counter = ((c as f64 * lg).ceil() + 1.0) * (lg + 2.0);
        for (words, range, states) in [
            ("collision".to_owned(), n, size),
            ("dispenser".to_owned(), n, 2.0 * size),
            ("single-cycle".to_owned(), n, size + 5.0 * size.sqrt().ceil() + 2.0),
            ("diagonal-cycle".to_owned(), n, size + 5.0 * (2.0 * size).sqrt().ceil() + 2.0),
            (format!("k-cycle k={k}"), n, size + 12.0 * (size * k as f64).sqrt()),
            (format!("pool r={}", r - 1), n + r - 1, 2.0 * (n + r - 1) as f64),
            (format!("range-2n c={c}"), 2 * n, 7.0 * size + counter),
            (format!("range-epsilon epsilon={r}/n c={c}"), n + r, (2 * n + 5 * r) as f64 + counter),
            ("tree-ranking".to_owned(), n, 3.0 * size + 1.0),
        ] {
            let words = if is_either { words + " order=either" } else { words };
            let mut run = builtin(&words, n).run(&Options::new(seed).count_states(true)).unwrap();
            let outcome = run.finish().unwrap();
            assert_eq!((outcome.stop, outcome.valid), (Stop::Silent, Some(true)), "{words}");
            assert_eq!(outcome.safe, Some(!words.starts_with("collision")), "{words}");
            assert!((n..=range).contains(&(outcome.max_label.unwrap() as u64)), "{words}");
            assert!((size..=states).contains(&(outcome.states_seen.unwrap() as f64)), "{words}");
            assert_eq!(run.counts(200).unwrap().len() as u64, n, "{words}");
        }
    });
}

#[test]
fn single_cycle_uses_exactly_the_papers_states() {
    for side in [3, 4, 30] {
        let outcome = crate::library::finish(
            &builtin("single-cycle", side * side),
            &Options::new(1).count_states(true),
        );
        assert_eq!(outcome.states_seen, Some(side * side + 5 * side + 2));
    }
}

//! The election, the two counts, the hand-over, and the rival protocols.

use headcount::{Engine, Options, Stop};

use crate::library::{builtin, finish, outcomes, setup, times};
use crate::statistics::{Z_LIMIT, assert_same_moments};

/// Means from an independent agent array: protocol, n, the mean over n lg n, and the runs behind it.
#[test]
fn means_and_success_rates_match_an_independent_simulation() {
    let lg = |n: f64| n.log2();
    for (words, n, reference, reference_runs, runs) in [
        ("election", 100, 6.56, 100_000, 1000),
        ("election", 1000, 6.18, 10_000, 200),
        ("election", 10_000, 5.88, 1000, 30),
        ("election c=1/4", 100, 12.95, 1000, 300),
        ("exact-count", 100, 25.7, 20_000, 400),
        ("exact-count", 1000, 24.2, 2000, 60),
        ("exact-count", 10_000, 23.6, 200, 12),
        ("approximate-count", 100, 8.84 * lg(100.0), 10_000, 200),
        ("approximate-count", 1000, 7.59 * lg(1000.0), 500, 30),
        ("approximate-count", 10_000, 7.26 * lg(10_000.0), 50, 10),
        ("unique-id", 100, 1.17 * lg(lg(100.0)), 2000, 2000),
        ("unique-id", 1000, 3.06 * lg(lg(1000.0)), 500, 200),
        ("tree-ranking order=either", 100, 1.04 * 100.0 / lg(100.0), 200, 2000),
        ("tree-ranking order=either", 1000, 1.00 * 1000.0 / lg(1000.0), 200, 500),
        ("roster-ranking", 100, 1.13, 5000, 1000),
        ("roster-ranking", 1000, 1.11, 500, 40),
    ] {
        let outcomes = outcomes(&builtin(words, n), Engine::Auto, runs);
        let failures = outcomes.iter().filter(|outcome| outcome.valid != Some(true)).count();
        assert!(
            failures <= if words == "roster-ranking" { 3 + runs as usize / 50 } else { 2 },
            "{words}: {failures} failures at n = {n}"
        );
        let ratios: Vec<f64> = outcomes
            .iter()
            .map(|outcome| outcome.interactions as f64 / (n as f64 * lg(n as f64)))
            .collect();
        let mean = ratios.iter().sum::<f64>() / runs as f64;
        let variance =
            ratios.iter().map(|ratio| (ratio - mean).powi(2)).sum::<f64>() / (runs - 1) as f64;
        let error = (variance * (1.0 / runs as f64 + 1.0 / f64::from(reference_runs))).sqrt();
        // The reference has three digits.
        assert!(
            (mean - reference).abs() < Z_LIMIT * error + 0.005 * reference,
            "{words} at n = {n}: {mean} is not {reference}"
        );
    }
}

#[test]
fn two_agents_take_a_fixed_time() {
    for (name, interactions) in [("election", 33), ("exact-count", 81), ("approximate-count", 81)] {
        assert!(
            outcomes(&builtin(name, 2), Engine::Auto, 20)
                .iter()
                .all(|outcome| outcome.interactions == interactions),
            "{name}"
        );
    }
}

#[test]
fn skip_agrees_with_agents() {
    for (words, n) in [
        ("election", 40),
        ("exact-count", 20),
        ("approximate-count", 12),
        ("single-cycle start=elect", 20),
        ("range-2n start=count order=either", 12),
    ] {
        let [skip, agents] = [Engine::Skip, Engine::Agents]
            .map(|engine| times(&outcomes(&builtin(words, n), engine, 1500)));
        assert_same_moments(&skip, &agents, words);
    }
}

#[test]
fn every_start_composes_with_every_protocol_that_needs_a_leader() {
    let n = 50;
    for (name, range_factor, takes_estimate) in [
        ("dispenser", 1, false),
        ("single-cycle", 1, false),
        ("k-cycle k=5", 1, false),
        ("diagonal-cycle", 1, true),
        ("pool", 1, true),
        ("range-2n", 2, true),
        ("range-epsilon", 2, true),
        ("tree-ranking", 1, true),
        ("random-labels", 16 * n * n, true),
    ] {
        for (start, size) in [("elect", n), ("count", n), ("estimate", 128)] {
            let instance = setup(&format!("{name} start={start}")).at(n);
            if start == "estimate" && !takes_estimate {
                assert!(instance.unwrap_err().to_string().contains("needs n exactly"));
                continue;
            }
            let outcome = finish(&instance.unwrap(), &Options::new(3));
            assert_eq!(
                (outcome.stop, outcome.valid, outcome.safe),
                (Stop::Silent, Some(true), Some(true)),
                "{name}, {start}"
            );
            assert_eq!((outcome.leaders, outcome.counted_n), (Some(1), Some(size)));
            assert!(outcome.max_label <= Some((range_factor * size).into()));
            assert!(
                outcome.preprocessing_interactions > Some(500)
                    && outcome.labeling_interactions() > Some(n.into())
            );
        }
    }
}

#[test]
fn after_the_hand_over_labeling_takes_its_own_time() {
    let outcomes = outcomes(&builtin("single-cycle start=elect", 30), Engine::Auto, 2000);
    let labeling: Vec<f64> = outcomes
        .iter()
        .filter(|outcome| outcome.valid == Some(true))
        .map(|outcome| outcome.labeling_interactions().unwrap() as f64)
        .collect();
    assert_same_moments(
        &labeling,
        &times(&crate::library::outcomes(&builtin("single-cycle", 30), Engine::Skip, 2000)),
        "labeling",
    );
}

#[test]
fn states_are_counted_across_the_hand_over() {
    let (instance, options) =
        (builtin("single-cycle start=elect", 400), Options::new(1).count_states(true));
    let (mut run, mut names) = (instance.run(&options).unwrap(), std::collections::HashSet::new());
    while let Some(interaction) = run.step().unwrap() {
        names.extend([interaction.before.0, interaction.after.0, interaction.after.1]);
    }
    assert_eq!(run.finish().unwrap().states_seen, Some(names.len() as u64));
}

#[test]
fn a_failed_start_is_an_invalid_run() {
    let weak = [
        "start=elect start_c=1 start_ticks=1",
        "start=count start_ticks=1 start_phase=1",
        "start=estimate start_ticks=1 start_trial=2",
    ];
    let protocols = [
        "range-epsilon",
        "pool order=either",
        "diagonal-cycle",
        "random-labels",
        "tree-ranking",
        "k-cycle k=n//2",
        "single-cycle",
        "dispenser",
    ];
    for (start, protocols) in weak.into_iter().zip([&protocols[..], &protocols, &protocols[..5]]) {
        for protocol in protocols {
            let outcomes =
                outcomes(&builtin(&format!("{protocol} {start}"), 12), Engine::Auto, 300);
            assert!(
                outcomes
                    .iter()
                    .all(|outcome| outcome.stop == Stop::Silent && outcome.leaders >= Some(1))
            );
            let failed: Vec<_> = outcomes
                .iter()
                .filter(|outcome| outcome.leaders > Some(1) || outcome.counted_n < Some(12))
                .collect();
            assert!(!failed.is_empty(), "{protocol} {start} never failed");
            assert!(
                failed
                    .iter()
                    .all(|outcome| outcome.valid == Some(false) && outcome.stabilized_at.is_none())
            );
        }
    }
}

#[test]
fn two_equal_names_leave_nobody_ranked() {
    let outcomes = outcomes(&builtin("roster-ranking", 2), Engine::Auto, 8000);
    let failed: Vec<_> = outcomes.iter().filter(|outcome| outcome.valid == Some(false)).collect();
    assert!(
        failed.iter().all(|outcome| outcome.stop == Stop::Silent && outcome.max_label.is_none())
    );
    crate::statistics::assert_frequencies(
        &[failed.len() as u64, 8000 - failed.len() as u64],
        &[0.125, 0.875],
        "one name in eight",
    );
}

//! Random rule files, which use every way in which channels are derived.

use proptest::prelude::*;
use proptest::sample::select;

/// Fields stay within 0 to 2, so there are 13 states.
pub fn rule_file() -> impl Strategy<Value = String> {
    let general = prop::collection::vec(rule(), 1..6);
    // Many ground rules take another path than a few.
    let ground = (0..3, 0..3, 0..3, 0..3)
        .prop_map(|(a, b, c, d)| format!("T({a}, {b}), S({c}) -> S({d}), C"));
    let ground = prop_oneof![3 => Just(Vec::new()), 1 => prop::collection::vec(ground, 33..36)];
    (general, ground).prop_map(|(general, ground)| {
        let header = "states C, S(i), T(i, j)\ninit C = 1, S(0) = 1, T(1, 2) = 1, S(1) = rest";
        format!("{header}\n{}\n{}", general.join("\n"), ground.join("\n"))
    })
}

fn rule() -> impl Strategy<Value = String> {
    let patterns = vec![
        "S(x), S(y)",
        "S(x) + T(y, _)",
        "T(x, y), S(x)",
        "T(x, y), T(y, _)",
        "T(x, y) + C",
        "_, T(x, y)",
        "T(x, x), S(y)",
        "T(0, x) + T(y, 2)",
        "T(x, y), T(x, y)",
    ];
    let guards = vec![
        "",
        "",
        "if x == y",
        "if x > y",
        "if x + 1 == y",
        "if x != 0 and y < 2",
        "if x == 1 or y == 1",
        "if x / 2 == y",
        "if z == y where z = 2 - x",
        "if x % 2 == y % 2 and x < 2",
    ];
    let state = || {
        select(vec![
            "_",
            "C",
            "C",
            "S(x)",
            "S((y + 1) % 3)",
            "T(y, x)",
            "T(min(x + 1, 2), y)",
            "S(random(0, 2))",
        ])
    };
    let odds = vec!["", "", "with 1/3", "with x / 2", "with 0.5 | C, C with 0.25"];
    (select(patterns), state(), state(), select(odds), select(guards))
        .prop_map(|(before, c, d, odds, guard)| format!("{before} -> {c}, {d} {odds} {guard}"))
}

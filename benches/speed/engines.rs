//! `auto` against each forced engine, and the growth of leap's time.

use std::fmt::Write;

use headcount::{Engine, Options, Setup};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::timing::{builtin, duration, finish, per_run, race};

/// A protocol with a random outcome for every ordered pair, from equal counts.
pub fn random_rules(states: usize) -> String {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(0);
    let mut text = "states S(i)\ninit S(0) = rest\n".to_owned();
    (1..states).for_each(|state| writeln!(text, "init S({state}) = n // {states}").unwrap());
    for pair in 0..states * states {
        let [c, d] = [(); 2].map(|()| rng.random_range(0..states));
        writeln!(text, "S({}), S({}) -> S({c}), S({d})", pair / states, pair % states).unwrap();
    }
    text
}

/// A name, a protocol, n, a limit on interactions, and the engines to force.
type Case = (&'static str, Setup, f64, Option<f64>, &'static [Engine]);

pub fn compare() {
    use Engine::{Batch, Leap, Skip};
    let random = |states| Setup::from_rules("random", &random_rules(states)).unwrap();
    // An engine is left out where it would take minutes.
    let cases: [Case; 13] = [
        ("`majority`", builtin("majority"), 1e4, None, &[Skip, Batch, Leap]),
        ("`majority`", builtin("majority"), 1e6, None, &[Skip, Batch, Leap]),
        ("`majority`", builtin("majority"), 1e9, None, &[Batch, Leap]),
        ("`majority`", builtin("majority"), 1e12, Some(1e12), &[Batch, Leap]),
        ("`epidemic`", builtin("epidemic"), 1e9, None, &[Batch, Leap]),
        ("`fratricide`", builtin("fratricide"), 1e8, None, &[Skip, Batch, Leap]),
        ("random, 20 states", random(20), 1e6, Some(1e7), &[Skip, Batch, Leap]),
        ("random, 20 states", random(20), 1e9, Some(1e9), &[Batch, Leap]),
        ("random, 20 states", random(20), 1e12, Some(1e11), &[Batch, Leap]),
        ("random, 100 states", random(100), 1e6, Some(1e7), &[Skip, Batch]),
        ("random, 100 states", random(100), 1e9, Some(1e9), &[Batch]),
        ("`single-cycle`", builtin("single-cycle"), 3e6, None, &[Skip, Batch, Leap]),
        ("`range-2n`", builtin("range-2n"), 1e6, None, &[Skip, Batch, Leap]),
    ];
    for (name, setup, n, limit, engines) in cases {
        let contestant = |engine| {
            let setup = &setup;
            move |seed| {
                let options = Options::new(seed)
                    .engine(engine)
                    .max_interactions(limit.unwrap_or(1e38) as u128);
                finish(setup, n, options);
                1
            }
        };
        let mut ratio = 0f64;
        let mut auto = f64::INFINITY;
        let forced = [Skip, Batch, Leap].map(|engine| {
            if !engines.contains(&engine) {
                return String::new();
            }
            let times = race([&contestant(Engine::Auto), &contestant(engine)]);
            (auto, ratio) = (auto.min(times[0]), ratio.max(times[0] / times[1]));
            duration(times[1])
        });
        let length = limit.map_or("to silence".to_owned(), |limit| format!("{limit:e}"));
        println!(
            "| {name} | {n:e} | {length} | {} | {} | {ratio:.2} |",
            forced.join(" | "),
            duration(auto)
        );
    }
}

pub fn huge() {
    for (name, sizes) in [("majority", [1e9, 1e12, 1e15]), ("epidemic", [1e12, 1e15, 1e18])] {
        let [small, medium, large] = sizes.map(|n| per_run(builtin(name), n, Engine::Auto));
        println!(
            "| `{name}` | {:e} | {} |",
            sizes[0],
            race([&small, &medium, &large]).map(duration).join(" | ")
        );
    }
}

//! Times contestants in turns, so that a slow moment of the machine hits all alike.

use std::hint::black_box;
use std::time::Instant;

use headcount::{Engine, Options, Outcome, Setup};

const ROUNDS: u64 = 5;

/// Does its work with the given seed, and says how many units of work that was.
pub type Contestant<'a> = &'a dyn Fn(u64) -> u128;

/// The median seconds per unit of each contestant.
pub fn race<const N: usize>(contestants: [Contestant; N]) -> [f64; N] {
    let mut times = [(); N].map(|()| Vec::new());
    for seed in 0..ROUNDS {
        for (contestant, times) in contestants.iter().zip(&mut times) {
            let start = Instant::now();
            let units = black_box(contestant(black_box(seed)));
            times.push(start.elapsed().as_secs_f64() / units as f64);
        }
    }
    times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    })
}

pub fn print_ratio(case: &str, [first, second]: [f64; 2]) {
    println!("| {case} | {} | {} | {:.2} |", duration(first), duration(second), first / second);
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..1e-6 => format!("{:.1} ns", seconds * 1e9),
        ..1e-3 => format!("{:.2} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.2} s"),
    }
}

pub fn builtin(name: &str) -> Setup {
    Setup::builtin(name).unwrap()
}

pub fn finish(setup: &Setup, n: f64, options: Options) -> Outcome {
    setup.at(n as u64).unwrap().run(&options).unwrap().finish().unwrap()
}

/// A contestant whose unit is one whole run.
pub fn per_run(setup: Setup, n: f64, engine: Engine) -> impl Fn(u64) -> u128 {
    move |seed| {
        finish(&setup, n, Options::new(seed).engine(engine));
        1
    }
}

/// A contestant whose unit is one effective interaction.
pub fn per_event(setup: Setup, n: f64) -> impl Fn(u64) -> u128 {
    move |seed| finish(&setup, n, Options::new(seed)).effective_interactions
}

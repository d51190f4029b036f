//! Loops that are hard-wired for one protocol and watch nothing. Each returns its interactions.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, RngExt, SeedableRng};
use rand_distr::Exp1;

/// A geometric wait of about this mean, with random low bits where a float has none.
#[inline(always)]
fn wait(rng: &mut Xoshiro256PlusPlus, mean: f64) -> u128 {
    let exponential: f64 = rng.sample(Exp1);
    if mean < 1e12 {
        return (exponential * (mean - 0.5)) as i64 as u128 + 1;
    }
    let high = (exponential * mean / f64::from(1 << 20)) as i64 as u128;
    (high << 20 | u128::from(rng.next_u64() >> 44)) + 1
}

/// Only draws Single-Cycle's three waits for each label.
pub fn single_cycle_waits(n: u64, seed: u64) -> u128 {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let pairs = n as f64 * (n - 1) as f64;
    (1..n as i64 - 1)
        .map(|free| wait(rng, pairs / free as f64) + wait(rng, pairs) + wait(rng, pairs))
        .sum()
}

/// `collision` with a Fenwick tree over the labels' numbers of pairs.
pub fn collision_fenwick(n: u64, seed: u64) -> u128 {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let size = (n as usize + 1).next_power_of_two();
    let (mut counts, mut tree) = (vec![0; size + 1], vec![0i64; size + 1]);
    let add = |tree: &mut [i64], mut label: usize, change: i64| {
        while label <= size {
            tree[label] += change;
            label += label & label.wrapping_neg();
        }
    };
    let pairs = (n * (n - 1)) as i64;
    counts[1] = n as i64;
    add(&mut tree, 1, pairs);
    let mut interactions = 0;
    while tree[size] > 0 {
        interactions += wait(rng, pairs as f64 / tree[size] as f64);
        let (mut point, mut label) = (rng.random_range(0..tree[size]), 0);
        for bit in (0..size.ilog2()).rev() {
            let below = tree[label + (1 << bit)];
            let passes = point >= below;
            point -= below * i64::from(passes);
            label += usize::from(passes) << bit;
        }
        label += 1;
        counts[label] -= 1;
        add(&mut tree, label, -2 * counts[label]);
        add(&mut tree, label + 1, 2 * counts[label + 1]);
        counts[label + 1] += 1;
    }
    interactions
}

#[derive(Clone, Copy, Default)]
struct Agent {
    /// 0 if the agent is Free.
    label: u32,
    top: u32,
    is_informed: bool,
    is_spent: bool,
}

/// `range-2n` on a plain array, until every agent has a label and every label up to n is informed.
pub fn range_2n_array(n: u32, seed: u64) -> u128 {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut agents = vec![Agent::default(); n as usize];
    agents[0] = Agent { label: 1, top: n, ..Agent::default() };
    let mut count_left = (4.0 * f64::from(n).log2()).ceil() as u32;
    let (mut free, mut uninformed, mut interactions) = (n - 1, 1, 0u64);
    while free + uninformed > 0 {
        interactions += 1;
        let (i, other) = (rng.random_range(0..n) as usize, rng.random_range(0..n - 1) as usize);
        let j = other + usize::from(other >= i);
        let (a, b) = (agents[i], agents[j]);
        if b.label == 0 && a.top > a.label {
            let kept = if a.top == a.label + 1 { a.label } else { (a.label + 1 + a.top) / 2 };
            agents[i].top = kept;
            agents[j] = Agent { label: kept + 1, ..a };
            free -= 1;
            uninformed += u32::from(!a.is_informed);
        } else if a.is_informed && b.label == 0 && !a.is_spent {
            agents[i].is_spent = true;
            agents[j] = Agent { label: a.label + n, top: a.label + n, ..Agent::default() };
            free -= 1;
        } else if a.is_informed && !b.is_informed && (1..=n).contains(&b.label) {
            agents[j].is_informed = true;
            uninformed -= 1;
        }
        if i == 0 && count_left > 0 {
            count_left -= 1;
            agents[0].is_informed = count_left == 0;
            uninformed -= u32::from(count_left == 0);
        }
    }
    interactions.into()
}

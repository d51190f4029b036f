//! Reads the values of flags.

use std::time::Duration;

use crate::error::{Error, Result};
use crate::expr::{Formula, Scope};
use crate::model::check_population;

const MAX_SIZES: u128 = 1000;

pub(super) fn population(text: &str) -> Result<u64> {
    check_population(Formula::parse_whole(text)?)
}

fn whole<T: TryFrom<u128>>(text: &str, min: u128, max: u128) -> Result<T> {
    let value = text.parse().or_else(|_| Formula::parse_whole(text))?;
    let within = (min..=max).contains(&value).then(|| T::try_from(value).ok()).flatten();
    within.ok_or_else(|| Error::input(format!("it must be from {min} to {max}")))
}

pub(super) fn seed(text: &str) -> Result<u64> {
    whole(text, 0, u64::MAX.into())
}

pub(super) fn interactions(text: &str) -> Result<u128> {
    whole(text, 0, u128::MAX - 1)
}

/// A number of trials or of configurations.
pub(super) fn many(text: &str) -> Result<u32> {
    whole(text, 1, 100_000_000)
}

pub(super) fn jobs(text: &str) -> Result<usize> {
    whole(text, 1, 1024)
}

pub(super) fn seconds(text: &str) -> Result<Duration> {
    let seconds = Formula::parse(text)?.evaluate(&Scope::default())?.to_f64();
    let time = Duration::try_from_secs_f64(seconds).ok().filter(|_| seconds > 0.0);
    time.ok_or_else(|| Error::input("it must be above 0 and below 1e19 seconds"))
}

pub(super) fn assignment(text: &str) -> Result<(String, String)> {
    let (name, value) =
        text.split_once('=').ok_or_else(|| Error::input("expected NAME=VALUE, such as k=10"))?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

/// Splits at the commas that are outside parentheses.
pub(super) fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    list.split(move |c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    })
}

/// Population sizes, in order and each once.
#[derive(Clone, Debug)]
pub(super) struct Sizes(pub Vec<u64>);

pub(super) fn sizes(list: &str) -> Result<Sizes> {
    let mut sizes = Vec::new();
    for item in items(list) {
        match item.split_once("..") {
            None => sizes.push(population(item)?),
            Some((first, rest)) => sizes.extend(geometric_range(first, rest)?),
        }
    }
    sizes.sort_unstable();
    sizes.dedup();
    match sizes.len() as u128 <= MAX_SIZES {
        true => Ok(Sizes(sizes)),
        false => Err(Error::input(format!("a sweep may have at most {MAX_SIZES} sizes"))),
    }
}

/// Equal steps of about 10, or of 2 between powers of two, unless `rest` ends in `:COUNT`.
fn geometric_range(first: &str, rest: &str) -> Result<Vec<u64>> {
    let (last, count) =
        rest.split_once(':').map_or((rest, None), |(last, count)| (last, Some(count)));
    let (first, last) = (population(first)?, population(last)?);
    if first > last {
        return Err(Error::input(format!("a range must go upwards, not from {first} to {last}")));
    }
    let ratio = last as f64 / first as f64;
    let steps = match count {
        Some(count) => {
            whole::<u32>(count, 2, MAX_SIZES)
                .map_err(|error| error.context("the number of sizes"))?
                - 1
        }
        None if first.is_power_of_two() && last.is_power_of_two() => last.ilog2() - first.ilog2(),
        None => (ratio.log10().round() as u32).max(1),
    };
    let inner = (1..steps).map(|step| {
        // A whole factor gives exact sizes, however large.
        let factor = ratio.powf(f64::from(step) / f64::from(steps));
        let whole_step = ratio.powf(1.0 / f64::from(steps)).round() as u64;
        match whole_step.checked_pow(steps).and_then(|whole| whole.checked_mul(first)) == Some(last)
        {
            true => first * whole_step.pow(step),
            false => ((first as f64 * factor).round() as u64).clamp(first, last),
        }
    });
    Ok(inner.chain([first, last]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_lists_and_ranges() {
        assert_eq!(sizes("1e2..1e4").unwrap().0, [100, 1000, 10_000]);
        assert_eq!(sizes("2^3..2^5, 5, max(8, 2)").unwrap().0, [5, 8, 16, 32]);
        assert_eq!(sizes("1e2..1e3:3").unwrap().0, [100, 316, 1000]);
        assert_eq!(
            sizes("10..1e18").unwrap().0,
            (1..=18).map(|power| 10u64.pow(power)).collect::<Vec<_>>()
        );
        assert!(
            ["", "10..", "9..3", "1..9", "2.5", "10..99:1", "1e19"]
                .iter()
                .all(|text| sizes(text).is_err())
        );
    }
}

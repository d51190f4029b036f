//! One series: its points, its exponent and the verdicts on its bounds.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use super::fit::{self, Estimate, Observation};
use super::numerals::exact;
use super::{Judgement, Point};
use crate::catalog::{Bound, Claims, Direction, Instance, Quantity, Setup};
use crate::error::{Error, Result};
use crate::expr::{Formula, Number, Scope};
use crate::protocols::Values;
use crate::sweep::{Sample, Series};

const AGAINST: &str = "--against";

pub(crate) struct Group {
    pub series: Series,
    /// By size, and never empty.
    pub points: Vec<Point>,
    /// Of the mean stabilization time, as a power of n.
    pub exponent: Option<Estimate>,
    pub judgements: Vec<Judgement>,
}

impl Group {
    /// `None` if there are no trials.
    pub(super) fn new(series: &Series, sizes: &BTreeMap<u64, Sample>) -> Option<Self> {
        let (mut points, mut claims) = (Vec::new(), None);
        for (&n, sample) in sizes.iter().filter(|(_, sample)| sample.trials().next().is_some()) {
            let assignments: Vec<_> =
                sample.parameters.split(' ').filter_map(|pair| pair.split_once('=')).collect();
            let instance = builtin_at(series, n, &assignments);
            claims = claims.or_else(|| instance.as_ref()?.setup.claims());
            let values = instance
                .as_ref()
                .map_or_else(|| plain_values(&assignments), |instance| instance.values().clone());
            points.push(Point::new(
                n,
                sample,
                values,
                instance.and_then(|instance| instance.exact_mean()),
            ));
        }
        let has_labels = points.first()?.safe.is_some();
        let claims =
            claims.or_else(|| has_labels.then(Claims::of_any_labeling)).unwrap_or_default();
        let judge = |bound| Judgement::new(bound, &points, claims.upper(Quantity::States));
        let observe = |point: &Point| Observation::new(point.n as f64, point.unbiased_time()?, 1.0);
        Some(Self {
            series: series.clone(),
            exponent: fit::slope(&points.iter().filter_map(observe).collect::<Vec<_>>()),
            judgements: claims.bounds.iter().filter_map(judge).collect(),
            points,
        })
    }

    pub(super) fn judge_against(&mut self, formula: &Formula) -> Result<()> {
        formula.check_names(&self.points[0].values.scope(Number::whole(self.points[0].n)))?;
        let bound =
            Bound::new(Quantity::Interactions, Direction::Upper, formula.to_string(), AGAINST)
                .up_to_a_constant();
        let judgement = Judgement::new(&bound, &self.points, None);
        self.judgements.push(judgement.ok_or_else(|| {
            Error::input(format!("{formula} is not a positive number at any size"))
        })?);
        Ok(())
    }

    /// The upper bound on a quantity. The user's comes before the protocol's own.
    pub fn upper(&self, quantity: Quantity) -> Option<&Judgement> {
        self.judgements
            .iter()
            .rfind(|j| j.bound.quantity == quantity && j.bound.direction == Direction::Upper)
    }

    pub fn largest(&self) -> &Point {
        &self.points[self.points.len() - 1]
    }

    /// By name, and then by the parameters' values rather than their spelling.
    pub(super) fn reading_order(&self, other: &Self) -> Ordering {
        let key = |group: &Self| {
            let Series { protocol, order, start, fingerprint, .. } = group.series.clone();
            let bits = group.largest().values.0.iter().map(|(_, value)| value.to_f64().to_bits());
            (protocol, fingerprint, start, order, bits.collect::<Vec<_>>())
        };
        key(self).cmp(&key(other))
    }

    pub(super) fn warnings(&self) -> impl Iterator<Item = String> {
        self.points.iter().flat_map(move |Point { n, trials, cut_off, invalid, .. }| {
            let place = format!("of {trials} trials of {} at n = {}", self.series, exact(*n));
            let cut_off = (*cut_off > 0).then(|| {
                format!(
                    "{cut_off} {place} were cut off; this size is left out of fits and verdicts"
                )
            });
            let invalid = (*invalid > 0)
                .then(|| format!("{invalid} {place} ended invalid; their times are left out"));
            cut_off.into_iter().chain(invalid)
        })
    }
}

fn builtin_at(series: &Series, n: u64, assignments: &[(&str, &str)]) -> Option<Instance> {
    let setup = Setup::builtin(&series.protocol).ok().filter(|_| series.fingerprint.is_empty())?;
    let setup =
        assignments.iter().try_fold(setup, |setup, (name, value)| setup.set(name, value)).ok()?;
    setup.order(series.order).start(series.start).at(n).ok()
}

fn plain_values(assignments: &[(&str, &str)]) -> Values {
    let value =
        |text| Formula::parse(text).and_then(|formula| formula.evaluate(&Scope::default())).ok();
    Values(
        assignments
            .iter()
            .filter_map(|&(name, text)| Some((name.to_owned(), value(text)?)))
            .collect(),
    )
}

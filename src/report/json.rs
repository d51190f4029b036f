//! A report as JSON.

use serde_json::{Map, Value, json};

use super::dependence::Dependence;
use super::fit::{CONFIDENCE, Estimate};
use super::{Group, Judgement, Point, Report};
use crate::catalog::Bound;
use crate::sweep::Series;

impl Report {
    pub fn to_json(&self) -> Value {
        json!({
            "groups": self.groups.iter().map(group).collect::<Value>(),
            "dependences": self.dependences.iter().map(dependence).collect::<Value>(),
            "warnings": self.warnings,
        })
    }
}

impl Bound {
    pub fn to_json(&self) -> Value {
        json!({
            "expression": self.expression,
            "kind": self.direction.keyword(),
            "quantity": self.quantity.keyword(),
            "up_to_constant": self.is_asymptotic,
            "source": self.source,
        })
    }
}

/// The fields of two objects in one.
fn joined(objects: [Value; 2]) -> Value {
    let fields = objects.iter().filter_map(Value::as_object).flatten();
    fields.map(|(name, value)| (name, value.clone())).collect()
}

/// The fields of the series, and then those of `more`.
fn with_series(series: &Series, more: Value) -> Value {
    let settings =
        series.settings().into_iter().map(|(name, formula)| (name.to_owned(), formula.into()));
    let own = json!({
        "protocol": series.protocol,
        "parameters": settings.collect::<Map<_, _>>(),
        "order": series.order.keyword(),
        "start": series.start.keyword(),
        "fingerprint": Some(&series.fingerprint).filter(|fingerprint| !fingerprint.is_empty()),
    });
    joined([own, more])
}

fn group(group: &Group) -> Value {
    let more = json!({
        "points": group.points.iter().map(point).collect::<Value>(),
        "exponent": group.exponent.map(estimate),
        "bounds": group.judgements.iter().map(judgement).collect::<Value>(),
    });
    with_series(&group.series, more)
}

fn point(point: &Point) -> Value {
    let (time, interval) = (point.time, point.time.and_then(|time| time.interval(CONFIDENCE)));
    json!({
        "n": point.n.to_string(),
        "trials": point.trials,
        "cut_off": point.cut_off,
        "invalid": point.invalid,
        "valid_share": point.finished() as f64 / point.trials as f64,
        "mean": time.map(|time| time.mean),
        "sd": time.and_then(|time| time.sd),
        "mean_low": interval.map(|[low, _]| low),
        "mean_high": interval.map(|[_, high]| high),
        "median": time.map(|time| time.median),
        "q90": time.map(|time| time.q90),
        "q99": time.map(|time| time.q99),
        "max": time.map(|time| time.max),
        "exact_mean": point.exact_mean,
        "z": point.z_score(),
    })
}

fn estimate(estimate: Estimate) -> Value {
    let [low, high] = estimate.interval(CONFIDENCE);
    json!({ "value": estimate.value, "low": low, "high": high })
}

fn judgement(Judgement { bound, verdict, reason, constant, ratios, .. }: &Judgement) -> Value {
    let findings = json!({
        "verdict": verdict.keyword(),
        "reason": reason,
        "constant": constant,
        "ratios": ratios,
    });
    joined([bound.to_json(), findings])
}

fn dependence(dependence: &Dependence) -> Value {
    let more = json!({
        "parameter": dependence.parameter,
        "variable": dependence.variable,
        "n": dependence.n.to_string(),
        "exponent": estimate(dependence.exponent),
        "claimed_exponent": dependence.claimed_exponent,
    });
    with_series(&dependence.series, more)
}

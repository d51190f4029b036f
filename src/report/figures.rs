//! The charts of a report.

use super::fit::CONFIDENCE;
use super::numerals::{rounded, typeset};
use super::{Axis, Chart, Curve, Group, Mark, Point, Style};
use crate::catalog::Quantity;

/// Mean time against n with the bounds, and under it the ratios.
pub(super) fn growth(groups: &[Group]) -> Vec<Chart> {
    let (mut means, mut ratios) = (Vec::new(), Vec::new());
    for (colour, group) in groups.iter().enumerate() {
        means.push(mean_curve(
            group.series.to_string(),
            colour,
            Style::Points,
            group.points.iter().map(|point| (point.n as f64, point)),
        ));
        let claim = group.upper(Quantity::Interactions);
        if let Some((claim, constant)) = claim.and_then(|claim| Some((claim, claim.constant?))) {
            let values = || {
                group
                    .points
                    .iter()
                    .zip(&claim.values)
                    .filter_map(|(point, value)| Some((point, (*value)?)))
            };
            let name = scaled(&rounded(constant), &typeset(&claim.bound.expression));
            means.push(bound_curve(
                name,
                colour,
                values().map(|(point, value)| (point.n as f64, constant * value)),
            ));
            let marks =
                values().filter_map(|(point, value)| mark(point.n as f64, point, value)).collect();
            ratios.push(Curve { name: String::new(), colour, style: Style::Joined, marks });
        }
    }
    let mut charts = vec![Chart {
        x: Axis::log("agents n"),
        y: Axis::log("interactions to stabilize"),
        height: 400,
        curves: means,
    }];
    if !ratios.is_empty() {
        let mut expressions: Vec<_> = groups
            .iter()
            .filter_map(|group| Some(&group.upper(Quantity::Interactions)?.bound.expression))
            .collect();
        expressions.dedup();
        let title = match expressions[..] {
            [only] if only.chars().count() <= 16 => format!("mean / ({})", typeset(only)),
            _ => "mean / bound".to_owned(),
        };
        charts.push(Chart {
            x: Axis::log("agents n"),
            y: Axis::linear(&title),
            height: 230,
            curves: ratios,
        });
    }
    charts
}

/// `factor` times `expression`.
pub(super) fn scaled(factor: &str, expression: &str) -> String {
    if expression.contains(['+', '-']) {
        format!("{factor} ({expression})")
    } else {
        format!("{factor} {expression}")
    }
}

fn mark(x: f64, point: &Point, scale: f64) -> Option<Mark> {
    let time = point.unbiased_time()?;
    Some(Mark {
        x,
        y: time.mean / scale,
        interval: time.interval(CONFIDENCE).map(|ends| ends.map(|end| end / scale)),
    })
}

/// Mean times with their intervals. Points with trials that were cut off are left out.
pub(crate) fn mean_curve<'a>(
    name: String,
    colour: usize,
    style: Style,
    points: impl Iterator<Item = (f64, &'a Point)>,
) -> Curve {
    Curve {
        name,
        colour,
        style,
        marks: points.filter_map(|(x, point)| mark(x, point, 1.0)).collect(),
    }
}

pub(crate) fn bound_curve(
    name: String,
    colour: usize,
    values: impl Iterator<Item = (f64, f64)>,
) -> Curve {
    Curve {
        name,
        colour,
        style: Style::Dashed,
        marks: values.map(|(x, y)| Mark { x, y, interval: None }).collect(),
    }
}

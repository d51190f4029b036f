//! Axes whose ticks stay readable from 1e-6 to 1e38.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::report::numerals::superscript;

#[derive(Clone)]
pub(crate) struct Axis {
    pub(super) title: String,
    is_log: bool,
}

/// An axis fitted to values. Its coordinates are the values, or their decimal logarithms.
#[derive(Clone)]
pub(super) struct Scale {
    is_log: bool,
    span: Range<f64>,
}

impl Axis {
    pub fn log(title: &str) -> Self {
        Self { title: title.to_owned(), is_log: true }
    }

    /// It includes zero.
    pub fn linear(title: &str) -> Self {
        Self { title: title.to_owned(), is_log: false }
    }

    pub(super) fn fitted_to(&self, values: impl Iterator<Item = f64>) -> Scale {
        let mut scale = Scale { is_log: self.is_log, span: 0.0..1.0 };
        let places =
            values.filter_map(|value| scale.place(value)).chain((!self.is_log).then_some(0.0));
        let (low, high) = places
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| (low.min(x), high.max(x)));
        if self.is_log && low <= high {
            let margin = (0.05 * (high - low)).max((0.8 - (high - low)) / 2.0);
            scale.span = low - margin..high + margin;
        } else if low < high {
            scale.span = low.max(0.0) - 0.015 * high..1.06 * high;
        }
        scale
    }
}

impl Scale {
    pub fn place(&self, value: f64) -> Option<f64> {
        Some(if self.is_log { value.log10() } else { value }).filter(|place| place.is_finite())
    }

    /// The place of a value, or the nearest edge.
    pub fn clamped(&self, value: f64) -> f64 {
        self.place(value).unwrap_or(self.span.start).clamp(self.span.start, self.span.end)
    }

    /// Multiples of 1, 2 or 5 times a power of ten.
    fn even_ticks(&self, least_step: f64) -> Vec<f64> {
        let power = 10f64.powf(least_step.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .map(|factor| factor * power)
            .into_iter()
            .find(|&step| step >= least_step)
            .unwrap_or(10.0 * power);
        ((self.span.start / step).ceil() as i64..=(self.span.end / step).floor() as i64)
            .map(|index| index as f64 * step)
            .collect()
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, (first, last): (i32, i32)) -> i32 {
        first
            + ((place - self.span.start) / (self.span.end - self.span.start)
                * f64::from(last - first))
            .round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let (width, most) = (self.span.end - self.span.start, hint.max_num_points() as f64);
        if most == 0.0 {
            Vec::new()
        } else if !self.is_log {
            self.even_ticks(width / most)
        } else if width > 2.4 {
            self.even_ticks((width / most).max(1.0))
        } else {
            let decades = self.span.start.floor() as i32..=self.span.end.ceil() as i32;
            let ticks = decades.flat_map(|decade| {
                [1.0, 2.0, 5.0f64].map(|factor| f64::from(decade) + factor.log10())
            });
            ticks.filter(|tick| self.span.contains(tick)).collect()
        }
    }

    fn range(&self) -> Range<f64> {
        self.span.clone()
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, &place: &f64) -> String {
        let value_at = |place: f64| if self.is_log { 10f64.powf(place) } else { place };
        let scientific = format!("{:.2e}", value_at(place));
        let (digits, exponent) = scientific.split_once('e').unwrap_or_default();
        let digits = digits.trim_end_matches('0').trim_end_matches('.');
        // All the labels of an axis take one form.
        let is_plain = (1e-3..3e4).contains(&value_at(self.span.end))
            && (!self.is_log || self.span.start > -4.0);
        match digits {
            _ if is_plain || digits == "0" => {
                scientific.parse::<f64>().unwrap_or_default().to_string()
            }
            "1" if self.is_log => format!("10{}", superscript(exponent)),
            _ => format!("{digits}×10{}", superscript(exponent)),
        }
    }
}

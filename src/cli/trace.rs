//! Counts over time, at evenly spaced interactions.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::engine::{Run, Stop};
use crate::error::{Error, Result};
use crate::report::{Axis, Chart, Curve, Mark, Style, svg};
use crate::sweep::as_text_cell;

/// At this many rows, every other one is dropped and the spacing doubles.
const MAX_ROWS: usize = 256;
/// With more states than this in all, counts are grouped by kind.
const MAX_STATES: usize = 14;
const MAX_KINDS: usize = 100;
const TIME_COLUMNS: [&str; 2] = ["interactions", "parallel_time"];

pub(super) struct Trace {
    n: u64,
    spacing: u128,
    rows: Vec<(u128, Rc<Snapshot>)>,
    /// The states so far, or `None` once they are too many.
    states: Option<BTreeSet<String>>,
}

struct Snapshot {
    effective_interactions: u128,
    by_state: Vec<(String, u64)>,
    by_kind: Vec<(String, u64)>,
}

impl Trace {
    pub fn new(n: u64) -> Self {
        Self { n, spacing: 1, rows: Vec::new(), states: Some(BTreeSet::new()) }
    }

    /// Runs to the next row and records it. Says why if the run has ended.
    pub fn advance(&mut self, run: &mut Run<String>) -> Result<Option<Stop>> {
        if self.rows.len() == MAX_ROWS {
            self.spacing = self.spacing.saturating_mul(2);
            self.rows.retain(|(time, _)| time.is_multiple_of(self.spacing));
        }
        let stop = run.advance_to(self.spacing.saturating_mul(self.rows.len() as u128))?;
        let unchanged = self
            .rows
            .last()
            .filter(|(_, last)| last.effective_interactions == run.effective_interactions());
        let snapshot = unchanged
            .map(|(_, last)| Rc::clone(last))
            .unwrap_or_else(|| Rc::new(self.look_at(run)));
        self.rows.retain(|(time, _)| *time < run.interactions());
        self.rows.push((run.interactions(), snapshot));
        Ok(stop)
    }

    fn look_at(&mut self, run: &Run<String>) -> Snapshot {
        let by_state = self.states.as_ref().and_then(|_| run.counts(MAX_STATES));
        self.states = self.states.take().zip(by_state.as_ref()).and_then(|(mut states, counts)| {
            states.extend(counts.iter().map(|(state, _)| state.clone()));
            (states.len() <= MAX_STATES).then_some(states)
        });
        Snapshot {
            effective_interactions: run.effective_interactions(),
            by_state: by_state.unwrap_or_default(),
            by_kind: run.counts_by_kind(),
        }
    }

    /// Each state or kind, with its count in every row. Beyond the first kinds, the rest are added up.
    fn columns(&self) -> Vec<(&str, Vec<u64>)> {
        let rows = || {
            self.rows.iter().map(|(_, snapshot)| {
                if self.states.is_some() { &snapshot.by_state } else { &snapshot.by_kind }
            })
        };
        let names: BTreeSet<&str> = rows().flatten().map(|(name, _)| name.as_str()).collect();
        let column = |is_in: &dyn Fn(&str) -> bool| {
            rows()
                .map(|row| row.iter().filter(|(name, _)| is_in(name)).map(|(_, count)| count).sum())
                .collect()
        };
        let mut columns: Vec<_> = names
            .iter()
            .take(MAX_KINDS)
            .map(|&name| (name, column(&|other| other == name)))
            .collect();
        columns.extend(
            names.iter().nth(MAX_KINDS).map(|&first| ("all others", column(&|name| name >= first))),
        );
        columns
    }

    pub fn to_csv(&self) -> Result<Vec<u8>> {
        let columns = self.columns();
        let heading = |name: &str| {
            if TIME_COLUMNS.contains(&name) {
                format!("{name} (state)")
            } else {
                as_text_cell(name).into_owned()
            }
        };
        let header = TIME_COLUMNS
            .map(str::to_owned)
            .into_iter()
            .chain(columns.iter().map(|(name, _)| heading(name)))
            .collect();
        let row = |(index, (time, _)): (usize, &(u128, _))| {
            let counts = columns.iter().map(|(_, counts)| counts[index].to_string());
            [time.to_string(), (*time as f64 / self.n as f64).to_string()]
                .into_iter()
                .chain(counts)
                .collect::<Vec<_>>()
        };
        let mut bytes = Vec::new();
        let mut writer = csv::Writer::from_writer(&mut bytes);
        let mut records = [header].into_iter().chain(self.rows.iter().enumerate().map(row));
        records
            .try_for_each(|record| writer.write_record(record))
            .map_err(|cause| Error::other(cause.to_string()))?;
        drop(writer);
        Ok(bytes)
    }

    pub fn to_svg(&self) -> Result<String> {
        let curve = |(colour, (name, counts)): (usize, (&str, Vec<u64>))| {
            let marks = self.rows.iter().zip(counts).map(|((time, _), count)| Mark {
                x: *time as f64,
                y: count as f64,
                interval: None,
            });
            let style = if colour < MAX_STATES / 2 { Style::Line } else { Style::Dashed };
            Curve { name: name.to_owned(), colour, style, marks: marks.collect() }
        };
        let curves = self.columns().into_iter().enumerate().map(curve).collect();
        svg(&[Chart {
            x: Axis::linear("interactions"),
            y: Axis::linear("agents"),
            height: 420,
            curves,
        }])
    }
}

//! The layout of a results file's rows.

use std::cell::{Ref, RefCell};
use std::fmt::Write;
use std::io;

use super::fields::{Field, Subject};
use super::plan::Cell;
use super::trials::Method;
use crate::engine::Outcome;

pub(super) const FORMAT: u64 = 1;

/// These columns come before the fields of a run.
const SWEEP_COLUMNS: [&str; 7] =
    ["format", "trial", "sweep_seed", "settings", "fingerprint", "max_interactions", "max_seconds"];

pub(super) fn header() -> String {
    [&SWEEP_COLUMNS[..], &Subject::FIELD_NAMES[..]].concat().join(",") + "\n"
}

/// Formats one row at a time, without allocating.
pub(super) struct RowWriter {
    csv: csv::Writer<Buffer>,
    cell: String,
}

/// Lets the bytes be taken while the CSV writer owns the buffer.
#[derive(Default)]
struct Buffer(RefCell<Vec<u8>>);

impl io::Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.get_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl RowWriter {
    pub fn new() -> Self {
        Self { csv: csv::Writer::from_writer(Buffer::default()), cell: String::new() }
    }

    pub fn format(
        &mut self,
        cell: &Cell,
        method: &Method,
        number: u64,
        outcome: &Outcome,
    ) -> Ref<'_, Vec<u8>> {
        let sweep_fields: [Field; SWEEP_COLUMNS.len()] = [
            Field::Count(FORMAT),
            Field::Count(number),
            method.sweep_seed.map_or(Field::Absent, Field::Big),
            Field::Text(&cell.series.settings),
            Field::Text(&cell.series.fingerprint),
            Field::Text(&method.max_interactions),
            Field::Text(&method.max_seconds),
        ];
        self.csv.get_ref().0.borrow_mut().clear();
        let fields =
            sweep_fields.into_iter().chain(cell.subject.fields(cell.seed(number), outcome));
        self.write(fields).expect("writing to memory cannot fail");
        self.csv.get_ref().0.borrow()
    }

    fn write<'a>(&mut self, fields: impl Iterator<Item = Field<'a>>) -> io::Result<()> {
        for field in fields {
            self.cell.clear();
            write!(self.cell, "{field}").map_err(io::Error::other)?;
            self.csv.write_field(&self.cell)?;
        }
        self.csv.write_record(None::<&[u8]>)?;
        self.csv.flush()
    }
}

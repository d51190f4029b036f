//! Reads results files, also after a spreadsheet has saved them again.

mod layout;
mod row;

use std::io::Read;
use std::path::{Path, PathBuf};

use csv::StringRecord;
use layout::{Layout, reader};
use row::Row;

use super::trials::Trials;
use crate::decode::decode;
use crate::error::{Error, Result};
use crate::memory;

const MAX_STREAM_BYTES: u64 = 1 << 28;

/// Merges the files. A trial that is there twice counts once.
pub(crate) fn read_results(paths: &[PathBuf]) -> Result<Trials> {
    let mut trials = Trials::default();
    for path in paths {
        let bytes = read_bytes(path)?;
        let oddities =
            add_rows(&mut trials, &bytes).map_err(|error| error.context(path.display()))?;
        let repeated = oddities.repeats.first().map(|first| {
            format!(
                "{} duplicate rows, from line {first} on; a trial that is there twice counts once",
                oddities.repeats.len()
            )
        });
        let half_written = oddities
            .is_half_written
            .then(|| "the last row is half written, and is left out".to_owned());
        trials.warnings.extend(
            repeated
                .into_iter()
                .chain(half_written)
                .map(|oddity| format!("{}: {oddity}", path.display())),
        );
    }
    match trials.series.is_empty() {
        true => Err(Error::input(
            "there are no trials to report on: the results have a header and no rows",
        )),
        false => Ok(trials),
    }
}

pub(super) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let failure = |cause| Error::unreadable(path, cause);
    let file = std::fs::File::open(path).map_err(failure)?;
    let size = file.metadata().map_err(failure)?.len();
    memory::require(4 * u128::from(size), || format!("reading {}", path.display()))?;
    let (mut bytes, limit) = (Vec::new(), size.max(MAX_STREAM_BYTES));
    file.take(limit + 1).read_to_end(&mut bytes).map_err(failure)?;
    match size == 0 && bytes.len() as u64 > limit {
        true => Err(Error::input(format!(
            "{}: a stream may have at most {} MB",
            path.display(),
            limit >> 20
        ))),
        false => Ok(bytes),
    }
}

/// What was odd about a file.
#[derive(Default)]
pub(super) struct Oddities {
    pub is_half_written: bool,
    /// The lines of trials that were there already.
    repeats: Vec<u64>,
}

pub(super) fn add_rows(trials: &mut Trials, bytes: &[u8]) -> Result<Oddities> {
    let text = decode(bytes);
    let layout = Layout::find(&text)?;
    let mut reader = reader(&text, layout.delimiter);
    let (mut record, mut oddities) = (StringRecord::new(), Oddities::default());
    while reader.read_record(&mut record).map_err(|cause| Error::input(cause.to_string()))? {
        let row = Row { record: &record, layout: &layout };
        let line = record.position().map_or(0, csv::Position::line);
        let is_filler = record.iter().all(|cell| cell.trim().is_empty())
            || row.cell("format").eq_ignore_ascii_case("format");
        if line <= layout.line || is_filler {
            continue;
        }
        let is_unterminated =
            reader.position().byte() as usize == text.len() && !text.ends_with('\n');
        if is_unterminated && !row.is_whole() {
            oddities.is_half_written = true;
        } else if row.add_to(trials).map_err(|error| error.context(format!("line {line}")))? {
            oddities.repeats.push(line);
        }
    }
    Ok(oddities)
}

//! Reads results files, also after a spreadsheet has saved them again.

use std::path::{Path, PathBuf};

use csv::StringRecord;

use super::cells;
use super::row::FORMAT;
use super::trials::{Method, Series, Trial, Trials};
use crate::decode::decode;
use crate::engine::{Engine, Stop};
use crate::error::{Error, Result};
use crate::hash::HashMap;
use crate::memory;
use crate::model::check_population;

const REQUIRED: [&str; 10] = [
    "format",
    "trial",
    "protocol",
    "parameters",
    "order",
    "start",
    "n",
    "stop",
    "stabilized_at",
    "valid",
];
/// A title or notes may stand above the header.
const MAX_LINES_ABOVE_HEADER: usize = 20;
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
    use std::io::Read;
    let failure = |cause| Error::input(format!("cannot read {}: {cause}", path.display()));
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

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

struct Layout {
    delimiter: u8,
    /// The header's line.
    line: u64,
    width: usize,
    columns: HashMap<String, usize>,
}

impl Layout {
    /// The line and delimiter that give the most of the required columns.
    fn find(text: &str) -> Result<Self> {
        let candidates = [b',', b';', b'\t', b'|'].into_iter().flat_map(|delimiter| {
            let records =
                reader(text, delimiter).into_records().take(MAX_LINES_ABOVE_HEADER).flatten();
            records.map(move |header| (delimiter, header))
        });
        let name =
            |cell: &str| cell.trim().trim_matches('"').to_lowercase().replace([' ', '\u{a0}'], "_");
        let found = |header: &StringRecord| {
            REQUIRED
                .iter()
                .filter(|&&column| header.iter().any(|cell| name(cell) == column))
                .count()
        };
        let best = candidates
            .filter(|(_, header)| found(header) >= 4)
            .min_by_key(|(_, header)| REQUIRED.len() - found(header));
        let (delimiter, header) = best.ok_or_else(|| {
            Error::input("not a results file: it has no header that `headcount sweep` writes")
        })?;
        let names: Vec<String> = header.iter().map(name).collect();
        for column in REQUIRED {
            match names.iter().filter(|name| *name == column).count() {
                0 => return Err(Error::input(format!("the column {column:?} is missing"))),
                1 => {}
                _ => return Err(Error::input(format!("the column {column:?} is there twice"))),
            }
        }
        let line = header.position().map_or(0, csv::Position::line);
        let width = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        Ok(Self { delimiter, line, width, columns: names.into_iter().zip(0..).collect() })
    }
}

struct Row<'a> {
    record: &'a StringRecord,
    layout: &'a Layout,
}

impl Row<'_> {
    fn cell(&self, column: &str) -> &str {
        let cell = self.layout.columns.get(column).and_then(|&index| self.record.get(index));
        cell.unwrap_or("").trim()
    }

    /// A sweep writes the engine last, and no engine's name is the start of another's.
    fn is_whole(&self) -> bool {
        let is_engine_last = self.layout.columns.get("engine") == Some(&(self.layout.width - 1));
        self.record.len() >= self.layout.width
            && (!is_engine_last || self.keyword::<Engine>("engine").is_ok())
    }

    fn optional<T>(
        &self,
        column: &str,
        what: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        match self.cell(column) {
            "" => Ok(None),
            cell => parse(cell)
                .map(Some)
                .ok_or_else(|| Error::input(format!("{column} should be {what}, not {cell:?}"))),
        }
    }

    fn whole(&self, column: &str) -> Result<Option<u128>> {
        let group_mark = if self.layout.delimiter == b';' { '.' } else { ',' };
        self.optional(column, "a whole number", |cell| cells::whole(cell, group_mark))
    }

    fn required(&self, column: &str) -> Result<u128> {
        self.whole(column)?.ok_or_else(|| Error::input(format!("{column} is empty")))
    }

    fn keyword<T: std::str::FromStr<Err = Error>>(&self, column: &str) -> Result<T> {
        self.cell(column).to_lowercase().parse()
    }

    fn trial(&self) -> Result<Trial> {
        let real = |column| Ok(self.whole(column)?.map(|value| value as f64));
        let flag = |column| self.optional(column, "true or false", cells::flag);
        let trial = Trial {
            stop: self.keyword("stop")?,
            stabilized_at: real("stabilized_at")?,
            valid: flag("valid")?,
            safe: flag("safe")?,
            max_label: real("max_label")?,
            states_seen: real("states_seen")?,
        };
        // Reports do not use it, but a row that is damaged here is not to be trusted.
        self.whole("interactions")?;
        match trial.stop == Stop::Silent && !trial.is_invalid() && trial.stabilized_at.is_none() {
            true => Err(Error::input("stabilized_at is empty in a trial that finished")),
            false => Ok(trial),
        }
    }

    fn series(&self) -> Result<Series> {
        let text = |column| cells::text(self.cell(column)).to_owned();
        let has_settings = self.layout.columns.contains_key("settings");
        if self.cell("protocol").is_empty() {
            return Err(Error::input("protocol is empty"));
        }
        let is_garbled = |column: &&str| self.cell(column).contains(char::REPLACEMENT_CHARACTER);
        if let Some(column) = ["protocol", "settings", "parameters"].into_iter().find(is_garbled) {
            return Err(Error::input(format!(
                "{column} is not valid UTF-8; save the file as UTF-8"
            )));
        }
        Ok(Series {
            protocol: text("protocol"),
            settings: if has_settings {
                text("settings")
            } else {
                text("parameters").replace(' ', Series::SEPARATOR)
            },
            order: self.keyword("order")?,
            start: self.keyword("start")?,
            fingerprint: text("fingerprint"),
        })
    }

    /// Returns whether the trial was there already.
    fn add_to(&self, trials: &mut Trials) -> Result<bool> {
        let cells = self.record.len();
        if cells < self.layout.width
            || self.record.iter().skip(self.layout.width).any(|cell| !cell.trim().is_empty())
        {
            return Err(Error::input(format!(
                "the row has {cells} cells, and the header {}",
                self.layout.width
            )));
        }
        let format = self.required("format")?;
        if format != u128::from(FORMAT) {
            return Err(Error::input(format!(
                "format {format} is unknown to this version, which reads format {FORMAT}"
            )));
        }
        let (n, trial) = (check_population(self.required("n")?)?, self.trial()?);
        let number =
            self.required("trial")?.try_into().map_err(|_| Error::input("trial is too large"))?;
        let method = Method {
            engine: self.cell("engine").to_lowercase(),
            max_interactions: self.cell("max_interactions").to_owned(),
            max_seconds: self.cell("max_seconds").to_owned(),
            counts_states: trial.states_seen.is_some(),
            sweep_seed: self.whole("sweep_seed")?,
        };
        trials
            .sample(&self.series()?, n, cells::text(self.cell("parameters")))
            .add(method, number, trial)
    }
}

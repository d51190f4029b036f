//! Finds a results file's header, and its delimiter.

use csv::StringRecord;

use crate::error::{Error, Result};
use crate::hash::HashMap;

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

pub(super) fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

pub(super) struct Layout {
    pub delimiter: u8,
    /// The header's line.
    pub line: u64,
    pub width: usize,
    pub columns: HashMap<String, usize>,
}

impl Layout {
    /// The line and delimiter that give the most of the required columns.
    pub fn find(text: &str) -> Result<Self> {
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

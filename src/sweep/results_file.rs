//! The file that a sweep appends to.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::read::{add_rows, read_bytes};
use super::trials::Trials;
use crate::error::{Error, Result};

/// Locked for as long as this lives. Nothing is written before [`resume`](Self::resume).
pub(super) struct ResultsFile {
    file: File,
    path: PathBuf,
    /// The length of what is worth keeping, if that is not all of it.
    keep: Option<u64>,
    /// What must be written before the next row.
    lead_in: String,
}

impl ResultsFile {
    /// Opens or creates the file, and reads the trials that it has.
    pub fn open(path: &Path) -> Result<(Self, Trials)> {
        let refuse = |problem: String| Error::unwritable(path, problem);
        let file = OpenOptions::new()
            .read(true)
            .append(true)
            .create(true)
            .open(path)
            .map_err(|cause| refuse(cause.to_string()))?;
        let mut bytes = Vec::new();
        if file.metadata().is_ok_and(|metadata| metadata.is_file()) {
            file.try_lock().map_err(|failure| match failure {
                TryLockError::WouldBlock => refuse("another sweep is writing to it".to_owned()),
                TryLockError::Error(cause) => {
                    refuse(format!("it cannot be locked against other sweeps: {cause}"))
                }
            })?;
            bytes = read_bytes(path)?;
        }
        let header = super::row::header();
        let (mut results, mut trials) = (
            Self { file, path: path.to_owned(), keep: None, lead_in: String::new() },
            Trials::default(),
        );
        if let Some(missing) = header.as_bytes().strip_prefix(&bytes[..]) {
            results.lead_in = String::from_utf8_lossy(missing).into_owned();
            return Ok((results, trials));
        }
        let oddities = add_rows(&mut trials, &bytes)
            .map_err(|error| refuse(format!("{error}; it was left as it is")))?;
        let after_header = bytes.strip_prefix(header.trim_end().as_bytes());
        if !after_header.is_some_and(|rest| rest.starts_with(b"\n") || rest.starts_with(b"\r\n")) {
            return Err(refuse(
                "another program has changed its layout; sweep into a new file, and report on both"
                    .to_owned(),
            ));
        }
        if oddities.is_half_written {
            results.keep =
                bytes.iter().rposition(|&byte| byte == b'\n').map(|newline| newline as u64 + 1);
        } else if !bytes.ends_with(b"\n") {
            results.lead_in.push('\n');
        }
        Ok((results, trials))
    }

    /// Drops a half-written row, and readies the file for more.
    pub fn resume(&mut self) -> Result<()> {
        if let Some(length) = self.keep {
            self.file.set_len(length).map_err(|cause| self.failure(&cause))?;
        }
        self.append(self.lead_in.as_bytes())
    }

    pub fn append(&self, rows: &[u8]) -> Result<()> {
        (&self.file).write_all(rows).map_err(|cause| self.failure(&cause))
    }

    fn failure(&self, cause: &io::Error) -> Error {
        let cause = format!("{cause}; the same command continues from the rows written");
        Error::write_failed(&self.path, cause)
    }
}

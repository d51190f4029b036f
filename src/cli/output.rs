//! Files that a command writes when it is done.

use std::fs::{self, File, OpenOptions};
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// A path that is known to be writable. An existing file is untouched until [`write`](Self::write).
pub(super) struct Output {
    path: PathBuf,
    /// Whether this made the file, and must take it away again if nothing comes of it.
    is_placeholder: bool,
}

impl Output {
    /// Fails before the work, not after it. No output may be an input, another output or a results file.
    pub fn reserve_all<const N: usize>(
        paths: [&Option<PathBuf>; N],
        inputs: &[&Path],
    ) -> Result<[Option<Self>; N]> {
        let mut taken: Vec<PathBuf> =
            inputs.iter().filter_map(|input| input.canonicalize().ok()).collect();
        let mut outputs = [const { None }; N];
        for (output, path) in outputs.iter_mut().zip(paths) {
            *output = path.as_ref().map(|path| Self::reserve(path, &mut taken)).transpose()?;
        }
        Ok(outputs)
    }

    fn reserve(path: &Path, taken: &mut Vec<PathBuf>) -> Result<Self> {
        let refuse = |problem: &dyn std::fmt::Display| Error::unwritable(path, problem);
        let is_placeholder = !path.exists();
        if is_placeholder || path.is_file() || path.is_dir() {
            OpenOptions::new()
                .append(true)
                .create(true)
                .open(path)
                .map_err(|cause| refuse(&cause))?;
            let place = path.canonicalize().map_err(|cause| refuse(&cause))?;
            if taken.contains(&place) {
                return Err(refuse(&"this command uses that file for something else"));
            }
            if holds_results(path) {
                return Err(refuse(&"it holds the results of a sweep"));
            }
            taken.push(place);
        }
        Ok(Self { path: path.to_owned(), is_placeholder })
    }

    pub fn write(mut self, contents: impl AsRef<[u8]>) -> Result<()> {
        fs::write(&self.path, contents).map_err(|cause| Error::write_failed(&self.path, cause))?;
        self.is_placeholder = false;
        Ok(())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if self.is_placeholder {
            _ = fs::remove_file(&self.path);
        }
    }
}

fn holds_results(path: &Path) -> bool {
    let mut start = [0; 13];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"format,trial,"
}

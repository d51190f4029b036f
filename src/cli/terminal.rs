//! Standard output, standard error and Ctrl-C.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Exit;
use crate::error::{Error, Result};

/// Prints a result. A reader that has gone away is no failure.
pub(super) fn print(text: &str) -> Result<()> {
    match writeln!(io::stdout(), "{}", harmless(text)) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::other(format!("cannot write the result: {cause}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn print_json(value: &serde_json::Value) -> Result<()> {
    print(&format!("{value:#}"))
}

/// Tells the user something beside the result.
pub(super) fn note(text: &str) {
    // There is nowhere left to report a failure to.
    _ = writeln!(io::stderr(), "{}", harmless(text));
}

pub(super) fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| note(&format!("warning: {warning}")));
}

/// A name from a file must not steer the terminal.
fn harmless(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

/// Lines of a heading and a value, aligned. Empty values are left out.
pub(super) fn aligned(lines: &[(&str, String)]) -> String {
    let lines = || lines.iter().filter(|(_, value)| !value.is_empty());
    let width = lines().map(|(heading, _)| heading.len()).max().unwrap_or(0);
    lines()
        .map(|(heading, value)| format!("{heading:width$}  {value}"))
        .collect::<Vec<_>>()
        .join("\n")
}

/// A flag that Ctrl-C or a request to terminate sets. A second one ends the program at once.
pub(super) fn interrupt_flag() -> Result<Arc<AtomicBool>> {
    let flag = Arc::new(AtomicBool::new(false));
    let shared = Arc::clone(&flag);
    let installed = ctrlc::set_handler(move || {
        if shared.swap(true, Ordering::Relaxed) {
            // Some senders signal both the process and its group, so the first is given time to work.
            std::thread::sleep(std::time::Duration::from_secs(2));
            std::process::exit(Exit::Interrupted as i32);
        }
    });
    installed.map(|()| flag).map_err(|cause| Error::other(format!("cannot catch Ctrl-C: {cause}")))
}

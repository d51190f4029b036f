//! `headcount report`

use std::path::PathBuf;

use super::output::Output;
use super::{Exit, terminal};
use crate::error::Result;
use crate::expr::Formula;
use crate::report;
use crate::sweep::read_results;

/// Fit the results of sweeps, and hold them against the bounds
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  headcount report trials.csv --against \"n^2\" --html report.html"
)]
pub(super) struct Report {
    /// Results files, which are merged
    #[arg(required = true, value_name = "FILE.csv")]
    files: Vec<PathBuf>,

    /// A further upper bound on the interactions, up to a constant factor, such as "n^2*ln(n)"
    #[arg(long, value_name = "EXPR", value_parser = Formula::parse)]
    against: Option<Formula>,

    /// Write one self-contained page of tables and plots
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Plot the means, the bound and their ratio
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Report {
    pub fn execute(self) -> Result<Exit> {
        let report = report::Report::new(&read_results(&self.files)?, self.against.as_ref())?;
        let inputs: Vec<_> = self.files.iter().map(PathBuf::as_path).collect();
        let [page, plot] = Output::reserve_all([&self.html, &self.plot], &inputs)?;
        page.map(|file| file.write(report.to_html()?)).transpose()?;
        plot.map(|file| file.write(report.to_svg()?)).transpose()?;
        match self.json {
            true => terminal::print_json(&report.to_json())?,
            false => terminal::print(&report.to_text())?,
        }
        terminal::warn(&report.warnings);
        Ok(Exit::Done)
    }
}

//! `headcount run`

use std::path::PathBuf;
use std::time::Duration;

use super::flags::{ProtocolFlags, RunFlags};
use super::output::Output;
use super::progress::Progress;
use super::run_result::{as_json, as_text};
use super::trace::Trace;
use super::{Exit, terminal, values};
use crate::catalog::Instance;
use crate::engine::{self, Options, Outcome, Stop};
use crate::error::Result;
use crate::protocols::Class;
use crate::report::numerals::rounded;
use crate::sweep::Subject;

/// Simulate one run of a protocol
#[derive(clap::Args)]
#[command(after_help = "Example:\n  headcount run k-cycle -n 1e5 --set k=n//100 --seed 1")]
pub(super) struct Run {
    /// The number of agents, from 2 to 1e18, such as 1000, 2.5e9 or 2^20
    #[arg(short, allow_negative_numbers = true, value_parser = values::population)]
    n: u64,

    #[command(flatten)]
    protocol: ProtocolFlags,

    #[command(flatten)]
    run: RunFlags,

    /// Record the counts over time as CSV
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,

    /// Plot the counts over time
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Run {
    pub fn execute(self) -> Result<Exit> {
        let instance = self.protocol.setup()?.start(self.run.start).at(self.n)?;
        terminal::warn(instance.warnings());
        let [csv, plot] =
            Output::reserve_all([&self.trace, &self.plot], self.protocol.file().as_slice())?;
        let options = self.run.options()?;
        let mut run = instance.run(&options)?;
        let mut trace = (csv.is_some() || plot.is_some()).then(|| Trace::new(self.n));
        let outcome = watch(&mut run, trace.as_mut(), &instance, &options);
        if outcome.is_err() && self.run.seed.is_none() {
            terminal::note(&format!("the seed was {}", options.seed));
        }
        let (outcome, subject) = (outcome?, Subject::new(instance, options.engine));
        match self.json {
            true => terminal::print_json(&as_json(&subject, options.seed, &outcome, &run))?,
            false => terminal::print(&as_text(&subject.instance, options.seed, &outcome, &run))?,
        }
        if let Some(trace) = trace {
            csv.map(|file| file.write(trace.to_csv()?)).transpose()?;
            plot.map(|file| file.write(trace.to_svg()?)).transpose()?;
        }
        Ok(if outcome.stop == Stop::Interrupted { Exit::Interrupted } else { Exit::Done })
    }
}

/// Runs to the end, showing progress.
fn watch(
    run: &mut engine::Run<String>,
    mut trace: Option<&mut Trace>,
    instance: &Instance,
    options: &Options,
) -> Result<Outcome> {
    const STEPS: u64 = 10_000;
    let progress = Progress::new();
    let has_labels = instance
        .setup
        .definition()
        .map_or(run.distinct_labels() > 0, |definition| definition.class > Class::Unlabeled);
    loop {
        let stop = match &mut trace {
            Some(trace) => trace.advance(run)?,
            None => run.advance_for(Duration::from_millis(100))?,
        };
        if stop.is_some() {
            return run.finish();
        }
        let labeled = has_labels.then(|| run.distinct_labels() as f64 / instance.n() as f64);
        let elapsed =
            options.max_interactions.map(|limit| run.interactions() as f64 / limit as f64);
        let share = labeled.into_iter().chain(elapsed).reduce(f64::max);
        progress.show(share.map(|share| ((share * STEPS as f64) as u64, STEPS)), || {
            format!("{} interactions", rounded(run.interactions() as f64))
        });
    }
}

//! `headcount sweep`

use std::path::PathBuf;

use super::flags::{ProtocolFlags, RunFlags};
use super::progress::Progress;
use super::{Exit, terminal, values};
use crate::error::Result;
use crate::report::Report;
use crate::sweep::{self, Shard};

/// Run many trials over sizes and parameters, into a CSV file
#[derive(clap::Args)]
#[command(
    after_help = "The same command again continues a sweep, and more trials or sizes extend it.\n\n\
    Example:\n  headcount sweep range-epsilon -n 1e2..1e4 --set epsilon=0.1,0.5 --trials 20 --out trials.csv"
)]
pub(super) struct Sweep {
    /// The sizes: a list such as 100,1000, a geometric range such as 1e2..1e6, or 1e2..1e6:9 for nine sizes
    #[arg(short, value_name = "SIZES", allow_negative_numbers = true, value_parser = values::sizes)]
    n: values::Sizes,

    /// The trials for each size and combination of parameters
    #[arg(long, value_name = "T", allow_negative_numbers = true, value_parser = values::many)]
    trials: u32,

    /// The results file
    #[arg(long, value_name = "FILE.csv")]
    out: PathBuf,

    #[command(flatten)]
    protocol: ProtocolFlags,

    #[command(flatten)]
    run: RunFlags,

    /// The number of threads [default: all cores]
    #[arg(long, value_name = "J", allow_negative_numbers = true, value_parser = values::jobs)]
    jobs: Option<usize>,

    /// Run only part I of M, counted from 1
    #[arg(long, value_name = "I/M")]
    shard: Option<Shard>,
}

impl Sweep {
    pub fn execute(self) -> Result<Exit> {
        let sweep = sweep::Sweep {
            setups: self
                .protocol
                .setups()?
                .into_iter()
                .map(|setup| setup.start(self.run.start))
                .collect(),
            sizes: self.n.0.iter().map(|&n| (n, self.trials.into())).collect(),
            options: self.run.options()?,
            has_chosen_seed: self.run.seed.is_some(),
            shard: self.shard.unwrap_or(Shard::WHOLE),
            jobs: self.jobs,
        };
        terminal::warn(
            sweep.setups[0].at(self.n.0[0]).as_ref().map_or(&[], |instance| instance.warnings()),
        );
        let progress = Progress::new();
        let summary = sweep.run(&self.out, &|done, total| {
            progress.show(Some((done, total)), || format!("{done} of {total} trials"))
        })?;
        drop(progress);

        let report = Report::new(&summary.trials, None)?;
        let added = format!(
            "{} trials added to {}, with seed {}",
            summary.added,
            self.out.display(),
            summary.seed
        );
        terminal::print(format!("{added}\n\n{}", report.to_text()).trim_end())?;
        terminal::warn(&report.warnings);
        if summary.missing == 0 {
            return Ok(Exit::Done);
        }
        terminal::note(&format!(
            "interrupted with {} trials to go; the same command continues",
            summary.missing
        ));
        Ok(Exit::Interrupted)
    }
}

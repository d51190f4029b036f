//! Runs a sweep's missing trials on all cores.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use super::plan::{Cell, Sweep};
use super::results_file::ResultsFile;
use super::row::RowWriter;
use super::trials::{Method, Trial, Trials};
use crate::engine::Stop;
use crate::error::{Error, Result};
use crate::hash::HashMap;

/// Rows wait at most this long to be written. A write for each would cost more than a small trial.
const FLUSH_INTERVAL: Duration = Duration::from_millis(20);

pub(crate) struct Summary {
    /// Everything in the file.
    pub trials: Trials,
    pub seed: u64,
    /// The trials that were run now, and those that an interruption left out.
    pub added: u64,
    pub missing: u64,
}

/// Finished trials on their way to the file.
#[derive(Default)]
struct Outbox {
    rows: Vec<u8>,
    trials: Vec<(usize, u64, Trial)>,
}

impl Sweep {
    /// Runs the trials that the file at `path` lacks. `progress` hears how many are done, of how many.
    pub fn run(&self, path: &Path, progress: &dyn Fn(u64, u64)) -> Result<Summary> {
        let mut cells = self.cells()?;
        let (mut file, mut trials) = ResultsFile::open(path)?;
        let seed = self.agree_with(&trials, &cells).map_err(|difference| {
            Error::input(format!(
                "{} holds a sweep with other settings ({difference}), and was left as it is; \
                 choose another file",
                path.display()
            ))
        })?;
        file.resume()?;
        cells.iter_mut().for_each(|cell| cell.sow(seed));
        let method = self.method(seed);
        let mut done: Vec<HashMap<u64, Trial>> = (cells.iter())
            .map(|cell| {
                trials
                    .sample(&cell.series, cell.n(), &cell.subject.parameters)
                    .sweeps
                    .remove(&method)
                    .unwrap_or_default()
            })
            .collect();

        let (queue, total) = self.queue(&cells, &done);
        let (mut added, mut finished) = (0, Vec::new());
        self.work_off(queue, &cells, &method, |outbox| {
            added += outbox.trials.len() as u64;
            finished.extend(outbox.trials);
            progress(added, total);
            file.append(&outbox.rows)
        })?;
        finished.into_iter().for_each(|(cell, number, trial)| _ = done[cell].insert(number, trial));
        for (cell, done) in cells.iter().zip(done) {
            trials
                .sample(&cell.series, cell.n(), &cell.subject.parameters)
                .sweeps
                .insert(method.clone(), done);
        }
        Ok(Summary { trials, seed, added, missing: total - added })
    }

    /// The seed to go on with, or how the trials at hand differ from this sweep's.
    fn agree_with(&self, trials: &Trials, cells: &[Cell]) -> Result<u64, String> {
        let mut methods = trials
            .series
            .values()
            .flat_map(|sizes| sizes.values())
            .flat_map(|sample| sample.sweeps.keys())
            .peekable();
        let found = methods.peek().and_then(|method| u64::try_from(method.sweep_seed?).ok());
        let seed = found.filter(|_| !self.has_chosen_seed).unwrap_or(self.options.seed);
        if let Some(other) =
            trials.series.keys().find(|&series| cells.iter().all(|cell| cell.series != *series))
        {
            let is_edited = cells.iter().any(|cell| {
                cell.series.protocol == other.protocol
                    && cell.series.fingerprint != other.fingerprint
            });
            return Err(if is_edited {
                format!("{} has changed since: its fingerprint differs", other.protocol)
            } else {
                other.to_string()
            });
        }
        let wanted = self.method(seed);
        methods.find_map(|method| method.difference_from(&wanted)).map_or(Ok(seed), Err)
    }

    /// The missing trials, and how many they are. Every cell gets its turn in each round, so that
    /// the time left can be estimated, and an interrupted sweep has some trials of every size.
    fn queue<'a>(
        &self,
        cells: &[Cell],
        done: &'a [HashMap<u64, Trial>],
    ) -> (impl Iterator<Item = (usize, u64)> + Send + 'a, u64) {
        let mut total = 0;
        let mut turns = std::collections::VecDeque::new();
        for (index, (cell, done)) in cells.iter().zip(done).enumerate() {
            let numbers = cell.trials_in(self.shard);
            total += (numbers.len()
                - done.keys().filter(|&&number| cell.is_in(self.shard, number)).count())
                as u64;
            turns.push_back((
                index,
                numbers.map(|number| number as u64).filter(|number| !done.contains_key(number)),
            ));
        }
        let queue = std::iter::from_fn(move || {
            loop {
                let (index, mut numbers) = turns.pop_front()?;
                if let Some(number) = numbers.next() {
                    turns.push_back((index, numbers));
                    return Some((index, number));
                }
            }
        });
        (queue, total)
    }

    /// Runs the queue on a pool of threads, while this thread delivers what they finish.
    fn work_off(
        &self,
        queue: impl Iterator<Item = (usize, u64)> + Send,
        cells: &[Cell],
        method: &Method,
        mut deliver: impl FnMut(Outbox) -> Result<()>,
    ) -> Result<()> {
        let pool = thread_pool(self.jobs)?;
        let (queue, outbox) = (Mutex::new(queue), Mutex::new(Outbox::default()));
        // A failure stops the other trials just as an interruption does.
        let halt = self.options.interrupt.clone().unwrap_or_default();
        let work = || -> Result<()> {
            let (mut options, mut row) =
                (self.options.clone().interrupt(halt.clone()), RowWriter::new());
            while let Some((index, number)) = next_unless(&halt, &queue) {
                let cell = &cells[index];
                options.seed = cell.seed(number);
                let outcome = cell.subject.instance.run(&options).and_then(|mut run| run.finish());
                let outcome = outcome.map_err(|error| {
                    error.context(format!(
                        "trial {number} at n = {} (seed {})",
                        cell.n(),
                        options.seed
                    ))
                })?;
                if outcome.stop != Stop::Interrupted {
                    let bytes = row.format(cell, method, number, &outcome);
                    let mut outbox = lock(&outbox);
                    outbox.rows.extend_from_slice(&bytes);
                    outbox.trials.push((index, number, Trial::of(&outcome)));
                }
            }
            Ok(())
        };
        let halting =
            |result: Result<()>| result.inspect_err(|_| halt.store(true, Ordering::Relaxed));
        let (sender, receiver) = mpsc::channel();
        pool.in_place_scope(|scope| {
            scope.spawn_broadcast(move |_, _| _ = sender.send(halting(work())));
            let mut worked = Ok(());
            loop {
                let message = receiver.recv_timeout(FLUSH_INTERVAL);
                let finished = std::mem::take(&mut *lock(&outbox));
                halting(deliver(finished))?;
                match message {
                    Ok(result) => worked = worked.and(result),
                    Err(mpsc::RecvTimeoutError::Timeout) => {}
                    Err(mpsc::RecvTimeoutError::Disconnected) => return worked,
                }
            }
        })
    }
}

/// `None` uses every core.
pub(crate) fn thread_pool(jobs: Option<usize>) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(jobs.unwrap_or(0)).build();
    pool.map_err(|cause| Error::other(format!("cannot start the threads: {cause}")))
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn next_unless<T>(halt: &AtomicBool, queue: &Mutex<impl Iterator<Item = T>>) -> Option<T> {
    if halt.load(Ordering::Relaxed) { None } else { lock(queue).next() }
}

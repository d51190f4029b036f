//! `headcount run`

use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Map, Value};

use super::flags::{ProtocolFlags, RunFlags};
use super::output::Output;
use super::progress::Progress;
use super::trace::Trace;
use super::{Exit, terminal, values};
use crate::catalog::{Direction, Instance, Quantity};
use crate::engine::{self, Options, Outcome, Stop};
use crate::error::Result;
use crate::protocols::Class;
use crate::report::numerals::{exact, rounded};
use crate::sweep::{Field, Subject};

const MAX_JSON_STATES: usize = 1000;
const MAX_TEXT_STATES: usize = 8;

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

pub(super) fn parameters_json(instance: &Instance) -> Value {
    instance.parameters().into_iter().map(|(name, value)| (name, value.to_string())).collect()
}

/// The protocol with its parameters' values and n.
pub(super) fn title(instance: &Instance) -> String {
    let values = instance.values().0.iter().map(|(name, value)| format!(", {name} = {value}"));
    let mut title = format!(
        "{}, n = {}{}",
        instance.setup.name(),
        exact(instance.n()),
        values.collect::<String>()
    );
    if instance.setup.order != Default::default() {
        title += &format!(", {} order", instance.setup.order);
    }
    if instance.setup.start != Default::default() {
        title += &format!(", start {}", instance.setup.start);
    }
    title
}

pub(super) fn yes_or_no(holds: Option<bool>) -> String {
    holds.map_or("", |holds| if holds { "yes" } else { "no" }).to_owned()
}

fn sorted_counts(run: &engine::Run<String>, max_states: usize) -> Option<Vec<(String, u64)>> {
    let mut counts = run.counts(max_states)?;
    counts.sort_by(|(a, _), (b, _)| (a.len(), a).cmp(&(b.len(), b)));
    Some(counts)
}

fn as_json(subject: &Subject, seed: u64, outcome: &Outcome, run: &engine::Run<String>) -> Value {
    let value = |field| match field {
        Field::Text(text) => Value::from(text),
        Field::Big(value) => value.to_string().into(),
        Field::Count(value) => value.into(),
        Field::Real(value) => value.into(),
        Field::Flag(value) => value.into(),
        Field::Absent => Value::Null,
    };
    let fields = Subject::FIELD_NAMES.into_iter().zip(subject.fields(seed, outcome));
    let mut object: Map<_, _> =
        fields.map(|(name, field)| (name.to_owned(), value(field))).collect();
    let counts = sorted_counts(run, MAX_JSON_STATES)
        .map(|counts| counts.into_iter().map(|(state, count)| (state, count.to_string())));
    object.insert("parameters".to_owned(), parameters_json(&subject.instance));
    object.insert("exact_mean".to_owned(), subject.instance.exact_mean().into());
    object.insert("counts".to_owned(), counts.map_or(Value::Null, Iterator::collect));
    object.into()
}

fn as_text(instance: &Instance, seed: u64, outcome: &Outcome, run: &engine::Run<String>) -> String {
    let large = |value: u128| {
        if value < 1_000_000 {
            value.to_string()
        } else {
            format!("{value} ({})", rounded(value as f64))
        }
    };
    let beside_claims = |quantity, measured: Option<String>| {
        let claims = instance.setup.claims().unwrap_or_default();
        let bounds =
            claims.bounds.iter().filter(|bound| bound.quantity == quantity && !bound.is_asymptotic);
        let values = bounds.filter_map(|bound| {
            Some(format!(
                "; {} = {}",
                bound.notation(),
                rounded(bound.at(instance.n(), instance.values())?)
            ))
        });
        measured.map(|measured| measured + &values.collect::<String>()).unwrap_or_default()
    };
    let stop = match outcome.stop {
        Stop::Silent => "silent",
        Stop::InteractionLimit => "stopped at the interaction limit, before silence",
        Stop::TimeLimit => "stopped at the time limit, before silence",
        Stop::Interrupted => "interrupted, before silence",
    };
    let ratio = |mean: f64| {
        outcome
            .stabilized_at
            .filter(|_| mean > 0.0)
            .map(|time| format!("; this run took {:.4} times that", time as f64 / mean))
    };
    let counts = sorted_counts(run, MAX_TEXT_STATES).unwrap_or_else(|| run.counts_by_kind());
    let lines = [
        ("end", stop.to_owned()),
        ("interactions", large(outcome.interactions)),
        ("  effective", large(outcome.effective_interactions)),
        ("  preprocessing", outcome.preprocessing_interactions.map(large).unwrap_or_default()),
        ("  after hand-over", outcome.labeling_interactions().map(large).unwrap_or_default()),
        (
            "stabilized at",
            outcome
                .stabilized_at
                .filter(|&time| time != outcome.interactions)
                .map(large)
                .unwrap_or_default(),
        ),
        (
            "exact mean",
            instance
                .exact_mean()
                .map(|mean| rounded(mean) + &ratio(mean).unwrap_or_default())
                .unwrap_or_default(),
        ),
        ("upper bound", time_bounds(instance, outcome, Direction::Upper)),
        ("lower bounds", time_bounds(instance, outcome, Direction::Lower)),
        ("leaders", outcome.leaders.map(|leaders| leaders.to_string()).unwrap_or_default()),
        ("size they hold", outcome.counted_n.map(|size| size.to_string()).unwrap_or_default()),
        ("valid", yes_or_no(outcome.valid)),
        ("safe", yes_or_no(outcome.safe)),
        (
            "largest label",
            beside_claims(Quantity::Range, outcome.max_label.map(|label| label.to_string())),
        ),
        (
            "states seen",
            beside_claims(Quantity::States, outcome.states_seen.map(|states| states.to_string())),
        ),
        (
            "agents",
            counts
                .iter()
                .take(3 * MAX_TEXT_STATES)
                .map(|(state, count)| format!("{count} {state}"))
                .chain((counts.len() > 3 * MAX_TEXT_STATES).then(|| "…".to_owned()))
                .collect::<Vec<_>>()
                .join(", "),
        ),
    ];
    format!("{}, seed {seed}\n{}", title(instance), terminal::aligned(&lines))
}

/// The bounds on the interactions: an exact one with its value, an upper one with this run's constant.
fn time_bounds(instance: &Instance, outcome: &Outcome, direction: Direction) -> String {
    let claims = instance.setup.claims().unwrap_or_default();
    let bounds = claims
        .bounds
        .iter()
        .filter(|bound| bound.quantity == Quantity::Interactions && bound.direction == direction);
    let described = bounds.filter_map(|bound| {
        let (notation, value) = (bound.notation(), bound.at(instance.n(), instance.values())?);
        Some(match (direction, outcome.stabilized_at) {
            (Direction::Upper, Some(time)) => format!(
                "{notation}, here with the constant {} ({})",
                rounded(time as f64 / value),
                bound.source
            ),
            _ if bound.is_asymptotic => notation,
            _ => format!("mean {notation} = {}", rounded(value)),
        })
    });
    described.collect::<Vec<_>>().join("; ")
}

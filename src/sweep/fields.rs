//! The fields of a result, which `run --json` and a results file share.

use std::fmt;

use crate::catalog::Instance;
use crate::engine::{Engine, Outcome};

#[derive(Clone, Copy)]
pub(crate) enum Field<'a> {
    Text(&'a str),
    /// An integer that can pass 2^53.
    Big(u128),
    Count(u64),
    Real(f64),
    Flag(bool),
    Absent,
}

/// What is being run, in the words of its results.
pub(crate) struct Subject {
    pub instance: Instance,
    pub engine: Engine,
    protocol: String,
    /// As in `epsilon=0.5 c=4`.
    pub parameters: String,
}

impl Subject {
    pub fn new(instance: Instance, engine: Engine) -> Self {
        let parameters: Vec<_> =
            instance.parameters().iter().map(|(name, value)| format!("{name}={value}")).collect();
        Self {
            protocol: instance.setup.name().to_owned(),
            parameters: parameters.join(" "),
            instance,
            engine,
        }
    }

    pub const FIELD_NAMES: [&str; 22] = [
        "protocol",
        "parameters",
        "order",
        "start",
        "n",
        "seed",
        "version",
        "stop",
        "interactions",
        "effective_interactions",
        "parallel_time",
        "stabilized_at",
        "valid",
        "safe",
        "max_label",
        "states_seen",
        "leaders",
        "counted_n",
        "preprocessing_interactions",
        "labeling_interactions",
        "bulk_interactions",
        "engine",
    ];

    /// The values of [`FIELD_NAMES`](Self::FIELD_NAMES).
    pub fn fields(&self, seed: u64, outcome: &Outcome) -> [Field<'_>; 22] {
        let big = |value: Option<u128>| value.map_or(Field::Absent, Field::Big);
        let flag = |value: Option<bool>| value.map_or(Field::Absent, Field::Flag);
        let count = |value: Option<u64>| value.map_or(Field::Absent, Field::Count);
        [
            Field::Text(&self.protocol),
            Field::Text(&self.parameters),
            Field::Text(self.instance.setup.order.keyword()),
            Field::Text(self.instance.setup.start.keyword()),
            Field::Big(outcome.n.into()),
            Field::Big(seed.into()),
            Field::Text(env!("CARGO_PKG_VERSION")),
            Field::Text(outcome.stop.keyword()),
            Field::Big(outcome.interactions),
            Field::Big(outcome.effective_interactions),
            Field::Real(outcome.parallel_time()),
            big(outcome.stabilized_at),
            flag(outcome.valid),
            flag(outcome.safe),
            big(outcome.max_label),
            count(outcome.states_seen),
            count(outcome.leaders),
            big(outcome.counted_n.map(u128::from)),
            big(outcome.preprocessing_interactions),
            big(outcome.labeling_interactions()),
            Field::Big(outcome.bulk_interactions),
            Field::Text(self.engine.keyword()),
        ]
    }
}

/// The field as a CSV cell.
impl fmt::Display for Field<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => f.write_str(&super::as_text_cell(text)),
            Self::Big(value) => value.fmt(f),
            Self::Count(value) => value.fmt(f),
            Self::Real(value) => value.fmt(f),
            Self::Flag(value) => value.fmt(f),
            Self::Absent => Ok(()),
        }
    }
}

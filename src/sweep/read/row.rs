//! Reads the trial in one row.

use csv::StringRecord;

use super::layout::Layout;
use crate::engine::{Engine, Stop};
use crate::error::{Error, Result};
use crate::model::check_population;
use crate::sweep::cells;
use crate::sweep::row::FORMAT;
use crate::sweep::trials::{Method, Series, Trial, Trials};

pub(super) struct Row<'a> {
    pub record: &'a StringRecord,
    pub layout: &'a Layout,
}

impl Row<'_> {
    pub fn cell(&self, column: &str) -> &str {
        let cell = self.layout.columns.get(column).and_then(|&index| self.record.get(index));
        cell.unwrap_or("").trim()
    }

    /// A sweep writes the engine last, and no engine's name is the start of another's.
    pub fn is_whole(&self) -> bool {
        let is_engine_last = self.layout.columns.get("engine") == Some(&(self.layout.width - 1));
        self.record.len() >= self.layout.width
            && (!is_engine_last || self.keyword::<Engine>("engine").is_ok())
    }

    fn optional<T>(
        &self,
        column: &str,
        what: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        match self.cell(column) {
            "" => Ok(None),
            cell => parse(cell)
                .map(Some)
                .ok_or_else(|| Error::input(format!("{column} should be {what}, not {cell:?}"))),
        }
    }

    fn whole(&self, column: &str) -> Result<Option<u128>> {
        let group_mark = if self.layout.delimiter == b';' { '.' } else { ',' };
        self.optional(column, "a whole number", |cell| cells::whole(cell, group_mark))
    }

    fn required(&self, column: &str) -> Result<u128> {
        self.whole(column)?.ok_or_else(|| Error::input(format!("{column} is empty")))
    }

    fn keyword<T: std::str::FromStr<Err = Error>>(&self, column: &str) -> Result<T> {
        self.cell(column).to_lowercase().parse()
    }

    fn trial(&self) -> Result<Trial> {
        let real = |column| Ok(self.whole(column)?.map(|value| value as f64));
        let flag = |column| self.optional(column, "true or false", cells::flag);
        let trial = Trial {
            stop: self.keyword("stop")?,
            stabilized_at: real("stabilized_at")?,
            valid: flag("valid")?,
            safe: flag("safe")?,
            max_label: real("max_label")?,
            states_seen: real("states_seen")?,
        };
        // Reports do not use it, but a row that is damaged here is not to be trusted.
        self.whole("interactions")?;
        match trial.stop == Stop::Silent && !trial.is_invalid() && trial.stabilized_at.is_none() {
            true => Err(Error::input("stabilized_at is empty in a trial that finished")),
            false => Ok(trial),
        }
    }

    fn series(&self) -> Result<Series> {
        let text = |column| cells::text(self.cell(column)).to_owned();
        let has_settings = self.layout.columns.contains_key("settings");
        if self.cell("protocol").is_empty() {
            return Err(Error::input("protocol is empty"));
        }
        let is_garbled = |column: &&str| self.cell(column).contains(char::REPLACEMENT_CHARACTER);
        if let Some(column) = ["protocol", "settings", "parameters"].into_iter().find(is_garbled) {
            return Err(Error::input(format!(
                "{column} is not valid UTF-8; save the file as UTF-8"
            )));
        }
        Ok(Series {
            protocol: text("protocol"),
            settings: if has_settings {
                text("settings")
            } else {
                text("parameters").replace(' ', Series::SEPARATOR)
            },
            order: self.keyword("order")?,
            start: self.keyword("start")?,
            fingerprint: text("fingerprint"),
        })
    }

    /// Returns whether the trial was there already.
    pub fn add_to(&self, trials: &mut Trials) -> Result<bool> {
        let cells = self.record.len();
        if cells < self.layout.width
            || self.record.iter().skip(self.layout.width).any(|cell| !cell.trim().is_empty())
        {
            return Err(Error::input(format!(
                "the row has {cells} cells, and the header {}",
                self.layout.width
            )));
        }
        let format = self.required("format")?;
        if format != u128::from(FORMAT) {
            return Err(Error::input(format!(
                "format {format} is unknown to this version, which reads format {FORMAT}"
            )));
        }
        let (n, trial) = (check_population(self.required("n")?)?, self.trial()?);
        let number =
            self.required("trial")?.try_into().map_err(|_| Error::input("trial is too large"))?;
        let method = Method {
            engine: self.cell("engine").to_lowercase(),
            max_interactions: self.cell("max_interactions").to_owned(),
            max_seconds: self.cell("max_seconds").to_owned(),
            counts_states: trial.states_seen.is_some(),
            sweep_seed: self.whole("sweep_seed")?,
        };
        trials
            .sample(&self.series()?, n, cells::text(self.cell("parameters")))
            .add(method, number, trial)
    }
}

//! A report as a document.

use super::fit::CONFIDENCE;
use super::numerals::{exact, percentage, rounded, rounded_or_blank};
use super::{Block, Document, Group, Judgement, Point, Report, Table, Verdict, figures, svg};
use crate::catalog::Quantity;
use crate::error::Result;

impl Report {
    pub fn to_text(&self) -> String {
        let blocks = self
            .groups
            .iter()
            .flat_map(|group| group.blocks(self.heading(group)))
            .chain(self.dependence_blocks());
        Document { title: String::new(), blocks: blocks.collect() }.to_text()
    }

    pub fn to_html(&self) -> Result<String> {
        let method = "Times are stabilization times, in interactions. Intervals are at 95%. \
            Measurements can be consistent with a bound or contradict it; no finite experiment \
            settles one.";
        let mut blocks = vec![Block::Paragraph(method.to_owned())];
        blocks.extend(self.warnings.iter().cloned().map(Block::Warning));
        for group in &self.groups {
            blocks.extend(group.blocks(self.heading(group)));
            let caption = "Means with their 95% intervals. The dashed line is the bound, times \
                its fitted constant."
                .to_owned();
            blocks.push(Block::Figure {
                svg: svg(&figures::growth(std::slice::from_ref(group)))?,
                caption,
            });
        }
        blocks.extend(self.dependence_blocks());
        Ok(Document { title: "headcount report".to_owned(), blocks }.to_html())
    }

    pub fn to_svg(&self) -> Result<String> {
        svg(&figures::growth(&self.groups))
    }

    /// Two versions of one rule file are told apart by their fingerprints.
    fn heading(&self, Group { series, .. }: &Group) -> String {
        let is_twin = |other: &Group| {
            other.series.protocol == series.protocol
                && other.series.fingerprint != series.fingerprint
        };
        if self.groups.iter().any(is_twin) {
            format!("{series} ({})", series.fingerprint)
        } else {
            series.to_string()
        }
    }

    fn dependence_blocks(&self) -> Vec<Block> {
        let rows = self.dependences.iter().map(|d| {
            let claimed =
                d.claimed_exponent.map(|exponent| format!("{exponent:.3}")).unwrap_or_default();
            [
                d.series.to_string(),
                exact(d.n),
                d.variable.clone(),
                d.values.to_string(),
                d.exponent.to_string(),
                claimed,
            ]
        });
        let table = Table::new(
            ["protocol", "n", "as a power of", "values", "measured exponent", "in the bound"],
            rows,
        );
        match self.dependences.is_empty() {
            true => Vec::new(),
            false => vec![
                Block::Heading("How the mean depends on parameters".to_owned()),
                Block::Table(table),
            ],
        }
    }
}

impl Group {
    fn blocks(&self, heading: String) -> Vec<Block> {
        let mut blocks = vec![
            Block::Heading(heading),
            Block::Table(self.point_table()),
            Block::Paragraph(self.growth_in_words()),
        ];
        if !self.judgements.is_empty() {
            let row = |Judgement { bound, verdict, reason, .. }: &Judgement| {
                [
                    bound.quantity.to_string(),
                    verdict.with_preposition().to_owned(),
                    bound.notation(),
                    bound.source.to_owned(),
                    reason.clone(),
                ]
            };
            blocks.push(Block::Table(Table::new(
                ["quantity", "verdict", "bound", "source", "evidence"],
                self.judgements.iter().map(row),
            )));
        }
        blocks
    }

    pub fn point_table(&self) -> Table {
        let claim = self.upper(Quantity::Interactions);
        let unless_zero = |count: usize| if count == 0 { String::new() } else { count.to_string() };
        let row = |(index, point): (usize, &Point)| {
            let time = point.time;
            [
                exact(point.n),
                point.trials.to_string(),
                unless_zero(point.cut_off),
                unless_zero(point.invalid),
                if point.has_goal {
                    percentage(point.finished(), point.trials)
                } else {
                    String::new()
                },
                rounded_or_blank(time.map(|time| time.mean)),
                rounded_or_blank(
                    time.and_then(|time| Some(time.interval(CONFIDENCE)?[1] - time.mean)),
                ),
                rounded_or_blank(time.and_then(|time| time.sd)),
                rounded_or_blank(time.map(|time| time.median)),
                rounded_or_blank(time.map(|time| time.q90)),
                rounded_or_blank(time.map(|time| time.q99)),
                rounded_or_blank(point.exact_mean),
                point.z_score().map(|z| format!("{z:+.1}")).unwrap_or_default(),
                rounded_or_blank(claim.and_then(|claim| claim.ratios[index])),
            ]
        };
        let header = [
            "n",
            "trials",
            "cut off",
            "invalid",
            "valid",
            "mean",
            "± (95%)",
            "sd",
            "median",
            "90%",
            "99%",
            "exact mean",
            "z",
            "mean/bound",
        ];
        Table::new(header, self.points.iter().enumerate().map(row))
    }

    fn growth_in_words(&self) -> String {
        let exponent = match self.exponent {
            Some(exponent) => format!("The mean grows as n to the {exponent}."),
            None => "There is too little data to fit an exponent.".to_owned(),
        };
        let claim = self
            .upper(Quantity::Interactions)
            .filter(|claim| claim.verdict != Verdict::Contradicted);
        match claim.and_then(|claim| claim.constant.zip(Some(&claim.bound.expression))) {
            Some((constant, expression)) => format!(
                "{exponent} At the largest sizes it is {}.",
                figures::scaled(&rounded(constant), expression)
            ),
            None => exponent,
        }
    }
}

impl Verdict {
    /// The words that stand before a bound.
    pub fn with_preposition(self) -> &'static str {
        match self {
            Self::Consistent => "consistent with",
            Self::Inconclusive => "inconclusive on",
            Self::Contradicted => "contradicted:",
        }
    }
}

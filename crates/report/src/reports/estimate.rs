use std::io::Write;

use meanest::portfolio::{Answers, Fit, Questions};
use meanest::rating::{self, FactorNames};
use meanest::{Background, FittedDistribution, HeavyTail};
use rayon::prelude::*;

use super::report::Report;
use crate::documents::Label;
use crate::documents::common::SCHEMA;
use crate::documents::estimate::{Document, Row};
use crate::documents::factors::{self, Factor};
use crate::documents::review::Review;
use crate::error::{Error, unwritten};
use crate::layout::text;
use crate::notice::{Message, Notice, abridged};
use crate::pages;

/// The distributions that are fitted at a time while a file is written. No more than these are ever in memory.
const CHUNK: usize = 32;

/// What an [`EstimateReport`] says beside its estimates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EstimateSetting<'a> {
    /// The name of the values.
    pub column: String,
    /// The name of the exposures, if the groups have some.
    pub per: Option<String>,
    /// The name of the method.
    pub method: String,
    /// The figures to give beside each mean, and the confidence level of every interval. By default none, at 0.95.
    pub questions: Questions,
    /// The tail that the plots show. By default the right.
    pub tail: HeavyTail,
    /// What the plots set each group against, if the fit has no background. By default the other groups.
    pub background: Option<Background<'a>>,
    /// Notices about the data as a whole.
    pub notices: Vec<Notice>,
    /// The names of the columns whose values make the groups.
    pub by: Vec<String>,
    /// If the groups are a tariff's cells, the number that its book has.
    pub cells: Option<usize>,
    /// That tariff's factors.
    pub factors: Vec<Factor>,
    /// The rate that their relativities multiply.
    pub base_rate: Option<f64>,
    /// Whether the values are payments under deductibles or limits, and the estimates are of the losses behind them.
    pub ground_up: bool,
    /// The fit's account of itself, if it has one.
    pub review: Option<rating::Review>,
    /// What the review's factors and levels are called. Without them, it gives their indices.
    pub names: Vec<FactorNames>,
}

impl EstimateSetting<'_> {
    /// The setting with these names, and the defaults.
    pub fn new(column: impl Into<String>, method: impl Into<String>) -> Self {
        Self {
            column: column.into(),
            per: None,
            method: method.into(),
            questions: Questions::new(Vec::new(), 0.95),
            tail: HeavyTail::Right,
            background: None,
            notices: Vec::new(),
            by: Vec::new(),
            cells: None,
            factors: Vec::new(),
            base_rate: None,
            ground_up: false,
            review: None,
            names: Vec::new(),
        }
    }
}

/// The estimates of one sample or of a portfolio. See the [crate's example](crate).
#[derive(Debug)]
pub struct EstimateReport<'a> {
    document: Document,
    setting: EstimateSetting<'a>,
    fit: Fit<'a>,
}

impl<'a> EstimateReport<'a> {
    /// `labels` are those of the fit's groups, in order. If they have names, the report has their total.
    pub fn new(setting: EstimateSetting<'a>, fit: Fit<'a>, labels: Vec<Label>) -> Self {
        let grouped = labels.iter().any(|label| label.name.is_some());
        let (level, labels) = (
            setting.questions.level,
            labels.into_iter().chain(std::iter::repeat(Label::default())),
        );
        let row = |(index, (answers, label)): (usize, (Result<Answers, meanest::Error>, Label))| {
            let (group, estimate) = (&fit.groups()[index], fit.estimates()[index].as_ref());
            let row = answers.and_then(|answers| {
                Row::new(&label, group, estimate.map_err(Clone::clone)?, answers, level)
            });
            let row =
                row.unwrap_or_else(|error| Row::failed(&label, group, &setting.method, &error));
            Row { levels: setting.by.iter().cloned().zip(label.levels).collect(), ..row }
        };
        let warnings = fit.warnings().iter().map(Notice::from);
        let review = setting.review.as_ref().map(|it| Review::new(it, &setting.names));
        let document = Document {
            schema: SCHEMA,
            column: setting.column.clone(),
            per: setting.per.clone(),
            level,
            by: setting.by.clone(),
            ground_up: setting.ground_up,
            factors: setting.factors.clone(),
            base_rate: setting.base_rate,
            cells: setting.cells,
            results: fit
                .answers(&setting.questions)
                .into_iter()
                .zip(labels)
                .enumerate()
                .map(row)
                .collect(),
            total: grouped.then(|| fit.total().into()),
            balanced: fit.is_balanced(),
            review: review.unwrap_or_default(),
            warnings: setting.notices.iter().cloned().chain(warnings).collect(),
        };
        Self { document, setting, fit }
    }

    /// The fit behind the report.
    pub fn fit(&self) -> &Fit<'a> {
        &self.fit
    }

    /// For each group in turn, why it has no result, if it has none.
    pub fn errors(&self) -> impl ExactSizeIterator<Item = Option<&str>> {
        self.document.results.iter().map(|row| row.error.as_deref())
    }

    /// Every level of a tariff's factors with its relativity, as CSV.
    ///
    /// # Errors
    /// As [`Report::csv`].
    pub fn relativities_csv(&self) -> Result<String, Error> {
        factors::csv(&self.document.factors).csv()
    }

    /// Writes the values and weights of each group's distribution as CSV.
    ///
    /// # Errors
    /// If the method has no distribution, or the writer fails.
    pub fn write_atoms(&self, writer: &mut dyn Write) -> Result<(), Error> {
        self.export(writer, &["value", "weight"], |_, fitted, line| {
            fitted.atoms().try_for_each(|(value, weight)| line(&[value, weight]))
        })
    }

    /// Writes `count` random values from each group's distribution as CSV.
    ///
    /// # Errors
    /// As [`EstimateReport::write_atoms`].
    pub fn write_draws(
        &self,
        writer: &mut dyn Write,
        count: usize,
        seed: u64,
    ) -> Result<(), Error> {
        self.export(writer, &["value"], |place, fitted, line| {
            fitted
                .draws(seed.wrapping_add(place << 32))
                .take(count)
                .try_for_each(|value| line(&[value]))
        })
    }

    /// Calls `lines(place, distribution, line)` for each group that has a result. Any label comes first on a line.
    fn export(
        &self,
        writer: &mut dyn Write,
        header: &[&str],
        lines: impl Fn(
            u64,
            &FittedDistribution,
            &mut dyn FnMut(&[f64]) -> csv::Result<()>,
        ) -> csv::Result<()>,
    ) -> Result<(), Error> {
        let rows = &self.document.results;
        let fitted: Vec<usize> =
            (0..rows.len()).filter(|&index| rows[index].error.is_none()).collect();
        let labelled = fitted.iter().any(|&index| rows[index].group.is_some());
        let mut writer = csv::Writer::from_writer(writer);
        writer
            .write_record(labelled.then_some(&"group").into_iter().chain(header))
            .map_err(unwritten)?;
        let mut places = 0..;
        for chunk in fitted.chunks(CHUNK) {
            let distributions: Vec<_> =
                chunk.par_iter().map(|&index| self.fit.distribution(index)).collect();
            for ((&index, distribution), place) in chunk.iter().zip(distributions).zip(&mut places)
            {
                let label = rows[index].group.as_deref().map(text::cell);
                let mut line = |numbers: &[f64]| {
                    label.iter().try_for_each(|label| writer.write_field(label))?;
                    writer.write_record(numbers.iter().map(|number| format!("{number:?}")))
                };
                lines(place, &distribution?, &mut line).map_err(unwritten)?;
            }
        }
        Ok(writer.flush()?)
    }
}

impl Report for EstimateReport<'_> {
    fn table(&self) -> String {
        self.document.text()
    }

    fn messages(&self) -> Vec<Message> {
        abridged(self.document.messages())
    }

    fn json(&self) -> Result<String, Error> {
        text::to_json(&self.document)
    }

    fn csv(&self) -> Result<String, Error> {
        self.document.csv().csv()
    }

    fn html(&self) -> Result<String, Error> {
        if self.document.cells.is_some() {
            return pages::tariff::page(&self.document);
        }
        pages::estimate::page(
            &self.document,
            &self.fit,
            self.setting.tail,
            self.setting.background.as_ref(),
        )
    }
}

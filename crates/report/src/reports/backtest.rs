use meanest::backtest::{Backtest, Contest};
use meanest::{Background, Sample};

use super::report::Report;
use crate::documents::backtest::{Document, Population};
use crate::error::Error;
use crate::layout::text;
use crate::notice::{Message, Notice, abridged};
use crate::pages;
use crate::pages::parts::Detail;

/// The populations whose tails are drawn.
const DRAWN: usize = 2;

/// A backtest's results, for one population or several.
#[derive(Debug)]
pub struct BacktestReport<'a> {
    document: Document,
    /// The largest populations so far, each with its group's number of rows.
    tails: Vec<(u64, Detail<'a>)>,
}

impl<'a> BacktestReport<'a> {
    /// A report with no population yet, for the values named `column`.
    pub fn new(column: impl Into<String>, backtest: &Backtest) -> Self {
        Self { document: Document::new(column.into(), backtest), tails: Vec::new() }
    }

    /// Adds a notice about the backtest as a whole.
    pub fn notify(&mut self, notice: Notice) {
        self.document.warnings.push(notice);
    }

    /// Adds the `contest` that was held on `population` with `background`, and the `notices` about it.
    pub fn add(
        &mut self,
        group: Option<String>,
        contest: &Contest,
        population: Sample<'a>,
        background: Background<'a>,
        notices: Vec<Notice>,
    ) {
        let name = text::label(group.as_deref().unwrap_or("all"));
        let title = format!("The tail of {name}, over the whole population");
        let column = self.document.column.clone();
        self.tails.push((contest.count, Detail { title, column, sample: population, background }));
        if self.tails.len() > DRAWN {
            let smallest = (0..self.tails.len()).rev().min_by_key(|&index| self.tails[index].0);
            self.tails.remove(smallest.unwrap_or_default());
        }
        self.document.results.push(Population::new(group, contest, notices));
    }

    /// Records the quantile that did best over these populations and any earlier ones, and how many those are in all.
    pub fn conclude(&mut self, best_quantile: Option<f64>, experiments: usize) {
        (self.document.best_quantile, self.document.experiments) = (best_quantile, experiments);
    }
}

impl Report for BacktestReport<'_> {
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
        pages::backtest::page(&self.document, self.tails.iter().map(|(_, detail)| detail))
    }
}

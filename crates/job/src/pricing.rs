//! Prices for rows that an estimate has not seen.

use std::collections::{BTreeSet, HashMap};

use meanest::rating::{ByCell, Risk};
use meanest::{Rates, portfolio, tariff};
use meanest_read::{Note, Reader, RowRequest, Rows, TextColumn};
use meanest_report::{Notice, Price, inert};
use rayon::prelude::*;

use crate::error::{Located, Result};
use crate::input::Input;
use crate::progress::{self, Progress};
use crate::request::Estimate;

/// The most labels that a notice lists.
const LISTED: usize = 5;

/// Rows to be priced, with the columns that an estimate's request names.
///
/// They need its factors, and its offset if it has one. Without its exposure each has one unit, and without its terms, none.
#[derive(Clone, Debug)]
pub struct NewRows {
    name: String,
    rows: Rows,
    exposure: Option<Vec<f64>>,
    offset: Option<Vec<f64>>,
    deductible: Option<Vec<f64>>,
    limit: Option<Vec<f64>>,
    /// The request's columns that the rows lack, each with what is assumed.
    lacking: Vec<Notice>,
    level: f64,
}

/// What [`NewRows`] are given.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prices {
    /// One for each row.
    pub prices: Vec<Price>,
    /// What there is to know about them.
    pub notices: Vec<Notice>,
}

impl NewRows {
    /// Reads them as `request` reads its data, but leaves none out.
    ///
    /// # Errors
    /// If they cannot be read, or lack a column that they need.
    pub fn read(input: Input<'_>, request: &Estimate) -> Result<Self> {
        Self::read_watched(input, request, &progress::unwatched())
    }

    pub(crate) fn read_watched(
        input: Input<'_>,
        request: &Estimate,
        progress: &Progress,
    ) -> Result<Self> {
        let rating = &request.rating;
        let mut columns = RowRequest::default();
        columns.factors.clone_from(&request.by);
        columns.numbers.extend(rating.offset.clone());
        columns.optional_numbers.extend(
            [&request.per, &rating.deductible, &rating.limit].into_iter().flatten().cloned(),
        );
        let name = input.name();
        let mut rows =
            Reader::new(request.reading.options()).rows(input.into_source(progress), &columns)?;

        let numbers: HashMap<_, _> = columns
            .numbers
            .iter()
            .chain(&columns.optional_numbers)
            .zip(std::mem::take(&mut rows.numbers))
            .collect();
        let named = |column: &String| numbers.get(column).cloned().flatten();
        let (offset, mut lacking) = (rating.offset.as_ref().and_then(named), Vec::new());
        let mut optional = |column: &Option<String>, assumed: &str| {
            let (column, found) = column.as_ref().map(|column| (column, named(column)))?;
            let text = format!(
                "The new rows have no column {}, so each is priced {assumed}.",
                inert(column)
            );
            lacking.extend(found.is_none().then(|| Notice::new("column_assumed", text)));
            found
        };
        let exposure = optional(&request.per, "for one unit of exposure");
        let deductible = optional(&rating.deductible, "with no deductible");
        let limit = optional(&rating.limit, "with no limit");
        Ok(Self { name, rows, exposure, offset, deductible, limit, lacking, level: request.level })
    }

    /// What the reader decided or passed over.
    pub fn notes(&self) -> &[Note] {
        &self.rows.notes
    }

    pub(crate) fn rows(&self) -> &Rows {
        &self.rows
    }

    /// Their prices under any rater's `rates`. `levels` has the labels of each factor's levels.
    ///
    /// # Errors
    /// If a row's offset, exposure or terms are such as no row of a book could have, or the rates cannot price it.
    pub fn priced(&self, rates: &dyn Rates, levels: &[Vec<String>]) -> Result<Prices> {
        let codes = Vec::from_iter(
            self.rows.factors.iter().zip(levels).map(|(it, known)| codes_of(it, known)),
        );
        let quoter = rates.quoter(self.level)?;
        let price = |row: usize| {
            let risk = self.risk(row, &codes);
            let quote = quoter(&risk).at(|| format!("{}, row {}", self.name, row + 1))?;
            // An offset is for the row's own exposure, so with one it is the rate that a blank exposure hides.
            let has_exposure = self.exposure_of(row).is_some();
            let has_rate = has_exposure || risk.offset.is_none();
            let mut price = Price::default();
            price.estimate = has_rate.then_some(quote.rate);
            price.interval = quote.interval.filter(|_| has_rate).map(|it| [it.low(), it.high()]);
            price.expected = (has_exposure || risk.offset.is_some()).then_some(quote.expected);
            Ok(price)
        };
        // The first row's error is the one given, whatever the threads do.
        let prices: Vec<Result<Price>> = (0..self.rows.count).into_par_iter().map(price).collect();
        let prices = prices.into_iter().collect::<Result<Vec<_>>>()?;
        let of_factors =
            self.rows.factors.iter().zip(&codes).filter_map(|(it, codes)| unseen_levels(it, codes));
        let unseen =
            self.unseen_groups(&prices).map_or_else(|| of_factors.collect(), |notice| vec![notice]);
        Ok(self.with_notices(prices, unseen))
    }

    /// [`NewRows::priced`], under a tariff.
    ///
    /// # Errors
    /// As that.
    pub fn priced_by_tariff(&self, fit: &tariff::Fit, levels: &[Vec<String>]) -> Result<Prices> {
        self.priced(fit, levels)
    }

    /// [`NewRows::priced`], under a portfolio whose groups have these `levels` in turn. A row of no group gets the prior mean.
    ///
    /// # Errors
    /// As that.
    pub fn priced_by_groups(
        &self,
        fit: &portfolio::Fit<'_>,
        levels: &[Vec<String>],
    ) -> Result<Prices> {
        if fit.prior_mean().is_none() {
            return Ok(self.unpriced());
        }
        let of_factor = |factor: usize| {
            Vec::from_iter(BTreeSet::from_iter(
                levels.iter().filter_map(|own| own.get(factor).cloned()),
            ))
        };
        let known = Vec::from_iter((0..self.rows.factors.len()).map(of_factor));
        let code =
            |(label, known): (&String, &Vec<String>)| known.partition_point(|it| it < label) as u32;
        let codes = levels.iter().map(|own| own.iter().zip(&known).map(code).collect());
        self.priced(&ByCell::new(fit, codes), &known)
    }

    /// Blank prices, for a fit in which no group has an estimate. Its report says why.
    pub(crate) fn unpriced(&self) -> Prices {
        self.with_notices(vec![Price::default(); self.rows.count], None)
    }

    /// `codes` has, for each factor, the book's level for each of these rows' labels.
    fn risk(&self, row: usize, codes: &[Vec<Option<u32>>]) -> Risk {
        let factors = self.rows.factors.iter().zip(codes);
        let mut risk =
            Risk::new(factors.map(|(it, codes)| codes[it.codes[row] as usize]).collect());
        (risk.exposure, risk.offset) =
            (self.exposure_of(row).unwrap_or(1.0), given(&self.offset, row));
        risk.deductible = given(&self.deductible, row).unwrap_or(0.0);
        risk.limit = given(&self.limit, row).unwrap_or(f64::INFINITY);
        risk
    }

    /// The notice of any rows that got a rate and no interval.
    fn unseen_groups(&self, prices: &[Price]) -> Option<Notice> {
        let label = |row: usize| {
            Vec::from_iter(self.rows.factors.iter().map(|it| it.text(row))).join(" / ")
        };
        let rows = prices
            .iter()
            .enumerate()
            .filter(|(_, it)| it.estimate.is_some() && it.interval.is_none());
        let unseen = Vec::from_iter(rows.map(|(row, _)| label(row)));
        let text = format!(
            "New rows whose group has no estimate: {} ({}). They get the prior mean, and no interval.",
            unseen.len(),
            listed(unseen.iter().map(String::as_str))
        );
        (!unseen.is_empty()).then(|| Notice::new("unseen_levels", text))
    }

    /// `None` if it is blank.
    fn exposure_of(&self, row: usize) -> Option<f64> {
        if self.exposure.is_some() { given(&self.exposure, row) } else { Some(1.0) }
    }

    fn with_notices(&self, prices: Vec<Price>, unseen: impl IntoIterator<Item = Notice>) -> Prices {
        let blank = (0..self.rows.count).filter(|&row| self.exposure_of(row).is_none()).count();
        let text = format!(
            "New rows with a blank exposure: {blank}. The figures that need it are blank too."
        );
        let blanks = (blank > 0).then(|| Notice::new("blank_exposure", text));
        Prices {
            prices,
            notices: self.lacking.iter().cloned().chain(unseen).chain(blanks).collect(),
        }
    }
}

/// A row's number, unless it is blank or there is no such column.
fn given(column: &Option<Vec<f64>>, row: usize) -> Option<f64> {
    column.as_ref().map(|numbers| numbers[row]).filter(|number| !number.is_nan())
}

/// For each of a factor's labels in the new rows, its index among those that are `known`.
fn codes_of(factor: &TextColumn, known: &[String]) -> Vec<Option<u32>> {
    let codes: HashMap<&String, u32> = known.iter().zip(0..).collect();
    factor.texts.iter().map(|label| codes.get(label).copied()).collect()
}

fn unseen_levels(factor: &TextColumn, codes: &[Option<u32>]) -> Option<Notice> {
    let unseen =
        || factor.codes.iter().map(|&code| code as usize).filter(|&code| codes[code].is_none());
    unseen().next()?;
    let text = format!(
        "New rows with a level of {} that the book lacks: {} ({}). They get its prior mean, and a wider interval.",
        inert(&factor.name),
        unseen().count(),
        listed(unseen().map(|code| &*factor.texts[code]))
    );
    Some(Notice::new("unseen_levels", text))
}

/// The first few distinct labels.
fn listed<'l>(labels: impl Iterator<Item = &'l str>) -> String {
    let distinct = BTreeSet::from_iter(labels);
    let shown = distinct.iter().take(LISTED).map(|label| format!("{label:?}"));
    Vec::from_iter(shown.chain((distinct.len() > LISTED).then(|| "…".into()))).join(", ")
}

//! An estimate is pickled as its samples, and fitted again when its distribution is next asked for.

use meanest::Sample;
use meanest::portfolio::{Fit, Group};
use meanest::tariff::Book;
use meanest_job::{Error, Estimated, RatedBook, Request};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::array::Array;
use crate::distribution::Distribution;
use crate::failure::{invalid, raised};
use crate::prices::{Fitted, Priced};
use crate::table::Data;
use crate::{keywords, worker};

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct Rows {
    values: Array<f64>,
    counts: Array<u64>,
    binned: bool,
}

impl Rows {
    fn new(rows: impl Iterator<Item = (f64, u64)>, binned: bool) -> Self {
        let (values, counts) = rows.unzip();
        Self { values: Array(values), counts: Array(counts), binned }
    }

    fn into_sample(self) -> Result<Sample<'static>, Error> {
        let pairs = self.values.0.into_iter().zip(self.counts.0);
        Ok(Sample::from_pairs(pairs)?.with_binning(self.binned))
    }
}

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct GroupRows {
    sample: Rows,
    exposure: Option<Rows>,
}

impl GroupRows {
    fn of(group: &Group<'_>) -> Self {
        let of = |sample: &Sample<'_>| Rows::new(sample.iter(), sample.is_binned());
        Self { sample: of(group.sample()), exposure: group.exposure().map(of) }
    }

    fn into_group(self) -> Result<Group<'static>, Error> {
        let group = Group::new(self.sample.into_sample()?);
        match self.exposure {
            Some(exposure) => Ok(group.with_exposure(exposure.into_sample()?)?),
            None => Ok(group),
        }
    }
}

/// A tariff's rows.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct BookRows {
    values: Rows,
    factors: Vec<Array<u32>>,
    exposure: Option<Array<f64>>,
    claims: Option<Array<f64>>,
    offset: Option<Array<f64>>,
    deductible: Option<Array<f64>>,
    limit: Option<Array<f64>>,
}

impl BookRows {
    pub fn of(book: &Book<'_>) -> Self {
        Self {
            values: Rows::new(book.values.iter(), false),
            factors: book.factors.iter().cloned().map(Array).collect(),
            exposure: book.exposure.clone().map(Array),
            claims: book.claims.clone().map(Array),
            offset: book.offset.clone().map(Array),
            deductible: book.deductible.clone().map(Array),
            limit: book.limit.clone().map(Array),
        }
    }

    fn into_book(self) -> Result<Book<'static>, Error> {
        let items = |column: Option<Array<f64>>| column.map(|it| it.0);
        let mut book = Book::new(self.values.into_sample()?);
        book.factors = self.factors.into_iter().map(|it| it.0).collect();
        (book.exposure, book.claims) = (items(self.exposure), items(self.claims));
        book.offset = items(self.offset);
        (book.deductible, book.limit) = (items(self.deductible), items(self.limit));
        Ok(book)
    }
}

/// The groups and the background. In Python it is a pair, and pickles hold it.
#[derive(FromPyObject, IntoPyObject)]
pub struct Samples(Vec<GroupRows>, Option<Rows>);

impl Samples {
    /// A tariff has none, since its cells are made again from its book.
    pub fn of(Estimated { report, background, tariff, .. }: &Estimated) -> Self {
        let groups = if tariff.is_some() { &[] } else { report.fit().groups() };
        Self(
            groups.iter().map(GroupRows::of).collect(),
            background.as_ref().map(|it| Rows::new(it.iter(), it.is_binned())),
        )
    }
}

#[pyclass(frozen, module = "meanest._native")]
pub struct Refit {
    groups: Fit<'static>,
    tariff: Option<RatedBook>,
}

#[pymethods]
impl Refit {
    #[new]
    fn new(
        py: Python<'_>,
        keywords: &Bound<'_, PyDict>,
        samples: Samples,
        book: Option<BookRows>,
    ) -> PyResult<Self> {
        let Request::Estimate(request) = keywords::request("estimate", keywords)? else {
            return Err(invalid("only an estimate has a fit"));
        };
        let Samples(groups, background) = samples;
        let fit = || {
            if let Some(book) = book {
                let mut book = book.into_book()?;
                book.rows = request.rating.rows;
                let rated = RatedBook::new(book, request.balance)?;
                return Ok(Self { groups: rated.cells()?.fit, tariff: Some(rated) });
            }
            let groups = groups.into_iter().map(GroupRows::into_group).collect::<Result<_, _>>()?;
            let background = background.map(Rows::into_sample).transpose()?;
            let groups = request.estimator.fit(groups, background, request.balance)?;
            Ok(Self { groups, tariff: None })
        };
        worker::run(py, fit)?.map_err(raised)
    }

    fn distribution(&self, py: Python<'_>, index: usize) -> PyResult<Distribution> {
        Distribution::of(py, &self.groups, index)
    }

    fn price(
        &self,
        py: Python<'_>,
        keywords: &Bound<'_, PyDict>,
        levels: Vec<Vec<String>>,
        data: Data<'_>,
    ) -> PyResult<Priced> {
        Fitted { groups: &self.groups, tariff: self.tariff.as_ref() }
            .price(py, keywords, &levels, &data)
    }
}

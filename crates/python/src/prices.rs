//! New rows' prices, as arrays.

use meanest::portfolio::Fit;
use meanest_job::report::Price;
use meanest_job::{NewRows, RatedBook, Request};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::array::Array;
use crate::failure::{invalid, raised};
use crate::table::Data;
use crate::{keywords, spelling, worker};

/// What an estimate fitted.
pub struct Fitted<'f> {
    pub groups: &'f Fit<'static>,
    pub tariff: Option<&'f RatedBook>,
}

/// An array for each of a price's figures, in which NaN is a blank; and each note's code and text.
#[derive(IntoPyObject)]
pub struct Priced(Vec<Array<f64>>, Vec<(&'static str, String)>);

impl Fitted<'_> {
    /// `levels` has the labels of each of a tariff's factors, or else those of each group.
    pub fn price(
        &self,
        py: Python<'_>,
        keywords: &Bound<'_, PyDict>,
        levels: &[Vec<String>],
        data: &Data<'_>,
    ) -> PyResult<Priced> {
        let Request::Estimate(request) = keywords::request("estimate", keywords)? else {
            return Err(invalid("only an estimate prices rows"));
        };
        let input = data.input()?;
        let price = || {
            let rows = NewRows::read(input, &request)?;
            let prices = match self.tariff {
                Some(rated) => rows.priced_by_tariff(&rated.fit, levels),
                None => rows.priced_by_groups(self.groups, levels),
            };
            prices.map(|prices| (prices, spelling::notes(rows.notes())))
        };
        let (found, mut notes) = worker::run(py, price)?.map_err(raised)?;
        let figure = |at: usize| {
            Array(found.prices.iter().map(|it| it.figures()[at].unwrap_or(f64::NAN)).collect())
        };
        let figures = (0..Price::default().figures().len()).map(figure).collect();
        notes.extend(found.notices.into_iter().map(|it| (it.code, it.message)));
        Ok(Priced(figures, notes))
    }
}

//! An estimate: of one sample, of groups, or of a book's cells.

use std::any::Any;
use std::sync::Arc;

use meanest::bootstrap::Bootstrap;
use meanest::portfolio::{Pooling, Portfolio};
use meanest::rating::{Book, ByCell, Cells, Question, Questions, RowKind};
use meanest::tariff::{self, Tariff};
use meanest::{Rater, Rates};
use meanest_read::{Message, Metric, Request};
use meanest_report::{EstimateReport, EstimateSetting, Factor, Label, Notice, write_prices};

use super::book::{self, Labelled};
use super::data::{Data, columns};
use super::pooling::background_of;
use super::{Work, metric};
use crate::error::{Error, Result, advice};
use crate::files::{self, is_dash};
use crate::input::Input;
use crate::outcome::{Estimated, Product};
use crate::plugin::Plugin;
use crate::pricing::{NewRows, Prices};
use crate::request::{Distribution, Estimate, Layer, Predict};
use crate::tariff::{MOST_CELLS, RatedBook};

/// The values drawn for each group, unless another number is asked for.
const DRAWS: u32 = 10_000;

pub fn read(mut request: Estimate, data: &mut Data<'_>) -> Result<Work> {
    request.estimator = request.estimator.resolved()?;
    // The report's plots show a background even if the method makes no use of it.
    data.background.take_if(|_| !request.estimator.borrows() && request.report.is_none());
    let plugin = data.plugins.pop();
    let rater = rater_of(&request, plugin.as_ref());
    let columns = columns_of(&request, rater.is_some());
    let mut metric =
        data.read_one(&columns, &request.reading, request.background_column.as_deref())?;
    let new_rows = request.rating.predict.as_ref().map(|it| read_new_rows(it, &request, data));
    let new_rows = new_rows.transpose()?;
    Ok(Box::new(move || {
        let mut setting = setting_of(&request, &mut metric, plugin.as_ref());
        let portfolio = || portfolio_of(&request, &setting, plugin.as_ref());
        let fitted = match &rater {
            Some(rater) => Fitted::of_book(metric, &columns, request.rating.rows, rater)?,
            None if request.by.len() > 1 => Fitted::of_book(metric, &columns, None, &portfolio()?)?,
            None => Fitted::of_groups(metric, &portfolio()?)?,
        };
        if rater.is_some() {
            fitted.describe_book(&request, &mut setting)?;
        }
        let prices = new_rows.as_ref().map(|rows| fitted.prices(rows)).transpose()?;
        setting.notices.extend(prices.iter().flat_map(|prices| prices.notices.clone()));

        let estimated = fitted.into_estimated(&request, setting, plugin.as_ref());
        check_lone_result(&request, &estimated.report)?;
        write_files(&request, &estimated.report, new_rows.zip(prices))?;
        Ok(Product::Estimate(Box::new(estimated)))
    }))
}

/// What fits the rows as one book, unless they are a portfolio's groups.
fn rater_of(request: &Estimate, plugin: Option<&Plugin>) -> Option<Arc<dyn Rater>> {
    match plugin {
        Some(plugin) => plugin.rater().cloned(),
        None if request.is_tariff() => {
            Some(Arc::new(Tariff::default().with_balance(request.balance)))
        }
        None => None,
    }
}

fn portfolio_of(
    request: &Estimate,
    setting: &EstimateSetting<'static>,
    plugin: Option<&Plugin>,
) -> Result<Portfolio<'static>> {
    let portfolio = request.estimator.portfolio(setting.background.clone(), request.balance)?;
    Ok(match plugin.and_then(Plugin::estimator) {
        Some(estimator) => portfolio.with_pooling(Pooling::Borrowing(Arc::clone(estimator))),
        None => portfolio,
    })
}

fn columns_of(request: &Estimate, is_book: bool) -> Request {
    let has_factors = is_book || request.by.len() > 1;
    let mut columns =
        columns(&request.column, &request.by.first().filter(|_| !has_factors).cloned());
    if has_factors {
        (columns.factors, columns.is_book) = (request.by.clone(), is_book);
    }
    let rating = request.rating.clone();
    (columns.unit, columns.per) = (request.unit.clone(), request.per.clone());
    (columns.claims, columns.offset) = (rating.claims, rating.offset);
    (columns.deductible, columns.limit) = (rating.deductible, rating.limit);
    columns
}

fn read_new_rows(predict: &Predict, request: &Estimate, data: &mut Data<'_>) -> Result<NewRows> {
    let input =
        if is_dash(&predict.new) { Input::standard_input() } else { Input::path(&predict.new) };
    let new_rows = NewRows::read_watched(input, request, &data.progress)?;
    let notes = new_rows.notes().iter().filter(|note| !data.notes.contains(note));
    data.notes.extend(Vec::from_iter(notes.cloned()));
    Ok(new_rows)
}

/// It takes the metric's background.
fn setting_of(
    request: &Estimate,
    metric: &mut Metric,
    plugin: Option<&Plugin>,
) -> EstimateSetting<'static> {
    let method = plugin.map_or(request.estimator.method().name(), |plugin| &plugin.name);
    let mut setting = EstimateSetting::new(&metric.name, method);
    (setting.per, setting.by) = (request.per.clone(), request.by.clone());
    setting.questions = questions(&request.distribution, request.level);
    setting.tail = request.estimator.tail;
    setting.notices = metric::notices(metric);
    let is_shared = metric.groups.len() > 1 || request.by.len() > 1;
    setting.background = metric.background.take().map(|sample| background_of(is_shared, sample));
    setting
}

/// Rates, and the cells that they were fitted to.
struct Fitted {
    rates: Box<dyn Rates>,
    cells: Cells,
    /// Each cell's.
    labels: Vec<Label>,
    /// For each factor, the label of each level.
    levels: Vec<Vec<String>>,
    book: Option<Book<'static>>,
}

impl Fitted {
    /// The reader's groups are used as they are, since they may be summaries of far more rows than a book could hold.
    fn of_groups(metric: Metric, portfolio: &Portfolio<'static>) -> Result<Self> {
        let labels = metric::labels(&metric);
        let levels = vec![labels.iter().flat_map(|label| label.levels.clone()).collect()];
        let groups = metric
            .groups
            .into_iter()
            .map(metric::exposed)
            .collect::<std::result::Result<_, _>>()?;
        let codes = (0..labels.len() as u32).map(|code| vec![code]).collect();
        let cells = Cells::new(portfolio.fit(groups)?, codes, labels.len());
        let rates = Box::new(ByCell::new(&cells.fit, cells.levels.clone()));
        Ok(Self { rates, cells, labels, levels, book: None })
    }

    fn of_book(
        metric: Metric,
        columns: &Request,
        rows: Option<RowKind>,
        rater: &impl Rater,
    ) -> Result<Self> {
        let missing = metric.groups.iter().map(|group| group.missing).sum();
        let Labelled { book, levels, .. } = Labelled::new(metric, columns, rows)?;
        let rates = rater.rates(&book)?;
        let cells = rates.cells(&book, MOST_CELLS)?;
        let labels = match &cells.levels[..] {
            [only] if only.is_empty() => vec![Label::new(None, missing)],
            each => each.iter().map(|codes| book::label(&levels, codes)).collect(),
        };
        Ok(Self { rates, cells, labels, levels, book: Some(book) })
    }

    fn prices(&self, rows: &NewRows) -> Result<Prices> {
        if self.cells.fit.estimates().iter().all(|it| it.is_err()) {
            return Ok(rows.unpriced());
        }
        rows.priced(&*self.rates, &self.levels)
    }

    /// Adds what a report says of a book as a whole.
    fn describe_book(&self, request: &Estimate, setting: &mut EstimateSetting<'_>) -> Result<()> {
        let relativities = self.levels.iter().cloned().zip(self.rates.relativities(request.level)?);
        let factor = |(name, (labels, found)): (&String, (Vec<String>, _))| {
            Factor::new(name, labels.into_iter().zip(found))
        };
        setting.factors = request.by.iter().zip(relativities).map(factor).collect();
        if setting.factors.is_empty() && request.rating.relativities.is_some() {
            return Err(Error::request(advice(
                "this rater has no relativities; drop {relativities}",
            )));
        }
        setting.review = self.rates.review().cloned();
        setting.names = self.book.iter().flat_map(|book| book.names.clone()).collect();
        setting.base_rate = self.rates.base_rate();
        (setting.cells, setting.ground_up) = (Some(self.cells.count), request.rating.has_terms());
        setting.notices.extend(left_out(self.cells.levels.len(), self.cells.count));
        Ok(())
    }

    fn into_estimated(
        self,
        request: &Estimate,
        setting: EstimateSetting<'static>,
        plugin: Option<&Plugin>,
    ) -> Estimated {
        let fit = match plugin {
            Some(plugin) => self.cells.fit.with_method(&plugin.name),
            None => self.cells.fit,
        };
        let tariff = (&*self.rates as &dyn Any).downcast_ref::<tariff::Fit>().cloned();
        Estimated {
            background: setting.background.clone(),
            report: EstimateReport::new(setting, fit, self.labels),
            estimator: request.estimator.clone(),
            tariff: self.book.zip(tariff).map(|(book, fit)| RatedBook { book, fit }),
        }
    }
}

fn left_out(listed: usize, count: usize) -> Option<Notice> {
    let text = format!(
        "Of {count} cells, only the {listed} largest have results of their own. All count in the relativities and the \
         total, and a row of any can be priced."
    );
    (listed < count).then(|| Notice::new("cells_left_out", text))
}

/// Without groups, a failure is the job's.
fn check_lone_result(request: &Estimate, report: &EstimateReport<'_>) -> Result<()> {
    let error = report.errors().flatten().next().filter(|_| request.by.is_empty());
    error.map_or(Ok(()), |error| Err(Error::data(Message::new(error.to_string()))))
}

fn questions(asked: &Distribution, level: f64) -> Questions {
    let layer = |&Layer { retention, limit }| Question::Layer { retention, limit };
    let limit_factor = |&limit| Question::LimitFactor { base: asked.limit_factors[0], limit };
    let figures = (asked.quantiles.iter().copied().map(Question::Quantile))
        .chain(asked.shortfall.iter().copied().map(Question::Shortfall))
        .chain(asked.layer.iter().map(layer))
        .chain(asked.exceedance.iter().copied().map(Question::Exceedance))
        .chain(asked.density.iter().copied().map(Question::Density))
        .chain(asked.moments.iter().copied().map(Question::Moment))
        .chain(asked.limit_factors.iter().map(limit_factor));
    let mut questions = Questions::new(figures.collect(), level);
    questions.bootstrap =
        asked.bootstrap.map(|count| Bootstrap::new(count as usize).with_seed(asked.seed));
    questions
}

fn write_files(
    request: &Estimate,
    report: &EstimateReport<'_>,
    priced: Option<(NewRows, Prices)>,
) -> Result<()> {
    let (asked, rating) = (&request.distribution, &request.rating);
    if let Some(path) = &rating.relativities {
        files::write(path, report.relativities_csv()?.as_bytes())?;
    }
    if let Some((predict, (new_rows, Prices { prices, .. }))) = rating.predict.as_ref().zip(priced)
    {
        let columns = &new_rows.rows().columns;
        let names = Vec::from_iter(columns.iter().map(|column| &*column.name));
        let cell = |row, column: usize| columns[column].text(row);
        files::write_with(&predict.output, |file| Ok(write_prices(file, &names, cell, &prices)?))?;
    }
    if let Some(path) = &asked.atoms {
        files::write_with(path, |file| Ok(report.write_atoms(file)?))?;
    }
    if let Some(path) = &asked.draws {
        let count = asked.draw_count.unwrap_or(DRAWS) as usize;
        files::write_with(path, |file| Ok(report.write_draws(file, count, asked.seed)?))?;
    }
    Ok(())
}

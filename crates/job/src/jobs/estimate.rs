use meanest::bootstrap::Bootstrap;
use meanest::portfolio::{Group, Question, Questions};
use meanest_read::{Message, Metric, Request};
use meanest_report::{EstimateReport, EstimateSetting, Factor, Label, Notice, write_prices};

use super::book::{self, Labelled};
use super::data::{Data, columns};
use super::pooling::background_of;
use super::{Work, metric};
use crate::error::{Error, Result};
use crate::files::{self, is_dash};
use crate::input::Input;
use crate::outcome::{Estimated, Product};
use crate::pricing::{NewRows, Prices};
use crate::request::{Distribution, Estimate, Layer, Predict};
use crate::tariff::RatedBook;

/// The values drawn for each group, unless another number is asked for.
const DRAWS: u32 = 10_000;

pub fn read(mut request: Estimate, data: &mut Data<'_>) -> Result<Work> {
    request.estimator = request.estimator.resolved()?;
    // The report's plots show a background even if the method makes no use of it.
    data.background.take_if(|_| !request.estimator.borrows() && request.report.is_none());
    let columns = columns_of(&request);
    let metric = data.read_one(&columns, &request.reading, request.background_column.as_deref())?;
    let new_rows = request.rating.predict.as_ref().map(|it| read_new_rows(it, &request, data));
    let new_rows = new_rows.transpose()?;
    Ok(Box::new(move || {
        let fit = if request.is_tariff() { tariff } else { portfolio };
        let (estimated, prices) = fit(&request, metric, &columns, new_rows.as_ref())?;
        check_lone_result(&request, &estimated.report)?;
        write_files(&request, &estimated.report, new_rows.zip(prices))?;
        Ok(Product::Estimate(Box::new(estimated)))
    }))
}

fn columns_of(request: &Estimate) -> Request {
    let has_factors = request.is_tariff() || request.by.len() > 1;
    let mut columns =
        columns(&request.column, &request.by.first().filter(|_| !has_factors).cloned());
    if has_factors {
        (columns.factors, columns.is_book) = (request.by.clone(), request.is_tariff());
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

fn setting_of(request: &Estimate, metric: &Metric) -> EstimateSetting<'static> {
    let mut setting = EstimateSetting::new(&metric.name, request.estimator.method().name());
    (setting.per, setting.by) = (request.per.clone(), request.by.clone());
    setting.questions = questions(&request.distribution, request.level);
    setting.tail = request.estimator.tail;
    setting.notices = metric::notices(metric);
    setting
}

/// The estimates of groups, which may be the cells of several factors.
fn portfolio(
    request: &Estimate,
    mut metric: Metric,
    columns: &Request,
    new_rows: Option<&NewRows>,
) -> Result<(Estimated, Option<Prices>)> {
    let (estimator, mut setting) = (request.estimator.clone(), setting_of(request, &metric));
    let background = metric.background.take();
    let (labels, groups) = groups_of(metric, columns)?;
    let background = background.map(|sample| background_of(labels.len(), sample));
    setting.background.clone_from(&background);
    let fit = estimator.portfolio(background.clone(), request.balance)?.fit(groups)?;

    let levels = || Vec::from_iter(labels.iter().map(|label| label.levels.clone()));
    let prices = new_rows.map(|rows| rows.priced_by_groups(&fit, &levels())).transpose()?;
    setting.notices.extend(prices.iter().flat_map(|prices| prices.notices.clone()));
    let report = EstimateReport::new(setting, fit, labels);
    Ok((Estimated { report, background, estimator, tariff: None }, prices))
}

fn groups_of(metric: Metric, columns: &Request) -> Result<(Vec<Label>, Vec<Group<'static>>)> {
    if !columns.factors.is_empty() {
        return Labelled::new(metric, columns)?.cells();
    }
    let labels = metric::labels(&metric);
    let groups = metric.groups.into_iter().map(|group| Ok(metric::exposed(group)?));
    Ok((labels, groups.collect::<Result<_>>()?))
}

fn tariff(
    request: &Estimate,
    metric: Metric,
    columns: &Request,
    new_rows: Option<&NewRows>,
) -> Result<(Estimated, Option<Prices>)> {
    let mut setting = setting_of(request, &metric);
    let missing = metric.groups.iter().map(|group| group.missing).sum();
    let Labelled { book, levels, .. } = Labelled::new(metric, columns)?;
    let rated = RatedBook::new(book, request.balance)?;
    let cells = rated.cells()?;

    let relativities = levels.iter().cloned().zip(rated.fit.relativities(request.level)?);
    let factor = |(name, (labels, found)): (&String, (Vec<String>, _))| {
        Factor::new(name, labels.into_iter().zip(found))
    };
    setting.factors = request.by.iter().zip(relativities).map(factor).collect();
    setting.base_rate = Some(rated.fit.base_rate());
    (setting.cells, setting.ground_up) = (Some(cells.count), request.rating.has_terms());
    setting.notices.extend(left_out(cells.levels.len(), cells.count));

    let prices = new_rows.map(|rows| rows.priced_by_tariff(&rated.fit, &levels)).transpose()?;
    setting.notices.extend(prices.iter().flat_map(|prices| prices.notices.clone()));
    let labels = match &cells.levels[..] {
        [only] if only.is_empty() => vec![Label::new(None, missing)],
        each => each.iter().map(|codes| book::label(&levels, codes)).collect(),
    };
    let (report, estimator) =
        (EstimateReport::new(setting, cells.fit, labels), request.estimator.clone());
    Ok((Estimated { report, background: None, estimator, tariff: Some(rated) }, prices))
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

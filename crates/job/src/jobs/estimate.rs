use meanest::bootstrap::Bootstrap;
use meanest::portfolio::{Question, Questions};
use meanest_read::{Message, Metric};
use meanest_report::{EstimateReport, EstimateSetting};

use super::data::{Data, columns};
use super::pooling::background_of;
use super::{Work, metric};
use crate::error::{Error, Result};
use crate::files;
use crate::outcome::{Estimated, Product};
use crate::request::{Distribution, Estimate, Layer};

/// The values drawn for each group, unless another number is asked for.
const DRAWS: u32 = 10_000;

pub fn read(mut request: Estimate, data: &mut Data<'_>) -> Result<Work> {
    request.estimator = request.estimator.resolved()?;
    // The report's plots show a background even if the method makes no use of it.
    data.background.take_if(|_| !request.estimator.borrows() && request.report.is_none());
    let mut columns = columns(&request.column, &request.by);
    (columns.unit, columns.per) = (request.unit.clone(), request.per.clone());
    let metric = data.read_one(&columns, &request.reading, request.background_column.as_deref())?;
    Ok(Box::new(move || {
        let estimated = estimate(&request, metric)?;
        write_distributions(&request.distribution, &estimated.report)?;
        Ok(Product::Estimate(Box::new(estimated)))
    }))
}

fn estimate(request: &Estimate, metric: Metric) -> Result<Estimated> {
    let estimator = request.estimator.clone();
    let mut setting = EstimateSetting::new(&metric.name, estimator.method().name());
    setting.per.clone_from(&request.per);
    setting.questions = questions(&request.distribution, request.level);
    setting.tail = estimator.tail;
    setting.notices = metric::notices(&metric);
    let labels = metric::labels(&metric);
    let background = metric.background.map(|sample| background_of(labels.len(), sample));
    setting.background.clone_from(&background);
    let groups = metric.groups.into_iter().map(metric::exposed);
    let groups = groups.collect::<std::result::Result<_, _>>()?;
    let fit = estimator.portfolio(background.clone(), request.balance)?.fit(groups)?;
    let report = EstimateReport::new(setting, fit, labels);
    // Without groups, a failure is the job's.
    if let Some(error) = report.errors().flatten().next().filter(|_| request.by.is_none()) {
        return Err(Error::data(Message::new(error.to_string())));
    }
    Ok(Estimated { report, background, estimator })
}

fn questions(asked: &Distribution, level: f64) -> Questions {
    let layer = |&Layer { retention, limit }| Question::Layer { retention, limit };
    let figures = (asked.quantiles.iter().copied().map(Question::Quantile))
        .chain(asked.shortfall.iter().copied().map(Question::Shortfall))
        .chain(asked.layer.iter().map(layer))
        .chain(asked.exceedance.iter().copied().map(Question::Exceedance))
        .chain(asked.density.iter().copied().map(Question::Density))
        .chain(asked.moments.iter().copied().map(Question::Moment));
    let mut questions = Questions::new(figures.collect(), level);
    questions.bootstrap =
        asked.bootstrap.map(|count| Bootstrap::new(count as usize).with_seed(asked.seed));
    questions
}

fn write_distributions(asked: &Distribution, report: &EstimateReport<'_>) -> Result<()> {
    if let Some(path) = &asked.atoms {
        files::write_with(path, |file| Ok(report.write_atoms(file)?))?;
    }
    if let Some(path) = &asked.draws {
        let count = asked.draw_count.unwrap_or(DRAWS) as usize;
        files::write_with(path, |file| Ok(report.write_draws(file, count, asked.seed)?))?;
    }
    Ok(())
}

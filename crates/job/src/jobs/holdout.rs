//! A backtest on rows that the methods have not seen.

use std::sync::Arc;

use meanest::backtest::{self, Standings};
use meanest::portfolio::Pooling;
use meanest_read::Metric;
use meanest_report::{HoldoutReport, HoldoutSetting, Notice};

use super::book::Labelled;
use super::data::{Data, columns};
use super::{Work, metric};
use crate::error::Result;
use crate::outcome::Product;
use crate::plugin::Model;
use crate::request::{Backtest, Holdout};

/// The label of the rows that have none, which no year or category's code can be.
const BLANK: f64 = f64::MIN;

pub fn read(request: Backtest, data: &mut Data<'_>) -> Result<Work> {
    let is_book = request.by.len() > 1
        || request.claims.is_some()
        || request.offset.is_some()
        || request.rows.is_some();
    let mut columns = columns(&request.column, &request.by.first().filter(|_| !is_book).cloned());
    if is_book {
        (columns.factors, columns.is_book) = (request.by.clone(), true);
        (columns.claims, columns.offset) = (request.claims.clone(), request.offset.clone());
    }
    columns.unit.clone_from(&request.unit);
    // The reader keeps a covariate, of numbers or of text, beside each value.
    (columns.per, columns.covariate) = (request.per.clone(), holdout_column(&request));
    let metric = data.read_one(&columns, &request.reading, None);
    let metric = metric.map_err(|error| error.renaming("covariate", "holdout"))?;

    let progress = Arc::clone(&data.progress);
    let holdout = backtest::Holdout::default()
        .with_level(request.level)
        .with_seed(request.seed.unwrap_or_default())
        .with_watcher(move |done, total| progress("Backtesting", done, Some(total)));
    let holdout = data.plugins.drain(..).fold(holdout, |holdout, plugin| match plugin.model {
        Model::Estimator(estimator) => holdout.enter(plugin.name, Pooling::Borrowing(estimator)),
        Model::Rater(rater) => holdout.enter(plugin.name, rater),
    });
    Ok(Box::new(move || {
        let setting = setting(&request, &metric);
        let standings = if is_book {
            of_book(&holdout, Labelled::new(metric, &columns, request.rows)?)?
        } else {
            of_groups(&holdout, metric)?
        };
        Ok(Product::Report(Box::new(HoldoutReport::new(setting, &standings))))
    }))
}

fn of_groups(holdout: &backtest::Holdout, metric: Metric) -> Result<Standings> {
    let (mut groups, mut labels) = (Vec::new(), Vec::new());
    for mut group in metric.groups {
        let column = group.take_covariates().pop();
        labels.extend(column.map(|it| metric::with_blanks(it, BLANK)).transpose()?);
        groups.push(metric::exposed(group)?);
    }
    Ok(if labels.is_empty() {
        holdout.halves(&groups)?
    } else {
        holdout.leave_one_out(&groups, &labels)?
    })
}

fn of_book(holdout: &backtest::Holdout, labelled: Labelled) -> Result<Standings> {
    let Labelled { book, covariate, .. } = labelled;
    let labels = covariate.map(|column| metric::filled(&column, BLANK));
    Ok(holdout.of_book(&book, labels.as_deref())?)
}

fn holdout_column(request: &Backtest) -> Option<String> {
    if let Some(Holdout::Column(name)) = &request.holdout { Some(name.clone()) } else { None }
}

fn setting(request: &Backtest, metric: &Metric) -> HoldoutSetting {
    let mut setting = HoldoutSetting::new(&metric.name);
    setting.per.clone_from(&request.per);
    setting.holdout_column = holdout_column(request);
    setting.seed = request.seed.unwrap_or_default();
    setting.binned = metric.groups.iter().any(|group| group.sample.is_binned());
    setting.notices = metric::notices(metric);
    setting.notices.retain(|notice| notice.code != "missing_covariates");

    let rows = metric.groups.iter().flat_map(|it| it.sample.iter().zip(&it.covariate_unknown));
    let blank = rows
        .filter(|&(_, &unknown)| unknown)
        .fold(0, |blank: u64, ((_, count), _)| blank.saturating_add(count));
    if blank > 0 {
        let text = format!(
            "Rows with no value to be left out by: {blank}. They were left out together, as one more value."
        );
        setting.notices.push(Notice::new("missing_holdout_values", text));
    }
    setting
}

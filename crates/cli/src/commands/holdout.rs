//! `backtest --holdout`.

use std::sync::Arc;

use anyhow::{Result, anyhow, bail};
use meanest::Sample;
use meanest::backtest::Holdout;
use meanest::portfolio::Group;
use meanest_read::{Covariate, ErrorKind, Metric};
use meanest_report::{HoldoutReport, HoldoutSetting, Notice};

use crate::args::BacktestArgs;
use crate::input::{self, Inputs, ReadFailure};
use crate::outcome::{Outcome, Work};
use crate::usage::Usage;

/// The label of the rows that have none, which no year or category's code can be.
const BLANK: f64 = f64::MIN;

pub fn read(args: BacktestArgs, inputs: &mut Inputs<'_>) -> Result<Work> {
    let column = args.holdout.clone().flatten();
    if args.by.is_none() {
        bail!(Usage("--holdout scores the rates of groups: give --by NAME".into()));
    }
    if column.is_some() && args.seed.is_some() {
        bail!(Usage("leaving out a column's values draws nothing at random; remove --seed".into()));
    }
    let mut request = input::request(&args.column, &args.by);
    // The reader keeps a covariate, of numbers or of text, beside each value.
    (request.per, request.covariate) = (args.per.clone(), column.clone());
    let metric = inputs.read_one(&args.source, &request, false).map_err(naming_holdout)?;

    let listener = Arc::clone(&inputs.listener);
    let holdout = Holdout::default()
        .with_level(args.output.level)
        .with_seed(args.seed.unwrap_or_default())
        .with_watcher(move |done, total| listener.progress("Backtesting", done, Some(total)));
    Ok(Box::new(move || {
        let setting = setting(&args, &metric);
        let (mut groups, mut labels) = (Vec::new(), Vec::new());
        for mut read in metric.groups {
            labels.extend(read.take_covariates().pop().map(fold_labels).transpose()?);
            groups.push(match read.denominator {
                Some(exposure) => Group::new(read.sample).with_exposure(exposure)?,
                None => Group::new(read.sample),
            });
        }
        let standings = match column {
            Some(_) => holdout.leave_one_out(&groups, &labels)?,
            None => holdout.halves(&groups)?,
        };
        Ok(Outcome::Report(Box::new(HoldoutReport::new(setting, &standings))))
    }))
}

/// The reader's error, with its advice on a covariate spelled as this command's flag.
fn naming_holdout(error: anyhow::Error) -> anyhow::Error {
    match error.downcast_ref::<ReadFailure>() {
        Some(ReadFailure(cause)) if !matches!(cause.kind(), ErrorKind::Io(_)) => {
            anyhow!(cause.message().spelled(|name, value| {
                input::as_flag(if name == "covariate" { "holdout" } else { name }, value)
            }))
        }
        _ => error,
    }
}

fn fold_labels(Covariate { sample, unknown, .. }: Covariate) -> Result<Sample<'static>> {
    let label =
        |(row, &label): (usize, &f64)| if unknown.get(row) == Some(&true) { BLANK } else { label };
    Ok(sample.with_values(sample.values().iter().enumerate().map(label).collect())?)
}

fn setting(args: &BacktestArgs, metric: &Metric) -> HoldoutSetting {
    let mut setting = HoldoutSetting::new(&metric.name);
    setting.per.clone_from(&args.per);
    setting.holdout_column = args.holdout.clone().flatten();
    setting.seed = args.seed.unwrap_or_default();
    setting.binned = metric.groups.iter().any(|group| group.sample.is_binned());
    setting.notices = input::notices(metric);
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

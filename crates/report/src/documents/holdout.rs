//! A holdout's results.

use meanest::backtest::{Predictor, Standing, Standings, Unscored};
use serde::Serialize;
use serde_json::json;

use super::common::{BINNED, ends};
use crate::layout::grid::{Grid, fields};
use crate::layout::number::{self, Style};
use crate::layout::text;
use crate::notice::Notice;

pub const READING: &str = "Deviance saved is the share of one flat rate's Tweedie deviance, on rows left out of the fit. \
                           Each ± is a paired standard error.";

#[derive(Debug, Serialize)]
pub struct Document {
    pub schema: u32,
    pub column: String,
    pub per: Option<String>,
    /// The column whose values were left out in turn, unless the rows were halved at random.
    pub holdout_column: Option<String>,
    pub folds: usize,
    pub seed: Option<u64>,
    pub level: f64,
    pub n: u64,
    pub groups: usize,
    pub binned: bool,
    pub holdout: Vec<Row>,
    pub best: Option<String>,
    pub clear_lead: bool,
    pub warnings: Vec<Notice>,
}

#[derive(Debug, Serialize)]
pub struct Row {
    pub method: String,
    pub deviance_saved: Option<f64>,
    pub deviance_saved_std_error: Option<f64>,
    pub deviance_saved_interval: Option<[f64; 2]>,
    pub behind_best: Option<f64>,
    pub behind_best_std_error: Option<f64>,
    pub clearly_behind: Option<bool>,
    pub error: Option<String>,
    #[serde(skip)]
    is_infinite: bool,
}

impl From<&Standing> for Row {
    fn from(standing: &Standing) -> Self {
        let saving = standing.saving.as_ref().ok();
        Self {
            method: standing.name.clone(),
            deviance_saved: saving.map(|it| it.share.value),
            deviance_saved_std_error: saving.map(|it| it.share.std_error),
            deviance_saved_interval: saving.map(|it| ends(it.interval)),
            behind_best: saving.map(|it| it.behind_best.value),
            behind_best_std_error: saving.map(|it| it.behind_best.std_error),
            clearly_behind: saving.map(|it| it.is_clearly_behind),
            error: standing.saving.as_ref().err().map(Unscored::to_string),
            is_infinite: matches!(standing.saving, Err(Unscored::InfiniteDeviance { .. })),
        }
    }
}

/// What there is to know about the rows and the methods that could not be scored as usual.
pub fn notices(standings: &Standings) -> Vec<Notice> {
    let mut notices = Vec::new();
    if standings.unseen_rows > 0 {
        let (unseen, rows) = (number::count(standings.unseen_rows), number::count(standings.rows));
        let fallback = if standings.methods.iter().any(|it| it.method == Predictor::Glm) {
            "The tariff and the GLM priced them from their factors, and the other methods at the flat rate"
        } else {
            "Every method then gave them the flat rate"
        };
        let text = format!(
            "{unseen} of {rows} rows were held out at least once while their group had nothing to train on. {fallback}."
        );
        notices.push(Notice::new("unseen_groups", text));
    }
    if standings.unexposed_rows > 0 {
        let text = format!(
            "Rows with a positive value and no exposure: {}. They count in the rates and in the deviance.",
            number::count(standings.unexposed_rows)
        );
        notices.push(Notice::new("zero_exposure", text));
    }
    for Standing { method, name, saving, .. } in &standings.methods {
        let Err(cause) = saving else { continue };
        let is_infinite = matches!(cause, Unscored::InfiniteDeviance { .. });
        let code = if is_infinite { "infinite_deviance" } else { "method_failed" };
        let name =
            if *method == Predictor::Mean { "The plain mean".into() } else { text::label(name) };
        notices.push(Notice::new(code, format!("{name} has no score: {cause}.")));
    }
    notices
}

impl Document {
    pub fn title(&self) -> String {
        let per = self.per.as_deref().map(|per| format!(" per {}", text::label(per)));
        format!("Holdout of {}{}", text::label(&self.column), per.unwrap_or_default())
    }

    pub fn is_best(&self, row: &Row) -> bool {
        Some(&row.method) == self.best.as_ref()
    }

    pub fn design(&self) -> String {
        let split = match &self.holdout_column {
            Some(column) => {
                format!("each of {} values of {} left out in turn", self.folds, text::label(column))
            }
            None => format!("{} random halvings, each used both ways", self.folds / 2),
        };
        format!(
            "{} rows in {} groups; {split}",
            number::count(self.n),
            number::count(self.groups as u64)
        )
    }

    /// For percentages. It shows a digit or two of the least standard error, down to a ten-thousandth of a point.
    fn style(&self) -> Style {
        let errors = self
            .holdout
            .iter()
            .flat_map(|row| [row.deviance_saved_std_error, row.behind_best_std_error]);
        let visible = errors.flatten().map(|error| 100.0 * error).filter(|&error| error >= 1e-4);
        Style::of(visible.chain([1.0]).map(|error| [-3.0 * error, 3.0 * error]))
    }

    pub fn grid(&self) -> Grid {
        let style = self.style();
        let figure = |value: Option<f64>, error: Option<f64>| {
            Some(format!("{}% ± {}", style.number(100.0 * value?), style.number(100.0 * error?)))
        };
        let mut grid = Grid::new(["method", "deviance saved", "behind the best"]);
        for row in &self.holdout {
            let saved = figure(row.deviance_saved, row.deviance_saved_std_error);
            let behind = figure(row.behind_best, row.behind_best_std_error);
            grid.push([
                text::label(&row.method),
                saved.unwrap_or(if row.is_infinite { "infinitely worse" } else { "failed" }.into()),
                if self.is_best(row) { "best".into() } else { behind.unwrap_or("-".into()) },
            ]);
        }
        grid
    }

    /// Which method is best, and which of its leads are clear.
    pub fn verdict(&self) -> String {
        let best = self.holdout.iter().find(|row| self.is_best(row));
        let Some((name, saved, [low, _])) = best.and_then(|it| {
            Some((text::label(&it.method), it.deviance_saved?, it.deviance_saved_interval?))
        }) else {
            return "No method could be scored.".into();
        };
        if saved <= 0.0 {
            return format!(
                "No method predicted better than one flat rate. The nearest was {name}."
            );
        }
        let rivals = |clear: bool| {
            let methods = self.holdout.iter().filter(|row| {
                !self.is_best(row)
                    && row.clearly_behind.or(row.is_infinite.then_some(true)) == Some(clear)
            });
            let flat = ((low > 0.0) == clear).then(|| "one flat rate".into());
            in_words(&Vec::from_iter(methods.map(|row| text::label(&row.method)).chain(flat)))
        };
        let level = number::level(self.level);
        let lead = match (rivals(true), rivals(false)) {
            (Some(clear), Some(close)) => {
                format!("is clear over {clear}, but could be chance over {close}")
            }
            (Some(clear), None) => format!("is clear over {clear}"),
            (None, _) => "could be chance, even over one flat rate".into(),
        };
        format!("The best predictor was {name}. At the {level} level, its lead {lead}.")
    }

    pub fn text(&self) -> String {
        let (verdict, reading) = (text::wrapped(&self.verdict()), text::wrapped(READING));
        let binned = if self.binned { BINNED } else { "" };
        format!(
            "{}: {}\n\n{}\n{verdict}{reading}{binned}",
            self.title(),
            self.design(),
            self.grid().text()
        )
    }

    pub fn csv(&self) -> Grid {
        let names = "method deviance_saved deviance_saved_std_error deviance_saved_interval behind_best \
                     behind_best_std_error clearly_behind error";
        Grid::of_fields(self.holdout.iter().map(|row| json!(row)), &fields("", names))
    }
}

/// "a, b and c", if there are any names.
fn in_words(names: &[String]) -> Option<String> {
    Some(match names.split_last()? {
        (only, []) => only.clone(),
        (last, others) => format!("{} and {last}", others.join(", ")),
    })
}

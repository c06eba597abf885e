//! The results of `meanest score`.

use meanest::Score;
use serde::Serialize;
use serde_json::json;

use super::common::SCHEMA;
use crate::layout::grid::{Grid, fields};
use crate::layout::{number, text};
use crate::notice::Notice;

#[derive(Debug, Serialize)]
pub struct Document {
    schema: u32,
    column: String,
    past_units: u64,
    #[serde(flatten)]
    gains: Curve,
    losses: Option<Curve>,
    dialect: &'static str,
    pub sql: String,
    pub warnings: Vec<Notice>,
}

#[derive(Debug, Serialize)]
struct Curve {
    kappa: f64,
    intercept: f64,
    slope: f64,
}

impl From<meanest::Curve> for Curve {
    fn from(curve: meanest::Curve) -> Self {
        Self { kappa: curve.kappa, intercept: curve.intercept, slope: curve.slope }
    }
}

impl Curve {
    fn formula(&self) -> String {
        let [kappa, intercept, slope] = [self.kappa, self.intercept, self.slope].map(number::plain);
        format!("{intercept} + {slope} × y / √(1 + (y / {kappa})²)")
    }
}

impl Document {
    pub fn new(
        column: &str,
        past_units: u64,
        score: &Score,
        dialect: &'static str,
        sql: String,
    ) -> Self {
        Self {
            schema: SCHEMA,
            column: column.into(),
            past_units,
            gains: score.gains.into(),
            losses: score.losses.map(Into::into),
            dialect,
            sql,
            warnings: Vec::new(),
        }
    }

    pub fn title(&self) -> String {
        format!(
            "Score of {}, from {} past units",
            text::label(&self.column),
            number::count(self.past_units)
        )
    }

    /// One sentence to a line.
    pub fn formulas(&self) -> [String; 2] {
        let others = match &self.losses {
            Some(losses) => {
                format!("Zero scores zero, and a loss of y scores minus [{}].", losses.formula())
            }
            None => "Any other value is its own score.".into(),
        };
        [format!("A positive value y scores {}.", self.gains.formula()), others]
    }

    pub fn use_of_sql(&self) -> String {
        format!("Use this in place of a cap, on each unit's total ({}):", self.dialect)
    }

    pub fn text(&self) -> String {
        let (title, formulas, advice) =
            (self.title(), self.formulas().join("\n"), self.use_of_sql());
        format!("{title}\n\n{formulas}\n\n{advice}\n\n{}\n", self.sql)
    }

    pub fn csv(&self) -> Grid {
        let columns = fields(
            "",
            "column kappa intercept slope losses/kappa losses/intercept losses/slope sql",
        );
        Grid::of_fields([json!(self)], &columns)
    }
}

//! The results of `meanest plan`.

use meanest::compare::MetricKind;
use meanest::plan::{self, Forecast, Goal, Plan, Test, TestForecast};
use serde::Serialize;
use serde_json::json;

use super::common::{SCHEMA, adjusted_for, capped_name, codes, kind_name, measure};
use crate::layout::grid::{Grid, fields};
use crate::layout::{number, text};
use crate::notice::{Message, Notice};

#[derive(Debug, Serialize)]
pub struct Document {
    schema: u32,
    column: String,
    #[serde(serialize_with = "kind_name")]
    kind: MetricKind,
    pub per: Option<String>,
    /// The first of the covariates.
    pub covariate: Option<String>,
    pub covariates: Vec<String>,
    pub cluster: Option<String>,
    cluster_size: Option<f64>,
    looks: Option<u32>,
    level: f64,
    past_units: u64,
    past_mean: f64,
    pub results: Vec<Outcome>,
    pub warnings: Vec<Notice>,
    #[serde(skip)]
    pub goal: Goal,
    #[serde(skip)]
    pub power: f64,
}

/// One test's forecast. What it was to find is `None` if the power is out of its reach.
#[derive(Debug, Serialize)]
pub struct Outcome {
    method: &'static str,
    units_per_arm: Option<u64>,
    lift: Option<f64>,
    power: Option<f64>,
    control_units: Option<u64>,
    treatment_units: Option<u64>,
    control_clusters: Option<u64>,
    treatment_clusters: Option<u64>,
    pub curve: Vec<Point>,
    #[serde(skip)]
    pub test: Test,
}

#[derive(Debug, Serialize)]
pub struct Point {
    pub units_per_arm: u64,
    pub lift: f64,
    pub power: f64,
}

impl Outcome {
    fn new(plan: &Plan, all: &Forecast, forecast: &TestForecast) -> Self {
        let sizes = forecast.point.map(|point| plan.arm_sizes(point.units_per_arm));
        let point = |&plan::Point { units_per_arm, lift, power, .. }: &plan::Point| Point {
            units_per_arm,
            lift,
            power,
        };
        Self {
            method: forecast.test.name(),
            units_per_arm: forecast.point.map(|point| point.units_per_arm),
            lift: forecast.point.map(|point| point.lift),
            power: forecast.point.map(|point| point.power),
            control_units: sizes.map(|[control, _]| control),
            treatment_units: sizes.map(|[_, treatment]| treatment),
            control_clusters: sizes.and_then(|[control, _]| all.clusters(control)),
            treatment_clusters: sizes.and_then(|[_, treatment]| all.clusters(treatment)),
            curve: forecast.curve.iter().map(point).collect(),
            test: forecast.test,
        }
    }
}

impl Document {
    pub fn new(column: &str, plan: &Plan, forecast: &Forecast) -> Self {
        Self {
            schema: SCHEMA,
            column: column.into(),
            kind: forecast.kind,
            per: None,
            covariate: None,
            covariates: Vec::new(),
            cluster: None,
            cluster_size: forecast.cluster_size,
            looks: plan.looks(),
            level: plan.level(),
            past_units: forecast.past_units,
            past_mean: forecast.past_mean,
            results: forecast.tests.iter().map(|test| Outcome::new(plan, forecast, test)).collect(),
            warnings: forecast.warnings.iter().map(Notice::from).collect(),
            goal: plan.goal(),
            power: plan.power(),
        }
    }

    /// The results that people are shown: zeros and ones have nothing to cap.
    pub fn shown(&self) -> impl Iterator<Item = &Outcome> + Clone {
        self.results
            .iter()
            .filter(|outcome| self.kind != MetricKind::Binary || outcome.test != Test::Capped)
    }

    pub fn name(&self, test: Test) -> &'static str {
        match test {
            Test::Welch if self.covariate.is_some() => "Welch with CUPED",
            Test::Welch => "Welch",
            Test::Capped => capped_name(self.covariate.is_some()),
            _ => "compare",
        }
    }

    pub fn title(&self) -> String {
        format!(
            "Plan for the {}{}",
            measure(&self.column, self.kind, self.per.as_deref()),
            adjusted_for(&self.covariates)
        )
    }

    /// What the plan assumes.
    pub fn basis(&self) -> String {
        let (units, mean) = (number::count(self.past_units), number::plain(self.past_mean));
        let effect = if self.kind == MetricKind::Binary {
            ""
        } else {
            " The lift raises every value alike."
        };
        let level = number::level(self.level);
        let looks =
            self.looks.map(|looks| format!(" The size is that of the last of {looks} even looks."));
        let design = String::from_iter(self.clusters().into_iter().chain(looks));
        format!(
            "From {units} past units, which gave {mean}, for a {level} interval that excludes zero.{effect}{design}"
        )
    }

    fn clusters(&self) -> Option<String> {
        let (size, first) = (self.cluster_size?, self.results.first()?);
        let [control, treatment] =
            [first.control_clusters?, first.treatment_clusters?].map(number::count);
        Some(format!(
            " Whole clusters are assigned, of {size:.1} units on average: for compare, {control} to the control and \
             {treatment} to the treatment."
        ))
    }

    pub fn headline(&self) -> String {
        let power = number::level(self.power);
        match self.results.first().and_then(|it| it.units_per_arm.zip(it.lift)) {
            Some((units, lift)) => {
                let (units, lift) = (number::count(units.saturating_mul(2)), number::change(lift));
                format!(
                    "With {units} units in all, compare finds a lift of {lift} in {power} of experiments."
                )
            }
            None => format!("A power of {power} is out of reach."),
        }
    }

    pub fn grid(&self) -> Grid {
        let mut grid = Grid::new(["test", "control units", "treatment units", "lift", "power"]);
        for it in self.shown() {
            let cells = [
                it.control_units.map(number::count),
                it.treatment_units.map(number::count),
                it.lift.map(number::change),
                it.power.map(number::level),
            ];
            grid.push([self.name(it.test).into()].into_iter().chain(cells.into_iter().flatten()));
        }
        grid
    }

    /// The power curves, side by side.
    fn curve_grid(&self) -> Grid {
        let sized = matches!(self.goal, Goal::Lift(_));
        let first = if sized { "power by units per arm" } else { "power by lift" };
        let mut grid =
            Grid::new([first].into_iter().chain(self.shown().map(|it| self.name(it.test))));
        for (step, point) in self.results.iter().take(1).flat_map(|it| it.curve.iter().enumerate())
        {
            let place =
                if sized { number::count(point.units_per_arm) } else { number::change(point.lift) };
            let powers = self
                .shown()
                .filter_map(|it| it.curve.get(step))
                .map(|point| number::share(point.power));
            grid.push([place].into_iter().chain(powers));
        }
        grid
    }

    pub fn text(&self) -> String {
        [
            self.title() + "\n",
            self.grid().text(),
            self.curve_grid().text(),
            text::wrapped(&self.basis()),
        ]
        .join("\n")
    }

    pub fn csv(&self) -> Grid {
        let columns = [
            fields("/it", "method units_per_arm lift power control_units treatment_units"),
            fields("", "warnings"),
            fields("/it", "control_clusters treatment_clusters"),
        ];
        let records =
            self.results.iter().map(|it| json!({"it": it, "warnings": codes(&self.warnings)}));
        Grid::of_fields(records, &columns.concat())
    }

    pub fn messages(&self) -> Vec<Message> {
        Message::all(&None, &self.warnings).collect()
    }
}

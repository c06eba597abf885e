//! What a rater's fit says of itself, with its factors and levels by name.

use meanest::rating::{self, FactorNames};
use serde::Serialize;

use crate::layout::grid::Grid;
use crate::layout::number::{self, Style};
use crate::layout::{largest, text};

/// The share beyond the cap is worth a line if it is over this.
const NOTABLE: f64 = 0.01;
/// The most factors whose spreads people are shown.
const NAMED: usize = 8;

/// It is empty if the fit has no review.
#[derive(Debug, Default, Serialize)]
pub struct Review {
    rows: Option<&'static str>,
    offset_slope: Option<Slope>,
    beyond_cap: Option<f64>,
    variances: Vec<Variances>,
    checks: Vec<Check>,
}

#[derive(Debug, Serialize)]
struct Slope {
    value: f64,
    std_error: f64,
}

#[derive(Debug, Serialize)]
struct Variances {
    /// `None` for the cells' own effects.
    factor: Option<String>,
    frequency: Option<f64>,
    size: Option<f64>,
}

#[derive(Debug, Serialize)]
struct Check {
    /// `None` for the whole book, as the level is.
    factor: Option<String>,
    level: Option<String>,
    claims: Option<Tally>,
    cost: Tally,
}

#[derive(Debug, Serialize)]
struct Tally {
    actual: f64,
    expected: f64,
    std_error: f64,
    disagrees: bool,
}

impl Review {
    /// A factor or a level that `names` lacks is called by its index.
    pub fn new(review: &rating::Review, names: &[FactorNames]) -> Self {
        let factor = |at: usize| names.get(at).map_or(at.to_string(), |it| it.factor.clone());
        let level = |(at, level): (usize, u32)| {
            let name = names.get(at).and_then(|it| it.levels.get(level as usize));
            name.cloned().unwrap_or_else(|| level.to_string())
        };
        let variances = |it: &rating::Variances| Variances {
            factor: it.factor.map(factor),
            frequency: it.frequency,
            size: it.size,
        };
        let check = |it: &rating::Check| Check {
            factor: it.level.map(|(at, _)| factor(at)),
            level: it.level.map(level),
            claims: it.claims.map(Tally::from),
            cost: it.cost.into(),
        };
        let slope = |it: rating::Slope| Slope { value: it.value, std_error: it.std_error };
        Self {
            rows: Some(review.rows.name()),
            offset_slope: review.offset_slope.map(slope),
            beyond_cap: Some(review.beyond_cap),
            variances: review.variances.iter().map(variances).collect(),
            checks: review.checks.iter().map(check).collect(),
        }
    }

    /// Its sentences for people.
    pub fn lines(&self) -> Vec<String> {
        let rows =
            self.rows.map(|it| format!("The rows were read as {it}; --rows overrides that."));
        let slope = self.offset_slope.as_ref().map(|Slope { value, std_error }| {
            format!(
                "The offset's slope is {value:.2} ± {std_error:.2}, where a right offset has 1."
            )
        });
        let beyond = self.beyond_cap.filter(|&share| share > NOTABLE).map(|share| {
            format!(
                "The estimates cap the few largest losses. Layers, other figures and the intervals' upper ends \
                 include the fitted tail's {} more.",
                number::share(share)
            )
        });
        [rows, self.verdict(), self.spreads(), slope, beyond].into_iter().flatten().collect()
    }

    fn verdict(&self) -> Option<String> {
        let tallies = || self.checks.iter().flat_map(Check::tallies);
        let (all, failed) = (tallies().count(), tallies().filter(|it| it.disagrees).count());
        let count = number::count(all as u64);
        Some(match (all, failed) {
            (0, _) => return None,
            (1, 0) => "Actual and expected agree.".into(),
            (1, _) => "Actual and expected disagree.".into(),
            (2, 0) => "Actual and expected agree in both checks.".into(),
            (_, 0) => format!("Actual and expected agree in all {count} checks."),
            _ => format!(
                "Actual and expected disagree in {} of {count} checks.",
                number::count(failed as u64)
            ),
        })
    }

    /// Each is the standard deviation of a factor's log effects.
    fn spreads(&self) -> Option<String> {
        let factors = || self.variances.iter().filter_map(|it| Some((it.factor.as_ref()?, it)));
        let parts = |it: &Variances| {
            let named = [("frequency", it.frequency), ("size", it.size)].into_iter();
            named.filter_map(|(name, variance)| Some((name, variance?.sqrt())))
        };
        let (names, _): (Vec<_>, Vec<_>) = parts(factors().next()?.1).unzip();
        let of_factor = |(name, it): (&String, &Variances)| {
            let spreads = Vec::from_iter(parts(it).map(|(_, spread)| format!("{spread:.2}")));
            format!("{} {}", text::label(name), spreads.join(" / "))
        };
        let listed = Vec::from_iter(factors().take(NAMED).map(of_factor)).join(", ");
        let rest = if factors().count() > NAMED { " The JSON gives the rest." } else { "" };
        (!names.is_empty())
            .then(|| format!("Learned spread of log {}: {listed}.{rest}", names.join(" / ")))
    }

    /// Actual against expected in the `most` checks that matter most, and how to read that. Those are the whole book's, any that
    /// disagree, and then the costliest.
    pub fn table(&self, most: usize) -> Option<(Grid, String)> {
        let has_claims = self.checks.first()?.claims.is_some();
        let headings = |what| [what, "expected", "actual / expected"];
        let claims = has_claims.then(|| headings("claims")).into_iter().flatten();
        let mut grid =
            Grid::new(["level"].into_iter().chain(claims).chain(headings("capped cost")));
        for at in largest(self.checks.iter().map(|it| it.priority(&self.checks[0])), most) {
            let check = &self.checks[at];
            grid.push([check.label()].into_iter().chain(check.tallies().flat_map(Tally::cells)));
        }
        let mut reading = "Each ± is the standard error if the fit is right, and ✗ marks a gap that is more than chance, \
                           allowing for the number of checks. The costs cap the book's few most extreme rows, and are \
                           before any balancing."
            .to_owned();
        if self.checks.len() > most {
            reading += " These are the costliest levels, those that disagree taken first. The JSON gives them all.";
        }
        Some((grid, reading))
    }
}

impl Check {
    fn tallies(&self) -> impl Iterator<Item = &Tally> {
        self.claims.iter().chain([&self.cost])
    }

    /// Its expected cost, raised above the `whole` book's if it must not be left out.
    fn priority(&self, whole: &Self) -> f64 {
        let is_needed = self.factor.is_none() || self.tallies().any(|it| it.disagrees);
        self.cost.expected + f64::from(is_needed) * whole.cost.expected
    }

    fn label(&self) -> String {
        match self.factor.as_ref().zip(self.level.as_ref()) {
            Some((factor, level)) => format!("{}: {}", text::label(factor), text::label(level)),
            None => "whole book".into(),
        }
    }
}

impl From<rating::Tally> for Tally {
    fn from(rating::Tally { actual, expected, std_error, disagrees }: rating::Tally) -> Self {
        Self { actual, expected, std_error, disagrees }
    }
}

impl Tally {
    fn cells(&self) -> [String; 3] {
        let Self { actual, expected, std_error, disagrees } = *self;
        let style = Style::of([[expected - std_error, expected + std_error]]);
        let mark = if disagrees { "✗ " } else { "" };
        let ratio = if expected > 0.0 {
            format!("{mark}{:.2} ± {:.2}", actual / expected, std_error / expected)
        } else {
            format!("{mark}-")
        };
        [style.number(actual), style.number(expected), ratio]
    }
}

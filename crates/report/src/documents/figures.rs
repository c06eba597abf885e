//! Figures from the fitted distribution.

use meanest::bootstrap::Replicates;
use meanest::portfolio::{Answer, Answers, Question};
use meanest::{Error, Warning};
use serde::Serialize;

use super::common::ends;
use crate::layout::number::{self, Style};
use crate::notice::Notice;

#[derive(Debug, Default, Serialize)]
pub struct Figures {
    quantiles: Vec<Figure>,
    shortfall: Vec<Figure>,
    layers: Vec<Figure>,
    exceedance: Vec<Figure>,
    density: Vec<Figure>,
    moments: Vec<Figure>,
    limit_factors: Vec<Figure>,
    pub bootstrap: Option<Bootstrap>,
}

#[derive(Debug, Serialize)]
pub struct Figure {
    #[serde(flatten)]
    asked: Asked,
    value: f64,
    interval: [f64; 2],
    /// The same figure in the group's own rows.
    observed: Option<f64>,
    /// Its name for people.
    #[serde(skip)]
    name: String,
    /// Its name in a CSV heading.
    #[serde(skip)]
    pub heading: String,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
enum Asked {
    Level {
        level: f64,
    },
    /// An unlimited layer's limit is null.
    Layer {
        retention: f64,
        limit: f64,
    },
    Exceedance {
        at: f64,
        cdf: Option<f64>,
    },
    Density {
        at: f64,
    },
    Moment {
        order: u32,
    },
    LimitFactor {
        base: f64,
        limit: f64,
    },
}

#[derive(Debug, Serialize)]
pub struct Bootstrap {
    replicates: usize,
    failures: usize,
    std_error: f64,
    pub interval: [f64; 2],
}

impl Figures {
    /// Adds the figures' own warnings to `warnings`.
    pub fn new(answers: Answers, level: f64, warnings: &mut Vec<Notice>) -> Result<Self, Error> {
        let mut figures = Self::default();
        answers.figures.iter().for_each(|answer| figures.add(answer, warnings));
        figures.bootstrap =
            answers.bootstrap.map(|means| Bootstrap::new(&means, level, warnings)).transpose()?;
        Ok(figures)
    }

    fn add(&mut self, Answer { question, quantity, cdf, .. }: &Answer, warnings: &mut Vec<Notice>) {
        let (list, asked, name, heading) = match *question {
            Question::Quantile(level) => (
                &mut self.quantiles,
                Asked::Level { level },
                format!("{} quantile", number::level(level)),
                format!("quantile_{level}"),
            ),
            Question::Shortfall(level) => (
                &mut self.shortfall,
                Asked::Level { level },
                format!("{} shortfall", number::level(level)),
                format!("shortfall_{level}"),
            ),
            Question::Layer { retention, limit } => (
                &mut self.layers,
                Asked::Layer { retention, limit },
                format!("layer of {limit} over {retention}"),
                format!("layer_{retention}_{limit}"),
            ),
            Question::Exceedance(at) => (
                &mut self.exceedance,
                Asked::Exceedance { at, cdf: *cdf },
                format!("chance of exceeding {at}"),
                format!("exceedance_{at}"),
            ),
            Question::Density(at) => (
                &mut self.density,
                Asked::Density { at },
                format!("density at {at}"),
                format!("density_{at}"),
            ),
            Question::Moment(order) => (
                &mut self.moments,
                Asked::Moment { order },
                format!("moment of order {order}"),
                format!("moment_{order}"),
            ),
            Question::LimitFactor { base, limit } => (
                &mut self.limit_factors,
                Asked::LimitFactor { base, limit },
                format!("factor for a limit of {limit}"),
                format!("limit_factor_{limit}"),
            ),
            _ => {
                return warnings
                    .push(Notice::new("unknown_figure", format!("{question:?} cannot be shown.")));
            }
        };
        let notice =
            |warning: &Warning| Notice::new(warning.code(), format!("For the {name}: {warning}"));
        warnings.extend(quantity.warnings.iter().map(notice));
        // Adding zero turns −0 into 0.
        let (value, observed) =
            (quantity.value + 0.0, quantity.observed.map(|observed| observed + 0.0));
        let interval = ends(quantity.interval).map(|end| end + 0.0);
        list.push(Figure { asked, value, interval, observed, name, heading });
    }

    pub fn iter(&self) -> impl Iterator<Item = &Figure> {
        [
            &self.quantiles,
            &self.shortfall,
            &self.layers,
            &self.exceedance,
            &self.density,
            &self.moments,
            &self.limit_factors,
        ]
        .into_iter()
        .flatten()
    }
}

impl Figure {
    /// The name, value, interval and observed value for a table.
    pub fn cells(&self) -> [String; 4] {
        let style = match self.asked {
            Asked::LimitFactor { .. } => Style::FACTOR,
            // A figure far below its interval's upper end must not be rounded to zero.
            _ => Style::of([self.interval, [0.0, 2.0 * self.value.abs()]]),
        };
        let observed = self.observed.map_or("-".into(), |observed| style.number(observed));
        [self.name.clone(), style.number(self.value), style.range(self.interval), observed]
    }
}

impl Bootstrap {
    fn new(means: &Replicates, level: f64, warnings: &mut Vec<Notice>) -> Result<Self, Error> {
        let (failures, replicates) = (means.failures(), means.failures() + means.values().len());
        if let Some(error) = means.first_failure() {
            let text = format!(
                "{failures} of {replicates} bootstrap replicates failed and were left out. The first: {error}."
            );
            warnings.push(Notice::new("bootstrap_failures", text));
        }
        Ok(Self {
            replicates,
            failures,
            std_error: means.std_error(),
            interval: ends(means.interval(level)?),
        })
    }
}

//! Figures from the fitted distribution, as `meanest estimate` gives them.

use meanest::{Error, FittedDistribution, Quantity, Warning};
use serde::Serialize;

use super::number::{self, Style};
use super::{Notice, ends};
use crate::args::DistributionArgs;

#[derive(Default, Serialize)]
pub struct Figures {
    quantiles: Vec<Figure>,
    shortfall: Vec<Figure>,
    layers: Vec<Figure>,
    exceedance: Vec<Figure>,
    density: Vec<Figure>,
    moments: Vec<Figure>,
    pub bootstrap: Option<Bootstrap>,
}

#[derive(Serialize)]
pub struct Figure {
    #[serde(flatten)]
    asked: Asked,
    pub value: f64,
    pub interval: [f64; 2],
    /// The same figure in the group's own rows.
    observed: Option<f64>,
    /// Its name for people, and in a CSV heading.
    #[serde(skip)]
    pub names: [String; 2],
}

#[derive(Serialize)]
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
        cdf: f64,
    },
    Density {
        at: f64,
    },
    Moment {
        order: u32,
    },
}

#[derive(Serialize)]
pub struct Bootstrap {
    pub replicates: u32,
    pub failures: usize,
    pub std_error: f64,
    pub interval: [f64; 2],
}

impl Figures {
    /// `two_sided` says that a shortfall level under 0.5 means the left tail. Layers are per unit of `mean_exposure`.
    pub fn new(
        fitted: &FittedDistribution,
        args: &DistributionArgs,
        two_sided: bool,
        mean_exposure: f64,
        warnings: &mut Vec<Notice>,
    ) -> Result<Self, Error> {
        let mut figure = |asked, names: [String; 2], found: Quantity, factor: f64| {
            let notice = |warning: &Warning| Notice {
                code: warning.code(),
                message: format!("For the {}: {warning}", names[0]),
            };
            warnings.extend(found.warnings.iter().map(notice));
            let scaled = |figure: f64| factor * figure + 0.0;
            let [a, b] = ends(found.interval).map(scaled);
            let (value, observed) = (scaled(found.value), found.observed.map(scaled));
            Figure { asked, value, interval: [a.min(b), a.max(b)], observed, names }
        };
        let mut it = Self::default();
        for &level in &args.quantiles {
            let names = [format!("{} quantile", number::level(level)), format!("quantile_{level}")];
            it.quantiles.push(figure(Asked::Level { level }, names, fitted.quantile(level)?, 1.0));
        }
        for &level in &args.shortfall {
            let names =
                [format!("{} shortfall", number::level(level)), format!("shortfall_{level}")];
            let (found, sign) = if two_sided && level < 0.5 {
                (fitted.clone().mirrored().shortfall(1.0 - level)?, -1.0)
            } else {
                (fitted.shortfall(level)?, 1.0)
            };
            it.shortfall.push(figure(Asked::Level { level }, names, found, sign));
        }
        for &(retention, limit) in &args.layer {
            let names = [
                format!("layer of {limit} over {retention}"),
                format!("layer_{retention}_{limit}"),
            ];
            it.layers.push(figure(
                Asked::Layer { retention, limit },
                names,
                fitted.layer(retention, limit)?,
                mean_exposure.recip(),
            ));
        }
        for &at in &args.exceedance {
            let names = [format!("chance of exceeding {at}"), format!("exceedance_{at}")];
            it.exceedance.push(figure(
                Asked::Exceedance { at, cdf: fitted.cdf(at) },
                names,
                fitted.exceedance(at)?,
                1.0,
            ));
        }
        for &at in &args.density {
            it.density.push(figure(
                Asked::Density { at },
                [format!("density at {at}"), format!("density_{at}")],
                fitted.density(at)?,
                1.0,
            ));
        }
        for &order in &args.moments {
            let names = [format!("moment of order {order}"), format!("moment_{order}")];
            it.moments.push(figure(Asked::Moment { order }, names, fitted.moment(order)?, 1.0));
        }
        Ok(it)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Figure> {
        [
            &self.quantiles,
            &self.shortfall,
            &self.layers,
            &self.exceedance,
            &self.density,
            &self.moments,
        ]
        .into_iter()
        .flatten()
    }
}

impl Figure {
    /// The name, value, interval and observed value for a table.
    pub fn cells(&self) -> [String; 4] {
        // A figure far below its interval's upper end must not be rounded to zero.
        let style = Style::of([self.interval, [0.0, 2.0 * self.value.abs()]]);
        let observed = self.observed.map_or("-".into(), |observed| style.number(observed));
        [self.names[0].clone(), style.number(self.value), style.range(self.interval), observed]
    }
}

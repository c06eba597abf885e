//! What a job is asked to do. Each setting has the name of the command's flag, and of the Python keyword.
//!
//! A request starts from its `Default`. Set its fields, or set them by name with [`Request::set`].

mod backtest;
mod compare;
mod distribution;
mod estimate;
mod estimator;
mod plan;
mod ranges;
mod rating;
mod reading;
mod score;
mod settings;
mod summary;
mod value;

use std::path::Path;

use meanest_read::Message;

pub use self::backtest::{Backtest, Holdout};
pub use self::compare::{Compare, ExpectedSplit, Ratio};
pub use self::distribution::{Distribution, Layer};
pub use self::estimate::Estimate;
pub use self::estimator::{Estimator, Method, Threshold};
pub use self::plan::{Plan, Split};
pub use self::rating::{Predict, Rating};
pub use self::reading::Reading;
pub use self::score::Score;
use self::settings::Settings;
pub use self::settings::{Heading, Named, Setting};
pub use self::summary::{Sql, Summarize, TableName};
pub use self::value::{Choice, Expected, Form, Fraction, FromValue, Kind, Value};
use crate::error::Error;

/// One job's settings. Its data go in a [`Job`](crate::Job).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Request {
    /// The mean and the distribution of a column, or of each group in it.
    Estimate(Box<Estimate>),
    /// An experiment's arms against its control.
    Compare(Box<Compare>),
    /// The size of an experiment, or the lift that it can detect.
    Plan(Box<Plan>),
    /// The comparison's score, for another platform to use.
    Score(Box<Score>),
    /// Each method's error on the data at hand.
    Backtest(Box<Backtest>),
    /// A small stand-in for large tables.
    Summarize(Box<Summarize>),
    /// A query that computes a summary in a database.
    Sql(Box<Sql>),
}

macro_rules! requests {
    ($($kind:ident = $name:literal),*) => {
        $(impl From<$kind> for Request {
            fn from(request: $kind) -> Self {
                Self::$kind(Box::new(request))
            }
        })*

        impl Request {
            /// Each job's default request.
            pub fn all() -> Vec<Self> {
                vec![$($kind::default().into()),*]
            }

            /// The job's name, such as `estimate`.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$kind(_) => $name),*
                }
            }

            fn fields(&self) -> &dyn Settings {
                match self {
                    $(Self::$kind(request) => &**request),*
                }
            }

            fn fields_mut(&mut self) -> &mut dyn Settings {
                match self {
                    $(Self::$kind(request) => &mut **request),*
                }
            }
        }
    };
}
requests!(
    Estimate = "estimate",
    Compare = "compare",
    Plan = "plan",
    Score = "score",
    Backtest = "backtest",
    Summarize = "summarize",
    Sql = "sql"
);

impl Request {
    /// The default request of the job with this [name](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::all().into_iter().find(|request| request.name() == name)
    }

    /// What is declared of each of its settings.
    pub fn declared(&self) -> Vec<Setting> {
        self.fields().list().into_iter().map(|(setting, _)| setting).collect()
    }

    /// The names of all its settings.
    pub fn settings(&self) -> Vec<&'static str> {
        self.declared().into_iter().map(|setting| setting.name).collect()
    }

    /// The names of those that differ from their defaults.
    pub fn given(&self) -> Vec<&'static str> {
        let settings = self.fields().list().into_iter();
        settings.filter_map(|(setting, is_given)| is_given.then_some(setting.name)).collect()
    }

    pub(crate) fn check_ranges(&self) -> Result<(), Error> {
        self.fields().check()
    }

    /// Sets a field by its name, for a program whose settings are known only when it runs.
    ///
    /// # Errors
    /// If the job has no such setting, or `value` is not of its kind.
    pub fn set(&mut self, name: &str, value: &Value) -> Result<(), Error> {
        let Some(name) = self.settings().into_iter().find(|&known| known == name) else {
            let cause = format!("{} has no setting {name:?}", self.name());
            return Err(Error::request(Message::new(cause)));
        };
        self.fields_mut().set(name, value).map_err(|expected| expected.of(name, value))
    }

    /// The files that it writes.
    pub fn written(&self) -> impl Iterator<Item = &Path> {
        let own = match self {
            Self::Estimate(it) => {
                vec![&it.distribution.atoms, &it.distribution.draws, &it.rating.relativities]
            }
            Self::Backtest(it) => vec![&it.history],
            Self::Summarize(it) => vec![&it.output],
            Self::Compare(_) | Self::Plan(_) | Self::Score(_) | Self::Sql(_) => Vec::new(),
        };
        let prices = self.predict().map(|predict| &*predict.output);
        own.into_iter().filter_map(Option::as_deref).chain(prices).chain(self.report())
    }

    /// The file for its report's page.
    pub(crate) fn report(&self) -> Option<&Path> {
        match self {
            Self::Estimate(it) => it.report.as_deref(),
            Self::Compare(it) => it.report.as_deref(),
            Self::Plan(it) => it.report.as_deref(),
            Self::Backtest(it) => it.report.as_deref(),
            Self::Score(_) | Self::Summarize(_) | Self::Sql(_) => None,
        }
    }

    pub(crate) fn predict(&self) -> Option<&Predict> {
        if let Self::Estimate(it) = self { it.rating.predict.as_ref() } else { None }
    }

    /// The history that it reads beside its data.
    pub(crate) fn history(&self) -> Option<&Path> {
        if let Self::Estimate(it) = self { it.estimator.history() } else { None }
    }

    pub(crate) fn reading(&self) -> Option<&Reading> {
        match self {
            Self::Estimate(it) => Some(&it.reading),
            Self::Compare(it) => Some(&it.reading),
            Self::Plan(it) => Some(&it.reading),
            Self::Score(it) => Some(&it.reading),
            Self::Backtest(it) => Some(&it.reading),
            Self::Summarize(it) => Some(&it.reading),
            Self::Sql(_) => None,
        }
    }
}

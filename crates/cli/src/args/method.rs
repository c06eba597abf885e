use clap::{Args, ValueEnum};
use meanest::{HeavyTail, Kappa, tilt};
use meanest_job::request::{self, Estimator, FromValue, Threshold};

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// The estimator [default: auto; tilt if --threshold, --kappa or --fit is given]
    #[arg(long, value_enum)]
    method: Option<Method>,
    /// Where the tail starts: a number, qP (a quantile of the positive values), kK (leave K values above),
    /// guillou-hall, adaptive (from both samples) or history:FILE (from `meanest backtest`) [default: guillou-hall; k1 for winsorized]
    #[arg(long, value_name = "RULE", value_parser = Threshold::from_text, allow_negative_numbers = true)]
    threshold: Option<Threshold>,
    /// The tilt's bandwidth: fit, threshold or a positive number [default: fit]
    #[arg(long, value_parser = Kappa::from_text, allow_negative_numbers = true)]
    kappa: Option<Kappa>,
    /// How the tilt is fitted [default: logistic]
    #[arg(long, value_enum)]
    fit: Option<Fit>,
    /// Which tail is heavy. A numeric --threshold is then a distance from zero
    #[arg(long, value_enum, default_value_t)]
    tail: Tail,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Tail {
    #[default]
    Right,
    Left,
    Both,
}

impl From<Tail> for HeavyTail {
    fn from(tail: Tail) -> Self {
        match tail {
            Tail::Right => Self::Right,
            Tail::Left => Self::Left,
            Tail::Both => Self::Both,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    /// A tilt that borrows as much as the data show the background, or the other groups, to be alike
    Auto,
    /// Fithian and Wager's tilt of the background's tail, at one threshold
    Tilt,
    /// The mean after capping at the threshold
    Winsorized,
    /// A generalized Pareto tail fitted to the sample
    Pareto,
    /// A strict Pareto tail with Hill's index
    Peng,
    /// A generalized Pareto tail with a Beta(5, 5) prior on its index
    BayesPareto,
    /// The plain mean
    Mean,
    /// Bühlmann and Straub's credibility over the groups of --by
    Credibility,
}

impl From<Method> for request::Method {
    fn from(method: Method) -> Self {
        match method {
            Method::Auto => Self::Auto,
            Method::Tilt => Self::Tilt,
            Method::Winsorized => Self::Winsorized,
            Method::Pareto => Self::Pareto,
            Method::Peng => Self::Peng,
            Method::BayesPareto => Self::BayesPareto,
            Method::Mean => Self::Mean,
            Method::Credibility => Self::Credibility,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Fit {
    Logistic,
    Moment,
}

impl From<MethodArgs> for Estimator {
    fn from(args: MethodArgs) -> Self {
        let mut estimator = Self::default();
        (estimator.method, estimator.tail) = (args.method.map(Into::into), args.tail.into());
        (estimator.threshold, estimator.kappa) = (args.threshold, args.kappa);
        estimator.fit = args.fit.map(|fit| match fit {
            Fit::Logistic => tilt::Fit::Logistic,
            Fit::Moment => tilt::Fit::Moment,
        });
        estimator
    }
}

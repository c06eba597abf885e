/// Why there is no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sample or a setting is unsuitable.
    #[error(transparent)]
    Input(#[from] meanest_evt::Error),
    /// The background is unsuitable.
    #[error("in the background, {0}")]
    Background(meanest_evt::Error),
    /// The threshold rule failed.
    #[error("no threshold could be chosen: {0}")]
    Threshold(meanest_threshold::Error),
    /// The tilt could not be fitted.
    #[error(transparent)]
    Tilt(#[from] meanest_tilt::Error),
    /// A baseline estimator failed.
    #[error(transparent)]
    Baseline(#[from] meanest_baselines::Error),
    /// The estimator needs a background and was given none.
    #[error(
        "the tilt borrows the tail of a background, and there is none; give one, or choose another method"
    )]
    NoBackground,
    /// The estimator gives a mean and nothing more.
    #[error(
        "this method estimates only the mean; use the auto, tilt or pareto method for the whole distribution"
    )]
    NoDistribution,
    /// One arm of an experiment is unsuitable.
    #[error("in arm {}, {source}", arm + 1)]
    InArm {
        /// Its index, from 0. The message counts from 1.
        arm: usize,
        /// The cause.
        source: Box<Self>,
    },
    /// The left tail could not be fitted. The cause speaks of the mirrored values.
    #[error("in the left tail, with the signs reversed: {0}")]
    InLeftTail(Box<Self>),
    /// A covariate does not line up with the values.
    #[error(
        "there are {values} values but {covariates} covariate values; give one for each, in the same order"
    )]
    CovariateMismatch {
        /// The number of values.
        values: u64,
        /// The number of covariate values.
        covariates: u64,
    },
    /// An estimator defined outside this crate failed, for the reason given.
    #[error("{0}")]
    Custom(String),
    /// Exposures or denominators cannot serve for a ratio.
    #[error("{0}")]
    Exposure(&'static str),
    /// The groups cannot be made to add up to their observed total.
    #[error("the groups cannot be balanced: {0}")]
    Balance(&'static str),
    /// The data cannot be split into parts that predict each other.
    #[error("nothing can be held out: {0}")]
    Holdout(&'static str),
    /// The Tweedie deviance has no value for a negative amount.
    #[error(
        "the deviance needs values of 0 or more, but there are negative ones: {rows}, down to {smallest}; net them \
         against the amounts that they correct, or remove those rows"
    )]
    NegativeValues {
        /// How many there are.
        rows: u64,
        /// The lowest.
        smallest: f64,
    },
    /// A progress callback asked to stop.
    #[error("the work was stopped")]
    Cancelled,
    /// The arms of an experiment have different covariates.
    #[error(
        "its covariates are not those of the other arms; give each arm the same ones, in the same order"
    )]
    UnlikeCovariates,
    /// An arm's clusters or segments do not fit its values, or the other arms.
    #[error("{0}")]
    Partition(&'static str),
    /// One cluster has units in two arms.
    #[error(
        "the cluster {code} is in two arms; a cluster is what was assigned, so check that the codes are those"
    )]
    MixedCluster {
        /// Its code.
        code: f64,
    },
    /// A score needs positive values.
    #[error("no value is positive, so there is nothing to score; check the column")]
    NothingToScore,
    /// A book cannot be given a tariff.
    #[error("{0}")]
    Book(&'static str),
    /// One of a book's rows is impossible.
    #[error(
        "a row of the book cannot be used: {cause}; correct it or leave it out. Others like it: {others}"
    )]
    BookRow {
        /// The index of the first such row, from 0.
        row: usize,
        /// How many more there are.
        others: usize,
        /// What is wrong with it.
        cause: &'static str,
    },
}

impl From<meanest_threshold::Error> for Error {
    fn from(error: meanest_threshold::Error) -> Self {
        Self::Threshold(error)
    }
}

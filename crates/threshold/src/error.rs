/// Why a rule chose no threshold.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sample or a setting does not suit the rule.
    #[error(transparent)]
    Input(#[from] meanest_evt::Error),
    /// A history offers no quantile to choose.
    #[error(
        "no quantile was scored in all {experiments} experiments of the history; backtest with larger samples"
    )]
    NoCommonQuantile {
        /// The number of experiments recorded.
        experiments: usize,
    },
    /// The rule compares two samples, and was given one.
    #[error("the adaptive rule needs a background; give one, or choose another rule")]
    NoBackground,
    /// No tilt could be fitted at any threshold.
    #[error(
        "no tilt fits at any threshold: the sample has {positives} positive values and the background ends at \
         {background_max:?}; the tails must overlap and hold several distinct values"
    )]
    NoOverlap {
        /// The number of positive values in the sample.
        positives: u64,
        /// The background's largest value.
        background_max: f64,
    },
    /// A rule defined outside this crate failed, for the reason given.
    #[error("{0}")]
    Custom(String),
}

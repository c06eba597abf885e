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
    /// A rule defined outside this crate failed, for the reason given.
    #[error("{0}")]
    Custom(String),
}

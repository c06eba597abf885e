/// Why a rule chose no threshold.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sample or a setting does not suit the rule.
    #[error(transparent)]
    Input(#[from] meanest_evt::Error),
    /// A rule defined outside this crate failed, for the reason given.
    #[error("{0}")]
    Custom(String),
}

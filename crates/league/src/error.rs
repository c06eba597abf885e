use meanest::evt::Error as InputError;

/// Why a league could not be played. An estimator's own failures are counted in its [`Record`](crate::Record) instead.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting or a law's parameter is out of range.
    #[error(transparent)]
    Input(#[from] InputError),
    /// A case cannot be drawn.
    #[error("in the case {case:?}, {source}")]
    InCase {
        /// Its name.
        case: String,
        /// The cause.
        source: InputError,
    },
    /// There is nothing to play.
    #[error("the league has no cases; add one with `with_case`")]
    NoCases,
    /// Two estimators, or two cases, have one name.
    #[error("the name {0:?} is used twice, counting the built-in ones; choose another")]
    NameTaken(String),
}

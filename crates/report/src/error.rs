use plotters::drawing::DrawingAreaErrorKind;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why a result could not be shown.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A figure that it needs could not be computed.
    #[error(transparent)]
    Analysis(#[from] meanest::Error),
    /// The writer failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// A plot could not be drawn.
    #[error("cannot draw a plot: {0}")]
    Plot(String),
    /// A column's name cannot be written safely in SQL.
    #[error("a name in SQL cannot be empty, or hold control characters or ${{; rename the column")]
    SqlName,
}

impl From<meanest::evt::Error> for Error {
    fn from(error: meanest::evt::Error) -> Self {
        Self::Analysis(error.into())
    }
}

impl<E: std::error::Error + Send + Sync> From<DrawingAreaErrorKind<E>> for Error {
    fn from(error: DrawingAreaErrorKind<E>) -> Self {
        Self::Plot(error.to_string())
    }
}

/// An encoder's error, as the writer's.
pub(crate) fn unwritten(error: impl Into<std::io::Error>) -> Error {
    Error::Io(error.into())
}

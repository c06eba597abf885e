/// Why a baseline gave no estimate.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sample or a setting does not suit the estimator.
    #[error(transparent)]
    Input(#[from] meanest_evt::Error),
    /// One observation shows no spread.
    #[error("the sample has only one value ({value:?}); a standard error needs two or more")]
    OneValue {
        /// The value.
        value: f64,
    },
    /// Credibility cannot tell the spread between groups from that within them.
    #[error(
        "credibility needs two or more groups, and one with two or more rows; there are {groups} groups of {rows} rows in all"
    )]
    TooFewGroups {
        /// The number of groups.
        groups: usize,
        /// Their rows.
        rows: u64,
    },
    /// The fitted tail has no mean.
    #[error(
        "the {exceedances} values above {threshold:?} give a tail index of {tail_index:.3}, and from 1 the mean is \
         infinite; try another threshold, or borrow the tail of a background"
    )]
    InfiniteMean {
        /// The fitted γ.
        tail_index: f64,
        /// The threshold.
        threshold: f64,
        /// The number of values above it.
        exceedances: u64,
    },
}

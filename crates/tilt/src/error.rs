/// Why no tilt could be fitted.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is outside its range.
    #[error(transparent)]
    Input(#[from] meanest_evt::Error),
    /// The two tails were cut at different thresholds.
    #[error(
        "the sample is cut at {sample:?} but the background at {background:?}; use one threshold for both"
    )]
    ThresholdMismatch {
        /// The sample's threshold.
        sample: f64,
        /// The background's threshold.
        background: f64,
    },
    /// The statistic returned NaN or infinity.
    #[error("the sufficient statistic is {value} at the excess {excess:?}; it must be finite")]
    StatisticNotFinite {
        /// The excess.
        excess: f64,
        /// What the statistic returned.
        value: f64,
    },
    /// No weighting of the background's tail has the sample's mean of T. This includes a separated regression.
    #[error(
        "no tilt exists: the sample's tail averages {mean:?} on the statistic, but the background's only spans \
         {low:?} to {high:?}; lower the threshold, or use a background whose values surround the sample's"
    )]
    OutsideCarrier {
        /// The sample's mean of T.
        mean: f64,
        /// The background's smallest T.
        low: f64,
        /// The background's largest T.
        high: f64,
    },
    /// The components of a vector statistic are collinear on the background's tail.
    #[error(
        "the statistic's components are collinear on the background's {points} tail values; \
         drop a component or lower the threshold"
    )]
    Collinear {
        /// The number of distinct values in the background's tail.
        points: usize,
    },
    /// Newton's method did not settle, as when a vector statistic separates the two tails.
    #[error(
        "the tilt did not settle in {steps} steps, so the statistic nearly separates the two tails; \
         lower the threshold or use a simpler statistic"
    )]
    Separated {
        /// The steps taken.
        steps: usize,
    },
}

use crate::kernels::{self, Scanned};
use crate::{Error, Moments, Ordered};

/// The observations strictly above a threshold, as one or more weighted points from the largest down.
///
/// A large tail is *binned*: each narrow bin becomes two points that keep its count and first three moments. Sums of
/// smooth functions, which is all that the estimators need, then cost nothing that grows with the sample.
/// [`Tail::is_binned`] says when that happened, and `exact_tail` avoids it.
///
/// ```
/// let tail = meanest_evt::Sample::new(&[1, 8, 3, 8, 5])?.tail(3.0)?;
/// assert_eq!(tail.iter().collect::<Vec<_>>(), [(8.0, 2.0), (5.0, 1.0)]);
/// # Ok::<(), meanest_evt::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Tail {
    threshold: f64,
    values: Vec<f64>,
    counts: Vec<f64>,
    count: f64,
    binned: bool,
}

impl Tail {
    pub(crate) fn check(threshold: f64, max: f64) -> Result<(), Error> {
        Error::check("the threshold", threshold, true, "a finite number")?;
        if max <= threshold {
            return Err(Error::NoExceedances { threshold, max });
        }
        if (max - threshold).is_infinite() {
            return Err(Error::OutOfRange { what: "the largest excess" });
        }
        Ok(())
    }

    pub(crate) fn scan(values: &[f64], counts: Option<&[u64]>, threshold: f64, max: f64) -> Self {
        match kernels::scan_tail(values, counts, threshold, max) {
            Scanned::Exact(pairs) => Self::unsorted(threshold, pairs),
            Scanned::Binned(points) => Self::binned(threshold, points),
        }
    }

    pub(crate) fn unsorted(threshold: f64, pairs: Vec<(f64, u64)>) -> Self {
        Self::exact(threshold, Ordered::from_pairs(pairs, true).iter())
    }

    pub(crate) fn exact(threshold: f64, descending: impl Iterator<Item = (f64, u64)>) -> Self {
        let (values, counts) = descending.map(|(value, count)| (value, count as f64)).unzip();
        Self::new(threshold, values, counts, false)
    }

    pub(crate) fn binned(threshold: f64, descending: Vec<(f64, f64)>) -> Self {
        let lowest = threshold.next_up();
        let (values, counts) =
            descending.into_iter().map(|(v, count)| (v.max(lowest), count)).unzip();
        Self::new(threshold, values, counts, true)
    }

    fn new(threshold: f64, values: Vec<f64>, counts: Vec<f64>, binned: bool) -> Self {
        let count = counts.iter().sum::<f64>().round().max(1.0);
        Self { threshold, values, counts, count, binned }
    }

    /// The points above a higher threshold.
    ///
    /// # Errors
    /// If `threshold` is below this tail's, or no point exceeds it.
    pub fn above(&self, threshold: f64) -> Result<Self, Error> {
        Error::check(
            "the threshold",
            threshold,
            threshold >= self.threshold,
            "at or above the tail's own",
        )?;
        Self::check(threshold, self.max())?;
        let end = self.values.partition_point(|&value| value > threshold);
        Ok(Self::new(
            threshold,
            self.values[..end].to_vec(),
            self.counts[..end].to_vec(),
            self.binned,
        ))
    }

    /// The threshold, t.
    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// The number of exceedances.
    pub fn count(&self) -> u64 {
        self.count as u64
    }

    /// The points' values, largest first.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The points' counts. In a binned tail they need not be whole.
    pub fn counts(&self) -> &[f64] {
        &self.counts
    }

    /// Each point's value and count, largest first.
    pub fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item = (f64, f64)> + ExactSizeIterator + Clone + '_ {
        self.values.iter().copied().zip(self.counts.iter().copied())
    }

    /// The largest value.
    pub fn max(&self) -> f64 {
        self.values[0]
    }

    /// The smallest value.
    pub fn min(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    /// The moments of the values.
    pub fn moments(&self) -> Moments {
        Moments::of(self.iter())
    }

    /// Whether the points stand for bins of values.
    pub fn is_binned(&self) -> bool {
        self.binned
    }

    /// The mean of `f` over the excesses, value − t.
    pub(crate) fn mean_over_excesses(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.iter().map(|(value, count)| count * f(value - self.threshold)).sum::<f64>()
            / self.count
    }
}

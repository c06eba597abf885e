use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use ndarray::ArrayView1;
use num_traits::AsPrimitive;

use crate::index::Index;
use crate::kernels::{self, Extent};
use crate::values::Values;
use crate::{Error, Moments, Ordered, Tail};

/// The largest total that `f64` counts exactly.
pub(crate) const MAX_COUNT: u64 = 1 << 53;

/// A number type that a [`Sample`] accepts: `f64`, `f32` and the integers. All arithmetic is `f64`.
pub trait Observation: sealed::Widen {}

mod sealed {
    use super::{AsPrimitive, Cow};

    pub trait Widen: AsPrimitive<f64> {
        fn widen(values: &[Self]) -> Cow<'_, [f64]> {
            values.iter().map(|value| value.as_()).collect()
        }
    }

    impl Widen for f64 {
        fn widen(values: &[Self]) -> Cow<'_, [f64]> {
            Cow::Borrowed(values)
        }
    }
}

impl Observation for f64 {}
macro_rules! observations {
    ($($number:ty)*) => {$(
        impl sealed::Widen for $number {}
        impl Observation for $number {}
    )*};
}
observations!(f32 i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

/// One or more finite values, each with a count. Slices of `f64` are borrowed, not copied.
///
/// ```
/// use meanest_evt::Sample;
///
/// let rows = Sample::new(&[0, 0, 0, 5, 20])?;
/// let table = Sample::with_counts(&[0.0, 5.0, 20.0], &[3, 1, 1])?;
/// assert_eq!(rows.ordered(), table.ordered());
/// assert_eq!((table.count(), table.positive_count(), table.moments().mean()), (5, 2, 5.0));
/// # Ok::<(), meanest_evt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sample<'a> {
    values: Values<'a>,
    counts: Option<Cow<'a, [u64]>>,
    count: u64,
    extent: Extent,
    binned: bool,
    ordered: OnceLock<Ordered>,
    index: OnceLock<Index>,
    /// Clones share it, whichever of them makes it.
    pub(crate) summarised: Arc<OnceLock<Sample<'static>>>,
}

impl<'a> Sample<'a> {
    /// A sample with one observation per value.
    ///
    /// # Errors
    /// If there are no values, or one is NaN or infinite.
    pub fn new<T: Observation>(values: &'a [T]) -> Result<Self, Error> {
        Self::checked(T::widen(values), None)
    }

    /// A frequency table: `values[i]` was observed `counts[i]` times.
    ///
    /// # Errors
    /// As [`Sample::new`]; also if the lengths differ, or the counts total 0 or more than 2⁵³.
    pub fn with_counts<T: Observation>(values: &'a [T], counts: &'a [u64]) -> Result<Self, Error> {
        Self::checked(T::widen(values), Some(counts.into()))
    }

    /// A sample that owns its values.
    ///
    /// # Errors
    /// As [`Sample::new`].
    pub fn from_vec(values: Vec<f64>) -> Result<Self, Error> {
        Self::checked(values.into(), None)
    }

    /// A frequency table that owns its `(value, count)` pairs.
    ///
    /// # Errors
    /// As [`Sample::with_counts`].
    pub fn from_pairs(pairs: impl IntoIterator<Item = (f64, u64)>) -> Result<Self, Error> {
        let (values, counts): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        Self::checked(values.into(), Some(counts.into()))
    }

    /// All the observations of several samples.
    ///
    /// # Errors
    /// If there are no samples, or their counts total more than 2⁵³.
    pub fn pooled<'s, 'v: 's>(
        parts: impl IntoIterator<Item = &'s Sample<'v>>,
    ) -> Result<Self, Error> {
        let parts: Vec<_> = parts.into_iter().collect();
        let pooled = if parts.iter().all(|part| part.counts.is_none()) {
            Self::from_vec(parts.iter().map(|part| &*part.values).collect::<Vec<_>>().concat())
        } else if let Some(rows) = rows_if_smaller(&parts) {
            let mut values = Vec::with_capacity(rows);
            for (value, count) in parts.iter().flat_map(|part| part.iter()) {
                values.extend(std::iter::repeat_n(value, count as usize));
            }
            Self::from_vec(values)
        } else {
            Self::from_pairs(parts.iter().flat_map(|part| part.iter()))
        };
        Ok(pooled?.with_binning(parts.iter().any(|part| part.binned)))
    }

    fn checked(
        mut values: Cow<'a, [f64]>,
        mut counts: Option<Cow<'a, [u64]>>,
    ) -> Result<Self, Error> {
        let mut extent = kernels::extent(&values);
        if !extent.finite
            && let Some((index, &value)) = values.iter().enumerate().find(|(_, v)| !v.is_finite())
        {
            return Err(Error::NotFinite { index, value });
        }
        let mut count = values.len() as u64;
        if let Some(counts) = &mut counts {
            if counts.len() != values.len() {
                return Err(Error::CountMismatch { values: values.len(), counts: counts.len() });
            }
            count = counts.iter().fold(0, |total, &count| total.saturating_add(count));
            if count > MAX_COUNT {
                return Err(Error::TooManyObservations);
            }
            if counts.contains(&0) {
                values =
                    values.iter().zip(counts.iter()).filter(|p| *p.1 > 0).map(|p| *p.0).collect();
                counts.to_mut().retain(|&count| count > 0);
                extent = kernels::extent(&values);
            }
            extent.positives =
                values.iter().zip(counts.iter()).filter(|p| *p.0 > 0.0).map(|p| p.1).sum();
        }
        if count == 0 {
            return Err(Error::Empty);
        }
        Ok(Self {
            values: values.into(),
            counts,
            count,
            extent,
            binned: false,
            ordered: OnceLock::new(),
            index: OnceLock::new(),
            summarised: Arc::default(),
        })
    }

    /// Declares whether the values stand for the bins of a [`Summary`](crate::Summary), as those derived from one do.
    #[must_use]
    pub fn with_binning(self, binned: bool) -> Self {
        Self { binned, ..self }
    }

    /// The sample of `f(value)`, with the same counts.
    ///
    /// # Errors
    /// If `f` returns NaN or infinity.
    pub fn map(&self, f: impl Fn(f64) -> f64) -> Result<Sample<'static>, Error> {
        self.with_values(self.values.iter().map(|&value| f(value)).collect())
    }

    /// A sample with these counts, and one of `values` in place of each of its own.
    ///
    /// # Errors
    /// If there are not as many, or one is NaN or infinite.
    pub fn with_values(&self, values: Vec<f64>) -> Result<Sample<'static>, Error> {
        if values.len() != self.values.len() {
            return Err(Error::CountMismatch { values: values.len(), counts: self.values.len() });
        }
        let counts = self.counts.as_deref().map(|counts| counts.to_vec().into());
        Ok(Sample::checked(values.into(), counts)?.with_binning(self.binned))
    }

    /// The number of observations, n.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The number of observations above zero.
    pub fn positive_count(&self) -> u64 {
        self.extent.positives
    }

    /// The smallest value.
    pub fn min(&self) -> f64 {
        self.extent.min
    }

    /// The largest value.
    pub fn max(&self) -> f64 {
        self.extent.max
    }

    /// Whether the values stand for the bins of a summary, not for single rows.
    pub fn is_binned(&self) -> bool {
        self.binned
    }

    /// Each value with its count, in the order given.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (f64, u64)> + Clone + '_ {
        let counts = self.counts.as_deref();
        self.values.iter().enumerate().map(move |(i, &value)| (value, counts.map_or(1, |c| c[i])))
    }

    /// The values in the order given, without their counts.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Each value's count, unless every value stands for one observation.
    pub fn counts(&self) -> Option<&[u64]> {
        self.counts.as_deref()
    }

    /// Whether `other` has as many values, with the same counts, so that the two can be columns of one table.
    pub fn lines_up_with(&self, other: &Sample<'_>) -> bool {
        let same_counts =
            || self.iter().zip(other.iter()).all(|((_, ours), (_, theirs))| ours == theirs);
        let uncounted = self.counts.is_none() && other.counts.is_none();
        self.values.len() == other.values.len() && (uncounted || same_counts())
    }

    pub(crate) fn slices(&self) -> (&[f64], Option<&[u64]>) {
        (&self.values, self.counts.as_deref())
    }

    /// The order statistics. The first call sorts; later calls are free.
    pub fn ordered(&self) -> &Ordered {
        // Sorting on the thread pool while holding the lock would hang if the pool's threads were waiting for it.
        if self.ordered.get().is_none() && rayon::current_thread_index().is_none() {
            let ordered = self.sort(true);
            return self.ordered.get_or_init(|| ordered);
        }
        self.ordered.get_or_init(|| self.sort(false))
    }

    fn sort(&self, parallel: bool) -> Ordered {
        match self.counts {
            None => Ordered::from_rows(self.values.to_vec(), parallel),
            Some(_) => Ordered::from_pairs(self.iter().collect(), parallel),
        }
    }

    /// Sorts the rows in their own memory, which saves a copy of them. Only the order statistics can be read afterwards.
    pub(crate) fn into_order_statistics(mut self) -> Self {
        if self.counts.is_none() && self.ordered.get().is_none() {
            let rows = self.values.take();
            self.ordered = Ordered::from_rows(rows, true).into();
        }
        self
    }

    pub(crate) fn index(&self) -> &Index {
        let ordered = self.ordered();
        self.index.get_or_init(|| Index::new(ordered))
    }

    /// The mean and standard deviation.
    pub fn moments(&self) -> Moments {
        self.bulk(self.max())
    }

    /// The moments of the values at or below `threshold`.
    pub fn bulk(&self, threshold: f64) -> Moments {
        match self.slices() {
            (values, None) => kernels::moments_up_to(values, threshold),
            _ => Moments::of(self.iter().filter(|p| p.0 <= threshold).map(|(v, c)| (v, c as f64))),
        }
    }

    /// The `rank`-th largest positive value, from 1 for the maximum. It needs no sort.
    ///
    /// # Errors
    /// If `rank` is 0, or there are fewer than `rank` positive values.
    pub fn largest_positive(&self, rank: u64) -> Result<f64, Error> {
        Error::check("the rank", rank as f64, rank > 0, "1 or more")?;
        let found = self.positive_count();
        if rank > found {
            return Err(Error::TooFewPositives { found, needed: rank });
        }
        if self.counts.is_some() || self.ordered.get().is_some() {
            return Ok(self.ordered().largest(rank));
        }
        Ok(kernels::select_largest(&self.values, rank as usize))
    }

    /// The first positive value at which the positive values' cumulative share reaches `level`.
    ///
    /// # Errors
    /// If `level` is outside 0 to 1, or no value is positive.
    pub fn positive_quantile(&self, level: f64) -> Result<f64, Error> {
        Error::check("the quantile", level, (0.0..=1.0).contains(&level), "from 0 to 1")?;
        self.largest_positive(rank_of_quantile(level, self.positive_count().max(1)))
    }

    /// The values strictly above `threshold`, in one pass. Over 4,096 of them are binned: see [`Tail`].
    ///
    /// # Errors
    /// If the threshold is not finite, or nothing exceeds it.
    pub fn tail(&self, threshold: f64) -> Result<Tail, Error> {
        Tail::check(threshold, self.max())?;
        let (values, counts) = self.slices();
        Ok(Tail::scan(values, counts, threshold, self.max()))
    }

    /// The values strictly above `threshold` as about a hundred points, for fits at many thresholds. This sorts.
    ///
    /// Means of smooth functions keep about five digits. No point mixes values from the two sides of one of `cuts`,
    /// so functions may jump there. Only positive values are binned: a negative threshold gives the exact tail.
    ///
    /// # Errors
    /// As [`Sample::tail`].
    pub fn coarse_tail(&self, threshold: f64, cuts: &[f64]) -> Result<Tail, Error> {
        if threshold < 0.0 {
            return self.exact_tail(threshold);
        }
        Tail::check(threshold, self.max())?;
        Ok(Tail::binned(
            threshold,
            self.index().points(self.ordered(), threshold, cuts, std::iter::empty()),
        ))
    }

    /// The values strictly above `threshold`, never binned.
    ///
    /// # Errors
    /// As [`Sample::tail`].
    pub fn exact_tail(&self, threshold: f64) -> Result<Tail, Error> {
        Tail::check(threshold, self.max())?;
        Ok(match self.ordered.get() {
            Some(ordered) => Tail::exact(threshold, ordered.iter().take_while(|p| p.0 > threshold)),
            None => Tail::unsorted(threshold, self.iter().filter(|p| p.0 > threshold).collect()),
        })
    }
}

/// The number of rows in `parts`, if they take no more memory as rows than as values with counts.
fn rows_if_smaller(parts: &[&Sample<'_>]) -> Option<usize> {
    let rows = parts.iter().try_fold(0, |rows: u64, part| rows.checked_add(part.count))?;
    let entries: usize = parts.iter().map(|part| part.values.len()).sum();
    usize::try_from(rows).ok().filter(|&rows| rows <= 2 * entries)
}

/// The rank, from the top, of the `level` quantile of `count` values.
fn rank_of_quantile(level: f64, count: u64) -> u64 {
    // A product such as 0.07 × 100 comes out a rounding error above the integer that is meant.
    let below = (level * count as f64 * (1.0 - 4.0 * f64::EPSILON)).ceil() as u64;
    count + 1 - below.clamp(1, count)
}

impl<'a, T: Observation> TryFrom<ArrayView1<'a, T>> for Sample<'a> {
    type Error = Error;

    fn try_from(view: ArrayView1<'a, T>) -> Result<Self, Error> {
        match view.to_slice() {
            Some(values) => Self::new(values),
            None => Self::from_vec(view.iter().map(|value| value.as_()).collect()),
        }
    }
}

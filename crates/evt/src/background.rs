use std::sync::{Arc, OnceLock};

use crate::{Error, Sample, Tail};

/// The most distinct exceedances that a prepared background reads one by one. Past it the index answers.
const SCAN_LIMIT: usize = 1 << 16;
/// A point of a thinned tail stands for at most one in this many of the values above it,
const THINNED_RANK: u64 = 100;
/// and one in this many of the whole tail.
const THINNED_RUNS: u64 = 1000;

#[derive(Debug)]
struct Shared<'a> {
    /// If the background is prepared, this may have only its order statistics.
    sample: Sample<'a>,
    /// The values negated. Every background derived from this one shares it.
    mirror: OnceLock<Background<'static>>,
}

impl Shared<'_> {
    fn mirrored(&self) -> Result<Background<'static>, Error> {
        let sample = &self.sample;
        if !sample.values().is_empty() {
            return Ok(Background::new(sample.map(|value| -value)?));
        }
        let rows = sample
            .ordered()
            .iter()
            .flat_map(|(value, count)| std::iter::repeat_n(-value, count as usize));
        Ok(Background::prepared(Sample::from_vec(rows.collect())?.with_binning(sample.is_binned())))
    }
}

/// The large sample whose tail is borrowed, Y. Clones share their data, and may be used from many threads.
///
/// [`Background::new`] does no work, and a tail at a fixed threshold then costs one pass. [`Background::prepared`]
/// sorts and indexes the values once, after which a tail costs almost nothing.
///
/// ```
/// use meanest_evt::{Background, Sample};
///
/// let everyone = Background::prepared(Sample::new(&[1, 2, 3, 40, 500])?);
/// let others = everyone.without(&Sample::new(&[2, 500])?)?;
/// assert_eq!((others.count(), others.max()), (3, 40.0));
/// assert_eq!(others.tail(1.0)?.values(), [40.0, 3.0]);
/// # Ok::<(), meanest_evt::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Background<'a> {
    shared: Arc<Shared<'a>>,
    removed: Option<Arc<Sample<'static>>>,
    prepared: bool,
}

impl<'a> Background<'a> {
    /// A background for one estimate or a few.
    pub fn new(sample: Sample<'a>) -> Self {
        let shared = Arc::new(Shared { sample, mirror: OnceLock::new() });
        Self { shared, removed: None, prepared: false }
    }

    /// A background for many estimates.
    pub fn prepared(sample: Sample<'a>) -> Self {
        let sample = sample.into_order_statistics();
        sample.index();
        Self { prepared: true, ..Self::new(sample) }
    }

    /// This background less `part`, such as all groups but one. Its cost grows with `part` alone.
    ///
    /// # Errors
    /// If `part` has a value that the background lacks, or leaves nothing.
    pub fn without(&self, part: &Sample<'_>) -> Result<Self, Error> {
        let removed = self.removed_with(part)?;
        if let Some(value) = self.shared.sample.ordered().lacking(removed.ordered()) {
            return Err(Error::NotAPart { value });
        }
        self.less(removed)
    }

    /// As [`Background::without`], with no check that `part` is one. That check reads all over a large background.
    ///
    /// # Errors
    /// If it leaves nothing.
    #[doc(hidden)]
    pub fn without_known_part(&self, part: &Sample<'_>) -> Result<Self, Error> {
        self.less(self.removed_with(part)?)
    }

    fn removed_with(&self, part: &Sample<'_>) -> Result<Sample<'static>, Error> {
        let earlier = self.removed.iter().flat_map(|removed| removed.iter());
        Sample::from_pairs(part.ordered().iter().chain(earlier))
    }

    fn less(&self, removed: Sample<'static>) -> Result<Self, Error> {
        if removed.count() == self.shared.sample.count() {
            return Err(Error::Empty);
        }
        Ok(Self {
            shared: Arc::clone(&self.shared),
            removed: Some(Arc::new(removed)),
            prepared: true,
        })
    }

    /// The left tail as a right one: the background of −y. It is built once and shared.
    ///
    /// # Errors
    /// None that a valid background can meet; the checks of [`Background::without`] run again.
    pub fn mirrored(&self) -> Result<Background<'static>, Error> {
        let mirror = |sample: &Sample<'_>| sample.map(|value| -value);
        let whole = match self.shared.mirror.get() {
            Some(whole) => whole,
            None => {
                // Built outside the lock, because validation uses the thread pool.
                let whole = self.shared.mirrored()?;
                self.shared.mirror.get_or_init(|| whole)
            }
        };
        let whole = Background { prepared: self.prepared, ..whole.clone() };
        match &self.removed {
            Some(removed) => whole.without(&mirror(removed)?),
            None => Ok(whole),
        }
    }

    fn removed(&self) -> impl Iterator<Item = (f64, u64)> + '_ {
        self.removed.iter().flat_map(|removed| removed.ordered().iter())
    }

    /// The number of observations, N.
    pub fn count(&self) -> u64 {
        self.shared.sample.count() - self.removed.as_ref().map_or(0, |removed| removed.count())
    }

    /// The number of observations above zero.
    pub fn positive_count(&self) -> u64 {
        let removed = self.removed.as_ref().map_or(0, |removed| removed.positive_count());
        self.shared.sample.positive_count() - removed
    }

    /// The number of observations strictly above `threshold`. This sorts an unprepared background.
    pub fn count_above(&self, threshold: f64) -> u64 {
        let removed =
            self.removed.as_ref().map_or(0, |removed| removed.ordered().count_above(threshold));
        self.shared.sample.ordered().count_above(threshold) - removed
    }

    /// The largest value.
    pub fn max(&self) -> f64 {
        let whole = self.shared.sample.max();
        self.removed.as_ref().and_then(|_| self.iter().next()).map_or(whole, |(value, _)| value)
    }

    /// Whether the values stand for the bins of a summary, not for single rows.
    pub fn is_binned(&self) -> bool {
        self.shared.sample.is_binned()
    }

    /// Each distinct value with its count, largest first. This sorts an unprepared background.
    pub fn iter(&self) -> impl Iterator<Item = (f64, u64)> + '_ {
        let mut removed = self.removed().peekable();
        self.shared.sample.ordered().iter().filter_map(move |(value, count)| {
            let left = count - removed.next_if(|pair| pair.0 == value).map_or(0, |pair| pair.1);
            (left > 0).then_some((value, left))
        })
    }

    /// The values strictly above `threshold`, binned if there are over 4,096: see [`Tail`].
    ///
    /// # Errors
    /// If the threshold is not finite, or nothing exceeds it.
    pub fn tail(&self, threshold: f64) -> Result<Tail, Error> {
        if !self.prepared {
            return self.shared.sample.tail(threshold);
        }
        if self.shared.sample.ordered().distinct_above(threshold) > SCAN_LIMIT {
            return self.coarse_tail(threshold, &[]);
        }
        Tail::check(threshold, self.max())?;
        let (values, counts): (Vec<_>, Vec<_>) =
            self.iter().take_while(|pair| pair.0 > threshold).unzip();
        Ok(Tail::scan(&values, Some(&counts), threshold, self.max()))
    }

    /// The values strictly above `threshold`, never binned.
    ///
    /// # Errors
    /// As [`Background::tail`].
    pub fn exact_tail(&self, threshold: f64) -> Result<Tail, Error> {
        if self.removed.is_none() {
            return self.shared.sample.exact_tail(threshold);
        }
        Tail::check(threshold, self.max())?;
        Ok(Tail::exact(threshold, self.iter().take_while(|pair| pair.0 > threshold)))
    }

    /// The values strictly above `threshold` as one or two thousand of themselves, each with the count of its nearest
    /// neighbours. The largest 200 and any common value stay exact, and every other rank to within 1%.
    /// This sorts an unprepared background.
    ///
    /// # Errors
    /// As [`Background::tail`].
    pub fn thinned_tail(&self, threshold: f64) -> Result<Tail, Error> {
        Tail::check(threshold, self.max())?;
        let ordered = self.shared.sample.ordered();
        let last = ordered.distinct_above(threshold);
        let longest_run = ordered.count_before(last) / THINNED_RUNS;
        let mut removed = self.removed().peekable();
        let mut points = Vec::new();
        let mut start = 0;
        while start < last {
            let before = ordered.count_before(start);
            let end = ordered.run_end(start, (before / THINNED_RANK).min(longest_run)).min(last);
            let mut count = ordered.count_before(end) - before;
            let middle = ordered.largest(before + count.div_ceil(2));
            while let Some((_, gone)) = removed.next_if(|pair| pair.0 >= ordered.values()[end - 1])
            {
                count -= gone;
            }
            if count > 0 {
                points.push((middle, count));
            }
            start = end;
        }
        Ok(Tail::exact(threshold, points.into_iter()))
    }

    /// As [`Sample::coarse_tail`]. This sorts an unprepared background.
    ///
    /// # Errors
    /// As [`Background::tail`].
    pub fn coarse_tail(&self, threshold: f64, cuts: &[f64]) -> Result<Tail, Error> {
        if threshold < 0.0 {
            return self.exact_tail(threshold);
        }
        Tail::check(threshold, self.max())?;
        let whole = &self.shared.sample;
        Ok(Tail::binned(
            threshold,
            whole.index().points(whole.ordered(), threshold, cuts, self.removed()),
        ))
    }
}

impl<'a> From<Sample<'a>> for Background<'a> {
    fn from(sample: Sample<'a>) -> Self {
        Self::new(sample)
    }
}

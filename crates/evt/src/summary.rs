use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::sample::MAX_COUNT;
use crate::{Background, Error, Sample};

/// A small, mergeable stand-in for any number of values: their counts in logarithmic bins, each 0.05% wide.
///
/// A value v ≠ 0 has the position [`RESOLUTION`](Self::RESOLUTION) × ln|v|. Its bin is the nearest whole number, and
/// its offset is what is left. Bins keep their extremes, so the largest values and most ties stay exact.
///
/// ```
/// use meanest_evt::Summary;
///
/// let (mut monday, mut tuesday) = (Summary::default(), Summary::default());
/// monday.add(0.0, 98)?;
/// tuesday.add(25.0, 2)?;
/// monday.merge(&tuesday)?;
/// assert_eq!(monday.to_sample()?.moments().mean(), 0.5);
/// # Ok::<(), meanest_evt::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// In the order first met, which keeps the busy ones together in memory.
    bins: Vec<Bin>,
    /// Each bin's place in that list, by twice its number, plus one if it is negative.
    places: HashMap<i32, u32>,
    zeros: u64,
    count: u64,
}

/// The values of one sign in one bin of a [`Summary`], or its zeros.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bin {
    count: u64,
    extremes: [f64; 2],
    offsets: [f64; 2],
}

/// Values placed at a time.
const RUN: usize = 32;

/// The bin and the offset of a value. They mean nothing for zero.
#[inline]
fn place(value: f64) -> (i32, f64) {
    let position = value.abs().ln() * Summary::RESOLUTION;
    // Positions are within ±1,500,000, and truncating a positive number is much cheaper than a call to floor.
    let index = ((position + 2_000_000.5) as i32).wrapping_sub(2_000_000);
    (index, position - f64::from(index))
}

impl Bin {
    /// A bin computed elsewhere: its number, its count, its least and greatest values, and the sums of its values'
    /// offsets and of their squares.
    ///
    /// # Errors
    /// If the figures cannot all be true of one bin.
    pub fn new(
        index: i32,
        count: u64,
        [min, max]: [f64; 2],
        offsets: [f64; 2],
    ) -> Result<Self, Error> {
        // Another machine's logarithm may round a value on the very edge the other way.
        let inside = |value: f64| {
            (value.abs().ln() * Summary::RESOLUTION - f64::from(index)).abs() < 0.500_001
        };
        let zeros = min == 0.0 && max == 0.0;
        let bound = 0.500_001 * count as f64;
        let sums = offsets[0].abs() <= bound && (0.0..=bound / 2.0).contains(&offsets[1]);
        let extremes = min <= max
            && min.signum() == max.signum()
            && inside(min)
            && inside(max)
            && (count > 1 || min == max);
        if count == 0 || !(zeros || sums && extremes) {
            return Err(Error::InvalidBin { index, count, min, max });
        }
        let mut bin = Self { count, extremes: [min, max], offsets };
        // Such a bin is filed where this machine puts it.
        let shift = if zeros { 0.0 } else { f64::from(index - bin.index()) };
        let n = count as f64;
        bin.offsets =
            [offsets[0] + n * shift, offsets[1] + 2.0 * shift * offsets[0] + n * shift * shift];
        Ok(bin)
    }

    /// The bin's number; 0 for the zeros.
    pub fn index(&self) -> i32 {
        let middle = self.extremes[0].midpoint(self.extremes[1]);
        if middle == 0.0 { 0 } else { place(middle).0 }
    }

    /// The number of values.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The least and the greatest value.
    pub fn extremes(&self) -> [f64; 2] {
        self.extremes
    }

    /// The sums of the offsets and of their squares.
    pub fn offsets(&self) -> [f64; 2] {
        self.offsets
    }

    /// The extremes and one value between them, counted so as to keep the mean and, up to rounding, the variance.
    fn points(&self) -> [(f64, u64); 3] {
        let ([min, max], n, index) = (self.extremes, self.count as f64, f64::from(self.index()));
        let [low, high] = [min, max].map(|value| value.abs().ln() * Summary::RESOLUTION - index);
        if min == max || low == high {
            return [(min, self.count - 1), (min, 0), (max, 1)];
        }
        // In these units the least value is 0 and the greatest 1.
        let mean = ((self.offsets[0] / n - low) / (high - low)).clamp(1.0 / n, 1.0 - 1.0 / n);
        let variance = (self.offsets[1] / n - (self.offsets[0] / n).powi(2)) / (high - low).powi(2);
        let at_max =
            ((n * variance / (1.0 - mean)).min(n * mean).round() as u64).clamp(1, self.count - 1);
        let at_min =
            ((n * variance / mean).min(n - n * mean).round() as u64).clamp(1, self.count - at_max);
        let between = self.count - at_min - at_max;
        let position = ((n * mean - at_max as f64) / between.max(1) as f64).clamp(0.0, 1.0);
        [
            (min, at_min),
            ((min * (max / min).powf(position)).clamp(min, max), between),
            (max, at_max),
        ]
    }
}

impl Summary {
    /// Bins per unit of ln|value|. Stored summaries depend on it, so it will never change.
    pub const RESOLUTION: f64 = 2000.0;

    /// Adds `count` observations of `value`.
    ///
    /// # Errors
    /// If the value is not finite, or the total count would pass 2⁵³.
    pub fn add(&mut self, value: f64, count: u64) -> Result<(), Error> {
        self.extend([(value, count)])
    }

    /// Adds many `(value, count)` pairs, faster than [`add`](Self::add) would.
    ///
    /// # Errors
    /// As [`add`](Self::add). The pairs before the one at fault have then been added.
    pub fn extend(&mut self, pairs: impl IntoIterator<Item = (f64, u64)>) -> Result<(), Error> {
        let (mut pairs, mut run) = (pairs.into_iter().fuse(), [(0.0, 0, (0, 0.0)); RUN]);
        loop {
            // With the logarithms out of the way, the processor can wait for several bins' memory at once.
            let placed = run.iter_mut().zip(&mut pairs).map(|(slot, (value, count))| *slot = (value, count, place(value))).count();
            for &(value, count, (index, offset)) in &run[..placed] {
                if !value.is_finite() {
                    return Err(Error::NotFinite { index: self.count as usize, value });
                }
                let sum = count as f64 * offset;
                self.file(index, Bin { count, extremes: [value; 2], offsets: [sum, sum * offset] })?;
            }
            if placed < RUN {
                return Ok(());
            }
        }
    }

    /// Adds a whole bin.
    ///
    /// # Errors
    /// If the total count would pass 2⁵³.
    pub fn insert(&mut self, bin: Bin) -> Result<(), Error> {
        self.file(bin.index(), bin)
    }

    #[inline(always)]
    fn file(&mut self, index: i32, bin: Bin) -> Result<(), Error> {
        if bin.count > MAX_COUNT - self.count {
            return Err(Error::TooManyObservations);
        }
        self.count += bin.count;
        let [min, max] = bin.extremes;
        if min == 0.0 {
            self.zeros += bin.count;
        } else if bin.count > 0 {
            let key = 2 * index + i32::from(min < 0.0);
            let place = match self.places.get(&key) {
                Some(&place) => place,
                None => self.open(key),
            };
            let it = &mut self.bins[place as usize];
            let [low, high] = it.extremes;
            it.count += bin.count;
            it.extremes = [if min < low { min } else { low }, if max > high { max } else { high }];
            it.offsets = [it.offsets[0] + bin.offsets[0], it.offsets[1] + bin.offsets[1]];
        }
        Ok(())
    }

    #[cold]
    fn open(&mut self, key: i32) -> u32 {
        let place = self.bins.len() as u32;
        self.bins.push(Bin { count: 0, extremes: [f64::INFINITY, f64::NEG_INFINITY], offsets: [0.0; 2] });
        self.places.insert(key, place);
        place
    }

    /// Adds all of another summary.
    ///
    /// # Errors
    /// If the total count would pass 2⁵³.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        other.bins().try_for_each(|bin| self.insert(bin))
    }

    /// The number of observations.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The zeros, if any, and then the bins from the smallest magnitude up.
    pub fn bins(&self) -> impl Iterator<Item = Bin> + '_ {
        let zeros = (self.zeros > 0).then_some(Bin {
            count: self.zeros,
            extremes: [0.0; 2],
            offsets: [0.0; 2],
        });
        zeros.into_iter().chain(self.places.iter().collect::<BTreeMap<_, _>>().into_values().map(|&place| self.bins[place as usize]))
    }

    /// A sample that stands for the values, for use wherever they could be used.
    ///
    /// # Errors
    /// If the summary is empty.
    pub fn to_sample(&self) -> Result<Sample<'static>, Error> {
        Ok(Sample::from_pairs(self.bins().flat_map(|bin| bin.points()))?.with_binning(true))
    }

    /// Moves a positive threshold to an edge of its bin if splitting that bin would cut a summarised sample and
    /// background unlike each other by enough to matter. Any other threshold is returned as it is.
    pub fn align(threshold: f64, sample: &Sample<'_>, background: Option<&Background<'_>>) -> f64 {
        let background = background.filter(|background| background.is_binned());
        if !(threshold > 0.0
            && threshold.is_finite()
            && (sample.is_binned() || background.is_some()))
        {
            return threshold;
        }
        let [low, high] = [-0.5, 0.5]
            .map(|side| ((f64::from(place(threshold).0) + side) / Self::RESOLUTION).exp());
        // A pile of ties at the threshold is stored a hair away from it if the bin also holds other values.
        let cuts = [low, (threshold + 0.02 * (high - low)).min(high), high];
        let ours = cuts.map(|cut| sample.ordered().count_above(cut));
        let theirs = background.map(|background| cuts.map(|cut| background.count_above(cut)));
        // Moving the threshold past m of the sample's values adds noise of √m values' worth, and splitting the bin
        // misplaces a share of m. So a sparse bin is left split, though always on the far side of any pile.
        let matters = |[from, at, above]: [u64; 3]| {
            from > at && at > above && (ours[0] - ours[2] > 12 || from - above > 3.max(above / 200))
        };
        let mut summarised = sample.is_binned().then_some(ours).into_iter().chain(theirs);
        match summarised.find(|&counts| matters(counts)) {
            Some([from, at, above])
                if from - at < at - above && ours[0] - ours[1] < ours[1] - ours[2] =>
            {
                low
            }
            Some([from, at, above]) if from - at > 10 * (at - above) && ours[1] - ours[2] <= 12 => {
                cuts[1]
            }
            Some(_) => high,
            None => threshold,
        }
    }
}

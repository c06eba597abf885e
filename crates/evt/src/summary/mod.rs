mod bin;
mod placing;

use std::collections::BTreeMap;

use foldhash::HashMap;

pub use self::bin::Bin;
use self::placing::{RUN, key_of, place, place_run};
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
    /// Once there are many bins, a cache of that map with a fixed slot for each key, which is faster to read.
    shortcuts: Vec<(i32, u32)>,
    zeros: u64,
    count: u64,
}

/// Enough for values of one sign over seven powers of ten.
const SLOTS: usize = 1 << 15;

fn slot(key: i32) -> usize {
    (key >> 1) as usize % SLOTS
}

impl Summary {
    /// Bins per unit of ln|value|. Stored summaries depend on it, so it will never change.
    pub const RESOLUTION: f64 = placing::RESOLUTION;

    /// The summary of a sample.
    ///
    /// # Errors
    /// None that a sample can meet; the checks of [`add`](Self::add) run again.
    pub fn of(sample: &Sample<'_>) -> Result<Self, Error> {
        let mut summary = Self::default();
        let (values, None) = sample.slices() else {
            sample.iter().try_for_each(|(value, count)| summary.add(value, count))?;
            return Ok(summary);
        };
        let mut non_zero = [0.0; 16 * RUN];
        for chunk in values.chunks(non_zero.len()) {
            // Zeros come at random, so they are removed without a branch.
            let mut kept = 0;
            for &value in chunk {
                non_zero[kept] = value;
                kept += usize::from(value != 0.0);
            }
            summary.add(0.0, (chunk.len() - kept) as u64)?;
            summary.extend_from_slice(&non_zero[..kept])?;
        }
        Ok(summary)
    }

    /// Adds `count` observations of `value`.
    ///
    /// # Errors
    /// If the value is not finite, or the total count would pass 2⁵³.
    pub fn add(&mut self, value: f64, count: u64) -> Result<(), Error> {
        self.admit(value, count)?;
        if value != 0.0 && count > 0 {
            let (index, offset) = place(value);
            let place = self.open(key_of(index, value));
            self.bins[place as usize].absorb(Bin::of(value, count, offset));
        }
        Ok(())
    }

    /// Adds one observation of each value, several times faster than [`add`](Self::add) would.
    ///
    /// # Errors
    /// As [`add`](Self::add). The values before the one at fault have then been added.
    pub fn extend_from_slice(&mut self, values: &[f64]) -> Result<(), Error> {
        let (runs, rest) = values.as_chunks::<RUN>();
        for run in runs {
            let ordinary =
                run.iter().fold(true, |all, &value| all & value.is_finite() & (value != 0.0));
            if !ordinary || self.count > MAX_COUNT - RUN as u64 {
                run.iter().try_for_each(|&value| self.add(value, 1))?;
                continue;
            }
            // Each step has a loop of its own, so that the processor can wait for many bins' memory at once.
            let (keys, offsets) = place_run(run);
            let places = keys.map(|key| self.open(key));
            for ((&value, offset), place) in run.iter().zip(offsets).zip(places) {
                self.bins[place as usize].absorb(Bin::of(value, 1, offset));
            }
            self.count += RUN as u64;
        }
        rest.iter().try_for_each(|&value| self.add(value, 1))
    }

    /// Adds a whole bin.
    ///
    /// # Errors
    /// If the total count would pass 2⁵³.
    pub fn insert(&mut self, bin: Bin) -> Result<(), Error> {
        self.admit(bin.min(), bin.count())?;
        if bin.min() != 0.0 {
            let place = self.open(key_of(bin.index(), bin.min()));
            self.bins[place as usize].absorb(bin);
        }
        Ok(())
    }

    /// Counts the observations. Those that are not zero must then go into a bin.
    #[inline(always)]
    fn admit(&mut self, value: f64, count: u64) -> Result<(), Error> {
        if !value.is_finite() {
            return Err(Error::NotFinite { index: self.count as usize, value });
        }
        if count > MAX_COUNT - self.count {
            return Err(Error::TooManyObservations);
        }
        self.count += count;
        if value == 0.0 {
            self.zeros += count;
        }
        Ok(())
    }

    /// The place of a bin, which is added if it is new.
    #[inline(always)]
    fn open(&mut self, key: i32) -> u32 {
        match self.shortcuts.get(slot(key)) {
            Some(&(found, place)) if found == key => place,
            _ => self.open_slowly(key),
        }
    }

    #[inline(never)]
    fn open_slowly(&mut self, key: i32) -> u32 {
        let place = *self.places.entry(key).or_insert_with(|| {
            self.bins.push(Bin::EMPTY);
            self.bins.len() as u32 - 1
        });
        if self.count > 1 << 17 && self.bins.len() > 4000 {
            self.shortcuts.resize(SLOTS, (i32::MIN, 0));
            self.shortcuts[slot(key)] = (key, place);
        }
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
        let zeros = (self.zeros > 0).then(|| Bin::of(0.0, self.zeros, 0.0));
        zeros.into_iter().chain(
            self.places
                .iter()
                .collect::<BTreeMap<_, _>>()
                .into_values()
                .map(|&place| self.bins[place as usize]),
        )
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
        let past_pile = (threshold + 0.02 * (high - low)).min(high);
        let split = |count_above: &dyn Fn(f64) -> u64| Split {
            below: count_above(low) - count_above(past_pile),
            above: count_above(past_pile) - count_above(high),
            beyond: count_above(high),
        };
        let own = split(&|cut| sample.ordered().count_above(cut));
        let lent = background.map(|background| split(&|cut| background.count_above(cut)));
        // Moving the threshold past m of the sample's values adds noise of √m values' worth, and splitting the bin
        // misplaces a share of m. So a sparse bin is left split, though always on the far side of any pile.
        let matters = |split: &Split| {
            let crowded = own.count() > SPARSE || split.count() > 3.max(split.beyond / 200);
            split.below > 0 && split.above > 0 && crowded
        };
        match sample.is_binned().then_some(own).into_iter().chain(lent).find(matters) {
            Some(split) if split.below < split.above && own.below < own.above => low,
            Some(split) if split.below > 10 * split.above && own.above <= SPARSE => past_pile,
            Some(_) => high,
            None => threshold,
        }
    }
}

impl Sample<'_> {
    /// The sample that stands for its [`Summary`]. It is made once, for this sample and its clones.
    ///
    /// # Errors
    /// None that a sample can meet.
    pub fn summarised(&self) -> Result<Sample<'static>, Error> {
        if let Some(summarised) = self.summarised.get() {
            return Ok(summarised.clone());
        }
        let made = Summary::of(self)?.to_sample()?;
        Ok(self.summarised.get_or_init(|| made).clone())
    }
}

/// A bin with no more of the sample's values than this is sparse.
const SPARSE: u64 = 12;

/// How a threshold divides the values in its bin.
#[derive(Clone, Copy)]
struct Split {
    below: u64,
    above: u64,
    /// The values above the whole bin.
    beyond: u64,
}

impl Split {
    fn count(&self) -> u64 {
        self.below + self.above
    }
}

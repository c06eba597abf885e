use rayon::slice::ParallelSliceMut;

/// Below this many values, threads cost a sort more than they save.
const PARALLEL_SORT: usize = 1 << 16;

/// A sample's distinct values from the largest down, with their counts. See [`Sample::ordered`](crate::Sample::ordered).
#[derive(Clone, Debug, PartialEq)]
pub struct Ordered {
    values: Vec<f64>,
    /// `above[i]` observations exceed `values[i]`; one more entry holds the total.
    above: Vec<u64>,
}

impl Ordered {
    pub(crate) fn from_rows(values: Vec<f64>, parallel: bool) -> Self {
        let mut keys: Vec<i64> = values.into_iter().map(key).collect();
        if !parallel || keys.len() < PARALLEL_SORT {
            keys.sort_unstable();
        } else {
            keys.par_sort_unstable();
        }
        keys.reverse();
        Self::from_sorted_rows(keys.into_iter().map(value_of).collect())
    }

    pub(crate) fn from_pairs(mut pairs: Vec<(f64, u64)>, parallel: bool) -> Self {
        // Tables are often sorted runs laid end to end, which the stable sort merges.
        if !parallel || pairs.len() < PARALLEL_SORT {
            pairs.sort_by_key(|pair| key(pair.0));
        } else {
            pairs.par_sort_by_key(|pair| key(pair.0));
        }
        Self::from_descending(pairs.into_iter().rev())
    }

    /// Merges the ties of rows that run from the largest down, in their own memory.
    fn from_sorted_rows(mut values: Vec<f64>) -> Self {
        let rows = values.len();
        let mut above = Vec::with_capacity(rows + 1);
        let mut previous = f64::NAN;
        for row in 0..rows {
            let value = values[row];
            if value != previous {
                values[above.len()] = value + 0.0;
                above.push(row as u64);
            }
            previous = value;
        }
        values.truncate(above.len());
        values.shrink_to_fit();
        above.push(rows as u64);
        Self { values, above }
    }

    fn from_descending(pairs: impl ExactSizeIterator<Item = (f64, u64)>) -> Self {
        let mut values = Vec::with_capacity(pairs.len());
        let mut above = Vec::with_capacity(pairs.len() + 1);
        let (mut total, mut previous) = (0, f64::NAN);
        for (value, count) in pairs {
            if value != previous {
                values.push(value + 0.0);
                above.push(total);
            }
            total += count;
            previous = value;
        }
        above.push(total);
        Self { values, above }
    }

    /// The distinct values, largest first.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Each distinct value with its count, largest first.
    pub fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item = (f64, u64)> + ExactSizeIterator + Clone + '_ {
        self.range(0..self.values.len())
    }

    /// The number of observations strictly above `threshold`.
    pub fn count_above(&self, threshold: f64) -> u64 {
        self.above[self.distinct_above(threshold)]
    }

    /// The `rank`-th largest observation, from 1. Ranks past either end give the value at that end.
    pub fn largest(&self, rank: u64) -> f64 {
        let last = self.values.len() - 1;
        let rank = rank.max(1);
        // Ties only move a value forward, so without them the search is not needed.
        let bound = usize::try_from(rank - 1).map_or(last, |index| index.min(last));
        if self.above[bound] < rank {
            return self.values[bound];
        }
        self.values[self.above[..bound].partition_point(|&above| above < rank) - 1]
    }

    pub(crate) fn distinct_above(&self, threshold: f64) -> usize {
        self.values.partition_point(|&value| value > threshold)
    }

    /// The end of the longest run of distinct values from `start` that holds at most `count` observations.
    /// The run has at least one value.
    pub(crate) fn run_end(&self, start: usize, count: u64) -> usize {
        let last_rank = self.above[start] + count;
        let reach = self.values.len().min(start.saturating_add(count as usize));
        let within = self.above[start + 1..=reach].partition_point(|&above| above <= last_rank);
        start + within.max(1)
    }

    /// The first value of `part` that this lacks, or has fewer of.
    pub(crate) fn lacking(&self, part: &Self) -> Option<f64> {
        let mut at = 0;
        let lacks = |&(value, count): &(f64, u64)| {
            // Doubling the stride keeps the cost near that of reading `part`, whatever its size.
            let rest = &self.values[at..];
            let mut stride = 1;
            while stride < rest.len() && rest[stride] > value {
                stride *= 2;
            }
            at += stride / 2
                + rest[stride / 2..rest.len().min(stride)].partition_point(|&other| other > value);
            self.values.get(at) != Some(&value) || self.above[at + 1] - self.above[at] < count
        };
        part.iter().find(lacks).map(|pair| pair.0)
    }

    /// The number of observations before the `index`-th distinct value.
    pub(crate) fn count_before(&self, index: usize) -> u64 {
        self.above[index]
    }

    pub(crate) fn range(
        &self,
        range: std::ops::Range<usize>,
    ) -> impl DoubleEndedIterator<Item = (f64, u64)> + ExactSizeIterator + Clone + '_ {
        let counts = self.above[range.start..=range.end].windows(2).map(|pair| pair[1] - pair[0]);
        self.values[range].iter().copied().zip(counts)
    }
}

/// An integer that sorts as the value does, and faster.
#[inline(always)]
pub(crate) fn key(value: f64) -> i64 {
    flip(value.to_bits() as i64)
}

pub(crate) fn value_of(key: i64) -> f64 {
    f64::from_bits(flip(key) as u64)
}

#[inline(always)]
fn flip(bits: i64) -> i64 {
    bits ^ (((bits >> 63) as u64) >> 1) as i64
}

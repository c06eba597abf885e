//! Which rows each fit is trained on, and which it is tested on.

use meanest_core::random::stream;
use meanest_evt::Sample;
use rand::RngExt;
use rand_distr::Binomial;
use rand_pcg::Pcg64;

use super::deviance::{Row, rows};
use crate::Error;
use crate::portfolio::Group;

/// With five, the luck of the split is the smaller part of a score's error, and ten fits are still quick.
const HALVINGS: usize = 5;
/// Each value costs a fit of every method. A century of years, or eight years of months, is within this.
const MOST_VALUES: usize = 100;

/// Identical rows that are always held out together.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub row: Row,
    /// In halves, bit h is the side that they take in halving h. By value, the rank of their label.
    key: usize,
    /// For a book, the index of their row.
    source: usize,
}

#[derive(Clone, Copy, Debug)]
enum Scheme {
    /// Folds 2h and 2h + 1 hold out the two sides of halving h.
    Halves,
    /// Each of this many folds holds out one value.
    ByValue(usize),
}

/// A portfolio's rows, each assigned to the folds that hold it out.
pub(super) struct Folds {
    /// Each group's, sorted, so that nothing depends on the order of its rows or on how they were counted.
    blocks: Vec<Vec<Block>>,
    scheme: Scheme,
}

/// The rows that one fold trains on.
pub(super) struct Training {
    pub groups: Vec<Group<'static>>,
    /// Each one's index in the whole portfolio.
    pub places: Vec<usize>,
}

impl Folds {
    /// In each halving, a fair coin gives every row its side.
    pub fn halves(groups: &[Group<'_>], seed: u64) -> Self {
        let blocks =
            |group| merged(rows(group).map(|row| Block { row, key: 0, source: 0 }).collect());
        Self::halved(groups.iter().map(blocks), seed)
    }

    fn halved(groups: impl Iterator<Item = Vec<Block>>, seed: u64) -> Self {
        let split = |(index, mut blocks): (usize, Vec<Block>)| {
            let mut rng = stream(seed, index);
            for halving in 0..HALVINGS {
                blocks = blocks.iter().flat_map(|block| block.halved(halving, &mut rng)).collect();
            }
            blocks
        };
        Self { blocks: groups.enumerate().map(split).collect(), scheme: Scheme::Halves }
    }

    /// `labels` has a column for each group, in the order of its rows.
    pub fn by_value(groups: &[Group<'_>], labels: &[Sample<'_>]) -> Result<Self, Error> {
        let line_up = groups.iter().zip(labels).all(|(group, it)| group.sample().lines_up_with(it));
        if groups.len() != labels.len() || !line_up {
            return Err(Error::Holdout(
                "give each group one label for each of its values, in the same order",
            ));
        }
        let values = distinct(labels.iter().flat_map(Sample::values).copied().collect())?;
        let block = |(row, &label): (Row, &f64)| Block {
            row,
            key: values.partition_point(|&it| it < label),
            source: 0,
        };
        let blocks = groups
            .iter()
            .zip(labels)
            .map(|(group, labels)| merged(rows(group).zip(labels.values()).map(block).collect()));
        Ok(Self { blocks: blocks.collect(), scheme: Scheme::ByValue(values.len()) })
    }

    /// The folds of a book, whose groups are its `runs` of rows that are rated alike, each row after its index. Without `labels`, which
    /// are in the book's own order, they are halves.
    pub fn of_book(
        runs: impl Iterator<Item = impl Iterator<Item = (usize, Row)>>,
        labels: Option<&[f64]>,
        seed: u64,
    ) -> Result<Self, Error> {
        let mut blocks: Vec<Vec<Block>> = runs
            .map(|run| run.map(|(source, row)| Block { row, key: 0, source }).collect())
            .collect();
        let Some(labels) = labels else { return Ok(Self::halved(blocks.into_iter(), seed)) };
        let values = distinct(blocks.iter().flatten().map(|block| labels[block.source]).collect())?;
        for block in blocks.iter_mut().flatten() {
            block.key = values.partition_point(|&it| it < labels[block.source]);
        }
        Ok(Self { blocks, scheme: Scheme::ByValue(values.len()) })
    }

    pub fn count(&self) -> usize {
        match self.scheme {
            Scheme::Halves => 2 * HALVINGS,
            Scheme::ByValue(values) => values,
        }
    }

    pub fn group_count(&self) -> usize {
        self.blocks.len()
    }

    /// Every block, after its group's index.
    pub fn blocks(&self) -> impl Iterator<Item = (usize, Block)> + '_ {
        let groups = self.blocks.iter().enumerate();
        groups.flat_map(|(group, blocks)| blocks.iter().map(move |&block| (group, block)))
    }

    /// The folds that hold out a block. Every block has as many.
    pub fn testing(&self, block: Block) -> impl ExactSizeIterator<Item = usize> + use<> {
        let halves = matches!(self.scheme, Scheme::Halves);
        let fold = move |halving: usize| {
            if halves { 2 * halving + (block.key >> halving & 1) } else { block.key }
        };
        (0..if halves { HALVINGS } else { 1 }).map(fold)
    }

    fn trains(&self, fold: usize, block: Block) -> bool {
        self.testing(block).all(|test| test != fold)
    }

    /// How many of each of a book's rows `fold` does not hold out.
    pub fn training_counts(&self, fold: usize, rows: usize) -> Vec<u64> {
        let mut counts = vec![0; rows];
        for (_, block) in self.blocks().filter(|&(_, block)| self.trains(fold, block)) {
            counts[block.source] += block.row.count;
        }
        counts
    }

    /// Those of the `groups` that have rows which `fold` does not hold out.
    pub fn training(&self, groups: &[Group<'_>], fold: usize) -> Result<Training, Error> {
        let mut training = Training { groups: Vec::new(), places: Vec::new() };
        for (place, (whole, blocks)) in groups.iter().zip(&self.blocks).enumerate() {
            let kept = blocks.iter().filter(|&&block| self.trains(fold, block));
            let kept = merged(kept.map(|&block| Block { key: 0, ..block }).collect());
            if kept.is_empty() {
                continue;
            }
            let column = |of: fn(Row) -> f64| {
                Sample::from_pairs(kept.iter().map(|block| (of(block.row), block.row.count)))
            };
            let mut group =
                Group::new(column(|row| row.value)?.with_binning(whole.sample().is_binned()));
            if whole.exposure().is_some() {
                group = group.with_exposure(column(|row| row.exposure)?)?;
            }
            training.groups.push(group);
            training.places.push(place);
        }
        Ok(training)
    }
}

impl Block {
    /// Its rows on each side of one more halving, if there are any.
    fn halved(self, halving: usize, rng: &mut Pcg64) -> impl Iterator<Item = Self> + use<> {
        let heads = match self.row.count {
            1 => u64::from(rng.random::<bool>()),
            count => Binomial::new(count, 0.5).map_or(0, |law| rng.sample(law)),
        };
        let side = |count, side: usize| Self {
            row: Row { count, ..self.row },
            key: self.key | side << halving,
            ..self
        };
        [side(self.row.count - heads, 0), side(heads, 1)].into_iter().filter(|it| it.row.count > 0)
    }
}

/// The values to leave out in turn.
fn distinct(mut values: Vec<f64>) -> Result<Vec<f64>, Error> {
    values.sort_unstable_by(f64::total_cmp);
    values.dedup();
    if values.len() < 2 {
        return Err(Error::Holdout(
            "the column to leave out by has only one value; choose another, or use random halves",
        ));
    }
    if values.len() > MOST_VALUES {
        return Err(Error::Holdout(
            "the column to leave out by has over 100 values, and each takes a fit; choose a coarser one, such as \
             the year, or use random halves",
        ));
    }
    Ok(values)
}

/// The blocks in order, with those that differ only in their counts made one.
fn merged(mut blocks: Vec<Block>) -> Vec<Block> {
    blocks.retain(|block| block.row.count > 0);
    blocks.sort_unstable_by(|a, b| {
        let by_value = a.row.value.total_cmp(&b.row.value);
        by_value.then(a.row.exposure.total_cmp(&b.row.exposure)).then(a.key.cmp(&b.key))
    });
    blocks.dedup_by(|next, kept| {
        let same = next.row.is_like(kept.row) && next.key == kept.key;
        kept.row.count += if same { next.row.count } else { 0 };
        same
    });
    blocks
}

//! Rows that wait to be added to their groups.
//!
//! Among thousands of groups, each row's own is out of cache. So rows are put aside, and then added a group at a time.

use crate::error::Result;

/// With fewer groups than this, all of them stay in cache.
pub const FEWEST_GROUPS: usize = 512;
/// Enough to make up for fetching a group.
const ROWS_PER_GROUP: usize = 32;
const MOST_ROWS: usize = 1 << 19;

#[derive(Default)]
pub struct Queue {
    groups: Vec<u32>,
    /// For each row in turn, its count and then the bits of its numbers.
    words: Vec<u64>,
    /// Room to sort those.
    sorted: Vec<u64>,
}

impl Queue {
    #[inline(always)]
    pub fn push(&mut self, group: usize, numbers: &[f64], count: u64) {
        self.groups.push(group as u32);
        self.words.push(count);
        numbers.iter().for_each(|number| self.words.push(number.to_bits()));
    }

    pub fn is_full(&self, groups: usize) -> bool {
        self.groups.len() >= MOST_ROWS.min(ROWS_PER_GROUP * groups)
    }

    /// Calls `add(group, numbers, count)` for each row, and forgets it. Each group's rows keep their order.
    pub fn empty(&mut self, mut add: impl FnMut(usize, &[f64], u64) -> Result<()>) -> Result<()> {
        let Some(&last) = self.groups.iter().max() else { return Ok(()) };
        let width = self.words.len() / self.groups.len();
        // Each group's size, then where its rows start, and at last where they end.
        let mut places = vec![0_u32; last as usize + 1];
        self.groups.iter().for_each(|&group| places[group as usize] += 1);
        places.iter_mut().fold(0, |start, size| start + std::mem::replace(size, start));
        self.sorted.resize(self.words.len(), 0);
        for (&group, row) in self.groups.iter().zip(self.words.chunks_exact(width)) {
            let place = &mut places[group as usize];
            let to = &mut self.sorted[*place as usize * width..];
            to.iter_mut().zip(row).for_each(|(to, &word)| *to = word);
            *place += 1;
        }
        self.groups.clear();
        self.words.clear();

        let (mut numbers, mut start) = (vec![0.0; width - 1], 0);
        for (group, end) in places.into_iter().map(|end| end as usize * width).enumerate() {
            for row in self.sorted[start..end].chunks_exact(width) {
                numbers
                    .iter_mut()
                    .zip(&row[1..])
                    .for_each(|(to, &bits)| *to = f64::from_bits(bits));
                add(group, &numbers, row[0])?;
            }
            start = end;
        }
        Ok(())
    }
}

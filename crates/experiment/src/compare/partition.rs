//! An arm's rows sorted into parts, such as clusters or segments.

use std::collections::HashMap;

use meanest_evt::Sample;

#[derive(Clone, Debug)]
pub(crate) struct Partition {
    /// Each part's code, in order.
    pub codes: Vec<f64>,
    /// Each row's part, as an index among them.
    pub parts: Vec<u32>,
}

impl Partition {
    /// From each row's code.
    pub fn new(rows: impl Iterator<Item = f64> + Clone) -> Self {
        // Adding zero makes −0 the same code as 0.
        let key = |code: f64| (code + 0.0).to_bits();
        let mut indices: HashMap<u64, u32> = rows.clone().map(|code| (key(code), 0)).collect();
        let mut codes = Vec::from_iter(indices.keys().copied().map(f64::from_bits));
        codes.sort_by(f64::total_cmp);
        indices.extend(codes.iter().copied().map(key).zip(0..));
        Self { codes, parts: rows.map(|code| indices[&key(code)]).collect() }
    }

    pub fn of(codes: &Sample<'_>) -> Self {
        Self::new(codes.values().iter().copied())
    }

    /// That of some of its rows.
    pub fn of_rows(&self, rows: &[usize]) -> Self {
        Self::new(rows.iter().map(|&row| self.codes[self.parts[row] as usize]))
    }

    /// Each part's rows.
    pub fn rows(&self) -> Vec<Vec<usize>> {
        let mut rows = vec![Vec::new(); self.codes.len()];
        self.parts.iter().enumerate().for_each(|(row, &part)| rows[part as usize].push(row));
        rows
    }
}

//! Text for people: numbers, labels and grids of them.

pub mod grid;
pub mod number;
pub mod text;

/// The indices of the `count` largest sizes, in their original order.
pub fn largest(sizes: impl Iterator<Item = f64>, count: usize) -> Vec<usize> {
    let mut indices: Vec<_> = sizes.enumerate().collect();
    indices.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut indices: Vec<_> = indices.into_iter().take(count).map(|(index, _)| index).collect();
    indices.sort_unstable();
    indices
}

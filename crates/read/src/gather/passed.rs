//! The rows that are left out, by the reason.

use crate::message::Note;

#[derive(Clone, Copy, Default)]
pub struct Passed {
    pub totals: u64,
    pub headers: u64,
    /// Blank lines and comments. They are counted only where rows are read whole.
    pub spacing: u64,
    pub filtered: u64,
    pub uncompared: u64,
    pub unlabelled: u64,
    pub without_unit: u64,
}

impl Passed {
    pub fn add(&mut self, other: Self) {
        self.totals += other.totals;
        self.headers += other.headers;
        self.spacing += other.spacing;
        self.filtered += other.filtered;
        self.uncompared += other.uncompared;
        self.unlabelled += other.unlabelled;
        self.without_unit += other.without_unit;
    }

    /// The rows of data among them.
    pub fn data(self) -> u64 {
        self.filtered + self.uncompared + self.unlabelled + self.without_unit
    }

    pub fn notes(self) -> impl Iterator<Item = Note> {
        let counts = [
            ("totals_dropped", "Totals rows left out", self.totals),
            ("repeated_headers", "Repeated headers passed over", self.headers),
            ("blank_lines", "Blank lines and comments passed over", self.spacing),
            ("rows_filtered", "Rows left out by the conditions", self.filtered),
            ("missing_compared", "Rows left out for want of a number to compare", self.uncompared),
            ("missing_labels", "Rows dropped for want of a label", self.unlabelled),
            ("missing_units", "Rows dropped for want of a unit", self.without_unit),
        ];
        let counts = counts.into_iter().filter(|&(.., count)| count > 0);
        counts.map(|(code, what, count)| Note::new(code, format!("{what}: {count}.")))
    }
}

//! `estimate` on a book with five rating factors.

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;
use meanest::evt::Gpd;
use rand::RngExt;

use super::Bench;

const LEVELS: [u32; 5] = [1000, 20, 10, 6, 3];
const TARIFF: &str =
    "estimate --column paid --per years --by a --by b --by c --by d --by e --claims claims";

impl Bench<'_> {
    pub(super) fn tariffs(&mut self) -> Result<()> {
        let base = self.options.size(100_000, 1_000_000);
        for rows in [base, 4 * base] {
            let file = self.book(rows)?;
            self.process("`estimate`, five factors", TARIFF, &file, rows)?;
            let words = format!("{TARIFF} --deductible deductible --limit limit");
            self.process("`estimate`, five factors and terms", &words, &file, rows)?;
        }
        Ok(())
    }

    /// Each factor moves the chance of a claim, which is about 0.1 a year. Most cells have one policy.
    fn book(&mut self, rows: usize) -> Result<PathBuf> {
        let (path, losses) = (self.folder.path().join("book.csv"), Gpd::new(0.5, 1000.0)?);
        let mut file = BufWriter::new(std::fs::File::create(&path)?);
        writeln!(file, "a,b,c,d,e,years,deductible,limit,claims,paid")?;
        for _ in 0..rows {
            let levels = LEVELS.map(|size| self.rng.random_range(0..size));
            let effect: f64 = levels.iter().map(|&level| 0.25 * f64::from(level).sin()).sum();
            let years = self.rng.random_range(0.1..1.0);
            let deductible = [0.0, 250.0, 1000.0][self.rng.random_range(0..3)];
            let limit = [5000.0, 25_000.0, 100_000.0][self.rng.random_range(0..3)];
            let has_loss = self.rng.random_bool(0.1 * years * effect.exp());
            let loss = if has_loss { self.rng.sample(losses).round() } else { 0.0 };
            let paid = (loss - deductible).clamp(0.0, limit);
            levels.iter().try_for_each(|level| write!(file, "{level},"))?;
            writeln!(file, "{years:.3},{deductible},{limit},{},{paid}", u8::from(paid > 0.0))?;
        }
        file.flush()?;
        Ok(path)
    }
}

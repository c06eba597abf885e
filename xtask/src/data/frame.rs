//! A CSV file, by its columns' names. Every real table is read through it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use csv::StringRecord;

pub struct Frame {
    path: PathBuf,
    header: StringRecord,
    rows: Vec<StringRecord>,
}

impl Frame {
    /// `file` is without `.csv`.
    pub fn read(folder: &Path, file: &str) -> Result<Self> {
        let path = folder.join(format!("{file}.csv"));
        let read = |mut reader: csv::Reader<_>| {
            Ok((reader.headers()?.clone(), reader.records().collect::<Result<_, _>>()?))
        };
        let (header, rows) = csv::Reader::from_path(&path)
            .and_then(read)
            .with_context(|| path.display().to_string())?;
        Ok(Self { path, header, rows })
    }

    pub fn names(&self) -> Vec<&str> {
        self.header.iter().collect()
    }

    pub fn texts(&self, name: &str) -> Result<Vec<&str>> {
        let at = self.header.iter().position(|it| it == name);
        let at = at.with_context(|| format!("{} has no column {name}", self.path.display()))?;
        Ok(self.rows.iter().map(|row| &row[at]).collect())
    }

    /// A blank is NaN.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        let number = |text: &str| {
            let context = || format!("{}: {text:?} in {name} is not a number", self.path.display());
            if text.is_empty() { Ok(f64::NAN) } else { text.parse().with_context(context) }
        };
        self.texts(name)?.into_iter().map(number).collect()
    }

    /// Numbers the combinations of these columns' labels, in order of appearance.
    pub fn levels(&self, names: &[&str]) -> Result<Vec<u32>> {
        let columns = names.iter().map(|name| self.texts(name)).collect::<Result<Vec<_>>>()?;
        let mut levels = HashMap::new();
        let level = |row: usize| {
            let next = levels.len() as u32;
            *levels.entry(Vec::from_iter(columns.iter().map(|texts| texts[row]))).or_insert(next)
        };
        Ok((0..self.rows.len()).map(level).collect())
    }

    /// The rows whose index `keep` accepts.
    pub fn part(&self, keep: impl Fn(usize) -> bool) -> Self {
        let rows = (0..self.rows.len()).filter(|&at| keep(at)).map(|at| self.rows[at].clone());
        Self { path: self.path.clone(), header: self.header.clone(), rows: rows.collect() }
    }
}

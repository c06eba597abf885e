//! A real table, by its columns' names.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Context, Result};
use csv::StringRecord;

/// The columns that are cut into bands, and where.
const AGES: [&str; 3] = ["OwnerAge", "age_policyholder", "age"];
const AGE_BANDS: [f64; 6] = [26.0, 30.0, 36.0, 45.0, 55.0, 65.0];

pub struct Frame {
    header: StringRecord,
    rows: Vec<StringRecord>,
}

impl Frame {
    /// `file` is without `.csv`.
    pub fn read(folder: &Path, file: &str) -> Result<Self> {
        let path = folder.join(file).with_extension("csv");
        let mut reader =
            csv::Reader::from_path(&path).with_context(|| path.display().to_string())?;
        Ok(Self {
            header: reader.headers()?.clone(),
            rows: reader.records().collect::<Result<_, _>>()?,
        })
    }

    fn texts(&self, name: &str) -> Result<impl Iterator<Item = &str>> {
        let at = self
            .header
            .iter()
            .position(|it| it == name)
            .with_context(|| format!("there is no column {name}"))?;
        Ok(self.rows.iter().map(move |row| &row[at]))
    }

    /// A blank is NaN.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.texts(name)?
            .map(|text| Ok(if text.is_empty() { f64::NAN } else { text.parse()? }))
            .collect()
    }

    /// Levels are numbered in order of appearance.
    pub fn factor(&self, name: &str) -> Result<Vec<u32>> {
        if AGES.contains(&name) {
            let band = |age: f64| AGE_BANDS.partition_point(|&from| from <= age) as u32;
            return Ok(self.numbers(name)?.into_iter().map(band).collect());
        }
        let mut levels = HashMap::new();
        let code = |text| {
            let next = levels.len() as u32;
            *levels.entry(text).or_insert(next)
        };
        Ok(self.texts(name)?.map(code).collect())
    }

    /// The rows whose index `keep` accepts.
    pub fn part(&self, keep: impl Fn(usize) -> bool) -> Self {
        let rows =
            self.rows.iter().enumerate().filter(|&(at, _)| keep(at)).map(|(_, row)| row.clone());
        Self { header: self.header.clone(), rows: rows.collect() }
    }
}

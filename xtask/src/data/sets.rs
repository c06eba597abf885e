//! A folder of `group,value` files.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};

/// A file's name and its groups, largest first.
pub struct DataSet {
    pub name: String,
    pub groups: Vec<(String, Vec<f64>)>,
}

pub fn data_sets(folder: &Path) -> Result<Vec<DataSet>> {
    data_sets_where(folder, |_| true)
}

/// The files whose names, without the extension, are `wanted`.
pub fn data_sets_where(folder: &Path, wanted: impl Fn(&str) -> bool) -> Result<Vec<DataSet>> {
    let entries = std::fs::read_dir(folder).with_context(|| folder.display().to_string())?;
    let mut paths = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "csv"));
    paths.retain(|path| wanted(&path.file_stem().unwrap_or_default().to_string_lossy()));
    paths.sort();
    ensure!(!paths.is_empty(), "{} has no CSV files", folder.display());
    let read = |path: &Path| -> Result<DataSet> {
        let mut groups: BTreeMap<String, Vec<f64>> = BTreeMap::new();
        for row in csv::Reader::from_path(path)?.deserialize() {
            let (group, value) = row?;
            groups.entry(group).or_default().push(value);
        }
        let mut groups: Vec<_> = groups.into_iter().collect();
        groups.sort_by_key(|group| std::cmp::Reverse(group.1.len()));
        Ok(DataSet { name: path.file_stem().unwrap_or_default().to_string_lossy().into(), groups })
    };
    paths.iter().map(|path| read(path).with_context(|| path.display().to_string())).collect()
}

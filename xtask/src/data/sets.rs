//! A folder of `group,value` files.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::frame::Frame;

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
    paths.sort();
    let names = paths.iter().map(|path| path.file_stem().unwrap_or_default().to_string_lossy());
    let names = Vec::from_iter(names.filter(|name| wanted(name)));
    ensure!(!names.is_empty(), "{} has no CSV files", folder.display());
    names.iter().map(|name| read(folder, name)).collect()
}

fn read(folder: &Path, name: &str) -> Result<DataSet> {
    let frame = Frame::read(folder, name)?;
    let [group, value] = frame.names()[..] else { bail!("{name} must have a group and a value") };
    let mut groups: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
    for (group, value) in frame.texts(group)?.into_iter().zip(frame.numbers(value)?) {
        ensure!(value.is_finite(), "{name} has a value that is blank or not finite");
        groups.entry(group).or_default().push(value);
    }
    let mut groups = Vec::from_iter(groups.into_iter().map(|(label, it)| (label.to_owned(), it)));
    groups.sort_by_key(|group| std::cmp::Reverse(group.1.len()));
    Ok(DataSet { name: name.into(), groups })
}

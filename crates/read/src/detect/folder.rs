//! The parts of a table that Spark or Hive wrote as a folder.

use std::path::{Path, PathBuf};

use crate::columns::plan::Partition;
use crate::error::{Located, Result, fail};

/// The deepest nesting of folders. It also ends a loop of links.
const MAX_DEPTH: usize = 16;

pub struct Part {
    pub path: PathBuf,
    pub partitions: Vec<Partition>,
}

/// The files under `path` in the order of their names, or itself if it is not a folder.
pub fn parts(path: &Path) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    add_parts(Part { path: path.into(), partitions: Vec::new() }, 0, &mut parts)?;
    Ok(parts)
}

fn add_parts(entry: Part, depth: usize, parts: &mut Vec<Part>) -> Result<()> {
    if !entry.path.is_dir() {
        parts.push(entry);
        return Ok(());
    }
    let folder = entry.path.display();
    if depth >= MAX_DEPTH {
        fail!(Limit, "{folder}: folders are nested more than {MAX_DEPTH} deep");
    }
    for path in sorted_entries(&entry.path).at(|| &folder)? {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name == "_temporary" {
            fail!(Damaged, "{folder}: the job that writes it has not finished");
        }
        let partition = name.split_once('=').filter(|_| path.is_dir());
        if partition.is_some() || !name.starts_with(['_', '.']) {
            let partition = partition
                .map(|(name, value)| Partition { name: unescape(name), value: unescape(value) });
            let partitions = entry.partitions.iter().cloned().chain(partition).collect();
            add_parts(Part { path, partitions }, depth + 1, parts)?;
        }
    }
    Ok(())
}

fn sorted_entries(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut entries = entries.collect::<std::io::Result<Vec<_>>>()?;
    entries.sort();
    Ok(entries)
}

/// A partition's name or value, in which `%3A` stands for a colon.
fn unescape(text: &str) -> String {
    let text = if text == "__HIVE_DEFAULT_PARTITION__" { "" } else { text };
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().into()
}

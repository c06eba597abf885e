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
    if path.is_dir() {
        // One partition of such a table has its deleted rows too.
        let path = path.canonicalize()?;
        let is_inner = |folder: &&Path| {
            folder
                .file_name()
                .is_some_and(|name| name == "data" || name.as_encoded_bytes().contains(&b'='))
        };
        path.ancestors()
            .take_while(is_inner)
            .filter_map(Path::parent)
            .try_for_each(check_not_logged)?;
    }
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
    check_not_logged(&entry.path)?;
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

/// Refuses a table whose log says which files count, since the others hold deleted and replaced rows.
fn check_not_logged(folder: &Path) -> Result<()> {
    let has = |name: &str| folder.join(name).is_dir();
    let lists = |inner: &str, is_it: fn(&str) -> bool| {
        let entries = sorted_entries(&folder.join(inner)).unwrap_or_default();
        entries.iter().any(|path| is_it(&path.file_name().unwrap_or_default().to_string_lossy()))
    };
    let formats = [
        ("a Delta Lake", has("_delta_log")),
        ("an Apache Hudi", has(".hoodie")),
        ("an Apache Iceberg", lists("metadata", |name| name.contains(".metadata.json"))),
        ("an Apache Paimon", has("snapshot") && has("manifest")),
        ("a Hive ACID", lists("", |name| name.starts_with("delete_delta_"))),
    ];
    if let Some((name, _)) = formats.into_iter().find(|&(_, found)| found) {
        fail!(
            Unsupported,
            "{}: it is {name} table, whose files also hold deleted rows", folder.display();
            "export its current rows to Parquet with Spark or DuckDB, or summarise it there with the query from `sql`"
        );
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

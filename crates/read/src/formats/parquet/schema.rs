//! A file's columns as people see them. The file itself has one for each leaf of its nested types.

use parquet::schema::types::SchemaDescriptor;

/// What writers call the group that repeats within a list or a map.
const REPEATED: [&str; 5] = ["list", "key_value", "array", "bag", "map"];

pub struct Column {
    /// Its path, as in `order.total`.
    pub name: String,
    /// That of the outermost field that holds it, from 1.
    pub position: usize,
    /// `None` if it is a list or a map.
    pub leaf: Option<usize>,
}

pub fn columns(schema: &SchemaDescriptor) -> Vec<Column> {
    let column = |index: usize| {
        let (leaf, position) = (schema.column(index), schema.get_column_root_idx(index) + 1);
        let (path, is_flat) = (leaf.path().parts(), leaf.max_rep_level() == 0);
        let is_within = |&at: &usize| !is_flat && REPEATED.contains(&path[at].as_str());
        let name = path[..(1..path.len()).find(is_within).unwrap_or(path.len())].join(".");
        Column { name, position, leaf: is_flat.then_some(index) }
    };
    let mut columns = Vec::from_iter((0..schema.num_columns()).map(column));
    columns.dedup_by(|a, b| a.leaf.is_none() && b.leaf.is_none() && a.name == b.name);
    columns
}

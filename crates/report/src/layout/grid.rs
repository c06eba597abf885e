//! Rows of cells, written as aligned text or as CSV.

use unicode_width::UnicodeWidthStr;

use super::text;
use crate::error::{Result, unwritten};

/// A header row, then the data. Cells hold raw text: each writer escapes it.
pub struct Grid {
    pub rows: Vec<Vec<String>>,
}

impl Grid {
    pub fn new<S: Into<String>>(header: impl IntoIterator<Item = S>) -> Self {
        Self { rows: vec![header.into_iter().map(Into::into).collect()] }
    }

    /// A grid with a column for each field of the JSON `records`.
    pub fn of_fields(
        records: impl IntoIterator<Item = serde_json::Value>,
        fields: &[Field],
    ) -> Self {
        let mut grid = Self::new(fields.iter().map(|field| &field.heading));
        for record in records {
            grid.push(fields.iter().map(|field| match record.pointer(&field.pointer) {
                None | Some(serde_json::Value::Null) => String::new(),
                Some(serde_json::Value::String(text)) => text.clone(),
                Some(value) => value.to_string(),
            }));
        }
        grid
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        let mut row: Vec<_> = row.into_iter().collect();
        row.resize(self.rows[0].len(), "-".into());
        self.rows.push(row);
    }

    /// The first column aligned left, and the others right.
    pub fn text(&self) -> String {
        let rows: Vec<Vec<_>> =
            self.rows.iter().map(|row| row.iter().map(|c| text::inert(c)).collect()).collect();
        let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
        let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
                let padding = " ".repeat(width - cell.width());
                if column == 0 { format!("{cell}{padding}") } else { format!("   {padding}{cell}") }
            });
            cells.collect::<String>().trim_end().to_owned() + "\n"
        };
        rows.iter().map(line).collect()
    }

    pub fn csv(&self) -> Result<String> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in &self.rows {
            writer.write_record(row.iter().map(|cell| text::cell(cell))).map_err(unwritten)?;
        }
        let bytes = writer.into_inner().map_err(|error| error.into_error())?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

/// A column of a CSV, and where in a JSON record its values are.
#[derive(Clone)]
pub struct Field {
    pub pointer: String,
    pub heading: String,
}

/// Fields for [`Grid::of_fields`]: each of the space-separated `names` under `prefix`. An interval takes two columns.
pub fn fields(prefix: &str, names: &str) -> Vec<Field> {
    let mut fields = Vec::new();
    for name in names.split_whitespace() {
        let (pointer, heading) = (format!("{prefix}/{name}"), name.replace('/', "_"));
        if name.ends_with("interval") {
            fields
                .push(Field { pointer: format!("{pointer}/0"), heading: format!("{heading}_low") });
            fields.push(Field {
                pointer: format!("{pointer}/1"),
                heading: format!("{heading}_high"),
            });
        } else {
            fields.push(Field { pointer, heading });
        }
    }
    fields
}

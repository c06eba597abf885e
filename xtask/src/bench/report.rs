//! A suite's tables and charts, and the files they go to.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use meanest::backtest::Figure;
use serde_json::{Map, Value, json};

use super::chart::Chart;

/// A cell's text for Markdown, and its full precision for JSON.
pub struct Cell(String, Value);

impl Cell {
    pub fn number(value: f64, decimals: usize) -> Self {
        Self(digits(value, decimals), json!(value))
    }

    /// A value and, in brackets, its Monte Carlo error.
    pub fn estimate(value: f64, std_error: f64, decimals: usize) -> Self {
        let text = format!("{} ({})", digits(value, decimals), digits(std_error, decimals));
        Self(text, json!({"value": value, "std_error": std_error}))
    }

    pub fn figure(figure: Option<Figure>, scale: f64, decimals: usize) -> Self {
        figure.map_or(Self::none(), |it| {
            Self::estimate(scale * it.value, scale * it.std_error, decimals)
        })
    }

    pub fn ratio(figure: Option<Figure>) -> Self {
        Self::figure(figure, 1.0, 2)
    }

    pub fn percent(figure: Option<Figure>) -> Self {
        Self::figure(figure, 100.0, 1)
    }

    pub fn none() -> Self {
        Self("-".into(), Value::Null)
    }
}

fn digits(value: f64, decimals: usize) -> String {
    if value.abs() < 1e5 { format!("{value:.decimals$}") } else { format!("{value:.1e}") }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self(
            text.replace('|', "\\|").replace('<', "&lt;").replace(char::is_control, " "),
            text.into(),
        )
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self(count.to_string(), count.into())
    }
}

pub struct Table {
    name: String,
    header: Vec<String>,
    rows: Vec<Vec<Cell>>,
    in_markdown: bool,
}

impl Table {
    /// `header` has its columns separated by ` | `.
    pub fn new(name: &str, header: &str) -> Self {
        Self {
            name: name.into(),
            header: header.split(" | ").map(Into::into).collect(),
            rows: Vec::new(),
            in_markdown: true,
        }
    }

    /// Keeps a table that is too long to read out of the Markdown.
    pub fn json_only(self) -> Self {
        Self { in_markdown: false, ..self }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        let row: Vec<_> = row.into_iter().collect();
        assert_eq!(row.len(), self.header.len(), "a row of {} has the wrong length", self.name);
        self.rows.push(row);
    }

    fn markdown(&self) -> String {
        let line = |cells: Vec<&str>| format!("| {} |\n", cells.join(" | "));
        let rows: String =
            self.rows.iter().map(|row| line(row.iter().map(|cell| &*cell.0).collect())).collect();
        format!(
            "{}{}|\n{rows}",
            line(self.header.iter().map(String::as_str).collect()),
            "|---".repeat(self.header.len())
        )
    }

    fn json(&self) -> Value {
        let record = |row: &Vec<Cell>| {
            self.header.iter().cloned().zip(row.iter().map(|cell| cell.1.clone())).collect()
        };
        self.rows.iter().map(record).map(Value::Object).collect()
    }
}

#[derive(Default)]
pub struct Report {
    pub tables: Vec<Table>,
    pub charts: Vec<(String, Chart)>,
}

impl Report {
    pub fn markdown(&self, suite: &str) -> String {
        let shown = self.tables.iter().filter(|table| table.in_markdown);
        let tables =
            shown.clone().map(|table| format!("\n## {}\n\n{}", table.name, table.markdown()));
        let charts =
            self.charts.iter().map(|(name, _)| format!("\n![{name}]({suite}-{name}.svg)\n"));
        let mut cells = shown.flat_map(|table| &table.rows).flatten();
        let note = if cells.any(|cell| cell.1.is_object()) {
            "\nBrackets hold Monte Carlo standard errors.\n"
        } else {
            ""
        };
        format!("# {suite}\n{note}{}", tables.chain(charts).collect::<String>())
    }

    pub fn write(&self, suite: &str, folder: &Path) -> Result<()> {
        let json: Map<_, _> =
            self.tables.iter().map(|table| (table.name.clone(), table.json())).collect();
        crate::write(&folder.join(format!("{suite}.json")), &serde_json::to_string_pretty(&json)?)?;
        crate::write(&folder.join(format!("{suite}.md")), &self.markdown(suite))?;
        for (name, chart) in &self.charts {
            crate::write(&folder.join(format!("{suite}-{name}.svg")), &chart.svg()?)?;
        }
        Ok(())
    }

    /// Replaces each `<!-- suite: table -->` block in any page under docs/, and redraws the charts that they show.
    pub fn update_docs(&self, suite: &str) -> Result<()> {
        self.update_pages(suite, &crate::root().join("docs"))
    }

    fn update_pages(&self, suite: &str, docs: &Path) -> Result<()> {
        for path in pages(docs)? {
            let old = std::fs::read_to_string(&path)?;
            let page = self.with_tables(suite, &old).with_context(|| path.display().to_string())?;
            for (name, chart) in &self.charts {
                let image = format!("images/{suite}-{name}.svg");
                if page.contains(&image) {
                    crate::write(&docs.join(image), &chart.svg()?)?;
                }
            }
            if page != old {
                crate::write(&path, &page)?;
            }
        }
        Ok(())
    }

    fn with_tables(&self, suite: &str, page: &str) -> Result<String> {
        let mut page = page.to_owned();
        for table in &self.tables {
            let marker = format!("<!-- {suite}: {} -->\n", table.name);
            if let Some(start) = page.find(&marker).map(|at| at + marker.len()) {
                let length = page[start..]
                    .find("<!-- end -->")
                    .with_context(|| format!("{marker} has no end"))?;
                page.replace_range(start..start + length, &table.markdown());
            }
        }
        Ok(page)
    }
}

/// The Markdown files in a folder, at any depth.
fn pages(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(pages(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "md") {
            found.push(path);
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_is_rewritten_in_a_nested_page() {
        let docs = tempfile::tempdir().unwrap();
        let path = docs.path().join("nested/page.md");
        std::fs::create_dir(path.parent().unwrap()).unwrap();
        let page = |table: &str| format!("Text\n<!-- suite: counts -->\n{table}<!-- end -->\n");
        std::fs::write(&path, page("stale\n")).unwrap();

        let mut table = Table::new("counts", "Count");
        table.push([3_usize.into()]);
        let report = Report { tables: vec![table], charts: Vec::new() };
        report.update_pages("suite", docs.path()).unwrap();
        assert_eq!(std::fs::read_to_string(&path).unwrap(), page("| Count |\n|---|\n| 3 |\n"));
    }
}

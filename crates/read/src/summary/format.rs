//! The table in which a summary is stored, and the SQL that computes it. docs/summaries.md describes the columns.

use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use clap::ValueEnum;
use meanest::evt::{Bin, Summary};
use parquet::data_type::{ByteArrayType, DoubleType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;

/// The first column, and the start of its value in every row. The rest of the value is the format's version.
const MARK: (&str, &str) = ("summary_format", "meanest-summary-v");
const VERSION: &str = "1";
/// The numeric columns. The first four are whole numbers.
pub const FIGURES: [&str; 8] =
    ["summary_rows", "kind", "bin", "n", "low", "high", "offset_sum", "offset_squares"];
/// The last column, present if the summary has groups.
pub const LABEL: &str = "label";
/// The kinds of row beside −1, 0 and 1, which are the values' sign.
const MISSING: i32 = 2;
const INFINITE: i32 = 3;

pub fn columns() -> impl Iterator<Item = &'static str> {
    [MARK.0].into_iter().chain(FIGURES).chain([LABEL])
}

/// Whether a table whose first cell of data is `first` is a summary.
pub fn is_summary(first: Option<&str>) -> Result<bool> {
    let Some(version) = first.and_then(|first| first.strip_prefix(MARK.1)) else {
        return Ok(false);
    };
    ensure!(
        version == VERSION,
        "it is a summary of format version {version:?}, and this release reads {VERSION}; upgrade meanest"
    );
    Ok(true)
}

pub enum Entry {
    Bin(Bin),
    Missing(u64),
}

/// One row's meaning, and the number of rows that it says the summary has.
pub fn entry(figures: &[f64]) -> Result<(Entry, u64)> {
    let &[rows, kind, bin, count, low, high, sum, squares] = figures else {
        bail!("it has the wrong columns")
    };
    let whole = [rows, kind, bin, count].iter().all(|figure| figure.fract() == 0.0);
    ensure!(
        whole && rows > 0.0 && count > 0.0,
        "its counts are not positive whole numbers; make the summary again"
    );
    let entry = match kind as i32 {
        -1..=1 => Entry::Bin(Bin::new(bin as i32, count as u64, [low, high], [sum, squares])?),
        MISSING => Entry::Missing(count as u64),
        INFINITE => bail!(
            "{count} of the table's values are infinite; correct or remove them, and run the query again"
        ),
        _ => bail!("its kind is {kind}, which this release does not know"),
    };
    Ok((entry, rows as u64))
}

/// The summaries as a Parquet file.
pub fn write(groups: &[(Option<String>, Summary)]) -> Result<Vec<u8>> {
    let labelled = groups.iter().any(|group| group.0.is_some());
    let declare = |(index, name)| match index {
        1..=4 => format!("required int64 {name};"),
        5..=8 => format!("required double {name};"),
        _ => format!("required binary {name} (UTF8);"),
    };
    let fields: String =
        columns().take(9 + usize::from(labelled)).enumerate().map(declare).collect();
    let schema =
        parquet::schema::parser::parse_message_type(&format!("message summary {{ {fields} }}"))?;
    let properties = WriterProperties::builder()
        .set_compression(parquet::basic::Compression::ZSTD(Default::default()));
    let mut writer =
        SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties.build()))?;

    let bins = || {
        groups.iter().flat_map(|(label, summary)| {
            summary.bins().map(move |bin| (label.as_deref().unwrap_or_default(), bin))
        })
    };
    let (total, mark, mut bins) =
        (bins().count() as i64, format!("{}{VERSION}", MARK.1), bins().peekable());
    ensure!(total > 0, "there are no values to summarise");
    while bins.peek().is_some() {
        let rows: Vec<_> = bins.by_ref().take(1 << 15).collect();
        let mut group = writer.next_row_group()?;
        for index in 0.. {
            let Some(mut column) = group.next_column()? else { break };
            let whole = |bin: &Bin| {
                [
                    total,
                    bin.extremes()[0].partial_cmp(&0.0).map_or(0, |sign| sign as i64),
                    bin.index().into(),
                    bin.count() as i64,
                ]
            };
            match index {
                1..=4 => column.typed::<Int64Type>().write_batch(
                    &Vec::from_iter(rows.iter().map(|row| whole(&row.1)[index - 1])),
                    None,
                    None,
                ),
                5..=8 => {
                    let values = rows
                        .iter()
                        .map(|(_, bin)| [bin.extremes(), bin.offsets()].as_flattened()[index - 5]);
                    column.typed::<DoubleType>().write_batch(&Vec::from_iter(values), None, None)
                }
                _ => {
                    let texts = rows
                        .iter()
                        .map(|row| if index == 0 { mark.as_str() } else { row.0 }.into());
                    column.typed::<ByteArrayType>().write_batch(&Vec::from_iter(texts), None, None)
                }
            }?;
            column.close()?;
        }
        group.close()?;
    }
    Ok(writer.into_inner()?)
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Dialect {
    Spark,
    Duckdb,
    #[value(alias = "postgresql")]
    Postgres,
}

/// One aggregate query that computes the summary. `table` is a name in parts, such as a schema's and a table's.
pub fn query(dialect: Dialect, table: &[String], column: &str, by: Option<&str>) -> String {
    let (mark, float, text) = match dialect {
        Dialect::Spark => ("`", "DOUBLE", "STRING"),
        Dialect::Duckdb | Dialect::Postgres => ("\"", "DOUBLE PRECISION", "TEXT"),
    };
    let quote = |name: &str| format!("{mark}{}{mark}", name.replace(mark, &mark.repeat(2)));
    let table = table.iter().map(|part| quote(part)).collect::<Vec<_>>().join(".");
    let (column, label) = (quote(column), by.map_or(String::new(), |_| format!(", {LABEL}")));
    let source =
        by.map_or(String::new(), |by| format!(", CAST({} AS {text}) AS {LABEL}", quote(by)));
    let ([rows, kind, bin, count, low, high, sum, squares], (format, prefix)) = (FIGURES, MARK);
    let resolution = Summary::RESOLUTION;
    // The engines order NaN above infinity, so the kind is settled before any logarithm is taken.
    format!(
        "SELECT '{prefix}{VERSION}' AS {format}, COUNT(*) OVER () AS {rows}, {kind}, {bin}, COUNT(*) AS {count},
       MIN(v) AS {low}, MAX(v) AS {high}, SUM(p - {bin}) AS {sum}, SUM((p - {bin}) * (p - {bin})) AS {squares}{label}
FROM (
  SELECT {kind}, v, p, CAST(FLOOR(p + 0.5) AS INTEGER) AS {bin}{label}
  FROM (
    SELECT {kind}, CASE WHEN {kind} IN (-1, 1) THEN v ELSE 0 END AS v,
           LN(CASE WHEN {kind} IN (-1, 1) THEN ABS(v) ELSE 1 END) * {resolution} AS p{label}
    FROM (
      SELECT CASE WHEN v IS NULL OR v = CAST('NaN' AS {float}) THEN {MISSING}
                  WHEN ABS(v) = CAST('Infinity' AS {float}) THEN {INFINITE}
                  WHEN v > 0 THEN 1 WHEN v < 0 THEN -1 ELSE 0 END AS {kind}, v{label}
      FROM (SELECT CAST({column} AS {float}) AS v{source} FROM {table}) AS selected
    ) AS classified
  ) AS placed
) AS binned
GROUP BY {kind}, {bin}{label}
"
    )
}

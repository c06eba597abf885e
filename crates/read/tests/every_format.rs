//! One table, written in every format and dialect, must give one result: the one that its rows do.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::Arc;

use meanest_read::{Column, Condition, Missing, Options, Reader, Request, Source};
use parquet::data_type::{ByteArrayType, DoubleType, Int64Type};
use parquet::file::properties::{WriterProperties, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const ARMS: [&str; 5] = ["control", "Zürich", "a, b; c", "27\" screen", "7"];

#[derive(Clone, Debug)]
struct Row {
    user: i64,
    cents: Option<i64>,
}

impl Row {
    fn arm(&self) -> &'static str {
        ARMS[self.user as usize % ARMS.len()]
    }

    fn spend(&self) -> Option<f64> {
        self.cents.map(|cents| cents as f64 / 100.0)
    }
}

#[derive(Clone, Copy, Debug)]
struct Dialect {
    separator: &'static str,
    decimal: &'static str,
    line_end: &'static str,
    quote: &'static str,
    missing: &'static str,
}

fn dialect() -> impl Strategy<Value = Dialect> {
    let choose = prop::sample::select::<&'static str>;
    let marks = prop::sample::select(vec![
        (",", "."),
        (";", ","),
        ("\t", "."),
        ("\t", ","),
        ("|", "."),
        ("\u{1}", "."),
    ]);
    (
        marks,
        choose(vec!["\n", "\r\n", "\r"]),
        choose(vec!["\"\"", "\\\""]),
        choose(vec!["", "NA", "NULL", ".", "\\N"]),
    )
        .prop_map(|((separator, decimal), line_end, quote, missing)| Dialect {
            separator,
            decimal,
            line_end,
            quote,
            missing,
        })
}

fn delimited(rows: &[Row], dialect: Dialect) -> String {
    let line = |row: &Row| {
        let spend = row
            .spend()
            .map_or(dialect.missing.into(), |it| format!("{it:.2}").replace('.', dialect.decimal));
        [row.user.to_string(), format!("\"{}\"", row.arm().replace('"', dialect.quote)), spend]
            .join(dialect.separator)
    };
    let lines =
        [["user", "arm", "spend"].join(dialect.separator)].into_iter().chain(rows.iter().map(line));
    lines.map(|line| line + dialect.line_end).collect()
}

fn json_lines(rows: &[Row]) -> String {
    rows.iter()
        .map(|row| {
            format!(
                "{}\n",
                serde_json::json!({"user": row.user, "arm": row.arm(), "spend": row.spend()})
            )
        })
        .collect()
}

/// With `plain`, it has no dictionaries, pages of the second version, and decimals for its amounts.
fn parquet(rows: &[Row], plain: bool) -> Vec<u8> {
    let spend = if plain { "int64 spend (DECIMAL(18,2))" } else { "double spend" };
    let schema = format!(
        "message m {{ required int64 user; optional binary arm (UTF8); optional {spend}; }}"
    );
    let schema = Arc::new(parquet::schema::parser::parse_message_type(&schema).unwrap());
    let version = if plain { WriterVersion::PARQUET_2_0 } else { WriterVersion::PARQUET_1_0 };
    let properties =
        WriterProperties::builder().set_dictionary_enabled(!plain).set_writer_version(version);
    let mut writer =
        SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
    for rows in rows.chunks(90) {
        let (mut group, present) = (
            writer.next_row_group().unwrap(),
            Vec::from_iter(rows.iter().map(|row| i16::from(row.cents.is_some()))),
        );
        for index in 0..3 {
            let mut column = group.next_column().unwrap().unwrap();
            match index {
                0 => column.typed::<Int64Type>().write_batch(
                    &Vec::from_iter(rows.iter().map(|row| row.user)),
                    None,
                    None,
                ),
                1 => column.typed::<ByteArrayType>().write_batch(
                    &Vec::from_iter(rows.iter().map(|row| row.arm().into())),
                    Some(&vec![1; rows.len()]),
                    None,
                ),
                _ if plain => column.typed::<Int64Type>().write_batch(
                    &Vec::from_iter(rows.iter().filter_map(|row| row.cents)),
                    Some(&present),
                    None,
                ),
                _ => column.typed::<DoubleType>().write_batch(
                    &Vec::from_iter(rows.iter().filter_map(Row::spend)),
                    Some(&present),
                    None,
                ),
            }
            .unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

/// With `by_arm`, each arm has a sheet of its own.
fn workbook(rows: &[Row], by_arm: bool) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for arm in &ARMS[..if by_arm { ARMS.len() } else { 1 }] {
        let sheet = workbook.add_worksheet().set_name(*arm).unwrap();
        sheet.write_row(0, 0, ["user", "arm", "spend"]).unwrap();
        for (line, row) in (1..).zip(rows.iter().filter(|row| !by_arm || row.arm() == *arm)) {
            sheet
                .write(line, 0, row.user as f64)
                .unwrap()
                .write(line, 1, row.arm())
                .unwrap()
                .write(line, 2, row.spend())
                .unwrap();
        }
    }
    workbook.save_to_buffer().unwrap()
}

fn columns(rows: &[Row]) -> Source<'static> {
    let codes = rows.iter().map(|row| (row.user as usize % ARMS.len()) as u32).collect();
    let columns = [
        ("user", Column::Integers(rows.iter().map(|row| row.user).collect())),
        ("arm", Column::Text { texts: ARMS.map(String::from).into(), codes }),
        ("spend", Column::Floats(rows.iter().map(|row| row.spend().unwrap_or(f64::NAN)).collect())),
    ];
    Source::columns("columns", columns.map(|(name, column)| (name.into(), column)).into())
}

/// Two members, and the zeros that a tape archiver leaves.
fn gzip(bytes: &[u8]) -> Vec<u8> {
    let member = |part: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(part).unwrap();
        encoder.finish().unwrap()
    };
    let (first, second) = bytes.split_at(bytes.len() / 2);
    [member(first), member(second), vec![0; 100]].concat()
}

fn long_zstd(bytes: &[u8]) -> Vec<u8> {
    // The header of a frame that states no size gives its window in the sixth byte, here as 2³⁰.
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.write_all(bytes).and_then(|()| encoder.flush()).unwrap();
    let mut frame = encoder.finish().unwrap();
    frame[5] = 20 << 3;
    frame
}

/// Each arm's values in cents, sorted.
type Cents = BTreeMap<String, Vec<i64>>;

fn expected(rows: &[Row], by_unit: bool) -> Cents {
    let mut totals = BTreeMap::new();
    for (index, row) in (0..).zip(rows) {
        *totals.entry((row.arm(), if by_unit { row.user } else { index })).or_insert(0) +=
            row.cents.unwrap_or(0);
    }
    let mut arms = Cents::new();
    totals
        .into_iter()
        .for_each(|((arm, _), total)| arms.entry(arm.into()).or_default().push(total));
    arms.values_mut().for_each(|values| values.sort_unstable());
    arms
}

fn read(reader: &Reader, source: Source<'_>, request: &Request) -> Cents {
    let name = format!("{source:?}");
    let table = reader.read(source, request).unwrap_or_else(|error| panic!("{name}: {error}"));
    let cents = |group: &meanest_read::Group| {
        let values = group
            .sample
            .iter()
            .flat_map(|(value, count)| vec![(100.0 * value).round() as i64; count as usize]);
        let mut values = Vec::from_iter(values);
        values.sort_unstable();
        (group.name().into(), values)
    };
    table.metrics[0].groups.iter().map(cents).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(0), failure_persistence: None, max_shrink_iters: 50, ..Default::default() })]

    #[test]
    fn every_format_gives_the_rows(
        drawn in prop::collection::vec((0..60_i64, prop::option::weighted(0.9, prop_oneof![Just(0), -500..5_000_000_i64])), 0..400),
        dialect in dialect(),
        by_unit: bool,
        filtered: bool,
    ) {
        let every_arm = (0..10).map(|user| (user, Some(125)));
        let rows = Vec::from_iter(every_arm.chain(drawn).map(|(user, cents)| Row { user, cents }));
        let mut options = Options::default();
        options.missing = Missing::Zero;
        options.conditions.extend(filtered.then(|| Condition::not_equal("user", "3")));
        let mut request = Request::default().with_column("spend").with_by("arm");
        request.unit = by_unit.then(|| "user".into());
        let kept = Vec::from_iter(rows.iter().filter(|row| !filtered || row.user != 3).cloned());
        let (reader, expected) = (Reader::new(options), expected(&kept, by_unit));

        let text = delimited(&rows, dialect);
        let files = [
            ("text", text.clone().into_bytes()),
            ("UTF-16", format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("decomposed", text.replace('ü', "u\u{308}").into_bytes()),
            ("gzip", gzip(text.as_bytes())),
            ("zstd", long_zstd(text.as_bytes())),
            ("JSON Lines", json_lines(&rows).into_bytes()),
            ("Parquet", parquet(&rows, false)),
            ("plain Parquet", parquet(&rows, true)),
            ("xlsx", workbook(&rows, false)),
        ];
        for (name, bytes) in &files {
            prop_assert_eq!(&read(&reader, Source::reader(*name, &bytes[..]), &request), &expected, "{}", name);
        }
        let folder = tempfile::tempdir().unwrap();
        for (index, part) in rows.chunks(70).enumerate() {
            std::fs::write(folder.path().join(format!("part-{index}")), delimited(part, dialect)).unwrap();
        }
        let sheets = workbook(&rows, true);
        for source in [columns(&rows), Source::path(folder.path()), Source::reader("sheets", &sheets[..]).with_sheets_as_groups(Vec::new())] {
            prop_assert_eq!(&read(&reader, source, &request), &expected);
        }
    }
}

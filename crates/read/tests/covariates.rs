//! Covariates of numbers and of text: the same from every format, and refused where they are in doubt.

use std::sync::Arc;

use meanest_read::{Column, Condition, Error, ErrorKind, Options, Reader, Request, Source, Table};
use parquet::data_type::{ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};

const NAMES: [&str; 6] = ["user", "arm", "spend", "before", "age", "country"];
const ARMS: [&str; 2] = ["a", "b"];
/// Not in order. One is a word for false, and one a number.
const COUNTRIES: [&str; 5] = ["F", "Zürich", "DE", "7", "US"];
const SORTED: [&str; 5] = ["7", "DE", "F", "US", "Zürich"];

#[derive(Clone, Copy)]
struct Row {
    user: i64,
    spend: f64,
    before: Option<f64>,
    age: Option<i64>,
    country: Option<&'static str>,
}

impl Row {
    fn arm(&self) -> &'static str {
        ARMS[self.user as usize % 2]
    }
}

/// Two rows to a user. The first `late` users have neither a country nor an earlier spend.
fn rows(users: i64, late: i64) -> Vec<Row> {
    let row = |user: i64| Row {
        user,
        spend: (user % 13) as f64 / 4.0,
        before: (user >= late && user % 7 != 0).then_some((user % 1500) as f64 / 8.0),
        age: (user % 11 != 0).then_some(18 + user % 60),
        country: (user >= late && user % 9 != 0).then_some(COUNTRIES[user as usize % 5]),
    };
    (0..users).flat_map(|user| [row(user); 2]).collect()
}

fn delimited(rows: &[Row]) -> Vec<u8> {
    let line = |row: &Row| {
        let before = row.before.map(|it| it.to_string()).unwrap_or_default();
        let age = row.age.map_or("NA".into(), |it| it.to_string());
        format!(
            "{},{},{},{before},{age},{}\n",
            row.user,
            row.arm(),
            row.spend,
            row.country.unwrap_or("")
        )
    };
    (NAMES.join(",") + "\n" + &String::from_iter(rows.iter().map(line))).into_bytes()
}

/// A missing value has no key.
fn json_lines(rows: &[Row]) -> Vec<u8> {
    let line = |row: &Row| {
        let mut object = serde_json::json!({"user": row.user, "arm": row.arm(), "spend": row.spend, "before": row.before, "age": row.age, "country": row.country});
        object.as_object_mut().unwrap().retain(|_, value| !value.is_null());
        format!("{object}\n")
    };
    String::from_iter(rows.iter().map(line)).into_bytes()
}

fn parquet(rows: &[Row], dictionaries: bool) -> Vec<u8> {
    fn write<T: DataType>(
        group: &mut SerializedRowGroupWriter<'_, Vec<u8>>,
        cells: impl Iterator<Item = Option<T::T>> + Clone,
    ) {
        let present = Vec::from_iter(cells.clone().map(|cell| i16::from(cell.is_some())));
        let mut column = group.next_column().unwrap().unwrap();
        column
            .typed::<T>()
            .write_batch(&Vec::from_iter(cells.flatten()), Some(&present), None)
            .unwrap();
        column.close().unwrap();
    }
    let schema =
        "message m { optional int64 user; optional binary arm (UTF8); optional double spend;
        optional double before; optional int64 age; optional binary country (UTF8); }";
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    let properties = WriterProperties::builder().set_dictionary_enabled(dictionaries).build();
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties)).unwrap();
    for rows in rows.chunks(2500) {
        let (mut group, rows) = (writer.next_row_group().unwrap(), rows.iter());
        write::<Int64Type>(&mut group, rows.clone().map(|row| Some(row.user)));
        write::<ByteArrayType>(&mut group, rows.clone().map(|row| Some(row.arm().into())));
        write::<DoubleType>(&mut group, rows.clone().map(|row| Some(row.spend)));
        write::<DoubleType>(&mut group, rows.clone().map(|row| row.before));
        write::<Int64Type>(&mut group, rows.clone().map(|row| row.age));
        write::<ByteArrayType>(&mut group, rows.map(|row| row.country.map(Into::into)));
        group.close().unwrap();
    }
    writer.into_inner().unwrap()
}

/// Each arm has a sheet.
fn workbook(rows: &[Row]) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for arm in ARMS {
        let sheet = workbook.add_worksheet().set_name(arm).unwrap();
        sheet.write_row(0, 0, NAMES).unwrap();
        for (line, row) in (1..).zip(rows.iter().filter(|row| row.arm() == arm)) {
            sheet.write(line, 0, row.user as f64).unwrap();
            sheet
                .write_row(line, 2, [Some(row.spend), row.before, row.age.map(|it| it as f64)])
                .unwrap();
            sheet.write(line, 5, row.country).unwrap();
        }
    }
    workbook.save_to_buffer().unwrap()
}

fn columns(rows: &[Row]) -> Source<'static> {
    let text = |texts: &[&str], cell: fn(&Row) -> Option<&'static str>| {
        let code = |row| texts.iter().position(|&text| Some(text) == cell(row)).unwrap_or(9) as u32;
        Column::Text {
            texts: texts.iter().map(|&text| text.into()).collect(),
            codes: rows.iter().map(code).collect(),
        }
    };
    let columns = [
        Column::Integers(rows.iter().map(|row| row.user).collect()),
        text(&ARMS, |row| Some(row.arm())),
        Column::Floats(rows.iter().map(|row| row.spend).collect()),
        Column::Floats(rows.iter().map(|row| row.before.unwrap_or(f64::NAN)).collect()),
        Column::MaskedIntegers {
            values: rows.iter().map(|row| row.age.unwrap_or(-1)).collect(),
            missing: rows.iter().map(|row| row.age.is_none()).collect(),
        },
        text(&COUNTRIES, |row| row.country),
    ];
    Source::columns("columns", NAMES.map(String::from).into_iter().zip(columns).collect())
}

fn file(name: &str, bytes: Vec<u8>) -> Source<'static> {
    Source::reader(name, std::io::Cursor::new(bytes))
}

/// A line for each unit, with its arm, value and covariates, in order.
fn units(mut table: Table) -> Vec<String> {
    let mut lines = Vec::new();
    for group in &mut table.metrics[0].groups {
        let covariates = group.take_covariates();
        for (row, (value, count)) in group.sample.iter().enumerate() {
            let known = covariates
                .iter()
                .map(|it| (it.unknown.get(row) != Some(&true)).then_some(it.sample.values()[row]));
            let line = format!("{} {value} {:?}", group.name(), Vec::from_iter(known));
            lines.extend(std::iter::repeat_n(line, count as usize));
        }
    }
    lines.sort_unstable();
    lines
}

#[test]
fn every_format_and_order_gives_the_rows() {
    for (late, by_unit, filtered) in
        [(0, false, false), (2000, false, false), (2000, true, false), (0, false, true)]
    {
        let rows = rows(4000, late);
        let line = |row: &Row| {
            let code =
                row.country.map(|it| SORTED.iter().position(|&name| name == it).unwrap() as f64);
            let spend = row.spend * if by_unit { 2.0 } else { 1.0 };
            format!("{} {spend} {:?}", row.arm(), [row.before, row.age.map(|it| it as f64), code])
        };
        let kept =
            rows.iter().step_by(1 + usize::from(by_unit)).filter(|row| !filtered || row.user != 3);
        let mut expected = Vec::from_iter(kept.map(line));
        expected.sort_unstable();

        let mut options = Options::default();
        options.conditions.extend(filtered.then(|| Condition::not_equal("user", "3")));
        let mut request = Request::default().with_column("spend").with_by("arm");
        request = NAMES[3..].iter().copied().fold(request, Request::with_covariate);
        request.unit = by_unit.then(|| "user".into());
        let (a, b): (Vec<Row>, Vec<Row>) = rows.iter().partition(|row| row.arm() == "a");
        let sources = [
            file("text", delimited(&rows)),
            file("reversed", delimited(&Vec::from_iter(rows.iter().rev().copied()))),
            file("end to end", [delimited(&a), delimited(&b)].concat()),
            file("JSON Lines", json_lines(&rows)),
            file("Parquet", parquet(&rows, true)),
            file("plain Parquet", parquet(&rows, false)),
            file("sheets", workbook(&rows)).with_sheets_as_groups(Vec::new()),
            columns(&rows),
            Source::joined(vec![
                file("b", parquet(&b, true)).with_label("b"),
                file("a", delimited(&a)).with_label("a"),
            ]),
        ];
        for source in sources {
            let name = format!("{source:?}, {late}, {by_unit}, {filtered}");
            let table = Reader::new(options.clone()).read(source, &request).expect(&name);
            let kinds = table.metrics[0].covariates.iter().map(|it| it.categories.clone());
            assert_eq!(
                Vec::from_iter(kinds),
                [None, None, Some(SORTED.map(String::from).into())],
                "{name}"
            );
            assert!(units(table) == expected, "{name}");
        }
    }
}

/// Reads a file whose covariate `x` has these cells, from line 2.
fn read_cells(cells: impl IntoIterator<Item = impl ToString>) -> Result<Table, Error> {
    let lines = cells.into_iter().map(|cell| format!("1\t{}\n", cell.to_string()));
    let text = format!("v\tx\n{}", String::from_iter(lines));
    Reader::default()
        .read(file("x", text.into()), &Request::default().with_column("v").with_covariate("x"))
}

#[track_caller]
fn assert_fails(result: Result<Table, Error>, kind: ErrorKind, phrase: &str) {
    let error = result.map(|_| ()).unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(phrase), "{error}");
}

#[test]
fn a_stray_cell_among_numbers_is_an_error_wherever_it_is() {
    // The blanks end within the first block, or well after it.
    for (blanks, stray) in [(0, 2), (0, 9000), (5000, 5000), (400_000, 400_000), (400_000, 409_000)]
    {
        let cell = |line: u32| match line {
            _ if line == stray => "1,2x".into(),
            _ if line < blanks => String::new(),
            _ => (line % 5000).to_string(),
        };
        let phrase = format!("line {stray}, column \"x\": \"1,2x\" is not a finite number");
        assert_fails(read_cells((2..blanks + 10_000).map(cell)), ErrorKind::BadCell, &phrase);
    }
    for distinct in [20, 5000] {
        let numbers = (0..5000).map(|row| (row % distinct).to_string());
        let cells = std::iter::repeat_n("unknown".into(), 400_000).chain(numbers);
        assert_fails(
            read_cells(cells),
            ErrorKind::BadCell,
            "line 2, column \"x\": \"unknown\" is not",
        );
    }
    assert_fails(read_cells(["5%", "7%", "9%"]), ErrorKind::BadCell, "\"5%\" is not");
}

#[test]
fn text_in_one_file_cannot_follow_typed_numbers_in_another() {
    let read = |last: f64| {
        let late = std::iter::repeat_n(f64::NAN, 999).chain([last]).collect();
        let columns = vec![
            ("v".into(), Column::Floats(vec![1.0; 1000].into())),
            ("x".into(), Column::Floats(late)),
        ];
        let sources =
            vec![Source::columns("first", columns), file("second", "v,x\n1,north\n".into())];
        Reader::default()
            .read(Source::joined(sources), &Request::default().with_column("v").with_covariate("x"))
    };
    assert!(read(f64::NAN).is_ok());
    assert_fails(read(2.5), ErrorKind::BadCell, "second: line 2, column \"x\": \"north\" is not");
}

#[test]
fn identifiers_are_not_categories() {
    let names = |count: u32| (0..count).map(|user| format!("user-{user}"));
    assert!(read_cells(names(1000)).is_ok());
    assert_fails(
        read_cells(names(5000)),
        ErrorKind::Limit,
        "line 1002, column \"x\": there are more",
    );
}

#[test]
fn truth_values_are_numbers_unless_other_text_follows() {
    let table = read_cells(["TRUE", "no", "", "true"]).unwrap();
    assert_eq!(table.metrics[0].covariates[0].categories, None);
    assert_eq!(
        units(table),
        ["all 1 [None]", "all 1 [Some(0.0)]", "all 1 [Some(1.0)]", "all 1 [Some(1.0)]"]
    );

    let table = read_cells(std::iter::repeat_n("F", 400_000).chain(["M"])).unwrap();
    assert_eq!(table.metrics[0].covariates[0].categories, Some(vec!["F".into(), "M".into()]));
}

#[test]
fn covariates_line_up_with_counts_and_denominators() {
    let mut options = Options::default();
    options.count_column = Some("n".into());
    let mut request = Request::default().with_column("v").with_covariate("x").with_covariate("c");
    request.per = Some("d".into());
    let text = "v,d,n,x,c\n0,1,2,5,north\n3,2,1,,east\n4,3,0,6,east\n9,4,1,7,\n";
    let table = Reader::new(options).read(file("x", text.into()), &request).unwrap();
    let (metric, group) = (&table.metrics[0], &table.metrics[0].groups[0]);
    assert_eq!(Vec::from_iter(group.denominator.as_ref().unwrap().iter()).len(), 3);
    assert!(group.sample.lines_up_with(group.covariate.as_ref().unwrap()));
    assert!(metric.notes[0].message.to_string().contains("1 for \"x\", 1 for \"c\""));
    let north = "all 0 [Some(5.0), Some(1.0)]";
    assert_eq!(units(table), [north, north, "all 3 [None, Some(0.0)]", "all 9 [Some(7.0), None]"]);
}

#[test]
fn a_covariate_has_a_column_of_its_own_and_one_value_for_a_unit() {
    let text = "user,arm,v,c\n1,a,1,north\n2,b,2,east\n1,a,3,east\n";
    let read = |request: Request| Reader::default().read(file("x", text.into()), &request);
    let mut request = Request::default().with_column("v").with_by("arm").with_covariate("c");
    for name in ["c", "arm", "v"] {
        let phrase = format!("{name:?} is named twice");
        assert_fails(read(request.clone().with_covariate(name)), ErrorKind::Request, &phrase);
    }
    request.unit = Some("user".into());
    let phrase = "line 4, column \"c\": the unit \"1\" has the covariates \"north\" and \"east\"";
    assert_fails(read(request), ErrorKind::Unit, phrase);
}

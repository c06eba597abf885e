//! Rows that are read whole, and in order.

use meanest_read::{Missing, Options, Reader, Relabel, RowRequest, Rows, Source, TextColumn};
use parquet::data_type::{ByteArrayType, Int64Type};

use crate::support::{file, formats, parquet};

fn request(factors: &[&str], numbers: &[&str], optional: &[&str]) -> RowRequest {
    let owned = |names: &[&str]| names.iter().map(|&name| name.into()).collect();
    let mut request = RowRequest::default();
    (request.factors, request.numbers, request.optional_numbers) =
        (owned(factors), owned(numbers), owned(optional));
    request
}

#[track_caller]
fn read(source: Source<'_>, request: &RowRequest) -> Rows {
    Reader::default().rows(source, request).unwrap()
}

fn texts(column: &TextColumn) -> Vec<&str> {
    (0..column.codes.len()).map(|row| column.text(row)).collect()
}

#[track_caller]
fn column<'r>(rows: &'r Rows, name: &str) -> Vec<&'r str> {
    texts(rows.columns.iter().find(|column| column.name == name).unwrap())
}

fn codes(rows: &Rows) -> Vec<&str> {
    rows.notes.iter().map(|note| note.code).collect()
}

#[test]
fn no_row_is_left_out_in_any_format() {
    let mut options = Options::default();
    options.conditions.push("id=p".parse().unwrap());
    (options.missing, options.count_column) = (Missing::Drop, Some("absent".into()));
    options.relabels = vec![Relabel::new("old", "b"), Relabel::new("unmatched", "c")];
    let cells: [&[&str]; 4] = [
        &["q", "5", "0.5", "old"],
        &["p", "unlimited", "", "NA"],
        &["Total", "", "2", "b "],
        &["r", "7", "0", ""],
    ];
    let names = ["id", "limit", "years", "zone"];
    for (source, _) in formats(&names, &cells) {
        let request = request(&["Zone"], &["years"], &["deductible", "limit"]);
        let rows = Reader::new(options.clone()).rows(source, &request).unwrap();
        assert_eq!((rows.count, rows.columns.len(), codes(&rows)), (4, 4, vec![]));
        for (index, column) in rows.columns.iter().enumerate() {
            assert_eq!(
                (&*column.name, texts(column)),
                (names[index], cells.map(|row| row[index]).into())
            );
        }
        assert_eq!(rows.factors[0].texts, ["", "NA", "b"]);
        assert_eq!(rows.factors[0].codes, [2, 1, 2, 0]);
        assert_eq!(
            format!("{:?}", rows.numbers),
            "[Some([0.5, NaN, 2.0, 0.0]), None, Some([5.0, NaN, NaN, 7.0])]"
        );
    }
}

#[test]
fn a_file_may_be_all_labels() {
    for levels in [["North East", "Zone 1", "South West"], ["18", "25", "18"], ["a", "", "zone"]] {
        for (source, _) in formats(&["zone"], &[&levels[..1], &levels[1..2], &levels[2..]]) {
            assert_eq!(
                texts(&read(source, &request(&["zone"], &[], &["years"])).factors[0]),
                levels
            );
        }
    }
    let rows = read(file("car make,zone\nA,Zone 1\nB,Zone 2\n"), &request(&["zone"], &[], &[]));
    assert_eq!(texts(&rows.factors[0]), ["Zone 1", "Zone 2"]);
    assert_eq!(column(&read(file("a,b\nx,y\n"), &RowRequest::default()), "b"), ["y"]);
}

#[test]
fn only_what_cannot_be_a_row_is_passed_over_and_with_a_note() {
    let rows = read(file("f\na\n\nb\n\n\n"), &request(&["f"], &[], &[]));
    assert_eq!((texts(&rows.factors[0]), codes(&rows)), (vec!["a", "", "b"], vec!["blank_lines"]));
    let text = "f;x\n\"a \"\"b\"\"\";1.200,50\n\n;\nf;x\n# end\n";
    let rows = read(file(text), &request(&["f"], &["x"], &[]));
    assert_eq!(
        (column(&rows, "f"), column(&rows, "x")),
        (vec!["a \"b\"", ""], vec!["1.200,50", ""])
    );
    assert_eq!(rows.numbers[0].as_ref().unwrap()[0], 1200.5);
    assert_eq!(codes(&rows), ["repeated_headers", "blank_lines"]);
}

#[test]
fn faults_are_reported_with_their_place() {
    let error = |source| {
        Reader::default().rows(source, &request(&["f"], &["x"], &[])).unwrap_err().to_string()
    };
    for (cell, cause) in [("-1", "is negative"), ("many", "is not a finite number")] {
        for (source, above) in formats(&["f", "x"], &[&["a", "1"], &["b", cell]]) {
            let text = error(source);
            assert!(
                text.contains(&format!(" {}, column \"x\": \"{cell}\" {cause}", above + 2)),
                "{text}"
            );
        }
    }
    for (source, _) in formats(&["g", "x"], &[&["a", "1"]]) {
        let text = error(source);
        assert!(text.contains("there is no column \"f\"; the columns are g, x"), "{text}");
    }
    assert!(error(file("f,x\n")).contains("no rows"));
    assert!(error(file("f,x\na,1\nb\n")).contains("line 3"));
}

#[test]
fn long_files_keep_their_order_and_their_late_keys() {
    let ids = Vec::from_iter((0..150_000).map(|row| row.to_string()));
    let csv = String::from_iter(ids.iter().map(|id| format!("{id},level {}\n", id.len())));
    let json = String::from_iter(
        ids.iter().map(|id| format!("{{\"id\":{id},\"f\":\"level {}\"}}\n", id.len())),
    );
    let last_lines = [format!("id,f\n{csv}0,\n"), json + "{\"id\":0,\"late\":1.50}\n"];
    let [csv, json] = last_lines.map(|text| read(file(text), &request(&["f"], &[], &["late"])));
    for rows in [&csv, &json] {
        assert_eq!(column(rows, "id")[..ids.len()], ids);
        assert!(
            ids.iter()
                .zip(texts(&rows.factors[0]))
                .all(|(id, f)| f == format!("level {}", id.len()))
        );
    }
    assert_eq!(column(&json, "late")[ids.len() - 1..], ["", "1.50"]);
    assert_eq!(json.numbers[0].as_ref().unwrap()[ids.len()], 1.5);
}

#[test]
fn a_folder_gives_its_parts_in_order_and_its_names_as_columns() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in
        [("zone=b/limit=9", "years,id\n2,r\n"), ("zone=a/limit=5", "id,x\nq,1\np,1\n")]
    {
        std::fs::create_dir_all(folder.path().join(name)).unwrap();
        std::fs::write(folder.path().join(name).join("part"), text).unwrap();
    }
    let rows = read(Source::path(folder.path()), &request(&["zone"], &["limit"], &["years"]));
    assert_eq!(
        (column(&rows, "id"), column(&rows, "years")),
        (vec!["q", "p", "r"], vec!["", "", "2"])
    );
    assert_eq!([column(&rows, "zone"), texts(&rows.factors[0])], [["a", "a", "b"]; 2]);
    assert_eq!(format!("{:?}", rows.numbers), "[Some([5.0, 5.0, 9.0]), Some([NaN, NaN, 2.0])]");
}

#[test]
fn a_cell_with_no_text_draws_a_note() {
    let stored = parquet("required int64 f; required binary blob;", |index, column| match index {
        0 => column.typed::<Int64Type>().write_batch(&[1], None, None),
        _ => column.typed::<ByteArrayType>().write_batch(&[vec![0xff, 0].into()], None, None),
    });
    for source in [stored, file("{\"f\":1,\"blob\":[1,2]}\n")] {
        let rows = read(source, &request(&["f"], &[], &[]));
        assert_eq!((column(&rows, "blob"), codes(&rows)), (vec![""], vec!["cells_not_copied"]));
    }
}

#[test]
fn the_sheet_is_the_one_with_the_columns() {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write_row(0, 0, [1, 2]).unwrap();
    workbook.add_worksheet().write_column(0, 0, ["f", "a", "b"]).unwrap();
    let rows = read(file(workbook.save_to_buffer().unwrap()), &request(&["f"], &[], &[]));
    assert_eq!(texts(&rows.factors[0]), ["a", "b"]);
}

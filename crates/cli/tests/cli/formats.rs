//! Formats other than plain text. The files in data/ were written by pyarrow and openpyxl, and hold `CLEAN`'s rows.

use std::io::Write;
use std::process::Stdio;

use crate::support::*;

const CLEAN: &str = "g,v\na,1.5\nb,-12\na,7\nb,2000.25\n";
const MEAN: &str = "estimate x --method mean --column v --by g";
const PARQUET: &[u8] = include_bytes!("../data/types.parquet");

fn encodings() -> [Vec<u8>; 5] {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    gzip.write_all(CLEAN.as_bytes()).unwrap();
    let lines = "{\"g\":\"a\",\"v\":1.5}\n{\"v\":-12,\"g\":\"b\",\"more\":[1]}\n\n{\"g\":\"a\",\"v\":\"7\"}\n{\"g\":\"b\",\"v\":2000.25}\n";
    let workbook = include_bytes!("../data/titled.xlsx");
    [
        gzip.finish().unwrap(),
        zstd::encode_all(CLEAN.as_bytes(), 0).unwrap(),
        lines.into(),
        PARQUET.into(),
        workbook.into(),
    ]
}

#[test]
fn every_format_reads_alike_from_a_file_or_a_pipe_and_never_in_part() {
    let folder = Folder::new();
    let expected = folder.write("x", CLEAN).stdout(MEAN);
    for bytes in encodings() {
        assert_eq!(folder.write("x", &bytes).stdout(MEAN), expected);
        let piped = folder
            .command(&MEAN.replace(" x ", " - "))
            .stdin(std::fs::File::open(folder.path("x")).unwrap())
            .output();
        assert_eq!(piped.unwrap().stdout, expected.as_bytes());
        folder.write("x", &bytes[..bytes.len() - 5]).assert_fails(MEAN, 1, &["truncated"]);
    }
}

#[test]
fn parquet_types_and_codecs() {
    let folder = Folder::new();
    folder.write("x", PARQUET);
    for (column, mean) in [
        ("single", 499.1875),
        ("decimal", 499.1875),
        ("wide", 499.1875),
        ("cents", 49_918.75),
        ("unsigned", 1e9),
    ] {
        assert_eq!(
            folder.json(&format!("estimate x --method mean --column {column}"))["results"][0]["mean"],
            mean,
            "{column}"
        );
    }
    folder.assert_fails("estimate x --column nullable", 1, &["1 value", "row 2"]);
}

#[test]
fn a_folder_of_parts_is_one_table() {
    let folder = Folder::new();
    let expected = folder.write("x", CLEAN).stdout(MEAN);
    std::fs::remove_file(folder.path("x")).unwrap();
    ["x/g=a", "x/g=%62"]
        .iter()
        .for_each(|name| std::fs::create_dir_all(folder.path(name)).unwrap());
    folder
        .write("x/_SUCCESS", "")
        .write("x/g=a/.0.crc", "\0")
        .write("x/g=a/0", "v\n1.5\n")
        .write("x/g=a/1", "v\n7\n");
    assert_eq!(folder.write("x/g=%62/0", "v\n-12\n2000.25\n").stdout(MEAN), expected);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = Folder::new()
        .command("estimate sample.csv")
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
}

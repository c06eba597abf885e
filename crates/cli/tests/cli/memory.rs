//! Small files that describe large tables, read under a cap on memory.
#![cfg(target_os = "linux")]

use std::process::Command;

use serde_json::Value;

use crate::support::*;

/// In KiB of address space, which is far more than the memory in use.
const CAP: u32 = 700_000;

/// The number of rows that are read, or the error.
fn capped(folder: &Folder, words: &str) -> Result<u64, String> {
    let output = Command::new("sh")
        .args([
            "-c",
            &format!("ulimit -v {CAP} && exec \"$0\" \"$@\""),
            env!("CARGO_BIN_EXE_meanest"),
        ])
        .args(format!("estimate {words} --method mean --format json").split_whitespace())
        // Each thread reserves address space of its own.
        .env("RAYON_NUM_THREADS", "2")
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    let stderr = String::from_utf8(output.stderr).unwrap();
    match output.status.code() {
        Some(0) => {
            let json: Value = serde_json::from_slice(&output.stdout).unwrap();
            Ok(json["results"][0]["n"].as_u64().unwrap())
        }
        Some(1) => Err(stderr),
        _ => panic!("{words}: {}: {stderr}", output.status),
    }
}

#[track_caller]
fn assert_limited(result: Result<u64, String>, limit: &str) {
    assert!(
        result.as_ref().is_err_and(|error| error.contains(&format!("limit of {limit}"))),
        "{result:?}"
    );
}

/// Each of the file's 2,000 rows has the same text of 3 MB.
#[test]
fn a_long_text_in_parquet_is_not_copied_for_each_row() {
    let folder = Folder::new();
    for flags in ["--column v", ""] {
        assert_eq!(capped(&folder, &format!("blob_3MB.parquet {flags}")), Ok(2000));
    }
    for flag in ["--by", "--unit", "--column"] {
        assert_limited(capped(&folder, &format!("blob_3MB.parquet {flag} blob")), "4096 bytes");
    }
}

#[test]
fn many_keys_are_not_laid_out_for_many_objects() {
    let keys = String::from_iter((1..10_000).map(|key| format!(",\"k{key}\":\"\"")));
    let folder = Folder::new();
    folder.write("x", format!("{{\"v\":1{keys}}}\n{}", "{\"v\":2}\n".repeat(1500)));
    assert_eq!(capped(&folder, "x --column v"), Ok(1501));
}

/// A workbook whose second column is `v`. The later ones hold `note`, unless that is empty.
fn workbook(columns: u16, rows: u32, note: &str) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let sheet = workbook.add_worksheet();
    sheet
        .write_row(0, 0, (0..columns).map(|at| if at == 1 { "v".into() } else { format!("c{at}") }))
        .unwrap();
    for row in 1..=rows {
        sheet.write(row, 1, row % 7).unwrap();
        if !note.is_empty() {
            sheet.write_row(row, 2, (2..columns).map(|_| note)).unwrap();
        }
    }
    workbook.save_to_buffer().unwrap()
}

#[test]
fn a_sheet_is_not_padded_to_its_width_and_its_limit_comes_first() {
    let folder = Folder::new();
    // At 16 bytes or more to a cell, the smaller would take over the cap.
    folder
        .write("within", workbook(16_000, 3000, ""))
        .write("beyond", workbook(16_000, 13_000, ""));
    assert_eq!(capped(&folder, "within --column v"), Ok(3000));
    assert_limited(capped(&folder, "beyond --column v"), "200000000 cells");
}

#[test]
fn a_sheets_unused_columns_are_not_kept() {
    let folder = Folder::new();
    // The notes come to 800 MB.
    folder.write("x", workbook(22, 10_000, &"n".repeat(4000)));
    assert_eq!(capped(&folder, "x --column v"), Ok(10_000));
}

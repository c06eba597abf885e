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

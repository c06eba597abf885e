//! No output replaces or joins an input.

use std::fs::File;

use crate::support::*;

const DATA: &str = "g,v\na,1\na,2\nb,4\nb,8\n";

#[test]
fn an_output_may_not_be_an_input_under_any_name() {
    let folder = Folder::new();
    folder.write("parts/0.csv", DATA).write("data.csv", DATA);
    std::fs::hard_link(folder.path("data.csv"), folder.path("link.csv")).unwrap();
    for words in [
        "summarize parts --output parts/s.parquet",
        "summarize parts --output parts/../parts/0.csv",
        "estimate data.csv --report link.csv",
        "estimate data.csv --background parts --draws parts/draws.csv",
        "estimate data.csv --by g --threshold history:h.json --report h.json",
    ] {
        folder.write("h.json", r#"{"format":"meanest-history","version":1,"experiments":[]}"#);
        assert_eq!(folder.run(words).status, 2, "{words}");
    }
    let input = File::open(folder.path("data.csv")).unwrap();
    assert_eq!(
        folder
            .command("summarize - --output data.csv")
            .stdin(input)
            .output()
            .unwrap()
            .status
            .code(),
        Some(2)
    );
    let appended = File::options().append(true).open(folder.path("data.csv")).unwrap();
    assert_eq!(
        folder.command("estimate data.csv").stdout(appended).output().unwrap().status.code(),
        Some(2)
    );
    assert_eq!([folder.read("data.csv"), folder.read("parts/0.csv")], [DATA; 2]);
}

#[test]
fn a_running_summary_keeps_its_groups() {
    let folder = Folder::new();
    folder.write("data.csv", DATA).stdout("summarize data.csv --by g --output run.parquet");
    folder.assert_fails("summarize run.parquet data.csv --output run.parquet", 2, &["--by"]);
    folder.stdout("summarize run.parquet data.csv --by g --output run.parquet");
    assert_eq!(folder.json("estimate run.parquet --by g")["results"][1]["n"], 4);
}

#[cfg(unix)]
#[test]
fn standard_output_is_appended_to() {
    let folder = Folder::new();
    folder.write("data.csv", DATA).write("log", "earlier\n");
    let log = File::options().append(true).open(folder.path("log")).unwrap();
    let status = folder
        .command("estimate data.csv --draws /dev/stdout --draw-count 3")
        .stdout(log)
        .output()
        .unwrap()
        .status;
    assert!(
        status.success()
            && folder.read("log").starts_with("earlier\n")
            && folder.read("log").contains("Mean of")
    );
    assert_eq!(folder.stdout("estimate data.csv --draws - --draw-count 3").lines().count(), 4);
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_temporary_file() {
    let folder = Folder::new();
    folder.write("data.csv", DATA).write("out/draws.csv", "earlier");
    let files = || std::fs::read_dir(folder.path("out")).unwrap().count();
    let mut child = folder
        .command("estimate data.csv --draws out/draws.csv --draw-count 100000000")
        .spawn()
        .unwrap();
    while files() == 1 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -INT {}", child.id())])
        .status()
        .unwrap();
    assert_eq!(
        (child.wait().unwrap().code(), files(), folder.read("out/draws.csv")),
        (Some(130), 1, "earlier".into())
    );
}

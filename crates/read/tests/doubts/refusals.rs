use meanest_read::{Missing, Source};

use crate::support::*;

/// Asserts that the second of the `rows` is refused in each format, for its cell in the column `x`.
#[track_caller]
fn assert_refused(reading: &Reading, rows: &[&[&str]], phrases: &[&str]) {
    for (source, above) in formats(&["v", "x"], rows) {
        let place = format!(" {}, column \"x\": ", above + 2);
        reading.fails(source, &[phrases, &["data: ", &place]].concat());
    }
}

#[test]
fn a_refusal_has_its_place_a_count_and_a_way_on() {
    let rows = |[a, b]: [&'static str; 2]| {
        [["1", "5"], ["2", a], ["3", "6"], ["4", b], ["5", "7"], ["6", b]]
    };
    let check = |reading: &Reading, bad, advice| {
        let rows = rows(bad);
        let rows = Vec::from_iter(rows.iter().map(|row| &row[..]));
        assert_refused(reading, &rows, &[advice, ". 2 more rows are like it"]);
    };
    check(&Reading::of("x"), ["oops", "?!"], "`where = x!=oops`");
    check(&Reading::new().unit("x"), ["", ""], "`missing = drop`");
    check(&Reading::new().unit("x"), ["1.5e+18", "2.5e+18"], "as text");

    let mut reading = Reading::new().by("x");
    reading.request.needs_labels = true;
    check(&reading, ["", ""], "`missing = drop`");

    let mut reading = Reading::new();
    reading.request.covariate = Some("x".into());
    check(&reading, ["oops", "?!"], "`where = x!=oops`");

    let mut reading = Reading::new();
    reading.options.count_column = Some("x".into());
    check(&reading, ["1.5", "-2"], "whole numbers");
}

#[test]
fn only_rows_with_the_same_fault_are_counted() {
    let rows = "g,v\na,1\na\nb,oops\nb,1,2\nTotal,3\nb\n";
    Reading::new().fails(file(rows), &["line 3: ", "column \"v\"", ". 1 more row is like it"]);
    let lines = "{\"v\":1}\n{\"v\":\n{\"v\":\"oops\"}\n";
    Reading::new().fails(file(lines), &["line 2: ", ". No other row is like it"]);
}

#[test]
fn the_count_runs_over_blocks_and_parts() {
    let folder = tempfile::tempdir().unwrap();
    let rows = format!("{}oops\n", "1.5\n".repeat(999));
    std::fs::write(folder.path().join("a"), "v\n1\n2\n").unwrap();
    for part in ["b", "c"] {
        std::fs::write(folder.path().join(part), format!("v\n{}", rows.repeat(300))).unwrap();
    }
    Reading::new().fails(Source::path(folder.path()), &["b, line 1001, ", ". 599 more rows"]);
}

#[test]
fn counting_ends_though_the_stream_does_not() {
    struct Endless;
    impl std::io::Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            buffer.iter_mut().zip(b"oopsoops\n".iter().cycle()).for_each(|(to, from)| *to = *from);
            Ok(buffer.len())
        }
    }
    let stream = std::io::Read::chain(&b"v\n1\n"[..], Endless);
    Reading::new().fails(Source::reader("data", stream), &["line 3", "At least"]);
}

#[test]
fn a_unit_with_two_covariates_is_refused_for_each_row() {
    let mut reading = Reading::new().unit("u");
    reading.request.covariate = Some("x".into());
    let rows = "u,x,v\na,1,1\na,2,1\nb,3,1\nb,4,1\n";
    reading.fails(file(rows), &["line 3, column \"x\"", "\"a\"", "1 more row"]);
}

fn per_x() -> Reading {
    let mut reading = Reading::new();
    reading.request.per = Some("x".into());
    reading
}

#[test]
fn a_negative_exposure_is_refused_until_it_is_left_out() {
    let rows: &[&[&str]] = &[&["1", "100"], &["2", "-6"], &["4", "90"], &["8", "-1"]];
    assert_refused(&per_x(), rows, &["-6 is negative", "`where = x>=0`", "`unit`", "1 more row"]);
    for (source, _) in formats(&["v", "x"], rows) {
        per_x().only("x>0").gives(source, &[("all", 2, 5.0)]);
    }
    let mut dropping = per_x();
    dropping.options.missing = Missing::Drop;
    dropping.gives(file("v,x\n1,100\n,-6\n"), &[("all", 1, 1.0)]);
}

#[test]
fn exposures_are_netted_within_a_unit() {
    let reading = per_x().unit("u");
    // In floats, 0.3 - 0.1 - 0.2 is below zero.
    let rows = "u,v,x\na,1,100\na,2,-6\nb,0,0.3\nb,0,-0.1\nb,0,-0.2\n";
    let table = reading.gives(file(rows), &[("all", 2, 3.0)]);
    let exposures = table.metrics[0].groups[0].denominator.as_ref().unwrap();
    assert_eq!((exposures.min(), exposures.max()), (0.0, 94.0));
    reading.fails(
        file(format!("{rows}c,0,1\nc,0,-3\n7,0,-1\n")),
        &["data: line 8, column \"x\"", "\"c\" sum to -2", "`where = x>=0`", "1 more unit"],
    );
}

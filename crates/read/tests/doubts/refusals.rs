use meanest_read::Source;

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

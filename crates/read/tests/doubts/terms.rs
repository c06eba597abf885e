//! Claims, offsets, deductibles and limits.

use meanest_read::{Column, Missing, Source};

use crate::factors::{lines, with_factors};
use crate::support::{Reading, file, formats};

const NAMES: [&str; 6] = ["v", "years", "n", "o", "d", "l"];
const SOUND: &[&str] = &["7", "1", "1", "1", "0", "100"];

fn with_amounts(missing: Missing) -> Reading {
    let mut reading = Reading::new();
    let request = &mut reading.request;
    (request.per, request.claims, request.offset) =
        (Some("years".into()), Some("n".into()), Some("o".into()));
    reading.options.missing = missing;
    reading
}

fn with_terms(missing: Missing) -> Reading {
    let mut reading = with_amounts(missing);
    (reading.request.deductible, reading.request.limit) = (Some("d".into()), Some("l".into()));
    reading
}

#[test]
fn they_follow_the_covariates_labels_and_factors() {
    let mut reading = with_terms(Missing::Stop);
    reading.request = reading.request.with_covariate("x");
    (reading.request.labels, reading.request.factors) = (vec!["c".into()], vec!["f".into()]);
    let names = ["l", "d", "o", "n", "f", "c", "x", "years", "v"];
    let rows: [&[&str]; 4] = [
        &["100", "50", "1.5", "2", "a", "k", "8", "0.5", "200"],
        &["", "", "0", "0", "b", "k", "9", "0", "0"],
        &["Unlimited", "0", "2", "1", "a", "m", "7", "1", "900"],
        &["NONE", "5", "1", "0", "a", "m", "7", "1", "3"],
    ];
    for (source, _) in formats(&names, &rows) {
        let table = reading.read(source).unwrap();
        assert_eq!(table.metrics[0].notes, []);
        let expected = [
            "0/0 9 [k] [b] 0 0 ? ?",
            "200/0.5 8 [k] [a] 2 1.5 50 100",
            "3/1 7 [m] [a] 0 1 5 ?",
            "900/1 7 [m] [a] 1 2 0 ?",
        ];
        assert_eq!(lines(table), expected);
    }
}

#[test]
fn an_infinity_is_no_limit() {
    let mut reading = Reading::new();
    reading.request.limit = Some("l".into());
    let column = |name: &str, value: f64| (name.into(), Column::Floats(vec![value].into()));
    let typed = Source::columns("data", vec![column("v", 5.0), column("l", f64::INFINITY)]);
    for source in [typed, file("v,l\n5,INF\n"), file("{\"v\":5,\"l\":Infinity}\n")] {
        assert_eq!(lines(reading.read(source).unwrap()), ["5 ?"]);
    }
    reading.fails(file("v,l\n5,-inf\n"), &["line 2", "not a finite number"]);
}

#[test]
fn a_row_that_cannot_be_is_refused_in_every_format() {
    let cases = [
        (2, "-1", "`where = n>=0`"),
        (2, "yes", "not a finite number"),
        (3, "-0.5", "`where = o>=0`"),
        (3, "0", "`where = o>0`"),
        (4, "-5", "`where = d>=0`"),
        (4, "unlimited", "not a finite number"),
        (5, "0", "`where = l>0`"),
        (5, "-1", "`where = l>0`"),
        (0, "100.01", "the loss less the deductible, at most the limit"),
    ];
    for (column, cell, advice) in cases {
        let mut row = SOUND.to_vec();
        row[column] = cell;
        for (source, above) in formats(&NAMES, &[SOUND, &row, SOUND, &row]) {
            let place = format!(" {}, column {:?}", above + 2, NAMES[column]);
            with_terms(Missing::Stop).fails(source, &[&place, advice, "1 more row is like it"]);
        }
    }
}

#[test]
fn a_row_that_is_left_out_is_not_refused() {
    let rows: [&[&str]; 5] = [
        &["", "1", "-1", "1", "0", "100"],
        &["500", "", "1", "1", "0", "100"],
        &["5", "-1", "", "0", "0", "100"],
        &["5", "1", "1", "1", "0", "0"],
        &["5", "1", "1", "1", "", "unlimited"],
    ];
    for (source, _) in formats(&NAMES, &rows) {
        let table = with_terms(Missing::Drop).only("l>0").only("d>=0").read(source).unwrap();
        assert_eq!(lines(table), ["5/1 1 1 ? ?"]);
    }
}

#[test]
fn blank_claims_and_offsets_follow_the_rule_for_missing_values() {
    let rows: [&[&str]; 3] = [&["1", "1", "1", "2"], &["2", "1", "", "2"], &["3", "0", "1", ""]];
    let sources = || formats(&NAMES[..4], &rows).into_iter().map(|(source, _)| source);
    for source in sources() {
        with_amounts(Missing::Stop).fails(source, &["2 values are missing", "column \"n\""]);
    }
    let zeros = ["1/1 1 2", "2/1 0 2", "3/0 1 0"];
    for (rule, expected) in [(Missing::Zero, &zeros[..]), (Missing::Drop, &zeros[..1])] {
        for source in sources() {
            let table = with_amounts(rule).read(source).unwrap();
            assert_eq!(table.metrics[0].groups[0].missing, 2);
            assert_eq!(lines(table), expected);
        }
    }
    for (source, _) in formats(&NAMES[..4], &[&["1", "1", "1", "2"], &["1", "1", "1", ""]]) {
        with_amounts(Missing::Zero).fails(source, &["the offset is zero"]);
    }
}

#[test]
fn a_unit_sums_its_claims_and_offsets() {
    let rows: [&[&str]; 4] = [
        &["10", "1", "1", "0", "p"],
        &["0", "1", "0", "3", "q"],
        &["20", "0.5", "2", "4", "p"],
        &["99", "1", "", "1", "p"],
    ];
    for (source, _) in formats(&["v", "years", "n", "o", "u"], &rows) {
        let table = with_amounts(Missing::Drop).unit("u").read(source).unwrap();
        assert_eq!(lines(table), ["0/1 0 3", "30/1.5 3 4"]);
    }
    with_terms(Missing::Stop).unit("u").fails(file("v\n1\n"), &["without `unit`"]);
}

#[test]
fn a_million_rows_keep_their_factors_and_claims() {
    const LEVELS: [usize; 5] = [1000, 2, 7, 13, 31];
    let line = |row: usize| {
        let [a, b, c, d, e] = LEVELS.map(|count| row % count);
        format!("{},0.5,{},area {a},{b},c{c},d{d},e{e}\n", 10 * a, row % 2)
    };
    let text = String::from_iter(
        ["v,years,n,a,b,c,d,e\n".into()].into_iter().chain((0..1_000_000).map(line)),
    );
    let mut reading = with_factors(&["a", "b", "c", "d", "e"]);
    (reading.request.per, reading.request.claims) = (Some("years".into()), Some("n".into()));
    let start = std::time::Instant::now();
    let mut metric = reading.read(file(text)).unwrap().metrics.remove(0);
    println!("read in {:?}", start.elapsed());

    let companions = metric.groups[0].take_covariates();
    let areas = metric.covariates[0].categories.as_ref().unwrap();
    let rows = metric.groups[0]
        .sample
        .iter()
        .zip(companions[0].sample.iter())
        .zip(companions[5].sample.iter());
    assert_eq!(metric.groups[0].sample.count(), 1_000_000);
    for (((value, _), (area, _)), (claims, _)) in rows {
        assert_eq!(areas[area as usize][5..].parse(), Ok(value / 10.0));
        assert_eq!(claims, value / 10.0 % 2.0);
    }
}

#[test]
fn a_term_may_be_a_factor_too() {
    let mut reading = with_factors(&["d"]);
    reading.request.deductible = Some("d".into());
    for (source, _) in formats(&["v", "d"], &[&["1", "250"], &["2", "0"], &["3", ""]]) {
        assert_eq!(lines(reading.read(source).unwrap()), ["1 [250] 250", "2 [0] 0", "3 [] ?"]);
    }
}

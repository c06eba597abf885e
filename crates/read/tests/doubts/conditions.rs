use meanest_read::{Column, Condition, Missing, Reader, Request, Source};

use crate::support::*;

#[test]
fn text_that_was_a_condition_keeps_its_meaning() {
    let parsed = [
        ("band=>=65", Condition::equal("band", ">=65")),
        ("band!=<65", Condition::not_equal("band", "<65")),
        ("age>65=yes", Condition::equal("age>65", "yes")),
        ("x<!=", Condition::not_equal("x<", "")),
        ("a>b >= -1.5", Condition::at_least("a>b", -1.5)),
        ("a>b<1e3", Condition::less("a>b", 1000.0)),
        ("x<=2", Condition::at_most("x", 2.0)),
    ];
    for (text, condition) in parsed {
        assert_eq!(text.parse(), Ok(condition));
    }
    for text in ["x", "=1", "!=1", ">1", "x>", "x<>1", "x>a", "x>1,5", "x>NaN", "x>=2024-01-31"] {
        assert!(text.parse::<Condition>().is_err(), "{text}");
    }
}

#[test]
fn bounds_choose_rows_in_every_format() {
    let rows: &[&[&str]] = &[&["1", "-3"], &["2", "9"], &["4", "10"], &["8", "10.5"], &["16", ""]];
    let cases: [(&[&str], _, _); 6] = [
        (&["x<10"], 2, 3.0),
        (&["x<=10"], 3, 7.0),
        (&["x>10"], 1, 8.0),
        (&["x>=10"], 2, 12.0),
        (&["x>0", "x<10.5"], 2, 6.0),
        (&["x>0", "x=-3", "x=9"], 1, 2.0),
    ];
    for (conditions, count, sum) in cases {
        let reading = conditions.iter().fold(Reading::new(), |reading, it| reading.only(it));
        for (source, _) in formats(&["v", "x"], rows) {
            let notes = reading.gives(source, &[("all", count, sum)]).notes;
            assert_eq!(notes.iter().any(|it| it.code == "missing_compared"), conditions.len() < 3);
        }
    }
    Reading::new().only("v>2").fails(file("v\n1\n2\n"), &["no row has a number > 2"]);
}

#[test]
fn a_missing_value_is_compared_as_what_it_stands_for() {
    let rows = || file("g,v\na,1\na,\na,200\n");
    let mut reading = Reading::new().only("v<100");
    reading.fails(rows(), &["1 value is missing"]);
    reading.options.missing = Missing::Zero;
    reading.gives(rows(), &[("all", 2, 1.0)]);
    reading.options.missing = Missing::Drop;
    reading.gives(rows(), &[("all", 1, 1.0)]);
}

#[test]
fn a_cell_that_cannot_be_compared_is_refused_unless_its_row_is_left_out() {
    let rows = || file("v,x\n1,5\n2,old\n4,7\n");
    Reading::new().only("x>6").fails(rows(), &["line 3, column \"x\"", "`where = x!=old`"]);
    Reading::new().only("x>6").only("x!=old").gives(rows(), &[("all", 1, 4.0)]);
    Reading::new().only("x>2023").fails(file("v,x\n1,2024-01-31\n"), &["is a date"]);
    let lines = "{\"v\":1,\"x\":\"a\"}\n{\"v\":2,\"x\":[\"a\"]}\n";
    Reading::new().only("x=a").fails(file(lines), &["line 2, column \"x\"", "a list"]);
}

#[test]
fn a_cell_is_compared_as_it_is_written() {
    Reading::new().only("x>1.5").gives(file("v;x\n1;1,25\n2;1.000,5\n"), &[("all", 1, 2.0)]);
    let long = "v,x\n1,9007199254740992\n2,9007199254740993\n";
    Reading::new().only("x>=9007199254740993").gives(file(long), &[("all", 1, 2.0)]);
    let columns = vec![
        ("v".into(), Column::Floats(vec![1.0, 2.0].into())),
        ("x".into(), Column::Floats32(vec![0.1, 0.2].into())),
    ];
    Reading::new().only("x<=0.1").gives(Source::columns("data", columns), &[("all", 1, 1.0)]);
}

#[test]
fn a_bound_does_not_rule_out_its_column_as_the_values() {
    let reading = Reading { request: Request::default(), ..Reading::new() }.only("v>0");
    reading.fails(file("id,v\n1,5\n2,0\n"), &["several columns hold numbers"]);
}

#[test]
fn a_bound_may_be_on_a_folders_name_or_a_summarys_groups() {
    let folder = tempfile::tempdir().unwrap();
    for (part, rows) in [("year=2023", "v\n1\n"), ("year=2024", "v\n2\n")] {
        std::fs::create_dir(folder.path().join(part)).unwrap();
        std::fs::write(folder.path().join(part).join("0"), rows).unwrap();
    }
    let reading = Reading::new().by("year");
    let summaries = Reader::default().summarize([Source::path(folder.path())], &reading.request);
    let summary = summaries.unwrap().to_parquet().unwrap();
    for source in [Source::path(folder.path()), file(summary.clone())] {
        reading.clone().only("year>2023").gives(source, &[("2024", 1, 2.0)]);
    }
    reading.only("v>1").fails(file(summary), &["a summary keeps no column \"v\""]);
}

#[test]
fn an_empty_file_is_not_blamed_on_a_condition() {
    for (contents, condition) in [("", "v>0"), ("g,v\n", "g=a")] {
        Reading::new().only(condition).fails(file(contents), &["no rows of data"]);
    }
}

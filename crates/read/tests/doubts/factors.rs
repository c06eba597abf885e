//! Rating factors, which are labelled as groups are.

use meanest_read::{Column, Missing, Reader, Relabel, Request, Source, Table};
use parquet::data_type::Int64Type;

use crate::support::{Reading, file, formats, parquet};

pub fn with_factors(names: &[&str]) -> Reading {
    let mut reading = Reading::new();
    reading.request.factors = names.iter().map(|&name| name.into()).collect();
    reading
}

/// Each row of the only group, sorted: its value, any exposure, and its companions. An unknown one is `?`.
pub fn lines(mut table: Table) -> Vec<String> {
    let metric = &mut table.metrics[0];
    let group = &mut metric.groups[0];
    let mut lines = Vec::from_iter(group.sample.iter().map(|(value, _)| value.to_string()));
    for (line, (exposure, _)) in
        lines.iter_mut().zip(group.denominator.iter().flat_map(|it| it.iter()))
    {
        *line += &format!("/{exposure}");
    }
    for (covariate, column) in group.take_covariates().iter().zip(&metric.covariates) {
        assert_eq!(covariate.sample.iter().count(), lines.len());
        for (row, (value, _)) in covariate.sample.iter().enumerate() {
            lines[row] += &match &column.categories {
                _ if covariate.unknown.get(row) == Some(&true) => " ?".into(),
                Some(levels) => format!(" [{}]", levels[value as usize]),
                None => format!(" {value}"),
            };
        }
    }
    let counts = group.sample.iter().map(|(_, count)| count as usize);
    let mut lines =
        Vec::from_iter(lines.into_iter().zip(counts).flat_map(|(line, count)| vec![line; count]));
    lines.sort();
    lines
}

fn levels(table: &Table, factor: usize) -> &[String] {
    table.metrics[0].covariates[factor].categories.as_ref().unwrap()
}

#[test]
fn levels_are_labelled_and_sorted_as_groups_are() {
    let rows: [&[&str]; 6] = [
        &["1", "Zu\u{308}rich", "10"],
        &["2", " Zürich ", "9"],
        &["0", "NA", "2.5"],
        &["4", "", "10"],
        &["5", "old", "9"],
        &["6", "zürich", ""],
    ];
    let mut reading = with_factors(&["town", "band"]);
    reading.options.relabels.push(Relabel::new("old", "NA"));
    for (source, _) in formats(&["v", "town", "band"], &rows) {
        let table = reading.read(source).unwrap();
        assert_eq!(levels(&table, 0), ["", "NA", "Zürich", "zürich"]);
        assert_eq!(levels(&table, 1), ["2.5", "9", "10", ""]);
        assert_eq!(
            Vec::from_iter(table.metrics[0].notes.iter().map(|it| it.code)),
            ["similar_labels"]
        );
        let expected = [
            "0 [NA] [2.5]",
            "1 [Zürich] [10]",
            "2 [Zürich] [9]",
            "4 [] [10]",
            "5 [NA] [9]",
            "6 [zürich] []",
        ];
        assert_eq!(lines(table), expected);
    }
    reading.options.relabels.push(Relabel::new("Bern", "NA"));
    reading.fails(file("v,town,band\n1,old,7\n"), &["finds no label \"Bern\"", "are 7, NA"]);
}

#[test]
fn a_decimal_keeps_its_digits_and_a_rounded_identifier_is_refused() {
    let source = parquet("required int64 v; required int64 f (DECIMAL(18,2));", |_, column| {
        column.typed::<Int64Type>().write_batch(&[123_456_789_012_345_678], None, None)
    });
    assert_eq!(levels(&with_factors(&["f"]).read(source).unwrap(), 0), ["1234567890123456.78"]);
    with_factors(&["f"]).fails(file("v,f\n1,9100000000000002.0\n"), &["line 2", "as a float"]);
}

#[test]
fn a_level_whose_rows_are_all_left_out_is_none() {
    let mut reading = with_factors(&["f"]).only("f!=b");
    (reading.options.missing, reading.options.count_column) = (Missing::Drop, Some("n".into()));
    let table = reading.read(file("v,f,n\n,a,1\n1,b,1\n2,c,0\n3,d,2\n")).unwrap();
    assert_eq!(levels(&table, 0), ["d"]);
    assert_eq!(lines(table), ["3 [d]", "3 [d]"]);
}

#[test]
fn a_units_rows_agree_on_each_factor() {
    let reading = with_factors(&["f"]).unit("u");
    assert_eq!(
        lines(reading.read(file("u,v,f\n1,1,a\n2,2,\n1,4,a\n")).unwrap()),
        ["2 []", "5 [a]"]
    );
    reading.fails(
        file("u,v,f\n1,1,a\n1,4,\n"),
        &["line 3", "both \"a\" and blank in the column \"f\""],
    );
}

#[test]
fn a_folder_may_give_a_factor() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("zone=b", "v\n1\n\n2\n"), ("zone=a%3A", "{\"v\":3}\n")] {
        std::fs::create_dir(folder.path().join(name)).unwrap();
        std::fs::write(folder.path().join(name).join("part"), text).unwrap();
    }
    let mut reading = with_factors(&["zone"]);
    reading.options.missing = Missing::Zero;
    let table = reading.read(Source::path(folder.path())).unwrap();
    assert_eq!(lines(table), ["0 [b]", "1 [b]", "2 [b]", "3 [a:]"]);
    with_factors(&["zone", "Zone"]).fails(Source::path(folder.path()), &["named twice"]);
}

#[test]
fn a_factor_needs_rows_a_column_of_its_own_and_few_levels() {
    with_factors(&["v"]).fails(file("v,f\n1,a\n"), &["named twice"]);

    let summaries = Reader::default().summarize([file("v\n1\n2\n")], &Request::default()).unwrap();
    with_factors(&["f"]).fails(file(summaries.to_parquet().unwrap()), &["needs the raw file"]);

    let with_levels = |count: i64| {
        let column = |name: &str| (name.into(), Column::Integers((0..count).collect()));
        Source::columns("data", vec![column("v"), column("f")])
    };
    assert_eq!(levels(&with_factors(&["f"]).read(with_levels(100_000)).unwrap(), 0).len(), 100_000);
    with_factors(&["f"]).fails(with_levels(100_001), &["row 100001", "limit of 100000", "`by`"]);
}

#[test]
fn each_metric_keeps_its_own_rows_of_a_factor_from_where_one_is_missing() {
    let rows: [&[&str]; 4] = [&["1", "5", "a"], &["2", "", "b"], &["", "7", "c"], &["4", "8", "d"]];
    let mut reading = with_factors(&["f"]);
    (reading.request.columns, reading.options.missing) =
        (vec!["v".into(), "w".into()], Missing::Drop);
    let expected = [["1 [a]", "2 [b]", "4 [d]"], ["5 [a]", "7 [c]", "8 [d]"]];
    for (metric, expected) in expected.into_iter().enumerate() {
        for (source, _) in formats(&["v", "w", "f"], &rows) {
            let mut table = reading.read(source).unwrap();
            table.metrics.swap(0, metric);
            assert_eq!(lines(table), expected);
        }
    }
}

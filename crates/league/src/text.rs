//! The standings as text.

use std::fmt::{self, Formatter};

use crate::{Figure, Record, Standing, Standings};

const NOTE: &str = "\
Brackets hold Monte Carlo errors, and * marks your entries. MSE ratio is the mean squared error over
that of winsorized; the first table has its geometric mean over the cases. Intervals are at 95%.
Figures leave out failures, so an estimator that fails on over 1% of a case's samples has no place.";

impl fmt::Display for Standings {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let records = self.iter().next().map_or(&[][..], Standing::records);
        writeln!(f, "League table, from {} samples of each case", self.replicates())?;
        let header =
            "Estimator|Place|MSE ratio|Its worst|Coverage %|Its worst|Failures|Checks broken";
        table(f, header, self.iter().enumerate().map(overall))?;

        for (at, record) in records.iter().enumerate() {
            writeln!(
                f,
                "\n{}: the true mean is {}",
                printable(record.case()),
                rounded(record.truth())
            )?;
            let rows = self.iter().map(|standing| in_case(standing, &standing.records()[at]));
            table(f, "Estimator|Bias|MSE|MSE ratio|Coverage %|Failures", rows)?;
        }

        list(f, "Failures", self.iter().flat_map(failures))?;
        list(f, "Checks broken", self.iter().flat_map(breaches))?;
        write!(f, "\n{NOTE}")
    }
}

fn overall((at, standing): (usize, &Standing)) -> Vec<String> {
    vec![
        label(standing),
        if standing.is_ranked() { (at + 1).to_string() } else { "-".into() },
        ratio(standing.mse_ratio()),
        ratio(standing.worst_mse_ratio()),
        percent(standing.coverage()),
        percent(standing.worst_coverage()),
        standing.failures().to_string(),
        standing.breaches().len().to_string(),
    ]
}

fn in_case(standing: &Standing, record: &Record) -> Vec<String> {
    let plain = |figure: Option<Figure>| figure.map_or("-".into(), |it| it.to_string());
    vec![
        label(standing),
        plain(record.bias()),
        plain(record.mse()),
        ratio(record.mse_ratio()),
        percent(record.coverage()),
        record.failures().to_string(),
    ]
}

fn failures(standing: &Standing) -> impl Iterator<Item = String> {
    standing.records().iter().filter_map(|record| {
        let (name, case, count) = (standing.name(), record.case(), record.failures());
        Some(format!("{name}, {count} in {case}. The first: {}", record.first_failure()?))
    })
}

fn breaches(standing: &Standing) -> impl Iterator<Item = String> {
    standing.breaches().iter().map(|breach| format!("{}, {breach}", standing.name()))
}

fn label(standing: &Standing) -> String {
    printable(standing.name()) + if standing.is_built_in() { "" } else { " *" }
}

fn ratio(figure: Option<Figure>) -> String {
    figure.map_or("-".into(), |it| format!("{it:.2}"))
}

fn percent(share: Option<Figure>) -> String {
    share.map_or("-".into(), |it| format!("{:.1}", it.through(100.0 * it.value, 100.0)))
}

/// To five significant digits.
fn rounded(value: f64) -> String {
    format!("{:?}", format!("{value:.4e}").parse().unwrap_or(value))
}

/// Without the control characters that would steer a terminal.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// The first column is aligned left, and the rest right. `header` has its columns separated by `|`.
fn table(
    f: &mut Formatter<'_>,
    header: &str,
    rows: impl Iterator<Item = Vec<String>>,
) -> fmt::Result {
    let rows =
        Vec::from_iter([header.split('|').map(Into::into).collect()].into_iter().chain(rows));
    let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).max().unwrap_or(0);
    for row in &rows {
        for (at, cell) in row.iter().enumerate() {
            let gap = " ".repeat(width(at) - cell.chars().count());
            if at == 0 { write!(f, "  {cell}{gap}") } else { write!(f, "  {gap}{cell}") }?;
        }
        writeln!(f)?;
    }
    Ok(())
}

/// Writes nothing if there are no lines.
fn list(f: &mut Formatter<'_>, title: &str, lines: impl Iterator<Item = String>) -> fmt::Result {
    let lines: String = lines.map(|line| format!("  {}\n", printable(&line))).collect();
    if lines.is_empty() { Ok(()) } else { write!(f, "\n{title}\n{lines}") }
}

//! Reading files into checked samples.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, bail};
use meanest::Sample;

/// One group's values.
pub struct Group {
    pub label: Option<String>,
    pub sample: Sample<'static>,
}

/// One column of a file, split into groups in the order of their labels.
pub struct Metric {
    pub name: String,
    pub groups: Vec<Group>,
}

impl Metric {
    pub fn group(&self, label: &str) -> Result<&Group> {
        let labels = || {
            self.groups
                .iter()
                .filter_map(|group| group.label.as_deref())
                .collect::<Vec<_>>()
                .join(", ")
        };
        let found = self.groups.iter().find(|group| group.label.as_deref() == Some(label));
        found.with_context(|| format!("there is no group {label:?}; the groups are {}", labels()))
    }
}

pub fn read(path: &Path, column: Option<&str>, by: Option<&str>) -> Result<Metric> {
    read_csv(path, column, by).with_context(|| path.display().to_string())
}

fn read_csv(path: &Path, column: Option<&str>, by: Option<&str>) -> Result<Metric> {
    let mut reader = csv::Reader::from_path(path)?;
    let names: Vec<String> = reader.headers()?.iter().map(str::to_owned).collect();
    let rows = reader.records().collect::<Result<Vec<_>, _>>()?;
    let first = rows.first().context("there are no rows of data")?;
    let find = |name: &str| {
        let found = names.iter().position(|candidate| candidate == name);
        found.with_context(|| {
            format!("there is no column {name:?}; the columns are {}", names.join(", "))
        })
    };
    let by = by.map(find).transpose()?;
    let numeric: Vec<_> =
        (0..names.len()).filter(|&i| Some(i) != by && first[i].parse::<f64>().is_ok()).collect();
    let column = match (column, numeric.as_slice()) {
        (Some(name), _) => find(name)?,
        (None, &[only]) => only,
        (None, _) => bail!("choose the values with --column; the columns are {}", names.join(", ")),
    };
    let mut groups: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for row in &rows {
        let Some(value) = row[column].trim().parse().ok().filter(|value: &f64| value.is_finite())
        else {
            let line = row.position().map_or(0, csv::Position::line);
            bail!(
                "line {line}, column {:?}: {:?} is not a finite number",
                names[column],
                &row[column]
            );
        };
        groups.entry(by.map(|by| row[by].to_owned())).or_default().push(value);
    }
    let group = |(label, values)| Ok(Group { label, sample: Sample::from_vec(values)? });
    Ok(Metric {
        name: names[column].clone(),
        groups: groups.into_iter().map(group).collect::<Result<_>>()?,
    })
}

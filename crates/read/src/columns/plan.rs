//! Matches the requested columns to a file's.

use anyhow::{Context, Result, bail, ensure};

use super::Request;
use super::header::{Header, is_numeric};
use super::number::Notation;
use crate::args::Totals;
use crate::output::{notify, text};
use crate::summary_format::{self, LABEL};

pub struct Field {
    pub index: usize,
    pub name: String,
    pub notation: Notation,
}

/// Where a row's group comes from.
pub enum Label {
    None,
    Column(usize),
    /// The name of a folder such as `arm=control`.
    Constant(String),
}

pub struct Plan {
    /// The metrics, then any denominator, then any covariate; or the figures of a summary's bins.
    pub numbers: Vec<Field>,
    pub label: Label,
    pub unit: Option<usize>,
    pub count: Option<Field>,
    pub is_summary: bool,
    pub totals: Totals,
    pub place: &'static str,
    pub width: usize,
}

pub fn same_name(a: &str, b: &str) -> bool {
    let words = |name: &str| {
        name.to_lowercase()
            .split(|c: char| c.is_whitespace() || c == '_')
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    };
    words(a) == words(b)
}

/// The position of `wanted`: as written if possible, and otherwise apart from case, spaces and underscores.
pub fn find_name<'n>(
    names: impl Iterator<Item = &'n str> + Clone,
    wanted: &str,
) -> Result<Option<usize>> {
    for same in [|a: &str, b: &str| a == b, same_name] {
        let mut found = names.clone().enumerate().filter(|(_, name)| same(name, wanted));
        if let Some((index, name)) = found.next() {
            if let Some((other, twin)) = found.next() {
                bail!(
                    "{wanted:?} could mean {name:?} (number {}) or {twin:?} (number {}); rename one",
                    index + 1,
                    other + 1
                );
            }
            return Ok(Some(index));
        }
    }
    Ok(None)
}

struct Columns<'h> {
    header: &'h Header<'h>,
    names: Vec<String>,
}

impl Columns<'_> {
    /// A column by name, or by its position from 1.
    fn find(&self, name: &str) -> Result<Option<usize>> {
        let position = name
            .parse::<usize>()
            .ok()
            .filter(|n| (1..=self.names.len()).contains(n))
            .map(|n| n - 1);
        Ok(find_name(self.names.iter().map(String::as_str), name)?.or(position))
    }

    fn absent(&self, name: &str) -> String {
        match self.header.names {
            Some(_) => format!(
                "there is no column {name:?}; the columns are {}",
                text::list(self.names.iter().map(String::as_str))
            ),
            None => format!(
                "there is no header to find {name:?} in; give its position from 1 to {}, or --header-line",
                self.names.len()
            ),
        }
    }

    fn require(&self, name: &str) -> Result<usize> {
        self.find(name)?.with_context(|| self.absent(name))
    }

    /// The columns that are not `taken` and are numeric, or are not.
    fn free(&self, numeric: bool, taken: &[Option<usize>]) -> Vec<usize> {
        let free = (0..self.names.len())
            .filter(|&i| !taken.contains(&Some(i)) && !self.names[i].is_empty());
        free.filter(|&i| is_numeric(&self.header.rows, i) == numeric).collect()
    }

    /// As `require`, except that in a file with no header, a name means the only column of the right kind.
    fn require_or_infer(
        &self,
        name: &str,
        numeric: bool,
        taken: &[Option<usize>],
    ) -> Result<usize> {
        if self.header.names.is_none()
            && self.find(name)?.is_none()
            && let [only] = self.free(numeric, taken)[..]
        {
            notify(
                "note",
                &format!(
                    "A file has no header, so its column {} was taken for {name:?}.",
                    only + 1
                ),
            );
            return Ok(only);
        }
        self.require(name)
    }

    fn only_numeric(&self, taken: &[Option<usize>]) -> Result<usize> {
        let listed =
            |columns: &[usize]| text::list(columns.iter().map(|&i| self.names[i].as_str()));
        let hint = if self.header.names.is_none() {
            ", or --decimal comma if the commas are within numbers"
        } else {
            ""
        };
        match (&self.free(true, taken)[..], &self.free(false, taken)[..]) {
            ([only], _) | ([], [only]) => Ok(*only),
            _ if self.header.rows.is_empty() => bail!("there are no rows of data"),
            ([], others) => bail!(
                "no column holds numbers; choose one with --column from {}, or give --separator",
                listed(others)
            ),
            (several, _) => bail!(
                "several columns hold numbers: {}; choose one with --column{hint}",
                listed(several)
            ),
        }
    }
}

impl Plan {
    /// `partitions` are the `name=value` folders that the file is in.
    pub fn new(
        header: &Header<'_>,
        request: &Request,
        partitions: &[(String, String)],
    ) -> Result<Self> {
        let numbered = || (1..=header.width).map(|position| position.to_string()).collect();
        let mut columns = Columns { header, names: header.names.clone().unwrap_or_else(numbered) };
        let (totals, place, width) = (request.options.totals, header.place, header.width);
        let mut plan = Self {
            numbers: Vec::new(),
            label: Label::None,
            unit: None,
            count: None,
            is_summary: false,
            totals,
            place,
            width,
        };
        if summary_format::is_summary(
            header.rows.first().and_then(|row| row.1.first()).map(|cell| cell.text()).as_deref(),
        )? {
            if header.names.is_none() {
                columns.names =
                    summary_format::columns().take(header.width).map(Into::into).collect();
            }
            return plan.for_summary(&columns, request);
        }

        let field = |index: usize| {
            let cells = header.rows.iter().filter_map(|row| row.1.get(index).copied());
            Field {
                index,
                name: columns.names[index].clone(),
                notation: Notation::detect(cells, request.options.decimal, header.continental),
            }
        };
        let find = |name: &Option<String>, optional: bool| match name {
            Some(name) if optional => columns.find(name),
            name => name.as_deref().map(|name| columns.require(name)).transpose(),
        };
        let unit = find(&request.unit, request.is_background)?;
        let count = find(&request.options.count_column, request.lenient)?;
        let (per, covariate) = (find(&request.per, false)?, find(&request.covariate, false)?);
        let mut by = None;
        if let Some(name) = &request.by {
            plan.label = match partitions.iter().find(|partition| same_name(&partition.0, name)) {
                Some((_, value)) => Label::Constant(value.clone()),
                None => Label::Column(*by.insert(columns.require_or_infer(
                    name,
                    false,
                    &[unit, count, per, covariate],
                )?)),
            };
        }
        let taken = [by, unit, count, per, covariate];
        let metrics = match &request.columns[..] {
            [] => vec![columns.only_numeric(&taken)?],
            [name] => vec![columns.require_or_infer(name, true, &taken)?],
            names => names.iter().map(|name| columns.require(name)).collect::<Result<_>>()?,
        };
        let mut used: Vec<usize> =
            metrics.iter().copied().chain(taken.into_iter().flatten()).collect();
        used.sort_unstable();
        if let Some(pair) = used.windows(2).find(|pair| pair[0] == pair[1]) {
            bail!(
                "the column {:?} is named twice; give each flag a column of its own",
                columns.names[pair[0]]
            );
        }
        Ok(Self {
            numbers: metrics.into_iter().chain(per).chain(covariate).map(field).collect(),
            unit,
            count: count.map(field),
            ..plan
        })
    }

    fn for_summary(self, columns: &Columns<'_>, request: &Request) -> Result<Self> {
        let rows_needed = request.covariate.is_some()
            || request.per.is_some()
            || request.unit.is_some() && !request.is_background
            || request.columns.len() > 1;
        ensure!(
            !rows_needed,
            "a summary holds one column and no rows, so --unit, --per, --covariate and a second --column need the raw file"
        );
        let label = match &request.by {
            Some(_) => Label::Column(
                columns
                    .find(LABEL)?
                    .context("this summary has no groups; make it again with --by")?,
            ),
            None => Label::None,
        };
        let field = |name: &str| {
            Ok(Field {
                index: columns.require(name)?,
                name: name.into(),
                notation: Notation::PLAIN,
            })
        };
        let numbers = summary_format::FIGURES.into_iter().map(field).collect::<Result<_>>()?;
        Ok(Self { numbers, label, is_summary: true, totals: Totals::Keep, ..self })
    }

    /// The columns that rows must hold.
    pub fn columns(&self) -> impl Iterator<Item = usize> + '_ {
        let label = if let Label::Column(index) = self.label { Some(index) } else { None };
        self.numbers
            .iter()
            .chain(&self.count)
            .map(|field| field.index)
            .chain(label)
            .chain(self.unit)
    }
}

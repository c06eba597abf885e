//! Matches the requested columns to a file's.

use super::header::{Header, is_numeric};
use super::names::find_name;
use crate::cells::number::Notation;
use crate::error::{Error, ErrorKind, Result, fail};
use crate::job::{Job, Role};
use crate::message::Note;
use crate::options::Totals;
use crate::summary::format::{self as summary, LABEL};
use crate::text;

/// A column of numbers.
pub struct Field {
    pub index: usize,
    pub name: String,
    pub notation: Notation,
    /// Whether a row may lack it with no rule for missing values, as new users lack a covariate.
    pub optional: bool,
}

/// Where a row's group comes from.
pub enum Label {
    None,
    Column(usize),
    /// The name of a folder such as `arm=control`.
    Constant(String),
}

/// A `name=value` folder around a file.
#[derive(Clone)]
pub struct Partition {
    pub name: String,
    pub value: String,
}

/// What to take from each row of one file.
pub struct Plan {
    /// The metrics, then any denominator, then any covariate; or the figures of a summary's bins.
    pub numbers: Vec<Field>,
    pub label: Label,
    pub unit: Option<usize>,
    pub count: Option<Field>,
    pub is_summary: bool,
    pub totals: Totals,
    /// What a row is called in messages.
    pub place: &'static str,
    /// The number of columns in the file.
    pub width: usize,
}

impl Plan {
    pub fn new(
        header: &Header<'_>,
        job: Job<'_>,
        constant_label: Option<String>,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let mut chooser = Chooser::new(header, job, notes);
        let first_cell = header.rows.first().and_then(|row| row.cells.first());
        if summary::is_summary(first_cell.map(|cell| cell.text()).as_deref())? {
            chooser.summary_plan(constant_label)
        } else {
            chooser.plan(constant_label)
        }
    }

    /// The columns that rows must hold.
    pub fn columns(&self) -> impl Iterator<Item = usize> + '_ {
        let label = if let Label::Column(index) = self.label { Some(index) } else { None };
        let fields = self.numbers.iter().chain(&self.count);
        fields.map(|field| field.index).chain(label).chain(self.unit)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Content {
    Numbers,
    Other,
}

/// Gives each of a request's names a column of its own.
struct Chooser<'c> {
    header: &'c Header<'c>,
    job: Job<'c>,
    /// The header's names, or the columns' positions if it has none.
    names: Vec<String>,
    taken: Vec<usize>,
    notes: &'c mut Vec<Note>,
}

impl<'c> Chooser<'c> {
    fn new(header: &'c Header<'c>, job: Job<'c>, notes: &'c mut Vec<Note>) -> Self {
        let numbered = || (1..=header.width).map(|position| position.to_string()).collect();
        let names = header.names.clone().unwrap_or_else(numbered);
        Self { header, job, names, taken: Vec::new(), notes }
    }

    fn plan(&mut self, constant_label: Option<String>) -> Result<Plan> {
        let Job { request, options, role } = self.job;
        let unit = self.take_if_named(&request.unit, role == Role::Background)?;
        let may_lack_counts = matches!(role, Role::Sample | Role::Background);
        let count = self.take_if_named(&options.count_column, may_lack_counts)?;
        let per = self.take_if_named(&request.per, false)?;
        let covariate = self.take_if_named(&request.covariate, false)?;
        let label =
            constant_label.map_or_else(|| self.take_label(), |label| Ok(Label::Constant(label)))?;
        let metrics = self.take_metrics()?;
        self.check_distinct()?;
        Ok(Plan {
            numbers: (metrics.into_iter().chain(per).map(|at| self.field(at)))
                .chain(covariate.map(|at| Field { optional: true, ..self.field(at) }))
                .collect(),
            label,
            unit,
            count: count.map(|index| self.field(index)),
            is_summary: false,
            totals: options.totals,
            place: self.header.place,
            width: self.header.width,
        })
    }

    fn summary_plan(&mut self, constant_label: Option<String>) -> Result<Plan> {
        let Job { request, role, .. } = self.job;
        let units_needed = request.unit.is_some() && role != Role::Background;
        if units_needed
            || request.per.is_some()
            || request.covariate.is_some()
            || request.metrics() > 1
        {
            return Err(Error::new(
                ErrorKind::Request,
                "a summary holds one column and no rows, so ",
            )
            .advice("{unit}, {per}, {covariate} and a second {column} need the raw file"));
        }
        if self.header.names.is_none() {
            self.names = summary::columns().take(self.header.width).map(Into::into).collect();
        }
        let label = match (constant_label, &request.by, self.find(LABEL)?) {
            (Some(label), ..) => Label::Constant(label),
            (None, None, _) => Label::None,
            (None, Some(_), Some(index)) => Label::Column(index),
            (None, Some(_), None) => {
                fail!(Request, "this summary has no groups"; "make it again with {by}")
            }
        };
        let field = |name: &str| {
            Ok(Field {
                index: self.require(name)?,
                name: name.into(),
                notation: Notation::PLAIN,
                optional: false,
            })
        };
        Ok(Plan {
            numbers: summary::FIGURES.into_iter().map(field).collect::<Result<_>>()?,
            label,
            unit: None,
            count: None,
            is_summary: true,
            totals: Totals::Keep,
            place: self.header.place,
            width: self.header.width,
        })
    }

    fn field(&self, index: usize) -> Field {
        let cells = self.header.rows.iter().filter_map(|row| row.cells.get(index).copied());
        let notation = Notation::detect(cells, self.job.options.decimal, self.header.continental);
        Field { index, name: self.names[index].clone(), notation, optional: false }
    }

    fn take_if_named(&mut self, name: &Option<String>, optional: bool) -> Result<Option<usize>> {
        let index = match name {
            None => None,
            Some(name) if optional => self.find(name)?,
            Some(name) => Some(self.require(name)?),
        };
        self.taken.extend(index);
        Ok(index)
    }

    fn take_label(&mut self) -> Result<Label> {
        let Some(name) = &self.job.request.by else { return Ok(Label::None) };
        let index = self.require_or_infer(name, Content::Other)?;
        self.taken.push(index);
        Ok(Label::Column(index))
    }

    fn take_metrics(&mut self) -> Result<Vec<usize>> {
        let metrics = match &self.job.request.columns[..] {
            [] => vec![self.only_numeric()?],
            [name] => vec![self.require_or_infer(name, Content::Numbers)?],
            names => names.iter().map(|name| self.require(name)).collect::<Result<_>>()?,
        };
        self.taken.extend(&metrics);
        Ok(metrics)
    }

    fn check_distinct(&mut self) -> Result<()> {
        self.taken.sort_unstable();
        if let Some(pair) = self.taken.windows(2).find(|pair| pair[0] == pair[1]) {
            let name = &self.names[pair[0]];
            fail!(Request, "the column {name:?} is named twice"; "give each flag a column of its own");
        }
        Ok(())
    }

    /// A column by name, or by its position from 1.
    fn find(&self, name: &str) -> Result<Option<usize>> {
        let position = name.parse::<usize>().ok().filter(|n| (1..=self.names.len()).contains(n));
        Ok(find_name(self.names.iter().map(String::as_str), name)?.or(position.map(|n| n - 1)))
    }

    fn require(&self, name: &str) -> Result<usize> {
        match self.find(name)? {
            Some(index) => Ok(index),
            None if self.header.names.is_some() => {
                let columns = text::list(self.names.iter().map(String::as_str));
                fail!(Request, "there is no column {name:?}; the columns are {columns}")
            }
            None => {
                let last = self.names.len();
                let cause = format!(
                    "there is no header to find {name:?} in; give its position from 1 to {last}"
                );
                Err(Error::new(ErrorKind::Request, cause).advice(", or {header_line}"))
            }
        }
    }

    /// As `require`, except that in a file with no header, a name means the only free column of the right kind.
    fn require_or_infer(&mut self, name: &str, content: Content) -> Result<usize> {
        if self.header.names.is_none()
            && self.find(name)?.is_none()
            && let [only] = self.free(content)[..]
        {
            let text =
                format!("A file has no header, so its column {} was taken for {name:?}.", only + 1);
            self.notes.push(Note::new("no_header", text));
            return Ok(only);
        }
        self.require(name)
    }

    /// The named columns with this content that are not yet taken.
    fn free(&self, content: Content) -> Vec<usize> {
        let is_free = |index: &usize| !self.taken.contains(index) && !self.names[*index].is_empty();
        let holds =
            |&index: &usize| is_numeric(&self.header.rows, index) == (content == Content::Numbers);
        (0..self.names.len()).filter(is_free).filter(holds).collect()
    }

    fn only_numeric(&self) -> Result<usize> {
        let listed =
            |columns: &[usize]| text::list(columns.iter().map(|&at| self.names[at].as_str()));
        match (&self.free(Content::Numbers)[..], &self.free(Content::Other)[..]) {
            ([only], _) | ([], [only]) => Ok(*only),
            _ if self.header.rows.is_empty() => fail!(Empty, "there are no rows of data"),
            ([], others) => Err(Error::new(ErrorKind::Request, "no column holds numbers; ")
                .advice("choose one with {column} from ")
                .text(listed(others))
                .advice(", or give {separator}")),
            (several, _) => fail!(
                Ambiguous,
                "several columns hold numbers: {}", listed(several);
                match self.header.names {
                    Some(_) => "choose one with {column}",
                    None => "choose one with {column}, or {decimal comma} if the commas are within numbers",
                }
            ),
        }
    }
}

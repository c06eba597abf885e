//! Matches the requested columns to a file's.

use std::sync::Arc;

use super::header::{Header, is_numeric};
use super::labels::Labels;
use super::layout::Layout;
use super::names::{find_name, same_name, words};
use super::plan::{Copying, Field, Filter, Origin, Partition, Plan};
use super::terms::Terms;
use crate::cells::notation::Notation;
use crate::cells::number::is_missing;
use crate::cells::time;
use crate::condition::{Condition, Test};
use crate::error::{Error, ErrorKind, Result, fail};
use crate::job::{Job, Role};
use crate::message::Note;
use crate::options::{Separator, Totals};
use crate::request::Holds;
use crate::rows::RowRequest;
use crate::summary::format::{self as summary, LABEL};
use crate::text;

/// What is known of a file from outside it.
#[derive(Clone, Copy)]
pub struct Context<'c> {
    pub job: Job<'c>,
    /// The label of all its rows, if no column gives it.
    pub label: Option<&'c str>,
    pub labels: &'c Arc<Labels>,
    pub partitions: &'c [Partition],
    pub layout: Option<&'c Layout>,
}

pub fn choose(header: &Header<'_>, context: Context<'_>, notes: &mut Vec<Note>) -> Result<Plan> {
    let mut chooser = Chooser::new(header, context, notes);
    let first_cell = header.rows.first().and_then(|row| row.cells.first());
    let is_summary = summary::is_summary(first_cell.map(|cell| cell.text()).as_deref())?;
    match (is_summary, context.job.rows) {
        (true, None) => chooser.summary_plan(),
        (true, Some(_)) => fail!(Request, "a summary holds no rows"; "give the raw file"),
        (false, None) => chooser.plan(),
        (false, Some(request)) => chooser.copying_plan(request),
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
    context: Context<'c>,
    /// The header's names, or the columns' positions if it has none.
    names: Vec<String>,
    taken: Vec<usize>,
    notes: &'c mut Vec<Note>,
}

impl<'c> Chooser<'c> {
    fn new(header: &'c Header<'c>, context: Context<'c>, notes: &'c mut Vec<Note>) -> Self {
        let numbered = || header.positions.iter().map(usize::to_string).collect();
        let names = header.names.clone().unwrap_or_else(numbered);
        Self { header, job: context.job, context, names, taken: Vec::new(), notes }
    }

    fn plan(&mut self) -> Result<Plan> {
        let Job { request, options, role, .. } = self.job;
        let unit = self.take_if_named(&request.unit, role == Role::Background)?;
        let may_lack_counts = matches!(role, Role::Sample | Role::Background);
        let count = self.take_if_named(&options.count_column, may_lack_counts)?;
        let per = self.take_if_named(&request.per, false)?;
        let covariates = request.companions().map(|(name, holds)| self.companion(name, holds));
        let covariates = covariates.collect::<Result<Vec<_>>>()?;
        self.take_companions(&covariates);
        let label = self.take_label()?;
        let filters = self.filters(|name| self.require(name))?;
        let metrics = self.take_metrics(&filters)?;
        self.check_distinct(&covariates)?;

        let required = metrics.into_iter().chain(per).map(|at| self.field(at));
        let numbers = Vec::from_iter(required.chain(covariates));
        let plan = Plan {
            exposure: per.map(|_| request.metrics()),
            terms: Terms::of(request),
            unit,
            count: count.map(|index| self.field(index)),
            rivals: self.rivals(),
            totals: options.totals,
            is_summary: false,
            takes_conditions: role != Role::Background,
            ..self.plain_plan(numbers, label, filters)
        };
        Ok(self.with_shared_notations(plan))
    }

    /// A number that the file lacks still has its field, so that those of a folder's parts line up.
    fn copying_plan(&self, request: &RowRequest) -> Result<Plan> {
        let (mut fields, mut has_numbers) = (Vec::new(), Vec::new());
        for (at, name) in request.numbers.iter().chain(&request.optional_numbers).enumerate() {
            let field = match Partition::named(self.context.partitions, name) {
                Some(folder) => Some(Field::constant(&folder.name, &folder.value)),
                None if at < request.numbers.len() => Some(self.numbers_only(self.require(name)?)),
                None => self.find(name)?.map(|index| self.numbers_only(index)),
            };
            has_numbers.push(field.is_some());
            fields
                .push(field.unwrap_or_else(|| Field::constant(name, "")).holding(Holds::Quantity));
        }
        for name in &request.factors {
            fields.push(self.companion(name, Holds::Factor)?);
        }
        let Header { width, separator, ref positions, .. } = *self.header;
        let copying = Some(Copying { columns: width.min(positions.len()), separator, has_numbers });
        let plan = Plan { is_summary: false, copying, ..self.plain_plan(fields, None, Vec::new()) };
        Ok(self.with_shared_notations(plan))
    }

    fn with_shared_notations(&self, mut plan: Plan) -> Plan {
        let shared = self.context.layout.iter().flat_map(|layout| &layout.notations);
        plan.notations().zip(shared).for_each(|((_, own), shared)| *own = shared.clone());
        plan
    }

    fn plain_plan(&self, numbers: Vec<Field>, label: Option<Origin>, filters: Vec<Filter>) -> Plan {
        Plan {
            numbers,
            exposure: None,
            terms: None,
            label,
            labels: Arc::clone(self.context.labels),
            unit: None,
            count: None,
            filters,
            rivals: Vec::new(),
            is_summary: true,
            totals: Totals::Keep,
            missing: self.job.options.missing,
            place: self.header.place,
            width: self.header.width,
            names: self.names.clone(),
            takes_conditions: false,
            copying: None,
        }
    }

    /// `column` finds a condition's column, unless a folder's name gives it.
    fn filters(&self, column: impl Fn(&str) -> Result<usize>) -> Result<Vec<Filter>> {
        let filter = |condition: &Condition| {
            let origin = match Partition::named(self.context.partitions, &condition.column) {
                Some(partition) => Origin::Constant(partition.value.clone()),
                None => Origin::Column(column(&condition.column)?),
            };
            let notation = match (&condition.test, origin.column()) {
                (Test::Within(_), Some(index)) => self.field(index).notation,
                _ => Notation::of_programs(),
            };
            let subject = words(&condition.column);
            Ok(Filter { origin, subject, test: condition.test.clone(), notation })
        };
        self.job.conditions().iter().map(filter).collect()
    }

    /// The columns that are empty so far, and would have been candidates for the values if they held numbers.
    fn rivals(&self) -> Vec<Field> {
        let is_empty = |&index: &usize| {
            self.header
                .rows
                .iter()
                .all(|row| row.cells.get(index).is_none_or(|cell| is_missing(*cell)))
        };
        let free =
            self.free(Content::Other).into_iter().filter(|_| self.job.request.columns.is_empty());
        free.filter(is_empty).map(|index| self.field(index)).collect()
    }

    fn summary_plan(&mut self) -> Result<Plan> {
        let Job { request, role, .. } = self.job;
        if let Some((name, _)) = request
            .companions()
            .find(|(_, holds)| !matches!(holds, Holds::Covariate | Holds::Labels))
        {
            fail!(
                Request,
                "a summary holds one column and no rows, so the column {name:?} needs the raw file"
            );
        }
        let units_needed = request.unit.is_some() && role != Role::Background;
        if units_needed
            || request.per.is_some()
            || request.covariates().next().is_some()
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
        let labels = self.find(LABEL)?;
        let label = match (self.context.label, &request.by) {
            (Some(label), _) => Some(Origin::Constant(label.into())),
            (None, None) => None,
            (None, Some(_)) if labels.is_some() => labels.map(Origin::Column),
            (None, Some(_)) => {
                fail!(Request, "this summary has no groups"; "make it again with {by}")
            }
        };
        let filters = self.filters(|name| {
            let means_labels = name == LABEL || request.by.as_ref().is_some_and(|by| same_name(by, name));
            match labels.filter(|_| means_labels) {
                Some(index) => Ok(index),
                None => fail!(Request, "a summary keeps no column {name:?}"; "{where} can name only its groups, as {by} does"),
            }
        })?;
        let field =
            |name: &str| Ok(Field::new(self.require(name)?, name.into(), Notation::of_programs()));
        let figures = summary::FIGURES.into_iter().map(field).collect::<Result<_>>()?;
        Ok(self.plain_plan(figures, label, filters))
    }

    fn field(&self, index: usize) -> Field {
        let mut notation = Notation::new(self.job.options.decimal, self.header.hints);
        notation.learn(self.header.column(index));
        Field::new(index, self.names[index].clone(), notation)
    }

    fn numbers_only(&self, index: usize) -> Field {
        let mut field = self.field(index);
        field.notation = field.notation.without_truths();
        field
    }

    /// A column that goes beside the values. A folder's name may give a factor, as it may give the groups.
    fn companion(&self, name: &str, holds: Holds) -> Result<Field> {
        let field = match (holds, Partition::named(self.context.partitions, name)) {
            (Holds::Factor, Some(folder)) => Field::constant(&folder.name, &folder.value),
            // Labels that look like `1,5` say nothing of how the file's numbers are written.
            (Holds::Factor, None) => {
                let index = self.require(name)?;
                Field::new(index, self.names[index].clone(), Notation::of_programs())
            }
            (Holds::Covariate | Holds::Labels, _) => self.field(self.require(name)?),
            _ => self.numbers_only(self.require(name)?),
        };
        Ok(field.holding(holds))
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

    fn take_label(&mut self) -> Result<Option<Origin>> {
        let (None, Some(name)) = (self.context.label, &self.job.request.by) else {
            return Ok(self.context.label.map(|label| Origin::Constant(label.into())));
        };
        let index = self.require_or_infer(name, Content::Other)?;
        self.taken.push(index);
        Ok(Some(Origin::Column(index)))
    }

    /// A deductible or a limit may be a rating factor too.
    fn take_companions(&mut self, companions: &[Field]) {
        let terms =
            companions.iter().filter(|it| matches!(it.holds, Holds::Deductible | Holds::Limit));
        let is_term = |field: &Field| terms.clone().any(|term| term.column() == field.column());
        let own = companions.iter().filter(|it| it.holds != Holds::Factor || !is_term(it));
        self.taken.extend(own.filter_map(Field::column));
    }

    fn take_metrics(&mut self, filters: &[Filter]) -> Result<Vec<usize>> {
        let shared = self.context.layout.map(|layout| layout.metric.as_str());
        let metrics = match &self.job.request.columns[..] {
            [] => vec![
                shared
                    .map_or_else(|| self.only_numeric(filters), |name| self.require_shared(name))?,
            ],
            [name] => vec![self.require_or_infer(name, Content::Numbers)?],
            names => names.iter().map(|name| self.require(name)).collect::<Result<_>>()?,
        };
        self.taken.extend(&metrics);
        Ok(metrics)
    }

    fn check_distinct(&mut self, companions: &[Field]) -> Result<()> {
        self.taken.sort_unstable();
        let column = self.taken.windows(2).find(|pair| pair[0] == pair[1]);
        let folders = companions.iter().filter(|it| it.column().is_none()).map(|it| &it.name);
        let folders = folders.chain(&self.job.request.by);
        let folder = folders
            .clone()
            .find(|name| folders.clone().filter(|it| same_name(it, name)).count() > 1);
        if let Some(name) = column.map(|pair| &self.names[pair[0]]).or(folder) {
            fail!(Request, "the column {name:?} is named twice"; "give each setting a column of its own");
        }
        Ok(())
    }

    /// A column by name, or by its position from 1.
    fn find(&self, name: &str) -> Result<Option<usize>> {
        let named = find_name(self.names.iter().map(String::as_str), name)?;
        let (None, Ok(position)) = (named, name.parse::<usize>()) else { return Ok(named) };
        let is_there = |&index: &usize| self.header.positions.get(index) == Some(&position);
        match Vec::from_iter((0..self.names.len()).filter(is_there))[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            ref several => {
                let fields = text::list(several.iter().map(|&at| self.names[at].as_str()));
                fail!(Ambiguous, "column {position} has several fields: {fields}"; "name one")
            }
        }
    }

    fn require(&self, name: &str) -> Result<usize> {
        match self.find(name)? {
            Some(index) => Ok(index),
            None if self.header.names.is_some() => {
                let columns = text::list(self.names.iter().map(String::as_str));
                fail!(Request, "there is no column {name:?}; the columns are {columns}")
            }
            None => {
                let last = self.header.positions.last().unwrap_or(&0);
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
            let text = format!(
                "A file has no header, so its column {} was taken for {name:?}.",
                self.names[only]
            );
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

    /// The columns' names, with what they hold where that is dates or times.
    fn described(&self, columns: &[usize]) -> String {
        let describe =
            |&at: &usize| match self.header.column(at).find_map(|cell| time::kind_of(&cell.text()))
            {
                Some(kind) => format!("{} ({kind})", self.names[at]),
                None => self.names[at].clone(),
            };
        text::list(Vec::from_iter(columns.iter().map(describe)).iter().map(String::as_str))
    }

    /// The column of values that a folder's other parts have.
    fn require_shared(&self, name: &str) -> Result<usize> {
        self.require(name).map_err(|error| {
            error.text(". The folder's other parts have it, and all must be alike")
        })
    }

    /// A column whose text the `filters` go by is the last resort. One with a bound may well be the values.
    fn only_numeric(&self, filters: &[Filter]) -> Result<usize> {
        let mut numeric = self.free(Content::Numbers);
        let is_unfiltered = |index: &usize| {
            filters.iter().all(|it| it.is_bound() || it.origin.column() != Some(*index))
        };
        if numeric.iter().any(is_unfiltered) {
            numeric.retain(is_unfiltered);
        }
        let listed =
            |columns: &[usize]| text::list(columns.iter().map(|&at| self.names[at].as_str()));
        match (&numeric[..], &self.free(Content::Other)[..]) {
            ([only], _) | ([], [only]) => Ok(*only),
            _ if self.header.rows.is_empty() => fail!(Empty, "there are no rows of data"),
            ([], []) => {
                let columns = text::list(self.names.iter().map(String::as_str));
                let cause =
                    format!("no column is left for the values; the columns are {columns}. ");
                Err(Error::new(ErrorKind::Request, cause).advice(
                    "Choose one with {column}, or give {separator} if there should be more",
                ))
            }
            ([], others) => Err(Error::new(ErrorKind::Request, "no column holds numbers; ")
                .advice("choose one with {column} from ")
                .text(self.described(others))
                .advice(", or give {separator}")),
            (several, _) => fail!(
                Ambiguous,
                "several columns hold numbers: {}", listed(several);
                match self.header.names {
                    Some(_) => "choose one with {column}",
                    None if self.header.separator != Some(Separator::Byte(b',')) => "choose one with {column}",
                    None => "choose one with {column}, or {decimal comma} if the commas are within numbers",
                }
            ),
        }
    }
}

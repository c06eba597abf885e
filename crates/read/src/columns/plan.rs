//! What to take from each row of one file.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::labels::Labels;
use super::names::same_name;
use super::terms::Terms;
use crate::cells::cell::Cell;
use crate::cells::notation::Notation;
use crate::cells::number::{is_missing, is_number, means_no_limit};
use crate::condition::Test;
use crate::error::{Error, Result, fail};
use crate::options::{Missing, Separator, Totals};
use crate::request::Holds;
use crate::text::quoted;

pub struct Plan {
    /// The metrics, then any denominator, then any covariates; or the figures of a summary's bins.
    pub numbers: Vec<Field>,
    /// The denominator's index among those.
    pub exposure: Option<usize>,
    pub terms: Option<Terms>,
    pub label: Option<Origin>,
    pub labels: Arc<Labels>,
    pub unit: Option<usize>,
    pub count: Option<Field>,
    /// One for each of the job's conditions.
    pub filters: Vec<Filter>,
    /// The metric was taken for the only column of numbers. If one of these has a number after all, it was not.
    pub rivals: Vec<Field>,
    pub is_summary: bool,
    pub totals: Totals,
    pub missing: Missing,
    /// What a row is called in messages.
    pub place: &'static str,
    /// The number of columns in the file.
    pub width: usize,
    /// Their names, or their positions if it has no header.
    pub names: Vec<String>,
    /// Whether conditions can leave out its rows, and so are worth suggesting.
    pub takes_conditions: bool,
    /// If its rows are given whole. `numbers` are then the row request's numbers, its optional ones and its factors.
    pub copying: Option<Copying>,
}

/// How the rows of one file are copied.
pub struct Copying {
    /// The number of its columns. Any others stand for JSON keys that it never has.
    pub columns: usize,
    /// If it is delimited text.
    pub separator: Option<Separator>,
    /// For each column of numbers that is asked for, whether the file or a folder's name gives it.
    pub has_numbers: Vec<bool>,
}

impl Plan {
    /// A row, or a cell if its `column` is given, for a message.
    pub fn place_of(&self, line: u64, column: Option<usize>) -> String {
        match column {
            Some(index) => format!("{} {line}, column {:?}", self.place, self.names[index]),
            None => format!("{} {line}", self.place),
        }
    }

    /// The columns that are read as numbers.
    fn number_columns(&self) -> impl Iterator<Item = usize> + '_ {
        self.numbers.iter().chain(&self.count).filter_map(Field::column)
    }

    /// The columns that are read as text.
    pub fn text_columns(&self) -> impl Iterator<Item = usize> + '_ {
        let origins = self.label.iter().chain(self.filters.iter().map(|filter| &filter.origin));
        let factors = self.numbers.iter().filter(|field| field.holds == Holds::Factor);
        origins
            .filter_map(Origin::column)
            .chain(factors.filter_map(Field::column))
            .chain(0..self.copying.as_ref().map_or(0, |it| it.columns))
            .chain(self.unit)
            .chain(self.rivals.iter().map(|field| field.index))
    }

    /// All the columns that are read, each once.
    pub fn columns(&self) -> Vec<usize> {
        let mut columns = Vec::from_iter(self.number_columns().chain(self.text_columns()));
        columns.sort_unstable();
        columns.dedup();
        columns
    }

    /// How numbers are written in the columns that have them, with each column's index if it is in the file.
    pub fn notations(&mut self) -> impl Iterator<Item = (Option<usize>, &mut Notation)> {
        let bounded = self.filters.iter_mut().filter(|it| it.is_bound());
        let bounded = bounded.map(|it| (it.origin.column(), &mut it.notation));
        self.numbers.iter_mut().map(|field| (field.column(), &mut field.notation)).chain(bounded)
    }

    /// The index among the numbers of a column in which no row may be negative.
    pub fn never_negative(&self) -> Option<usize> {
        self.exposure.filter(|_| self.unit.is_none())
    }

    /// Whether the rule for missing values applies to a column.
    pub fn is_amount(&self, column: Option<usize>) -> bool {
        self.numbers.iter().any(|field| field.is_amount() && Some(field.index) == column)
    }

    /// What a bound is to compare, if the cell says that there is no deductible or no limit.
    #[cold]
    pub fn stand_in(&self, column: Option<usize>, cell: Cell<'_>) -> Option<f64> {
        match self
            .numbers
            .iter()
            .find(|field| Some(field.index) == column && field.constant.is_none())?
            .holds
        {
            Holds::Deductible if is_missing(cell) => Some(0.0),
            Holds::Limit if is_missing(cell) || means_no_limit(cell) => Some(f64::INFINITY),
            _ => None,
        }
    }

    /// Whether a whole column can be taken at once, with no row to be judged by its other cells.
    pub fn is_columnar(&self) -> bool {
        self.count.is_none()
            && self.copying.is_none()
            && self.filters.is_empty()
            && self.rivals.is_empty()
            && self.numbers.iter().all(|field| field.constant.is_none())
    }
}

/// A column of numbers, a factor, or a covariate that may prove to be text.
pub struct Field {
    /// It means nothing if there is a `constant`.
    pub index: usize,
    /// The text of all its cells, if the file has no column for it.
    constant: Option<String>,
    pub name: String,
    pub notation: Notation,
    pub holds: Holds,
    /// Whether an earlier file has shown it to be text, so that its numbers too are categories.
    pub was_text: bool,
    /// This may turn false while other threads decode. That changes how fast a batch is read, and not its values.
    may_be_text: AtomicBool,
}

impl Field {
    pub fn new(index: usize, name: String, notation: Notation) -> Self {
        Self {
            index,
            name,
            notation,
            constant: None,
            holds: Holds::Amount,
            was_text: false,
            may_be_text: false.into(),
        }
    }

    /// One that has the same `text` in every row, as a folder's name gives it.
    pub fn constant(name: &str, text: &str) -> Self {
        Self { constant: Some(text.into()), ..Self::new(0, name.into(), Notation::of_programs()) }
    }

    pub fn holding(self, holds: Holds) -> Self {
        let may_be_text = matches!(holds, Holds::Covariate | Holds::Labels | Holds::Factor);
        Self { holds, was_text: holds == Holds::Factor, may_be_text: may_be_text.into(), ..self }
    }

    pub fn is_amount(&self) -> bool {
        self.holds == Holds::Amount
    }

    /// Its index, if it is in the file.
    pub fn column(&self) -> Option<usize> {
        self.constant.is_none().then_some(self.index)
    }

    #[inline(always)]
    pub fn cell<'c>(&'c self, cells: &[Cell<'c>]) -> Cell<'c> {
        match &self.constant {
            None => cells[self.index],
            Some(text) => Cell::Text(text.as_bytes()),
        }
    }

    pub fn may_be_text(&self) -> bool {
        self.may_be_text.load(Ordering::Relaxed)
    }

    pub fn settle_as_numbers(&self) {
        self.may_be_text.store(false, Ordering::Relaxed);
    }

    /// The cell's number, or NaN if it is missing.
    #[inline(always)]
    pub fn read(&self, cell: Cell<'_>) -> Result<f64> {
        let explain = |error| {
            if self.holds == Holds::Covariate && !is_number(cell) {
                Self::among_numbers(error)
            } else {
                error
            }
        };
        match self.holds {
            Holds::Deductible | Holds::Limit | Holds::Quantity => self.read_term(cell),
            _ => self.notation.read(cell).map_err(explain),
        }
    }

    /// A term of a policy, or NaN if it has none.
    #[inline(never)]
    fn read_term(&self, cell: Cell<'_>) -> Result<f64> {
        // Unlike an amount, a merged term holds for each of its rows.
        let cell = if let Cell::Merged(text) = cell { Cell::Literal(text) } else { cell };
        match self.notation.read(cell) {
            Err(_) if self.holds != Holds::Deductible && means_no_limit(cell) => Ok(f64::NAN),
            Ok(value) if value < 0.0 && self.holds == Holds::Quantity => {
                fail!(BadCell, "{} is negative", quoted(&cell.text()); "correct it, or remove its row")
            }
            read => read,
        }
    }

    /// Adds to the error of a covariate's cell why its text is not a category.
    #[cold]
    pub fn among_numbers(error: Error) -> Error {
        error.text(". If the column's numbers are names of categories, put a letter before each")
    }
}

/// Where some text of a row comes from.
pub enum Origin {
    Column(usize),
    /// The name of a file, a sheet, or a folder such as `arm=control`.
    Constant(String),
}

impl Origin {
    pub fn column(&self) -> Option<usize> {
        if let Self::Column(index) = self { Some(*index) } else { None }
    }

    #[inline(always)]
    pub fn cell<'c>(&'c self, cells: &[Cell<'c>]) -> Cell<'c> {
        match self {
            Self::Column(index) => cells[*index],
            Self::Constant(text) => Cell::Text(text.as_bytes()),
        }
    }
}

/// A `name=value` folder around a file.
#[derive(Clone)]
pub struct Partition {
    pub name: String,
    pub value: String,
}

impl Partition {
    /// The first of the `partitions` that has this name.
    pub fn named<'p>(partitions: &'p [Self], name: &str) -> Option<&'p Self> {
        partitions.iter().find(|it| same_name(&it.name, name))
    }
}

/// A condition, matched to a file.
pub struct Filter {
    pub origin: Origin,
    /// The same for all the conditions on one column.
    pub subject: String,
    pub test: Test,
    /// How its column writes numbers.
    pub notation: Notation,
}

impl Filter {
    pub fn is_bound(&self) -> bool {
        matches!(self.test, Test::Within(_))
    }
}

//! Numbers the labels of a whole reading.
//!
//! With thousands of groups, most of a batch's labels occur in it only a few times. So what is learned of a label is
//! kept from one batch to the next, and a batch passes on its number, not its text.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;

use super::label_rules::LabelRules;
use crate::cells::cell::{Cell, Width};
use crate::cells::rounding::check_label;
use crate::error::{Result, fail};
use crate::job::Job;
use crate::limits::MAX_LABEL;

/// A label's number. Threads race to give these, so nothing may depend on their order.
#[derive(Clone, Copy)]
pub struct Label(u32);

impl Label {
    /// Also that of a row that has no label.
    pub const BLANK: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Default)]
struct Book {
    texts: Vec<Arc<str>>,
    labels: HashMap<Arc<str>, Label>,
}

impl Book {
    fn label(&mut self, text: &str) -> Label {
        self.labels.get(text).copied().unwrap_or_else(|| {
            let (label, text) = (Label(self.texts.len() as u32), Arc::<str>::from(text));
            self.texts.push(Arc::clone(&text));
            self.labels.insert(text, label);
            label
        })
    }
}

pub struct Labels {
    pub rules: LabelRules,
    book: Mutex<Book>,
    /// Those that no batch is using. There are as many in all as there are threads.
    idle: Mutex<Vec<Memory>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Labels {
    pub fn new(job: Job<'_>) -> Self {
        let mut book = Book::default();
        book.label("");
        Self { rules: LabelRules::new(job), book: book.into(), idle: Mutex::default() }
    }

    pub fn text(&self, label: Label) -> Arc<str> {
        Arc::clone(&lock(&self.book).texts[label.index()])
    }

    /// The cell's label, or `None` if it is missing.
    #[cold]
    pub fn of(&self, cell: Cell<'_>) -> Result<Option<Label>> {
        if let Cell::Flawed(flaw) = cell {
            return Err(flaw.error());
        }
        let text = cell.text();
        if text.len() > MAX_LABEL {
            fail!(Limit, "a label is longer than the limit of {MAX_LABEL} bytes"; "check the {by} column");
        }
        check_label(cell)?;
        Ok(self.rules.label(&text).map(|label| lock(&self.book).label(&label)))
    }
}

/// What is known of one way to write a label.
struct Known {
    label: Option<Label>,
    /// The latest batch to meet it, and its index there.
    batch: u64,
    index: Option<u32>,
}

/// A typed number, which is quicker to look up than its text.
#[derive(PartialEq, Eq, Hash)]
enum Number {
    Integer(i64),
    Double(u64),
    Single(u32),
}

#[derive(Default)]
struct Memory {
    /// The number of batches that it has served.
    batch: u64,
    by_bytes: HashMap<Box<[u8]>, Known>,
    by_number: HashMap<Number, Known>,
}

/// One batch's use of the labels, which needs no lock for any that is in its memory.
pub struct Lookup {
    labels: Arc<Labels>,
    memory: Memory,
}

impl Lookup {
    pub fn new(labels: &Arc<Labels>) -> Self {
        let mut memory = lock(&labels.idle).pop().unwrap_or_default();
        memory.batch += 1;
        Self { labels: Arc::clone(labels), memory }
    }

    /// The index of the cell's label among those that the batch has `met`, or `None` if it is missing.
    #[inline]
    pub fn index(&mut self, cell: Cell<'_>, met: &mut Vec<Label>) -> Result<Option<u32>> {
        let Memory { batch, by_bytes, by_number } = &mut self.memory;
        let new = || self.labels.of(cell).map(|label| Known { label, batch: 0, index: None });
        let mut index = |known: &mut Known| {
            if known.batch != *batch {
                (known.batch, known.index) = (*batch, known.label.map(|_| met.len() as u32));
                met.extend(known.label);
            }
            Ok(known.index)
        };
        let number = match cell {
            Cell::Integer(number) => Some(Number::Integer(number)),
            Cell::Number(number) => Some(Number::Double(number.to_bits())),
            Cell::Narrow(number, Width::Single) => Some(Number::Single(number.to_bits())),
            _ => None,
        };
        if let Some(number) = number {
            return match by_number.get_mut(&number) {
                Some(known) => index(known),
                None => index(by_number.entry(number).or_insert(new()?)),
            };
        }
        let text;
        let bytes = match cell {
            Cell::Text(bytes) | Cell::Quoted(bytes) => bytes,
            Cell::Flawed(flaw) => return Err(flaw.error()),
            _ => {
                text = cell.text();
                text.as_bytes()
            }
        };
        match by_bytes.get_mut(bytes) {
            Some(known) => index(known),
            None => index(by_bytes.entry(bytes.into()).or_insert(new()?)),
        }
    }
}

impl Drop for Lookup {
    fn drop(&mut self) {
        lock(&self.labels.idle).push(std::mem::take(&mut self.memory));
    }
}

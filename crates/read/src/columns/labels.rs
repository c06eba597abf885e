//! Numbers the labels of a whole reading.
//!
//! With thousands of groups, most of a batch's labels occur in it only a few times. So what is learned of a label is
//! kept from one batch to the next, and a batch passes on its number, not its text.

use std::borrow::Cow;
use std::cmp::Ordering;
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
        let text = label_text(cell)?;
        Ok(self.rules.label(&text).map(|label| lock(&self.book).label(&label)))
    }
}

/// A cell's text, if it can be a label.
pub fn label_text(cell: Cell<'_>) -> Result<Cow<'_, str>> {
    let text = cell.text();
    if text.len() > MAX_LABEL {
        fail!(Limit, "a label is longer than the limit of {MAX_LABEL} bytes"; "check the {by} column");
    }
    check_label(cell)?;
    Ok(text)
}

/// The order of groups and of a factor's levels: numbers first, and by value.
pub fn label_order(a: &str, b: &str) -> Ordering {
    let number = |label: &str| label.parse().unwrap_or(f64::INFINITY);
    number(a).total_cmp(&number(b)).then_with(|| a.cmp(b))
}

/// What is known of one way to write a label.
struct Known {
    label: Option<Label>,
    /// The latest batch to meet it, and its index there.
    batch: u32,
    index: u32,
}

/// A typed number or a short text. It is quicker to look up than bytes that are held elsewhere.
#[derive(PartialEq, Eq, Hash)]
struct Short(u64, u64);

impl Short {
    /// The last byte is a text's length, or a greater number for each type.
    #[inline]
    fn of(cell: Cell<'_>) -> Option<Self> {
        let typed = |bits: u64, tag: u64| Some(Self(bits, tag << 56));
        match cell {
            Cell::Text(text) | Cell::Quoted(text) if text.len() < 16 => {
                let mut bytes = [0; 16];
                bytes[..text.len()].copy_from_slice(text);
                bytes[15] = text.len() as u8;
                let word = u128::from_le_bytes(bytes);
                Some(Self(word as u64, (word >> 64) as u64))
            }
            Cell::Integer(number) => typed(number as u64, 16),
            Cell::Number(number) => typed(number.to_bits(), 17),
            Cell::Narrow(number, Width::Single) => typed(number.to_bits().into(), 18),
            _ => None,
        }
    }
}

#[derive(Default)]
struct Memory {
    /// The number of batches that it has served.
    batch: u32,
    short: HashMap<Short, Known>,
    long: HashMap<Box<[u8]>, Known>,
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
        let Memory { batch, short, long } = &mut self.memory;
        let new = || self.labels.of(cell).map(|label| Known { label, batch: 0, index: 0 });
        let mut index = |known: &mut Known| {
            if known.batch != *batch {
                (known.batch, known.index) = (*batch, met.len() as u32);
                met.extend(known.label);
            }
            Ok(known.label.map(|_| known.index))
        };
        if let Some(key) = Short::of(cell) {
            return match short.get_mut(&key) {
                Some(known) => index(known),
                None => index(short.entry(key).or_insert(new()?)),
            };
        }
        let key = cell.key()?;
        match long.get_mut(&*key) {
            Some(known) => index(known),
            None => index(long.entry(key.into()).or_insert(new()?)),
        }
    }
}

impl Drop for Lookup {
    fn drop(&mut self) {
        lock(&self.labels.idle).push(std::mem::take(&mut self.memory));
    }
}

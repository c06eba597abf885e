use std::io::Read;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, ErrorKind, Result};

/// How far the reading of one file has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'p> {
    /// The file's name.
    pub source: &'p str,
    /// The work done, in bytes or in rows.
    pub done: u64,
    /// All the work, in the same unit, if that is known.
    pub total: Option<u64>,
}

pub(crate) type Callback = Arc<dyn Fn(Progress<'_>) -> ControlFlow<()> + Send + Sync>;

/// Reports one file's progress.
#[derive(Clone)]
pub(crate) struct Meter {
    callback: Option<Callback>,
    source: Arc<str>,
    cancelled: Arc<AtomicBool>,
}

impl Meter {
    pub fn new(callback: Option<Callback>, source: &str) -> Self {
        Self { callback, source: source.into(), cancelled: Arc::default() }
    }

    pub fn report(&self, done: u64, total: Option<u64>) -> Result<()> {
        let progress = Progress { source: &self.source, done, total };
        if self.callback.as_ref().is_some_and(|callback| callback(progress).is_break()) {
            self.cancelled.store(true, Ordering::Relaxed);
        }
        self.check()
    }

    /// Fails if the callback has asked to stop. A decoder may have reported that as damage.
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) {
            return Err(Error::new(ErrorKind::Cancelled, "the reading was stopped"));
        }
        Ok(())
    }

    /// `reader`, reporting the bytes that pass.
    pub fn wrap<R: Read>(&self, reader: R, total: Option<u64>) -> Metered<R> {
        Metered { reader, meter: self.clone(), done: 0, total }
    }
}

pub(crate) struct Metered<R> {
    reader: R,
    meter: Meter,
    done: u64,
    total: Option<u64>,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = self.reader.read(buffer)?;
        self.done += length as u64;
        self.meter.report(self.done, self.total).map_err(std::io::Error::other)?;
        Ok(length)
    }
}

//! Runs work off Python's thread, which stays free to see Ctrl-C and to show progress.
//!
//! Each piece of work has threads of its own. A pool that outlived it would have no threads after a fork.

use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use meanest_job::Job;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// How often Python is given a turn.
const TURN: Duration = Duration::from_millis(50);

fn pool() -> PyResult<ThreadPool> {
    ThreadPoolBuilder::new()
        .build()
        .map_err(|error| PyRuntimeError::new_err(format!("cannot start threads: {error}")))
}

fn fault() -> PyErr {
    PyRuntimeError::new_err(
        "meanest met a fault of its own; please report it, with the data if you can",
    )
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For short work: it releases the GIL, and is not interrupted.
pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    let pool = pool()?;
    py.detach(|| catch_unwind(AssertUnwindSafe(|| pool.install(work)))).map_err(|_| fault())
}

/// Sends the result of `work`, or nothing if it panics.
fn perform<T>(work: impl FnOnce() -> T, result: Sender<T>) {
    if let Ok(value) = catch_unwind(AssertUnwindSafe(work)) {
        // After an interrupt, no one is waiting.
        let _ = result.send(value);
    }
}

/// What the work has said, and what it has been told.
#[derive(Default)]
struct Shared {
    /// The task, and the share of it done if that is known. Taken when it is shown.
    progress: Mutex<Option<(String, Option<f64>)>>,
    stopped: AtomicBool,
}

impl Shared {
    fn progress(&self, task: &str, done: u64, total: Option<u64>) -> ControlFlow<()> {
        *locked(&self.progress) =
            Some((task.into(), total.map(|total| done as f64 / total.max(1) as f64)));
        if self.stopped.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

/// Watches one job.
pub struct Watch {
    shared: Arc<Shared>,
    callback: Option<Py<PyAny>>,
}

impl Watch {
    pub fn new(callback: Option<Py<PyAny>>) -> Self {
        Self { shared: Arc::default(), callback }
    }

    /// `job`, with its progress sent here.
    pub fn watching<'j>(&self, job: Job<'j>) -> Job<'j> {
        let shared = Arc::clone(&self.shared);
        job.with_progress(move |task, done, total| shared.progress(task, done, total))
    }

    /// For work that borrows Python's arrays. After an interrupt it is told to stop, and is waited for.
    pub fn finish<T: Send>(&self, py: Python<'_>, work: impl FnOnce() -> T + Send) -> PyResult<T> {
        let (pool, (sender, receiver)) = (pool()?, channel());
        py.detach(|| {
            pool.in_place_scope(|scope| {
                scope.spawn(|_| perform(work, sender));
                self.wait(receiver)
            })
        })
    }

    /// For work that owns its data. After an interrupt it is told to stop, and is left to do so.
    pub fn finish_or_leave<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> PyResult<T> {
        let (pool, (sender, receiver)) = (pool()?, channel());
        pool.spawn(|| perform(work, sender));
        py.detach(|| self.wait(receiver))
    }

    fn wait<T>(&self, result: Receiver<T>) -> PyResult<T> {
        loop {
            let received = result.recv_timeout(TURN);
            Python::attach(|py| self.take_turn(py))
                .inspect_err(|_| self.shared.stopped.store(true, Ordering::Relaxed))?;
            match received {
                Ok(value) => return Ok(value),
                Err(RecvTimeoutError::Disconnected) => return Err(fault()),
                Err(RecvTimeoutError::Timeout) => {}
            }
        }
    }

    fn take_turn(&self, py: Python<'_>) -> PyResult<()> {
        py.check_signals()?;
        let progress = locked(&self.shared.progress).take();
        if let Some((callback, progress)) = self.callback.as_ref().zip(progress) {
            callback.call1(py, progress)?;
        }
        Ok(())
    }
}

//! The Parquet and xlsx libraries can panic on a damaged file. Here that becomes an error.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
use std::sync::Once;

use crate::error::{Result, fail};

thread_local! {
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

pub(crate) fn guarded<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    let outer = GUARDED.replace(true);
    let result = catch_unwind(AssertUnwindSafe(read));
    GUARDED.set(outer);
    result.unwrap_or_else(|_| fail!(Damaged, "it is damaged or truncated"))
}

/// Keeps the process's panic hook from reporting the panics that the reader catches.
///
/// A damaged Parquet or xlsx file can make its decoder panic. That is always caught and returned as an error, but the
/// default hook would also print it. A hook belongs to the whole program, so only the program may ask for this.
pub fn silence_caught_panics() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let report = take_hook();
        set_hook(Box::new(move |panic| {
            if !GUARDED.get() {
                report(panic);
            }
        }));
    });
}

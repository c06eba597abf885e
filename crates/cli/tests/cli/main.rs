//! The command, run as users run it.

mod estimate;
mod support;

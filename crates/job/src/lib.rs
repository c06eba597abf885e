//! A whole job in one call: a typed request is checked, its data are read and analysed, and a report comes back.
//! The `meanest` command and the Python package both run their jobs here.
//!
//! ```
//! use meanest_job::read::Source;
//! use meanest_job::request::{Estimate, Method};
//! use meanest_job::{Input, Job};
//!
//! let mut request = Estimate::default();
//! request.by.push("region".into());
//! request.estimator.method = Some(Method::Mean);
//!
//! let claims = "region,amount\nnorth,10\nnorth,30\nsouth,5\nsouth,7\n";
//! let data = Input::table("claims", Source::reader("claims", claims.as_bytes()));
//! let outcome = Job::new(request).with_data(data).run()?;
//!
//! let json = outcome.product.report().expect("an estimate has a report").json()?;
//! assert!(json.contains(r#""mean": 20.0"#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`Job::with_estimator`] and [`Job::with_rater`] run a method of your own in the same way.
//!
//! Settings that do not go together are an [`Error`], and one that would have no effect is a [`Note`]. Both name
//! settings as data, which [`Message::spelled`] writes as flags, keywords or whatever a program calls them.

mod check;
mod error;
mod files;
mod history;
mod input;
mod job;
mod jobs;
mod outcome;
mod overlap;
mod pipe;
mod plugin;
mod pricing;
mod progress;
pub mod request;
mod tariff;

pub use meanest_read::{self as read, Message, Note};
pub use meanest_report as report;

pub use error::{Error, ErrorKind};
pub use files::abandon_writes;
pub use input::Input;
pub use job::{Analysis, Job, write};
pub use outcome::{AnyReport, Estimated, Outcome, Product, Summarised, warnings};
pub use pricing::{NewRows, Prices};
pub use request::Request;
pub use tariff::RatedBook;

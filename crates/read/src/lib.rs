//! Reads files, streams and in-memory columns into labelled samples, and owns the stored summary and its SQL.
//!
//! ```
//! use meanest_read::{Reader, Request, Source};
//!
//! let export = "Region;Amount\nnorth;1.200,50\nsouth;80\nnorth;99,50\n";
//! let request = Request::default().with_by("region");
//! let table = Reader::default().read(Source::reader("the export", export.as_bytes()), &request)?;
//!
//! let north = &table.metrics[0].groups[0];
//! assert_eq!((north.name(), north.sample.moments().mean()), ("north", 650.0));
//! # Ok::<(), meanest_read::Error>(())
//! ```
//!
//! The format, separator, header and number format are told from the content. A reading that is in doubt is an
//! [`Error`] that names the [setting](Options) to settle it. Nothing is printed: what is worth knowing is a [`Note`].

// The stages, in order: `detect` finds the format, `formats` splits it into `cells`, `columns` chooses among those,
// and `gather` sorts the rows into groups.
mod cells;
mod columns;
mod condition;
mod detect;
mod error;
mod formats;
mod gather;
mod guard;
mod job;
mod limits;
mod message;
mod options;
mod progress;
mod reader;
mod relabel;
mod request;
mod rows;
mod source;
mod summary;
mod table;
mod text;
mod unused;
mod value;

pub use cells::number::Decimal;
pub use condition::Condition;
pub use detect::{is_grouped_summary, is_summary, parts_of};
pub use error::{Error, ErrorKind};
pub use guard::silence_caught_panics;
pub use message::{Message, Note};
pub use options::{Encoding, Missing, MixedUnits, Options, Separator, Totals};
pub use progress::Progress;
pub use reader::Reader;
pub use relabel::Relabel;
pub use request::{Companions, Request};
pub use rows::{RowRequest, Rows, TextColumn};
pub use source::{Column, Source};
pub use summary::file::Summaries;
pub use summary::sql::{Dialect, summary_query};
pub use table::{Covariate, CovariateColumn, Group, Metric, Table};
pub use value::Value;

//! One module per subcommand: read, call the library, hand the results to `output`.

pub mod backtest;
pub mod estimate;

use anyhow::Result;
use meanest::{Background, Sample};

use crate::args::SourceArgs;
use crate::input::{self, Group};

/// What each group borrows from.
enum Backgrounds {
    None,
    Shared(Background<'static>),
    /// All the groups together, from which each is left out in turn.
    Others(Background<'static>),
}

impl Backgrounds {
    /// `reused` says that even a single group will be estimated many times.
    fn new(
        source: &SourceArgs,
        column: Option<&str>,
        groups: &[Group],
        reused: bool,
    ) -> Result<Self> {
        Ok(match read_background(source, column)? {
            Some(sample) if reused || groups.len() > 1 => {
                Self::Shared(Background::prepared(sample))
            }
            Some(sample) => Self::Shared(Background::new(sample)),
            None if groups.len() > 1 => Self::Others(Background::prepared(Sample::pooled(
                groups.iter().map(|group| &group.sample),
            )?)),
            None => Self::None,
        })
    }

    fn of(&self, group: &Group) -> Result<Option<Background<'static>>, meanest::Error> {
        Ok(match self {
            Self::None => None,
            Self::Shared(background) => Some(background.clone()),
            Self::Others(all) => Some(all.without(&group.sample)?),
        })
    }
}

fn read_background(source: &SourceArgs, column: Option<&str>) -> Result<Option<Sample<'static>>> {
    let Some(path) = &source.background else { return Ok(None) };
    let metric = input::read(path, source.background_column.as_deref().or(column), None)?;
    Ok(metric.groups.into_iter().next().map(|group| group.sample))
}

//! The columns that give each unit's cluster and segment.

use meanest::Sample;
use meanest::compare::Arm;
use meanest_read::{Covariate, CovariateColumn, Group, Message, Request};

use super::metric;
use crate::error::{Error, Result, advice};

/// More segments than this are likely to be identifiers.
const MOST_SEGMENTS: usize = 1000;

pub struct Labels<'r> {
    pub covariates: &'r [String],
    pub cluster: Option<&'r String>,
    pub segment: Option<&'r String>,
}

impl Labels<'_> {
    /// `request`, with these columns. A segment that is a covariate too is read once.
    pub fn added_to(&self, request: Request) -> Request {
        let covariates = self.covariates.iter().filter(|&name| Some(name) != self.segment);
        let mut request = covariates.fold(request, Request::with_covariate);
        request.labels = self.cluster.into_iter().chain(self.segment).cloned().collect();
        request
    }

    /// Each segment's label by its code, from the `columns` that were read. The last is that of the units with none.
    pub fn segments(&self, columns: &[CovariateColumn]) -> Result<Vec<String>> {
        let column = columns.last().filter(|_| self.segment.is_some());
        let labels = column.and_then(|it| it.categories.clone()).unwrap_or_default();
        if labels.len() > MOST_SEGMENTS {
            let cause =
                format!("there are {} segments, and the limit is {MOST_SEGMENTS}; ", labels.len());
            return Err(Error::data(
                Message::new(cause).advice("check that {segment} names a column of groups"),
            ));
        }
        Ok([labels, vec![String::new()]].concat())
    }

    /// The label of the cluster with this `code`.
    pub fn cluster_label<'c>(
        &self,
        columns: &'c [CovariateColumn],
        code: f64,
    ) -> Option<&'c String> {
        let column = columns.iter().rev().nth(usize::from(self.segment.is_some()))?;
        column.categories.as_ref()?.get(code as usize)
    }

    /// A group as an experiment's arm, with whatever was read beside its values.
    pub fn arm(&self, mut group: Group, columns: &[CovariateColumn]) -> Result<Arm<'static>> {
        let mut read = Vec::from_iter(group.take_covariates().into_iter().zip(columns));
        let segment = read.pop_if(|_| self.segment.is_some());
        let cluster = read.pop_if(|_| self.cluster.is_some());
        read.extend(segment.iter().filter(|(_, it)| self.covariates.contains(&it.name)).cloned());
        let mut arm = metric::arm(group, read)?;
        if let Some((codes, column)) = cluster {
            check_known(&codes, &column.name)?;
            arm = arm.with_clusters(&codes.sample)?;
        }
        if let Some((codes, column)) = segment {
            let blank = column.categories.as_ref().map_or(0, Vec::len);
            arm = arm.with_segments(&metric::with_blanks(codes, blank as f64)?)?;
        }
        Ok(arm)
    }
}

fn check_known(Covariate { sample, unknown, .. }: &Covariate, column: &str) -> Result<()> {
    let blank = count_marked(sample, unknown);
    if blank == 0 {
        return Ok(());
    }
    let cause = advice("some units have no {cluster}")
        .text(format!(": {blank}; fill them in, or leave them out with "));
    Err(Error::data(cause.setting("where", format!("{column}!="))))
}

fn count_marked(sample: &Sample<'_>, marks: &[bool]) -> u64 {
    sample.iter().zip(marks).filter(|&(_, &is_marked)| is_marked).map(|((_, count), _)| count).sum()
}

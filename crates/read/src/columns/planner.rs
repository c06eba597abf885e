//! Makes each file's plan, from what is known of the source that it is part of.

use std::sync::Arc;

use super::chooser::{Context, choose};
use super::header::Header;
use super::labels::Labels;
use super::layout::Layout;
use super::names::same_name;
use super::plan::{Partition, Plan};
use super::sought::Sought;
use crate::error::{Result, fail};
use crate::job::{Job, Role};
use crate::message::Note;
use crate::request::Holds;
use crate::source::Grouping;

pub struct Planner<'j> {
    pub job: Job<'j>,
    pub labels: Arc<Labels>,
    pub grouping: Grouping,
    /// The folders around the file being read.
    pub partitions: Vec<Partition>,
    pub layout: Option<Layout>,
    /// Whether files are only being looked at, for their layout.
    pub surveying: bool,
    pub sought: Sought,
}

impl<'j> Planner<'j> {
    /// For one source.
    pub fn new(job: Job<'j>, labels: Arc<Labels>, grouping: Grouping) -> Self {
        Self {
            job,
            labels,
            grouping,
            partitions: Vec::new(),
            layout: None,
            surveying: false,
            sought: Sought::default(),
        }
    }

    /// The plan for a file with this header, or `None` if its rows are not to be read.
    pub fn plan(&mut self, header: &Header<'_>, notes: &mut Vec<Note>) -> Result<Option<Plan>> {
        let context = Context {
            job: self.job,
            label: self.constant_label()?,
            labels: &self.labels,
            partitions: &self.partitions,
            layout: self.layout.as_ref(),
        };
        if self.surveying {
            let plan = choose(header, context, &mut Vec::new())?;
            self.learn(header, plan);
            return Ok(None);
        }
        if header.titles > 0 {
            notes.push(Note::new(
                "titles",
                format!("Title {}s passed over: {}.", header.place, header.titles),
            ));
        }
        choose(header, context, notes).map(Some)
    }

    fn learn(&mut self, header: &Header<'_>, mut plan: Plan) {
        if header.rows.is_empty() || plan.is_summary {
            return;
        }
        let layout = self.layout.get_or_insert_with(|| Layout {
            separator: header.separator,
            names: header.names.clone(),
            metric: plan.numbers.first().map(|field| field.name.clone()).unwrap_or_default(),
            notations: plan.notations().map(|(_, notation)| notation.clone()).collect(),
        });
        for (notation, (column, _)) in layout.notations.iter_mut().zip(plan.notations()) {
            notation.learn(column.into_iter().flat_map(|index| header.column(index)));
        }
    }

    /// Whether more parts could add nothing to the layout.
    pub fn is_settled(&self) -> bool {
        self.layout
            .as_ref()
            .is_some_and(|layout| layout.notations.iter().all(|notation| notation.knows_mark()))
    }

    /// The names of the columns that the file being read must have.
    pub fn required_names(&self) -> Result<Vec<&'j str>> {
        let Job { request, role, .. } = self.job;
        let is_labelled = self.constant_label()?.is_some();
        let by = request.by.as_ref().filter(|_| !is_labelled);
        let unit = request.unit.as_ref().filter(|_| role != Role::Background);
        let is_folder = |name: &str| Partition::named(&self.partitions, name).is_some();
        if let Some(rows) = self.job.rows {
            return Ok(rows.required().filter(|name| !is_folder(name)).collect());
        }
        let filtered =
            self.job.conditions().iter().map(|it| &it.column).filter(|it| !is_folder(it));
        let names =
            request.columns.iter().chain(&request.per).chain(by).chain(unit).chain(filtered);
        let companions = request
            .companions()
            .filter(|&(name, holds)| holds != Holds::Factor || !is_folder(name));
        Ok(names.map(String::as_str).chain(companions.map(|(name, _)| name)).collect())
    }

    /// The label of all the file's rows, if no column gives it.
    pub fn constant_label(&self) -> Result<Option<&str>> {
        let is_by = |partition: &&Partition| {
            self.job.request.by.as_ref().is_some_and(|by| same_name(&partition.name, by))
        };
        match &self.grouping {
            Grouping::AsRequested => {
                Ok(self.partitions.iter().find(is_by).map(|it| it.value.as_str()))
            }
            Grouping::Whole(label) => Ok(Some(label)),
            Grouping::Sheets(_) => {
                fail!(Request, "nothing tells its arms apart"; "name their column with {by}, or give a file for each")
            }
        }
    }
}

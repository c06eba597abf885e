use anyhow::{Context, Result, bail, ensure};
use meanest::Background;
use meanest::compare::{Adjustment, Arm, Compare};

use crate::args::{Adjust, CompareArgs, Split};
use crate::input::{Metric, Request};
use crate::output::compare::Document;
use crate::output::{self, file, text};
use crate::report::{self, DETAILED, Detail};

pub fn run(args: &CompareArgs) -> Result<()> {
    file::check_distinct(args.output.report.as_deref(), args.source.paths())?;
    let request = Request {
        columns: args.column.clone(),
        by: Some(args.by.clone()),
        unit: args.unit.clone(),
        covariate: args.covariate.clone(),
        // A comparison sorts every arm, which past this size would cost more than reading it.
        max_rows: 1 << 18,
        ..Request::new(&args.source.reading)
    };
    let adjustment = match args.adjust {
        Adjust::Holm => Adjustment::Holm,
        Adjust::Bh => Adjustment::BenjaminiHochberg,
    };
    let (mut document, mut details) = (Document::new(args, adjustment), Vec::new());
    for (mut metric, background) in super::read(&args.source, request, true)? {
        let control = metric.position(&args.control)?;
        metric.groups[..=control].rotate_right(1);
        ensure!(
            metric.groups.len() > 1,
            "{:?} is the only arm in column {:?}; there is nothing to compare",
            args.control,
            args.by
        );
        if let Some(lone) = metric.groups.iter().find(|group| group.sample.count() < 2) {
            bail!("the arm {:?} has only one value; correct its label or remove it", lone.name());
        }
        let mut compare = Compare::default().with_level(args.output.level);
        if let Some(split) = &args.expected_split {
            compare = compare.with_expected_split(&shares(split, &metric)?);
        }
        let background = background.map(Background::new);

        for group in metric.groups[1..]
            .iter()
            .take(DETAILED - details.len())
            .filter(|_| args.output.report.is_some())
        {
            let [arm, column] = [group.name(), &metric.name].map(text::label);
            let title =
                format!("The tail of {column} in {arm}, with the control as its background");
            let background = Background::new(metric.groups[0].sample.clone());
            details.push(Detail {
                title,
                column: metric.name.clone(),
                sample: group.sample.clone(),
                background,
            });
        }
        let (mut labels, mut arms) = (Vec::new(), Vec::new());
        for group in metric.groups {
            labels.push((group.name().to_owned(), group.missing));
            let arm = Arm::new(group.sample);
            arms.push(match group.covariate {
                Some(covariate) => arm.with_covariate(covariate)?,
                None => arm,
            });
        }
        let experiment = compare
            .run(&arms, 0, background.as_ref())
            .with_context(|| format!("in column {:?}", metric.name))?;
        document.add(&metric.name, &labels, &experiment, metric.notices)?;
    }
    document.adjust(adjustment)?;
    if let Some(path) = &args.output.report {
        file::write(path, report::compare(&document, &details)?.as_bytes())?;
    }
    output::print(&document, args.output.format)
}

/// The expected shares in the order of the metric's groups.
fn shares(Split(parts): &Split, metric: &Metric) -> Result<Vec<f64>> {
    let (given, arms) = (parts.len(), metric.groups.len());
    ensure!(
        given == arms,
        "--expected-split has {given} shares, but there are {arms} arms: {}",
        metric.labels()
    );
    let mut shares = vec![None; arms];
    for (index, (label, share)) in parts.iter().enumerate() {
        shares[label.as_deref().map_or(Ok(index), |label| metric.position(label))?] = Some(*share);
    }
    shares
        .into_iter()
        .collect::<Option<_>>()
        .with_context(|| format!("--expected-split must name each arm once: {}", metric.labels()))
}

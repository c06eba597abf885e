//! Where an experiment's arms come from: a column, separate files, or a workbook's sheets.

use std::path::Path;

use anyhow::{Result, bail};
use meanest_read::Source;

use crate::args::{CompareArgs, SourceArgs};
use crate::input::Inputs;
use crate::usage::Usage;

pub struct Arms<'t> {
    pub data: Source<'t>,
    /// The flags, less any sheets that stand for arms.
    pub source_args: SourceArgs,
    pub control: Option<String>,
}

impl<'t> Arms<'t> {
    pub fn new(args: &CompareArgs, inputs: &mut Inputs<'t>) -> Result<Self> {
        let paths =
            Vec::from_iter([&args.source.file].into_iter().chain(&args.more).map(Path::new));
        let labels = labels(&paths, inputs)?;
        let mut sources = Vec::from_iter(paths.iter().map(|path| inputs.source(path)));
        let (mut source_args, mut control) = (args.source.clone(), args.control.clone());
        let data = if args.by.is_some() {
            Source::joined(sources)
        } else if let Some(workbook) = sources.pop_if(|_| paths.len() == 1) {
            let sheets = std::mem::take(&mut source_args.reading.sheet);
            control = control.or(sheets.first().cloned());
            workbook.with_sheets_as_groups(sheets)
        } else {
            let named =
                paths.iter().position(|path| control.as_deref().map(Path::new) == Some(path));
            control = named.map(|at| labels[at].clone()).or(control).or(labels.first().cloned());
            Source::joined(
                sources
                    .into_iter()
                    .zip(labels)
                    .map(|(source, label)| source.with_label(label))
                    .collect(),
            )
        };
        Ok(Self { data, source_args, control })
    }
}

/// Each file's name without its extensions, or its whole path if those are not all different.
fn labels(paths: &[&Path], inputs: &Inputs<'_>) -> Result<Vec<String>> {
    let repeated = |names: &[String]| (1..names.len()).find(|&at| names[..at].contains(&names[at]));
    let resolved = |path: &&Path| path.canonicalize().unwrap_or(path.into()).display().to_string();
    if let Some(at) = repeated(&Vec::from_iter(paths.iter().map(resolved))) {
        bail!(Usage(format!("{} is given twice; give each file once", paths[at].display())));
    }
    let stems =
        Vec::from_iter(paths.iter().map(|path| {
            if inputs.is_table(path) { path.display().to_string() } else { stem(path) }
        }));
    Ok(if repeated(&stems).is_some() {
        paths.iter().map(|path| path.display().to_string()).collect()
    } else {
        stems
    })
}

fn stem(path: &Path) -> String {
    let is_compressed =
        path.extension().is_some_and(|extension| extension == "gz" || extension == "zst");
    let path = if is_compressed { path.with_extension("") } else { path.into() };
    path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy().into()
}

//! `compare` on each format, and from Python, against the same sums in Polars and tea-tasting.

use anyhow::Result;

use super::{Bench, Peer, is_not_installed, timing};
use crate::process::{output, script};

const COMPARE: &str = "compare --column spend --by arm --control control --format json";
/// Files this long are summarised as they are read, which keeps about seven digits of the plain mean.
const TOLERANCE: f64 = 1e-6;

struct Case {
    work: &'static str,
    file: &'static str,
    flags: &'static str,
    /// The task of peers.py that gives the moments for the plain test.
    task: &'static str,
}

const CASES: [Case; 6] = [
    Case { work: "Parquet", file: "users.parquet", flags: "", task: "moments" },
    Case {
        work: "Parquet, `--covariate`",
        file: "users.parquet",
        flags: " --covariate before",
        task: "covariate",
    },
    Case { work: "Parquet, `--unit`", file: "users.parquet", flags: " --unit user", task: "unit" },
    Case {
        work: "Parquet, `--unit` of text",
        file: "users.parquet",
        flags: " --unit name",
        task: "unit-text",
    },
    Case { work: "JSON Lines", file: "users.jsonl", flags: "", task: "moments" },
    Case { work: "gzipped CSV", file: "users.csv.gz", flags: "", task: "moments" },
];

impl Bench<'_> {
    /// Polars writes the files, so without it these rows are left out.
    pub(super) fn formats(&mut self) -> Result<()> {
        let base = self.options.size(1_000_000, 10_000_000);
        for rows in self.options.size(vec![base], vec![base, 10 * base]) {
            let numbers =
                [rows as u64, self.options.seed("formats")].map(|number| number.to_string());
            match output(script("users.py").arg(self.folder.path()).args(numbers)) {
                Err(error) if is_not_installed(&error) => return Ok(()),
                written => written?,
            };
            for Case { work, file, flags, task } in CASES {
                let (work, file) = (format!("`compare`, {work}"), self.folder.path().join(file));
                let ours = self.process(&work, &format!("{COMPARE}{flags}"), &file, rows)?;
                if rows == base {
                    self.against(&work, ours, Peer { name: "Polars", task }, &[&file], TOLERANCE)?;
                }
            }
            if rows == base {
                self.five_covariates(rows)?;
                self.ten_metrics(rows)?;
                self.data_frame()?;
            }
        }
        Ok(())
    }

    /// One of them is text, and one is partly missing. Its yardstick is our own time with one covariate.
    fn five_covariates(&mut self, rows: usize) -> Result<()> {
        let [narrow, wide] =
            ["users.parquet", "wide.parquet"].map(|it| self.folder.path().join(it));
        output(script("peers.py").arg("widen").arg(narrow).arg(&wide))?;
        let flags = ["before", "visits", "age", "earlier", "country"]
            .map(|it| format!(" --covariate {it}"));
        let command = format!("{COMPARE}{}", flags.concat());
        self.process("`compare`, Parquet, five covariates", &command, &wide, rows)?;
        Ok(())
    }

    fn ten_metrics(&mut self, rows: usize) -> Result<()> {
        let [narrow, wide] =
            ["users.parquet", "metrics.parquet"].map(|it| self.folder.path().join(it));
        output(script("peers.py").arg("add-metrics").arg(narrow).arg(&wide))?;
        let columns = String::from_iter((1..10).map(|number| format!(" --column metric{number}")));
        let command = format!("{COMPARE}{columns} --covariate before --covariate visits");
        let work = "`compare`, Parquet, ten metrics and two covariates";
        let ours = self.process(work, &command, &wide, rows)?;
        self.against(work, ours, Peer { name: "Polars", task: "scorecard" }, &[&wide], TOLERANCE)
    }

    fn data_frame(&mut self) -> Result<()> {
        let file = self.folder.path().join("users.parquet");
        let ours = match output(script("peers.py").args(["meanest", "7"]).arg(&file)) {
            Err(error) if is_not_installed(&error) => return Ok(()),
            printed => timing(&printed?)?,
        };
        let peer = Peer { name: "tea-tasting", task: "tea-tasting" };
        self.against("`meanest.compare`, a Polars frame", ours, peer, &[&file], TOLERANCE)
    }
}

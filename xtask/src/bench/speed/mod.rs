//! meanest against its peers, on the same data and cores in one run, and how its cost grows.

mod formats;
mod tariffs;

use std::hint::black_box;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use meanest::evt::GpdFit;
use meanest::threshold::Quantile;
use meanest::tilt::Fit;
use meanest::{Auto, Background, Estimator, Kappa, Sample, Tilt};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::Options;
use super::report::{Cell, Report, Table};
use crate::cases::law::gpd;
use crate::process::{self, output, script};

/// The best time of several runs, in seconds, and the answer.
type Timing = (f64, f64);

fn best_of(repeats: usize, mut work: impl FnMut() -> Result<f64>) -> Result<Timing> {
    let mut best = (f64::INFINITY, 0.0);
    for _ in 0..repeats {
        let (start, answer) = (Instant::now(), black_box(work()?));
        best = (best.0.min(start.elapsed().as_secs_f64()), answer);
    }
    Ok(best)
}

/// What a peer's script prints.
fn timing(printed: &str) -> Result<Timing> {
    let (seconds, answer) = printed.trim().split_once(' ').context("a peer printed no timing")?;
    Ok((seconds.parse()?, answer.parse()?))
}

fn is_not_installed(error: &anyhow::Error) -> bool {
    ["cannot run", "No module named", "no package called"]
        .iter()
        .any(|sign| error.to_string().contains(sign))
}

#[derive(Clone, Copy)]
struct Peer {
    name: &'static str,
    /// Its task in the peers' scripts.
    task: &'static str,
}

#[derive(Clone, Copy, PartialEq)]
enum Spend {
    /// In cents, and zero for four users in five.
    Sparse,
    Cents,
    Unrounded,
}

struct Bench<'o> {
    options: &'o Options,
    folder: tempfile::TempDir,
    meanest: PathBuf,
    rng: Pcg64,
    peers: Table,
    growth: Table,
}

pub fn run(options: &Options) -> Result<Report> {
    let mut bench = Bench {
        options,
        folder: tempfile::tempdir()?,
        meanest: process::meanest()?,
        rng: Pcg64::seed_from_u64(options.seed("speed")),
        peers: Table::new(
            "peers",
            "Work | meanest, ms | Peer | Peer, ms | Times faster | Answers differ by",
        ),
        growth: Table::new(
            "growth",
            "Work | Rows | Time, ms | Nanoseconds a row | Peak memory, MB",
        ),
    };
    bench.arrays()?;
    let auto = bench.auto()?;
    bench.files()?;
    bench.tariffs()?;
    bench.formats()?;
    Ok(Report { tables: vec![bench.peers, auto, bench.growth], charts: Vec::new() })
}

impl Bench<'_> {
    /// Times a peer's `task`, and checks that its answer is within `tolerance` of ours, as a ratio.
    fn against(
        &mut self,
        work: &str,
        ours: Timing,
        Peer { name: peer, task }: Peer,
        files: &[&Path],
        tolerance: f64,
    ) -> Result<()> {
        let mut command = script(if peer.starts_with('R') { "peers.R" } else { "peers.py" });
        let repeats = if task == "numpy" { 30 } else { self.options.size(2, 5) };
        let mut row = vec![work.into(), Cell::number(1e3 * ours.0, 2), peer.into()];
        match output(command.args([task, &repeats.to_string()]).args(files)) {
            Ok(printed) => {
                let (seconds, answer) = timing(&printed)?;
                let gap = (answer / ours.1 - 1.0).abs();
                ensure!(gap < tolerance, "{work}: {peer} gives {answer}, and meanest {}", ours.1);
                row.extend([
                    Cell::number(1e3 * seconds, 1),
                    Cell::number(seconds / ours.0, 2),
                    format!("{gap:.0e}").into(),
                ]);
            }
            Err(error) if is_not_installed(&error) => {
                row.extend(["skipped: not installed".into(), Cell::none(), Cell::none()]);
            }
            Err(error) => return Err(error),
        }
        self.peers.push(row);
        Ok(())
    }

    fn grew(&mut self, work: &str, rows: usize, seconds: f64, megabytes: Option<f64>) {
        let memory = megabytes.map_or(Cell::none(), |it| Cell::number(it, 0));
        self.growth.push([
            work.into(),
            rows.into(),
            Cell::number(1e3 * seconds, 1),
            Cell::number(1e9 * seconds / rows as f64, 1),
            memory,
        ]);
    }

    fn save(&self, name: &str, values: &[f64]) -> Result<PathBuf> {
        let path = self.folder.path().join(name);
        std::fs::write(
            &path,
            values.iter().flat_map(|value| value.to_ne_bytes()).collect::<Vec<_>>(),
        )?;
        Ok(path)
    }

    /// From unsorted slices, validation included.
    fn arrays(&mut self) -> Result<()> {
        let time = |tilt: &Tilt, x: &[f64], y: &[f64]| {
            best_of(30, || {
                Ok(tilt.estimate(&Sample::new(x)?, Some(&Sample::new(y)?.into()))?.mean())
            })
        };
        let logistic = Tilt::new(Quantile(0.75));
        for factor in self.options.size(vec![1], vec![1, 10]) {
            let (x, y) = (
                gpd(0.45, 1.1).draw(200_000 * factor, &mut self.rng),
                gpd(0.45, 1.0).draw(3_000_000 * factor, &mut self.rng),
            );
            let ours = time(&logistic, &x, &y)?;
            self.grew("Tilt from arrays", x.len() + y.len(), ours.0, None);
            if factor == 1 {
                let files = [&*self.save("x", &x)?, &*self.save("y", &y)?];
                let moment = time(
                    &logistic.clone().with_kappa(Kappa::Threshold).with_fit(Fit::Moment),
                    &x,
                    &y,
                )?;
                self.against(
                    "Tilt: fitted κ, logistic",
                    ours,
                    Peer { name: "R glm.fit", task: "glm" },
                    &files,
                    1e-6,
                )?;
                self.against(
                    "Tilt: κ = t, moments",
                    moment,
                    Peer { name: "NumPy", task: "numpy" },
                    &files,
                    1e-6,
                )?;
            }
        }
        let excesses = gpd(0.45, 1.0).draw(350_000, &mut self.rng);
        let ours = best_of(30, || {
            Ok(GpdFit::new(&Sample::new(&excesses)?.tail(0.0)?)?.distribution().shape())
        })?;
        // The peers' general optimisers stop at about four digits.
        for peer in
            [Peer { name: "R evd::fpot", task: "evd" }, Peer { name: "SciPy", task: "scipy" }]
        {
            self.against("GPD fit", ours, peer, &[&self.save("z", &excesses)?], 1e-3)?;
        }
        Ok(())
    }

    /// Each run goes through many different samples, so that neither side gains from a warm branch predictor.
    fn auto(&mut self) -> Result<Table> {
        let mut table =
            Table::new("auto", "Background rows | Auto, µs | Sorting the sample, µs | Ratio");
        let samples: Vec<Vec<f64>> =
            (0..500).map(|_| gpd(0.45, 1.1).draw(1000, &mut self.rng)).collect();
        for rows in self.options.size(vec![1_000_000], vec![1_000_000, 10_000_000, 100_000_000]) {
            let background =
                Background::prepared(Sample::from_vec(gpd(0.45, 1.0).draw(rows, &mut self.rng))?);
            let each = |work: &dyn Fn(&[f64]) -> Result<f64>| {
                Ok::<_, anyhow::Error>(
                    best_of(15, || samples.iter().map(|it| work(it)).sum())?.0 / 500.0,
                )
            };
            let auto = each(&|values| {
                Ok(Auto.estimate(&Sample::new(values)?, Some(&background))?.mean())
            })?;
            let sort = each(&|values| {
                let mut values = values.to_vec();
                values.sort_unstable_by(f64::total_cmp);
                Ok(black_box(values)[0])
            })?;
            table.push([
                rows.into(),
                Cell::number(1e6 * auto, 1),
                Cell::number(1e6 * sort, 1),
                Cell::number(auto / sort, 1),
            ]);
        }
        Ok(table)
    }

    /// A file of users in `groups` arms.
    fn csv(&mut self, rows: usize, groups: usize, spend: Spend) -> Result<PathBuf> {
        let (path, law) = (self.folder.path().join("users.csv"), gpd(0.45, 30.0));
        let mut file = BufWriter::new(std::fs::File::create(&path)?);
        writeln!(file, "user,arm,spend")?;
        for user in 0..rows {
            let (arm, value) = (self.rng.random_range(0..groups), law.one(&mut self.rng));
            let buys = spend != Spend::Sparse || self.rng.random_bool(0.2);
            let cents = if buys { (100.0 * value) as u64 } else { 0 };
            match spend {
                Spend::Unrounded => writeln!(file, "{user},arm{arm},{value}")?,
                _ => writeln!(file, "{user},arm{arm},{}.{:02}", cents / 100, cents % 100)?,
            }
        }
        file.flush()?;
        Ok(path)
    }

    /// The whole process's time and, if GNU time is installed, its peak memory. The answer is the first arm's plain mean.
    fn process(&mut self, work: &str, words: &str, file: &Path, rows: usize) -> Result<Timing> {
        let run = |command: &mut Command| {
            output(command.args(words.split(' ')).arg(file).current_dir(&self.folder))
        };
        let answer = |json: String| {
            serde_json::from_str::<serde_json::Value>(&json).ok()?["arms"][0]["sample_mean"]
                .as_f64()
        };
        let timing = best_of(if rows > 10_000_000 { 1 } else { self.options.size(2, 5) }, || {
            Ok(answer(run(&mut Command::new(&self.meanest))?).unwrap_or(0.0))
        })?;
        let measured =
            run(Command::new("time").args(["--format=%M", "--output=memory"]).arg(&self.meanest));
        let kilobytes = measured.ok().and_then(|_| {
            std::fs::read_to_string(self.folder.path().join("memory"))
                .ok()?
                .trim()
                .parse::<f64>()
                .ok()
        });
        self.grew(work, rows, timing.0, kilobytes.map(|it| it * 1.024e-3));
        Ok(timing)
    }

    fn files(&mut self) -> Result<()> {
        let base = self.options.size(1_000_000, 10_000_000);
        let cases = [
            (base, Spend::Sparse, "20% buying"),
            (base, Spend::Unrounded, "all buying, 17 digits"),
            (base, Spend::Cents, "all buying"),
            (10 * base, Spend::Cents, "all buying"),
        ];
        for &(rows, spend, name) in &cases[..self.options.size(3, 4)] {
            let (file, work) = (self.csv(rows, 2, spend)?, format!("`compare`, {name}"));
            let ours = self.process(
                &work,
                "compare --column spend --by arm --control arm0 --format json",
                &file,
                rows,
            )?;
            // Files this long are summarised as they are read, which keeps about seven digits of the plain mean.
            for peer in
                [Peer { name: "Polars", task: "polars" }, Peer { name: "DuckDB", task: "duckdb" }]
                    .into_iter()
                    .filter(|_| rows == base)
            {
                self.against(&work, ours, peer, &[&file], 1e-6)?;
            }
            if spend == Spend::Cents {
                self.process(
                    "`summarize`",
                    "summarize --column spend --by arm --output summary",
                    &file,
                    rows,
                )?;
            }
        }
        // Cents repeat, so they leave far fewer distinct values to pool than unrounded amounts do.
        for (spend, suffix) in [(Spend::Cents, ""), (Spend::Unrounded, ", 17 digits")] {
            for groups in [1000, 10_000] {
                let rows = groups * self.options.size(100, 1000);
                let file = self.csv(rows, groups, spend)?;
                self.process(
                    &format!("`estimate`, {groups} groups{suffix}"),
                    "estimate --column spend --by arm --format csv",
                    &file,
                    rows,
                )?;
            }
        }
        for groups in self.options.size([80, 320], [800, 3200]) {
            let file = self.csv(100 * groups, groups, Spend::Cents)?;
            for (name, flags) in
                [("--quantiles", "0.99"), ("--draws", "draws.csv --draw-count 1000")]
            {
                let work = format!("`estimate {name}`, {groups} groups");
                let words = format!("estimate --column spend --by arm {name} {flags} --format csv");
                self.process(&work, &words, &file, 100 * groups)?;
            }
        }
        Ok(())
    }
}

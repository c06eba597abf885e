//! `cargo xtask browser`: each command's report in headless Chromium, at a phone's width, a desktop's and in print.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{self, output};

fn chromium(profile: &Path) -> Result<Command> {
    let mut command = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync";
    command.args(flags.split_whitespace()).arg(format!("--user-data-dir={}", profile.display()));
    // Chromium's sandbox refuses to start as root.
    if output(Command::new("id").arg("-u"))?.trim() == "0" {
        command.arg("--no-sandbox");
    }
    Ok(command)
}

pub fn run() -> Result<()> {
    let (meanest, folder) = (process::meanest()?, tempfile::tempdir()?);
    let (examples, path) = (crate::root().join("examples"), |name: &str| folder.path().join(name));
    let claims = std::fs::read_to_string(examples.join("claims.csv"))?;
    crate::write(
        &path("claims.csv"),
        &claims.replace("coast", "<img src=x></svg><script>x()</script>"),
    )?;
    std::fs::copy(examples.join("experiment.csv"), path("experiment.csv"))?;
    let commands = [
        "estimate claims.csv --by region --quantiles 0.999",
        "compare experiment.csv --column spend --by arm --control control",
        "backtest claims.csv --by region --sample-size 100 --replicates 20",
    ];
    for words in commands {
        output(
            Command::new(&meanest)
                .args(words.split(' '))
                .args(["--report", "report.html"])
                .current_dir(&folder),
        )?;
        let report = std::fs::read_to_string(path("report.html"))?
            .replace('&', "&amp;")
            .replace('"', "&quot;");
        crate::write(
            &path("probe.html"),
            &include_str!("../scripts/probe.html").replace("REPORT", &report),
        )?;
        let page = output(chromium(&path("profile"))?.arg("--dump-dom").arg(path("probe.html")))?;
        let verdict = page
            .split_once("<title>")
            .and_then(|(_, rest)| rest.split_once("</title>"))
            .context("the probe has no title")?
            .0;
        ensure!(verdict == "fine", "{words}: {verdict}");

        output(
            chromium(&path("profile"))?
                .arg(format!("--print-to-pdf={}", path("report.pdf").display()))
                .arg(path("report.html")),
        )?;
        ensure!(
            std::fs::read(path("report.pdf"))?.starts_with(b"%PDF"),
            "{words}: the page did not print"
        );
        std::fs::remove_file(path("report.pdf"))?;
        println!("{words}: fine");
    }
    Ok(())
}

//! `cargo xtask release`: installs and depends on the packages as a user would, outside the checkout.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{cargo, output};
use crate::wheels;

/// The commit of the last release, whose public items must all still be there.
const RELEASE: &str = "50831b4";
/// The libraries that do the statistics.
const CORE: [&str; 9] = [
    "meanest-evt",
    "meanest-tilt",
    "meanest-threshold",
    "meanest-baselines",
    "meanest-core",
    "meanest-pooling",
    "meanest-tariff",
    "meanest-experiment",
    "meanest",
];
/// Dependencies that only the command may have.
const TERMINAL: [&str; 3] = ["clap", "anyhow", "indicatif"];
/// Those that only the reader may have, and the reader itself.
const READING: [&str; 3] = ["parquet", "calamine", "meanest-read"];
/// Those that only the reports may have, and the reports themselves.
const REPORTING: [&str; 3] = ["plotters", "csv", "meanest-report"];

fn libraries() -> impl Iterator<Item = &'static str> {
    CORE.into_iter().chain(["meanest-league", "meanest-read", "meanest-report", "meanest-job"])
}

/// What a library must not depend on.
fn forbidden(library: &str) -> Vec<&'static str> {
    match library {
        "meanest-read" => [&TERMINAL[..], &REPORTING, &["meanest"]].concat(),
        "meanest-report" => [TERMINAL, READING].concat(),
        "meanest-job" => TERMINAL.to_vec(),
        _ => [&TERMINAL[..], &READING, &REPORTING, &["serde_json"]].concat(),
    }
}

/// Runs cargo-semver-checks on each library that the release has.
fn check_promises() -> Result<()> {
    output(cargo().args(["semver-checks", "--version"]))
        .context("install it with `cargo install --locked cargo-semver-checks`")?;
    for name in libraries() {
        let folder = name.strip_prefix("meanest-").unwrap_or(name);
        let manifest = format!("crates/{folder}/Cargo.toml");
        let listed = output(
            Command::new("git").args(["ls-tree", RELEASE, &manifest]).current_dir(crate::root()),
        )?;
        if listed.is_empty() {
            println!("{name} is new since {RELEASE}");
            continue;
        }
        let words = [
            "semver-checks",
            "--default-features",
            "--release-type",
            "minor",
            "--baseline-rev",
            RELEASE,
        ];
        output(cargo().args(words).args(["--package", name]))?;
        println!("{name} keeps the promises of {RELEASE}");
    }
    Ok(())
}

/// Installs with `install`'s arguments, and runs the main job.
fn install_and_run(folder: &Path, install: &mut Command) -> Result<()> {
    output(install.args(["--force", "--root"]).arg(folder))?;
    std::fs::copy(crate::root().join("examples/claims.csv"), folder.join("claims.csv"))?;
    let table = output(
        Command::new(folder.join("bin/meanest"))
            .args(["estimate", "claims.csv", "--by", "region"])
            .current_dir(folder),
    )?;
    ensure!(table.contains("islands"), "the installed command printed {table}");
    Ok(())
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Part {
    /// The last release's public items are all still there
    Promises,
    /// The crates install, and each library builds alone
    Rust,
    /// The Python package installs from git and from the source archive
    Python,
    /// A manylinux2014 wheel is built, and works with the oldest and the newest Python and libraries
    Wheel,
}

/// Checks these parts, or all if none is named.
pub fn run(parts: &[Part]) -> Result<()> {
    let root = crate::root().canonicalize()?;
    let target =
        std::env::var_os("CARGO_TARGET_DIR").map_or(root.join("target/release-check"), Into::into);
    let wanted = |part| parts.is_empty() || parts.contains(&part);
    if wanted(Part::Promises) {
        check_promises()?;
    }
    if wanted(Part::Rust) {
        check_crates(&root, &target)?;
    }
    if wanted(Part::Python) {
        wheels::check_sources(&root, &target)?;
    }
    if wanted(Part::Wheel) {
        wheels::check_wheel(&root, &target)?;
    }
    Ok(())
}

fn check_crates(root: &Path, target: &Path) -> Result<()> {
    let (folder, version) = (tempfile::tempdir()?, env!("CARGO_PKG_VERSION"));
    let folder = folder.path();
    let cargo_in = |folder: &Path, words: &str| {
        let mut command = cargo();
        command.current_dir(folder).env("CARGO_TARGET_DIR", target).args(words.split(' '));
        command
    };

    install_and_run(
        folder,
        cargo_in(folder, "install --locked meanest-cli --git")
            .arg(format!("file://{}", root.display())),
    )?;
    println!("installed from git");

    output(&mut cargo_in(
        root,
        "package --workspace --exclude xtask --exclude meanest-python --no-verify --allow-dirty",
    ))?;
    let mut patches = String::from("[patch.crates-io]\n");
    for name in libraries().chain(["meanest-cli"]) {
        output(
            Command::new("tar")
                .arg("xzmf")
                .arg(target.join(format!("package/{name}-{version}.crate")))
                .current_dir(folder),
        )?;
        patches += &format!("{name} = {{ path = \"{name}-{version}\" }}\n");
    }
    // The unpacked packages stand in for the registry's copies.
    std::fs::create_dir(folder.join(".cargo"))?;
    crate::write(&folder.join(".cargo/config.toml"), &patches)?;
    install_and_run(
        folder,
        &mut cargo_in(&folder.join(format!("meanest-cli-{version}")), "install --path ."),
    )?;
    println!("installed from the packages");

    for name in libraries() {
        let project = folder.join(format!("uses-{name}"));
        std::fs::create_dir_all(project.join("src"))?;
        let manifest = format!(
            "[package]\nname = \"user\"\nedition = \"2024\"\n[dependencies]\n{name} = \"{version}\"\n"
        );
        crate::write(&project.join("Cargo.toml"), &manifest)?;
        crate::write(
            &project.join("src/lib.rs"),
            &format!("pub use {}::Error;\n", name.replace('-', "_")),
        )?;
        output(&mut cargo_in(&project, "check"))
            .with_context(|| format!("{name} does not build alone"))?;
        let tree = output(&mut cargo_in(&project, "tree --prefix none"))?;
        let heavy = tree.lines().find(|line| {
            line.split(' ')
                .next()
                .is_some_and(|found| found != name && forbidden(name).contains(&found))
        });
        ensure!(heavy.is_none(), "{name} pulls in {heavy:?}");
        println!("{name} builds alone");
    }
    Ok(())
}

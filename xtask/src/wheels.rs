//! Installs the Python package as a user would, each time in a clean environment outside the checkout.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{output, python};

const MAIN_JOB: &str = "import meanest; print(meanest.estimate('claims.csv', by='region'))";

/// What the tests import, beside the libraries that the package declares.
const TEST_TOOLS: [&str; 4] = ["pytest", "pytz", "scipy", "tzdata"];
/// The minor versions of Python 3 to look for, from the oldest that the package supports.
const PYTHONS: RangeInclusive<u32> = 10..=30;

/// `target` is where the builds keep what they have in common.
pub fn check_sources(root: &Path, target: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (folder, dist) = (folder.path(), folder.path().join("dist"));
    let install = |name: &str, package: &Path| {
        install_and_run(&environment(python(), &folder.join(name), &[])?, package, target)
    };

    install("git", Path::new(&format!("git+file://{}", root.display())))?;
    println!("pip installed from git");

    let builder = environment(python(), &folder.join("builder"), &["build".into()])?;
    output(
        Command::new(builder.join("python"))
            .args(["-m", "build", "--sdist", "--outdir"])
            .args([&dist, root]),
    )?;
    install("source", &file_named(&dist, ".tar.gz")?)?;
    println!("pip installed from the source archive");
    Ok(())
}

/// Leaves the wheel in target/dist. The oldest Python tests it with the oldest libraries that are declared to work.
pub fn check_wheel(root: &Path, target: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let wheel = build_wheel(root, target, folder.path())?;
    println!("built {}", wheel.display());

    let names = PYTHONS.map(|minor| format!("python3.{minor}"));
    let found = Vec::from_iter(names.filter(|name| output(Command::new(name).arg("-V")).is_ok()));
    let (oldest, newest) =
        found.first().zip(found.last()).context("no python3.N is on the PATH")?;
    let declared = floors(&std::fs::read_to_string(root.join("pyproject.toml"))?);
    // tea-tasting needs a later NumPy than the oldest, so only the newest libraries include it.
    let oldest_together = declared.iter().filter(|(name, _)| name != "tea-tasting");
    let pinned =
        Vec::from_iter(oldest_together.map(|(name, version)| format!("{name}=={version}")));
    let latest = declared.into_iter().map(|(name, _)| name).collect();
    for (name, age, libraries) in [(oldest, "oldest", pinned), (newest, "newest", latest)] {
        let libraries: Vec<String> = [libraries, TEST_TOOLS.map(String::from).into()].concat();
        let programs = environment(Command::new(name), &folder.path().join(age), &libraries)?;
        install_and_run(&programs, &wheel, target)?;
        output(Command::new(programs.join("pytest")).arg("--quiet").current_dir(root))?;
        println!("the wheel passes its tests on {name}, with the {age} libraries");
    }
    Ok(())
}

/// Zig links it against glibc 2.17, whatever this machine has. maturin fails if it needs anything newer.
fn build_wheel(root: &Path, target: &Path, folder: &Path) -> Result<PathBuf> {
    let builder = environment(python(), &folder.join("builder"), &["maturin[zig]".into()])?;
    let path = std::env::var_os("PATH").unwrap_or_default();
    let path =
        std::env::join_paths([builder.clone()].into_iter().chain(std::env::split_paths(&path)))?;
    let (built, dist) = (folder.join("built"), root.join("target/dist"));
    output(
        Command::new(builder.join("maturin"))
            .args([
                "build",
                "--release",
                "--locked",
                "--zig",
                "--compatibility",
                "manylinux2014",
                "--out",
            ])
            .arg(&built)
            .env("PATH", path)
            .env("CARGO_TARGET_DIR", target)
            .current_dir(root),
    )?;
    let wheel = file_named(&built, "manylinux2014")?;
    let kept = dist.join(wheel.file_name().context("the wheel has no name")?);
    std::fs::create_dir_all(dist)?;
    std::fs::copy(wheel, &kept)?;
    Ok(kept)
}

/// Each library that pyproject.toml asks for as `"name>=version"`, with that version.
fn floors(manifest: &str) -> Vec<(String, String)> {
    let quoted = manifest.split('"').skip(1).step_by(2);
    let floors = quoted.filter_map(|text| text.split_once(">="));
    // Python's own floor has no name, and maturin only builds.
    let libraries = floors.filter(|(name, _)| !["", "maturin"].contains(name));
    libraries.map(|(name, version)| (name.into(), version.into())).collect()
}

/// Makes a virtual environment with these `libraries`, and returns the folder of its programs.
fn environment(mut python: Command, folder: &Path, libraries: &[String]) -> Result<PathBuf> {
    output(python.args(["-m", "venv"]).arg(folder))?;
    if !libraries.is_empty() {
        output(Command::new(folder.join("bin/pip")).arg("install").args(libraries))?;
    }
    Ok(folder.join("bin"))
}

fn install_and_run(programs: &Path, package: &Path, target: &Path) -> Result<()> {
    let folder = programs.parent().context("an environment has no folder")?;
    let run = |program: &str, words: &[&str]| {
        output(Command::new(programs.join(program)).args(words).current_dir(folder))
    };
    let mut pip = Command::new(programs.join("pip"));
    output(
        pip.args(["install", "--no-cache-dir"])
            .arg(package)
            .env("CARGO_TARGET_DIR", target)
            .current_dir(folder),
    )?;
    std::fs::copy(crate::root().join("examples/claims.csv"), folder.join("claims.csv"))?;
    let (from_python, from_command) = (
        run("python", &["-c", MAIN_JOB])?,
        run("meanest", &["estimate", "claims.csv", "--by", "region"])?,
    );
    ensure!(
        from_python.contains("islands") && from_python == from_command,
        "Python printed {from_python}, and the command {from_command}"
    );
    Ok(())
}

fn file_named(folder: &Path, part: &str) -> Result<PathBuf> {
    let mut paths = std::fs::read_dir(folder)?.flatten().map(|entry| entry.path());
    paths
        .find(|path| path.to_string_lossy().contains(part))
        .with_context(|| format!("the build made no {part} file"))
}

//! Installs the Python package as a user would, each time in a clean environment outside the checkout.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{output, python};

const MAIN_JOB: &str = "import meanest; print(meanest.estimate('claims.csv', by='region'))";

/// `target` is where the builds keep what they have in common.
pub fn check(root: &Path, target: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (folder, dist) = (folder.path(), folder.path().join("dist"));
    let install = |name: &str, package: &Path| install_and_run(&folder.join(name), package, target);

    install("git", Path::new(&format!("git+file://{}", root.display())))?;
    println!("pip installed from git");

    let builder = environment(&folder.join("builder"))?;
    output(Command::new(builder.join("pip")).args(["install", "build"]))?;
    let build = |kind: &str| {
        let mut command = Command::new(builder.join("python"));
        output(
            command
                .args(["-m", "build", kind, "--outdir"])
                .args([&dist, root])
                .env("CARGO_TARGET_DIR", target),
        )
    };
    build("--wheel")?;
    install("wheel", &file_named(&dist, "-cp310-abi3-")?)?;
    println!("pip installed from the wheel");
    build("--sdist")?;
    install("source", &file_named(&dist, ".tar.gz")?)?;
    println!("pip installed from the source archive");
    Ok(())
}

/// Makes a virtual environment, and returns the folder of its programs.
fn environment(folder: &Path) -> Result<PathBuf> {
    output(python().args(["-m", "venv"]).arg(folder))?;
    Ok(folder.join("bin"))
}

fn install_and_run(folder: &Path, package: &Path, target: &Path) -> Result<()> {
    let programs = environment(folder)?;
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

//! `cargo xtask release`: installs and depends on the packages as a user would, outside the checkout.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::{cargo, output};

const LIBRARIES: [&str; 5] =
    ["meanest-evt", "meanest-tilt", "meanest-threshold", "meanest-baselines", "meanest"];
/// Dependencies that only the command may have.
const HEAVY: [&str; 6] = ["clap", "parquet", "calamine", "plotters", "csv", "serde_json"];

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

pub fn run() -> Result<()> {
    let (root, folder, version) =
        (crate::root().canonicalize()?, tempfile::tempdir()?, env!("CARGO_PKG_VERSION"));
    let (folder, target) = (folder.path(), root.join("target/release-check"));
    let cargo_in = |folder: &Path, words: &str| {
        let mut command = cargo();
        command.current_dir(folder).env("CARGO_TARGET_DIR", &target).args(words.split(' '));
        command
    };

    install_and_run(
        folder,
        cargo_in(folder, "install --locked meanest-cli --git")
            .arg(format!("file://{}", root.display())),
    )?;
    println!("installed from git");

    output(&mut cargo_in(&root, "package --workspace --exclude xtask --no-verify --allow-dirty"))?;
    let mut patches = String::from("[patch.crates-io]\n");
    for name in LIBRARIES.into_iter().chain(["meanest-cli"]) {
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

    for name in LIBRARIES {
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
        let heavy = tree
            .lines()
            .find(|line| line.split(' ').next().is_some_and(|name| HEAVY.contains(&name)));
        ensure!(heavy.is_none(), "{name} pulls in {heavy:?}");
        println!("{name} builds alone");
    }
    Ok(())
}

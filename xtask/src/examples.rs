//! The synthetic files that the README and the tutorial use.

use std::fmt::Write;

use anyhow::{Result, ensure};
use meanest::evt::Gpd;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// Claims of 100 plus a GPD with shape 0.55, whose mean is 100 + scale/0.45.
fn claims() -> Result<String> {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut csv = String::from("region,amount\n");
    let regions = [
        ("capital", 12_000, 900.0),
        ("coast", 600, 1080.0),
        ("hills", 300, 720.0),
        ("islands", 150, 1350.0),
    ];
    for (region, rows, scale) in regions {
        for _ in 0..rows {
            writeln!(csv, "{region},{:.0}", 100.0 + rng.sample(Gpd::new(0.55, scale)?))?;
        }
    }
    Ok(csv)
}

pub fn run(check: bool) -> Result<()> {
    for (name, contents) in [("claims.csv", claims()?)] {
        let path = crate::root().join("examples").join(name);
        if check {
            ensure!(
                std::fs::read_to_string(&path)? == contents,
                "{name} is out of date: run `cargo xtask examples`"
            );
        } else {
            crate::write(&path, &contents)?;
        }
    }
    Ok(())
}

use crate::support::*;

const ESTIMATE: &str = "estimate sample.csv --background background.csv";

#[test]
fn every_figure_follows_from_the_exported_atoms() {
    let folder = Folder::new();
    let flags = "--quantiles 0.999 --shortfall 0.99 --layer 20:80 --exceedance 50 --moments 2 --atoms atoms.csv --draws draws.csv";
    let json = folder.json(&format!("{ESTIMATE} --threshold 12 --bootstrap 20 {flags}"));
    let row = &json["results"][0];
    let parse = |line: &str| {
        line.split_once(',')
            .map(|(value, weight)| (value.parse().unwrap(), weight.parse().unwrap()))
            .unwrap()
    };
    let atoms: Vec<(f64, f64)> = folder.read("atoms.csv").lines().skip(1).map(parse).collect();
    let mean = |f: &dyn Fn(f64) -> f64| {
        atoms.iter().map(|&(value, weight)| weight * f(value)).sum::<f64>()
    };
    assert_close(&row["mean"], mean(&|x| x), 1e-12);
    assert_close(&row["quantiles"][0]["value"], 479.4977, 1e-12);
    assert_close(&row["layers"][0]["value"], mean(&|x| (x - 20.0).clamp(0.0, 80.0)), 1e-12);
    assert_close(&row["exceedance"][0]["cdf"], mean(&|x| f64::from(x <= 50.0)), 1e-12);
    assert_close(&row["moments"][0]["value"], mean(&|x| x * x), 1e-12);
    // Rockafellar and Uryasev: the shortfall is the least of q + E(x − q)₊/(1 − level).
    let least = atoms
        .iter()
        .map(|&(q, _)| q + mean(&|x| (x - q).max(0.0)) / 0.01)
        .fold(f64::INFINITY, f64::min);
    assert_close(&row["shortfall"][0]["value"], least, 1e-10);
    assert_eq!(
        (row["bootstrap"]["failures"].as_u64(), folder.read("draws.csv").lines().count()),
        (Some(0), 10_001)
    );
}

#[test]
fn losses_mirror_gains() {
    let folder = Folder::new();
    let gains = folder.json(&format!("{ESTIMATE} --threshold 12 --shortfall 0.99"));
    for name in ["sample.csv", "background.csv"] {
        folder.write(name, folder.read(name).trim_end().replace('\n', "\n-"));
    }
    for flags in ["--tail left --threshold -12", "--tail both --threshold 12"] {
        let losses = folder.json(&format!("{ESTIMATE} {flags} --shortfall 0.01"));
        for field in ["/results/0/mean", "/results/0/threshold", "/results/0/shortfall/0/value"] {
            assert_close(
                losses.pointer(field).unwrap(),
                -number(gains.pointer(field).unwrap()),
                1e-12,
            );
        }
    }
}

#[test]
fn outputs_never_replace_inputs() {
    let folder = Folder::new();
    folder.assert_fails(&format!("{ESTIMATE} --atoms ./background.csv"), 2, &["background.csv"]);
    folder.assert_fails("summarize sample.csv --output sample.csv", 2, &["sample.csv"]);
    folder.assert_fails(
        &format!("{ESTIMATE} --method mean --quantiles 0.9"),
        2,
        &["only the mean"],
    );
}

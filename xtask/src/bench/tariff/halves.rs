//! Real policies: a random half is priced from the other half, as `backtest --holdout` does.

use std::path::Path;

use anyhow::Result;
use meanest::Sample;
use meanest::backtest::{Holdout, Predictor, Standings};
use meanest::tariff::{Book, Risk, Tariff};

use crate::bench::Options;
use crate::bench::report::{Cell, Table};
use crate::data::frame::Frame;

/// The columns that are cut into bands, and where.
const AGES: [&str; 3] = ["OwnerAge", "age_policyholder", "age"];
const AGE_BANDS: [f64; 6] = [26.0, 30.0, 36.0, 45.0, 55.0, 65.0];

type Factors = &'static [&'static str];

struct Source {
    name: &'static str,
    file: &'static str,
    /// The columns of costs, exposures and claims.
    columns: [&'static str; 3],
    /// The sets of factors on which the model was developed,
    developed: &'static [Factors],
    /// and those that were run only when it was fixed.
    unseen: &'static [Factors],
    /// An earlier model's factors, and those of a loading on it.
    loadings: &'static [(Factors, Factors)],
}

const SOURCES: [Source; 5] = [
    Source {
        name: "Belgian",
        file: "policy_be_mtpl",
        columns: ["amount", "expo", "nclaims"],
        developed: &[&["province"], &["province", "bm"], &["province", "coverage", "bm"]],
        unseen: &[
            &["fuel", "use", "agec"],
            &["province", "coverage", "fuel", "fleet", "bm", "power"],
        ],
        loadings: &[
            (&["coverage", "bm"], &["province"]),
            (&["province", "bm"], &["fuel", "coverage"]),
        ],
    },
    Source {
        name: "Australian",
        file: "policy_aus_motor",
        columns: ["ClaimAmount", "Exposure", "ClaimNb"],
        developed: &[&["VehBody"], &["VehBody", "DrivAge", "VehAge"]],
        unseen: &[&["DrivAge", "VehAge"]],
        loadings: &[(&["DrivAge", "VehAge"], &["VehBody"])],
    },
    Source {
        name: "Swedish",
        file: "policy_se_motorcycle",
        columns: ["ClaimAmount", "Exposure", "ClaimNb"],
        developed: &[&["Area", "OwnerAge"], &["Area", "OwnerAge", "RiskClass"]],
        unseen: &[
            &["VehAge", "BonusClass"],
            &["Area", "OwnerAge", "RiskClass", "VehAge", "BonusClass"],
        ],
        loadings: &[(&["OwnerAge", "RiskClass"], &["Area"])],
    },
    Source {
        name: "Dutch",
        file: "policy_nl_mtpl",
        columns: ["amount", "exposure", "nclaims"],
        developed: &[&["zip", "age_policyholder"]],
        unseen: &[&["age_policyholder", "bm", "power"]],
        loadings: &[(&["age_policyholder"], &["zip"])],
    },
    Source {
        name: "French",
        file: "policy_fr_pg15_nested",
        columns: ["cost", "exposure", "nclaims"],
        developed: &[&["region", "subregion"], &["region", "age", "occupation"]],
        unseen: &[
            &["car_type", "car_size", "car_group"],
            &["subregion", "age", "occupation", "bonus", "car_group"],
        ],
        loadings: &[
            (&["age", "occupation", "bonus"], &["subregion"]),
            (&["region", "age"], &["car_group", "occupation"]),
        ],
    },
];

pub fn tables(options: &Options, folder: &Path) -> Result<Vec<Table>> {
    let header = "Table: factors | Cells | auto | auto, claims not counted | GLM | Capped credibility | auto, as % of the best rival";
    let (mut developed, mut unseen) =
        (Table::new("developed", header), Table::new("unseen", header));
    let mut loaded = Table::new(
        "loadings",
        "Table: earlier model; loading | auto | GLM | Capped credibility | The earlier model",
    );
    let holdout = Holdout::default().with_seed(options.seed);
    for source in &SOURCES {
        let frame = Frame::read(folder, source.file)?;
        let exposures = frame.numbers(source.columns[1])?;
        let frame = frame.part(|at| exposures[at] > 0.0);
        for factors in source.developed {
            developed.push(source.row(&frame, factors, &holdout)?);
        }
        for factors in source.unseen.iter().filter(|_| options.full) {
            unseen.push(source.row(&frame, factors, &holdout)?);
        }
        for (earlier, factors) in source.loadings {
            let standings = holdout.of_book(&source.loaded(&frame, earlier, factors)?, None)?;
            let name = format!("{}: {}; {}", source.name, earlier.join(", "), factors.join(", "));
            let methods =
                [Predictor::Auto, Predictor::Glm, Predictor::CappedCredibility, Predictor::Offset];
            loaded.push([name.into()].into_iter().chain(methods.map(|it| saved(&standings, it))));
        }
    }
    Ok(vec![developed, unseen, loaded])
}

fn saved(standings: &Standings, method: Predictor) -> Cell {
    Cell::figure(standings.saving(method).map(|it| it.share), 100.0, 2)
}

impl Source {
    fn book(&self, frame: &Frame, factors: &[&str]) -> Result<Book<'static>> {
        let [cost, exposure, claims] = self.columns.map(|name| frame.numbers(name));
        let mut book = Book::new(Sample::from_vec(cost?)?);
        (book.exposure, book.claims) = (Some(exposure?), Some(claims?));
        book.factors = factors.iter().map(|name| factor(frame, name)).collect::<Result<_>>()?;
        Ok(book)
    }

    fn row(&self, frame: &Frame, factors: &[&str], holdout: &Holdout) -> Result<Vec<Cell>> {
        let mut book = self.book(frame, factors)?;
        let counted = holdout.of_book(&book, None)?;
        book.claims = None;
        let uncounted = holdout.of_book(&book, None)?;
        let share = |method| counted.saving(method).map_or(f64::MIN, |it| it.share.value);
        let rivals = [Predictor::Glm, Predictor::Credibility, Predictor::CappedCredibility];
        let best = rivals.map(share).into_iter().fold(f64::MIN, f64::max);
        Ok(vec![
            format!("{}: {}", self.name, factors.join(", ")).into(),
            counted.groups.into(),
            saved(&counted, Predictor::Auto),
            saved(&uncounted, Predictor::Auto),
            saved(&counted, Predictor::Glm),
            saved(&counted, Predictor::CappedCredibility),
            // A share of next to nothing says nothing.
            if best > 0.005 {
                Cell::number(100.0 * share(Predictor::Auto) / best, 0)
            } else {
                Cell::none()
            },
        ])
    }

    /// Two thirds of the rows, whose offsets come from a tariff that was fitted to the other third.
    fn loaded(&self, frame: &Frame, earlier: &[&str], factors: &[&str]) -> Result<Book<'static>> {
        let whole = self.book(frame, earlier)?;
        let is_earlier = |at: usize| at.is_multiple_of(3);
        let mut past = self.book(&frame.part(is_earlier), &[])?;
        let kept = |codes: &Vec<u32>| {
            (0..codes.len()).filter(|&at| is_earlier(at)).map(|at| codes[at]).collect()
        };
        past.factors = whole.factors.iter().map(kept).collect();
        let fit = Tariff::default().fit(&past)?;
        let price = fit.pricer(0.95)?;
        let offset = |(at, exposure): (usize, &f64)| {
            Ok(exposure
                * price(&Risk::new(whole.factors.iter().map(|it| Some(it[at])).collect()))?.rate)
        };
        let exposures =
            whole.exposure.iter().flatten().enumerate().filter(|&(at, _)| !is_earlier(at));
        let mut book = self.book(&frame.part(|at| !is_earlier(at)), factors)?;
        book.offset = Some(exposures.map(offset).collect::<Result<_>>()?);
        Ok(book)
    }
}

fn factor(frame: &Frame, name: &str) -> Result<Vec<u32>> {
    if !AGES.contains(&name) {
        return frame.levels(&[name]);
    }
    let band = |age: f64| AGE_BANDS.partition_point(|&from| from <= age) as u32;
    Ok(frame.numbers(name)?.into_iter().map(band).collect())
}

//! The effect within each segment of the units, and whether the segments differ.
//!
//! Each arm of each segment has a scale of its own, and all of them share one shape of amounts. So a thin segment borrows the
//! whole experiment's tail.

use meanest_core::Error;
use rayon::prelude::*;

use super::arm::Arm;
use super::estimates::against_the_rest;
use super::fit::Fit;
use super::heterogeneity::heterogeneity;
use super::inference::Inference;
use super::pair::Pairs;
use super::results::{Heterogeneity, Segment};
use super::sums::ArmSums;
use super::test::Test;

/// An arm of a segment has no result with fewer units than this.
const FEWEST_UNITS: u64 = 10;

/// The segments, and those of their arms that are large enough to be compared.
struct Parts {
    segments: Vec<Segment>,
    arms: Vec<Arm<'static>>,
    /// For each segment and arm, its index among those.
    places: Vec<Vec<Option<usize>>>,
}

impl Parts {
    fn new(arms: &[Arm<'_>]) -> Result<Self, Error> {
        let partitions =
            || arms.iter().enumerate().filter_map(|(at, it)| Some((at, it.segments.as_ref()?)));
        let mut codes = Vec::from_iter(partitions().flat_map(|(_, it)| it.codes.iter().copied()));
        codes.sort_by(f64::total_cmp);
        codes.dedup();
        let empty =
            |&code: &f64| Segment { code, sizes: vec![0; arms.len()], comparisons: Vec::new() };
        let mut parts = Self {
            segments: codes.iter().map(empty).collect(),
            arms: Vec::new(),
            places: vec![vec![None; arms.len()]; codes.len()],
        };
        for (arm, partition) in partitions() {
            for (code, rows) in partition.codes.iter().zip(partition.rows()) {
                let (segment, part) =
                    (codes.partition_point(|it| it < code), arms[arm].of_rows(&rows)?);
                parts.segments[segment].sizes[arm] = part.sample.count();
                if is_enough(&part) {
                    parts.places[segment][arm] = Some(parts.arms.len());
                    parts.arms.push(part);
                }
            }
        }
        Ok(parts)
    }
}

fn is_enough(part: &Arm<'_>) -> bool {
    part.sample.count() >= FEWEST_UNITS
        && part.mean_denominator() > 0.0
        && part.clusters.as_ref().is_none_or(|clusters| clusters.codes.len() > 1)
}

/// What the segments show.
pub(super) struct Segmented {
    /// Their comparisons have their evidence still to be settled.
    pub segments: Vec<Segment>,
    /// For each arm, the test that its lift differs between them.
    pub heterogeneity: Vec<Option<Heterogeneity>>,
}

pub(super) fn compare(
    whole: &[Arm<'_>],
    control: usize,
    inference: &Inference,
    margin: Option<f64>,
) -> Result<Segmented, Error> {
    let Parts { mut segments, arms, places } = Parts::new(whole)?;
    if arms.len() < 2 {
        return Ok(Segmented { segments, heterogeneity: vec![None; whole.len()] });
    }
    let fit = Fit::new(&arms, None)?;
    // The rest only say whether a part keeps its own level, and a cluster may lie in several of them.
    let unclustered =
        fit.arms.iter().map(|arm| ArmSums { clusters: None, moments: arm.moments.clone(), ..*arm });
    let rest = against_the_rest(&fit, &Vec::from_iter(unclustered));
    let pairs = Pairs { fit: &fit, rest: &rest, inference, margin };
    let fill = |(segment, places): (&mut Segment, &Vec<Option<usize>>)| {
        let mut tests = Vec::new();
        for (arm, place) in places.iter().enumerate().filter(|&(arm, _)| arm != control) {
            let Some((base, place)) = places[control].zip(*place) else { continue };
            let regression = fit.regression([&fit.arms[base], &fit.arms[place]]);
            let mut comparison = pairs.compare([base, place], &regression)?;
            comparison.arm = arm;
            tests.push((arm, Test::new(&regression, comparison.plain_weight, fit.setting())));
            segment.comparisons.push(comparison);
        }
        Ok(tests)
    };
    let tests: Vec<Result<_, Error>> = segments.par_iter_mut().zip(&places).map(fill).collect();
    let tests = tests.into_iter().collect::<Result<Vec<_>, _>>()?;
    let of_arm = |arm: usize| {
        let own = tests.iter().flatten().filter(|it| it.0 == arm).map(|(_, test)| test);
        heterogeneity(&Vec::from_iter(own), inference)
    };
    Ok(Segmented { segments, heterogeneity: (0..whole.len()).map(of_arm).collect() })
}

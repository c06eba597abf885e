//! Bühlmann and Straub's premiums as estimates.

use meanest_baselines::{Premium, Risk, buhlmann_straub};
use meanest_core::rating::Group;
use meanest_core::{Diagnostics, Error, Estimate};

/// Each group's estimate. One with no exposure takes no part.
pub(super) fn estimates(groups: &[Group<'_>]) -> Result<Vec<Result<Estimate, Error>>, Error> {
    let risks: Vec<Result<Risk, Error>> = groups.iter().map(risk).collect();
    let usable: Vec<Risk> = risks.iter().flatten().copied().collect();
    let mut premiums = buhlmann_straub(&usable)?.into_iter();
    let next_estimate = |(group, risk): (&Group<'_>, Result<Risk, Error>)| {
        risk?;
        estimate(group, premiums.next().ok_or(meanest_evt::Error::Empty)?)
    };
    Ok(groups.iter().zip(risks).map(next_estimate).collect())
}

fn risk(group: &Group<'_>) -> Result<Risk, Error> {
    group.check_exposed()?;
    Ok(match group.exposure() {
        Some(exposure) => Risk::with_exposure(group.sample(), exposure)?,
        None => Risk::new(group.sample()),
    })
}

fn estimate(group: &Group<'_>, premium: Premium) -> Result<Estimate, Error> {
    let exposure = group.mean_exposure();
    let (mean, std_error) = (premium.mean * exposure, premium.std_error * exposure);
    let mut diagnostics = Diagnostics::default();
    diagnostics.credibility = Some(premium.credibility);
    diagnostics.background_weight = Some(1.0 - premium.credibility);
    Estimate::borrowed("credibility", group.sample(), mean, std_error)?
        .with_diagnostics(diagnostics)
        .per(exposure, 1.0)
}

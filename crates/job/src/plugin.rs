//! An estimator or a rater of the caller's own.

use std::sync::Arc;

use meanest::{Estimator, Rater};
use meanest_read::Message;

use crate::error::{Error, Result};
use crate::request::Request;

#[derive(Clone)]
pub struct Plugin {
    /// What reports call it.
    pub name: String,
    pub model: Model,
}

#[derive(Clone)]
pub enum Model {
    Estimator(Arc<dyn Estimator>),
    Rater(Arc<dyn Rater>),
}

impl Plugin {
    pub fn estimator(&self) -> Option<&Arc<dyn Estimator>> {
        if let Model::Estimator(estimator) = &self.model { Some(estimator) } else { None }
    }

    pub fn rater(&self) -> Option<&Arc<dyn Rater>> {
        if let Model::Rater(rater) = &self.model { Some(rater) } else { None }
    }

    /// Refuses a job that has no place for it, and any setting that it would leave without effect.
    fn check(&self, request: &Request, given: &[&'static str]) -> Result<()> {
        const OF_METHOD: &[&str] = &["method", "threshold", "kappa", "fit"];
        let refused: &[&str] = match (request, &self.model) {
            (Request::Estimate(_), Model::Estimator(_)) => {
                &["claims", "offset", "deductible", "limit", "rows", "relativities"]
            }
            (Request::Estimate(_), Model::Rater(_)) => {
                &["background", "tail", "balance", "bootstrap"]
            }
            (Request::Backtest(it), Model::Rater(_)) if it.holdout.is_none() => {
                return Err(
                    self.refusal(Message::default().advice("is a rater, so it needs {holdout}"))
                );
            }
            (Request::Backtest(_), _) => &[],
            _ => {
                return Err(
                    self.refusal(Message::new("can serve only in an estimate or a backtest"))
                );
            }
        };
        let is_refused = |name: &&&str| refused.contains(name) || OF_METHOD.contains(name);
        given.iter().find(is_refused).map_or(Ok(()), |name| {
            let cause = Message::new("takes the method's place, and cannot be used with ");
            Err(self.refusal(cause.setting(name, "").text("; drop that")))
        })
    }

    fn refusal(&self, cause: Message) -> Error {
        Error::request(Message::new(format!("{:?} ", self.name)).then(cause))
    }
}

pub fn check(plugins: &[Plugin], request: &Request, has_background: bool) -> Result<()> {
    if let ([_, second, ..], Request::Estimate(_)) = (plugins, request) {
        return Err(second.refusal(Message::new(
            "is a second method, and an estimate has one; run a job for each",
        )));
    }
    let mut given = request.given();
    given.extend(has_background.then_some("background"));
    plugins.iter().try_for_each(|plugin| plugin.check(request, &given))
}

use std::ops::ControlFlow;

use meanest::compare::Arm;
use meanest::plan::{Goal, Plan};
use meanest::{Error, Sample};

use crate::support::*;

/// Whole numbers from 0 to 99, whose mean is 49.5 and whose variance is 833.25.
fn uniform(repeats: u64) -> Arm<'static> {
    Arm::new(Sample::from_pairs((0..100).map(|value| (f64::from(value), repeats))).unwrap())
}

#[test]
fn on_a_light_tail_it_agrees_with_the_normal_formula() {
    let size = |lift: f64| {
        (1.959_964_f64 + 0.841_621).powi(2) * 833.25 * (1.0 + (1.0 + lift).powi(2))
            / (lift * 49.5).powi(2)
    };
    let sized = Plan::new(Goal::Lift(0.05)).run(&uniform(1000)).unwrap();
    assert_close(sized.tests[1].point.unwrap().units_per_arm as f64, size(0.05), 0.1);
    assert!(sized.warnings.is_empty() && sized.tests[1].curve.first().unwrap().power < 0.4);

    let detectable = Plan::new(Goal::Units(size(0.1) as u64)).run(&uniform(2)).unwrap();
    assert_close(detectable.tests[1].point.unwrap().lift, 0.1, 0.05);
    assert_eq!(detectable.warnings[0].code(), "little_history");
}

#[test]
fn it_stops_when_asked_and_refuses_what_cannot_be_planned() {
    let stopped = Plan::new(Goal::Lift(0.1)).with_progress(|_| ControlFlow::Break(()));
    assert!(matches!(stopped.run(&uniform(1)), Err(Error::Cancelled)));
    for goal in [Goal::Lift(0.0), Goal::Lift(f64::NAN), Goal::Lift(-1.0), Goal::Units(1)] {
        assert!(Plan::new(goal).run(&uniform(1)).is_err(), "{goal:?}");
    }
}

/// The sum of the values of the groups that have an estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Total {
    /// As observed.
    pub observed: f64,
    /// As the estimates have it: each one times its group's rows or exposure.
    pub fitted: f64,
}

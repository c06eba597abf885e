//! Both samples' positive values, shared out among two dozen nodes along the sample's own log scale.
//!
//! A value is split between the two nodes around it so that its mean is kept. Nothing jumps as a value moves, so
//! summaries and ties need no care, and the cost of a fit does not grow with the data.

use std::sync::LazyLock;

use meanest_tilt::SufficientStatistic;

use super::amounts::Amounts;

/// The statistic's components: an intercept, a bounded tilt, a logarithmic tilt, and the soft steps.
pub(super) const TERMS: usize = 3 + STEPS.len();
/// The positions of the soft steps. A position is a normal score if the sample is lognormal.
pub(super) const STEPS: [f64; 6] = [-1.5, -0.6, 0.3, 1.2, 2.1, 3.2];
/// The nodes' positions, closest where the sample is dense. The first node stands at the value 0.
const POSITIONS: [f64; 25] = [
    -3.2, -2.5, -1.9, -1.45, -1.1, -0.75, -0.45, -0.15, 0.15, 0.45, 0.75, 1.05, 1.35, 1.65, 2.0,
    2.35, 2.7, 3.1, 3.6, 4.2, 5.0, 6.0, 7.5, 10.0, 14.0,
];
/// The most nodes: those, and one at the cap.
pub(super) const MAX_NODES: usize = POSITIONS.len() + 1;
/// The width over which the two tilts bend, and that of a step.
const TILT_WIDTH: f64 = 0.9;
const STEP_WIDTH: f64 = 0.45;
/// The mean of the top 30% of a standard normal law.
const NORMAL_TOP_MEAN: f64 = 1.16;
/// The least spread of the logs, for a sample that is mostly one value.
const LEAST_SPREAD: f64 = 0.05;
/// A sample's own scale has half the say when it has this many amounts.
const HALF_SAY: f64 = 4.0;
/// The sample gets this much of an amount from the pooled law, so that one with none has that law as its fit.
const PSEUDO_COUNT: f64 = 0.1;

static STATISTICS: LazyLock<[[f64; TERMS]; POSITIONS.len()]> =
    LazyLock::new(|| POSITIONS.map(statistic));

pub(super) fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

/// The statistic, whose excess is a position and whose bandwidth is the width of the two tilts. Each component but the first is
/// shifted to have a mean near 0 in the sample.
struct Shape;

impl SufficientStatistic for Shape {
    fn evaluate(&self, position: f64, width: f64, terms: &mut [f64]) {
        let bend = position / width;
        terms[0] = 1.0;
        terms[1] = 4.0 * logistic(bend) - 2.0;
        terms[2] = width * (bend.max(0.0) + (-bend.abs()).exp().ln_1p()) - 0.3;
        for (term, step) in terms[3..].iter_mut().zip(STEPS) {
            *term = logistic((position - step) / STEP_WIDTH) - logistic(-step / 0.74);
        }
    }

    fn dimension(&self) -> usize {
        TERMS
    }
}

fn statistic(position: f64) -> [f64; TERMS] {
    let mut terms = [0.0; TERMS];
    Shape.evaluate(position, TILT_WIDTH, &mut terms);
    terms
}

/// The centre and spread of a sample's logs, in units of the cap, from two trimmed means.
#[derive(Clone, Copy)]
pub(super) struct LogScale {
    centre: f64,
    spread: f64,
}

impl LogScale {
    /// The centre is the mean log of the middle 40%, and the spread comes from that of the top 30%.
    fn of(amounts: &Amounts, cap: f64) -> Self {
        let (count, capped) = (amounts.count(), amounts.at_most(cap));
        let [top, middle] =
            [(0.0, 0.3), (0.3, 0.7)].map(|(from, to)| capped.mean_log(from * count, to * count));
        Self { centre: middle - cap.ln(), spread: (top - middle) / NORMAL_TOP_MEAN }
    }

    /// That of the sample, or of `both` samples as far as it has too few amounts to show one.
    pub fn of_sample(sample: &Amounts, both: &Amounts, cap: f64) -> Self {
        let (pooled, say) =
            (Self::of(both, cap), 1.0 - (1.0 + (sample.count() / HALF_SAY).powi(2)).recip());
        let own = if say > 0.0 { Self::of(sample, cap) } else { pooled };
        Self {
            centre: pooled.centre + say * (own.centre - pooled.centre),
            spread: (pooled.spread + say * (own.spread - pooled.spread)).max(LEAST_SPREAD),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    /// In units of the cap.
    pub value: f64,
    pub statistic: [f64; TERMS],
    /// The sample's count here.
    pub own: f64,
    /// The count of both samples.
    pub pooled: f64,
    /// What the background's count would gain if its values all fell by the [nudge](Grid::nudge).
    pub shift: f64,
}

/// The nodes, from the value 0 up to the cap.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub nodes: Vec<Node>,
    /// Larger values count as this one.
    pub cap: f64,
    /// A relative change that is small beside the sample's spread.
    pub nudge: f64,
}

/// Where a value falls among the nodes.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The node at or above it.
    pub upper: usize,
    /// The share of it that goes to that node. The rest goes to the one below.
    pub share: f64,
}

impl Place {
    /// The straight line between the two nodes' `heights`.
    pub fn interpolate(self, heights: &[f64]) -> f64 {
        (1.0 - self.share) * heights[self.upper - 1] + self.share * heights[self.upper]
    }
}

impl Grid {
    pub fn new(sample: &Amounts, background: &Amounts, scale: LogScale, cap: f64) -> Self {
        let mut grid = Self { nodes: empty_nodes(scale), cap, nudge: 0.1 * scale.spread.min(1.0) };
        for (value, count) in sample.iter() {
            grid.add(value, count, |node| &mut node.own);
            grid.add(value, count, |node| &mut node.pooled);
        }
        let nudge = grid.nudge;
        for (value, count) in background.iter() {
            grid.add(value, count, |node| &mut node.pooled);
            grid.add(value, -count, |node| &mut node.shift);
            grid.add((1.0 - nudge) * value, count, |node| &mut node.shift);
        }
        let pooled = sample.count() + background.count();
        for node in &mut grid.nodes {
            let count = PSEUDO_COUNT * node.pooled / pooled;
            (node.own, node.pooled) = (node.own + count, node.pooled + count);
        }
        grid
    }

    /// Shares out so much of a value between the `field` of the two nodes around it.
    fn add(&mut self, value: f64, count: f64, field: impl Fn(&mut Node) -> &mut f64) {
        let Place { upper, share } = self.place(value);
        *field(&mut self.nodes[upper]) += share * count;
        *field(&mut self.nodes[upper - 1]) += (1.0 - share) * count;
    }

    /// The place of a positive value.
    pub fn place(&self, value: f64) -> Place {
        let value = value.min(self.cap) / self.cap;
        let upper = self.nodes.partition_point(|node| node.value < value).max(1);
        let (low, high) = (self.nodes[upper - 1].value, self.nodes[upper].value);
        Place { upper, share: (value - low) / (high - low) }
    }
}

fn empty_nodes(scale: LogScale) -> Vec<Node> {
    let node = |value, statistic| Node { value, statistic, own: 0.0, pooled: 0.0, shift: 0.0 };
    let cap_position = -scale.centre / scale.spread;
    let mut nodes = Vec::with_capacity(MAX_NODES);
    nodes.push(node(0.0, STATISTICS[0]));
    for (position, statistic) in POSITIONS.into_iter().zip(*STATISTICS).skip(1) {
        let value = (scale.centre + scale.spread * position).exp();
        // A node at the cap would add nothing, and one that underflows would not differ from the first.
        if position < cap_position - 1e-6 && value >= f64::MIN_POSITIVE {
            nodes.push(node(value, statistic));
        }
    }
    nodes.push(node(1.0, statistic(cap_position)));
    nodes
}

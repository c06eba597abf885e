//! The components of the prior: a regular grid of three standard deviations for the tilt's coefficients.

use super::grid::{STEPS, TERMS};

/// Of the bounded tilt, which changes the scale.
const SCALES: [f64; 6] = [0.02, 0.06, 0.15, 0.35, 0.9, 2.5];
/// Of the logarithmic tilt, which changes the tail index.
const INDICES: [f64; 3] = [0.02, 0.15, 0.9];
/// Of a soft step at the median, which changes the shape, and the rate at which its log grows with the step's position.
/// All but the last leave the far tail alone.
const SHAPES: [(f64, f64); 5] = [(0.03, 0.0), (0.1, -0.7), (0.35, -1.0), (1.2, -1.2), (2.0, 0.0)];
/// The intercept's prior is next to flat, and no other is wider.
const WIDEST: f64 = 10.0;

/// The number of components.
pub const COMPONENTS: usize = SCALES.len() * INDICES.len() * SHAPES.len();

/// A place in the grid.
#[derive(Clone, Copy)]
pub(super) struct Component {
    scale: usize,
    index: usize,
    shape: usize,
}

impl Component {
    /// With the scale changing fastest.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        let (scales, indices) = (SCALES.len(), INDICES.len());
        (0..COMPONENTS).map(move |at| Self {
            scale: at % scales,
            index: at / scales % indices,
            shape: at / scales / indices,
        })
    }

    /// Whether it differs from the one before only by a wider scale.
    pub fn follows_on(self) -> bool {
        self.scale > 0
    }

    /// Whether it leaves the shape so free that the background says nothing.
    pub fn is_unrelated(self) -> bool {
        self.shape == SHAPES.len() - 1
    }

    /// The root sum of squares of its three standard deviations.
    pub fn spread(self) -> f64 {
        (SCALES[self.scale].powi(2) + INDICES[self.index].powi(2) + SHAPES[self.shape].0.powi(2))
            .sqrt()
    }

    /// The number of steps in the grid to `other`.
    pub fn distance(self, other: Self) -> f64 {
        (self.scale.abs_diff(other.scale)
            + self.index.abs_diff(other.index)
            + self.shape.abs_diff(other.shape)) as f64
    }

    /// Those of the coefficients, which are independent and normal with mean 0.
    pub fn std_devs(self) -> [f64; TERMS] {
        let (step, growth) = SHAPES[self.shape];
        std::array::from_fn(|term| match term {
            0 => WIDEST,
            1 => SCALES[self.scale],
            2 => INDICES[self.index],
            _ => (step * (growth * STEPS[term - 3]).exp()).min(WIDEST),
        })
    }
}

//! One octave of cellular noise (after Worley, 1996): round lobes, with creases where they meet.
//!
//! The feature points are the nodes of cubic grids that lie at random angles to each other. The nearest node of each is
//! found by rounding, so there is no table and no search, and together they show no rows. Plane waves cost more, and
//! look like fur.

use crate::math::simd::*;
use crate::math::{Random, Vec3};

/// One would show its rows, and a third adds little.
pub const GRIDS: usize = 2;
/// The mean and the standard deviation of the squared distance to the nearest feature point, in cells.
const MEAN: f32 = 0.177;
const DEVIATION: f32 = 0.0971;
/// The slope turns round within this much of a crease, in squared cells, or the light would show a ruled line.
const CREASE: f32 = 0.07;
/// It fades out between these squared distances from a node, before it would jump at a face of the node's cell.
const SLOPE_REACH: (f32, f32) = (0.25, 0.19);

/// A number for each axis of each grid.
pub type PerAxis<T> = [[T; 3]; GRIDS];

pub struct Octave {
    /// In cells per metre.
    pub axes: PerAxis<Vec3>,
    phases: PerAxis<f32>,
}

pub struct Lobes<S: Simd> {
    /// Highest in the middle of a lobe, with a mean of zero and a variance of one.
    pub height: F<S>,
    /// How fast that rises along the direction that was asked for.
    pub slope: F<S>,
}

impl Octave {
    pub fn new(cell_m: f32, random: &mut Random) -> Self {
        let axes = std::array::from_fn(|_| {
            let first = random.normal_vector().normalize();
            let second = first.cross(&random.normal_vector()).normalize();
            [first, second, first.cross(&second)].map(|axis| axis / cell_m)
        });
        Self { axes, phases: std::array::from_fn(|_| std::array::from_fn(|_| random.unit())) }
    }

    /// How many cells a vector crosses along each axis.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "iterators are not unrolled here")]
    pub fn crossed<S: Simd>(&self, vector: V3<S>) -> PerAxis<F<S>> {
        let mut cells = [[vector.x; 3]; GRIDS];
        for grid in 0..GRIDS {
            for axis in 0..3 {
                cells[grid][axis] = vector.along(self.axes[grid][axis]);
            }
        }
        cells
    }

    /// The way from the nearest node of each grid, in cells.
    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "iterators are not unrolled here")]
    pub fn offsets<S: Simd>(&self, mut cells: PerAxis<F<S>>) -> PerAxis<F<S>> {
        for grid in 0..GRIDS {
            for axis in 0..3 {
                cells[grid][axis] = (cells[grid][axis] + self.phases[grid][axis]).wrapped();
            }
        }
        cells
    }
}

impl<S: Simd> Lobes<S> {
    /// `direction` is in cells too.
    #[inline(always)]
    pub fn new([first, second]: &PerAxis<F<S>>, direction: &PerAxis<F<S>>) -> Self {
        let (first, second) = (V3::new(first[0], first[1], first[2]), V3::new(second[0], second[1], second[2]));
        let [[a, b, c], [d, e, f]] = *direction;
        let (nearest, nearer) = (first.dot(first).min(second.dot(second)), first.dot(first) - second.dot(second));
        let away =
            first.dot(V3::new(a, b, c)).lerp(second.dot(V3::new(d, e, f)), (nearer * (1.0 / CREASE) + 0.5).saturate());
        let inside = ((SLOPE_REACH.0 - nearest) * (1.0 / (SLOPE_REACH.0 - SLOPE_REACH.1))).saturate();
        Self { height: (MEAN - nearest) * (1.0 / DEVIATION), slope: away * inside * (-2.0 / DEVIATION) }
    }
}

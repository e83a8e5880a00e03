//! The shape of a rut across its way: a floor between two walls, and the berms that hold what came out of it.

use crate::math::simd::*;

/// The berms' height over the depth of the floor.
pub const BERM: f32 = 0.7;
/// A wall's run over its rise, once it has slumped to the angle of repose, and the least run.
const REPOSE: f32 = 1.45;
const MIN_RUN_M: f32 = 0.025;

/// A trench cut into a wider mound of the same volume. Each is a box with smooth sides.
pub struct RutSection<S: Simd> {
    trench: SoftBox<S>,
    mound: SoftBox<S>,
}

#[derive(Clone, Copy)]
struct SoftBox<S: Simd> {
    middle_m: F<S>,
    half_width_m: F<S>,
    /// The reciprocal of its sides' run.
    per_m: F<S>,
    height_m: F<S>,
}

impl<S: Simd> SoftBox<S> {
    /// Blur that is wider than the box flattens it.
    #[inline(always)]
    fn new(middle_m: F<S>, half_width_m: F<S>, run_m: F<S>, height_m: F<S>, blur_m: F<S>) -> Self {
        let per_m = 1.0 / (run_m * run_m + blur_m * blur_m * 2.0).sqrt();
        let fitting = (half_width_m * per_m * 2.0).min(1.0);
        Self { middle_m, half_width_m: half_width_m / fitting, per_m, height_m: height_m * fitting }
    }

    /// How far up its side a place is, from 0 to 1.
    #[inline(always)]
    fn within(&self, across_m: F<S>) -> F<S> {
        ((self.half_width_m - (across_m - self.middle_m).abs()) * self.per_m + 0.5).saturate()
    }

    #[inline(always)]
    fn height_m(&self, across_m: F<S>) -> F<S> {
        let within = self.within(across_m);
        within * within * (3.0 - within * 2.0) * self.height_m
    }

    #[inline(always)]
    fn slope(&self, across_m: F<S>) -> F<S> {
        let within = self.within(across_m);
        (within * (1.0 - within) * self.per_m * self.height_m * 6.0).copysign(self.middle_m - across_m)
    }
}

/// How far from its middle a rut's berms reach, at the most.
pub fn reach_m(half_width_m: f32, depth_m: f32, heaping: f32) -> f32 {
    let mound_m = half_width_m * (1.0 + BERM * (1.0 + heaping.abs())) / (BERM * (1.0 + heaping.abs()));
    (mound_m + (mound_m - half_width_m) * (0.75 + 0.8 * heaping.abs())).max(half_width_m + 2.0 * depth_m) + 0.03
}

impl<S: Simd> RutSection<S> {
    /// `heaping` runs from -1 to 1 as a slide heaps the soil to the right or the left. `slump` is 1 once the walls have
    /// come to rest, and `lumpiness` makes the berms higher and narrower.
    #[inline(always)]
    pub fn new(half_width_m: F<S>, depth_m: F<S>, [heaping, slump, lumpiness]: [F<S>; 3], blur_m: F<S>) -> Self {
        let berm = (heaping.abs() + lumpiness + 1.0) * BERM;
        let (mound_m, cut_m) = (half_width_m * (berm + 1.0) / berm, depth_m * (berm + 1.0));
        let (wall_m, beyond_m) = ((cut_m * slump * REPOSE + MIN_RUN_M).min(half_width_m * 2.0), mound_m - half_width_m);
        Self {
            trench: SoftBox::new(splat(blur_m.simd, 0.0), half_width_m, wall_m, cut_m, blur_m),
            mound: SoftBox::new(
                beyond_m * heaping * 0.8,
                mound_m,
                beyond_m * (slump * 0.5 + 1.0),
                depth_m * berm,
                blur_m,
            ),
        }
    }

    /// 1 within the berms, and 0 beyond them.
    #[inline(always)]
    pub fn cover(&self, across_m: F<S>) -> F<S> {
        self.mound.within(across_m).max(self.trench.within(across_m)).smoothstep(0.0, 0.6)
    }

    #[inline(always)]
    pub fn height_m(&self, across_m: F<S>) -> F<S> {
        self.mound.height_m(across_m) - self.trench.height_m(across_m)
    }

    #[inline(always)]
    pub fn slope(&self, across_m: F<S>) -> F<S> {
        self.mound.slope(across_m) - self.trench.slope(across_m)
    }

    /// The height at which a ray lands, if it crosses the old surface at `across_m` and moves by `drift` as it sinks.
    #[inline(always)]
    pub fn landing_m(&self, across_m: F<S>, drift: F<S>) -> F<S> {
        const STEPS: usize = 6;
        let (top_m, fall_m) = (self.mound.height_m + 1e-4, (self.trench.height_m + 2e-4) * (1.0 / STEPS as f32));
        let mut gap_m = top_m - self.height_m(across_m - drift * top_m);
        let (mut level_m, mut falling) = (top_m, Mask::splat(drift.simd, true));
        for _ in 0..STEPS {
            let next_m = level_m - fall_m - self.height_m(across_m - drift * (level_m - fall_m));
            level_m -= (fall_m * (gap_m / (gap_m - next_m.min(0.0)).max(1e-9))).mask(falling);
            (gap_m, falling) = (next_m, falling & next_m.simd_gt(0.0));
        }
        level_m
    }

    /// The fraction of a sun that is left, if its rays climb by `rise` as they move by `sideways`.
    #[inline(always)]
    pub fn sun_visibility(&self, across_m: F<S>, sideways: F<S>, rise: F<S>) -> F<S> {
        let (height_m, side) = (self.height_m(across_m), splat(rise.simd, 1.0).copysign(sideways));
        let (crest_m, mut horizon) = (self.trench.half_width_m + 0.35 / self.trench.per_m, splat(rise.simd, 0.0));
        for edge in [1.0, -1.0] {
            let distance_m = (crest_m * edge - across_m * side).max(0.01);
            horizon = horizon.max((self.height_m(across_m + distance_m * side) - height_m) / distance_m);
        }
        (horizon * sideways.abs() / rise.max(0.02)).smoothstep(1.15, 0.85)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Heights every millimetre, from 2 m to the right.
    fn heights_m(half_width_m: f32, depth_m: f32, shape: [f32; 3]) -> Vec<f32> {
        let height_m = |step: i32| {
            vectorized!(|s| {
                let shape = shape.map(|part| splat(s, part));
                let section = RutSection::new(splat(s, half_width_m), splat(s, depth_m), shape, splat(s, 0.002));
                section.height_m(splat(s, step as f32 * 0.001))[0]
            })
        };
        (-2000..=2000).map(height_m).collect()
    }

    #[test]
    fn the_berms_hold_what_came_out_of_the_rut_however_it_slid_or_slumped() {
        for (half_width_m, depth_m) in [(0.155, 0.05), (0.08, 0.09), (0.35, 0.01)] {
            for shape in [[0.0, 1.0, 0.0], [0.0, 0.5, 0.3], [1.0, 1.0, 0.0], [-0.6, 0.7, 0.2]] {
                let heights_m = heights_m(half_width_m, depth_m, shape);
                let [heaped, dug] =
                    [1.0, -1.0].map(|sign| heights_m.iter().map(|at| (at * sign).max(0.0)).sum::<f32>());
                assert!(dug * 0.001 > 0.5 * half_width_m * depth_m, "{dug}");
                assert!((heaped / dug - 1.0).abs() < 0.005, "{heaped} for {dug}, of {shape:?}");
                let outermost_mm = (1000.0 * reach_m(half_width_m, depth_m, shape[0])) as usize;
                assert_eq!([heights_m[2000 - outermost_mm], heights_m[2000 + outermost_mm]], [0.0; 2]);
            }
        }
    }

    #[test]
    fn a_slide_heaps_the_soil_on_the_side_that_it_slid_to() {
        let heights_m = heights_m(0.25, 0.05, [1.0, 1.0, 0.0]);
        let heaped = |side: &[f32]| side.iter().map(|height_m| height_m.max(0.0)).sum::<f32>();
        assert!(heaped(&heights_m[2000..]) > 4.0 * heaped(&heights_m[..2000]));
    }
}

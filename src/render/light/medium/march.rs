//! The dust along any ray, from the lattice: for light that is gathered or mirrored, and need not be sharp.

use super::diffuse::Diffuse;
use super::harmonics::{COUNT, harmonics};
use super::phase::cut_off;
use crate::math::simd::*;
use crate::render::trace::{Rays, span};
use crate::world::Terrain;

/// What dust adds to the light along sixteen rays, and the fraction that it leaves.
#[derive(Clone, Copy)]
pub struct Crossing<S: Simd> {
    pub in_scatter: V3<S>,
    /// The sunlight that the lattice leaves with the beam, by its true angle. It may be less than none.
    pub peak: V3<S>,
    pub transmittance: F<S>,
}

impl<S: Simd> Crossing<S> {
    #[inline(always)]
    pub fn clear(s: S) -> Self {
        Self { in_scatter: V3::zero(s), peak: V3::zero(s), transmittance: splat(s, 1.0) }
    }

    /// For a surface that takes the forward peak with the sun's beam.
    #[inline(always)]
    pub fn over(&self, behind: V3<S>) -> V3<S> {
        self.in_scatter + behind * self.transmittance
    }

    /// As an eye would see it.
    #[inline(always)]
    pub fn with_peak_over(&self, behind: V3<S>) -> V3<S> {
        (self.in_scatter + self.peak).at_least(0.0) + behind * self.transmittance
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Steps {
    /// Long steps that each read one cell, at a different point in each lane: for rays that are added up.
    Coarse,
    /// Short steps that blend eight cells: for a ray that is seen by itself.
    Smooth,
}

/// A cell's harmonics of radiance if it were opaque, colour after colour. Then the irradiance of the straight beam
/// times the albedo, and its green times the anisotropy.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct CellSource(pub [Lanes; 2]);

/// Thinner steps than this add no light that shows.
const MIN_OPACITY: f32 = 5e-4;

/// `None` if the rays meet no dust.
#[inline(never)]
pub fn march<S: Simd>(
    diffuse: &Diffuse,
    terrain: &Terrain,
    rays: &Rays<S>,
    [start_m, end_m]: [F<S>; 2],
    steps: Steps,
) -> Option<Crossing<S>> {
    let (s, density, lattice) = (start_m.simd, &diffuse.density, &diffuse.density.lattice);
    outlined!(s, {
        let [enter_m, leave_m] = span(rays, rays.per_direction(), &density.bounds);
        let (mut near_m, end_m) = (start_m.max(enter_m).min(1e6), end_m.min(leave_m));
        if !near_m.simd_lt(end_m).any_true() {
            return None;
        }
        let (mut step_m, growth, within) = match steps {
            Steps::Coarse => (0.6 * lattice.cell_m, 1.8, (ramp(s) * 0.414_214 + 0.03).floor_and_rest().1),
            Steps::Smooth => (0.7 * lattice.cell_m, 1.3, splat(s, 0.5)),
        };
        let (mut sums, mut transmittance) = ([[splat(s, 0.0); LANES]; 2], splat(s, 1.0));
        let sources = &diffuse.sources[..];
        while (near_m.simd_lt(end_m) & transmittance.simd_gt(0.002)).any_true() {
            let length_m = (end_m - near_m).max(0.0).min(step_m).mask(transmittance.simd_gt(0.002));
            let at = rays.at(near_m + length_m * within);
            let footing = density.footing(at);
            let top_m = if steps == Steps::Coarse { footing.top_m } else { footing.blended_top_m };
            let dusty = at.z.simd_lt(top_m) & length_m.simd_gt(0.0);
            near_m += step_m;
            step_m *= growth;
            if !dusty.any_true() {
                continue;
            }
            if steps == Steps::Coarse {
                let cell = density.nearest(&footing, at.z);
                let depth = gather(&density.cells, cell)[1].mask(dusty) * length_m;
                let hidden = absorb(depth, &mut transmittance);
                for lane in set_lanes(hidden.simd_gt(0.0)) {
                    let CellSource([first, second]) = &sources[cell[lane] as usize];
                    sums[0][lane] += load(s, first) * hidden[lane];
                    sums[1][lane] += load(s, second) * hidden[lane];
                }
            } else {
                let (cells, fractions) = lattice.corners(at.x, at.y, at.z - terrain.heights(at.x, at.y));
                let per_m = blend(&density.cells, cells, fractions)[1];
                let hidden = absorb(per_m.mask(dusty) * length_m, &mut transmittance);
                let each = hidden / per_m.max(1e-20);
                for lane in set_lanes(hidden.simd_gt(0.0)) {
                    let (mut first, mut second) = (sums[0][lane], sums[1][lane]);
                    for corner in 0..8 {
                        let cell = cells[corner][lane] as usize;
                        let weight = each[lane] * fractions[corner][lane] * density.cells[cell][1];
                        first += load(s, &sources[cell].0[0]) * weight;
                        second += load(s, &sources[cell].0[1]) * weight;
                    }
                    (sums[0][lane], sums[1][lane]) = (first, second);
                }
            }
        }
        if !transmittance.simd_lt(1.0).any_true() {
            return None;
        }
        let (moments, way) = ([transposed_block(sums[0]), transposed_block(sums[1])], harmonics(-rays.direction));
        let mut colors = [splat(s, 0.0); 3];
        for (color, moments) in colors.iter_mut().zip(moments.as_flattened().chunks(COUNT)) {
            for (&moment, harmonic) in moments.iter().zip(way) {
                *color += moment * harmonic;
            }
        }
        let [.., red, green, blue, weighted, _] = moments[1];
        let g = (weighted / green.max(1e-20)).saturate();
        let peak = V3::new(red, green, blue) * cut_off(g, splat(s, 1.0), rays.direction.along(diffuse.towards_sun));
        Some(Crossing { in_scatter: V3::new(colors[0], colors[1], colors[2]).at_least(0.0), peak, transmittance })
    })
}

/// Takes an optical depth out of `transmittance`, and returns how much that was.
#[inline(always)]
fn absorb<S: Simd>(depth: F<S>, transmittance: &mut F<S>) -> F<S> {
    let hidden = ((1.0 - (-depth).exp()) * *transmittance).mask(depth.simd_gt(MIN_OPACITY));
    *transmittance -= hidden;
    hidden
}

//! The dust's extinction in the cells of a lattice, for rays to cross.

use super::contents::Contents;
use super::lattice::Lattice;
use crate::math::simd::*;
use crate::math::{Bounds, parallel};
use crate::render::trace::{Rays, span};
use crate::world::Terrain;

pub struct Density {
    pub lattice: Lattice,
    /// While the lattice changes size there are two, whose weights add up to one.
    pub weight: f32,
    /// For each cell, the extinction per metre, and the same without the forward peak.
    pub cells: Vec<Texel>,
    /// Round all the cells, in the world.
    pub bounds: Bounds,
}

impl Density {
    pub fn new(lattice: Lattice, weight: f32, contents: &[Contents], terrain: &Terrain) -> Self {
        let column = |index: usize| -> [Texel; LANES] {
            vectorized!(|s| {
                let (contents, per_m3) =
                    (&contents[index], 1.0 / (lattice.layers_m(s).1 * lattice.cell_m * lattice.cell_m));
                let (whole, peakless) =
                    (load(s, &contents.extinction) * per_m3, contents.in_color(s, 1).extinction * per_m3);
                std::array::from_fn(|layer| [whole[layer], peakless[layer], 0.0, 0.0])
            })
        };
        let cells = parallel::tabulate(contents.len(), 512, column).into_flattened();
        // Most of the height is clear air.
        let dusty = |layer: &usize| contents.iter().any(|contents| contents.extinction[*layer] > 0.0);
        let (middles_m, thicknesses_m): (Lanes, Lanes) =
            vectorized!(|s| (*lattice.layers_m(s).0, *lattice.layers_m(s).1));
        let top_m = (0..LANES).rfind(dusty).map_or(0.0, |layer| middles_m[layer] + thicknesses_m[layer]);
        let feet = Vec::from_iter(lattice.columns.iter().map(|&node| lattice.position(node)));
        let feet =
            Bounds::around(feet.iter().zip(terrain.heights_under(&feet)).map(|(at, height_m)| at.push(height_m)));
        let mut bounds = feet.grown(0.5 * lattice.cell_m);
        (bounds.min.z, bounds.max.z) = (bounds.min.z + lattice.base_m, bounds.max.z + top_m);
        Self { lattice, weight, cells, bounds }
    }

    /// The extinction per metre at `points`, which must lie within the bounds.
    #[inline(always)]
    pub fn at<S: Simd>(&self, points: V3<S>, terrain: &Terrain) -> F<S> {
        let (cells, fractions) =
            self.lattice.corners(points.x, points.y, points.z - terrain.heights(points.x, points.y));
        blend(&self.cells, cells, fractions)[0]
    }

    /// The optical depth without the forward peak along the `wanted` of unit rays, to the ground or out of the dust.
    #[inline(never)]
    pub fn depth_along<S: Simd>(&self, rays: &Rays<S>, wanted: Mask<S>, terrain: &Terrain) -> F<S> {
        let s = rays.origin.x.simd;
        outlined!(s, {
            let end_m = span(rays, rays.per_direction(), &self.bounds)[1].mask(wanted).min(1e6);
            let (mut near_m, mut step_m, mut depth) = (0.0, 0.5 * self.lattice.cell_m, splat(s, 0.0));
            while (end_m.simd_gt(near_m) & depth.simd_lt(8.0)).any_true() {
                let length_m = (end_m - near_m).max(0.0).min(step_m).mask(depth.simd_lt(8.0));
                let at = rays.at(length_m * 0.5 + near_m);
                let height_m = at.z - terrain.heights(at.x, at.y);
                let (cell, exists) = self.lattice.nearest(at.x, at.y, height_m);
                depth += (gather(&self.cells, cell)[1] * length_m).mask(exists & height_m.simd_gt(0.0));
                (near_m, step_m) = (near_m + step_m, 1.6 * step_m);
            }
            depth
        })
    }
}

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
    /// For each node of the lattice, a [`Footing`].
    footings: Vec<Texel>,
}

/// The columns nearest to sixteen points. It lets rays cross clear air without reading the terrain or any cell.
pub struct Footing<S: Simd> {
    first_cell: F<S>,
    /// In the world: the ground, the top of the column's dust, and the top of any that is blended with it.
    ground_m: F<S>,
    pub top_m: F<S>,
    pub blended_top_m: F<S>,
}

/// Thinner dust hides less than a thousandth in a hundred metres.
const CLEAR_PER_M: f32 = 1e-5;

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
        let (middles_m, thicknesses_m): (Lanes, Lanes) =
            vectorized!(|s| (*lattice.layers_m(s).0, *lattice.layers_m(s).1));
        let feet = Vec::from_iter(lattice.columns.iter().map(|&node| lattice.position(node)));
        let ([width, height], mut bounds) = (lattice.size, Bounds::EMPTY);
        let mut footings = vec![[0.0, 0.0, f32::MIN, f32::MIN]; width * height];
        for (column, (foot, ground_m)) in feet.iter().zip(terrain.heights_under(&feet)).enumerate() {
            bounds = bounds.union(Bounds::around([foot.push(ground_m + lattice.base_m)]));
            let dusty = |cell: &Texel| cell[0] > CLEAR_PER_M;
            let Some(layer) = cells[column * LANES..][..LANES].iter().rposition(dusty) else { continue };
            let (top_m, [x, y]) = (ground_m + middles_m[layer], lattice.columns[column].map(|index| index as usize));
            footings[y * width + x][..3].copy_from_slice(&[
                (column * LANES) as f32,
                ground_m,
                top_m + 0.5 * thicknesses_m[layer],
            ]);
            // Blending reaches the middle of the next layer, over ground that may be higher.
            let blended_top_m = top_m + 1.5 * thicknesses_m[layer] + lattice.cell_m;
            for row in y.saturating_sub(1)..height.min(y + 2) {
                for footing in &mut footings[row * width..][x.saturating_sub(1)..width.min(x + 2)] {
                    footing[3] = footing[3].max(blended_top_m);
                }
            }
            bounds.max.z = bounds.max.z.max(top_m + thicknesses_m[layer]);
        }
        Self { bounds: bounds.grown(0.5 * lattice.cell_m), lattice, weight, cells, footings }
    }

    #[inline(always)]
    pub fn footing<S: Simd>(&self, points: V3<S>) -> Footing<S> {
        let [first_cell, ground_m, top_m, blended_top_m] =
            gather(&self.footings, self.lattice.nearest_node(points.x, points.y));
        Footing { first_cell, ground_m, top_m, blended_top_m }
    }

    /// The cells that hold points which are `z_m` high in the world, and under the tops of their columns.
    #[inline(always)]
    pub fn nearest<S: Simd>(&self, footing: &Footing<S>, z_m: F<S>) -> I<S> {
        let layer = self.lattice.layer((z_m - footing.ground_m).mask(z_m.simd_lt(footing.top_m)));
        (footing.first_cell + layer.max(0.0).min(LANES as f32 - 1.0).floor()).to_int()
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
    pub fn depth_along<S: Simd>(&self, rays: &Rays<S>, wanted: Mask<S>) -> F<S> {
        let s = rays.origin.x.simd;
        outlined!(s, {
            let end_m = span(rays, rays.per_direction(), &self.bounds)[1].mask(wanted).min(1e6);
            let (mut near_m, mut step_m, mut depth) = (0.0, 0.5 * self.lattice.cell_m, splat(s, 0.0));
            while (end_m.simd_gt(near_m) & depth.simd_lt(8.0)).any_true() {
                let length_m = (end_m - near_m).max(0.0).min(step_m).mask(depth.simd_lt(8.0));
                let at = rays.at(length_m * 0.5 + near_m);
                let footing = self.footing(at);
                let dusty = at.z.simd_lt(footing.top_m) & at.z.simd_gt(footing.ground_m) & length_m.simd_gt(0.0);
                if dusty.any_true() {
                    depth += (gather(&self.cells, self.nearest(&footing, at.z))[1] * length_m).mask(dusty);
                }
                (near_m, step_m) = (near_m + step_m, 1.6 * step_m);
            }
            depth
        })
    }
}

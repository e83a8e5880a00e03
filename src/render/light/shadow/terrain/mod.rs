//! The soft shadows of dunes.
//!
//! Everything is worked out on the relief's own grid, so one table serves every copy of a tile out to the horizon.

pub mod horizon;

use std::sync::Arc;

use self::horizon::{Horizons, PENUMBRA, bearing_and_slope};
use crate::math::simd::*;
use crate::math::{Vec3, smoothstep};
use crate::render::common::cache::{Cached, Same};
use crate::render::common::pattern::{Footprint, level_of_detail};
use crate::world::{Edges, GridSpot, Relief, Terrain, Texture};

#[derive(Default)]
pub struct TerrainShadowCache(Cached<(Same<Terrain>, Vec3, bool), Tables>);

/// Flat ground has none.
pub struct TerrainShadow(Option<(Arc<Terrain>, Arc<Tables>)>);

struct Tables {
    /// The relief's own, or in a draft twice that.
    cell_m: f32,
    /// At every other point of the grid: the heights at which the umbra and the penumbra end.
    ceilings: Texture,
    /// Levels of detail of: the slope along the grid's x and y, how far the sun stands over the land (as a slope),
    /// and the fraction of it that is seen. The first interpolates without steps, and the second filters correctly.
    ground: Vec<Texture>,
    /// About how long shadows are, in cells.
    shadow_length: f32,
}

impl Tables {
    fn new(relief: &Relief, towards_sun: Vec3, halved: bool) -> Self {
        let (field, edges, axis) = (&relief.heights.field, relief.heights.edges, relief.x_axis);
        let halved = if halved { field.halved(edges) } else { None };
        let grid = halved.as_ref().unwrap_or(field);
        let sun = Vec3::new(axis.dot(&towards_sun.xy()), axis.perp(&towards_sun.xy()), towards_sun.z);
        let (per_m, sun_slope) = (1.0 / grid.cell_m, bearing_and_slope(sun).1);
        let height = |column: usize, row: usize| grid.heights_m[row * grid.columns + column] * per_m;
        let horizons = Horizons::new([grid.columns, grid.rows], edges, height, sun);
        let ceilings = Texture::from_fn(grid.columns.div_ceil(2), grid.rows.div_ceil(2), edges, |column, row| {
            let horizon = horizons.at(2 * column, 2 * row);
            [horizon.umbra * grid.cell_m, horizon.penumbra * grid.cell_m, 0.0, 0.0]
        });
        let mut ground = vec![Texture::from_fn(grid.columns, grid.rows, edges, |column, row| {
            let [x, y] = grid.slope(column as isize, row as isize, edges);
            // The land beyond an edge is level at right angles to it.
            let inside = |index, count| f32::from(edges == Edges::Repeat || (1..count - 1).contains(&index));
            let margin = (sun_slope - horizons.at(column, row).slope).clamp(-1.0, 1.0);
            [x * inside(column, grid.columns), y * inside(row, grid.rows), margin, smoothstep(-SOFT, SOFT, margin)]
        })];
        ground.extend(ground[0].coarser_levels());
        let shadow_length = (0.3 * (relief.highest_m - relief.lowest_m) * per_m / sun_slope).clamp(1.0, 1e3);
        Self { cell_m: grid.cell_m, ceilings, ground, shadow_length }
    }

    #[inline(always)]
    fn locate<S: Simd>(&self, relief: &Relief, x: F<S>, y: F<S>) -> GridSpot<S> {
        let (spot, scale) = (relief.locate(x, y), relief.cell_m() / self.cell_m);
        GridSpot { column: spot.column * scale, row: spot.row * scale, ..spot }
    }

    /// Shadows that reach a height map's edge fade beyond it, or they would run on to the horizon.
    #[inline(always)]
    fn faded<S: Simd>(&self, visibility: F<S>, spot: &GridSpot<S>) -> F<S> {
        let Texture { columns, rows, edges: Edges::Extend, .. } = self.ground[0] else { return visibility };
        let outside = (-spot.column).max(spot.column - columns as f32).max(-spot.row).max(spot.row - rows as f32);
        visibility.lerp(1.0, outside.smoothstep(0.0, self.shadow_length))
    }
}

/// A smooth step is steeper in the middle than a straight one, so it needs more room.
const SOFT: f32 = 1.5 * PENUMBRA;
/// The limit on anisotropic taps, for a pixel that sees the ground edge on.
const TAPS: usize = 4;

impl TerrainShadow {
    pub fn new(terrain: &Arc<Terrain>, towards_sun: Vec3, halved: bool, cache: &TerrainShadowCache) -> Self {
        Self(terrain.relief().map(|relief| {
            let tables = cache
                .0
                .get((Same(Arc::clone(terrain)), towards_sun, halved), || Tables::new(relief, towards_sun, halved));
            (Arc::clone(terrain), tables)
        }))
    }

    fn tables(&self) -> Option<(&Relief, &Tables)> {
        self.0.as_ref().and_then(|(terrain, tables)| Some((terrain.relief()?, &**tables)))
    }

    /// The slope along the grid's axes and, last, the sun's visibility, on the finest grid that has no more than about
    /// `max_texels` along a side; and that grid's cell.
    pub fn coarse(&self, max_texels: usize) -> Option<(&Texture, f32)> {
        let (_, Tables { ground, cell_m, .. }) = self.tables()?;
        let fits = |level: &Texture| level.columns * level.rows <= max_texels * max_texels;
        let level = ground.iter().position(fits).unwrap_or(ground.len() - 1);
        Some((&ground[level], cell_m * (1 << level) as f32))
    }

    /// The fraction of the sun's disc that the terrain leaves in view of points on or above it.
    #[inline(never)]
    pub fn sun_visibility<S: Simd>(&self, points: V3<S>) -> F<S> {
        let s = points.x.simd;
        outlined!(s, {
            let Some((relief, tables)) = self.tables() else { return splat(s, 1.0) };
            let spot = tables.locate(relief, points.x, points.y);
            let [umbra, penumbra, ..] = tables.ceilings.sample(spot.column * 0.5, spot.row * 0.5);
            // Sunlit ground must not shade itself where the coarser grid stands a little above it.
            let slack_m = 0.4 * tables.cell_m;
            let under_m = spot.lifted(penumbra) - points.z - slack_m;
            tables.faded((under_m / (penumbra - umbra + slack_m)).smoothstep(1.0, 0.0), &spot)
        })
    }

    /// The slope along x and y, and the fraction of the sun in view, of patches of the ground itself.
    #[inline(always)]
    pub fn on_ground<S: Simd>(&self, footprint: &Footprint<S>) -> ([F<S>; 2], F<S>) {
        let zero = splat(footprint.width.simd, 0.0);
        let Some((relief, tables)) = self.tables() else { return ([zero; 2], zero + 1.0) };
        let spot = tables.locate(relief, footprint.center[0], footprint.center[1]);
        let footprint = footprint.in_texels(relief.x_axis, tables.cell_m);
        let (texels, length) = (footprint.grain(2 * TAPS).min(footprint.width * 3.0), footprint.length().reduce_max());
        let level = level_of_detail(texels, tables.ground.len());
        let mut sum = [zero; 4];
        for index in level.reduce_min() as usize..=level.reduce_max().ceil() as usize {
            let (weight, scale) = ((1.0 - (level - index as f32).abs()).max(0.0), 1.0 / (1 << index) as f32);
            if weight.simd_gt(0.0).any_true() {
                let taps = ((length * scale * 0.7 + 0.5) as usize).clamp(1, TAPS);
                for along in (0..taps).map(|tap| (tap as f32 + 0.5) / taps as f32 - 0.5) {
                    let (column, row) = (spot.column + footprint.axis[0] * along, spot.row + footprint.axis[1] * along);
                    let texel = tables.ground[index].sample(column * scale, row * scale);
                    for channel in 0..4 {
                        sum[channel] += texel[channel] * (weight * (1.0 / taps as f32));
                    }
                }
            }
        }
        let ([along, across, margin, seen], axis) = (sum, relief.x_axis);
        let visibility = margin.smoothstep(-SOFT, SOFT).lerp(seen, texels.max(footprint.length()).smoothstep(0.3, 1.0));
        let (along, across, visibility) =
            (along * spot.left, across * spot.left, visibility.lerp(1.0, 1.0 - spot.left));
        ([along * axis.x - across * axis.y, along * axis.y + across * axis.x], tables.faded(visibility, &spot))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{cos, tan, vec3};
    use crate::world::{HeightField, Sun};

    /// A ridge 2 m high along `x = 0` or `y = 0`, with sides of 45 degrees.
    fn ridge(along_y: bool) -> Arc<Terrain> {
        let height =
            |i: usize| (2.0 - ((if along_y { i % 257 } else { i / 257 }) as f32 - 128.0).abs() * 0.125).max(0.0);
        let field =
            HeightField { columns: 257, rows: 257, cell_m: 0.125, heights_m: (0..257 * 257).map(height).collect() };
        Arc::new(Terrain::bounded(&field))
    }

    #[test]
    fn a_ridge_s_shadow_is_as_long_as_the_sun_s_height_says_from_every_side() {
        for bearing in [0.0f32, 30.0, 55.0, 90.0, 140.0, 200.0, 250.0, 320.0] {
            let (sun, along_y) = (Sun::new(bearing, 12.0, None).towards, (45.0..135.0).contains(&(bearing % 180.0)));
            let shadow = TerrainShadow::new(&ridge(along_y), sun, false, &Default::default());
            let on_ray = |fraction: f32, z: f32| {
                (-sun.xy() / cos(12f32.to_radians()) * (fraction * (2.0 - z) / tan(12f32.to_radians()))).push(z)
            };
            let on_ground = |p: Vec3| {
                vectorized!(|s| shadow.on_ground(&Footprint::round([splat(s, p.x), splat(s, p.y)], splat(s, 0.01))).1[0])
            };
            let in_air = |p: Vec3| vectorized!(|s| shadow.sun_visibility(V3::splat(s, p))[0]);
            assert_eq!([0.88, 1.12].map(|fraction| on_ground(on_ray(fraction, 0.0))), [0.0, 1.0], "{bearing}");
            assert!((on_ground(on_ray(1.0, 0.0)) - 0.5).abs() < 0.1, "{bearing}");
            assert_eq!([0.8, 1.1].map(|fraction| in_air(on_ray(fraction, 0.7))), [0.0, 1.0], "{bearing}");
            assert_eq!(in_air(vec3(sun.x, sun.y, 0.0) * 1.5 + Vec3::z() * 1.5), 1.0, "{bearing}");
        }
    }
}

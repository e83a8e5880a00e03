//! The sky that the land hides from itself, and the light that it sends in its place.
//!
//! Each point of a coarse grid looks outwards along a few bearings. Wherever the land rises over all that is nearer, it
//! fills a band of directions (as in Timonen and Westerholm, 2010), whose light is added up.

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use crate::math::simd::*;
use crate::math::{Rgb, Vec3, cos, parallel, sin};
use crate::render::budget::Budget;
use crate::render::common::cache::{Cached, Same};
use crate::render::common::pyramid::TexturePyramid;
use crate::render::light::shadow::TerrainShadow;
use crate::render::light::sky::Daylight;
use crate::world::{Ground, HeightField, Relief, Terrain, Texture};

/// The bearings of each bounce. The last is the one that is seen.
const BEARINGS: [usize; 3] = [5, 7, 20];
/// Steps grow by this factor, out to this fraction of the grid's side.
const GROWTH: f32 = 1.4;
const REACH: f32 = 0.4;

#[derive(Default)]
pub struct LandLightCache(Cached<(Same<Terrain>, LandSources, &'static Budget), LandMap>);

/// All that the map depends on but the terrain. Ground that is lit only by the sky is taken to see an even one.
#[derive(Clone, Copy, PartialEq)]
struct LandSources {
    towards_sun: Vec3,
    sun_irradiance: Rgb,
    sky_irradiance: Rgb,
    albedo: Rgb,
}

pub struct LandLight {
    sources: LandSources,
    /// Flat ground has none.
    map: Option<(Arc<Terrain>, Arc<LandMap>)>,
}

struct LandMap {
    /// The mean radiance of the land that a point sees, and the fraction of its sky that the land hides.
    texels: TexturePyramid,
    cell_m: f32,
}

impl LandLight {
    pub fn new(
        ground: &Ground,
        daylight: &Daylight,
        shadow: &TerrainShadow,
        budget: &'static Budget,
        cache: &LandLightCache,
    ) -> Self {
        let sources = LandSources {
            towards_sun: daylight.towards_sun,
            sun_irradiance: daylight.sun_irradiance,
            sky_irradiance: vectorized!(|s| daylight.irradiance(V3::splat(s, Vec3::z())).lane(0)),
            albedo: ground.color * (1.0 - 0.5 * ground.wetness),
        };
        let map =
            ground.terrain.relief().zip(shadow.coarse(budget.light.land_texels)).map(|(relief, (slopes, cell_m))| {
                let key = (Same(ground.terrain.clone()), sources, budget);
                (ground.terrain.clone(), cache.0.get(key, || LandMap::new(relief, slopes, cell_m, &sources)))
            });
        Self { sources, map }
    }

    /// The ground's mean albedo.
    #[inline(always)]
    pub fn albedo(&self) -> Rgb {
        self.sources.albedo
    }

    /// The radiance of open, level ground on which this fraction of the sun falls.
    #[inline(always)]
    pub fn level_radiance<S: Simd>(&self, sun_visibility: F<S>) -> V3<S> {
        let LandSources { towards_sun, sun_irradiance, sky_irradiance, albedo } = self.sources;
        (V3::scaled(sun_irradiance * towards_sun.z.max(0.0), sun_visibility) + sky_irradiance) * (albedo * FRAC_1_PI)
    }

    /// Whether the land hides any sky from itself.
    #[inline(always)]
    pub fn is_hilly(&self) -> bool {
        self.map.is_some()
    }

    /// The mean radiance of the land that patches of the ground see, and the fraction of their sky that it hides.
    #[inline(always)]
    pub fn around<S: Simd>(&self, points: V3<S>, width_m: F<S>) -> Option<[F<S>; 4]> {
        let (terrain, map) = self.map.as_ref()?;
        let relief = terrain.relief()?;
        let (spot, scale) = (relief.locate(points.x, points.y), relief.cell_m() / map.cell_m);
        Some(map.texels.filtered(spot.column * scale, spot.row * scale, width_m * (1.0 / map.cell_m)))
    }

    /// The irradiance from the sky and the land [`Self::around`] such patches, which may be a stone's side or a rut's
    /// wall. Bodies and dust leave `sun_visibility` to the ground round them.
    #[inline(always)]
    pub fn irradiance<S: Simd>(
        &self,
        daylight: &Daylight,
        normals: V3<S>,
        around: Option<[F<S>; 4]>,
        sun_visibility: F<S>,
    ) -> V3<S> {
        let (land, hidden) = match around {
            Some(texel) => (V3::of_texel(texel), texel[3]),
            None => (self.level_radiance(sun_visibility), splat(normals.x.simd, 0.0)),
        };
        daylight.irradiance(normals) * (1.0 - hidden) + land * (PI - (normals.z + 1.0) * (1.0 - hidden) * FRAC_PI_2)
    }
}

impl LandMap {
    /// `slopes` holds the slope along the grid's axes and, last, the sun's visibility.
    fn new(relief: &Relief, slopes: &Texture, cell_m: f32, sources: &LandSources) -> Self {
        let (&Texture { columns, rows, edges, .. }, axis, sun) = (slopes, relief.x_axis, sources.towards_sun);
        let sun = Vec3::new(axis.dot(&sun.xy()), axis.perp(&sun.xy()), sun.z);
        let mut coarse: Option<HeightField> = None;
        while let field = coarse.as_ref().unwrap_or(&relief.heights.field)
            && field.cell_m < 0.9 * cell_m
            && let Some(halved) = field.halved(edges)
        {
            coarse = Some(halved);
        }
        let heights = coarse.as_ref().unwrap_or(&relief.heights.field);
        let mut seen = Texture { columns, rows, edges, texels: vec![[0.0; 4]; columns * rows] };
        for bearings in BEARINGS {
            // Each point's radiance, and its height in cells.
            let shining = Texture::from_fn(columns, rows, edges, |column, row| {
                let (column, row) = (column as isize, row as isize);
                let ([x, y, _, sunlit], [red, green, blue, hidden]) = (slopes.at(column, row), seen.at(column, row));
                let normal = Vec3::new(-x, -y, 1.0).normalize();
                let sky = (normal.z + 1.0) / 2.0 * (1.0 - hidden);
                let irradiance = sources.sun_irradiance * (normal.dot(&sun).max(0.0) * sunlit)
                    + sources.sky_irradiance * sky
                    + Rgb::new(red, green, blue) * (PI * (1.0 - sky));
                (irradiance.component_mul(&sources.albedo) * FRAC_1_PI)
                    .push(heights.at(column, row, edges) / cell_m)
                    .into()
            });
            parallel::each(seen.texels.chunks_mut(columns).enumerate(), |(row, texels)| {
                vectorized!(|s| for (block, texels) in texels.chunks_mut(LANES).enumerate() {
                    let at = [ramp(s) + (block * LANES) as f32, splat(s, row as f32)];
                    let found = look_round(&shining, at, slopes.sample(at[0], at[1]), bearings);
                    for (lane, texel) in texels.iter_mut().enumerate() {
                        *texel = [found[0][lane], found[1][lane], found[2][lane], found[3][lane]];
                    }
                });
            });
        }
        Self { texels: TexturePyramid::new(seen), cell_m }
    }
}

/// The texels of sixteen points, which have the first two of `slopes`.
#[inline(always)]
fn look_round<S: Simd>(shining: &Texture, [x, y]: [F<S>; 2], slopes: [F<S>; 4], bearings: usize) -> [F<S>; 4] {
    let (s, own, reach) = (x.simd, shining.sample(x, y), REACH * shining.columns.max(shining.rows) as f32);
    // A little of its own radiance, for a point that sees no land.
    let (mut light, mut land) = (V3::of_texel(own) * 0.01, splat(s, 0.01));
    let (mut hidden, mut sky) = (splat(s, 0.0), splat(s, 0.0));
    for angle in (0..bearings).map(|bearing| (bearing as f32 + 0.3) * TAU / bearings as f32) {
        let (along_x, along_y) = (cos(angle), sin(angle));
        let tilt = slopes[0] * along_x + slopes[1] * along_y;
        let (mut filled, horizon) = (under(tilt, tilt), under(tilt.max(0.0), tilt));
        let (mut distance, mut there) = (1.0, own);
        while distance < reach {
            there = shining.sample(x + along_x * distance, y + along_y * distance);
            let band = (under(((there[3] - own[3]) * (1.0 / distance)).max(tilt), tilt) - filled).max(0.0);
            (light, land, filled) = (light + V3::of_texel(there) * band, land + band, filled + band);
            distance *= GROWTH;
        }
        // The land goes on to the horizon.
        let band = (horizon - filled).max(0.0);
        (light, land) = (light + V3::of_texel(there) * band, land + band);
        hidden += (filled - horizon).max(0.0);
        sky += 0.5 - tilt * (PI / 4.0) - horizon;
    }
    let light = light * (1.0 / land);
    [light.x, light.y, light.z, (hidden / sky.max(1e-6)).saturate()]
}

/// The cosine-weighted solid angle of a thin wedge from the level up to a `slope`, on ground that rises by `tilt`.
///
/// With the normal as `(-tilt, 1)`, it is the integral of `(sin e - tilt cos e) cos e` over the elevation e.
#[inline(always)]
fn under<S: Simd>(slope: F<S>, tilt: F<S>) -> F<S> {
    let cosine_squared = 1.0 / (slope * slope + 1.0);
    // The arc tangent, within 0.01.
    let angle = slope * 3.0 / ((slope * slope * 0.912 + 1.0).sqrt() * 2.0 + 1.0);
    (1.0 - cosine_squared - tilt * (angle + slope * cosine_squared)) * 0.5
}

//! The light of a sky map: its radiance blurred to about three degrees, and its irradiance.
//!
//! Both tables are octahedral maps (Cigolle and others, 2014), which need no arc tangent to read.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use super::panorama::Panorama;
use crate::math::simd::*;
use crate::math::{Rgb, Vec2, Vec3, cos, luminance, sin, vec2, vec3};
use crate::world::{Edges, SkyMap, Texture};

/// The points along a side of each table. Half of those steps lead from the zenith to the horizon.
const RADIANCE_SIDE: usize = 65;
const IRRADIANCE_SIDE: usize = 33;
/// The rays from the zenith to the horizon that the tables are made of. Four times as many go round.
const RAYS: usize = 128;

/// What is worked out once for a map, in its own frame.
pub struct MapTables {
    panorama: Panorama,
    radiance: Texture,
    irradiance: Texture,
}

/// A map as one frame has it.
#[derive(Clone)]
pub struct ImageSky {
    tables: Arc<MapTables>,
    /// The cosine and sine of its rotation.
    turn: Vec2,
    intensity: f32,
}

impl MapTables {
    pub fn new(map: &Arc<SkyMap>) -> Self {
        let panorama = Panorama::new(map);
        let patches = patches(&panorama);
        let texels = patches.iter().map(|patch| (patch.light / patch.solid_angle_sr.max(1e-20)).push(0.0).into());
        let radiance =
            Texture { columns: RADIANCE_SIDE, rows: RADIANCE_SIDE, edges: Edges::Extend, texels: texels.collect() };
        let lit =
            Vec::from_iter(patches.iter().filter_map(|patch| Some((patch.moment.try_normalize(1e-12)?, patch.light))));
        let irradiance = Texture::from_fn(IRRADIANCE_SIDE, IRRADIANCE_SIDE, Edges::Extend, |column, row| {
            let normal = unfolded(column, row, IRRADIANCE_SIDE);
            lit.iter().map(|(direction, light)| light * direction.dot(&normal).max(0.0)).sum::<Rgb>().push(0.0).into()
        });
        Self { panorama, radiance, irradiance }
    }
}

/// The part of the sky that one point of the table of radiance stands for.
#[derive(Clone, Default)]
struct SkyPatch {
    solid_angle_sr: f32,
    /// The integrals of the radiance and of the direction over it.
    light: Rgb,
    moment: Vec3,
}

/// Each ray is shared out by the weights with which its direction reads the table, so the table keeps the map's energy.
fn patches(panorama: &Panorama) -> Vec<SkyPatch> {
    let (mut patches, step_rad) = (vec![SkyPatch::default(); RADIANCE_SIDE * RADIANCE_SIDE], FRAC_PI_2 / RAYS as f32);
    vectorized!(|s| for from_zenith in (0..RAYS).map(|ring| (ring as f32 + 0.5) * step_rad) {
        let (level, up) = (sin(from_zenith), splat(s, cos(from_zenith)));
        for first in (0..4 * RAYS).step_by(LANES) {
            let turns = (ramp(s) + (first as f32 + 0.5)) * (step_rad / TAU);
            let rays = V3::new(turns.cos_turns() * level, turns.sin_turns() * level, up);
            // Texels as large as the step between rays, so that none is missed.
            let radiance = V3::of_texel(panorama.sample(rays, splat(s, 2.0 * step_rad)));
            let [x, y] = folded(rays, RADIANCE_SIDE);
            for (lane, corner) in
                (0..LANES).flat_map(|lane| [[0, 0], [1, 0], [0, 1], [1, 1]].map(|corner| (lane, corner)))
            {
                let [column, row] = [x[lane] as usize + corner[0], y[lane] as usize + corner[1]];
                let weight = (1.0 - (x[lane] - column as f32).abs()) * (1.0 - (y[lane] - row as f32).abs());
                let patch = &mut patches[row.min(RADIANCE_SIDE - 1) * RADIANCE_SIDE + column.min(RADIANCE_SIDE - 1)];
                let solid_angle_sr = weight * level * step_rad * step_rad;
                patch.solid_angle_sr += solid_angle_sr;
                patch.light += radiance.lane(lane) * solid_angle_sr;
                patch.moment += rays.lane(lane) * solid_angle_sr;
            }
        }
    });
    patches
}

/// Where directions lie in an octahedral map of `side` points. The upper hemisphere is the diamond in its middle.
#[inline(always)]
fn folded<S: Simd>(V3 { x, y, z }: V3<S>, side: usize) -> [F<S>; 2] {
    let (scale, half) = (1.0 / (x.abs() + y.abs() + z.abs()).max(1e-20), (side - 1) as f32 / 2.0);
    let under = (-z).max(0.0);
    [((x.abs() + under).copysign(x) * scale + 1.0) * half, ((y.abs() + under).copysign(y) * scale + 1.0) * half]
}

/// The unit direction at a point of that map.
fn unfolded(column: usize, row: usize, side: usize) -> Vec3 {
    let [x, y] = [column, row].map(|at| 2.0 * at as f32 / (side - 1) as f32 - 1.0);
    let z = 1.0 - x.abs() - y.abs();
    vec3((x.abs() + z.min(0.0)).copysign(x), (y.abs() + z.min(0.0)).copysign(y), z).normalize()
}

impl ImageSky {
    pub fn new(tables: Arc<MapTables>, rotation_deg: f32, intensity: f32) -> Self {
        Self { tables, turn: vec2(cos(rotation_deg.to_radians()), sin(rotation_deg.to_radians())), intensity }
    }

    #[inline(always)]
    fn in_map<S: Simd>(&self, V3 { x, y, z }: V3<S>) -> V3<S> {
        V3::new(x * self.turn.x - y * self.turn.y, x * self.turn.y + y * self.turn.x, z)
    }

    #[inline(never)]
    fn read<S: Simd>(&self, table: &Texture, directions: V3<S>) -> V3<S> {
        outlined!(directions.x.simd, {
            let [x, y] = folded(self.in_map(directions), table.columns);
            V3::of_texel(table.sample(x, y)) * self.intensity
        })
    }

    /// Blurred, and without the sun.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, directions: V3<S>) -> V3<S> {
        self.read(&self.tables.radiance, V3 { z: directions.z.max(0.0), ..directions })
    }

    #[inline(always)]
    pub fn irradiance<S: Simd>(&self, normals: V3<S>) -> V3<S> {
        self.read(&self.tables.irradiance, normals)
    }

    /// Over about `width_rad`, and without the sun.
    #[inline(always)]
    pub fn sharp<S: Simd>(&self, directions: V3<S>, width_rad: F<S>) -> V3<S> {
        V3::of_texel(self.tables.panorama.sample(self.in_map(directions), width_rad)) * self.intensity
    }

    /// With the sun, in pixels `pixel_rad` wide that move by `sweep` while the shutter is open.
    #[inline(never)]
    pub fn seen<S: Simd>(&self, directions: V3<S>, pixel_rad: f32, sweep: Vec3) -> V3<S> {
        const MAX_TAPS: usize = 12;
        let (s, panorama) = (directions.x.simd, &self.tables.panorama);
        let sunlight = panorama.map().sun.map_or(Rgb::zeros(), |sun| sun.irradiance / luminance(sun.irradiance));
        let detail_rad = pixel_rad.max(FRAC_PI_2 / panorama.map().rows as f32);
        let taps = ((sweep.norm() / detail_rad + 1.5) as usize).min(MAX_TAPS);
        outlined!(s, {
            let (mut sum, width_rad) = (V3::zero(s), splat(s, pixel_rad.max(sweep.norm() / taps as f32)));
            for tap in 0..taps {
                let directions = directions + sweep * ((tap as f32 + 0.5) / taps as f32 - 0.5);
                let texel = panorama.sample(self.in_map(directions), width_rad);
                sum += V3::of_texel(texel) + V3::scaled(sunlight, texel[3]);
            }
            sum * (self.intensity / taps as f32)
        })
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use super::*;
    use crate::render::testing::{medium, mesh, render, still, world};
    use crate::world::{MapSun, Material, Puff, Sky, Sun, World};

    fn sky(columns: usize, rotation_deg: f32, texel: impl Fn(Vec3) -> Texel) -> ImageSky {
        let sun = Some(MapSun { towards: Vec3::z(), irradiance: Rgb::repeat(3.0) });
        let mut map = SkyMap { columns, rows: columns / 4, texels: Vec::new(), sun };
        map.texels = (0..columns * map.rows).map(|at| texel(map.direction(at % columns, at / columns))).collect();
        ImageSky::new(Arc::new(MapTables::new(&Arc::new(map))), rotation_deg, 2.0)
    }

    fn directions() -> impl Iterator<Item = Vec3> {
        let ring = |elevation_deg| (0..24).map(move |step| Sun::new(step as f32 * 15.0, elevation_deg, None).towards);
        [-90.0, -40.0, 0.0, 7.0, 45.0, 90.0].into_iter().flat_map(ring)
    }

    #[test]
    fn an_even_map_is_a_uniform_sky_and_only_the_camera_sees_what_was_cut_out() {
        for columns in [4, 100] {
            let sky = sky(columns, 33.0, |_| [0.5, 0.5, 0.5, 2.0]);
            for direction in directions() {
                let [blurred, sharp, seen, irradiance] = vectorized!(|s| {
                    let along = V3::splat(s, direction);
                    let seen = sky.seen(along, 0.001, Vec3::x() * 0.02);
                    [sky.radiance(along), sky.sharp(along, splat(s, 0.3)), seen, sky.irradiance(along)].map(|v| v.y[0])
                });
                assert!([blurred, sharp, seen / 5.0].iter().all(|found| (found - 1.0).abs() < 1e-4), "{direction}");
                assert!((irradiance - (1.0 + direction.z) * FRAC_PI_2).abs() < 0.01, "{direction}: {irradiance}");
            }
        }
    }

    #[test]
    fn an_even_map_lights_ground_body_and_dust_as_a_uniform_sky_does() {
        let wall = [[-3.0, 0.0, 0.0], [-1.0, 0.0, 0.0], [-1.0, 1.0, 2.0], [-3.0, 1.0, 2.0]];
        let puff = Puff { position: vec3(1.5, 0.0, 1.0), sigma_m: 0.5, extinction_m2: 2.0 };
        let uniform = World {
            bodies: vec![still(mesh(&[&wall], Material { clear_coat: 1.0, ..Material::matte(Rgb::repeat(0.5)) }))],
            media: vec![medium([puff], Rgb::repeat(0.8), 0.3)],
            ..world(vec3(0.0, -9.0, 1.5), Vec3::z())
        };
        let map = Arc::new(SkyMap { columns: 8, rows: 2, texels: vec![[0.5, 0.5, 0.5, 0.0]; 16], sun: None });
        let image = World { sky: Sky::Image { map, rotation_deg: 20.0, intensity: 0.5, haze: 0.0 }, ..uniform.clone() };
        let [[found, ..], [wanted, ..]] = [image, uniform].map(|world| render(&world, 64, 48).linear.unwrap());
        let errors = found.iter().zip(&wanted).map(|(found, wanted)| (found / wanted - 1.0).abs());
        // Plain ground under a uniform sky takes a path of its own, which draws the horizon otherwise.
        assert!(errors.filter(|error| *error > 0.01).count() <= 64);
    }

    #[test]
    fn rotation_adds_to_bearings() {
        // Brightest due east, and so due south once it is turned.
        let sky = sky(256, 90.0, |direction| [1.0 + direction.x; 4]);
        for direction in directions().filter(|direction| direction.z > 0.0) {
            let found = vectorized!(|s| {
                let along = V3::splat(s, direction);
                [sky.radiance(along).x[0], sky.sharp(along, splat(s, 0.0)).x[0]]
            });
            assert!(found.iter().all(|found| (found / 2.0 - 1.0 + direction.y).abs() < 0.02), "{direction}: {found:?}");
        }
    }

    #[test]
    fn a_small_bright_cloud_keeps_its_energy_in_both_tables() {
        let (towards, radius_rad) = (Sun::new(200.0, 30.0, None).towards, 0.04);
        let sky = sky(1500, 0.0, |direction| [f32::from(direction.dot(&towards) > cos(radius_rad)); 4]);
        let (facing, sum) = vectorized!(|s| {
            let mut sum = splat(s, 0.0);
            for first in (0..160_000).step_by(LANES) {
                let (z, turns) = ((ramp(s) + (first as f32 + 0.5)) / 160_000.0, (ramp(s) + first as f32) * 0.381_966);
                let level = (1.0 - z * z).sqrt();
                sum += sky.radiance(V3::new(turns.cos_turns() * level, turns.sin_turns() * level, z)).x;
            }
            (sky.irradiance(V3::splat(s, towards)).x[0], sum.iter().sum::<f32>() * TAU / 160_000.0)
        });
        let wanted = 2.0 * PI * radius_rad * radius_rad;
        assert!((facing / wanted - 1.0).abs() < 0.02 && (sum / wanted - 1.0).abs() < 0.02, "{facing} {sum} {wanted}");
    }
}

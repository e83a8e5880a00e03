//! The light of sun and sky, and the haze between things.

mod atmosphere;
mod dome;
mod image;
mod mountains;
mod panorama;
mod skyline;
mod swells;
mod table;

use std::f32::consts::FRAC_PI_2;
use std::sync::Arc;

pub use self::dome::{DomeCache, SkyDome};
use self::image::{ImageSky, MapTables};
pub use self::swells::Swells;
use self::table::SkyTable;
use crate::math::simd::*;
use crate::math::{Rgb, Vec2, Vec3, smoothstep};
use crate::render::common::cache::{Cached, Same};
use crate::world::{Sky, SkyMap, Sun, World};

/// The sun's angular radius.
const SUN_RADIUS_RAD: f32 = 0.004_65;

/// The extinction, per metre, of dust that blows just over the ground, and the height from which half of it is seen.
const BLOWN_DUST: (f32, f32) = (6e-4, 25.0);

#[derive(Default)]
pub struct DaylightCache {
    /// The table depends on the haze and on the sun's height, but not on its bearing.
    clear: Cached<(f32, f32), SkyTable>,
    image: Cached<Same<SkyMap>, MapTables>,
}

pub struct Daylight {
    pub towards_sun: Vec3,
    /// The irradiance on a surface that faces the sun. It is zero once it has set.
    pub sun_irradiance: Rgb,
    /// The level unit vector towards the sun.
    sunward: Vec2,
    model: SkyLight,
    extinction_per_m: f32,
}

enum SkyLight {
    Uniform(Rgb),
    Clear(Arc<SkyTable>),
    Image(ImageSky),
}

/// The sun's irradiance on a surface that faces it.
pub fn sun_irradiance(sun: Sun, sky: &Sky) -> Rgb {
    let haze = match *sky {
        Sky::Uniform { .. } => 1.0,
        Sky::Clear { haze, .. } | Sky::Image { haze, .. } => haze,
    };
    let risen = smoothstep(-SUN_RADIUS_RAD, SUN_RADIUS_RAD, sun.towards.z);
    sun.irradiance.unwrap_or_else(|| atmosphere::sunlight(haze, 0.0, sun.towards.z.max(0.0))) * risen
}

impl Daylight {
    pub fn new(world: &World, cache: &DaylightCache) -> Self {
        let eye = world.camera.world_from_camera.middle.translation.vector;
        let height_m = (eye.z - world.ground.terrain.height(eye.xy())).max(0.0);
        // It is there to melt a wide shot's horizon, and would wash out the subject of a long lens.
        let blown = (world.camera.vertical_fov_deg / 30.0).min(1.0) / (1.0 + height_m / BLOWN_DUST.1);
        Self::under(&world.sky, world.sun, blown * BLOWN_DUST.0, cache)
    }

    fn under(sky: &Sky, sun: Sun, blown_per_m: f32, cache: &DaylightCache) -> Self {
        let sine = sun.towards.z;
        let (model, extinction_per_m) = match *sky {
            Sky::Uniform { radiance } => (SkyLight::Uniform(radiance), 0.0),
            Sky::Clear { haze, .. } => {
                let table = cache.clear.get((haze, sine), || SkyTable::new(haze, sine));
                (SkyLight::Clear(table), atmosphere::ground_extinction_per_m(haze) + haze * blown_per_m)
            }
            Sky::Image { ref map, rotation_deg, intensity, haze } => {
                let tables = cache.image.get(Same(map.clone()), || MapTables::new(map));
                let extinction_per_m = haze * (atmosphere::ground_extinction_per_m(1.0) + blown_per_m);
                (SkyLight::Image(ImageSky::new(tables, rotation_deg, intensity)), extinction_per_m)
            }
        };
        Self {
            towards_sun: sun.towards,
            sun_irradiance: sun_irradiance(sun, sky),
            sunward: sun.towards.xy().try_normalize(1e-6).unwrap_or(Vec2::x()),
            model,
            extinction_per_m,
        }
    }

    /// The sky's radiance along unit `directions`, without the sun's disc. Below the horizon it is the horizon's.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, directions: V3<S>) -> V3<S> {
        match &self.model {
            SkyLight::Uniform(radiance) => V3::splat(directions.x.simd, *radiance),
            SkyLight::Image(sky) => sky.radiance(directions),
            SkyLight::Clear(table) => {
                let level = (directions.x * directions.x + directions.y * directions.y).sqrt().max(1e-6);
                table.radiance(self.sunward_part(directions) / level, directions.z)
            }
        }
    }

    /// What the sky above the horizon gives a surface in the open.
    #[inline(always)]
    pub fn irradiance<S: Simd>(&self, normals: V3<S>) -> V3<S> {
        match &self.model {
            SkyLight::Uniform(radiance) => V3::scaled(*radiance, (normals.z + 1.0) * FRAC_PI_2),
            SkyLight::Image(sky) => sky.irradiance(normals),
            SkyLight::Clear(table) => table.irradiance(self.sunward_part(normals), normals.z),
        }
    }

    /// `radiance` as it arrives after `distance_m` of air along unit `directions` from the eye.
    #[inline(always)]
    pub fn hazed<S: Simd>(&self, radiance: V3<S>, directions: V3<S>, distance_m: F<S>) -> V3<S> {
        if self.extinction_per_m == 0.0 {
            return radiance;
        }
        radiance.lerp(self.radiance(directions), 1.0 - self.clearness(distance_m))
    }

    /// The transmittance of `distance_m` of air. The sky behind a thing takes the place of what is lost.
    #[inline(always)]
    pub fn clearness<S: Simd>(&self, distance_m: F<S>) -> F<S> {
        if self.extinction_per_m == 0.0 {
            splat(distance_m.simd, 1.0)
        } else {
            (distance_m * -self.extinction_per_m).exp()
        }
    }

    #[inline(always)]
    fn sunward_part<S: Simd>(&self, vectors: V3<S>) -> F<S> {
        vectors.x * self.sunward.x + vectors.y * self.sunward.y
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;
    use crate::math::{cos, luminance, sin, vec3};

    fn clear(elevation_deg: f32, haze: f32) -> Daylight {
        Daylight::under(
            &Sky::Clear { haze, cirrus: 0.0, mountains_deg: 0.0 },
            Sun::new(70.0, elevation_deg, None),
            0.0,
            &Default::default(),
        )
    }

    fn radiance(daylight: &Daylight, direction: Vec3) -> Rgb {
        vectorized!(|s| daylight.radiance(V3::splat(s, direction)).lane(0))
    }

    fn irradiance(daylight: &Daylight, normal: Vec3) -> Rgb {
        vectorized!(|s| daylight.irradiance(V3::splat(s, normal)).lane(0))
    }

    #[test]
    fn a_high_sun_is_white_and_gives_five_and_a_low_one_is_red() {
        let (high, low) = (clear(65.0, 1.0), clear(3.0, 1.0).sun_irradiance);
        assert!(high.sun_irradiance.iter().all(|channel| (channel - 5.0).abs() < 0.35), "{}", high.sun_irradiance);
        assert!(low.x > 1.5 * low.y && low.y > 3.0 * low.z, "{low}");
        assert_eq!(clear(-1.0, 1.0).sun_irradiance, Rgb::zeros());
        // On clear days the sky gives 10 to 20 % of the light on level ground.
        let sky = luminance(irradiance(&high, Vec3::z()));
        let fraction = sky / (sky + luminance(high.sun_irradiance) * high.towards_sun.z);
        assert!((0.09..0.2).contains(&fraction), "{fraction}");
    }

    #[test]
    fn irradiance_is_the_integral_of_radiance() {
        let daylight = clear(20.0, 1.0);
        for normal in [Vec3::z(), vec3(0.6, 0.0, 0.8), vec3(-0.5, -0.5, 0.707)] {
            let rays = (0..4000).map(|i| {
                let (z, turn) = ((i as f32 + 0.5) / 4000.0, i as f32 * 2.399_963);
                vec3(cos(turn), sin(turn), 0.0) * (1.0 - z * z).sqrt() + Vec3::z() * z
            });
            let sum: Rgb = rays.map(|ray| radiance(&daylight, ray) * ray.dot(&normal).max(0.0)).sum();
            let ratio = luminance(irradiance(&daylight, normal)) / luminance(sum * (TAU / 4000.0));
            assert!((ratio - 1.0).abs() < 0.08, "{ratio} for {normal}");
        }
    }

    #[test]
    fn twilight_fades_steadily_and_every_sky_is_finite() {
        let zenith = |elevation_deg| radiance(&clear(elevation_deg, 1.0), Vec3::z());
        let dusk = [2.0, -1.0, -3.0, -6.0].map(zenith);
        assert!(dusk.windows(2).all(|pair| 0.0 < pair[1].y && pair[1].y < pair[0].y), "{dusk:?}");
        assert!(dusk.iter().all(|color| color.z > color.x), "{dusk:?}");
        for (elevation_deg, haze) in [(90.0, 0.0), (-90.0, 1.0), (0.0, 100.0), (-20.0, 0.0)] {
            let daylight = clear(elevation_deg, haze);
            for direction in [Vec3::z(), Vec3::x(), -Vec3::z()] {
                let light = radiance(&daylight, direction) + irradiance(&daylight, direction);
                assert!(light.iter().all(|channel| (0.0..100.0).contains(channel)), "{light}");
            }
        }
    }
}

//! The sky and the ground as a body's surface sees them.
//!
//! The ground is taken as the plane that the body stands on, with the bodies' shadows on it.

use std::f32::consts::{FRAC_1_PI, PI};

use crate::math::simd::*;
use crate::math::{Rgb, Vec3};
use crate::render::light::Lighting;
use crate::render::light::medium::DustLight;
use crate::render::light::sky::Daylight;
use crate::world::{Body, Edges, Texture, World};

/// Texels across the map of shadows, which is twice the body's length wide.
const MAP: usize = 2 * LANES;

pub struct Surroundings<'a> {
    daylight: &'a Daylight,
    /// The plane of the ground.
    origin: Vec3,
    up: Vec3,
    /// The ground's radiance from the sun alone, and from the sky alone.
    sunlit: Rgb,
    skylit: Rgb,
    /// The fraction of the sun on the ground, sharp and blurred, and the map's texels for a metre along its two axes.
    shadows: Texture,
    map_axes: [Vec3; 2],
    /// The sun's visibility under the body, and round it as a mean and a slope.
    under: f32,
    round: (f32, Vec3),
    /// The sine of the height to which the land rises on the horizon.
    skyline: f32,
}

impl<'a> Surroundings<'a> {
    pub fn new(world: &World, body: &Body, lighting: &'a Lighting, dust: &DustLight) -> Self {
        let (pose, Lighting { daylight, bodies, .. }) = (&body.world_from_body.middle, lighting);
        let [ahead, left, up] = [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| pose.rotation * axis);
        let (origin, size) = (pose.translation.vector, body.bounds.size().map(|side| side.max(1e-3)));
        let texel_m = 2.0 * size.max() / MAP as f32;
        let mean = |lanes: Lanes| lanes.iter().sum::<f32>() / LANES as f32;
        let mut texels = Vec::with_capacity(MAP * MAP);
        let (sky, sun, under, round) = vectorized!(|s| {
            for index in (0..MAP * MAP).step_by(LANES) {
                let [x, y] = [index % MAP, index / MAP].map(|at| at as f32 - MAP as f32 / 2.0);
                let points = V3::scaled(ahead * texel_m, ramp(s) + x) + (origin + left * (y * texel_m));
                let sharp = bodies.sun_visibility(points, splat(s, 0.5 * texel_m));
                let blurred = bodies.sun_visibility(points, splat(s, 2.0 * texel_m));
                texels.extend((0..LANES).map(|lane| [sharp[lane], blurred[lane], 0.0, 0.0]));
            }
            let (x, y) = ((ramp(s) / LANES as f32).cos_turns(), (ramp(s) / LANES as f32).sin_turns());
            let (outward, outline) = (
                V3::scaled(ahead, x) + V3::scaled(left, y),
                V3::scaled(ahead * size.x, x) + V3::scaled(left * size.y, y),
            );
            let under = bodies.sun_visibility(outline * 0.3 + origin, splat(s, 0.15 * size.y));
            // A wall gets most of the ground's light from about as far out as it is high.
            let ring = outline * 0.5 + outward * (0.6 * size.z) + origin;
            let round = bodies.sun_visibility(ring, splat(s, 0.3 * size.z));
            let slope = Vec3::from((outward * round).to_lanes().map(mean)) * 2.0;
            // Averaged round the body, or its whole underside would blink at the edge of a dune's shadow.
            let ring = V3 { z: world.ground.terrain.heights(ring.x, ring.y) + 0.1, ..ring };
            let sun = lighting.terrain.sun_visibility(ring) * dust.sun_transmittance(ring);
            (daylight.irradiance(V3::splat(s, Vec3::z())).lane(0), mean(*sun), mean(*under), (mean(*round), slope))
        });
        let slant = (up + Vec3::z()).dot(&daylight.towards_sun).max(0.0) / 2.0;
        let albedo = world.ground.color * ((1.0 - 0.5 * world.ground.wetness) * FRAC_1_PI);
        Self {
            daylight,
            origin,
            up,
            sunlit: albedo.component_mul(&daylight.sun_irradiance) * (slant * sun),
            skylit: albedo.component_mul(&sky),
            shadows: Texture { columns: MAP, rows: MAP, edges: Edges::Extend, texels },
            map_axes: [ahead / texel_m, left / texel_m],
            under,
            round,
            skyline: if world.ground.terrain.relief().is_some() { 0.05 } else { 0.0 },
        }
    }

    /// The irradiance from the sky and the ground, with no dust and no part of the body in the way.
    #[inline(always)]
    pub fn irradiance<S: Simd>(&self, normals: V3<S>) -> V3<S> {
        let round = (normals.along(self.round.1) + self.round.0).saturate();
        let near = round.lerp(self.under, normals.z.smoothstep(-0.2, -1.0));
        // Some of the ground's light comes from far away, where the body casts no shadow.
        let sun = near.lerp(1.0, (normals.z + 1.0).min(1.0) * 0.25 + 0.1);
        self.daylight.irradiance(normals)
            + (V3::scaled(self.sunlit, sun) + self.skylit) * ((1.0 - normals.z) * (PI / 2.0))
    }

    /// The radiance that comes to `points` from unit `directions`, blurred by about `blur_rad`.
    #[inline(always)]
    pub fn radiance<S: Simd>(&self, points: V3<S>, directions: V3<S>, blur_rad: F<S>) -> V3<S> {
        let mut rise = -directions.z;
        if self.skyline > 0.0 {
            let waves =
                (directions.x * 1.3 + directions.y * 0.7).sin_turns() * (directions.y * 2.1 - directions.x).sin_turns();
            rise += (waves * 0.4 + 0.6) * self.skyline;
        }
        let land = (rise / (blur_rad * 2.0 + 0.02) + 0.5).saturate();
        let mut radiance = V3::zero(land.simd);
        if land.simd_lt(1.0).any_true() {
            radiance = self.daylight.radiance(directions) * (1.0 - land);
        }
        if land.simd_gt(0.0).any_true() {
            let from = points - self.origin;
            let spot = from + directions * (from.along(self.up).max(0.0) / (-directions.along(self.up)).max(0.02));
            let (x, y, half) = (spot.along(self.map_axes[0]), spot.along(self.map_axes[1]), MAP as f32 / 2.0);
            let [sharp, blurred, ..] = self.shadows.sample(x + half, y + half);
            let sun = sharp
                .lerp(blurred, (blur_rad * 4.0).min(1.0))
                .lerp(1.0, x.abs().max(y.abs()).smoothstep(0.7 * half, 1.5 * half));
            radiance += (V3::scaled(self.sunlit, sun) + self.skylit) * land;
        }
        radiance
    }
}

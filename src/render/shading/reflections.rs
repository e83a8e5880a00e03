//! What paint, glass, metal and water mirror: bodies, the ground, the sky, and the dust before them.
//!
//! Bodies are met by rays and shaded in full. The rest is smooth, and is filtered over a cone.

use std::sync::OnceLock;

use super::ShadingContext;
use super::bodies::BodyShader;
use super::shader::MirrorLobe;
use crate::math::simd::*;
use crate::math::{Vec3, cos, sin};
use crate::render::gbuffer::SurfaceInteraction;
use crate::render::gbuffer::bodies::{MeshHit, MeshHits};
use crate::render::light::medium::Steps;
use crate::render::light::sky::{DomeCache, SkyDome};
use crate::render::trace::{BodyHit, Rays, Tracer, height_field};

/// Where each of a pixel's rays lies within it, across and up, and when in the exposure. The first two, four and eight
/// are each evenly spread.
const SAMPLES: [[f32; 3]; 8] = [
    [0.125, 0.375, 0.0],
    [-0.125, -0.375, 0.5],
    [0.375, -0.125, 0.25],
    [-0.375, 0.125, 0.75],
    [-0.25, 0.25, 0.125],
    [0.25, -0.25, 0.625],
    [0.25, 0.25, 0.375],
    [-0.25, -0.25, 0.875],
];
const FAR_M: f32 = 1e5;

pub struct Reflections<'a> {
    context: ShadingContext<'a>,
    tracer: &'a Tracer<'a>,
    pub dome: SkyDome,
    /// Each body's shader is made when a ray first meets it.
    shaders: Vec<OnceLock<BodyShader<'a>>>,
}

/// A part of what sixteen points mirror.
#[derive(Clone, Copy)]
pub struct Reflected<S: Simd> {
    pub coverage: F<S>,
    /// The radiance under each of the context's lights, times `coverage`.
    pub radiance: [V3<S>; 2],
}

impl<S: Simd> Reflected<S> {
    #[inline(always)]
    fn nothing(s: S) -> Self {
        Self { coverage: splat(s, 0.0), radiance: [V3::zero(s); 2] }
    }

    #[inline(always)]
    fn add(&mut self, radiance: [V3<S>; 2], weight: F<S>) {
        for (sum, radiance) in self.radiance.iter_mut().zip(radiance) {
            *sum += V3::zero(weight.simd).replaced(weight.simd_gt(0.0), radiance * weight);
        }
        self.coverage += weight;
    }
}

impl<'a> Reflections<'a> {
    pub fn new(context: ShadingContext<'a>, tracer: &'a Tracer<'a>, cache: &DomeCache) -> Self {
        let shaders = context.world.bodies.iter().map(|_| OnceLock::new()).collect();
        Self { context, tracer, dome: SkyDome::new(context.world, &context.lighting.daylight, cache), shaders }
    }

    /// What a body mirrors, where its lobe is sharp enough for one ray or strong enough for several.
    #[inline(never)]
    pub fn off_body<S: Simd>(&self, surface: &SurfaceInteraction<S>, lobe: &MirrorLobe<S>) -> Option<Reflected<S>> {
        let (s, count) = (lobe.wide.simd, self.context.view.budget.light.lobe_rays);
        outlined!(s, {
            let wide = lobe.wide.mask(lobe.shows);
            let sharp = (lobe.blur_rad.smoothstep(0.16, 0.05) * (1.0 - wide)).mask(lobe.shows);
            if count == 0 || !(sharp + wide).simd_gt(0.0).any_true() {
                return None;
            }
            // Clear of the facets that its smooth normal stands for.
            let origin = surface.point + surface.smooth_normal * (surface.pixel_m + 0.003);
            let mut sum = Reflected::nothing(s);
            if sharp.simd_gt(0.0).any_true() {
                let rays = Rays { origin, direction: lobe.direction };
                sum.add(self.follow(&rays, lobe.blur_rad * 2.0, surface.pixel_m, sharp.simd_gt(0.0)), sharp);
            }
            if wide.simd_gt(0.0).any_true() {
                let (mut lobe_sum, spread_rad) = (Reflected::nothing(s), lobe.blur_rad * (3.0 / (count as f32).sqrt()));
                for index in 0..count {
                    let (u, angle) = ((index as f32 + 0.5) / count as f32, index as f32 * 2.399_963);
                    let (direction, weight) =
                        off_facet(surface, lobe.blur_rad, [splat(s, u), splat(s, cos(angle)), splat(s, sin(angle))]);
                    let wanted = (wide * weight).simd_gt(0.0);
                    lobe_sum.add(self.follow(&Rays { origin, direction }, spread_rad, surface.pixel_m, wanted), weight);
                }
                let per_weight = 1.0 / lobe_sum.coverage.max(1e-9);
                let mean = [lobe_sum.radiance[0] * per_weight, lobe_sum.radiance[1] * per_weight];
                sum.add(mean, wide.mask(lobe_sum.coverage.simd_gt(0.0)));
            }
            Some(sum)
        })
    }

    /// What the `wanted` of sixteen pixels of water mirror. Bodies take several rays a pixel, through the exposure.
    #[inline(never)]
    pub fn off_water<S: Simd>(&self, rays: &Rays<S>, alpha: F<S>, pixel_m: F<S>, wanted: Mask<S>) -> [V3<S>; 2] {
        let (s, view) = (pixel_m.simd, self.context.view);
        outlined!(s, {
            let across = rays.direction.cross(V3::splat(s, Vec3::z())).normalized();
            let up = across.cross(rays.direction);
            // Each pixel starts at its own moment, which leaves fine grain in a streak in place of ghosts.
            let start = unit_from_bits(scramble(scramble(rays.origin.x.bitcast()) + rays.origin.y.bitcast::<U<S>>()));
            let (mut sum, mut count, mut distances_m) = (Reflected::nothing(s), 2, splat(s, 0.0));
            for (sample, [x, y, later]) in SAMPLES.into_iter().enumerate() {
                if sample == count {
                    break;
                }
                let moment = (start + later).floor_and_rest().1 - 0.5;
                // Ruffled water draws a mirror image out upwards, and hardly sideways.
                let tilt = up * (moment * 3.0) + across * (rays.direction.z * (x * 3.0));
                let direction = (rays.direction + tilt * alpha.min(rays.direction.z * 0.6)).normalized();
                let rays = Rays { origin: rays.origin + (across * x + up * y) * pixel_m, direction };
                let mut distance_m = wanted.select(splat(s, FAR_M), splat(s, -1.0));
                if let Some((bodies, travel_m)) = self.bodies(&rays, (moment, sample), pixel_m, &mut distance_m) {
                    sum.add(bodies.radiance, bodies.coverage);
                    distances_m += distance_m * bodies.coverage;
                    let blurred = travel_m > 4.0 * pixel_m.reduce_max() || alpha.mask(wanted).simd_gt(0.01).any_true();
                    count = count.max(view.budget.bodies.reflection_rays[usize::from(blurred)]);
                }
            }
            let (distance_m, per_ray) = (distances_m / sum.coverage.max(1.0), 1.0 / count as f32);
            let bodies = Reflected {
                coverage: sum.coverage * per_ray,
                radiance: [sum.radiance[0] * per_ray, sum.radiance[1] * per_ray],
            };
            self.behind(rays, [alpha * 0.3, alpha * 2.0], &bodies, distance_m, wanted)
        })
    }

    /// The radiance along cones round unit `rays`, which are `pixel_m` wide as they start.
    #[inline(never)]
    fn follow<S: Simd>(&self, rays: &Rays<S>, spread_rad: F<S>, pixel_m: F<S>, wanted: Mask<S>) -> [V3<S>; 2] {
        let s = pixel_m.simd;
        outlined!(s, {
            let mut distance_m = wanted.select(splat(s, FAR_M), splat(s, -1.0));
            let bodies = match self.bodies(rays, (splat(s, 0.0), 0), pixel_m, &mut distance_m) {
                Some((bodies, _)) => bodies,
                None => Reflected::nothing(s),
            };
            self.behind(rays, [spread_rad; 2], &bodies, distance_m * bodies.coverage, wanted)
        })
    }

    /// The bodies that rays meet at a moment and a sample, and how far the fastest of those moves in the exposure.
    #[inline(never)]
    fn bodies<S: Simd>(
        &self,
        rays: &Rays<S>,
        (moment, sample): (F<S>, usize),
        pixel_m: F<S>,
        distance_m: &mut F<S>,
    ) -> Option<(Reflected<S>, f32)> {
        let (s, view) = (pixel_m.simd, self.context.view);
        outlined!(s, {
            let (mut hits, mut found) = (self.tracer.intersect_at(rays, moment, sample, distance_m), None);
            let mesh_hit = |hit: BodyHit<'a>| MeshHit { part: hit.part, triangle: hit.at.triangle, sample };
            while let Some(&first) = hits.iter().flatten().next() {
                let (mut triangles, mut own) = ([mesh_hit(first); LANES], 0);
                for (lane, hit) in hits.iter_mut().enumerate() {
                    if let Some(hit) = hit.take_if(|hit| hit.body == first.body) {
                        (triangles[lane], own) = (mesh_hit(hit), own | 1 << lane);
                    }
                }
                let (own, travel) = (Mask::from_bitmask(s, own), self.tracer.travel(first.body));
                let distance_m = distance_m.mask(own);
                let hits = MeshHits {
                    triangles,
                    point: view.all_in_camera(rays.at(distance_m) - V3::scaled(travel, moment)),
                    direction: rays.direction.transformed(&view.camera_from_world),
                    pixel_m: pixel_m + distance_m * (1.0 / view.focal_px),
                };
                let shader = self.shaders[first.body].get_or_init(|| BodyShader::new(self.context, first.body));
                let (sum, travel_m) = found.get_or_insert((Reflected::nothing(s), 0.0));
                sum.add(shader.radiance(&shader.surfaces.at(&hits, view), None), splat(s, 1.0).mask(own));
                *travel_m = travel.amax().max(*travel_m);
            }
            found
        })
    }

    /// Puts the ground and the sky behind `bodies`, which are `bodies_m` away, and the dust before and between them.
    /// The cones have one spread for the ground and one for the sky.
    #[inline(never)]
    fn behind<S: Simd>(
        &self,
        rays: &Rays<S>,
        [spread_rad, sky_spread_rad]: [F<S>; 2],
        bodies: &Reflected<S>,
        bodies_m: F<S>,
        wanted: Mask<S>,
    ) -> [V3<S>; 2] {
        let (s, ShadingContext { world, view, lighting, lights, .. }) = (bodies_m.simd, self.context);
        outlined!(s, {
            let (zero, open, daylight) = (splat(s, 0.0), (1.0 - bodies.coverage).mask(wanted), &lighting.daylight);
            let spread_rad = spread_rad + 1.0 / view.focal_px;
            let (land, land_m) = height_field::cone(&world.ground.terrain, rays, spread_rad);
            let (land, clear) = (land.mask(open.simd_gt(0.0)), daylight.radiance(rays.direction));
            let sky = self.dome.mirrored(rays.direction, clear, sky_spread_rad);
            let (near_m, mut radiance) = (land_m.mask(land.simd_gt(0.0)), [sky; 2]);
            for ((radiance, light), body) in radiance.iter_mut().zip(lights).zip(bodies.radiance) {
                let surroundings = &light.surroundings;
                if land.simd_gt(0.0).any_true() {
                    let mut points = rays.at(near_m);
                    points.z = world.ground.terrain.heights(points.x, points.y);
                    let radius_m = near_m * spread_rad * 0.7 + 0.02;
                    let ground =
                        surroundings.ground_radiance(points, [radius_m, radius_m * 4.0], &light.contact(points));
                    *radiance = sky.lerp(clear.lerp(ground, daylight.clearness(near_m)), land);
                }
                let far_m = land.simd_gt(0.5).select(land_m, splat(s, FAR_M)).mask(open.simd_gt(0.0));
                *radiance =
                    body + surroundings.cross(rays, [bodies_m, far_m], Steps::Smooth).with_peak_over(*radiance) * open;
                if bodies_m.simd_gt(0.0).any_true() {
                    *radiance = surroundings.cross(rays, [zero, bodies_m], Steps::Smooth).with_peak_over(*radiance);
                }
            }
            radiance
        })
    }
}

/// The way that the eye's ray leaves a facet of a GGX surface, and that facet's weight. `u` picks its tilt, evenly by
/// the facets' areas, and the cosine and sine the way that it leans.
#[inline(always)]
fn off_facet<S: Simd>(surface: &SurfaceInteraction<S>, alpha: F<S>, [u, cosine, sine]: [F<S>; 3]) -> (V3<S>, F<S>) {
    let SurfaceInteraction { normal, to_eye, .. } = *surface;
    // Any axis would do, but the pattern swirls round it, and so it is one that few surfaces face.
    let across = normal.cross(V3::splat(u.simd, Vec3::new(0.1, 0.2, 1.0))).normalized();
    let facet =
        (normal + (across * cosine + normal.cross(across) * sine) * (alpha * (u / (1.0 - u)).sqrt())).normalized();
    let direction = facet * (facet.dot(to_eye) * 2.0) - to_eye;
    // Other facets hide a ray that leaves low.
    let rise = direction.dot(normal).max(0.0);
    (direction, facet.dot(to_eye).max(0.0) / facet.dot(normal) * rise / (rise + alpha * 0.5))
}

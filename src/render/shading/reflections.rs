//! What paint, glass, metal and water mirror: bodies, the ground, the sky, and the dust before them.
//!
//! Bodies are met by rays and shaded in full. The rest is smooth, and is filtered over a cone.

use std::f32::consts::TAU;
use std::sync::OnceLock;

use super::ShadingContext;
use super::bodies::BodyShader;
use super::hit_queue::{HitQueue, QueuedHit};
use super::shader::MirrorLobe;
use crate::math::simd::*;
use crate::math::{Vec3, cos, sin};
use crate::render::gbuffer::SurfaceInteraction;
use crate::render::gbuffer::bodies::MeshHit;
use crate::render::light::medium::Steps;
use crate::render::light::sky::{DomeCache, SkyDome, Swells};
use crate::render::trace::height_field::{self, Strides};
use crate::render::trace::{ENDLESS_M, Rays, Tracer};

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
/// Neighbouring rays of a wide lobe cross the dust together, about so many at a time. Its light is smooth.
const RAYS_PER_SECTOR: usize = 3;
/// The mean length of such rays counts those most that end within about this, as most of the dust that shows does.
const NEAR_DUST_M: f32 = 5.0;
const GOLDEN_TURN: f32 = 0.381_966;

pub struct Reflections<'a> {
    context: ShadingContext<'a>,
    tracer: &'a Tracer<'a>,
    pub dome: SkyDome,
    pub swells: Option<Swells>,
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

/// Weighted sums over some rays from each of sixteen points, before the dust.
struct Bundle<'a, S: Simd> {
    weight: F<S>,
    direction: V3<S>,
    /// Of those that meet bodies: their hits, their weight and their length.
    hits: HitQueue<'a>,
    covered: F<S>,
    bodies_m: F<S>,
    /// Of the rest: the ground or the sky, and one over their length.
    far: [V3<S>; 2],
    per_far_m: F<S>,
}

impl<S: Simd> Bundle<'_, S> {
    #[inline(always)]
    fn new(s: S) -> Self {
        let (zero, none, hits) = (splat(s, 0.0), V3::zero(s), HitQueue::default());
        Self { weight: zero, direction: none, hits, covered: zero, bodies_m: zero, far: [none; 2], per_far_m: zero }
    }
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
        let dome = SkyDome::new(context.world, &context.lighting.daylight, cache);
        Self { context, tracer, dome, swells: Swells::new(context.world, cache), shaders }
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
                let (rays, mut bundle) = (Rays { origin, direction: lobe.direction }, Bundle::new(s));
                self.follow(&rays, (lobe.blur_rad * 2.0, Strides::Short), surface.pixel_m, sharp, &mut bundle);
                sum.add(self.through_dust(origin, bundle), sharp);
            }
            if wide.simd_gt(0.0).any_true() {
                let (mut lobe_sum, spread_rad) = (Reflected::nothing(s), lobe.blur_rad * (3.0 / (count as f32).sqrt()));
                let (sectors, turns) = (count.div_ceil(RAYS_PER_SECTOR), |index| (index as f32 * GOLDEN_TURN).fract());
                for sector in 0..sectors {
                    let mut bundle = Bundle::new(s);
                    for index in (0..count).filter(|&index| (turns(index) * sectors as f32) as usize == sector) {
                        let (u, angle) = (splat(s, (index as f32 + 0.5) / count as f32), turns(index) * TAU);
                        let (direction, weight) =
                            off_facet(surface, lobe.blur_rad, [u, splat(s, cos(angle)), splat(s, sin(angle))]);
                        let (rays, weight) = (Rays { origin, direction }, weight.mask((wide * weight).simd_gt(0.0)));
                        self.follow(&rays, (spread_rad, Strides::Long), surface.pixel_m, weight, &mut bundle);
                    }
                    let weight = bundle.weight;
                    lobe_sum.add(self.through_dust(origin, bundle), weight);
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
            let (mut bundle, mut count, weight) = (Bundle::new(s), 2, splat(s, 1.0).mask(wanted));
            for (sample, [x, y, later]) in SAMPLES.into_iter().enumerate() {
                if sample == count {
                    break;
                }
                let moment = (start + later).floor_and_rest().1 - 0.5;
                // Ruffled water draws a mirror image out upwards, and hardly sideways.
                let tilt = up * (moment * 3.0) + across * (rays.direction.z * (x * 3.0));
                let direction = (rays.direction + tilt * alpha.min(rays.direction.z * 0.6)).normalized();
                let rays = Rays { origin: rays.origin + (across * x + up * y) * pixel_m, direction };
                if let (_, Some(travel_m)) =
                    self.meet_bodies(&rays, (moment, sample), [pixel_m, alpha], weight, &mut bundle)
                {
                    let blurred = travel_m > 4.0 * pixel_m.reduce_max() || alpha.mask(wanted).simd_gt(0.01).any_true();
                    count = count.max(view.budget.bodies.reflection_rays[usize::from(blurred)]);
                }
            }
            (bundle.weight, bundle.direction) = (weight * count as f32, rays.direction);
            let open = bundle.weight - bundle.covered;
            self.meet_land(rays, [alpha * 0.3, alpha * 2.0], Strides::Short, open, &mut bundle);
            self.through_dust(rays.origin, bundle)
        })
    }

    /// Adds cones round unit `rays`, which are `pixel_m` wide as they start. One without weight takes no part.
    #[inline(always)]
    fn follow<S: Simd>(
        &self,
        rays: &Rays<S>,
        (spread_rad, strides): (F<S>, Strides),
        pixel_m: F<S>,
        weight: F<S>,
        bundle: &mut Bundle<'a, S>,
    ) {
        let met = self.meet_bodies(rays, (splat(weight.simd, 0.0), 0), [pixel_m, spread_rad], weight, bundle).0;
        (bundle.weight, bundle.direction) = (bundle.weight + weight, bundle.direction + rays.direction * weight);
        self.meet_land(rays, [spread_rad; 2], strides, weight.mask(!met), bundle);
    }

    /// Adds the bodies that rays meet at a moment and a sample. Returns which rays do, and how far the fastest of those
    /// bodies moves in the exposure.
    #[inline(never)]
    fn meet_bodies<S: Simd>(
        &self,
        rays: &Rays<S>,
        (moment, sample): (F<S>, usize),
        [pixel_m, spread_rad]: [F<S>; 2],
        weight: F<S>,
        bundle: &mut Bundle<'a, S>,
    ) -> (Mask<S>, Option<f32>) {
        let (s, view) = (pixel_m.simd, self.context.view);
        outlined!(s, {
            let mut distance_m = weight.simd_gt(0.0).select(splat(s, ENDLESS_M), splat(s, -1.0));
            let (hits, mut fastest_m) = (self.tracer.intersect_at(rays, moment, sample, &mut distance_m), None);
            let met = weight.simd_gt(0.0) & distance_m.simd_lt(ENDLESS_M);
            let (points, pixel_m) = (view.all_in_camera(rays.at(distance_m)), pixel_m + distance_m / view.focal_px);
            let directions = rays.direction.transformed(&view.camera_from_world);
            for (lane, hit) in set_lanes(met).filter_map(|lane| Some((lane, hits[lane].as_ref()?))) {
                let (travel, weight) = (self.tracer.travel(hit.body), weight[lane]);
                let triangle = MeshHit { part: hit.part, triangle: hit.at.triangle, sample };
                let mut point = points.lane(lane);
                if moment[lane] != 0.0 {
                    point -= view.camera_from_world * travel * moment[lane];
                }
                let (direction, pixel_m, spread_rad) = (directions.lane(lane), pixel_m[lane], spread_rad[lane]);
                bundle.hits.push(hit.body, QueuedHit { triangle, point, direction, pixel_m, spread_rad, lane, weight });
                fastest_m = Some(travel.amax().max(fastest_m.unwrap_or(0.0)));
            }
            bundle.covered += weight.mask(met);
            bundle.bodies_m += (distance_m * weight).mask(met);
            (met, fastest_m)
        })
    }

    /// Adds the ground and the sky. The cones have one spread for each.
    #[inline(never)]
    fn meet_land<S: Simd>(
        &self,
        rays: &Rays<S>,
        [spread_rad, sky_spread_rad]: [F<S>; 2],
        strides: Strides,
        weight: F<S>,
        bundle: &mut Bundle<S>,
    ) {
        let (s, ShadingContext { world, view, lighting, lights, .. }) = (weight.simd, self.context);
        outlined!(s, {
            let (wanted, spread_rad, daylight) =
                (weight.simd_gt(0.0), spread_rad + 1.0 / view.focal_px, &lighting.daylight);
            if !wanted.any_true() {
                return;
            }
            let (land, land_m) = height_field::cone(&world.ground.terrain, rays, spread_rad, strides, wanted);
            let (land, clear) = (land.mask(wanted), daylight.radiance(rays.direction));
            let (mut sky, near_m) = (clear, land_m.mask(land.simd_gt(0.0)));
            if (wanted & land.simd_lt(1.0)).any_true() {
                sky = self.dome.mirrored(rays.direction, clear, sky_spread_rad);
            }
            for (sum, light) in bundle.far.iter_mut().zip(lights) {
                let mut radiance = sky;
                if land.simd_gt(0.0).any_true() {
                    let mut points = rays.at(near_m);
                    points.z = world.ground.terrain.heights(points.x, points.y);
                    let radius_m = near_m * spread_rad * 0.7 + 0.02;
                    let ground =
                        light.surroundings.ground_radiance(points, [radius_m, radius_m * 4.0], &light.contact(points));
                    radiance = sky.lerp(clear.lerp(ground, daylight.clearness(near_m)), land);
                }
                *sum += V3::zero(s).replaced(wanted, radiance * weight);
            }
            let far_m = land.simd_gt(0.5).select(land_m, splat(s, ENDLESS_M));
            bundle.per_far_m += (weight / (far_m + NEAR_DUST_M)).mask(wanted);
        })
    }

    /// The mean radiance of a bundle, with the dust before its bodies and behind them.
    #[inline(never)]
    fn through_dust<S: Simd>(&self, origin: V3<S>, bundle: Bundle<'a, S>) -> [V3<S>; 2] {
        let (s, ShadingContext { view, lights, .. }) = (origin.x.simd, self.context);
        outlined!(s, {
            let Bundle { weight, direction, hits, covered, bodies_m, far, per_far_m } = bundle;
            let mut radiance = hits.shaded(
                s,
                #[inline(always)]
                |body, hits, spread_rad| {
                    let shader = self.shaders[body].get_or_init(|| BodyShader::new(self.context, body));
                    let mut surface = shader.surfaces.at(hits, view);
                    // A sharp glint would show once for each ray of a lobe.
                    surface.normal_variance += (spread_rad * spread_rad * 2.0).min(0.3);
                    let [dusty, clear] = shader.radiance(&surface, None);
                    [dusty.to_lanes(), clear.to_lanes()]
                },
            );
            let (rays, is_open) = (Rays { origin, direction: direction.normalized() }, per_far_m.simd_gt(0.0));
            let (open, bodies_m) = ((weight - covered).mask(is_open), bodies_m / covered.max(1e-20));
            let far_m = (open / per_far_m.max(1e-30) - NEAR_DUST_M).mask(is_open);
            for ((radiance, far), light) in radiance.iter_mut().zip(far).zip(lights) {
                let (surroundings, far) = (&light.surroundings, far * (1.0 / open.max(1e-20)));
                *radiance += surroundings.cross(&rays, [bodies_m, far_m], Steps::Smooth).with_peak_over(far) * open;
                *radiance = *radiance * (1.0 / weight.max(1e-20));
                if bodies_m.simd_gt(0.0).any_true() {
                    let before = surroundings.cross(&rays, [splat(s, 0.0), bodies_m], Steps::Smooth);
                    *radiance = before.with_peak_over(*radiance);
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

//! The surfaces of bodies, at the rasterizer's fragments or at a ray's hits.

pub mod fragments;
mod grime;
mod interpolate;
mod normal_map;
mod texturing;
mod wet;

use self::fragments::Fragment;
use self::grime::Settled;
use self::interpolate::MeshSurface;
use self::wet::Splashed;
use super::SurfaceInteraction;
use crate::math::simd::*;
use crate::math::{Rgb, Vec3, luminance, place};
use crate::render::camera::View;
use crate::render::light::lamps;
use crate::render::visibility::raster::{MeshPart, RasterBlock};
use crate::world::{Body, Lamp, Surface, World};

/// The radius of the glass that glows round a lamp.
const LENS_M: f32 = 0.13;
/// It is far past white, and more would only defeat anti-aliasing.
const MAX_LENS_RADIANCE: f32 = 20.0;

#[derive(Clone, Copy)]
pub struct MeshHit<'a> {
    pub part: &'a MeshPart<'a>,
    pub triangle: usize,
    /// The sample whose moment it is.
    pub sample: usize,
}

/// Sixteen rays that have met triangles, in the camera's frame.
pub struct MeshHits<'a, S: Simd> {
    pub triangles: [MeshHit<'a>; LANES],
    /// A point on each ray, near its triangle.
    pub point: V3<S>,
    pub direction: V3<S>,
    pub pixel_m: F<S>,
}

impl<'a, S: Simd> MeshHits<'a, S> {
    /// A short batch is filled up with its last fragment.
    #[inline(always)]
    pub fn of(s: S, batch: &[Fragment], block: &RasterBlock, parts: &'a [MeshPart], view: &View) -> Self {
        let mut triangles = [MeshHit { part: &parts[0], triangle: 0, sample: 0 }; LANES];
        let [mut x_px, mut y_px, mut depth_m] = [[0.0; LANES]; 3];
        for (lane, hit) in triangles.iter_mut().enumerate() {
            let fragment = &batch[lane.min(batch.len() - 1)];
            let (entry, sample) = (&block.entries[fragment.entry as usize], usize::from(fragment.sample) % LANES);
            *hit = MeshHit { part: &parts[entry.part as usize], triangle: entry.triangle as usize, sample };
            x_px[lane] = (block.area.left + i32::from(fragment.column)) as f32 + fragment.offset[0];
            y_px[lane] = (block.area.top + i32::from(fragment.row)) as f32 + fragment.offset[1];
            depth_m[lane] = fragment.depth_m;
        }
        let (direction, depth_m) = (view.rays(load(s, &x_px), load(s, &y_px)), load(s, &depth_m));
        Self { triangles, point: direction * depth_m, direction, pixel_m: depth_m * (1.0 / view.focal_px) }
    }
}

/// What the scene adds to one body's own materials: the road's dust, water, and the glow of the lamps that it carries.
pub struct BodySurfaces {
    dust_color: Rgb,
    dustiness: f32,
    settled: Option<Settled>,
    splashed: Option<Splashed>,
    /// Each lamp's position, and the radiance of its glass towards the eye.
    lenses: Vec<(Vec3, Rgb)>,
}

impl BodySurfaces {
    pub fn new(world: &World, body: &Body, view: &View) -> Self {
        let (body_from_world, bounds) = (body.world_from_body.middle.inverse(), body.bounds.grown(LENS_M));
        let carried = |lamp: &&Lamp| {
            let at = place(&body_from_world, lamp.position);
            at >= bounds.min && at <= bounds.max
        };
        let lens = |lamp: &Lamp| {
            let beam = vectorized!(|s| lamps::arriving(lamp, V3::splat(s, view.eye), splat(s, 0.0)).1.lane(0));
            // Outside the beam the glass still scatters a little of it.
            let glow = beam * (view.eye - lamp.position).norm_squared() * 0.5 + lamp.intensity * 0.03;
            (lamp.position, glow.cap_magnitude(MAX_LENS_RADIANCE))
        };
        // Fine dust is paler than the ground that it comes from.
        let ground = &world.ground;
        let pale = ground.color.lerp(&Rgb::repeat(luminance(ground.color)), 0.15) * 1.1;
        Self {
            dust_color: pale.inf(&Rgb::repeat(0.85)) * (1.0 - 0.5 * ground.wetness),
            dustiness: if ground.surface == Surface::Asphalt { 0.4 } else { 1.0 } * (1.0 - body.film.washed),
            settled: Settled::on(body),
            splashed: Splashed::on(body),
            lenses: world.lamps.iter().filter(carried).map(lens).collect(),
        }
    }

    #[inline(never)]
    pub fn at<S: Simd>(&self, hits: &MeshHits<S>, view: &View) -> SurfaceInteraction<S> {
        outlined!(hits.pixel_m.simd, {
            let mut surface = MeshSurface::new(hits, view);
            let glassy = surface.interaction.material.roughness.smoothstep(0.39, 0.33);
            surface.grime *= self.dustiness;
            if let Some(settled) = &self.settled {
                settled.add_to(&mut surface);
            }
            let wet = self.splashed.as_ref().map(|splashed| splashed.wash(&mut surface));
            grime::soil(&mut surface, self.dust_color);
            if let Some(wet) = wet {
                wet::soak(&mut surface, wet);
            }
            let mut surface = surface.interaction;
            for &(position, glow) in &self.lenses {
                let inside = (surface.point - position).length().smoothstep(LENS_M, 0.5 * LENS_M);
                surface.material.emission += V3::scaled(glow, inside * glassy);
            }
            surface
        })
    }
}

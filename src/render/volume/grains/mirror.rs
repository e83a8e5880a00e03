//! The image of spray in a puddle. The water's own rays meet only the lattice's dust, which is too coarse for spray, so
//! each parcel is drawn again upside down, just over the water that shows it.

use crate::math::simd::*;
use crate::render::camera::{NEAR_M, View};
use crate::world::Ground;

/// A puddle's reflectance seen from straight above, as its material has it.
const REFLECTANCE: f32 = 0.08;
/// An image fades out between these fractions of a puddle's radius, within which its shore mostly lies.
const SHORE: (f32, f32) = (0.7, 1.0);
/// It is drawn this fraction of its range short of the water, which would else hide its lower half.
const LIFT: f32 = 0.03;

/// Where sixteen parcels show in the water.
pub struct MirrorImage<S: Simd> {
    pub position: V3<S>,
    pub range_m: F<S>,
    /// Its size in the picture, over the parcel's own.
    pub scale: F<S>,
    /// How far that is water, from 0 to 1, and the fraction of the light that it mirrors.
    pub presence: F<S>,
    pub reflectance: F<S>,
}

impl<S: Simd> MirrorImage<S> {
    /// `None` if none of them shows.
    #[inline(always)]
    pub fn of(ground: &Ground, view: &View, position: V3<S>) -> Option<Self> {
        if ground.puddles.is_empty() {
            return None;
        }
        let (eye, height_m) = (view.eye, position.z - ground.terrain.heights(position.x, position.y));
        let (image, over_m) = (V3 { z: position.z - height_m * 2.0, ..position }, eye.z - (position.z - height_m));
        let way = (image - eye) * (over_m / (over_m + height_m).max(1e-3));
        let mut presence = splat(height_m.simd, 0.0);
        for puddle in &ground.puddles {
            let (x, y) = (way.x + (eye.x - puddle.center.x), way.y + (eye.y - puddle.center.y));
            presence = presence.max(((x * x + y * y).sqrt() * (1.0 / puddle.radius_m)).smoothstep(SHORE.1, SHORE.0));
        }
        let (depth_m, range_m) = (view.all_in_camera(image).z, way.length().max(1e-3));
        let presence = presence.mask(over_m.simd_gt(0.0) & height_m.simd_gt(0.0) & depth_m.simd_gt(NEAR_M));
        let scale = view.all_in_camera(position).z.max(NEAR_M) / depth_m.max(NEAR_M);
        // Schlick's approximation (1994).
        let grazing = 1.0 - (over_m / range_m).saturate();
        let reflectance = (grazing * grazing) * (grazing * grazing) * grazing * (1.0 - REFLECTANCE) + REFLECTANCE;
        let image = Self { position: image, range_m: range_m * (1.0 - LIFT), scale, presence, reflectance };
        presence.simd_gt(0.0).any_true().then_some(image)
    }
}

#[inline(always)]
pub fn upside_down<S: Simd>(vector: V3<S>) -> V3<S> {
    V3 { z: -vector.z, ..vector }
}

//! Puffs one by one, each with its colour. The papers' dust is unlit; here it has the light of the default style.

use crate::math::simd::*;
use crate::math::{Rgb, Vec3, hash, parallel};
use crate::render::camera::View;
use crate::render::light::Lighting;
use crate::render::light::medium::PuffBatch;
use crate::world::{Medium, World};

#[derive(Clone, Copy, Debug, Default)]
pub struct LitPuff {
    pub position: Vec3,
    pub velocity: Vec3,
    pub sigma_m: f32,
    pub extinction_m2: f32,
    pub age_s: f32,
    /// Random bits that stay with it for life.
    pub key: u32,
    /// The radiance of an opaque heap of its like, as the eye sees it.
    pub color: Rgb,
}

pub fn lit_puffs(world: &World, media: &[&Medium], view: &View, lighting: &Lighting) -> Vec<LitPuff> {
    let batches = PuffBatch::split(media);
    let Some(shader) = lighting.puff_shader(world, view) else { return Vec::new() };
    let of_batch = |batch: &PuffBatch| {
        let mut puffs = Vec::with_capacity(batch.range.len() * LANES);
        for (number, block) in batch.range.clone().zip(batch.blocks()) {
            let colors = vectorized!(|s| {
                let at = V3::load(s, &block.position);
                let (height_m, offset) = (at.z - world.ground.terrain.heights(at.x, at.y), at - view.eye);
                shader.shade(batch.medium, block, height_m, offset.normalized(), offset.length()).radiance.to_lanes()
            });
            let motion = batch.medium.puffs.motion.get(number);
            puffs.extend(block.occupied().map(|(lane, puff)| LitPuff {
                position: puff.position,
                velocity: motion.map_or(Vec3::zeros(), |motion| motion.velocity.map(|axis| axis[lane]).into()),
                sigma_m: puff.sigma_m.max(1e-4),
                extinction_m2: puff.extinction_m2,
                age_s: motion.map_or(0.0, |motion| motion.age_s[lane]),
                key: motion.map_or(hash((number * LANES + lane) as u32), |motion| motion.key[lane]),
                color: colors.map(|channel| channel[lane]).into(),
            }));
        }
        puffs
    };
    parallel::map(&batches, of_batch).concat()
}

//! Puffs one by one, each with its colour. The papers' dust is unlit; here it has the light of the default style.

use crate::math::simd::*;
use crate::math::{Rgb, Vec3, hash, parallel};
use crate::render::lighting::Lighting;
use crate::render::view::View;
use crate::render::volume::{Batch, Shader};
use crate::world::{Medium, World};

#[derive(Clone, Copy, Debug, Default)]
pub struct Speck {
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

pub fn specks(world: &World, media: &[&Medium], view: &View, lighting: &Lighting) -> Vec<Speck> {
    let batches = Batch::split(media);
    let Some(shader) = Shader::new(world, view, lighting) else { return Vec::new() };
    let of_batch = |batch: &Batch| {
        let mut specks = Vec::with_capacity(batch.range.len() * LANES);
        for (number, block) in batch.range.clone().zip(batch.blocks()) {
            let colors = vectorized!(|s| {
                let at = V3::load(s, &block.position);
                let (height_m, offset) = (at.z - world.ground.terrain.heights(at.x, at.y), at - view.eye);
                shader.shade(batch.medium, block, height_m, offset.normalized(), offset.length()).radiance.to_lanes()
            });
            let motion = batch.medium.puffs.motion.get(number);
            specks.extend(block.occupied().map(|(lane, puff)| Speck {
                position: puff.position,
                velocity: motion.map_or(Vec3::zeros(), |motion| motion.velocity.map(|axis| axis[lane]).into()),
                sigma_m: puff.sigma_m.max(1e-4),
                extinction_m2: puff.extinction_m2,
                age_s: motion.map_or(0.0, |motion| motion.age_s[lane]),
                key: motion.map_or(hash((number * LANES + lane) as u32), |motion| motion.key[lane]),
                color: colors.map(|channel| channel[lane]).into(),
            }));
        }
        specks
    };
    parallel::map(&batches, of_batch).concat()
}

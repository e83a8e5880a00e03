//! Procedural texture for simulated dust: each puff is drawn as a curled strand of smaller ones.
//!
//! A strand has its puff's extinction and centroid and about its spread, so the mean density is kept. It is made of
//! puffs, so it casts and takes shadows, and it follows from the puff's key, so it moves with the puff.

use std::borrow::Cow;

use crate::math::simd::*;
use crate::math::{cbrt, lerp, parallel};
use crate::render::budget::Budget;
use crate::world::{Medium, ParticleKind, PuffBlock, PuffMotion, Puffs, Style};

const PER_TASK: usize = 64;
/// A full medium is drawn as about this many wisps, however few its puffs are.
const DUST_WISPS: usize = 200_000;
const SMOKE_WISPS: usize = 48_000;
/// The max wisps for one puff.
const MAX_WISPS: usize = 16;
/// How fast a strand writhes.
const TURNS_PER_S: f32 = 0.12;

/// The media as they are lit and drawn.
pub struct Wisps<'a>(Vec<Cow<'a, Medium>>);

impl<'a> Wisps<'a> {
    pub fn new(media: &'a [Medium], style: Style, budget: &Budget) -> Self {
        let textured = |medium: &'a Medium| {
            let wisps = if medium.kind == ParticleKind::Smoke { SMOKE_WISPS } else { DUST_WISPS };
            let count =
                ((wisps + medium.capacity / 2) / medium.capacity.max(1)).min(MAX_WISPS) / budget.volume.wisp_divisor;
            if count < 2 || medium.texture <= 0.0 || medium.puffs.motion.is_empty() || style != Style::Volume {
                return Cow::Borrowed(medium);
            }
            Cow::Owned(Medium { puffs: strands(&medium.puffs, count, medium.texture.min(1.0)), ..*medium })
        };
        Self(media.iter().filter(|medium| !medium.puffs.blocks.is_empty()).map(textured).collect())
    }

    pub fn media(&self) -> Vec<&Medium> {
        self.0.iter().map(AsRef::as_ref).collect()
    }
}

fn strands(puffs: &Puffs, count: usize, strength: f32) -> Puffs {
    let mut blocks = vec![PuffBlock::default(); puffs.blocks.len() * count];
    let mut motion = vec![PuffMotion::default(); blocks.len()];
    let parents = puffs.blocks.chunks(PER_TASK).zip(puffs.motion.chunks(PER_TASK));
    let children = blocks.chunks_mut(PER_TASK * count).zip(motion.chunks_mut(PER_TASK * count));
    parallel::each(parents.zip(children), |((blocks, motion), (wisps, wisp_motion))| {
        vectorized!(|s| for (index, (block, motion)) in blocks.iter().zip(motion).enumerate() {
            strand(s, block, motion, strength, &mut wisps[index * count..][..count]);
            for (number, wisp) in wisp_motion[index * count..][..count].iter_mut().enumerate() {
                *wisp = PuffMotion { key: *(scramble(U::load_array_ref(s, &motion.key)) + number as u32), ..*motion };
            }
        });
    });
    Puffs { blocks, motion }
}

#[inline(always)]
fn strand<S: Simd>(s: S, block: &PuffBlock, motion: &PuffMotion, strength: f32, wisps: &mut [PuffBlock]) {
    let count = wisps.len() as f32;
    let (mut bits, age_s) = (U::load_array_ref(s, &motion.key), load(s, &motion.age_s));
    // Along each axis the strand follows a long wave and a short one, as (turns over its length, phase).
    let mut waves = [[[age_s; 2]; 2]; 3];
    for axis in &mut waves {
        for (wave, turns) in axis.iter_mut().zip([0.45, 1.3]) {
            let drift = (draw(&mut bits) * 2.0 - 1.0) * TURNS_PER_S;
            *wave = [(draw(&mut bits) + 0.5) * turns, draw(&mut bits) + age_s * drift];
        }
    }

    let (mut centroid, mut square, mut total) = (V3::zero(s), splat(s, 0.0), splat(s, 0.0));
    for (index, wisp) in wisps.iter_mut().enumerate() {
        let along = (index as f32 + 0.5) / count;
        let mut offset = [age_s; 3];
        for (offset, [long, short]) in offset.iter_mut().zip(&waves) {
            *offset = (long[0] * along + long[1]).sin_turns() + (short[0] * along + short[1]).sin_turns() * 0.4;
        }
        // A strand tapers from a thick head, so that it has detail at several scales.
        let size = (draw(&mut bits) * 0.3 + 0.85) * lerp(1.35, 0.6, along);
        let (offset, weight) = (V3::new(offset[0], offset[1], offset[2]), size * size);
        (centroid, square, total) = (centroid + offset * weight, square + offset.dot(offset) * weight, total + weight);
        *wisp = PuffBlock { position: offset.to_lanes(), sigma_m: *size, extinction_m2: *weight };
    }

    let centroid = centroid * (1.0 / total);
    let variance = ((square / total - centroid.dot(centroid)) * (1.0 / 3.0)).max(0.05);
    // Together the wisps fill about the puff's volume. What they lose in width, the strand's spread makes up.
    let shrink = lerp(1.0, 1.0 / cbrt(count), strength);
    let sigma_m = load(s, &block.sigma_m);
    let reach_m = sigma_m * ((1.0 - shrink * shrink) / variance).sqrt();
    for wisp in wisps {
        *wisp = PuffBlock {
            position: ((V3::load(s, &wisp.position) - centroid) * reach_m + V3::load(s, &block.position)).to_lanes(),
            sigma_m: *(load(s, &wisp.sigma_m) * sigma_m * (shrink * 0.92)),
            extinction_m2: *(load(s, &wisp.extinction_m2) * load(s, &block.extinction_m2) / total),
        };
    }
}

#[inline(always)]
fn draw<S: Simd>(bits: &mut U<S>) -> F<S> {
    *bits = scramble(*bits + 0x9e37_79b9);
    unit_from_bits(*bits)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{Vec3, vec3};
    use crate::world::Puff;

    #[test]
    fn a_strand_keeps_its_puff_s_extinction_centroid_and_spread() {
        let puff = Puff { position: vec3(3.0, -2.0, 1.0), sigma_m: 0.4, extinction_m2: 2.0 };
        for key in 0..20 {
            let mut puffs: Puffs = [puff].into_iter().collect();
            puffs.motion.push(PuffMotion { key: [key; LANES], ..Default::default() });
            let wisps = strands(&puffs, 10, 1.0);
            let fraction = |wisp: Puff| wisp.extinction_m2 / puff.extinction_m2;
            let offset = |wisp: Puff| wisp.position - puff.position;
            let variance: f32 =
                wisps.iter().map(|w| fraction(w) * (offset(w).norm_squared() / 3.0 + w.sigma_m * w.sigma_m)).sum();
            assert!((wisps.iter().map(fraction).sum::<f32>() - 1.0).abs() < 1e-5);
            assert!(wisps.iter().map(|wisp| offset(wisp) * fraction(wisp)).sum::<Vec3>().norm() < 1e-5);
            assert!((variance.sqrt() / puff.sigma_m - 1.0).abs() < 0.03, "{variance}");
        }
    }
}

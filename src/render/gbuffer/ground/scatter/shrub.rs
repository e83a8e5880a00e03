//! Desert shrubs and tufts of dry grass, as sprites that face the eye, or the sun for their shadows.

use std::f32::consts::TAU;

use super::placement::ScatterInstance;
use super::{EXTENT, ScatterKind, ScatterSample};
use crate::math::simd::*;
use crate::math::{Random, Rgb, Stream, Vec3, cos, lerp, parallel, sin, vec3};
use crate::render::common::pattern::{Footprint, Pattern};

const SIZE: usize = 256;
const TEXELS_PER_RADIUS: f32 = SIZE as f32 / (2.0 * EXTENT);
/// The last sprite is grass.
const SPRITES: usize = 4;

const TWIGS: Rgb = vec3(0.17, 0.125, 0.085);
const STRAW: Rgb = vec3(0.46, 0.35, 0.18);
/// Creosote and dusty bursage.
const LEAVES: [Rgb; 2] = [vec3(0.125, 0.125, 0.05), vec3(0.27, 0.235, 0.14)];

/// A round dab of a plant, in radii from its foot, with y towards the eye.
struct Dab {
    at: Vec3,
    radius: f32,
    leaf: f32,
}

/// Opacity, and times it: the fraction that is leaf, how far forward it is, and how open to the sky.
pub fn sprites() -> Vec<Pattern> {
    parallel::map(0..SPRITES, |index| paint(grow(index)))
}

fn grow(index: usize) -> Vec<Dab> {
    let (mut random, grass) = (Random::new(2, Stream::Texture, index as u64), index == SPRITES - 1);
    let (stems, leafy) = if grass { (190, 0.0) } else { (22 + 5 * index, 0.22 + 0.1 * index as f32) };
    let mut shoots: Vec<_> = (0..stems)
        .map(|_| {
            let (turn, up) = (random.unit() * TAU, random.between(if grass { 0.55 } else { 0.15 }, 1.0));
            let out = vec3(cos(turn), sin(turn), 0.0) * (1.0 - up * up).sqrt();
            let length = random.between(0.5, 1.0) * (0.8 + 0.35 * up);
            (out * if grass { 0.25 } else { 0.08 }, out + Vec3::z() * up, length, if grass { 0.005 } else { 0.011 })
        })
        .collect();
    let mut dabs = Vec::new();
    while let Some((mut at, mut way, mut length, radius)) = shoots.pop() {
        const STEP: f32 = 0.014;
        while length > 0.0 {
            let bend = if grass { vec3(way.x, way.y, -0.2) * 0.015 } else { random.normal_vector() * 0.07 };
            way = (way + bend).normalize();
            (at, length) = (at + way * STEP, length - STEP);
            at.z = at.z.max(0.0);
            dabs.push(Dab { at, radius: radius * (0.55 + 0.6 * length), leaf: f32::from(grass) });
            if !grass && radius > 0.006 && random.unit() < 0.05 {
                shoots.push((at, (way + random.normal_vector() * 0.5).normalize(), length * 0.8, radius * 0.7));
            }
            if length < 0.3 && random.unit() < leafy {
                dabs.push(Dab {
                    at: at + random.normal_vector() * 0.025,
                    radius: random.between(0.008, 0.018),
                    leaf: 1.0,
                });
            }
        }
    }
    dabs
}

fn paint(mut dabs: Vec<Dab>) -> Pattern {
    dabs.sort_by(|a, b| a.at.y.total_cmp(&b.at.y));
    let mut texels = vec![[0.0; 4]; SIZE * SIZE];
    for dab in dabs {
        let [x, y] = [dab.at.x, dab.at.z - ScatterKind::Shrub.lift()].map(|at| (at + EXTENT) * TEXELS_PER_RADIUS);
        let radius = dab.radius * TEXELS_PER_RADIUS;
        let span = |at: f32| (at - radius - 0.5) as usize..((at + radius + 1.5) as usize).min(SIZE);
        let value = [1.0, dab.leaf, dab.at.y, (dab.at.norm() * 0.6 + dab.at.z * 0.5).min(1.0)];
        for (column, row) in span(y).flat_map(|row| span(x).map(move |column| (column, row))) {
            let distance = vec3(column as f32 + 0.5 - x, row as f32 + 0.5 - y, 0.0).norm();
            let opacity = (radius + 0.5 - distance).clamp(0.0, 1.0) * (radius * 1.5).min(1.0);
            texels[row * SIZE + column].iter_mut().zip(value).for_each(|(old, new)| *old += (new - *old) * opacity);
        }
    }
    Pattern::from_fn(SIZE, |x, y| texels[y * SIZE + x])
}

/// Small plants are often grass.
#[inline]
fn sprite_of(thing: &ScatterInstance) -> usize {
    if thing.radius_m < 0.25 && thing.bits & 12 != 0 { SPRITES - 1 } else { (thing.bits >> 4) as usize % (SPRITES - 1) }
}

#[inline(always)]
fn look_up<S: Simd>(
    sprites: &[Pattern],
    thing: &ScatterInstance,
    offset: V3<S>,
    direction: Vec3,
    blur: F<S>,
) -> [F<S>; 4] {
    let right = vec3(direction.y + 1e-9, -direction.x, 0.0);
    let right = right / right.norm_squared().sqrt().max(1e-12);
    let mirror = if thing.bits & 1 == 0 { 1.0 } else { -1.0 };
    let (x, y) = (offset.along(right * mirror), offset.along(right.cross(&direction)));
    // Where the point would be on a plant that stood upright. A stem bends as a parabola, and from above none is lower.
    let (lift, level) = (ScatterKind::Shrub.lift(), direction.xy().norm_squared().sqrt());
    let height = (y + lift) * (1.0 / lerp(1.0, thing.stature, level * level));
    let (x, y) = (x - height * height.max(0.0) * (thing.lean.dot(&right.xy()) * mirror), height - lift);
    let center = [(x + EXTENT) * TEXELS_PER_RADIUS, (y + EXTENT) * TEXELS_PER_RADIUS];
    let mut texel = sprites[sprite_of(thing)].filtered(&Footprint::round(center, blur.min(0.5) * TEXELS_PER_RADIUS), 1);
    // The pattern repeats, and its coarse levels spill over the edge.
    let window = (x * x + y * y).smoothstep(EXTENT * EXTENT, 0.8 * EXTENT * EXTENT);
    for channel in &mut texel {
        *channel *= window;
    }
    texel
}

#[inline(always)]
pub fn shadow<S: Simd>(sprites: &[Pattern], thing: &ScatterInstance, offset: V3<S>, sun: Vec3, blur: F<S>) -> F<S> {
    (look_up(sprites, thing, offset, -sun, blur)[0] * 1.15).saturate()
}

#[inline(always)]
pub(super) fn sample<S: Simd>(
    sprites: &[Pattern],
    thing: &ScatterInstance,
    offset: V3<S>,
    direction: Vec3,
    pixel: f32,
    sun: Vec3,
) -> ScatterSample<S> {
    let s = offset.x.simd;
    let [opacity, leaf, forward, open] = look_up(sprites, thing, offset, direction, splat(s, pixel));
    let per_opacity = 1.0 / opacity.max(0.02);
    let (leaf, open) = ((leaf * per_opacity).saturate(), (open * per_opacity).saturate());
    let normal = (offset - V3::scaled(direction, forward * per_opacity) + Vec3::z() * 0.5).normalized();
    let dryness = (thing.bits >> 16 & 255) as f32 / 255.0;
    let foliage = if sprite_of(thing) == SPRITES - 1 {
        STRAW * (0.7 + 0.3 * dryness)
    } else {
        LEAVES[0].lerp(&LEAVES[1], dryness)
    };
    ScatterSample {
        coverage: opacity.saturate(),
        albedo: (V3::scaled(foliage - TWIGS, leaf) + TWIGS) * (open * 0.6 + 0.45),
        normal,
        beyond: (-forward * per_opacity).max(-1.0).min(1.0),
        // Leaves face every way and let light through, so only the way in to them counts.
        sun: (normal.along(sun) * 0.3 + 0.4) * open,
    }
}

//! Stones, as convex solids cut by planes. Lengths are in radii.

use super::placement::ScatterInstance;
use super::{ScatterKind, ScatterSample};
use crate::math::simd::*;
use crate::math::{Random, Rgb, Stream, Vec3, cos, luminance, sin, vec3};

const FACES: usize = 16;

/// Each face's unit normal and distance from the centre.
pub struct StoneShape([(Vec3, f32); FACES]);

pub fn shapes() -> Vec<StoneShape> {
    let shape = |id: u64| {
        let mut random = Random::new(1, Stream::Texture, id);
        let (start, axes) = (
            random.unit() * 7.0,
            vec3(random.between(0.75, 1.05), random.between(0.45, 0.95), random.between(0.12, 0.55)),
        );
        StoneShape(std::array::from_fn(|face| {
            if face == 0 {
                return (-Vec3::z(), ScatterKind::Stone.lift());
            }
            // A golden spiral over all but the buried end, shaken.
            let (z, turn) = (1.0 - 1.4 * face as f32 / FACES as f32, start + face as f32 * 2.4);
            let level = (1.0 - z * z).sqrt();
            let normal = (vec3(cos(turn) * level, sin(turn) * level, z) + random.normal_vector() * 0.16).normalize();
            (normal, normal.component_mul(&axes).norm() * random.between(0.68, 1.0))
        }))
    };
    (0..64).map(shape).collect()
}

#[inline]
fn shape_of<'a>(shapes: &'a [StoneShape], thing: &ScatterInstance) -> &'a StoneShape {
    &shapes[thing.bits as usize % shapes.len()]
}

/// The reciprocal of how fast a ray leaves a face. Faces seen edge on are turned a little, to leave room to blur.
#[inline]
fn per_approach(normal: Vec3, direction: Vec3) -> f32 {
    let approach = normal.dot(&direction);
    1.0 / approach.abs().max(0.1).copysign(approach)
}

/// The fraction of a beam `blur` wide that meets a stone, from the length of its middle ray's chord.
#[inline(always)]
fn coverage<S: Simd>(chord: F<S>, blur: F<S>) -> F<S> {
    (chord / (blur * 5.0) + 0.5).saturate()
}

#[inline(always)]
pub fn shadow<S: Simd>(shapes: &[StoneShape], thing: &ScatterInstance, offset: V3<S>, sun: Vec3, blur: F<S>) -> F<S> {
    let (mut enter, mut leave) = (splat(blur.simd, -1e3), splat(blur.simd, 1e3));
    let nearest = offset - V3::scaled(sun, offset.along(sun));
    for &(normal, distance) in &shape_of(shapes, thing).0[1..] {
        let scale = per_approach(normal, sun);
        let crossing = (distance - nearest.along(normal)) * scale;
        if scale < 0.0 { enter = enter.max(crossing) } else { leave = leave.min(crossing) }
    }
    coverage(leave - enter, blur)
}

#[inline(always)]
pub(super) fn sample<S: Simd>(
    shapes: &[StoneShape],
    thing: &ScatterInstance,
    offset: V3<S>,
    direction: Vec3,
    pixel: f32,
    sun: Vec3,
    soil: Rgb,
) -> ScatterSample<S> {
    let s = offset.x.simd;
    let (mut enter, mut leave, mut normal) = (splat(s, -1e3), splat(s, 1e3), V3::zero(s));
    let per_edge = 1.0 / (0.1 + 2.0 * pixel);
    for &(face, distance) in &shape_of(shapes, thing).0 {
        let scale = per_approach(face, direction);
        let crossing = (distance - offset.along(face)) * scale;
        if scale < 0.0 {
            normal = normal.lerp(V3::splat(s, face), ((crossing - enter) * per_edge + 0.5).saturate());
            enter = enter.max(crossing);
        } else {
            leave = leave.min(crossing);
        }
    }
    let point = offset + V3::scaled(direction, enter.max(-1.0).min(1.0));
    let mut tone = point.z * 0.25 + 0.92;
    normal += point * 0.35;
    if pixel < 0.2 {
        // Pits and veins, from waves that fold over each other.
        let fold = point.along(vec3(1.3, -0.9, 1.7)).sin_turns() + point.along(vec3(-2.1, 1.2, 0.8)).sin_turns();
        let (a, b) = (
            (point.along(vec3(1.9, 2.3, -1.1)) + fold * 0.3).sin_turns(),
            (point.along(vec3(-1.2, 0.7, 3.1)) - fold * 0.4).sin_turns(),
        );
        let strength = 0.13 * (1.0 - 5.0 * pixel);
        normal += V3::new(a, b, a * b) * strength;
        tone += fold * b * (0.4 * strength);
    }
    // Silt has blown against its foot.
    let buried = (point.z + ScatterKind::Stone.lift()).smoothstep(0.22, 0.02) * 0.8;
    let normal = normal.lerp(V3::splat(s, Vec3::z()), buried).normalized();
    let [light, grey] = [8, 16].map(|shift| (thing.bits >> shift & 255) as f32 / 255.0);
    let color = soil.lerp(&Rgb::repeat(luminance(soil)), 0.3 * grey) * (0.62 + 0.6 * light);
    ScatterSample {
        coverage: coverage(leave - enter, splat(s, pixel)),
        albedo: V3::scaled(color, tone).lerp(V3::splat(s, soil), buried),
        normal,
        beyond: enter.max(-1.0).min(1.0),
        // The ground around throws some sunlight onto the shaded side.
        sun: normal.along(sun).max(0.0) * 0.75 + (1.2 - normal.z) * (0.22 * sun.z.max(0.0)),
    }
}

//! The light and shade of billows that are too small for the light in the dust to hold.
//!
//! A billow is shaded by the noise's slope towards the light, and by how deep a point lies in it. Short shadow rays
//! through the noise cost more, and leave thin and shaded dust flat. The constants are tuned by eye.

use super::nodes::Local;
use super::noise::Noise;
use crate::math::simd::*;

/// Where even the darkest colour has about this albedo, as in steam, light fills this fraction of the creases.
const WHITE: (f32, f32) = (0.8, 0.95);
const FILLED: f32 = 0.35;
/// How much more noise towards the light, and at the point itself, darkens the sun's light and the diffuse light.
const SUN_SHADING: (f32, f32) = (2.1, 0.45);
const DIFFUSE_SHADING: (f32, f32) = (1.2, 0.35);
/// No crease has less than these fractions of the two, since the dust round it shines in. Black ones look like soot.
const DARKEST: (f32, f32) = (0.08, 0.3);
/// Light in a crease has been scattered this many more times, and is that much deeper in colour.
const CREASE_BOUNCES: f32 = 1.6;
/// The lattice lets the sky's light into a billow that is smaller than its cells, as if through clear air. In truth the
/// dust has scattered it several times, and given it this much more of its own hue in place of the blue.
const SKY_TINT: f32 = 0.8;
/// This fraction of the light keeps its own colour, or dust would be orange under a night sky.
const UNTINTED: f32 = 0.2;
/// Such light is told by its blue over its red. Dust does so wholly if it takes this much more of one colour than of
/// another, and steam not at all.
const SKY_BLUES: (f32, f32) = (0.5, 1.1);
const TINTING_HUE: f32 = 0.2;

/// What sixteen samples send to the eye. `relief` is the strength of their shading, from 0 to 1.
#[inline(always)]
pub fn radiance<S: Simd>(local: &Local<S>, noise: &Noise<S>, albedo: V3<S>, texture: F<S>, relief: F<S>) -> V3<S> {
    let whiteness = albedo.x.min(albedo.y).min(albedo.z).smoothstep(WHITE.0, WHITE.1);
    let relief = relief * (1.0 - whiteness * FILLED);
    let sun = unshaded((noise.towards_light * SUN_SHADING.0 + noise.value * SUN_SHADING.1) * relief, DARKEST.0);
    let open =
        unshaded((noise.towards_light * DIFFUSE_SHADING.0 + noise.value * DIFFUSE_SHADING.1) * relief, DARKEST.1);

    let hue = albedo * (1.0 / albedo.x.max(albedo.y).max(albedo.z).max(1e-6)) - 1.0;
    let deepened = (hue * ((1.0 - open).max(0.0) * CREASE_BOUNCES) + 1.0).at_least(0.0);
    let of_sky = (local.diffuse.z / local.diffuse.x.max(1e-9)).smoothstep(SKY_BLUES.0, SKY_BLUES.1)
        * (hue.x.min(hue.y).min(hue.z) * (-1.0 / TINTING_HUE)).min(1.0);
    // After many scatterings a colour's loss goes with the root of its loss in one (van de Hulst, 1974).
    let loss = V3::new((-hue.x).max(0.0).sqrt(), (-hue.y).max(0.0).sqrt(), (-hue.z).max(0.0).sqrt());
    let soil = loss * -SKY_TINT + 1.0;
    let diffuse =
        local.diffuse.lerp(soil * (local.diffuse.y / soil.y), of_sky * texture.min(0.5) * (2.0 * (1.0 - UNTINTED)));
    (local.sun * sun + diffuse * deepened * open).at_least(0.0) * albedo + local.haze
}

/// It falls through 1 towards `min`. What one side of a billow loses the other gains.
#[inline(always)]
fn unshaded<S: Simd>(shade: F<S>, min: f32) -> F<S> {
    (2.0 - 2.0 * min) / (1.0 + (shade * (1.0 / (1.0 - min))).exp()) + min
}

//! The shadows that billows cast on each other, which are too small for the light in the dust to hold.
//!
//! Each sample counts the taps towards the light that lie in laden air, as a short shadow ray would. The noise's slope
//! alone picks out the waves that face the light, and the fine ones show as brush strokes. The constants are tuned
//! by eye.

use super::nodes::Local;
use super::noise::{Noise, TAPS};
use super::shaping::between;
use crate::math::simd::*;

/// A tap goes from clear to laden within this much noise on either side of the threshold.
const TAP_WIDTH: f32 = 0.4;
/// The fraction of the taps that are laden on average, where hardly any air is and where all is. The dust that shows
/// lies at the threshold, and so near more of it.
const MEAN_LADEN: (f32, f32) = (0.4, 0.65);
/// The weight of that count, in thin dust and in thick.
const COUNTED: (f32, f32) = (0.95, 0.5);
/// In thin dust few taps are laden, and in thick most. So the slope of the longer waves shades them too, which
/// rounds a billow.
const ROUNDING: (f32, f32) = (0.8, 1.3);
/// The shading that a billow keeps close up, however clear it is. Without it, dust before dust would not show.
const MIN_RELIEF: f32 = 0.6;
/// From afar a thick billow keeps only this much. Its shadows would be a few pixels wide, and mottle it.
const FAR_RELIEF: f32 = 0.85;
/// Where even the darkest colour has about this albedo, as in steam, light fills this fraction of the creases.
const WHITE: (f32, f32) = (0.8, 0.95);
const FILLED: f32 = 0.35;
/// How much a laden tap, and lying in a hollow, darken the sun's light and the diffuse light.
const SUN_SHADING: (f32, f32) = (1.5, 1.3);
const DIFFUSE_SHADING: (f32, f32) = (1.0, 1.3);
/// A sample lies in a hollow where the noise all round is more than this fraction of its own.
const CREST: f32 = 0.45;
/// Light in a crease has been scattered this many more times, and is that much deeper in colour.
const CREASE_BOUNCES: f32 = 0.8;
/// The lattice lets the sky's light into a billow that is smaller than its cells, as if through clear air. In truth the
/// dust has scattered it several times, and given it this much more of its own hue in place of the blue.
const SKY_TINT: f32 = 0.88;
/// Such light is told by its blue over its red. Dust does so wholly if it takes this much more of one colour than of
/// another, and steam not at all.
const SKY_BLUES: (f32, f32) = (0.5, 1.1);
const TINTING_HUE: f32 = 0.2;

/// What shaping has made of sixteen samples of a slab.
pub struct Billows<S: Simd> {
    pub threshold: F<S>,
    /// The noise in the middle of the slab.
    pub value: F<S>,
    pub laden_fraction: F<S>,
    /// From 0 to 1: how dense the dust round them is, how opaque one of them is, and how close up it is seen.
    pub dense: F<S>,
    pub thick: F<S>,
    pub close: F<S>,
}

impl<S: Simd> Billows<S> {
    /// `noise` is that on the slab's far side.
    #[inline(always)]
    pub fn radiance(&self, local: &Local<S>, noise: &Noise<S>, albedo: V3<S>, texture: F<S>) -> V3<S> {
        let whiteness = albedo.x.min(albedo.y).min(albedo.z).smoothstep(WHITE.0, WHITE.1);
        let relief = (self.close * MIN_RELIEF).lerp(between((FAR_RELIEF, 1.0), self.close), self.thick)
            * texture
            * noise.variance.smoothstep(0.0, 0.55)
            * (1.0 - whiteness * FILLED);
        let (shadow, hollow) = (self.shadow(noise), noise.around - noise.value * CREST);
        let sun = unshaded((shadow * SUN_SHADING.0 + hollow * SUN_SHADING.1) * relief);
        let open = unshaded((shadow * DIFFUSE_SHADING.0 + hollow * DIFFUSE_SHADING.1) * relief);

        let hue = albedo * (1.0 / albedo.x.max(albedo.y).max(albedo.z).max(1e-6)) - 1.0;
        let deepened = (hue * ((1.0 - open).max(0.0) * CREASE_BOUNCES) + 1.0).at_least(0.0);
        let of_sky = (local.diffuse.z / local.diffuse.x.max(1e-9)).smoothstep(SKY_BLUES.0, SKY_BLUES.1)
            * (hue.x.min(hue.y).min(hue.z) * (-1.0 / TINTING_HUE)).min(1.0);
        // After many scatterings a colour's loss goes with the root of its loss in one (van de Hulst, 1974).
        let loss = V3::new((-hue.x).max(0.0).sqrt(), (-hue.y).max(0.0).sqrt(), (-hue.z).max(0.0).sqrt());
        let soil = loss * -SKY_TINT + 1.0;
        let diffuse = local.diffuse.lerp(soil * (local.diffuse.y / soil.y), of_sky * texture.min(0.5) * 2.0);
        (local.sun * sun + diffuse * deepened * open).at_least(0.0) * albedo + local.haze
    }

    /// How many more taps are laden than on average.
    #[inline(always)]
    fn shadow(&self, noise: &Noise<S>) -> F<S> {
        let mut shadow = between(MEAN_LADEN, self.laden_fraction) * -(TAPS as f32);
        let threshold = self.threshold + noise.value - self.value;
        for tap in 0..TAPS {
            shadow += (noise.taps[tap] - threshold).smoothstep(-TAP_WIDTH, TAP_WIDTH);
        }
        shadow * between(COUNTED, self.dense) + noise.towards_light * between(ROUNDING, self.dense)
    }
}

/// From 2 down to 0. What one side of a billow loses the other gains.
#[inline(always)]
fn unshaded<S: Simd>(shade: F<S>) -> F<S> {
    2.0 / (1.0 + shade.exp())
}

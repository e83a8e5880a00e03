//! Turns the puffs' smooth density into billows and sheets with the same mean.
//!
//! Stirred dust is not smooth but intermittent: laden air lies next to clear air. Here air is laden where a noise of
//! unit variance passes a threshold `t`. That is the fraction `Φ(-t)` of space, so it holds the mean density over that
//! fraction. A thin sheet near the boundary holds a further part, and shows as a fold or a wisp where it is seen edge
//! on.
//!
//! The boundary is the square of a ramp, as wide as the waves that are too fine to draw would make it. With a step,
//! each crest that just passed the threshold would be a hard flake.
//!
//! The noise's change through a slab widens both, so no contour lines show (after pre-integration, Engel, Kraus and
//! Ertl 2001). The constants are tuned by eye.

use super::nodes::Local;
use super::noise::Noise;
use super::pixels::CHANNELS;
use super::shading;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::volume::canvas::SlabSpan;

/// The longest waves over the puffs' sigma: the noise takes over where the particles leave off. The smallest puffs
/// count as this much larger, or new dust would look like gravel.
const OUTER_SIGMAS: f32 = 10.5;
const ADDED_SIGMA_M: f32 = 0.035;
/// No wave is longer than this fraction of the picture's height there, plus this. One that filled the picture would
/// leave it a flat fog.
const OUTER_HEIGHTS: f32 = 0.42;
const OUTER_AT_LENS_M: f32 = 0.2;
/// Dust is half way from thin to thick where its optical depth over this fraction of the longest wave is one.
const THICK_WAVES: f32 = 0.42;
/// The fraction of the dust that is shaped at full texture, in thin dust and in thick. The rest is a veil between the
/// billows.
const SHAPED: (f32, f32) = (0.99, 0.975);
/// The threshold where dust is as dense as that round it, in thin dust and in thick. A high one would cut a column of
/// smoke into clumps.
const THRESHOLD: (f32, f32) = (0.5, -0.4);
/// It rises by this much where dust is half as dense, which sharpens a cloud's outline, up to these limits.
const ERODING: f32 = 0.5;
const MAX_THRESHOLD: (f32, f32) = (1.6, 1.3);
/// The ramp's width over the amplitude of the finest waves, in thin dust and in thick, which is opaque from its foot.
const RAMP_WIDTH: (f32, f32) = (1.7, 4.4);
/// Dust is seen close up where that width is under the first of these, and from afar over the second.
const CLOSE_WIDTHS: (f32, f32) = (0.19, 0.55);
/// Thin dust's threshold is this much higher close up, where the eye looks through few billows and needs their edges.
/// From afar that would mottle it.
const CLOSE_THRESHOLD: f32 = 0.6;
/// Dust is a cloud's fringe where its optical depth over the longest wave falls from the second of these to the first.
/// Over a high threshold it would lie in stray balls, so it has this one, and this much more veil.
const FRINGE_DEPTHS: (f32, f32) = (0.02, 0.33);
const FRINGE_THRESHOLD: f32 = 0.9;
const FRINGE_VEIL: f32 = 0.1;
/// The fraction of the shaped dust that lies in sheets, where a billow is clear and where it is opaque. The second
/// holds only close up: on a small billow a sheet looks like a shell.
const SHEETS: (f32, f32) = (0.85, 0.08);
/// The first has this fraction from afar, where sheets would look like veins.
const FAR_SHEETS: f32 = 0.25;
/// Both set in while the puffs grow between these sigmas. New dust would look marbled and curdled.
const FOLDED_M: (f32, f32) = (0.06, 0.16);
/// Their half thickness in units of the noise, and how far under the threshold they lie, where they join up more.
const SHEET_WIDTH: f32 = 0.12;
const SHEET_BELOW: f32 = 0.3;
/// The mean square of the noise's rise through a slab, for each longest wave of its thickness.
const USUAL_RISE2: f32 = 6.0;
/// How much the variance that is filtered out widens the ramp, and a sheet.
const BLURRED_WIDTH: (f32, f32) = (2.6, 1.3);
/// The shading that a billow keeps close up, however clear it is. Without it, dust before dust would not show.
const MIN_RELIEF: f32 = 0.45;
/// The strength of the fine waves at edges and in the light, in thin dust and in thick. On an opaque face they would be
/// hatching.
const FINE_EDGE: (f32, f32) = (0.9, 0.55);
const FINE_LIGHT: (f32, f32) = (2.4, 0.5);

/// The puffs' dust at sixteen samples of a slab.
pub struct SlabDust<S: Simd> {
    pub depth: F<S>,
    pub thickness_m: f32,
    pub albedo: V3<S>,
    pub texture: F<S>,
    pub sigma_m: F<S>,
    /// The longest and the shortest waves that are drawn.
    pub outer_m: F<S>,
    pub inner_m: f32,
}

/// A slab's dust, in terms that can be interpolated.
#[derive(Clone, Copy)]
pub struct Shaped<S: Simd> {
    pub radiance: V3<S>,
    /// The optical depth of the veil, of laden air all through the slab, and of a sheet all through it.
    even: F<S>,
    laden: F<S>,
    sheet: F<S>,
    /// The way up the ramp from clear air to laden, and the way from the sheet, over its thickness.
    ramp: F<S>,
    off_sheet: F<S>,
}

impl<S: Simd> Shaped<S> {
    #[inline(always)]
    pub fn from_channels([red, green, blue, even, laden, sheet, ramp, off_sheet]: [F<S>; CHANNELS]) -> Self {
        Self { radiance: V3::new(red, green, blue), even, laden, sheet, ramp, off_sheet }
    }

    #[inline(always)]
    pub fn channels(&self) -> [F<S>; CHANNELS] {
        let Self { radiance, even, laden, sheet, ramp, off_sheet } = *self;
        [radiance.x, radiance.y, radiance.z, even, laden, sheet, ramp, off_sheet]
    }

    /// Moves it up the ramp and off the sheet, and multiplies its light.
    #[inline(always)]
    pub fn roughen(&mut self, rise: F<S>, light: F<S>) {
        (self.ramp, self.off_sheet, self.radiance) = (self.ramp + rise, self.off_sheet + rise, self.radiance * light);
    }

    /// The optical depth through the slab.
    #[inline(always)]
    pub fn depth(&self) -> F<S> {
        let ramp = self.ramp.saturate();
        self.even + self.laden * ramp * ramp + self.sheet * (1.0 - self.off_sheet.abs()).max(0.0)
    }
}

/// The longest waves for puffs of this size in a slab.
#[inline(always)]
pub fn outer_m<S: Simd>(sigma_m: F<S>, span: &SlabSpan, view: &View) -> F<S> {
    let height_m = span.far_m * view.height as f32 / view.focal_px;
    ((sigma_m + ADDED_SIGMA_M) * OUTER_SIGMAS).min(height_m * OUTER_HEIGHTS + OUTER_AT_LENS_M)
}

/// `noise` is that on the slab's far side, and `last` its value on the near side, where the slab follows on from one.
/// What more of it would do to the ramp and to the light is returned too.
#[inline(always)]
pub fn shape<S: Simd>(
    dust: &SlabDust<S>,
    local: &Local<S>,
    noise: &Noise<S>,
    last: (Mask<S>, F<S>),
) -> (Shaped<S>, [F<S>; 2]) {
    let SlabDust { depth, albedo, texture, outer_m, .. } = *dust;
    let per_m = depth * (1.0 / dust.thickness_m);
    let dense = thickness(local.extinction_per_m * outer_m * THICK_WAVES);
    let fringe = (depth * (outer_m * (1.0 / dust.thickness_m))).smoothstep(FRINGE_DEPTHS.1, FRINGE_DEPTHS.0);
    let (dense, ratio) = (dense * dense, per_m / local.extinction_per_m.max(1e-9));
    // A wave's amplitude goes about with the root of its length.
    let min_width = (dust.inner_m / outer_m).min(1.0).sqrt() * between(RAMP_WIDTH, dense);
    let folded = dust.sigma_m.smoothstep(FOLDED_M.0, FOLDED_M.1);
    let close = min_width.smoothstep(CLOSE_WIDTHS.1, CLOSE_WIDTHS.0);
    let threshold = (between(THRESHOLD, dense) - ratio.min(4.0).log2() * ERODING).min(between(MAX_THRESHOLD, dense));
    let threshold = threshold + close * folded * (1.0 - dense) * CLOSE_THRESHOLD;
    let threshold = threshold.lerp(threshold.min(FRINGE_THRESHOLD), fringe);
    // The square of a ramp is a threshold that varies, with an eighteenth of the width's square for its variance.
    let laden_fraction = (-threshold / (min_width * min_width * (1.0 / 18.0) + 1.0).sqrt()).normal_cdf();
    let before = last.0.select(last.1, noise.value);
    let (value, rise2) = ((noise.value + before) * 0.5, (noise.value - before) * (noise.value - before));
    // A slab with no dust before it has no rise to go by, and its sheet would be a contour line.
    let rise2 = last.0.select(rise2, (dust.thickness_m / outer_m).min(1.0) * USUAL_RISE2);
    let lost = (1.0 - noise.variance).max(0.0);
    let (ramp_blur, sheet_blur) = (lost * BLURRED_WIDTH.0, lost * BLURRED_WIDTH.1);
    let width = (rise2 + ramp_blur * ramp_blur + min_width * min_width).sqrt();
    let per_sheet = 1.0 / (rise2 + sheet_blur * sheet_blur + SHEET_WIDTH * SHEET_WIDTH).sqrt();

    // With few waves left, their rows would show.
    let shaped =
        depth * texture * (between(SHAPED, dense) - fringe * FRINGE_VEIL) * noise.variance.smoothstep(0.0, 0.3);
    let thick = thickness(per_m / laden_fraction * outer_m * 1.3);
    let in_sheets = shaped
        * folded
        * ((1.0 - thick) * SHEETS.0 * (close * (1.0 - FAR_SHEETS) + FAR_SHEETS) + thick * close * SHEETS.1);
    let sheet_at = threshold - SHEET_BELOW;
    // The normal distribution's density there.
    let sheet_fraction = (sheet_at * sheet_at * -0.5).exp() * 0.399;

    let relief = (close * MIN_RELIEF).lerp(1.0, thick) * texture * noise.variance.smoothstep(0.0, 0.55);
    let shaped = Shaped {
        radiance: shading::radiance(local, noise, albedo, texture, relief),
        even: depth - shaped,
        laden: (shaped - in_sheets) / laden_fraction,
        sheet: in_sheets * per_sheet / sheet_fraction.max(1e-3),
        // The mean of the varying threshold lies two thirds of the way up.
        ramp: (value - threshold) / width + 2.0 / 3.0,
        off_sheet: (value - sheet_at) * per_sheet,
    };
    (shaped, [between(FINE_EDGE, dense) / width, between(FINE_LIGHT, dense) * relief])
}

/// From 0 for no optical depth to 1 for much.
#[inline(always)]
fn thickness<S: Simd>(depth: F<S>) -> F<S> {
    depth / (1.0 + depth)
}

#[inline(always)]
fn between<S: Simd>((thin, thick): (f32, f32), thickness: F<S>) -> F<S> {
    thickness * (thick - thin) + thin
}

//! Turns the puffs' smooth density into billows and sheets with the same mean.
//!
//! Stirred dust is not smooth but intermittent: laden air lies next to clear air. Here air is laden where a noise of
//! unit variance passes a threshold `t`. That is the fraction `Φ(-t)` of space, so it holds the mean density over that
//! fraction. A thin sheet near the boundary holds a further part, and shows as a fold or a wisp where it is seen edge
//! on.
//!
//! The boundary is the square of a ramp, as wide as the octaves that are too fine to draw would make it. With a step,
//! each crest that just passed the threshold would be a hard flake.
//!
//! The noise's change through a slab widens both, so no contour lines show (after pre-integration, Engel, Kraus and
//! Ertl 2001). The constants are tuned by eye.

use super::nodes::Local;
use super::noise::Noise;
use super::pixels::CHANNELS;
use super::shading;
use crate::math::simd::*;
use crate::math::smoothstep;
use crate::render::camera::View;
use crate::render::volume::canvas::SlabSpan;

/// The outer width over the puffs' sigma: the noise takes over where the particles leave off. The smallest puffs count
/// as this much larger, or new dust would look like gravel.
const OUTER_SIGMAS: f32 = 9.8;
const ADDED_SIGMA_M: f32 = 0.06;
/// It is at most this fraction of the picture's height there, plus this. One lobe that filled the picture would leave
/// it a flat fog.
const OUTER_HEIGHTS: f32 = 0.67;
const OUTER_AT_LENS_M: f32 = 0.16;
/// Dust is at the lens where its outer width is between these fractions of that height, and fully so within the first
/// of these ranges. Beyond the second it is half so.
const AT_LENS_HEIGHTS: (f32, f32) = (0.35, 0.63);
const AT_LENS_M: (f32, f32) = (2.5, 6.0);
/// The noise is this much smoother there, where many octaves would be fur, and in thick dust from afar, where they
/// would be crumbs.
const LENS_SMOOTHING: f32 = 0.2;
const FAR_SMOOTHING: f32 = 0.5;
/// Dust is half way from thin to thick where its optical depth over this fraction of the outer width is one.
const THICK_WIDTHS: f32 = 0.38;
/// The fraction of the dust that is shaped at full texture, in thin dust and in thick. The rest is a veil between the
/// billows.
const SHAPED: (f32, f32) = (0.99, 0.975);
/// The threshold where dust is as dense as that round it, in thin dust and in thick. A high one would cut a column of
/// smoke into clumps.
const THRESHOLD: (f32, f32) = (0.5, -0.4);
/// It rises by this much where dust is half as dense, which sharpens a cloud's outline, up to these limits.
const ERODING: f32 = 0.5;
const MAX_THRESHOLD: (f32, f32) = (1.1, 1.3);
/// The ramp's width over the three-quarters power of the inner width over the outer, in thin dust and in thick, which
/// is opaque from its foot.
const RAMP_WIDTH: (f32, f32) = (3.3, 14.0);
/// Dust is seen close up where that width is under the first of these, and from afar over the second.
const CLOSE_WIDTHS: (f32, f32) = (0.13, 0.65);
/// Thin dust's threshold is this much higher close up, and this much again at the lens, where the eye looks through
/// few billows and needs their edges. From afar that would mottle it.
const CLOSE_THRESHOLD: f32 = 0.2;
const LENS_THRESHOLD: f32 = 0.8;
/// Dust is a cloud's fringe where its optical depth over the outer width falls from the second of these to the first.
/// Over a high threshold it would lie in stray balls, so it has this one, and this much more veil. It is too clear to
/// shade itself, and loses this fraction of its relief.
const FRINGE_DEPTHS: (f32, f32) = (0.16, 1.2);
const FRINGE_THRESHOLD: f32 = 0.0;
const FRINGE_VEIL: f32 = 0.12;
const FRINGE_FLATNESS: f32 = 0.8;
/// The fraction of the shaped dust that lies in sheets, where a billow is clear and where it is opaque. The second
/// holds only close up: on a small billow a sheet looks like a shell.
const SHEETS: (f32, f32) = (0.75, 0.08);
/// They are about a centimetre thick, and fade out between these inner widths. Further off they would look like veins.
const SHEETS_SHOW_M: (f32, f32) = (0.007, 0.027);
/// They set in while the puffs grow between these sigmas. New dust would look marbled and curdled.
const FOLDED_M: (f32, f32) = (0.06, 0.16);
/// Their half thickness in units of the noise, and how far under the threshold they lie, where they join up more.
const SHEET_WIDTH: f32 = 0.17;
const SHEET_BELOW: f32 = 0.3;
/// The mean square of the noise's rise through a slab, for each outer width of its thickness.
const USUAL_RISE2: f32 = 6.0;
/// How much the variance that is filtered out widens the ramp, and a sheet.
const BLURRED_WIDTH: (f32, f32) = (2.6, 1.3);
/// The shading that a billow keeps close up, however clear it is, and how much more at the lens. Without it, dust
/// before dust would not show.
const MIN_RELIEF: f32 = 0.45;
const LENS_RELIEF: f32 = 0.35;
/// Thick dust loses this fraction of it from afar, where small lobes would be dark specks.
const FAR_FLATNESS: f32 = 0.5;
/// The strength of the fine octaves at edges and in the light, in thin dust and in thick. On an opaque face they would
/// be grain.
const FINE_AT_EDGES: (f32, f32) = (0.9, 0.55);
const FINE_IN_LIGHT: (f32, f32) = (2.8, 0.7);

/// The puffs' dust at sixteen samples of a slab.
pub struct SlabDust<S: Simd> {
    pub depth: F<S>,
    pub thickness_m: f32,
    pub albedo: V3<S>,
    pub texture: F<S>,
    pub scales: Scales<S>,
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

/// The sizes of the noise that suit the dust at sixteen samples, and how that is seen.
#[derive(Clone, Copy)]
pub struct Scales<S: Simd> {
    sigma_m: F<S>,
    /// The widths of the largest cells and of the smallest that samples draw.
    pub outer_m: F<S>,
    pub inner_m: f32,
    /// The ramp's width for the octaves that are finer than that.
    min_width: F<S>,
    /// Each from 0 to 1.
    dense: F<S>,
    close: F<S>,
    at_lens: F<S>,
}

impl<S: Simd> Scales<S> {
    #[inline(always)]
    pub fn new(local: &Local<S>, inner_m: f32, span: &SlabSpan, view: &View) -> Self {
        let sigma_m = local.log2_sigma_m.exp2();
        let outer_m = outer_m(sigma_m, span, view);
        let dense = thickness(local.extinction_per_m * outer_m * THICK_WIDTHS);
        let (dense, finest) = (dense * dense, (inner_m / outer_m).min(1.0).sqrt());
        let min_width = finest * finest.sqrt() * between(RAMP_WIDTH, dense);
        let at_lens = (outer_m * (1.0 / picture_height_m(span, view))).smoothstep(AT_LENS_HEIGHTS.0, AT_LENS_HEIGHTS.1)
            * (1.0 - 0.5 * smoothstep(AT_LENS_M.0, AT_LENS_M.1, span.far_m));
        let close = min_width.smoothstep(CLOSE_WIDTHS.1, CLOSE_WIDTHS.0);
        Self { sigma_m, outer_m, inner_m, min_width, dense, close, at_lens }
    }

    #[inline(always)]
    pub fn smoothing(&self) -> F<S> {
        self.at_lens * LENS_SMOOTHING + self.thick_and_far() * FAR_SMOOTHING
    }

    #[inline(always)]
    fn thick_and_far(&self) -> F<S> {
        self.dense * (1.0 - self.close)
    }
}

/// The outer width for puffs of this size in a slab.
#[inline(always)]
pub fn outer_m<S: Simd>(sigma_m: F<S>, span: &SlabSpan, view: &View) -> F<S> {
    ((sigma_m + ADDED_SIGMA_M) * OUTER_SIGMAS).min(picture_height_m(span, view) * OUTER_HEIGHTS + OUTER_AT_LENS_M)
}

#[inline(always)]
fn picture_height_m(span: &SlabSpan, view: &View) -> f32 {
    span.far_m * view.height as f32 / view.focal_px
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
    let SlabDust { depth, albedo, texture, .. } = *dust;
    let Scales { sigma_m, outer_m, inner_m, min_width, dense, close, at_lens } = dust.scales;
    let per_m = depth * (1.0 / dust.thickness_m);
    let fringe = (per_m * outer_m).smoothstep(FRINGE_DEPTHS.1, FRINGE_DEPTHS.0) * (1.0 - at_lens);
    let (ratio, folded) = (per_m / local.extinction_per_m.max(1e-9), sigma_m.smoothstep(FOLDED_M.0, FOLDED_M.1));
    let threshold = (between(THRESHOLD, dense) - ratio.min(4.0).log2() * ERODING).min(between(MAX_THRESHOLD, dense));
    let threshold = threshold + folded * (1.0 - dense) * (close * CLOSE_THRESHOLD + at_lens * LENS_THRESHOLD);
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

    // With few octaves left, their rows would show.
    let shaped =
        depth * texture * (between(SHAPED, dense) - fringe * FRINGE_VEIL) * noise.variance.smoothstep(0.0, 0.3);
    let thick = thickness(per_m / laden_fraction * outer_m * 1.15);
    let in_sheets = shaped
        * folded
        * ((1.0 - thick) * SHEETS.0 + thick * close * SHEETS.1)
        * smoothstep(SHEETS_SHOW_M.1, SHEETS_SHOW_M.0, inner_m);
    let sheet_at = threshold - SHEET_BELOW;
    // The normal distribution's density there.
    let sheet_fraction = (sheet_at * sheet_at * -0.5).exp() * 0.399;

    let relief = (close * MIN_RELIEF + at_lens * LENS_RELIEF).lerp(1.0, thick)
        * (1.0 - fringe * FRINGE_FLATNESS)
        * (1.0 - dust.scales.thick_and_far() * FAR_FLATNESS)
        * texture
        * noise.variance.smoothstep(0.0, 0.55);
    let shaped = Shaped {
        radiance: shading::radiance(local, noise, albedo, texture, relief),
        even: depth - shaped,
        laden: (shaped - in_sheets) / laden_fraction,
        sheet: in_sheets * per_sheet / sheet_fraction.max(1e-3),
        // The mean of the varying threshold lies two thirds of the way up.
        ramp: (value - threshold) / width + 2.0 / 3.0,
        off_sheet: (value - sheet_at) * per_sheet,
    };
    (shaped, [between(FINE_AT_EDGES, dense) / width, between(FINE_IN_LIGHT, dense) * relief])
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

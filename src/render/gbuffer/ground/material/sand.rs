//! Dune sand, bump-mapped with wind ripples from a pyramid of normal maps (Onoue and Nishita 2000, section 3).

use std::sync::Arc;

use super::quads::Quads;
use super::{GroundPatch, Marks, MaterialCache, SurfaceDetail, Textures, meandering, textures};
use crate::math::simd::*;
use crate::math::{Vec2, Vec3, vec2};
use crate::render::camera::View;
use crate::render::common::cache::Same;
use crate::render::common::pattern::{Footprint, Pattern};
use crate::render::light::shadow::horizon::bearing_and_slope;
use crate::world::{Edges, RippleLevels, Ripples, Terrain};

/// The slope of drifts too low for the terrain to hold, and how much far sheets of sand differ in tone.
const SWAY: f32 = 0.06;
const SHEET_TONE: f32 = 0.2;
/// How far the crests of the long ripples wander.
const SINUOUS_M: f32 = 0.25;

pub struct RippleMaps {
    maps: Arc<Pattern>,
    downwind: Vec2,
    cell_m: f32,
    wavelength_m: f32,
    /// The root mean square of their slope.
    steepness: f32,
    levels: RippleLevels,
    quads: Quads,
}

impl RippleMaps {
    pub(super) fn new(
        ripples: &Ripples,
        terrain: &Arc<Terrain>,
        view: &View,
        sun: Vec3,
        cache: &MaterialCache,
    ) -> Self {
        let (tile, downwind) = (&ripples.tile, ripples.downwind);
        let sun = Vec3::new(downwind.dot(&sun.xy()), downwind.perp(&sun.xy()), sun.z);
        let maps = cache.ripples.get((Same(Arc::clone(tile)), sun), || textures::ripple_maps(tile, sun));
        // Every sixteenth row is enough to measure them.
        let points = (0..tile.rows as isize).step_by(16).flat_map(|y| (0..tile.columns as isize).map(move |x| (x, y)));
        let (mut count, mut crests, mut squares) = (0.0f32, 1.0, 0.0);
        for (x, y) in points {
            let [slope, next] = [x, x + 1].map(|x| tile.slope(x, y, Edges::Repeat)[0]);
            (count, crests, squares) =
                (count + 1.0, crests + f32::from(slope > 0.0 && next <= 0.0), squares + slope * slope);
        }
        Self {
            maps,
            downwind,
            cell_m: tile.cell_m,
            wavelength_m: tile.cell_m * count / crests,
            steepness: (squares / count).sqrt(),
            levels: ripples.levels,
            quads: Quads::new(terrain, ripples, view),
        }
    }

    /// Lays on ripples that are `scale` times as long as the tile's.
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        patch: &GroundPatch<S>,
        bent: &Footprint<S>,
        (scale, strength): (f32, F<S>),
        sun: Vec3,
        taps: usize,
        detail: &mut SurfaceDetail<S>,
    ) {
        let (wind, wavelength_m) = (self.downwind, scale * self.wavelength_m);
        let blur_m = bent.axis[0].abs().max(bent.grain(taps));
        let resolved = blur_m.smoothstep(0.9 * wavelength_m, 0.3 * wavelength_m);
        // Ripples too small to see still turn their lit sides to an eye that has the sun behind it.
        let (sunward, sun_slope) = bearing_and_slope(sun);
        let facing = (patch.direction.x * wind.x + patch.direction.y * wind.y) * -sunward.dot(&wind);
        let grazing = self.steepness / (sun_slope + 2.0 * self.steepness);
        detail.light *= facing * grazing * strength * (1.0 - resolved) * 0.6 + 1.0;

        let strength = strength * resolved;
        if self.levels != RippleLevels::Finest && !strength.simd_gt(0.0).any_true() {
            return;
        }
        let texels = bent.in_texels(Vec2::x(), scale * self.cell_m);
        let [height, along, across, horizon] = match self.levels {
            RippleLevels::Finest => self.maps.averaged(&texels),
            RippleLevels::ByPixel => self.maps.filtered(&texels, taps),
            RippleLevels::ByQuad { .. } => self.maps.on_level(&texels, self.quads.level(patch.footprint.center), taps),
        };
        detail.slope[0] += (along * wind.x - across * wind.y) * strength;
        detail.slope[1] += (along * wind.y + across * wind.x) * strength;
        let over_slope = sun_slope - patch.slope[0] * sunward.x - patch.slope[1] * sunward.y;
        let sharp = blur_m.smoothstep(0.5 * wavelength_m, 0.1 * wavelength_m);
        detail.light *= 1.0 - (over_slope - horizon * strength).smoothstep(0.04, -0.09) * sharp;
        // Troughs see less sky, which keeps the ripples in view in a dune's shadow.
        detail.tone *= 1.0 + height * strength * 0.07;
        detail.level += height * strength * 0.5;
    }

    /// The patch in the wind's frame, with crests that wander and follow the lie of the land.
    #[inline(always)]
    fn bent<S: Simd>(&self, patch: &GroundPatch<S>) -> Footprint<S> {
        let (footprint, tile_m) = (patch.footprint.in_texels(self.downwind, 1.0), self.maps.size() * self.cell_m);
        let (u, v) = (footprint.center[0] * (1.0 / tile_m), footprint.center[1] * (1.0 / tile_m));
        // Sliding crests along themselves hides the tile and leaves their direction alone.
        let slide = (u * 0.27 + v * 0.04).sin_turns() * 0.3 + (u * 0.083).sin_turns() * 0.6;
        let wander = (v * 0.19 + slide * 0.4).sin_turns() * 0.16 + (v * 0.61 + u * 0.37).sin_turns() * 0.03;
        let crowd = (u * 0.13 - v * 0.07).sin_turns() * 0.17;
        footprint.shifted((wander + crowd) * tile_m + patch.height_m * 0.4, slide * tile_m)
    }
}

#[inline(always)]
pub(super) fn detail<S: Simd>(
    textures: &Textures,
    patch: &GroundPatch<S>,
    marks: &Marks<S>,
    sun: Vec3,
) -> SurfaceDetail<S> {
    let (s, footprint, taps) = (patch.height_m.simd, &patch.footprint, textures.taps);
    let mut detail = SurfaceDetail::even(s, 0.12);
    let wind = textures.ripples.as_ref().map_or(Vec2::x(), |ripples| ripples.downwind);
    let across = vec2(-wind.y, wind.x);
    // The wind draws sand out into long drifts.
    let [tone, hue, calm, swell] = textures.blotches.filtered(&footprint.mapped(wind / 0.9, across / 0.33), 2);
    let steepness = (patch.slope[0] * patch.slope[0] + patch.slope[1] * patch.slope[1]).sqrt();
    let slipping = steepness.smoothstep(0.38, 0.54);
    detail.tone = (tone * 0.06 + hue * 0.04) * (1.0 - slipping) + 1.0;
    detail.grey = hue * (1.0 - slipping) * 0.09 + (0.15 - steepness.min(0.5)) * 0.07;
    detail.level = tone * 2.0;
    // From afar the drifts are too small to see, and sheets of coarser sand take their place.
    let (far, mut sway) = (footprint.length().smoothstep(0.12, 0.7) * (1.0 - slipping), [swell * SWAY, calm * SWAY]);
    if far.simd_gt(0.0).any_true() {
        let [tone, hue, rise, _] = textures.blotches.filtered(&footprint.mapped(wind / 3.7, across / 2.3), 1);
        detail.tone += tone * far * SHEET_TONE;
        detail.grey += (hue - tone) * far * 0.1;
        sway[0] += rise * far * SWAY;
    }
    let [along, aside] = [sway[0] * (1.0 - slipping), sway[1] * (1.0 - slipping)];
    detail.slope = [along * wind.x + aside * across.x, along * wind.y + aside * across.y];

    if slipping.simd_gt(0.0).any_true() {
        // Avalanches leave tongues that run down a slip face, and their sand is sorted into paler and darker streaks.
        let fall = footprint.mapped(wind / 0.6, across / 0.05);
        let [tone, _, tongue, lobes] = textures.blotches.filtered(&fall, 2);
        let fall = footprint.mapped(wind / 0.17, across / 0.012).shifted(lobes * 9.0, lobes * 14.0);
        let [_, streak, rill, _] = textures.blotches.filtered(&fall, 2);
        // A tongue's sides are steps, since it lies on the sand that it has run over.
        let side = (tongue + rill * 0.3).smoothstep(-0.25, 0.25) * 0.06 + rill * 0.08 - 0.03;
        detail.tone += ((tone + streak) * 0.1 + side * 0.8) * slipping;
        detail.slope[0] += side * slipping * across.x;
        detail.slope[1] += side * slipping * across.y;
    }
    if let Some(ripples) = &textures.ripples {
        let (bent, rippled) = (ripples.bent(patch), (1.0 - slipping) * (1.0 - marks.disturbed));
        // Where the sand is coarse, the ripples ride on others that are five times as long.
        let coarse = (tone * 0.7).max(0.0).min(0.24) * rippled;
        let fine = (calm * 1.1 + hue * 0.5 + 0.75).max(0.12).min(1.05) * rippled;
        ripples.add(patch, &bent, (1.0, fine), sun, taps, &mut detail);
        if coarse.simd_gt(0.0).any_true() {
            // Those are sinuous and broken, or they would look ploughed.
            let [lead, gap, ..] = textures.blotches.filtered(&footprint.mapped(wind / 0.05, across / 0.08), 1);
            let (bent, strength) = (bent.shifted(lead * SINUOUS_M, gap * 2.0), coarse * (gap * 1.8 + 0.9).max(0.0));
            ripples.add(patch, &bent, (5.3, strength), sun, taps.min(3), &mut detail);
        }
        if ripples.levels == (RippleLevels::ByQuad { shown: true }) {
            detail.false_color = Some(ripples.quads.false_color(patch, ripples.quads.level(footprint.center)));
        }
    }
    detail.add(&textures.fine, footprint, 0.0016, 2, splat(s, 0.7));
    if marks.disturbed.simd_gt(0.0).any_true() {
        let loose = marks.disturbed * (1.0 - marks.pressed * 0.65);
        detail.add(&textures.coarse, &meandering(footprint, 5.0), 0.009, taps, loose * 0.8);
        // Turned sand is a little darker than the bleached skin.
        detail.tone *= 1.0 - marks.disturbed * 0.05 - marks.tread * 0.05;
    }
    detail
}

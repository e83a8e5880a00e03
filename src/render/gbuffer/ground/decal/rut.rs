//! A straight piece of wheel track: a sunken floor with the tread's print, between two berms.
//!
//! The cross-section is a formula, so lines of sight and of sunlight are followed across it. That gives a rut its
//! depth and its shadows without changing the terrain.

use super::section::{self, RutSection};
use super::{Marks, tread};
use crate::math::simd::*;
use crate::math::{Area, Vec2, Vec3, exp, lerp};
use crate::render::common::pattern::{Footprint, Pattern};
use crate::render::gbuffer::ground::patch::GroundPatch;
use crate::render::visibility::plan::PlanView;
use crate::world::{Mark, Tread};

/// Deeper ruts cave in.
const DEEPEST_M: f32 = 0.08;
/// A wall is cut at half of its final run, and slumps in about this time.
const SLUMPING_S: f32 = 0.5;
/// The blown sand, in kilograms over each metre, that blurs a tread's print and that fills a rut, each by a factor of
/// e.
const FILLING_KG_M: (f32, f32) = (0.5, 4.0);
/// A slide heaps all the soil to one side once it has widened the mark by this many of the tread's widths.
const FULL_HEAPING: f32 = 0.6;

/// The fraction that is left of a hollow's depth, after this much sand has blown over it.
pub fn unfilled(drifted_kg_m: f32) -> f32 {
    exp(-drifted_kg_m / FILLING_KG_M.1)
}

#[derive(Clone, Copy)]
pub struct RutEnd {
    center: Vec2,
    leftward: Vec2,
    depth_m: f32,
    pub age_s: f32,
    /// What is left after drying.
    pub wetness: f32,
    pub rubber: f32,
    half_width_m: f32,
    /// The shape of the cross-section: see [`RutSection::new`].
    heaping: f32,
    slump: f32,
    /// How far sliding has turned the print into streaks, and what blown sand has left of either.
    wiped: f32,
    fresh: f32,
    /// What it has left of the whole rut.
    open: f32,
}

impl RutEnd {
    pub fn new(mark: &Mark, tread: &Tread, [age_s, drying_s, drifted_kg_m]: [f32; 3], soft: bool) -> Self {
        let (sinkage_m, open) = (mark.sinkage_m.max(0.0), unfilled(drifted_kg_m));
        Self {
            center: mark.position.xy(),
            leftward: mark.across.xy().try_normalize(1e-6).unwrap_or(Vec2::y()),
            // Level with the sinkage at first, and never past the limit.
            depth_m: f32::from(soft) * open * sinkage_m * DEEPEST_M / Vec2::new(sinkage_m, DEEPEST_M).norm(),
            age_s,
            wetness: mark.wetness * (1.0 - age_s / drying_s.max(1e-6)).max(0.0),
            rubber: mark.rubber,
            half_width_m: (tread.width_m + mark.swept_m.abs()) / 2.0,
            heaping: (mark.swept_m / (FULL_HEAPING * tread.width_m)).clamp(-1.0, 1.0),
            slump: lerp(1.0, 0.5, exp(-age_s / SLUMPING_S)),
            wiped: mark.wiped,
            fresh: exp(-drifted_kg_m / FILLING_KG_M.0),
            open,
        }
    }
}

pub struct Rut {
    pub ends: [RutEnd; 2],
    pub pattern: usize,
    /// How far to the side it changes a pixel.
    pub reach_m: f32,
    /// How many tread lengths lie between the ends.
    elements: f32,
    length_m: f32,
    /// Pixels that span more than this see the rut fainter instead of wider.
    max_blur_m: f32,
    strength: f32,
}

impl Rut {
    pub fn new(ends: [RutEnd; 2], elements: f32, tread: &Tread, pattern: usize, pixel_m: f32, strength: f32) -> Self {
        let max_blur_m = (12.0 * pixel_m).min(0.4f32.max(pixel_m));
        let reach = |RutEnd { half_width_m, depth_m, heaping, .. }: RutEnd| {
            if depth_m > 0.0 { section::reach_m(half_width_m, depth_m, heaping) + depth_m } else { half_width_m + 0.01 }
        };
        let reach_m = reach(ends[0]).max(reach(ends[1])) + max_blur_m * 0.75;
        Self { ends, pattern, reach_m, elements, length_m: tread.length_m, max_blur_m, strength }
    }

    pub fn area(&self, plan: &PlanView) -> Area {
        let [from, to] = self.ends.map(|end| {
            let side = end.leftward * self.reach_m;
            plan.area(end.center - side, end.center + side, 1e-3)
        });
        from.union(to)
    }

    #[inline(always)]
    pub fn mark<S: Simd>(&self, patch: &GroundPatch<S>, pattern: &Pattern, sun: Vec3, marks: &mut Marks<S>) {
        let ([from, to], [x, y]) = (self.ends, patch.footprint.center);
        // Neighbours share the line between them, so each patch belongs to exactly one.
        let past_from = (x - from.center.x) * from.leftward.y - (y - from.center.y) * from.leftward.x;
        let past_to = (x - to.center.x) * to.leftward.y - (y - to.center.y) * to.leftward.x;
        let between = past_from.simd_ge(0.0) ^ past_to.simd_ge(0.0);
        let fraction = (past_from.abs() / (past_from.abs() + past_to.abs()).max(1e-9)).mask(between);
        let (way, turn) = (to.center - from.center, to.leftward - from.leftward);
        let left = [fraction * turn.x + from.leftward.x, fraction * turn.y + from.leftward.y];
        let across_m =
            (x - from.center.x - fraction * way.x) * left[0] + (y - from.center.y - fraction * way.y) * left[1];
        let inside = between & across_m.abs().simd_lt(self.reach_m);
        if inside.any_true() {
            let place = RutPoint { fraction, left, across_m: across_m.mask(inside), inside };
            self.press(patch, &place, pattern, sun, marks);
        }
    }

    #[inline(never)]
    fn press<S: Simd>(
        &self,
        patch: &GroundPatch<S>,
        place: &RutPoint<S>,
        pattern: &Pattern,
        sun: Vec3,
        marks: &mut Marks<S>,
    ) {
        let (s, [from, to], RutPoint { fraction, left, .. }) = (place.fraction.simd, self.ends, *place);
        outlined!(s, {
            let span_m = patch.footprint.extent(left[0], left[1]);
            let blur_m = span_m.min(self.max_blur_m);
            let weight = (blur_m / span_m * self.strength).mask(place.inside);
            let (depth_m, half_width_m) =
                (between(from.depth_m, to.depth_m, fraction), between(from.half_width_m, to.half_width_m, fraction));
            let mut across_m = place.across_m;
            let (mut relief, mut deeper_m) = (None, splat(s, 0.0));
            if from.depth_m + to.depth_m > 0.0 {
                // Soil gives way unevenly.
                let [x, y] = patch.footprint.center;
                let slow = (x * 0.83 + y * 0.57).sin_turns();
                let swirl = (x * 2.9 - y * 2.3 + slow * 0.8).sin_turns();
                let uneven = (swirl + (x * 5.7 + y * 7.1 + swirl * 0.5 - slow).sin_turns() * 0.6) * 0.5;
                let uneven = uneven * patch.footprint.length().smoothstep(0.3, 0.05);
                let depth_m = depth_m * ((x * 0.31 - y * 0.43).sin_turns() * slow * 0.15 + 0.85);
                let (heaping, slump) =
                    (between(from.heaping, to.heaping, fraction), between(from.slump, to.slump, fraction));
                let lumpiness = (slow * 0.15 + uneven * 0.3 + 0.25).max(0.0);
                let section = RutSection::new(half_width_m, depth_m, [heaping, slump, lumpiness], blur_m);
                let (aside, fall) =
                    (patch.direction.x * left[0] + patch.direction.y * left[1], -patch.clearance(patch.direction));
                across_m += uneven * (depth_m * 0.1 + 0.005);
                if marks.wants_depth {
                    // The march's few steps would leap a rut that is seen more nearly edge on.
                    let per_fall = 1.0 / fall.max(0.05);
                    deeper_m = -section.landing_m(across_m, aside * per_fall) * per_fall;
                }
                let drift = aside / fall.max(0.2);
                across_m -= drift * section.landing_m(across_m, drift);
                relief = Some(section);
            }

            let on_floor = ((half_width_m - across_m.abs()) / (blur_m + depth_m * 0.5 + 0.004) + 0.5).saturate();
            let on_floor = on_floor * (half_width_m * 2.0 / blur_m).min(1.0);
            let [opacity, leftward, forward] =
                self.print(patch, place, [across_m, half_width_m, blur_m], on_floor, pattern);
            marks.rubber += (1.0 - marks.rubber) * opacity * weight * between(from.rubber, to.rubber, fraction);
            let wetness = between(from.wetness, to.wetness, fraction);
            let wet = (opacity + on_floor * wetness * 0.1).min(1.0) * weight * (wetness * 20.0).min(1.0);
            // A tyre blots the print before it. Otherwise three axles would leave a plain stripe.
            let wet_fraction = wet + (1.0 - wet) * marks.wet_fraction * (1.0 - on_floor * weight * 0.7);
            marks.wetness =
                marks.wetness.lerp(wetness.max(marks.wetness * marks.wet_fraction), wet / wet_fraction.max(1e-6));
            marks.wet_fraction = wet_fraction;

            let Some(section) = relief else { return };
            let cover = section.cover(across_m) * weight * (between(from.open, to.open, fraction) * 2.0).min(1.0);
            let print_m = (depth_m * 0.25 + 0.002).min(0.008);
            let (leftward, forward) = (section.slope(across_m) - leftward * print_m, -forward * print_m);
            marks.slope[0] = marks.slope[0] * (1.0 - cover) + (leftward * left[0] + forward * left[1]) * weight;
            marks.slope[1] = marks.slope[1] * (1.0 - cover) + (leftward * left[1] - forward * left[0]) * weight;
            marks.deeper_m = marks.deeper_m * (1.0 - cover) + deeper_m * weight;
            let (sideways, rise) = (left[0] * sun.x + left[1] * sun.y, patch.clearance(V3::splat(s, sun)));
            let shadow = (1.0 - section.sun_visibility(across_m, sideways, rise)) * weight;
            marks.sun_visibility = marks.sun_visibility.lerp(1.0, cover) * (1.0 - shadow);
            marks.disturbed = marks.disturbed.max(cover);
            marks.pressed = marks.pressed * (1.0 - cover) + on_floor * cover;
            marks.tread = marks.tread * (1.0 - cover) + opacity * weight;
        });
    }

    /// The tread's opacity, and its change for each metre to the wheel's left and front.
    #[inline(always)]
    fn print<S: Simd>(
        &self,
        patch: &GroundPatch<S>,
        place: &RutPoint<S>,
        [across_m, half_width_m, blur_m]: [F<S>; 3],
        on_floor: F<S>,
        pattern: &Pattern,
    ) -> [F<S>; 3] {
        if !(on_floor.simd_gt(0.0) & place.inside).any_true() {
            return [splat(on_floor.simd, 0.0); 3];
        }
        let ([from, to], [x, y], left, size) = (self.ends, patch.footprint.axis, place.left, tread::SIZE as f32);
        let (per_width, per_length) = (size / (half_width_m * 2.0), size / self.length_m);
        let backwards = 1f32.copysign(from.leftward.perp(&(to.center - from.center)));
        let texels = Footprint {
            center: [size / 2.0 - across_m * per_width, place.fraction * (self.elements * size * backwards)],
            axis: [(x * left[0] + y * left[1]) * -per_width, (y * left[0] - x * left[1]) * per_length],
            width: patch.footprint.width * per_width.max(per_length),
        };
        let [opacity, rightward, backward, _] = pattern.filtered(&texels, 4);
        let slope = -1.0 / tread::EDGE_TEXELS;
        let mut print = [opacity.max(0.0), rightward * slope * per_width, backward * slope * per_length];
        if from.wiped + to.wiped > 0.0 {
            // Each block ploughs a groove along the way, and the grooves wander.
            let ([x, y], wiped) = (patch.footprint.center, between(from.wiped, to.wiped, place.fraction));
            let turns = across_m / half_width_m * 2.3 + (x * 0.21 + y * 0.17).sin_turns() * 0.35;
            let (fine, sharp) =
                (turns * 2.7 + (x * 0.43 - y * 0.61).sin_turns() * 0.4, (blur_m * per_width).smoothstep(12.0, 2.0));
            let grooves = (turns.sin_turns() * 0.2 + fine.sin_turns() * sharp * 0.12) * sharp;
            let leftward = (turns.cos_turns() * 2.9 + fine.cos_turns() * sharp * 4.7) * sharp / half_width_m;
            print = [print[0].lerp(grooves + 0.8, wiped), print[1].lerp(leftward, wiped), print[2] * (1.0 - wiped)];
        }
        let shown = on_floor * between(from.fresh, to.fresh, place.fraction);
        [print[0] * shown, print[1] * shown, print[2] * shown]
    }
}

#[inline(always)]
fn between<S: Simd>(from: f32, to: f32, fraction: F<S>) -> F<S> {
    fraction * (to - from) + from
}

/// Where patches lie on a rut.
#[derive(Clone, Copy)]
struct RutPoint<S: Simd> {
    /// The fraction of the way from one end to the other.
    fraction: F<S>,
    left: [F<S>; 2],
    across_m: F<S>,
    inside: Mask<S>,
}

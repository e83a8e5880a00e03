//! A straight piece of wheel track: a sunken floor with the tread's print, between two raised lips.
//!
//! The cross-section is a formula, so lines of sight and of sunlight are followed across it. That gives a rut its
//! depth and its shadows without changing the terrain.

use super::{Marks, tread};
use crate::math::simd::*;
use crate::math::{Area, Vec2, Vec3};
use crate::render::common::pattern::{Footprint, Pattern};
use crate::render::gbuffer::ground::patch::GroundPatch;
use crate::render::visibility::plan::PlanView;
use crate::world::{Mark, Tread};

/// The lips' height over the depth of the floor.
const LIP: f32 = 0.45;
/// The run of a wall over the depth of the floor: it slumps to about the angle of repose.
const WALL: f32 = 2.2;
/// Deeper ruts cave in.
const DEEPEST_M: f32 = 0.075;

#[derive(Clone, Copy)]
pub struct RutEnd {
    center: Vec2,
    leftward: Vec2,
    depth_m: f32,
    pub age_s: f32,
    /// What is left after drying.
    pub wetness: f32,
}

impl RutEnd {
    pub fn new(mark: &Mark, time_s: f32, drying_s: f32, soft: bool) -> Self {
        let (age_s, sinkage_m) = ((time_s - mark.time_s).max(0.0), mark.sinkage_m.max(0.0));
        Self {
            center: mark.position.xy(),
            leftward: mark.across.xy().try_normalize(1e-6).unwrap_or(Vec2::y()),
            // Level with the sinkage at first, and never past the limit.
            depth_m: f32::from(soft) * sinkage_m * DEEPEST_M / Vec2::new(sinkage_m, DEEPEST_M).norm(),
            age_s,
            wetness: mark.wetness * (1.0 - age_s / drying_s.max(1e-6)).max(0.0),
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
    half_width_m: f32,
    length_m: f32,
    /// Pixels that span more than this see the rut fainter instead of wider.
    max_blur_m: f32,
    strength: f32,
}

/// Height against the distance from the middle, as two smooth steps: up the wall, and down the lip's back.
struct RutSection<S: Simd> {
    /// Each step's middle, the reciprocal of its run, and how far it rises outwards.
    steps: [(F<S>, F<S>, F<S>); 2],
}

impl<S: Simd> RutSection<S> {
    #[inline(always)]
    fn new(half_width_m: f32, depth_m: F<S>, lip: F<S>, blur_m: F<S>) -> Self {
        let (wall_m, back_m) = (depth_m * WALL + 0.03, depth_m * 2.0 + 0.05);
        let middles = [wall_m * 0.3 + half_width_m, wall_m * 0.75 + back_m * 0.5 + half_width_m];
        let (runs, rises) = ([wall_m, back_m], [depth_m * (lip + 1.0), depth_m * -lip]);
        let mut steps = [(lip, lip, lip); 2];
        for step in 0..2 {
            let per_m = 1.0 / (runs[step] * runs[step] + blur_m * blur_m * 2.0).sqrt();
            steps[step] = (middles[step], per_m, rises[step] * (middles[step] * per_m * 2.0).min(1.0));
        }
        Self { steps }
    }

    /// The fraction of a step that is still to come outside `across_m`.
    #[inline(always)]
    fn within(&self, step: usize, across_m: F<S>) -> F<S> {
        let (middle_m, per_m, _) = self.steps[step];
        ((middle_m - across_m.abs()) * per_m + 0.5).saturate()
    }

    #[inline(always)]
    fn height_m(&self, across_m: F<S>) -> F<S> {
        let (wall, back) = (self.within(0, across_m), self.within(1, across_m));
        wall * wall * (wall * 2.0 - 3.0) * self.steps[0].2 + back * back * (back * 2.0 - 3.0) * self.steps[1].2
    }

    #[inline(always)]
    fn slope(&self, across_m: F<S>) -> F<S> {
        let ([wall, back], (a, b)) = (self.steps, (self.within(0, across_m), self.within(1, across_m)));
        let outward = a * (1.0 - a) * wall.1 * wall.2 + b * (1.0 - b) * back.1 * back.2;
        outward * 6.0 * (across_m * wall.1 * 4.0).max(-1.0).min(1.0)
    }

    /// The height at which a ray lands, if it crosses the old surface at `across_m` and moves by `drift` as it sinks.
    #[inline(always)]
    fn landing_m(&self, across_m: F<S>, drift: F<S>) -> F<S> {
        const STEPS: usize = 6;
        let (top_m, fall_m) = (-self.steps[1].2 + 1e-4, (self.steps[0].2 + 2e-4) * (1.0 / STEPS as f32));
        let mut gap_m = top_m - self.height_m(across_m - drift * top_m);
        let (mut level_m, mut falling) = (top_m, Mask::splat(drift.simd, true));
        for _ in 0..STEPS {
            let next_m = level_m - fall_m - self.height_m(across_m - drift * (level_m - fall_m));
            level_m -= (fall_m * (gap_m / (gap_m - next_m.min(0.0)).max(1e-9))).mask(falling);
            (gap_m, falling) = (next_m, falling & next_m.simd_gt(0.0));
        }
        level_m
    }

    /// The fraction of a sun that is left, if its rays climb by `rise` as they move by `sideways`.
    #[inline(always)]
    fn sun_visibility(&self, across_m: F<S>, sideways: F<S>, rise: F<S>) -> F<S> {
        let (height_m, side) = (self.height_m(across_m), splat(rise.simd, 1.0).copysign(sideways));
        let (crest_m, mut horizon) = (self.steps[0].0 + 0.35 / self.steps[0].1, splat(rise.simd, 0.0));
        for edge in [1.0, -1.0] {
            let distance_m = (crest_m * edge - across_m * side).max(0.01);
            horizon = horizon.max((self.height_m(across_m + distance_m * side) - height_m) / distance_m);
        }
        (horizon * sideways.abs() / rise.max(0.02)).smoothstep(1.15, 0.85)
    }
}

impl Rut {
    pub fn new(ends: [RutEnd; 2], elements: f32, tread: &Tread, pattern: usize, pixel_m: f32, strength: f32) -> Self {
        let (half_width_m, max_blur_m) = (tread.width_m / 2.0, (12.0 * pixel_m).min(0.4f32.max(pixel_m)));
        let depth_m = ends[0].depth_m.max(ends[1].depth_m);
        let reach_m = half_width_m + if depth_m > 0.0 { 0.11 + 4.8 * depth_m } else { 0.01 } + max_blur_m * 0.75;
        Self { ends, pattern, reach_m, elements, half_width_m, length_m: tread.length_m, max_blur_m, strength }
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
            let depth_m = fraction * (to.depth_m - from.depth_m) + from.depth_m;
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
                let section =
                    RutSection::new(self.half_width_m, depth_m, (slow * 0.2 + uneven * 0.35 + 1.0) * LIP, blur_m);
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

            let on_floor = ((self.half_width_m - across_m.abs()) / (blur_m + depth_m * 0.5 + 0.004) + 0.5).saturate();
            let on_floor = on_floor * (2.0 * self.half_width_m / blur_m).min(1.0);
            let [opacity, leftward, forward] = self.print(patch, place, across_m, on_floor, pattern);
            let wetness = fraction * (to.wetness - from.wetness) + from.wetness;
            let wet = (opacity + on_floor * wetness * 0.1).min(1.0) * weight * (wetness * 20.0).min(1.0);
            // A tyre blots the print before it. Otherwise three axles would leave a plain stripe.
            let wet_fraction = wet + (1.0 - wet) * marks.wet_fraction * (1.0 - on_floor * weight * 0.7);
            marks.wetness =
                marks.wetness.lerp(wetness.max(marks.wetness * marks.wet_fraction), wet / wet_fraction.max(1e-6));
            marks.wet_fraction = wet_fraction;

            let Some(section) = relief else { return };
            let cover = section.within(1, across_m).smoothstep(0.0, 0.6) * weight;
            let print_m = (depth_m * 0.25 + 0.002).min(0.008);
            let (leftward, forward) = (section.slope(across_m) - leftward * print_m, -forward * print_m);
            marks.slope[0] = marks.slope[0] * (1.0 - cover) + (leftward * left[0] + forward * left[1]) * weight;
            marks.slope[1] = marks.slope[1] * (1.0 - cover) + (leftward * left[1] - forward * left[0]) * weight;
            marks.deeper_m = marks.deeper_m * (1.0 - cover) + deeper_m * weight;
            let (sideways, rise) = (left[0] * sun.x + left[1] * sun.y, patch.clearance(V3::splat(s, sun)));
            let shadow = (1.0 - section.sun_visibility(across_m, sideways, rise)) * weight;
            marks.sun_visibility = marks.sun_visibility.lerp(1.0, cover) * (1.0 - shadow);
            marks.disturbed = marks.disturbed.max(cover);
            marks.pressed = marks.pressed * (1.0 - cover) + on_floor * weight;
            marks.tread = marks.tread * (1.0 - cover) + opacity * weight;
        });
    }

    /// The tread's opacity, and its change for each metre to the wheel's left and front.
    #[inline(always)]
    fn print<S: Simd>(
        &self,
        patch: &GroundPatch<S>,
        place: &RutPoint<S>,
        across_m: F<S>,
        on_floor: F<S>,
        pattern: &Pattern,
    ) -> [F<S>; 3] {
        if !(on_floor.simd_gt(0.0) & place.inside).any_true() {
            return [splat(on_floor.simd, 0.0); 3];
        }
        let ([from, to], [x, y], left, size) = (self.ends, patch.footprint.axis, place.left, tread::SIZE as f32);
        let (per_width, per_length) = (size / (2.0 * self.half_width_m), size / self.length_m);
        let backwards = 1f32.copysign(from.leftward.perp(&(to.center - from.center)));
        let texels = Footprint {
            center: [size / 2.0 - across_m * per_width, place.fraction * (self.elements * size * backwards)],
            axis: [(x * left[0] + y * left[1]) * -per_width, (y * left[0] - x * left[1]) * per_length],
            width: patch.footprint.width * per_width.max(per_length),
        };
        let [opacity, rightward, backward, _] = pattern.filtered(&texels, 4);
        let slope = on_floor * (-1.0 / tread::EDGE_TEXELS);
        [opacity.max(0.0) * on_floor, rightward * slope * per_width, backward * slope * per_length]
    }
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

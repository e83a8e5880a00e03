//! Motion blur: how far things travel across the picture during the exposure, and the filter along that streak.
//!
//! Surfaces are drawn once, half way through the exposure, and then filtered. Drawing them at several moments would
//! multiply the shading, and still leave ghosts a few pixels apart. Puffs take their travel from here too, and are
//! splatted along it.

mod velocity_grid;

pub use self::velocity_grid::{BodyTravel, VelocityGrid};
use super::camera::View;
use crate::math::simd::*;
use crate::math::{Vec3, place};
use crate::world::{Body, Motion};

/// The camera as the shutter opens and as it closes.
pub struct Shutter([View; 2]);

impl Shutter {
    pub fn new(view: &View) -> Self {
        Self([view.at(-1.0), view.at(1.0)])
    }

    /// The travel, right and down, of points that move from `open` to `close`. It is cut to half the picture's height.
    #[inline(always)]
    pub fn travel_px<S: Simd>(&self, open: V3<S>, close: V3<S>) -> [F<S>; 2] {
        let [first, last] = &self.0;
        let (from, to) = (first.project_all(first.all_in_camera(open)), last.project_all(last.all_in_camera(close)));
        let (x, y) = (to[0] - from[0], to[1] - from[1]);
        let kept = (first.center_px().y / (x * x + y * y).sqrt().max(1e-6)).min(1.0);
        [x * kept, y * kept]
    }
}

/// How far a body's middle gets during the exposure from where the camera would carry it.
///
/// The shadow and the reflection of a body that the camera follows are as sharp as the body is.
pub fn travel_past(body: &Body, camera: &Motion) -> Vec3 {
    let middle = body.center();
    let carried = |motion: &Motion| {
        let local = place(&motion.middle.inverse(), middle);
        place(&motion.close, local) - place(&motion.open, local)
    };
    carried(&body.world_from_body) - carried(camera)
}

/// How closely a streak is sampled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Taps {
    /// Every pixel under it, so that a glint leaves no ghosts.
    Dense,
    /// At most 25 taps, each at the nearest pixel. That suffices for textures.
    Sparse,
}

/// A box filter along the streaks of sixteen pixels.
///
/// Each keeps its own length, but all take the direction of the longest, so that every tap is a plain load.
pub struct Streak<S: Simd> {
    /// The offset from one tap to the next, in pixels.
    step: [f32; 2],
    /// Half of each streak, in steps. Tap `n` stands for the steps from `n - 0.5` to `n + 0.5`.
    reach: F<S>,
    per_step: F<S>,
    last_tap: i32,
    taps: Taps,
}

impl<S: Simd> Streak<S> {
    #[inline(always)]
    pub fn new([across, down]: [F<S>; 2], taps: Taps) -> Self {
        const MAX_SPARSE_STEPS: f32 = 24.0;
        let lengths = across.abs().max(down.abs());
        let longest = lengths.reduce_max();
        let Some(lane) = set_lanes(lengths.simd_eq(longest)).next().filter(|_| longest > 1.0) else {
            let (reach, per_step) = (splat(across.simd, 0.5), splat(across.simd, 1.0));
            return Self { step: [0.0; 2], reach, per_step, last_tap: 0, taps };
        };
        let apart = if taps == Taps::Sparse { (longest / MAX_SPARSE_STEPS).ceil() } else { 1.0 };
        let reach = (lengths * (0.5 / apart)).max(0.5);
        Self {
            step: [across[lane] * apart / longest, down[lane] * apart / longest],
            reach,
            per_step: 0.5 / reach,
            last_tap: (longest * 0.5 / apart + 0.5) as i32,
            taps,
        }
    }

    /// The offsets of the taps on one side, right and down, from the middle one outward; and how many there are. Those
    /// on the other side mirror them. Only for [`Taps::Sparse`].
    #[inline(always)]
    pub fn sparse_offsets(&self) -> ([I<S>; 2], usize) {
        let (x, y) = (ramp(self.reach.simd) * self.step[0], ramp(self.reach.simd) * self.step[1]);
        let nearest = [x + 0.5f32.copysign(self.step[0]), y + 0.5f32.copysign(self.step[1])];
        ([nearest[0].to_int(), nearest[1].to_int()], (self.last_tap as usize + 1).min(LANES))
    }

    /// The weights of the taps that lie so many steps from the middle.
    #[inline(always)]
    pub fn weights(&self, steps: f32) -> F<S> {
        (self.reach + (0.5 - steps)).saturate() * self.per_step
    }

    /// Calls `tap` with each offset, right and down, and its weights. The weights of a pixel add up to one.
    #[inline(always)]
    pub fn for_each_tap(&self, mut tap: impl FnMut(i32, i32, F<S>)) {
        let upright = self.step[1].abs() > self.step[0].abs();
        let (along, aside) = if upright { (self.step[1], self.step[0]) } else { (self.step[0], self.step[1]) };
        let nearest = |px: f32| (px + 0.5f32.copysign(px)) as i32;
        for number in -self.last_tap..self.last_tap + 1 {
            let weight = self.weights(number.abs() as f32);
            let (along, aside) = (nearest(along * number as f32), aside * number as f32);
            let (first, rest) = match self.taps {
                Taps::Dense => (aside.floor() as i32, aside - aside.floor()),
                Taps::Sparse => (nearest(aside), 0.0),
            };
            for side in 0..1 + i32::from(rest > 0.0) {
                let (right, down) = if upright { (first + side, along) } else { (along, first + side) };
                tap(right, down, weight * if side == 0 { 1.0 - rest } else { rest });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_streak_keeps_the_light_and_its_place_and_has_a_box_s_variance() {
        for taps in [Taps::Dense, Taps::Sparse] {
            for (across, down) in [(0.0, 0.0), (9.0, -2.5), (-4.0, 17.3), (100.0, 30.0)] {
                let [total, x, y, spread] = vectorized!(|s| {
                    let mut sums = [0.0; 4];
                    Streak::new([splat(s, across), splat(s, down)], taps).for_each_tap(|x, y, weight| {
                        let moments = [1, x, y, x * x + y * y];
                        sums.iter_mut().zip(moments).for_each(|(sum, moment)| *sum += weight[0] * moment as f32);
                    });
                    sums
                });
                let variance = (across * across + down * down) / 12.0;
                assert!((total - 1.0).abs() < 1e-5 && x.abs() < 1e-3 && y.abs() < 1e-3, "{total} {x} {y}");
                assert!((spread - variance).abs() <= 0.04 * variance, "{spread} for {variance}");
            }
        }
    }
}

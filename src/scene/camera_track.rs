//! A camera's `file`: its pose and field of view in each frame.

use super::{Asset, Exposure};
use crate::assets::animation::Animation;
use crate::math::{Pose, UnitQuaternion, Vec3};
use crate::world::Motion;

/// A step from one frame to the next is a cut if it is this many times those on both sides of it.
const CUT_RATIO: f32 = 8.0;
/// Nor is it one unless it is longer than this, with a radian counted as five metres.
const MIN_CUT_M: f32 = 0.5;

#[derive(Clone, Debug)]
pub struct CameraTrack {
    pub animation: Asset<Animation>,
    /// Whether the file's field of view is used.
    pub(super) zooms: bool,
}

impl CameraTrack {
    /// The file's own time at the middle of the exposure, and the length of a frame in it.
    pub(super) fn clock(&self, exposure: &Exposure) -> (f64, f64) {
        if self.animation.counts_frames { (exposure.frame.into(), 1.0) } else { (exposure.time_s, exposure.frame_s) }
    }

    pub fn fov_deg(&self, exposure: &Exposure) -> Option<f32> {
        self.animation.fov_deg(self.clock(exposure).0).filter(|_| self.zooms)
    }

    /// The file's cameras look down their -z, with y up. A parent's scale moves them, and no more.
    pub(super) fn pose(&self, time: f64) -> Pose {
        let matrix = self.animation.scene_from_node(time);
        let forward = (-matrix.column(2).xyz()).try_normalize(1e-30).map_or(Vec3::y(), |unit| unit.cast());
        let rotation = match forward.cast().cross(&matrix.column(1).xyz()).try_normalize(1e-30) {
            Some(right) => UnitQuaternion::from_basis_unchecked(&[right.cast(), forward.cross(&right.cast()), forward]),
            None => UnitQuaternion::identity(),
        };
        Pose::from_parts(matrix.column(3).xyz().cast().into(), rotation)
    }

    /// `shutter` is the fraction of a frame. Where the file ends or cuts, the move on the other side runs on.
    pub fn motion(&self, exposure: &Exposure, shutter: f32) -> Motion {
        let ((time, frame), [first, last]) = (self.clock(exposure), self.animation.span());
        let (middle, slack) = (self.pose(time), 1e-3 * frame);
        let [open, close] = [-1.0, 1.0].map(|side| {
            let end = time + side * 0.5 * f64::from(shutter) * frame;
            let step = |from: f64| {
                distance_m(&self.pose(time + side * from * frame), &self.pose(time + side * (from + 1.0) * frame))
            };
            let is_cut = step(0.0) > MIN_CUT_M.max(CUT_RATIO * step(-1.0).max(step(1.0)));
            let is_end = (time - if side < 0.0 { first } else { last }).abs() <= slack;
            (!is_cut && !is_end && !self.animation.steps_between(time, end)).then(|| self.pose(end))
        });
        if let Some((open, close)) = open.zip(close) {
            return Motion { open, middle, close };
        }
        // The curve beside a jump is bent by it, so the move is taken from a whole frame away.
        let towards = |side: f64| {
            let (away, whole) = (time + side * frame, self.pose(time + side * frame));
            let whole = if self.animation.steps_between(time, away) { middle } else { whole };
            Motion { close: whole, ..Motion::still(middle) }.at(0.5 * shutter)
        };
        let mirrored = |other: Pose| middle * other.inv_mul(&middle);
        match (open, close) {
            (Some(_), _) => Motion { open: towards(-1.0), middle, close: mirrored(towards(-1.0)) },
            (_, Some(_)) => Motion { open: mirrored(towards(1.0)), middle, close: towards(1.0) },
            _ => Motion::still(middle),
        }
    }
}

fn distance_m(from: &Pose, to: &Pose) -> f32 {
    let turn = from.rotation.rotation_to(&to.rotation).imag().norm();
    (to.translation.vector - from.translation.vector).norm() + 10.0 * turn
}

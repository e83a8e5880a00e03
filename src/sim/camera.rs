//! The camera: key frames, aiming at a vehicle, and following one as a crane on a chase car would.
//!
//! Smoothing looks both back and ahead in time, so nothing lags and no frame needs the one before.

use std::sync::Arc;

use super::vehicle::Vehicle;
use crate::math::{Pose, Vec2, Vec3, left_of, vec3};
use crate::scene::{self, Target};
use crate::world::{Camera, Motion, Terrain};

/// How far each way in time the aim is smoothed: enough to ignore the springs, but not a jump.
const AIM_S: f64 = 0.35;
/// The same for the height and heading of a following camera.
const FOLLOW_S: f64 = 1.0;
/// The camera starts to rise over a dune twice this long before it must.
const LIFT_S: f64 = 1.0;
/// Samples on each side of the present.
const TAPS: i32 = 8;
/// How close a following camera comes to the ground, unless it is asked to be lower.
const CLEARANCE_M: f32 = 0.9;
/// No camera is closer.
const LEAST_CLEARANCE_M: f32 = 0.05;

pub struct Rig<'a> {
    pub camera: &'a scene::Camera,
    pub vehicles: &'a [Arc<Vehicle>],
    pub terrain: &'a Terrain,
}

impl Rig<'_> {
    pub fn at(&self, time_s: f64, shutter_s: f32) -> Camera {
        // A cut that falls within the exposure would smear the picture from one view to the other.
        let cuts = |keys: &[scene::KeyFrame<Vec3>]| {
            let near = |key: &scene::KeyFrame<Vec3>| (key.time_s - time_s).abs() <= f64::from(shutter_s) / 2.0;
            keys[1..].iter().any(|key| key.ease == scene::Ease::Step && near(key))
        };
        let is_cut =
            cuts(self.camera.position.keys()) || matches!(&self.camera.look_at, Target::Point(p) if cuts(p.keys()));
        let shutter_s = if is_cut { 0.0 } else { shutter_s };
        let lift = self.terrain.relief().map(|_| Lift::through(time_s, shutter_s, |time_s| self.needed_lift_m(time_s)));
        let world_from_camera = Motion::sample(time_s, shutter_s, |time_s| self.pose(time_s, lift.as_ref()));
        Camera { world_from_camera, vertical_fov_deg: self.camera.fov_deg.at(time_s) }
    }

    fn pose(&self, time_s: f64, lift: Option<&Lift>) -> Pose {
        let mut eye = self.unlifted_eye(time_s);
        if let Some(lift) = lift {
            eye.z += lift.height_m(time_s);
        }
        if lift.is_some() || self.camera.follow.is_some() {
            eye.z = eye.z.max(self.terrain.height(eye.xy()) + LEAST_CLEARANCE_M);
        }
        Camera::pose_looking_at(eye, self.target(time_s))
    }

    fn target(&self, time_s: f64) -> Vec3 {
        match &self.camera.look_at {
            Target::Point(point) => point.at(time_s),
            Target::Vehicle(index) => {
                let vehicle = &self.vehicles[*index];
                let middle = vehicle.model().bounds.center();
                let base = smoothed(time_s, AIM_S, |time_s| vehicle.world_from_body(time_s).translation.vector);
                vehicle.course(time_s).place(middle.xy()).push(base.z + middle.z)
            }
        }
    }

    fn unlifted_eye(&self, time_s: f64) -> Vec3 {
        let position = self.camera.position.at(time_s);
        let Some(vehicle) = self.camera.follow.map(|index| &self.vehicles[index]) else { return position };
        let course = vehicle.course(time_s);
        let mean = smoothed(time_s, FOLLOW_S, |time_s| {
            let course = vehicle.course(time_s);
            course.heading.push(if self.terrain.relief().is_some() {
                vehicle.world_from_body(time_s).translation.z
            } else {
                0.0
            })
        });
        let forward = mean.xy().try_normalize(1e-3).unwrap_or(course.heading);
        (course.position + forward * position.x + left_of(forward) * position.y).push(mean.z + position.z)
    }

    fn needed_lift_m(&self, time_s: f64) -> f32 {
        let eye = self.unlifted_eye(time_s);
        let ground_m = self.terrain.height(eye.xy());
        if self.camera.follow.is_none() {
            // It stays where it was put, unless that is under the sand: then it comes up to where it can see.
            let buried_m = (ground_m + LEAST_CLEARANCE_M - eye.z).max(0.0);
            return buried_m + (4.0 * buried_m).min(2.0 * CLEARANCE_M);
        }
        let above_m = ground_m + self.camera.position.at(time_s).z.min(CLEARANCE_M) - eye.z;
        let Target::Vehicle(index) = self.camera.look_at else { return above_m };
        // The line of sight to the subject's axles clears the ground, except for the last of the way.
        let vehicle = &self.vehicles[index];
        let subject = vehicle.world_from_body(time_s).translation.vector + vec3(0.0, 0.0, vehicle.model().clearance_m);
        let shares: [f32; 16] = std::array::from_fn(|i| (i + 1) as f32 * 0.05);
        let points: [Vec2; 16] = shares.map(|share| eye.lerp(&subject, share).xy());
        let blocked = shares.iter().zip(self.terrain.heights_under(&points));
        blocked
            .map(|(&share, height_m)| (height_m - eye.lerp(&subject, share).z) / (1.0 - share))
            .fold(above_m, f32::max)
    }
}

/// How far the camera rises over the terrain, through one exposure.
struct Lift {
    /// The tick at or before the shutter's opening, on a clock that has `TAPS` of them in `LIFT_S`.
    opening: f64,
    /// What is needed at each tick that bears on the exposure.
    needs_m: Vec<f32>,
}

impl Lift {
    fn through(time_s: f64, shutter_s: f32, needed_m: impl Fn(f64) -> f32) -> Self {
        let half_s = f64::from(shutter_s) / 2.0;
        let [opening, closing] = [time_s - half_s, time_s + half_s].map(|time_s| Self::ticks(time_s).floor());
        let ticks = 1 - 2 * TAPS..=2 * TAPS + (closing - opening) as i32;
        let needs_m = ticks.map(|tick| needed_m((opening + f64::from(tick)) * LIFT_S / f64::from(TAPS))).collect();
        Self { opening, needs_m }
    }

    fn ticks(time_s: f64) -> f64 {
        time_s / LIFT_S * f64::from(TAPS)
    }

    /// A smooth curve that is never below what is needed: the running maximum, averaged over the same reach.
    fn height_m(&self, time_s: f64) -> f32 {
        let ticks = Self::ticks(time_s);
        let needs_m = &self.needs_m[(ticks.floor() - self.opening) as usize..];
        let (mut sum_m, mut total) = (0.0, 0.0);
        for (tick, near) in (1 - TAPS..=TAPS).zip(needs_m.windows(2 * TAPS as usize + 1)) {
            let weight = bell((tick as f32 - (ticks - ticks.floor()) as f32) / TAPS as f32);
            sum_m += weight * near.iter().copied().fold(0.0, f32::max);
            total += weight;
        }
        sum_m / total
    }
}

/// The weighted mean of `value` over `reach_s` either side of `time_s`.
fn smoothed(time_s: f64, reach_s: f64, value: impl Fn(f64) -> Vec3) -> Vec3 {
    let shares = || (1 - TAPS..TAPS).map(|tap| tap as f32 / TAPS as f32);
    let sum: Vec3 = shares().map(|share| value(time_s + reach_s * f64::from(share)) * bell(share)).sum();
    sum / shares().map(bell).sum::<f32>()
}

/// 1 at 0, and nothing from 1 outward, with no kink in it or in its slope.
fn bell(x: f32) -> f32 {
    let inside = (1.0 - x * x).max(0.0);
    inside * inside * inside
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{sin, vec2};
    use crate::sim::vehicle::tests::{hills, pickup_on, scene, times};

    const PATH: &str = "[[vehicle]]\npath = [[0, -100], [12, -25], [2, 25], [18, 100]]\nspeed = 9";

    fn poses(camera: &str, terrain: Terrain, check: impl Fn(&Rig, f64, Pose)) -> Vec<Pose> {
        let scene = scene(&format!("camera = {{ {camera} }}\n{PATH}"));
        let vehicles = [Arc::new(pickup_on(&scene, terrain))];
        let rig = Rig { camera: &scene.camera, vehicles: &vehicles, terrain: vehicles[0].terrain() };
        let pose = |time_s| {
            let pose = rig.at(time_s, 0.0).world_from_camera.middle;
            check(&rig, time_s, pose);
            pose
        };
        times(0.0, 20.0, 0.05).map(pose).collect()
    }

    #[test]
    fn a_following_camera_is_smooth_clears_the_sand_and_sees_its_subject() {
        let dunes = hills(|at| 3.0 * sin(at.x / 5.0 + at.y / 17.0));
        let poses =
            poses("follow = 'pickup', position = [-6, -12, 1.5], look_at = 'pickup'", dunes, |rig, time_s, pose| {
                let eye = pose.translation.vector;
                let middle = crate::math::place(&rig.vehicles[0].world_from_body(time_s), vec3(0.0, 0.0, 0.9));
                assert!(eye.z - rig.terrain.height(eye.xy()) > 0.85);
                assert!((middle - eye).normalize().dot(&(pose.rotation * Vec3::z())) > 0.998);
                assert!(
                    (0..20).map(|i| eye.lerp(&middle, i as f32 / 20.0)).all(|at| at.z > rig.terrain.height(at.xy()))
                );
            });
        for three in poses.windows(3) {
            let [a, b, c] = [0, 1, 2].map(|i| three[i].translation.vector);
            assert!((a - b * 2.0 + c).norm() / (0.05 * 0.05) < 6.0);
        }
    }

    #[test]
    fn the_lift_at_a_time_is_the_same_in_any_exposure_that_holds_it() {
        let needed_m = |time_s: f64| sin(time_s as f32);
        let long = Lift::through(1.0, 6.0, needed_m);
        for time_s in [-2.0, -0.01, 1.3, 4.0] {
            assert_eq!(long.height_m(time_s), Lift::through(time_s, 0.0, needed_m).height_m(time_s));
        }
    }

    #[test]
    fn on_flat_ground_it_keeps_its_place_in_the_vehicle_s_frame() {
        poses("follow = 'pickup', position = [7, -10, 0.3]", Terrain::flat(), |rig, time_s, pose| {
            let place = rig.vehicles[0].course(time_s).place(vec2(7.0, -10.0));
            assert!((pose.translation.vector.xy() - place).norm() < 0.15 && pose.translation.z == 0.3);
        });
    }

    #[test]
    fn a_standing_camera_stays_put_unless_it_is_buried() {
        for (z, expected) in [(2.25, 2.25), (-5.0, 3.85)] {
            poses(&format!("position = [3, 4, {z}], look_at = [0, 0, 2]"), hills(|_| 2.0), |_, _, pose| {
                assert!((pose.translation.vector - vec3(3.0, 4.0, expected)).norm() < 1e-4);
            });
        }
    }
}

//! The camera: key frames, aiming at a vehicle, following one as a crane on a chase car would, or riding on one.
//!
//! Smoothing looks both back and ahead in time, so nothing lags and no frame needs the one before.

mod lens;
mod overhead;
mod shake;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::vehicle::Vehicle;
use crate::math::{Pose, UnitQuaternion, Vec2, Vec3, left_of, place, vec3};
use crate::scene::{Exposure, Scene, Take, Target};
use crate::world::{Body, Camera, Motion, Terrain};

/// How far each way in time the aim is smoothed: enough to ignore the springs, but not a jump.
const AIM_S: f64 = 0.35;
/// The same reach for the height and heading of a following camera.
const FOLLOW_S: f64 = 1.0;
/// The camera starts to rise over a dune twice this long before it must.
const LIFT_S: f64 = 1.0;
/// Samples on each side of the present.
const TAPS: i32 = 8;
/// How close a following camera comes to the ground, unless it is asked to be lower.
const CLEARANCE_M: f32 = 0.9;
/// No camera is closer to the ground than this.
const MIN_CLEARANCE_M: f32 = 0.05;

pub struct CameraRig<'a> {
    pub scene: &'a Scene,
    pub vehicles: &'a [Arc<Vehicle>],
    pub terrain: &'a Terrain,
}

/// A rig from one cut to the next. Neither the shutter nor any smoothing sees beyond.
struct Setup<'a> {
    position: Take<'a, Vec3>,
    aim: CameraAim<'a>,
    follow: Option<&'a Vehicle>,
    terrain: &'a Terrain,
}

enum CameraAim<'a> {
    Point(Take<'a, Vec3>),
    Vehicle(&'a Vehicle),
}

/// How a take is read: [`Take::held`] or [`Take::continued`].
type TakeReader<'a> = fn(&Take<'a, Vec3>, f64) -> Vec3;

impl CameraRig<'_> {
    /// `bodies` are the vehicles and props in that exposure, which it may focus on.
    pub fn at(&self, exposure: &Exposure, bodies: &[Body]) -> Camera {
        let Exposure { camera, time_s, shutter_s, .. } = *exposure;
        let setup = Setup {
            position: camera.position.take_at(time_s),
            aim: match &camera.look_at {
                Target::Point(point) => CameraAim::Point(point.take_at(time_s)),
                Target::Vehicle(index) => CameraAim::Vehicle(&self.vehicles[*index]),
            },
            follow: camera.follow.map(|index| &*self.vehicles[index]),
            terrain: self.terrain,
        };
        let steady = match (&camera.track, camera.mount) {
            (Some(track), _) => track.motion(exposure, self.scene.film.shutter),
            (_, Some(index)) => Motion::sample(time_s, shutter_s, |at_s| setup.pose_on(&self.vehicles[index], at_s)),
            (None, None) => {
                let lift =
                    self.terrain.relief().map(|_| Lift::through(time_s, shutter_s, |at_s| setup.needed_lift_m(at_s)));
                Motion::sample(time_s, shutter_s, |at_s| setup.pose(at_s, lift.as_ref()))
            }
        };
        let (roll_deg, shake_deg) = (camera.roll_deg.take_at(time_s), camera.shake_deg.take_at(time_s));
        let turned = |mut pose: Pose, phase: f64| {
            let at_s = time_s + phase * f64::from(shutter_s) / 2.0;
            let (roll_deg, shake_deg) = (roll_deg.continued(at_s) % 360.0, shake_deg.held(at_s));
            if roll_deg != 0.0 {
                pose *= UnitQuaternion::from_axis_angle(&Vec3::z_axis(), roll_deg.to_radians());
            }
            if shake_deg != 0.0 {
                pose *= shake::turn(self.scene.seed, shake_deg, at_s);
            }
            pose
        };
        let [open, middle, close] =
            [(steady.open, -1.0), (steady.middle, 0.0), (steady.close, 1.0)].map(|(pose, phase)| turned(pose, phase));
        let is_aimed = camera.track.is_none() && (camera.mount.is_none() || matches!(setup.aim, CameraAim::Vehicle(_)));
        let aim = is_aimed.then(|| setup.target(time_s, Take::held));
        lens::fitted(exposure, self.scene.film.size, Motion { open, middle, close }, aim, bodies)
    }
}

impl<'a> Setup<'a> {
    fn pose(&self, time_s: f64, lift: Option<&Lift>) -> Pose {
        let mut eye = self.unlifted_eye(time_s, Take::continued);
        if let Some(lift) = lift {
            eye.z += lift.height_m(time_s);
        }
        if lift.is_some() || self.follow.is_some() {
            eye.z = eye.z.max(self.terrain.height(eye.xy()) + MIN_CLEARANCE_M);
        }
        let level = Camera::pose_looking_at(eye, self.target(time_s, Take::continued));
        overhead::eased(level, time_s, |time_s| {
            Camera::pose_looking_at(self.unlifted_eye(time_s, Take::held), self.target(time_s, Take::held))
        })
    }

    /// Its position, and any point that it looks at, are then in the vehicle's frame.
    fn pose_on(&self, mount: &Vehicle, time_s: f64) -> Pose {
        let (world_from_body, target) = (mount.world_from_body(time_s), self.target(time_s, Take::continued));
        let target = match self.aim {
            CameraAim::Point(_) => target,
            CameraAim::Vehicle(vehicle) if std::ptr::eq(vehicle, mount) => mount.model().bounds.center(),
            CameraAim::Vehicle(_) => place(&world_from_body.inverse(), target),
        };
        world_from_body * Camera::pose_looking_at(self.position.continued(time_s), target)
    }

    fn target(&self, time_s: f64, read: TakeReader<'a>) -> Vec3 {
        match &self.aim {
            CameraAim::Point(point) => read(point, time_s),
            CameraAim::Vehicle(vehicle) => {
                let middle = vehicle.model().bounds.center();
                let base = smoothed(time_s, AIM_S, |time_s| vehicle.world_from_body(time_s).translation.vector);
                vehicle.course(time_s).place(middle.xy()).push(base.z + middle.z)
            }
        }
    }

    fn unlifted_eye(&self, time_s: f64, read: TakeReader<'a>) -> Vec3 {
        let position = read(&self.position, time_s);
        let Some(vehicle) = self.follow else { return position };
        let course = vehicle.course(time_s);
        let mean = smoothed(time_s, FOLLOW_S, |time_s| {
            let course = vehicle.course(time_s);
            course.way.push(if self.terrain.relief().is_some() {
                vehicle.world_from_body(time_s).translation.z
            } else {
                0.0
            })
        });
        let forward = mean.xy().try_normalize(1e-3).unwrap_or(course.way);
        (course.position + forward * position.x + left_of(forward) * position.y).push(mean.z + position.z)
    }

    fn needed_lift_m(&self, time_s: f64) -> f32 {
        let eye = self.unlifted_eye(time_s, Take::held);
        let ground_m = self.terrain.height(eye.xy());
        if self.follow.is_none() {
            // It stays where it was put, unless that is under the sand: then it comes up to where it can see.
            let buried_m = (ground_m + MIN_CLEARANCE_M - eye.z).max(0.0);
            return buried_m + (4.0 * buried_m).min(2.0 * CLEARANCE_M);
        }
        let above_m = ground_m + self.position.held(time_s).z.min(CLEARANCE_M) - eye.z;
        let CameraAim::Vehicle(vehicle) = self.aim else { return above_m };
        // The line of sight to the subject's axles clears the ground, except for the last of the way.
        let subject = vehicle.world_from_body(time_s).translation.vector + vec3(0.0, 0.0, vehicle.model().clearance_m);
        let fractions: [f32; 16] = std::array::from_fn(|i| (i + 1) as f32 * 0.05);
        let points: [Vec2; 16] = fractions.map(|fraction| eye.lerp(&subject, fraction).xy());
        let blocked = fractions.iter().zip(self.terrain.heights_under(&points));
        blocked
            .map(|(&fraction, height_m)| (height_m - eye.lerp(&subject, fraction).z) / (1.0 - fraction))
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
    let fractions = || (1 - TAPS..TAPS).map(|tap| tap as f32 / TAPS as f32);
    let sum: Vec3 = fractions().map(|fraction| value(time_s + reach_s * f64::from(fraction)) * bell(fraction)).sum();
    sum / fractions().map(bell).sum::<f32>()
}

/// 1 at 0, and nothing from 1 outward, with no kink in it or in its slope.
fn bell(x: f32) -> f32 {
    let inside = (1.0 - x * x).max(0.0);
    inside * inside * inside
}

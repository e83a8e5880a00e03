//! A vehicle's motion as seen on a map, which the terrain has no say in.
//!
//! On rails, the middle of the axles that do not steer follows the path and the nose points along it. `handling` then
//! swings the body about its middle, unless a log or a file of poses says where it points. A route that changes gear is
//! a chain of legs, each with a path of its own.

use super::course::Course;
use super::grip::Grip;
use super::handling::{Handling, Slip};
use super::pace::Pace;
use super::path::{Odometer, Path};
use crate::math::{Vec2, Vec3, atan2, cos, left_of, sin, smoothstep, vec2};
use crate::scene::{self, Ease, KeyFrame, Keyed, Poses};
use crate::world::{Model, Wheel};

/// No rack turns a wheel further. A path that asks for more makes the front wheels scrub.
const FULL_LOCK_RAD: f32 = 0.9;
/// Two legs place the body a little differently where they meet. About a car's length hides the difference.
const SEAM_M: f64 = 5.0;
/// A given heading's rate of turn is taken over this long each way.
const TURNING_S: f64 = 0.02;

pub struct Drive {
    /// The route's legs: at least one.
    pub legs: Vec<Leg>,
    /// The pace counts the distance along all the legs, whichever way the nose points.
    pub pace: Pace,
    /// The head start, which is added to the pace's distance.
    start_m: f64,
    /// How far ahead of the model's middle the point that follows the path lies.
    pivot_m: f32,
    /// Bends shorter than this are noise.
    reach_m: f64,
    /// The logged heading, anticlockwise from +x.
    logged_heading_rad: Option<Keyed<f32>>,
    pub poses: Option<Poses>,
    pub handling: Handling,
}

/// A stretch that is driven in one gear.
pub struct Leg {
    /// It runs the way that the nose points, so in reverse it is driven from its end to its start.
    pub path: Path,
    is_reverse: bool,
    /// The pace's distance at which it begins.
    from_m: f64,
    /// Each wheel's odometer.
    odometers: Vec<Odometer>,
    /// Offsets that make the distance along its path, and each odometer, carry on from the leg before.
    offset_m: f64,
    rolled_offsets_m: Vec<f64>,
    /// What is added to the position and the heading at its beginning and its end, to meet the legs there.
    seams: [Option<[Vec2; 2]>; 2],
}

impl Leg {
    /// How far along its path it begins and ends.
    pub fn ends_m(&self) -> [f64; 2] {
        if self.is_reverse { [self.path.length_m(), 0.0] } else { [0.0, self.path.length_m()] }
    }

    fn along_m(&self, travelled_m: f64) -> f64 {
        let within_m = travelled_m - self.from_m;
        if self.is_reverse { self.path.length_m() - within_m } else { within_m }
    }
}

impl Drive {
    pub fn new(given: &scene::Vehicle, model: &Model, grip: Option<Grip>) -> Self {
        let (route, handling, poses) = (&given.path, Handling::new(given, grip), given.poses.clone());
        let logged_heading_rad =
            route.times_s.as_ref().zip(route.headings_rad.as_ref()).filter(|_| !handling.has_drift()).and_then(
                |(times_s, angles)| {
                    let key = |(&time_s, &value)| KeyFrame { time_s, value, ease: Ease::Smooth };
                    Keyed::new(times_s.iter().zip(angles).map(key).collect())
                },
            );
        let fixed = || model.wheels.iter().filter(|wheel| !wheel.steers);
        let axle_m = fixed().map(|wheel| wheel.center.x).sum::<f32>() / fixed().count().max(1) as f32;
        // A wheel that does not steer scrubs sideways in a bend, and that does not turn it.
        let carried = |wheel: &Wheel| vec2(if wheel.steers { wheel.center.x - axle_m } else { 0.0 }, wheel.center.y);

        let (mut legs, mut distances_m) = (Vec::<Leg>::new(), vec![0.0]);
        let turns = route.reversals.iter().copied().filter(|&point| point > 0);
        for (count, end) in turns.chain([route.points.len() - 1]).enumerate() {
            let is_reverse = (count % 2 == 1) != (route.reversals.first() == Some(&0));
            let (mut points, from_m) =
                (route.points[distances_m.len() - 1..=end].to_vec(), distances_m[distances_m.len() - 1]);
            if is_reverse {
                points.reverse();
            }
            let path = Path::through(&points);
            let along_m = path.point_distances_m().iter();
            if is_reverse {
                distances_m.extend(along_m.rev().skip(1).map(|along_m| from_m + (path.length_m() - along_m)));
            } else {
                distances_m.extend(along_m.skip(1).map(|along_m| from_m + along_m));
            }
            let odometers = model.wheels.iter().map(|wheel| path.odometer(carried(wheel))).collect();
            let rolled_offsets_m = vec![0.0; model.wheels.len()];
            legs.push(Leg { path, is_reverse, from_m, odometers, offset_m: 0.0, rolled_offsets_m, seams: [None; 2] });
        }
        let pace = match &route.times_s {
            Some(times_s) => Pace::from_timetable(times_s, &distances_m, &route.reversals),
            None => Pace::Speed(given.speed_m_s.clone()),
        };
        let (start_m, reach_m) = (f64::from(given.start_m), f64::from(model.bounds.size().x / 8.0).max(0.01));
        let mut drive = Self { legs, pace, start_m, pivot_m: axle_m, reach_m, logged_heading_rad, poses, handling };
        (1..drive.legs.len()).for_each(|leg| drive.join(leg));
        drive
    }

    /// Makes a leg carry on from the one before.
    fn join(&mut self, leg: usize) {
        let (end, start) =
            (self.on_leg(leg - 1, self.legs[leg - 1].ends_m()[1]), self.on_leg(leg, self.legs[leg].ends_m()[0]));
        let gap = [start.position - end.position, start.heading - end.heading].map(|gap| gap / 2.0);
        let rolled_gap_m =
            |wheel| self.odometer_m(leg - 1, end.along_m, wheel) - self.odometer_m(leg, start.along_m, wheel);
        self.legs[leg].rolled_offsets_m = (0..self.legs[leg].odometers.len()).map(rolled_gap_m).collect();
        self.legs[leg].offset_m = end.distance_m - start.distance_m;
        (self.legs[leg - 1].seams[1], self.legs[leg].seams[0]) = (Some(gap), Some(gap.map(|gap| -gap)));
    }

    pub fn is_circuit(&self) -> bool {
        matches!(&self.legs[..], [leg] if leg.path.is_closed())
    }

    pub fn length_m(&self) -> f64 {
        self.legs.iter().map(|leg| leg.path.length_m()).sum()
    }

    /// The leg on which it is after going so far, and how far along that one's path.
    fn locate(&self, travelled_m: f64) -> (usize, f64) {
        let leg = self.legs.partition_point(|leg| leg.from_m <= travelled_m).max(1) - 1;
        (leg, self.legs[leg].along_m(travelled_m))
    }

    /// The point of the route that lies so far along it.
    pub fn position(&self, travelled_m: f64) -> Vec2 {
        let (leg, along_m) = self.locate(travelled_m);
        self.legs[leg].path.position(along_m)
    }

    fn on_leg(&self, leg: usize, along_m: f64) -> Course {
        let pivot_m = if self.logged_heading_rad.is_some() || self.poses.is_some() { 0.0 } else { self.pivot_m };
        let spot = self.legs[leg].path.at(along_m + f64::from(pivot_m), self.reach_m);
        Course {
            position: spot.position - spot.tangent * pivot_m,
            heading: spot.tangent,
            way: spot.tangent,
            distance_m: along_m + self.legs[leg].offset_m,
            speed_m_s: 0.0,
            curvature_per_m: spot.curvature_per_m,
            travel: spot.tangent - left_of(spot.tangent) * (spot.curvature_per_m * pivot_m),
            swing_rad_s: 0.0,
            slip: Slip::default(),
            leg,
            along_m,
        }
    }

    /// Whether it is in reverse gear, which it may be while it stands.
    pub fn is_reversing(&self, time_s: f64) -> bool {
        self.legs[self.at(time_s).leg].is_reverse
    }

    pub fn at(&self, time_s: f64) -> Course {
        let mut course = self.on_rails(time_s);
        course.slip = self.handling.at(&|time_s| self.on_rails(time_s), time_s);
        let Some(heading) = self.given_heading(time_s) else {
            let Slip { drift_rad, drift_rad_s, .. } = course.slip;
            let heading = course.way * cos(drift_rad) + left_of(course.way) * sin(drift_rad);
            return Course { heading, swing_rad_s: drift_rad_s, ..course };
        };
        let [before, after] =
            [-TURNING_S, TURNING_S].map(|step_s| self.given_heading(time_s + step_s).unwrap_or(heading));
        let swing_rad_s = before.perp(&after) / (2.0 * TURNING_S as f32) - course.speed_m_s * course.curvature_per_m;
        let Some(poses) = &self.poses else { return Course { heading, way: heading, swing_rad_s, ..course } };
        // A thing that hardly moves has no way of its own.
        let way = heading.lerp(&course.way, smoothstep(0.0, 1.0, self.length_m() as f32)).try_normalize(1e-6);
        let position = poses.world_from_body(time_s).translation.vector.xy();
        Course { position, heading, way: way.unwrap_or(heading), swing_rad_s, ..course }
    }

    fn given_heading(&self, time_s: f64) -> Option<Vec2> {
        let Some(poses) = &self.poses else {
            let angle_rad = self.logged_heading_rad.as_ref()?.at(time_s);
            return Some(vec2(cos(angle_rad), sin(angle_rad)));
        };
        Some((poses.world_from_body(time_s).rotation * Vec3::x()).xy().try_normalize(1e-6).unwrap_or(Vec2::x()))
    }

    fn on_rails(&self, time_s: f64) -> Course {
        let (travelled_m, speed_m_s) = self.pace.at(time_s);
        let (index, along_m) = self.locate(travelled_m + self.start_m);
        let (leg, mut course) = (&self.legs[index], self.on_leg(index, along_m));
        course.speed_m_s = if leg.is_reverse { -speed_m_s } else { speed_m_s } as f32;
        for (seam, end_m) in leg.seams.iter().zip(leg.ends_m()) {
            if let Some([position, heading]) = seam {
                let reach_m = SEAM_M.min(leg.path.length_m()).max(1e-6);
                let weight = smoothstep(reach_m as f32, 0.0, (along_m - end_m).abs() as f32);
                course.position += position * weight;
                course.heading += heading * weight;
            }
        }
        if self.legs.len() > 1 {
            course.heading = course.heading.try_normalize(1e-6).unwrap_or(Vec2::x());
        }
        Course { way: course.heading, ..course }
    }

    /// Each wheel points the way that it goes, which is Ackermann's angle on rails and counter-steer in a drift, and
    /// then as much further as it must slip.
    pub fn steer_rad(&self, course: &Course, wheel: &Wheel) -> f32 {
        if !wheel.steers {
            return 0.0;
        }
        // How far the wheel moves for each metre of path. A swing at a standstill steers nothing.
        let speed_m_s = course.speed_m_s;
        let turn_per_m = course.curvature_per_m + course.swing_rad_s * speed_m_s / (speed_m_s * speed_m_s + 1.0);
        let way = course.in_body(course.travel) + left_of(wheel.center.xy()) * turn_per_m;
        // In a spin it rolls backwards, and the lock comes off as it passes sideways.
        let steer_rad = (atan2(way.y, way.x.abs()) + course.slip.front_rad).clamp(-FULL_LOCK_RAD, FULL_LOCK_RAD);
        steer_rad * (1.0 - 2.0 * smoothstep(0.0, -0.5, way.x))
    }

    /// How much further than the road a wheel's tread has run, but for whole `turn_m`.
    pub fn slid_m(&self, time_s: f64, is_front: bool, turn_m: f32) -> f32 {
        self.handling.slid_m(&|time_s| self.on_rails(time_s), time_s, is_front, turn_m)
    }

    fn odometer_m(&self, leg: usize, along_m: f64, wheel: usize) -> f64 {
        let leg = &self.legs[leg];
        leg.odometers[wheel].at(&leg.path, along_m + f64::from(self.pivot_m)) + leg.rolled_offsets_m[wheel]
    }

    /// How far a wheel would have rolled on level ground.
    pub fn rolled_m(&self, course: &Course, wheel: usize) -> f64 {
        let (first_leg, first_m) = self.locate(self.start_m);
        self.odometer_m(course.leg, course.along_m, wheel) - self.odometer_m(first_leg, first_m, wheel)
    }
}

//! What traffic has done to the soil under each wheel: earlier passes and slip deepen its rut, and spinning digs a
//! hole.
//!
//! It follows from the drives alone, so the springs can ride on it and the tracks can show it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Build;
use super::course::Course;
use crate::math::{Area, Vec2, lerp, pow, smoothstep};
use crate::sim::window_cache::{WINDOW_S, WindowCache, window_of};
use crate::world::Wheel;

/// A window's samples of the soil, and the pieces into which a wheel's way through it is cut.
const STEPS: usize = 256;
const PIECES: usize = 64;
/// Older passes are forgotten, which bounds a late frame's work.
const MEMORY_S: f64 = 300.0;
/// Sinkage grows with the cube root of the passes (Abebe, Tanaka and Yamazaki, 1989), until the floor is packed.
const MAX_PASSES: f32 = 8.0;
/// The fraction of Lyasko's slip sinkage (2010) that is left once the walls have slumped back.
const SLIP_SINKAGE: f32 = 0.4;
/// The deepest hole, in radii: by then the axle drags.
const MAX_HOLE: f32 = 0.45;
/// Between these speeds a hole gives way to a rut.
const DIGGING_M_S: (f32, f32) = (0.5, 2.5);
const SQUARE_M: f32 = 4.0;

#[derive(Clone, Copy)]
pub struct Rutting {
    /// The factor on Bekker's sinkage.
    pub deepening: f32,
    pub hole_m: f32,
}

impl Rutting {
    const FRESH: Self = Self { deepening: 1.0, hole_m: 0.0 };
}

/// A straight piece of one wheel's way.
#[derive(Clone, Copy)]
struct WheelPass {
    ends: [Vec2; 2],
    time_s: f64,
    distance_m: f64,
    vehicle: usize,
    wheel: usize,
    is_reverse: bool,
}

/// All passes of one window, by the squares of ground that they reach.
struct WheelPasses {
    squares: BTreeMap<[i32; 2], Vec<WheelPass>>,
    area: Area,
}

pub struct Wear {
    builds: Vec<Arc<Build>>,
    passes: WindowCache<WheelPasses>,
    /// For each vehicle: each wheel's samples.
    ruttings: Vec<WindowCache<Vec<Vec<Rutting>>>>,
}

impl Wear {
    pub(super) fn new(builds: Vec<Arc<Build>>) -> Arc<Self> {
        let ruttings = builds.iter().map(|_| WindowCache::new(64)).collect();
        Arc::new(Self { builds, passes: WindowCache::new(128), ruttings })
    }

    /// For each wheel of one of its vehicles.
    pub fn at(&self, vehicle: usize, time_s: f64) -> Vec<Rutting> {
        let build = &self.builds[vehicle];
        if !build.chassis.is_on_soil() {
            return vec![Rutting::FRESH; build.model.wheels.len()];
        }
        let window = window_of(time_s);
        let wheels = self.ruttings[vehicle].get(window, || self.work_out(vehicle, window));
        let steps = ((time_s / WINDOW_S - window as f64) as f32).clamp(0.0, 1.0) * STEPS as f32;
        let step = (steps as usize).min(STEPS - 1);
        let between = |samples: &Vec<Rutting>| {
            let (from, to, fraction) = (samples[step], samples[step + 1], steps - step as f32);
            Rutting {
                deepening: lerp(from.deepening, to.deepening, fraction),
                hole_m: lerp(from.hole_m, to.hole_m, fraction),
            }
        };
        wheels.iter().map(between).collect()
    }

    fn work_out(&self, vehicle: usize, window: i64) -> Vec<Vec<Rutting>> {
        let (build, start_s, step_s) = (&self.builds[vehicle], window as f64 * WINDOW_S, WINDOW_S / STEPS as f64);
        let times_s = (0..=STEPS).map(|step| start_s + step as f64 * step_s);
        let courses = Vec::from_iter(times_s.map(|time_s| (time_s, build.drive.at(time_s))));
        let around = |(_, course): &(f64, Course)| Area::around(course.position, build.model.bounds.size().max());
        let area = courses.iter().map(around).fold(Area::EMPTY, Area::union);
        let earlier = (window_of((start_s - MEMORY_S).max(build.set_out_s))..=window).rev();
        let earlier = earlier.map(|window| self.passes.get(window, || self.lay(window)));
        let earlier = Vec::from_iter(earlier.filter(|passes| passes.area.meets(&area)));
        let run_up = run_up(build, start_s, step_s);
        let of_wheel = |(index, wheel): (usize, &Wheel)| {
            let dig = |hole_m: f32, course: &Course| dug(build, wheel, course, hole_m, step_s as f32);
            let mut hole_m = run_up.iter().fold(0.0, dig);
            let sample = |(time_s, course): &(f64, Course)| {
                let passes = self.passes_under(&earlier, vehicle, index, course, *time_s);
                let deepening = pow(1.0 + passes, 1.0 / 3.0) * slip_sinkage(build, wheel, course);
                let rutting = Rutting { deepening, hole_m };
                hole_m = if *time_s < build.start_s { 0.0 } else { dig(hole_m, course) };
                rutting
            };
            courses.iter().map(sample).collect()
        };
        build.model.wheels.iter().enumerate().map(of_wheel).collect()
    }

    fn lay(&self, window: i64) -> WheelPasses {
        let mut passes = WheelPasses { squares: BTreeMap::new(), area: Area::EMPTY };
        let time_s = |piece: usize| (window as f64 + piece as f64 / PIECES as f64) * WINDOW_S;
        for (vehicle, build) in self.builds.iter().enumerate() {
            let courses = Vec::from_iter((0..=PIECES).map(|piece| build.drive.at(time_s(piece))));
            for (piece, pair) in courses.windows(2).enumerate().filter(|(piece, _)| time_s(*piece) >= build.set_out_s) {
                for (index, wheel) in build.model.wheels.iter().enumerate().filter(|(_, wheel)| wheel.marks) {
                    let ends = [0, 1].map(|end| pair[end].place(wheel.center.xy()));
                    // No wheel goes further unless its log jumps across the map.
                    if !(1e-3..40.0).contains(&(ends[1] - ends[0]).norm()) {
                        continue;
                    }
                    let (distance_m, is_reverse) = (pair[0].distance_m, pair[1].distance_m < pair[0].distance_m);
                    let pass = WheelPass { ends, time_s: time_s(piece), distance_m, vehicle, wheel: index, is_reverse };
                    let area = Area::around(ends[0], wheel.width_m).union(Area::around(ends[1], wheel.width_m));
                    let [first, last] = [area.min, area.max].map(square_of);
                    for square in (first[0]..=last[0]).flat_map(|x| (first[1]..=last[1]).map(move |y| [x, y])) {
                        passes.squares.entry(square).or_default().push(pass);
                    }
                    passes.area = passes.area.union(area);
                }
            }
        }
        passes
    }

    /// How many wheels have been where this one is.
    fn passes_under(
        &self,
        earlier: &[Arc<WheelPasses>],
        vehicle: usize,
        index: usize,
        course: &Course,
        time_s: f64,
    ) -> f32 {
        let Build { model, chassis, .. } = &*self.builds[vehicle];
        let (at, width_m, mut count) =
            (course.place(model.wheels[index].center.xy()), model.wheels[index].width_m, 0.0);
        for pass in earlier.iter().filter_map(|passes| passes.squares.get(&square_of(at))).flatten() {
            let (offset, way) = (at - pass.ends[0], pass.ends[1] - pass.ends[0]);
            let along = offset.dot(&way) / way.norm_squared();
            let age_s = time_s - pass.time_s - f64::from(along) * WINDOW_S / PIECES as f64;
            let is_this_pass = pass.vehicle == vehicle
                && (pass.wheel == index || chassis.is_tracked())
                && (age_s < 0.25 || pass.is_reverse == (course.speed_m_s < 0.0) || course.speed_m_s == 0.0)
                && (course.distance_m - pass.distance_m).abs() < f64::from(model.bounds.size().x + way.norm());
            if (0.0..1.0).contains(&along) && (0.0..MEMORY_S).contains(&age_s) && !is_this_pass {
                count += smoothstep(width_m, 0.3 * width_m, offset.perp(&way).abs() / way.norm());
                if count >= MAX_PASSES {
                    return MAX_PASSES;
                }
            }
        }
        count
    }
}

fn square_of(at: Vec2) -> [i32; 2] {
    [at.x, at.y].map(|metres| (metres / SQUARE_M).floor() as i32)
}

/// The steps before `start_s`, oldest first, back to where any hole lies too far behind to matter.
fn run_up(build: &Build, start_s: f64, step_s: f64) -> Vec<Course> {
    let since_s = if build.drive.handling.may_slip() { build.start_s.max(start_s - MEMORY_S) } else { start_s };
    let (mut courses, mut gone_m) = (Vec::new(), 0.0);
    for time_s in (1..).map(|step| start_s - f64::from(step) * step_s).take_while(|&time_s| time_s >= since_s) {
        courses.push(build.drive.at(time_s));
        gone_m += courses[courses.len() - 1].speed_m_s.abs() * step_s as f32;
        if gone_m > build.model.bounds.size().x {
            break;
        }
    }
    courses.reverse();
    courses
}

/// The depth of the hole under a wheel a step later. It rolls out of one within about its radius.
fn dug(build: &Build, wheel: &Wheel, course: &Course, hole_m: f32, step_s: f32) -> f32 {
    let (speed_m_s, is_front) = (course.speed_m_s, build.chassis.is_front(wheel));
    let spin_m_s = (course.slip.overspeed_m_s(is_front, speed_m_s) * speed_m_s.signum()).max(0.0);
    let dug_m = build.chassis.digging() * spin_m_s * smoothstep(DIGGING_M_S.1, DIGGING_M_S.0, speed_m_s.abs()) * step_s;
    (hole_m + dug_m) / (1.0 + (dug_m / MAX_HOLE + speed_m_s.abs() * step_s) / wheel.radius_m)
}

/// Lyasko's factor `(1 + i) / (1 - i / 2)`, for the fraction `i` of a tread's way that is slip.
fn slip_sinkage(build: &Build, wheel: &Wheel, course: &Course) -> f32 {
    let over_m_s = course.slip.overspeed_m_s(build.chassis.is_front(wheel), course.speed_m_s).abs();
    let sideways_m_s = if wheel.steers { 0.0 } else { course.in_body(course.velocity(wheel.center.xy())).y.abs() };
    let sliding_m_s = over_m_s + sideways_m_s;
    let slip =
        sliding_m_s / (sliding_m_s + course.speed_m_s.abs() + 1e-3) * smoothstep(0.0, 1.0, course.speed_m_s.abs());
    lerp(1.0, (1.0 + slip) / (1.0 - slip / 2.0), SLIP_SINKAGE)
}

//! One step in the heave, pitch and roll of a body on damped springs, which can leave the ground.

use super::Build;
use super::chassis::Attitude;
use super::course::Course;
use super::wear::Rutting;
use crate::math::{GRAVITY_M_S2, Vec3, atan, cos, left_of, lerp, noise, place, smoothstep, vec2, vec3};
use crate::world::Terrain;

pub const STEP_S: f32 = 1.0 / 128.0;

/// The damping ratio, which is usual for an off-road vehicle.
const DAMPING: f32 = 0.4;
/// The compressions, in sags, at which the rubber stop is met and at which nothing more can give.
const BUMP_STOP: f32 = 0.7;
const FULL_BUMP: f32 = 1.2;
/// The greatest load, in rest loads. Tyres and sand swallow the rest of a hard landing.
const MAX_LOAD: f32 = 6.0;
/// How quickly a rut's depth follows the load, and how quickly what a tyre throws does.
const FOLLOWING_S: [f32; 2] = [0.25, 0.03];
/// The wavelength of each kind of bump, in axle heights, and its fraction of their height.
const BUMPS: [(f64, f32); 3] = [(3.0, 0.45), (8.0, 0.8), (21.0, 1.0)];
/// A path can ask for any bend at any speed, so no more than this fraction of the moment that would tip the body acts.
const MAX_TIPPING: f32 = 0.55;
/// The spring and the damper with which the driver levels the vehicle in the air, tuned by eye.
const LEVELLING_PER_S2: f32 = 6.0;
const LEVELLING_PER_S: f32 = 3.5;
/// Bounds on pitch and roll, and on their rates.
const MAX_TILT_RAD: f32 = 1.2;
const MAX_TILT_RAD_S: f32 = 6.0;

pub struct SprungBody<'a> {
    build: &'a Build,
    terrain: &'a Terrain,
    pub attitude: Attitude,
    rate: Vec3,
    speed_m_s: f32,
    /// For each support, how far below the drawn ground it rests.
    sinkages_m: Vec<f32>,
    /// For each support, how far it was pushed up from rest at the last step.
    compressions_m: Vec<f32>,
    /// For each wheel that reaches the ground, its load in rest loads, smoothed over each of `FOLLOWING_S`.
    pub loads: Vec<[f32; 2]>,
}

impl<'a> SprungBody<'a> {
    pub fn resting(build: &'a Build, terrain: &'a Terrain, course: &Course, ruts: &[Rutting]) -> Self {
        let chassis = &build.chassis;
        let mut body = Self {
            build,
            terrain,
            attitude: Vec3::zeros(),
            rate: Vec3::zeros(),
            speed_m_s: course.speed_m_s,
            sinkages_m: vec![0.0; chassis.supports.len()],
            compressions_m: Vec::new(),
            loads: vec![[1.0; 2]; chassis.wheel_count()],
        };
        body.sink(ruts);
        body.attitude = body.lie_of_the_ground(course) - Vec3::x() * body.sinkages_m[0];
        body.compressions_m = body.compressions_m(course);
        body
    }

    /// Puts each wheel in its rut.
    pub fn sink(&mut self, ruts: &[Rutting]) {
        let Build { chassis, model, .. } = self.build;
        for (sinkage_m, wheel) in self.sinkages_m.iter_mut().zip(chassis.supports.iter().map_while(|at| at.wheel)) {
            let Rutting { deepening, hole_m } = ruts[wheel];
            *sinkage_m = chassis.sinkage_m(&model.wheels[wheel], chassis.rest_load_n, deepening) + hole_m;
        }
    }

    /// A step of a body whose attitude is given. Only the loads are left to find: an animator's body may stop falling
    /// without sinking on its springs, and that force goes through the wheels too.
    pub fn follow(&mut self, course: &Course, attitude: Attitude) {
        let rate = (attitude - self.attitude) / STEP_S;
        let jolt = ((rate.x - self.rate.x) / STEP_S / GRAVITY_M_S2).clamp(0.0, MAX_LOAD);
        (self.attitude, self.rate) = (attitude, rate);
        self.press_springs(course);
        for [_, load] in self.loads.iter_mut().filter(|[_, load]| *load > 0.1) {
            *load += (jolt - *load).max(0.0) * STEP_S / FOLLOWING_S[1] * 2.0;
        }
    }

    /// The attitude of a body that stands square on the terrain.
    fn lie_of_the_ground(&self, course: &Course) -> Attitude {
        let (center, reach) = (self.build.chassis.center, self.build.chassis.spread_m.map(|m| m.max(0.1)));
        let offsets = [vec2(reach.x, 0.0), vec2(-reach.x, 0.0), vec2(0.0, reach.y), vec2(0.0, -reach.y)];
        let h = self.terrain.heights_under(&offsets.map(|offset| course.place(center.xy() + offset)));
        let pitch = atan((h[1] - h[0]) / (2.0 * reach.x));
        let roll = atan(cos(pitch) * (h[2] - h[3]) / (2.0 * reach.y));
        vec3((h[0] + h[1]) / 2.0 + center.z / (cos(pitch) * cos(roll)).max(0.3), pitch, roll)
    }

    fn compressions_m(&self, course: &Course) -> Vec<f32> {
        let chassis = &self.build.chassis;
        let pose = chassis.world_from_body(course, self.attitude);
        let upright = (pose.rotation * Vec3::z()).z.max(0.3);
        let feet: Vec<Vec3> = chassis.supports.iter().map(|support| place(&pose, support.foot)).collect();
        let mut compressions = self.terrain.heights_under(&feet.iter().map(|foot| foot.xy()).collect::<Vec<_>>());
        for ((compression, foot), sinkage_m) in compressions.iter_mut().zip(feet).zip(&self.sinkages_m) {
            *compression = (*compression - foot.z) * upright - sinkage_m;
        }
        compressions
    }

    /// Each side has its own bumps, and the rear wheel meets those that the front one met.
    fn bump_m(&self, course: &Course, foot: Vec3) -> f32 {
        let chassis = &self.build.chassis;
        let along = (course.distance_m + f64::from(foot.x)) / f64::from(chassis.center.z.max(0.01));
        let key = self.build.key.wrapping_add(if foot.y > chassis.center.y { 0 } else { 8 });
        let waves = BUMPS.iter().zip(0..).map(|(&(wavelength, weight), kind)| {
            // The longest span the road.
            let key = if kind == 2 { self.build.key } else { key };
            weight * noise::along_line(key.wrapping_add(kind), along / wavelength)
        });
        waves.sum::<f32>() * chassis.bumps_m * smoothstep(0.0, 5.0 * chassis.center.z.max(0.01), course.speed_m_s.abs())
    }

    /// Semi-implicit Euler. Forces are in units of the vehicle's weight.
    pub fn step(&mut self, course: &Course) {
        let chassis = &self.build.chassis;
        let (mut push, overrun_m) = self.press_springs(course);

        // The tyres push along the ground, below the centre of mass: that is squat, dive and lean.
        let (pitch, roll) = (self.attitude.y, self.attitude.z);
        let onward = course.way * ((course.speed_m_s - self.speed_m_s) / STEP_S);
        let inward = left_of(course.way) * (course.speed_m_s * course.speed_m_s * course.curvature_per_m);
        let force = course.in_body(onward + inward) / GRAVITY_M_S2;
        let (forward, left) = (force.x - pitch, force.y + roll);
        let moment =
            |g: f32, reach_m: f32| (g * chassis.mass_height_m).clamp(-MAX_TIPPING * reach_m, MAX_TIPPING * reach_m);
        let grip = push.x.min(1.0);
        push += vec3(-1.0, -moment(forward, chassis.spread_m.x) * grip, moment(left, chassis.spread_m.y) * grip);
        let inertia = chassis.spread_m.sup(&(self.build.model.bounds.size().xy() * 0.25)).map(|m| (m * m).max(1e-4));
        let mut acceleration = push.component_div(&vec3(1.0, inertia.x, inertia.y)) * GRAVITY_M_S2;

        // In the air the driver levels the vehicle for landing. One with a single line of wheels is balanced always.
        let lacking = |reach_m: f32| if reach_m < 0.02 { 1.0 } else { 1.0 - grip };
        let levelling = vec3(0.0, lacking(chassis.spread_m.x), lacking(chassis.spread_m.y));
        if levelling != Vec3::zeros() {
            let error = self.lie_of_the_ground(course) - self.attitude;
            acceleration += (error * LEVELLING_PER_S2 - self.rate * LEVELLING_PER_S).component_mul(&levelling);
        }
        self.rate += acceleration * STEP_S;
        self.attitude += self.rate * STEP_S + Vec3::x() * overrun_m;
        for axis in 1..3 {
            self.rate[axis] = self.rate[axis].clamp(-MAX_TILT_RAD_S, MAX_TILT_RAD_S);
            self.attitude[axis] = self.attitude[axis].clamp(-MAX_TILT_RAD, MAX_TILT_RAD);
        }
        self.speed_m_s = course.speed_m_s;
    }

    /// The springs' lift and their moments of pitch and roll, and how far the body has sunk past the hard stops.
    fn press_springs(&mut self, course: &Course) -> (Vec3, f32) {
        let chassis = &self.build.chassis;
        let (sag_m, fraction) = (chassis.sag_m, 1.0 / self.loads.len().max(1) as f32);
        let damper_s_m = 2.0 * DAMPING / (GRAVITY_M_S2 * sag_m).sqrt();
        let (mut push, mut overrun_m) = (Vec3::zeros(), 0.0f32);
        for (i, (support, mut compression_m)) in chassis.supports.iter().zip(self.compressions_m(course)).enumerate() {
            let slack_m = if support.wheel.is_some() { sag_m } else { 0.0 };
            overrun_m = overrun_m.max(compression_m - FULL_BUMP * sag_m);
            if support.wheel.is_some() && chassis.bumps_m > 0.0 {
                compression_m += self.bump_m(course, support.foot);
            }
            let rate_m_s = (compression_m - std::mem::replace(&mut self.compressions_m[i], compression_m)) / STEP_S;
            let spring = (compression_m + slack_m + 4.0 * (compression_m - BUMP_STOP * slack_m).max(0.0)) / sag_m;
            let load = if spring > 0.0 { (spring + damper_s_m * rate_m_s).clamp(0.0, MAX_LOAD) } else { 0.0 };
            let arm = support.foot - chassis.center;
            push += vec3(1.0, -arm.x, arm.y) * (load * fraction);
            for (felt, following_s) in self.loads.get_mut(i).into_iter().flatten().zip(FOLLOWING_S) {
                *felt = lerp(*felt, load, STEP_S / following_s);
            }
        }
        (push, overrun_m)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sim::vehicle::tests::{on_flat, times};

    #[test]
    fn a_lifted_body_swings_as_a_damped_oscillator() {
        let vehicle = on_flat("matte", "speed = 0");
        let (course, sag_m) = (vehicle.course(0.0), vehicle.build.chassis.sag_m);
        let mut body = SprungBody::resting(&vehicle.build, &vehicle.terrain, &course, &vehicle.ruts(0.0));
        let rest_m = body.attitude.x;
        body.attitude.x += 0.02;
        body.compressions_m = body.compressions_m(&course);
        let swing = (1..128).map(|step| {
            body.step(&course);
            ((body.attitude.x - rest_m) / 0.02, step as f32 * STEP_S)
        });
        let (lowest, at_s) = swing.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        // At a damping ratio z of 0.4 it overshoots by exp(-pi z / sqrt(1 - z^2)), after pi sqrt(sag / g / (1 - z^2)).
        assert!((lowest + 0.254).abs() < 0.02, "{lowest}");
        assert!((at_s / (3.428 * (sag_m / GRAVITY_M_S2).sqrt()) - 1.0).abs() < 0.05, "{at_s}");
    }

    #[test]
    fn dirt_shakes_the_body_as_many_times_more_than_asphalt_as_its_bumps_are_higher() {
        let [dirt, asphalt] = ["dirt", "asphalt"].map(|surface| {
            let vehicle = on_flat(surface, "speed = 10");
            let heights_m = times(1.0, 7.0, 0.05).map(|time_s| vehicle.world_from_body(time_s).translation.z);
            heights_m.clone().fold(f32::MIN, f32::max) - heights_m.fold(f32::MAX, f32::min)
        });
        assert!((dirt / asphalt / (0.04 / 0.006) - 1.0).abs() < 0.1, "{dirt} and {asphalt} m");
    }
}

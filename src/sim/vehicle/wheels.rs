//! Sets each wheel on the ground, or lets it hang: the contact point and normal of Maltsev's section 3.

use super::wear::Rutting;
use super::{Course, Vehicle, WheelState};
use crate::math::{Pose, Vec2, Vec3, cos, left_of, place, sin, vec2, vec3};

/// How far a loaded tyre flattens, in radii. A round one that met the ground in a point would seem to hover.
const FLATTENING: f32 = 0.03;

impl Vehicle {
    pub(super) fn wheels(&self, time_s: f64, course: &Course, body: &Pose, loads: &[[f32; 2]]) -> Vec<WheelState> {
        let (wheels, chassis, drive) = (&self.build.model.wheels, &self.build.chassis, &self.build.drive);
        let (up, ruts) = (body.rotation * Vec3::z(), self.ruts(time_s));
        // Each wheel feels the ground under its middle, and half a radius away along x and y.
        let probes: Vec<Vec2> = (wheels.iter())
            .flat_map(|wheel| {
                let (foot, reach) = ((place(body, wheel.center) - up * wheel.radius_m).xy(), wheel.radius_m / 2.0);
                [(0.0, 0.0), (reach, 0.0), (-reach, 0.0), (0.0, reach), (0.0, -reach)].map(|(x, y)| foot + vec2(x, y))
            })
            .collect();
        let heights_m = self.terrain.heights_under(&probes);
        let mut sprung = chassis.supports.iter().zip(loads).peekable();
        let states = wheels.iter().zip(heights_m.chunks_exact(5)).enumerate().map(|(i, (wheel, h))| {
            let load = sprung.next_if(|(support, _)| support.wheel == Some(i)).map(|(_, load)| load);
            let normal = vec3(h[2] - h[1], h[4] - h[3], wheel.radius_m).normalize();
            let ground = probes[5 * i].push(h[0]);
            let ([felt, pressing], Rutting { deepening, hole_m }) = (load.copied().unwrap_or_default(), ruts[i]);
            let sinkage_m = chassis.sinkage_m(wheel, felt * chassis.rest_load_n, deepening);

            // The wheel travels along the body's up, until the ground stops it or its spring is at full length.
            let resting = place(body, wheel.center);
            let gap_m = (resting - ground).dot(&normal) - wheel.radius_m * (1.0 - FLATTENING) + sinkage_m + hole_m;
            let (travel_m, droop_m) = (-gap_m / normal.dot(&up).max(0.3), chassis.droop_m(wheel));
            // Given poses may put the body under the ground, or on its roof.
            let center = if load.is_some() { resting + up * travel_m.clamp(-droop_m, wheel.radius_m) } else { resting };
            let touches = load.is_some() && travel_m >= -droop_m && up.z > 0.0;

            let steer_rad = drive.steer_rad(course, wheel);
            let forward = body.rotation * vec3(cos(steer_rad), sin(steer_rad), 0.0);
            let climbed_m = self.climb.extra_m(drive, &self.terrain, course, wheel.center.x);
            // Wheels in line print their treads in step until a bend parts them, so the pattern stays legible.
            let lead_m = if wheel.marks { f64::from(wheel.center.x) } else { 0.0 };
            let (wetness, in_puddle) = self.build.wetting.at(drive, i, time_s);
            let across = normal.cross(&forward).try_normalize(1e-6).unwrap_or(left_of(course.heading).push(0.0));
            let level = course.velocity(wheel.center.xy());
            let velocity = level.push(-level.dot(&normal.xy()) / normal.z.max(0.1));
            let rolling = across.cross(&normal);
            let over_m_s = course.slip.overspeed_m_s(chassis.is_front(wheel), velocity.dot(&rolling));
            WheelState {
                center,
                contact: if touches { center - normal * (center - ground).dot(&normal) } else { ground },
                normal,
                across,
                radius_m: wheel.radius_m,
                width_m: wheel.width_m,
                steer_rad,
                rolled_m: lead_m + drive.rolled_m(course, i) + climbed_m,
                velocity,
                sliding: across * velocity.dot(&across) - rolling * over_m_s,
                load: pressing,
                sinkage_m,
                hole_m,
                wetness,
                in_puddle: in_puddle && touches,
                touches,
                marks: wheel.marks,
            }
        });
        states.collect()
    }
}

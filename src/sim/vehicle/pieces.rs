//! What the renderer is given of a vehicle: its body and wheels through the shutter's opening, and its headlights.

use std::f64::consts::TAU;

use super::{Vehicle, VehicleState};
use crate::math::{Pose, UnitQuaternion, Vec3, atan2, place, vec3};
use crate::world::{Axle, Body, BodyKind, DustFilm, Lamp, Mesh, Motion, Piece, Soaking, Spot};

/// At night. That is about 15 times a real one's intensity, since the metering opens up far less than an eye.
const HEADLIGHT: Vec3 = vec3(24.0, 21.0, 16.0);
const HEADLIGHT_HALF_ANGLE_DEG: f32 = 27.0;
/// The slope at which the beam is dipped.
const HEADLIGHT_DIP: f32 = 0.09;
/// A soft tyre is this much wider at the ground under its load at rest, and at most twice that.
const BULGE: f32 = 0.17;

impl Vehicle {
    pub fn body(&self, time_s: f64, shutter_s: f32, film: DustFilm) -> Body {
        let times_s = [-0.5, 0.0, 0.5].map(|fraction| time_s + fraction * f64::from(shutter_s));
        let (states, chassis) = (times_s.map(|time_s| self.state(time_s)), &self.build.chassis);
        let motion = |pose: &dyn Fn(&VehicleState) -> Pose| {
            let [open, middle, close] = states.each_ref().map(pose);
            Motion { open, middle, close }
        };
        let (model, world_from_body) = (self.model(), motion(&|state| state.world_from_body));
        let hull = Piece::rigid(model.body.clone(), 1.0, world_from_body);
        let axles = model.axles.iter().map(|Axle { mesh, wheels }| {
            let world_from_piece = motion(&|state| {
                let [left, right] = wheels.map(|wheel| state.wheels[wheel].center);
                let span = state.world_from_body.rotation.inverse() * (left - right);
                let tilt = UnitQuaternion::from_axis_angle(&Vec3::x_axis(), atan2(span.z, span.y));
                Pose::from_parts(left.lerp(&right, 0.5).into(), state.world_from_body.rotation * tilt)
            });
            Piece::rigid(mesh.clone(), 1.0, world_from_piece)
        });
        let wheels = model.wheels.iter().enumerate().filter_map(|(i, wheel)| {
            let (mesh, radius_m) = (wheel.mesh.clone()?, f64::from(wheel.radius_m));
            let turn_m = full_turn_rad(&mesh) * radius_m;
            let slid_m = |time_s| f64::from(self.build.drive.slid_m(time_s, chassis.is_front(wheel), turn_m as f32));
            let spin_rad = ((states[1].wheels[i].rolled_m + slid_m(time_s)).rem_euclid(turn_m) / radius_m) as f32;
            let now = &states[1].wheels[i];
            let swept_m = (now.velocity - now.sliding).dot(&now.forward()) * shutter_s;
            let has_tire = now.touches && !chassis.is_tracked();
            let world_from_piece = motion(&|state| {
                let steering = UnitQuaternion::from_axis_angle(&Vec3::z_axis(), state.wheels[i].steer_rad);
                Pose::from_parts(state.wheels[i].center.into(), state.world_from_body.rotation * steering)
            });
            let bulge = has_tire.then(|| (wheel.radius_m, BULGE * now.load.min(2.0)));
            Some(Piece {
                mesh,
                scale: 1.0,
                world_from_piece,
                spin_rad,
                spin_sweep_rad: swept_m / wheel.radius_m,
                bulge,
            })
        });
        let soakings = states[1].wheels.iter().enumerate().flat_map(|(i, wheel)| {
            [false, true].map(|reversed| Soaking {
                center: wheel.center,
                radius_m: wheel.radius_m,
                fraction: self.build.wetting.soaked(&self.build.drive, i, reversed, time_s),
                reversed,
            })
        });
        Body {
            name: self.build.name.clone(),
            kind: BodyKind::Vehicle,
            world_from_body,
            bounds: model.bounds,
            pieces: std::iter::once(hull).chain(wheels).chain(axles).collect(),
            film,
            soakings: soakings.filter(|soaking| soaking.fraction > 0.0).collect(),
            holdout: false,
        }
    }

    /// A `brightness` of 1 is an ordinary beam.
    pub fn headlights(&self, time_s: f64, brightness: f32) -> impl Iterator<Item = Lamp> {
        let pose = self.world_from_body(time_s);
        let direction = pose.rotation * vec3(1.0, 0.0, -HEADLIGHT_DIP).normalize();
        // A small vehicle has small lamps, which light the same ground in proportion.
        let scale = (self.model().bounds.size().x / 5.0).min(1.0);
        self.model().headlights.iter().map(move |&at| Lamp {
            position: place(&pose, at),
            intensity: HEADLIGHT * (brightness * scale * scale),
            spot: Some(Spot { direction, half_angle_deg: HEADLIGHT_HALF_ANGLE_DEG }),
        })
    }
}

/// The spin after which a mesh is as it was. A track's links need not fit a whole turn.
fn full_turn_rad(mesh: &Mesh) -> f64 {
    mesh.cycles.iter().find(|cycle| !cycle.advance.is_empty()).map_or(TAU, |cycle| f64::from(cycle.period_rad))
}

//! What the renderer is given of a vehicle: its body and wheels through the shutter's opening, and its headlights.

use std::f64::consts::TAU;

use super::{Vehicle, VehicleState};
use crate::math::{Pose, UnitQuaternion, Vec3, place, vec3};
use crate::world::{Body, BodyKind, Lamp, Mesh, Motion, Piece, Spot};

/// A headlight has about 15 times a real one's intensity, since the metering opens up far less at dusk than an eye.
const HEADLIGHT: Vec3 = vec3(24.0, 21.0, 16.0);
const HEADLIGHT_HALF_ANGLE_DEG: f32 = 27.0;
/// The slope at which the beam is dipped.
const HEADLIGHT_DIP: f32 = 0.09;

impl Vehicle {
    pub fn body(&self, time_s: f64, shutter_s: f32) -> Body {
        let states = [-0.5, 0.0, 0.5].map(|fraction| self.state(time_s + fraction * f64::from(shutter_s)));
        let motion = |pose: &dyn Fn(&VehicleState) -> Pose| {
            let [open, middle, close] = states.each_ref().map(pose);
            Motion { open, middle, close }
        };
        let (model, world_from_body) = (self.model(), motion(&|state| state.world_from_body));
        let hull = Piece {
            mesh: model.body.clone(),
            scale: 1.0,
            world_from_piece: world_from_body,
            spin_rad: 0.0,
            spin_sweep_rad: 0.0,
        };
        let wheels = model.wheels.iter().enumerate().filter_map(|(i, wheel)| {
            let mesh = wheel.mesh.clone()?;
            let [open, middle, close] =
                states.each_ref().map(|state| state.wheels[i].rolled_m / f64::from(wheel.radius_m));
            let world_from_piece = motion(&|state| {
                let steering = UnitQuaternion::from_axis_angle(&Vec3::z_axis(), state.wheels[i].steer_rad);
                Pose::from_parts(state.wheels[i].center.into(), state.world_from_body.rotation * steering)
            });
            let spin_rad = middle.rem_euclid(full_turn_rad(&mesh)) as f32;
            Some(Piece { mesh, scale: 1.0, world_from_piece, spin_rad, spin_sweep_rad: (close - open) as f32 })
        });
        Body {
            name: self.build.name.clone(),
            kind: BodyKind::Vehicle,
            world_from_body,
            bounds: model.bounds,
            pieces: std::iter::once(hull).chain(wheels).collect(),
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

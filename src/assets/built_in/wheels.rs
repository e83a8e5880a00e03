//! Tyres and rims. Each is a left wheel: its outer face is towards +y.

use std::f32::consts::TAU;

use super::kit::MaterialKind::*;
use super::kit::*;
use crate::math::{cos, sin, vec3};

const CARCASS_SEGMENTS: usize = 48;
const RIM_SEGMENTS: usize = 44;

#[derive(Clone, Copy)]
pub struct TireShape {
    pub radius_m: f32,
    pub width_m: f32,
    pub rim_radius_m: f32,
}

impl TireShape {
    fn tread_depth_m(&self) -> f32 {
        0.04 * self.radius_m
    }

    pub fn carcass(&self) -> SpinPart {
        let (half, rim, crown) = (self.width_m / 2.0, self.rim_radius_m, self.radius_m - self.tread_depth_m());
        let wall = [[0.93, 0.87], [0.74, 0.965], [0.5, 1.0], [0.24, 0.94], [0.17, 0.97], [0.0, 0.8]];
        let wall = wall.map(|[up, out]| [rim + (crown - rim) * up, half * out]);
        let outer = lathe(&wall, CARCASS_SEGMENTS, Rubber);
        // The mould leaves fine ribs round the outer wall.
        let rib = |[up, out]: OutlinePoint| {
            let (radius, y) = (rim + (crown - rim) * up, half * out);
            lathe(
                &[[radius + 0.009, y - 0.002], [radius, y + 0.0025], [radius - 0.009, y - 0.002]],
                CARCASS_SEGMENTS,
                Rubber,
            )
        };
        let floor = [[wall[0][0], -wall[0][1]], [crown, -0.6 * half], [crown, 0.6 * half], wall[0]];
        SpinPart::Round(
            outer.paired() + rib([0.66, 0.978]) + rib([0.33, 0.962]) + lathe(&floor, CARCASS_SEGMENTS, Groove),
        )
    }

    /// Staggered blocks, with shoulder lugs that reach down the walls.
    pub fn blocks(&self) -> SpinPart {
        const PITCHES: usize = 30;
        let (half, top, depth) = (self.width_m / 2.0, self.radius_m, self.tread_depth_m());
        let pitch = TAU * top / PITCHES as f32;
        let across = [[0.48, -1.2], [0.48, 0.0], [0.84, -0.25], [0.98, -1.3], [1.02, -3.6], [0.9, -3.8]];
        let lug = prism(&across.map(|[y, z]| [y * half, top + z * depth]), [-0.34 * pitch, 0.34 * pitch], 0.0, Rubber)
            .yawed(90.0);
        let knob = block([-0.35 * pitch, 0.04 * half, top - 1.2 * depth], [0.35 * pitch, 0.4 * half, top], 0.0, Rubber);
        let knob = knob.warped(|p| vec3(p.x + 0.7 * p.y + 0.2 * pitch, p.y, p.z));
        let side = (lug + knob).mask(|face| face.area_vector().normalize().z > -0.5);
        SpinPart::ring(self.wrapped(side.clone() + side.yawed(180.0).moved([0.5 * pitch, 0.0, 0.0])), PITCHES)
    }

    /// Slanted bars that meet in the middle.
    pub fn chevrons(&self) -> SpinPart {
        const PITCHES: usize = 18;
        let (half, top, depth) = (self.width_m / 2.0, self.radius_m, self.tread_depth_m());
        let pitch = TAU * top / PITCHES as f32;
        let bar = block([-0.16 * pitch, 0.0, top - 3.0 * depth], [0.16 * pitch, 0.95 * half, top], 0.0, Rubber);
        let bar = bar.warped(|p| vec3(p.x - 0.6 * p.y, p.y, p.z - 0.08 * p.y));
        SpinPart::ring(self.wrapped(bar.clone() + bar.mirrored().moved([0.5 * pitch, 0.0, 0.0])), PITCHES)
    }

    /// Bends a tread that was laid out flat along x round the tyre.
    fn wrapped(&self, flat: Solid) -> Solid {
        flat.warped(|p| vec3(p.z * sin(p.x / self.radius_m), p.y, p.z * cos(p.x / self.radius_m)))
    }

    /// A cast rim with paired spokes and a bolted ring, and the brake behind it.
    pub fn spoked_rim(&self, material: MaterialKind) -> [SpinPart; 3] {
        const SPOKES: usize = 6;
        const BOLTS: usize = 18;
        let (r, face) = (self.rim_radius_m, 0.44 * self.width_m);
        let mut round = lathe(
            &[
                [1.05 * r, face - 0.025],
                [1.05 * r, face - 0.003],
                [1.02 * r, face],
                [0.9 * r, face],
                [0.88 * r, face - 0.012],
            ],
            RIM_SEGMENTS,
            Alloy,
        );
        round += lathe(
            &[[0.88 * r, face - 0.012], [0.84 * r, face - 0.06], [0.84 * r, -face], [r, -face]],
            RIM_SEGMENTS,
            Trim,
        );
        round += lathe(&[[0.84 * r, -0.02], [0.7 * r, -0.02]], RIM_SEGMENTS, Void);
        round += lathe(&[[0.7 * r, -0.02], [0.7 * r, 0.02], [0.0, 0.02]], RIM_SEGMENTS, Steel);
        round += lathe(
            &[[0.4 * r, 0.02], [0.38 * r, face - 0.035], [0.2 * r, face - 0.03], [0.18 * r, face - 0.005], [0.0, face]],
            RIM_SEGMENTS,
            material,
        );
        let spoke = block([0.28 * r, face - 0.062, -0.055 * r], [0.88 * r, face - 0.032, 0.055 * r], 0.0, material);
        let spoke = spoke.warped(|p| vec3(p.x, p.y + 0.12 * (p.x - 0.28 * r), p.z));
        let nut = rod([0.29 * r, face - 0.04, 0.0], [0.29 * r, face - 0.018, 0.0], 0.009, Chrome).pitched(30.0);
        let spokes = spoke.clone().pitched(10.5) + spoke.pitched(-10.5) + nut;
        let bolt = rod([0.96 * r, face - 0.002, 0.0], [0.96 * r, face + 0.004, 0.0], 0.0065, Chassis);
        [SpinPart::Round(round), SpinPart::ring(spokes, SPOKES), SpinPart::ring(bolt, BOLTS)]
    }

    /// A pressed steel dish on a bolted hub.
    pub fn dished_rim(&self, material: MaterialKind) -> [SpinPart; 2] {
        const BOLTS: usize = 10;
        let (r, face) = (self.rim_radius_m, 0.43 * self.width_m);
        let dish = [
            [1.04, 0.85],
            [1.04, 1.0],
            [0.95, 1.0],
            [0.88, 0.45],
            [0.8, 0.4],
            [0.6, 0.62],
            [0.34, 0.62],
            [0.3, 1.0],
            [0.24, 1.08],
            [0.0, 1.1],
        ];
        let round = lathe(&dish.map(|[radius, y]| [radius * r, y * face]), RIM_SEGMENTS, material)
            + lathe(&[[0.0, -0.8 * face], [r, -0.8 * face]], RIM_SEGMENTS, Chassis);
        let bolt = rod([0.48 * r, 0.6 * face, 0.0], [0.48 * r, 0.78 * face, 0.0], 0.05 * r, Steel);
        let hole = rod([0.72 * r, 0.4 * face, 0.0], [0.74 * r, 0.53 * face, 0.0], 0.07 * r, Void).pitched(18.0);
        [SpinPart::Round(round), SpinPart::ring(bolt + hole, BOLTS)]
    }
}

/// A wheel's parts as one shape that does not spin: a spare.
pub fn spare(parts: &[SpinPart]) -> Solid {
    parts.iter().map(|part| part.shape().clone()).collect()
}

//! A six-wheeled, cab-over desert truck with a canvas tilt.

use std::f32::consts::PI;

use super::assembly::{VehicleParts, axle, on_ground, wheel_meshes};
use super::kit::MaterialKind::*;
use super::kit::*;
use super::wheels::{TireShape, spare};
use crate::math::{Rgb, Vec3, noise, parallel, sin, smoothstep, vec3};
use crate::world::{Model, TreadPattern};

const AXLES_X: [f32; 3] = [2.45, -1.05, -2.45];
const TIRE: TireShape = TireShape { radius_m: 0.6, width_m: 0.4, rim_radius_m: 0.29 };

pub fn truck(paint: Option<Rgb>) -> Model {
    let paint = paint.unwrap_or(vec3(0.025, 0.1, 0.3));
    let wheel: Vec<_> = [TIRE.carcass(), TIRE.blocks()].into_iter().chain(TIRE.dished_rim(White)).collect();
    let (body, meshes) = parallel::join(|| body(spare(&wheel)), || wheel_meshes(&wheel, TIRE.radius_m, paint));
    let wheels = AXLES_X.map(|x| axle(Some(&meshes), on_ground(x, 1.05, TIRE.radius_m, TIRE.width_m, x > 0.0)));
    VehicleParts {
        paint,
        body,
        aerials: rod([2.0, 1.0, 2.9], [1.85, 1.0, 3.9], 0.005, Trim),
        wheels: wheels.concat(),
        axles: AXLES_X.map(live_axle).into(),
        dustiness: 1.0,
        clearance_m: 0.45,
        tread: TreadPattern::Blocks,
        headlight: vec3(3.8, 0.88, 1.16),
        exhaust: vec3(1.35, -1.05, 3.15),
    }
    .model()
}

fn body(spare: Solid) -> Solid {
    let mut body = (cab() + front() + bed() + chassis()).paired() + tilt();
    for side in [DrawingView::Left(1.0), DrawingView::Right(-1.0)] {
        body.write(side, "502", [2.72, 1.84], 0.24, Black);
        body.write(side, "DUSTREEL", [-1.2, 2.6], 0.42, White);
    }
    body += spare.yawed(90.0).moved([1.56, 0.58, 1.98]);
    body += tube(&[[1.55, -0.5, 1.0], [1.55, -0.98, 1.1], [1.55, -0.98, 3.0], [1.35, -1.05, 3.15]], 0.055, Steel);
    body + rod([1.55, -0.98, 1.6], [1.55, -0.98, 2.5], 0.11, Alloy)
        + block([1.38, -0.7, 1.3], [1.74, -0.1, 2.3], 0.03, Trim)
}

fn cab() -> Solid {
    let blank = panel([1.82, -1.2, 1.2], [3.68, 1.2, 2.95], [0.13, 0.13, 0.11], [0.15, 0.15, 0.06], Paint);
    let mut cab = blank.left_half().warped(|p| {
        let (out, ahead) = (p.y / 1.2, smoothstep(2.0, 3.7, p.x));
        let rake = curve(&[[1.2, 0.03], [1.6, 0.0], [2.05, 0.01], [3.0, 0.24]], 0.06, p.z) + 0.09 * out * out;
        let lean = curve(&[[1.2, 0.02], [1.58, 0.0], [1.64, 0.015], [2.05, 0.0], [3.0, 0.1]], 0.04, p.z) + 0.04 * ahead;
        vec3(p.x - ahead * rake, p.y - out * lean, p.z + 0.05 * smoothstep(2.5, 3.0, p.z) * (1.0 - out * out))
    });
    let (side, front) = (DrawingView::Left(0.95), DrawingView::Front(3.2));
    cab.paint(DrawingView::Left(-0.1), &[[1.7, 1.68], [3.8, 1.68], [3.8, 2.0], [1.7, 2.0]], White);
    cab.paint(side, &pane(&[[3.38, 2.06], [3.24, 2.72], [2.38, 2.72], [2.38, 2.14]], 0.08), Trim);
    cab.press(side, &pane(&[[3.34, 2.1], [3.21, 2.685], [2.415, 2.685], [2.415, 2.17]], 0.06), 0.012, Glass);
    cab.line(side, &rounded(&[[3.42, 1.25], [3.43, 2.05], [3.28, 2.78], [2.3, 2.78], [2.3, 1.4]], 0.08), 0.012, Void);
    cab.paint(front, &pane(&[[-0.2, 2.06], [1.06, 2.06], [0.99, 2.77], [-0.2, 2.77]], 0.08), Trim);
    cab.paint(front, &pane(&[[0.025, 2.1], [1.02, 2.1], [0.955, 2.73], [0.025, 2.73]], 0.06), Glass);
    cab.press(front, &pane(&[[-0.2, 1.32], [0.68, 1.32], [0.78, 1.9], [-0.2, 1.9]], 0.05), 0.04, Void);
    cab.paint(front, &[[0.9, 1.42], [1.1, 1.42], [1.1, 1.52], [0.9, 1.52]], Amber);
    let arch = rounded(&[[1.72, 0.95], [2.02, 1.42], [2.92, 1.42], [3.22, 0.95]], 0.15);
    cab.cut(DrawingView::Left(0.7), &arch);
    let middle = vec3(2.7, 0.0, 2.2);
    let glass = cab.clone().mask(|face| face.material == Glass);
    let lining = cab
        .clone()
        .mask(|face| face.material != Glass && face.center().z > 1.95)
        .warped(|p| middle + (p - middle) * 0.97);
    let slat = panel([3.62, -0.7, 1.37], [3.68, 0.7, 1.42], [0.012; 3], [1.0, 0.2, 1.0], Trim).left_half();
    cab += slat.in_a_row(5, [0.0, 0.0, 0.108]).warped(|p| vec3(p.x - 0.065 * p.y * p.y, p.y, p.z));
    cab += (lining.with_material(Void) + glass).inside_out()
        + guard(&arch)
        + block([1.9, 0.0, 1.9], [3.5, 1.1, 2.0], 0.0, Void);
    cab += block([2.3, 0.35, 2.0], [2.45, 0.85, 2.55], 0.05, Trim)
        + block([2.45, 0.38, 2.0], [2.68, 0.82, 2.33], 0.07, Red);
    cab += panel([2.46, 0.49, 2.34], [2.71, 0.71, 2.59], [0.1; 3], [1.0; 3], White);
    cab + block([2.38, 1.17, 2.02], [2.58, 1.22, 2.06], 0.012, Trim)
}

/// A mudguard that follows a line in x and z.
fn guard(line: &[OutlinePoint]) -> Solid {
    let section = |&[x, z]: &OutlinePoint| {
        [(0.68, 0.0), (1.22, 0.0), (1.26, -0.015), (1.275, -0.06)].map(|(y, drop)| vec3(x, y, z + drop + 0.02)).to_vec()
    };
    loft(&line.iter().map(section).collect::<Vec<_>>(), Trim).two_sided()
}

/// The bumper, lamps, mirror, visor and step.
fn front() -> Solid {
    let blank = panel([3.3, -1.22, 0.98], [3.8, 1.22, 1.3], [0.04; 3], [0.3, 0.15, 0.3], Trim);
    let mut front = blank.left_half().warped(|p| vec3(p.x - 0.12 * smoothstep(0.8, 1.4, p.y), p.y, p.z));
    front.press(
        DrawingView::Front(3.6),
        &pane(&[[0.64, 1.06], [1.1, 1.06], [1.1, 1.25], [0.64, 1.25]], 0.03),
        0.02,
        Void,
    );
    for y in [0.76, 0.97] {
        front += lamp(0.082).moved([3.8, y, 1.155]);
    }
    front += prism(&[[3.74, 1.0], [3.7, 1.02], [3.0, 0.62], [3.3, 0.62]], [-0.02, 0.62], 0.015, Alloy);
    front += tube(&[[3.78, 0.5, 1.25], [3.82, 0.48, 1.72], [3.82, 0.0, 1.72]], 0.032, Trim);
    front += tube(&[[3.3, 1.12, 2.68], [3.38, 1.42, 2.66], [3.42, 1.42, 2.1], [3.4, 1.15, 2.04]], 0.014, Trim);
    front += block([3.35, 1.33, 2.2], [3.43, 1.52, 2.58], 0.025, Trim);
    front += prism(&[[3.36, 2.88], [3.62, 2.76], [3.63, 2.78], [3.38, 2.91]], [-0.02, 1.0], 0.008, Trim);
    front += lamp(0.1).moved([3.28, 0.2, 3.1]).in_a_row(2, [0.0, 0.42, 0.0]);
    front += tube(&[[3.2, 0.95, 2.88], [3.22, 0.9, 3.01], [3.22, 0.0, 3.01]], 0.02, Trim);
    front + tube(&[[3.52, 1.15, 1.0], [3.52, 1.17, 0.66], [3.22, 1.17, 0.66], [3.24, 1.15, 1.0]], 0.018, Steel)
}

/// The cargo bed, with its drop sides.
fn bed() -> Solid {
    let mut bed = panel([-3.72, -1.21, 1.4], [1.3, 1.21, 2.0], [0.02; 3], [0.3, 0.3, 0.15], Paint).left_half();
    bed += block([-3.7, 1.2, 1.56], [1.28, 1.228, 1.62], 0.012, Paint).in_a_row(2, [0.0, 0.0, 0.19]);
    bed += block([-3.74, 1.19, 1.38], [-3.65, 1.25, 2.0], 0.012, Paint).in_a_row(5, [1.24, 0.0, 0.0]);
    bed += block([-3.745, -0.02, 1.56], [-3.7, 1.2, 1.62], 0.012, Paint).in_a_row(2, [0.0, 0.0, 0.19]);
    bed += block([-3.74, -0.02, 1.32], [1.3, 1.24, 1.41], 0.012, Trim);
    bed += block([-3.76, 0.75, 1.12], [-3.68, 1.16, 1.28], 0.015, Trim)
        + block([-3.775, 0.78, 1.15], [-3.7, 1.02, 1.25], 0.01, TailLight);
    bed + block([-3.775, 1.03, 1.15], [-3.7, 1.13, 1.25], 0.01, Amber)
}

/// Canvas that sags between its hoops, with the ropes that hold it.
fn tilt() -> Solid {
    const BAY_M: f32 = 1.0;
    let blank = panel([-3.73, -1.235, 1.75], [1.31, 1.235, 3.2], [0.06, 0.22, 0.2], [0.125, 0.25, 0.2], Canvas);
    let sagged = |p: Vec3| {
        let slack = sin(PI * (p.x + 3.71) / BAY_M).abs() * smoothstep(1.95, 2.4, p.z);
        let fold = noise::along_line(1, f64::from(p.x * 4.5 + p.z * 1.6 + p.y * 3.0)) * 0.011;
        let inward = 0.035 * slack + fold;
        vec3(
            p.x + 0.6 * fold,
            p.y * (1.0 - inward / 1.2),
            p.z - inward * 1.3 * smoothstep(2.7, 3.2, p.z) + 0.05 * smoothstep(2.8, 3.2, p.z) * (1.0 - p.y * p.y / 1.5),
        )
    };
    let rope = tube(&[[-3.6, 1.25, 2.02], [-3.42, 1.245, 1.8], [-3.24, 1.25, 2.02]], 0.007, Trim)
        .in_a_row(10, [0.49, 0.0, 0.0]);
    let mut canvas = blank.mask(|face| face.center().z > 1.95).warped(sagged);
    canvas.line(DrawingView::Back(-3.6), &[[-1.0, 1.9], [-0.98, 2.98], [0.98, 2.98], [1.0, 1.9]], 0.025, Trim);
    canvas + rope.paired()
}

fn chassis() -> Solid {
    let mut gear = block([-3.7, 0.36, 0.92], [3.5, 0.47, 1.32], 0.0, Chassis)
        + block([1.0, -0.05, 0.7], [3.3, 0.68, 1.42], 0.05, Chassis);
    gear += rod([0.0, 0.88, 0.95], [1.3, 0.88, 0.95], 0.29, Alloy)
        + rod([0.2, 0.88, 0.95], [0.26, 0.88, 0.95], 0.298, Trim).in_a_row(2, [0.84, 0.0, 0.0]);
    gear += guard(&rounded(&[[-3.25, 0.85], [-3.0, 1.3], [-0.5, 1.3], [-0.25, 0.85]], 0.12));
    gear += block([-3.28, 0.82, 0.35], [-3.265, 1.26, 0.88], 0.0, Rubber)
        + block([1.7, 0.82, 0.42], [1.715, 1.26, 0.97], 0.0, Rubber);
    gear + rod([-3.68, 0.0, 0.85], [-3.68, 1.1, 0.85], 0.05, Trim)
        + rod([-2.45, 0.0, 0.62], [2.45, 0.0, 0.7], 0.06, Chassis)
}

/// A beam on leaf springs, whose ends slide in the frame.
fn live_axle(x: f32) -> Solid {
    let beam =
        lathe(&[[0.2, 0.0], [0.18, 0.12], [0.08, 0.28], [0.08, 0.9]], 12, Chassis).moved([x, 0.0, TIRE.radius_m]);
    let leaves =
        prism(&[[x - 0.65, 0.97], [x - 0.1, 0.68], [x + 0.1, 0.68], [x + 0.65, 0.97]], [0.47, 0.57], 0.0, Chassis);
    (beam + leaves + rod([x + 0.14, 0.68, 0.6], [x + 0.14, 0.68, 1.4], 0.03, Steel)).paired()
}

//! A small six-wheeled robot on rocker-bogie legs, with a solar deck and a camera mast.

use super::assembly::{VehicleParts, axle, on_ground, wheel_meshes};
use super::kit::MaterialKind::*;
use super::kit::*;
use super::wheels::TireShape;
use crate::math::{Rgb, noise, vec3};
use crate::world::{Model, TreadPattern};

const AXLES_X: [f32; 3] = [0.48, 0.0, -0.48];
const WHEEL_Y: f32 = 0.405;
const TIRE: TireShape = TireShape { radius_m: 0.16, width_m: 0.14, rim_radius_m: 0.1 };

pub fn rover(paint: Option<Rgb>) -> Model {
    let paint = paint.unwrap_or(Rgb::repeat(0.72));
    let wheel: Vec<_> = [TIRE.carcass(), TIRE.chevrons()].into_iter().chain(TIRE.dished_rim(Alloy)).collect();
    let meshes = wheel_meshes(&wheel, TIRE.radius_m, paint);
    let wheels = AXLES_X.map(|x| axle(Some(&meshes), on_ground(x, WHEEL_Y, TIRE.radius_m, TIRE.width_m, x > 0.0)));
    VehicleParts {
        paint,
        body: (hull() + legs()).paired() + deck() + mast() + arm(),
        aerials: rod([-0.42, -0.24, 0.55], [-0.44, -0.24, 1.05], 0.003, Alloy),
        wheels: wheels.concat(),
        axles: Vec::new(),
        dustiness: 0.7,
        clearance_m: 0.24,
        tread: TreadPattern::Chevrons,
        headlight: vec3(0.47, 0.16, 0.44),
        exhaust: vec3(-0.46, 0.0, 0.35),
    }
    .model()
}

fn hull() -> Solid {
    let blank = panel([-0.44, -0.25, 0.27], [0.46, 0.25, 0.53], [0.03; 3], [0.1; 3], Paint);
    let mut hull = blank.left_half().warped(|p| vec3(p.x * (1.0 - 1.2 * (0.42 - p.z).max(0.0)), p.y, p.z));
    let front = DrawingView::Front(0.4);
    hull.press(
        front,
        &rounded(&[[-0.1, 0.405], [0.21, 0.405], [0.21, 0.485], [-0.1, 0.485], [-0.1, 0.405]], 0.02),
        0.006,
        Black,
    );
    hull += lamp(0.028).moved([0.462, 0.16, 0.445]);
    hull.paint(front, &circle([0.05, 0.445], 0.014), Chrome);
    hull.paint(DrawingView::Left(0.2), &[[0.24, 0.2], [0.3, 0.2], [0.38, 0.6], [0.32, 0.6]], Red);
    let crinkle = |key, x: f32| 0.0035 * noise::along_line(key, f64::from(x));
    let blanket = panel([-0.36, 0.22, 0.33], [-0.02, 0.262, 0.49], [0.008; 3], [0.016, 1.0, 0.016], Foil);
    hull += blanket
        .warped(|p| vec3(p.x, p.y + crinkle(1, 31.0 * p.x + 17.0 * p.z) + crinkle(2, 37.0 * p.z - 13.0 * p.x), p.z));
    hull + block([-0.5, 0.015, 0.34], [-0.4, 0.021, 0.49], 0.0, Steel).in_a_row(6, [0.0, 0.036, 0.0])
}

/// The rocker, which carries the front wheel, and the bogie with the other two.
fn legs() -> Solid {
    let (y, z) = (0.295, TIRE.radius_m);
    let mut legs = tube(&[[0.48, y, z], [0.42, y, 0.35], [0.1, y, 0.43], [-0.24, y, 0.33]], 0.016, Steel);
    legs += tube(&[[0.0, y, z], [-0.08, y, 0.3], [-0.24, y, 0.33], [-0.4, y, 0.3], [-0.48, y, z]], 0.014, Steel);
    legs += rod([0.1, 0.24, 0.425], [0.1, 0.325, 0.425], 0.038, Alloy)
        + rod([-0.24, 0.27, 0.33], [-0.24, 0.32, 0.33], 0.028, Alloy);
    legs + AXLES_X.into_iter().map(|x| rod([x, 0.26, z], [x, 0.38, z], 0.04, Trim)).collect()
}

fn deck() -> Solid {
    let cell = block([-0.515, -0.335, 0.56], [-0.415, -0.228, 0.567], 0.0, SolarCell);
    let cells = cell.in_a_row(7, [0.106, 0.0, 0.0]).in_a_row(6, [0.0, 0.1126, 0.0]);
    let dish = lathe(&[[0.0, -0.012], [0.05, -0.006], [0.09, 0.016], [0.05, 0.0], [0.0, -0.006]], 18, White)
        + rod([0.0; 3], [0.0, 0.06, 0.0], 0.005, Alloy);
    let dish = dish.rolled(50.0).yawed(30.0).moved([0.33, 0.15, 0.66])
        + rod([0.33, 0.15, 0.52], [0.33, 0.15, 0.655], 0.012, Steel);
    cells + dish + block([-0.53, -0.35, 0.54], [0.235, 0.35, 0.563], 0.005, Alloy)
}

fn mast() -> Solid {
    let mut head = block([0.29, -0.22, 0.99], [0.41, 0.02, 1.09], 0.014, Paint);
    for y in [-0.17, -0.03] {
        head +=
            rod([0.4, y, 1.04], [0.435, y, 1.04], 0.032, Trim) + rod([0.43, y, 1.04], [0.437, y, 1.04], 0.023, Black);
    }
    head += rod([0.34, -0.1, 0.52], [0.34, -0.1, 0.6], 0.042, Steel)
        + rod([0.34, -0.1, 0.93], [0.34, -0.1, 0.99], 0.034, Steel);
    head + rod([0.34, -0.1, 0.6], [0.34, -0.1, 0.93], 0.023, Paint)
}

/// An instrument arm, folded across the front.
fn arm() -> Solid {
    let arm = tube(&[[0.4, 0.17, 0.35], [0.52, 0.17, 0.35], [0.54, -0.18, 0.36], [0.6, -0.02, 0.37]], 0.015, Alloy);
    arm + rod([0.52, 0.17, 0.32], [0.52, 0.17, 0.385], 0.028, Steel)
        + rod([0.6, 0.0, 0.32], [0.6, 0.0, 0.41], 0.04, Foil)
}

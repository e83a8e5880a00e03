//! A main battle tank.

mod running_gear;

use super::assembly::VehicleParts;
use super::kit::MaterialKind::*;
use super::kit::*;
use crate::math::{Rgb, Vec3, atan2, parallel, sin, vec3};
use crate::world::{Model, TreadPattern};

pub fn tank(paint: Option<Rgb>) -> Model {
    let paint = paint.unwrap_or(vec3(0.25, 0.2, 0.115));
    let body = || (hull().paired() + turret()).stained(FlatPaint, Camouflage, blotches);
    let (body, wheels) = parallel::join(body, || running_gear::wheels(paint));
    VehicleParts {
        paint,
        body,
        aerials: rod([-1.75, 0.95, 2.3], [-2.0, 1.0, 4.0], 0.007, Trim).paired(),
        wheels,
        axles: Vec::new(),
        dustiness: 1.5,
        clearance_m: 0.48,
        tread: TreadPattern::Grousers,
        headlight: vec3(3.52, 0.92, 1.36),
        exhaust: vec3(-3.7, 0.0, 1.3),
    }
    .model()
}

/// Negative in slanting bands that wander and break up.
fn blotches(p: Vec3) -> f32 {
    let wander = sin(2.9 * p.y + 1.3 * p.x) + 0.7 * sin(4.7 * p.z - 2.3 * p.x + p.y);
    sin(2.7 * p.x + 1.9 * p.z + 0.8 * p.y + wander) + 0.3 * sin(5.1 * p.x - 3.7 * p.y + 2.0 * p.z) + 0.25
}

fn hull() -> Solid {
    let mut hull = prism(
        &[[3.6, 1.12], [2.85, 0.48], [-3.1, 0.48], [-3.6, 1.0], [-3.6, 1.3], [3.0, 1.3]],
        [-0.03, 1.08],
        0.02,
        FlatPaint,
    );
    let mut deck = prism(
        &[[3.62, 1.2], [-3.68, 1.22], [-3.68, 1.68], [-1.6, 1.68], [1.9, 1.56], [3.6, 1.26]],
        [-0.03, 1.72],
        0.025,
        FlatPaint,
    );
    for x in (0..9).map(|slot| -3.45 + 0.13 * slot as f32) {
        deck.press(DrawingView::Top(1.6), &[[x, 0.1], [x + 0.08, 0.1], [x + 0.08, 1.0], [x, 1.0]], 0.03, Void);
    }
    deck.press(DrawingView::Back(-3.6), &[[-0.1, 1.28], [1.05, 1.28], [1.05, 1.6], [-0.1, 1.6]], 0.05, Void);
    deck.line(DrawingView::Top(1.25), &[[3.6, 1.1], [-3.6, 1.1]], 0.015, Void);
    hull += deck + block([-3.69, 0.0, 1.31], [-3.64, 1.05, 1.335], 0.0, FlatPaint).in_a_row(5, [0.0, 0.0, 0.06]);
    // Skirts: thick armour at the front, thin plates behind.
    hull +=
        prism(&[[3.55, 1.27], [3.5, 0.98], [2.95, 0.66], [2.32, 0.66], [2.32, 1.36]], [1.72, 1.82], 0.018, FlatPaint);
    hull += block([1.3, 1.72, 0.66], [2.3, 1.82, 1.38], 0.018, FlatPaint).in_a_row(2, [-1.02, 0.0, 0.0]);
    hull += block([-0.74, 1.72, 0.72], [0.26, 1.765, 1.36], 0.012, FlatPaint).in_a_row(3, [-1.02, 0.0, 0.0]);
    hull += prism(&[[-2.8, 1.36], [-2.8, 0.72], [-3.55, 1.12], [-3.6, 1.36]], [1.72, 1.765], 0.012, FlatPaint);
    hull += block([2.0, 1.74, 1.33], [2.12, 1.835, 1.41], 0.01, Steel).in_a_row(11, [-0.51, 0.0, 0.0]);
    hull += prism(&[[3.58, 1.26], [3.74, 0.95], [3.72, 0.94], [3.55, 1.22]], [1.1, 1.74], 0.0, Rubber);
    hull += block([-3.7, 1.1, 0.8], [-3.68, 1.74, 1.24], 0.0, Rubber)
        + block([-3.72, 1.35, 1.45], [-3.66, 1.55, 1.55], 0.012, TailLight);
    hull += block([3.3, 0.78, 1.28], [3.5, 1.06, 1.45], 0.02, FlatPaint) + lamp(0.065).moved([3.52, 0.92, 1.365]);
    hull += tube(&[[3.35, 0.6, 0.95], [3.58, 0.6, 0.93], [3.58, 0.72, 0.93], [3.35, 0.72, 0.95]], 0.024, Steel);
    hull += tube(&[[1.4, 1.5, 1.6], [-0.5, 1.6, 1.67], [-2.0, 1.52, 1.71], [-3.3, 1.58, 1.71]], 0.02, Steel);
    let spare_link = block([-0.08, 0.06, 0.0], [0.08, 0.6, 0.05], 0.01, Steel).in_a_row(3, [0.18, 0.0, 0.0]);
    hull + spare_link.pitched(atan2(0.3, 1.7).to_degrees()).moved([2.8, 0.0, 1.4])
        + block([-3.3, 1.18, 1.68], [-2.3, 1.48, 1.8], 0.02, FlatPaint)
}

fn turret() -> Solid {
    // Drawn from above, then stood up and given sloping sides and a falling brow.
    let plan = [
        [1.95, 0.4],
        [1.15, 1.42],
        [-1.1, 1.42],
        [-2.35, 1.15],
        [-2.35, -1.15],
        [-1.1, -1.42],
        [1.15, -1.42],
        [1.95, -0.4],
    ];
    let mut turret = prism(&plan, [0.0, 0.68], 0.03, FlatPaint).rolled(90.0).warped(|p| {
        let up = p.z / 0.68;
        let (brow, bustle) = (0.16 * (p.x - 1.15).max(0.0), 0.16 * (-1.1 - p.x).max(0.0));
        vec3(p.x - up * (0.1 + 0.14 * p.x), p.y * (1.0 - 0.13 * up), 1.68 + p.z - up * brow + (1.0 - up) * bustle)
    });
    for side in [DrawingView::Left(1.1), DrawingView::Right(-1.1)] {
        turret.write(side, "27", [0.45, 2.02], 0.3, Trim);
    }
    let upright = |profile: &[OutlinePoint], material| lathe(profile, 20, material).rolled(90.0);
    turret += upright(&[[1.1, 1.5], [1.1, 1.7]], Void) + block([1.4, -0.33, 1.74], [2.15, 0.33, 2.2], 0.04, FlatPaint);
    let gun = [
        [0.17, 2.1],
        [0.17, 2.4],
        [0.11, 2.45],
        [0.105, 3.3],
        [0.15, 3.38],
        [0.15, 3.85],
        [0.095, 3.93],
        [0.085, 5.3],
        [0.1, 5.31],
        [0.1, 5.5],
        [0.06, 5.5],
    ];
    let gun = lathe(&gun, 16, FlatPaint) + lathe(&[[0.06, 5.5], [0.06, 5.3], [0.0, 5.3]], 16, Void);
    turret += gun.yawed(-90.0).pitched(-2.0).moved([0.0, 0.0, 1.9]);
    let hatch = upright(&[[0.42, 2.34], [0.4, 2.46], [0.33, 2.47], [0.32, 2.51], [0.18, 2.55], [0.0, 2.56]], FlatPaint);
    let periscopes = block([0.39, 2.39, -0.07], [0.425, 2.44, 0.07], 0.0, Black).in_a_ring(8).rolled(90.0);
    turret += (hatch.clone() + periscopes).moved([-0.3, -0.58, 0.0]) + hatch.moved([-0.4, 0.6, -0.1]);
    turret += block([0.55, -0.95, 2.3], [0.95, -0.5, 2.56], 0.02, FlatPaint)
        + block([0.94, -0.9, 2.39], [0.96, -0.55, 2.52], 0.0, Black);
    turret += upright(&[[0.16, 2.3], [0.16, 2.62], [0.13, 2.66], [0.0, 2.66]], FlatPaint).moved([0.5, 0.55, 0.0]);
    turret += rod([0.12, -0.45, 2.4], [0.12, -0.45, 2.72], 0.025, Steel)
        + block([-0.15, -0.5, 2.7], [0.35, -0.4, 2.81], 0.01, Steel);
    turret += rod([0.3, -0.45, 2.76], [1.15, -0.45, 2.8], 0.018, Steel)
        + block([0.02, -0.38, 2.66], [0.26, -0.2, 2.8], 0.01, FlatPaint);

    let mut side =
        rod([0.0, 0.0, 0.0], [0.14, 0.1, 0.2], 0.04, Steel).in_a_row(4, [-0.12, 0.0, 0.0]).moved([-0.15, 1.35, 2.0]);
    side += block([-1.85, 1.15, 1.92], [-0.8, 1.45, 2.27], 0.02, FlatPaint);
    side += tube(&[[-1.9, 1.2, 1.95], [-2.75, 1.1, 1.95], [-2.75, 0.0, 1.95]], 0.016, FlatPaint)
        .in_a_row(3, [0.0, 0.0, 0.16]);
    side += rod([-2.75, 0.1, 1.95], [-2.75, 0.1, 2.27], 0.014, FlatPaint).in_a_row(3, [0.0, 0.45, 0.0]);
    let bag = |y: f32, top: f32| panel([-2.72, y, 1.95], [-2.2, y + 0.62, top], [0.13; 3], [1.0; 3], Canvas);
    turret + side.paired() + bag(-1.0, 2.4) + bag(-0.34, 2.3) + bag(0.36, 2.44)
}

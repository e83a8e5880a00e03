//! What is bolted to the pickup: bumpers, bars, lamps, spares and the running gear.

use std::f32::consts::TAU;

use super::shell::sweep;
use super::{AXLES_X, TIRE};
use crate::assets::built_in::kit::MaterialKind::*;
use crate::assets::built_in::kit::*;
use crate::math::{cos, sin, smoothstep, vec3};

pub fn fittings(spare: Solid) -> Solid {
    let mut all = (front_bumper() + rear_bumper() + bars() + running_gear()).paired();
    all += spare.rolled(90.0).pitched(-32.0).moved([-1.78, 0.0, 1.22]);
    all += block([-2.44, 0.42, 0.9], [-2.1, 0.58, 1.3], 0.025, Red)
        + tube(&[[-2.38, 0.5, 1.3], [-2.37, 0.5, 1.35], [-2.2, 0.5, 1.35], [-2.18, 0.5, 1.3]], 0.011, Red);
    all += light_bar().moved([0.43, 0.0, 1.905]);
    // The roof's air scoop.
    let mut scoop = prism(&[[-0.32, 1.87], [0.16, 1.87], [0.19, 1.945], [0.05, 1.95]], [-0.17, 0.17], 0.02, White);
    scoop.press(DrawingView::Front(0.15), &[[-0.14, 1.895], [0.14, 1.895], [0.14, 1.93], [-0.14, 1.93]], 0.03, Void);
    // A snorkel up the right pillar.
    all += scoop
        + tube(&[[1.42, -0.86, 1.17], [1.1, -0.87, 1.27], [0.49, -0.725, 1.76], [0.47, -0.715, 1.86]], 0.033, Trim);
    all += block([0.42, -0.765, 1.83], [0.57, -0.665, 1.915], 0.025, Trim);
    all += tube(&[[-0.4, -0.3, 0.48], [-1.9, -0.35, 0.58], [-2.3, -0.55, 0.54], [-2.58, -0.55, 0.52]], 0.04, Steel);
    all += rod([-2.5, -0.55, 0.526], [-2.582, -0.55, 0.52], 0.034, Void);
    all.write(DrawingView::Back(-2.6), "DR 207 K", [0.0, 0.685], 0.066, Black);
    all + rod([1.6, 0.08, 0.43], [AXLES_X[1], 0.0, 0.44], 0.04, Chassis)
}

fn front_bumper() -> Solid {
    let blank = panel([2.28, -0.93, 0.54], [2.67, 0.93, 0.79], [0.05, 0.05, 0.035], [0.1, 0.07, 0.08], Trim);
    // Its corners are cut up and away, to let the tyres meet a bank first.
    let mut bumper = blank.left_half().warped(|p| {
        let (ahead, low) = (smoothstep(2.25, 2.67, p.x), smoothstep(0.8, 0.5, p.z));
        vec3(
            p.x - ahead * (sweep(p.y) + 0.06 * low),
            p.y * (1.0 - 0.04 * ahead),
            p.z + 0.08 * low * smoothstep(0.42, 0.62, p.y),
        )
    });
    let front = DrawingView::Front(2.4);
    bumper.press(front, &[[-0.1, 0.63], [0.36, 0.63], [0.41, 0.72], [-0.1, 0.72]], 0.04, Void);
    bumper.press(front, &[[0.58, 0.67], [0.8, 0.68], [0.8, 0.75], [0.55, 0.75]], 0.035, Void);
    bumper += lamp(0.032).moved([2.553, 0.69, 0.713]);
    let mut skid =
        block([-0.27, -0.42, -0.006], [0.0, 0.42, 0.006], 0.004, Alloy).pitched(-48.0).moved([2.63, 0.0, 0.57]);
    skid += block([-0.5, -0.42, -0.006], [0.0, 0.42, 0.006], 0.004, Alloy).pitched(-1.0).moved([2.452, 0.0, 0.371]);
    for y in [0.05, 0.2] {
        skid.paint(DrawingView::Front(2.44), &rectangle([y, 0.42], [y + 0.06, 0.51]), Void);
    }
    skid.cut(DrawingView::Front(0.0), &[[0.0, 0.0], [0.0, 1.0], [-1.0, 1.0], [-1.0, 0.0]]);
    bumper += prism(&[[2.6, 0.56], [2.44, 0.38], [1.96, 0.38], [1.96, 0.56]], [0.0, 0.38], 0.0, Chassis);
    bumper + skid + tube(&[[2.52, 0.45, 0.59], [2.64, 0.45, 0.59], [2.64, 0.5, 0.59], [2.52, 0.5, 0.59]], 0.011, Red)
}

fn rear_bumper() -> Solid {
    let blank = panel([-2.66, -0.9, 0.6], [-2.3, 0.9, 0.765], [0.04, 0.04, 0.03], [0.2, 0.12, 0.2], Trim);
    let mut bumper = blank.left_half().warped(|p| vec3(p.x + 0.06 * p.y * p.y, p.y, p.z));
    bumper.press(DrawingView::Back(-2.6), &[[-0.1, 0.635], [0.24, 0.635], [0.24, 0.735], [-0.1, 0.735]], 0.012, White);
    bumper.paint(DrawingView::Back(-2.55), &[[0.62, 0.66], [0.78, 0.66], [0.78, 0.69], [0.62, 0.69]], TailLight);
    bumper + block([-2.68, -0.01, 0.5], [-2.3, 0.04, 0.58], 0.008, Chassis)
}

/// The roll bar, the rock sliders and the mud flaps.
fn bars() -> Solid {
    let mut bars = tube(&[[-1.1, 0.79, 1.3], [-1.08, 0.64, 1.85], [-1.08, 0.0, 1.85]], 0.036, Trim);
    bars += tube(&[[-1.09, 0.62, 1.84], [-1.32, 0.65, 1.8], [-2.2, 0.8, 1.32]], 0.032, Trim);
    bars += rod([-1.1, 0.74, 1.5], [-1.87, 0.745, 1.5], 0.02, Trim);
    bars += block([-1.14, 0.3, 1.88], [-1.07, 0.42, 1.93], 0.008, Trim)
        + block([-1.146, 0.31, 1.888], [-1.13, 0.41, 1.922], 0.0, Amber);
    bars += tube(&[[1.05, 0.8, 0.5], [0.95, 0.99, 0.48], [-0.66, 0.99, 0.48], [-0.76, 0.8, 0.5]], 0.028, Trim);
    bars += block([-0.6, 0.8, 0.49], [0.9, 0.97, 0.51], 0.005, Steel);
    let flap = |x: f32, drop: f32| {
        let sheet = panel([-0.004, 0.7, -drop], [0.004, 1.02, 0.0], [0.003; 3], [1.0, 0.09, 0.05], Rubber);
        // The wind and the spray curl its foot back.
        let sheet = sheet.warped(|p| vec3(p.x - p.z * p.z * (0.45 + 0.2 * sin(17.0 * p.y)), p.y, p.z));
        let weight = block([-0.008, 0.71, -0.13], [-0.002, 1.01, -0.11], 0.0, Steel).moved([-0.007, 0.0, 0.0]);
        (sheet + weight).pitched(8.0).moved([x - 0.575, 0.0, 0.6])
    };
    bars + flap(AXLES_X[0], 0.3) + flap(AXLES_X[1], 0.36)
}

fn running_gear() -> Solid {
    let mut gear = block([-2.45, 0.36, 0.47], [2.3, 0.47, 0.62], 0.0, Chassis);
    gear += block([-0.8, 0.0, 0.5], [1.1, 0.86, 0.56], 0.0, Chassis)
        + block([-2.5, 0.0, 0.66], [2.35, 0.5, 0.7], 0.0, Chassis);
    gear += block([-0.7, -0.05, 0.37], [0.2, 0.34, 0.52], 0.04, Chassis)
        + block([0.6, -0.05, 0.36], [2.0, 0.3, 0.6], 0.04, Chassis);
    gear += block([-2.5, 0.5, 0.68], [-1.98, 0.86, 0.72], 0.0, Chassis);
    // Each damper's body, and the upper turns of its spring. The axle's halves slide into them.
    gear + AXLES_X
        .map(|x| rod([x + 0.08, 0.62, 0.72], [x + 0.08, 0.62, 1.0], 0.03, Alloy) + coil(x, 0.77))
        .into_iter()
        .collect()
}

/// Five turns of a spring, from the height `z` up.
fn coil(x: f32, z: f32) -> Solid {
    let point = |step: usize| {
        let angle = step as f32 * TAU / 8.0;
        [x + 0.08 + 0.052 * cos(angle), 0.62 + 0.052 * sin(angle), z + 0.0056 * step as f32]
    };
    (0..40).map(|step| rod(point(step), point(step + 1), 0.008, Red)).collect()
}

pub fn live_axle(x: f32) -> Solid {
    let z = TIRE.radius_m;
    let beam = rod([x, 0.0, z], [x, 0.8, z], 0.045, Chassis)
        + lathe(&[[0.14, 0.0], [0.125, 0.08], [0.05, 0.2]], 12, Chassis).moved([x, 0.0, z]);
    let damper = rod([x + 0.08, 0.62, 0.42], [x + 0.08, 0.62, 0.86], 0.012, Chrome)
        + rod([x + 0.08, 0.62, 0.5], [x + 0.08, 0.62, 0.52], 0.066, Steel)
        + coil(x, 0.53);
    (beam + damper + rod([x, 0.7, 0.36], [x - 0.45 * x.signum(), 0.42, 0.53], 0.028, Chassis)).paired()
}

fn light_bar() -> Solid {
    let cell = prism(&[[0.04, -0.022], [0.046, -0.012], [0.046, 0.012], [0.04, 0.022]], [-0.515, -0.442], 0.0, Lens);
    let case = block([-0.04, -0.54, -0.034], [0.04, 0.54, 0.034], 0.01, Trim) + cell.in_a_row(12, [0.0, 0.087, 0.0]);
    case + block([-0.07, 0.5, -0.11], [0.0, 0.52, 0.0], 0.0, Trim).paired()
}

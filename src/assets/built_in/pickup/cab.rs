//! The pickup above its waist: pillars, glass and roof, and the crew inside.

use std::f32::consts::TAU;

use crate::assets::built_in::kit::MaterialKind::*;
use crate::assets::built_in::kit::*;
use crate::math::{Vec3, cos, lerp, sin, vec3};

const HALF_WIDTH: f32 = 0.835;
const BACK: f32 = -0.92;
const COWL: f32 = 1.36;

const SIDE: DrawingView = DrawingView::Left(0.55);
const FRONT: DrawingView = DrawingView::Front(0.35);
const REAR: DrawingView = DrawingView::Back(-0.7);
const WINDOWS: [(DrawingView, &[OutlinePoint]); 4] = [
    (SIDE, &[[0.84, 1.33], [0.84, 1.425], [0.405, 1.742], [0.03, 1.748], [0.06, 1.335]]),
    (SIDE, &[[-0.06, 1.338], [-0.08, 1.748], [-0.61, 1.75], [-0.73, 1.43], [-0.61, 1.345]]),
    (FRONT, &[[-0.2, 1.375], [0.715, 1.35], [0.622, 1.71], [-0.2, 1.71]]),
    (REAR, &[[-0.2, 1.42], [0.62, 1.42], [0.545, 1.735], [-0.2, 1.745]]),
];

pub fn cab() -> Solid {
    let blank = panel([BACK, -HALF_WIDTH, 1.15], [COWL, HALF_WIDTH, 1.85], [0.11, 0.1, 0.07], [0.2, 0.16, 0.1], Paint);
    let mut half = blank.left_half().mask(|face| face.center().z > 1.2).warped(raked);
    let middle = vec3(0.1, 0.0, 1.3);
    let mut lining = half.clone().warped(|p| middle + (p - middle) * 0.975).with_material(Void);
    WINDOWS.iter().for_each(|(view, outline)| lining.cut(*view, outline));
    glaze(&mut half);
    let glass = half.clone().mask(|face| face.material == Glass);
    half.paint(DrawingView::Top(1.82), &[[-0.66, -0.1], [0.36, -0.1], [0.32, 0.5], [-0.66, 0.52]], White);
    let rim = (0..=12u8)
        .map(|step| f32::from(step) * TAU / 12.0)
        .map(|at| [0.59 + 0.05 * sin(at), 0.38 + 0.16 * cos(at), 1.34 + 0.15 * sin(at)]);
    let steering_wheel = tube(&Vec::from_iter(rim), 0.014, Trim);
    let mut whole = steering_wheel + (half + (lining + glass).inside_out() + mirror() + crew()).paired();
    whole.write(DrawingView::Front(0.45), "DUSTREEL", [0.0, 1.752], 0.058, Black);
    for y in [-0.52, 0.08] {
        whole += rod([1.27 - 0.3 * y * y, y, 1.375], [1.225 - 0.3 * (y + 0.5) * (y + 0.5), y + 0.5, 1.41], 0.007, Trim);
    }
    whole
}

/// Leans the sides in and the screen back, and crowns the roof.
fn raked(p: Vec3) -> Vec3 {
    let (up, out, ahead) = ((p.z - 1.28) / 0.57, p.y / HALF_WIDTH, (p.x - BACK) / (COWL - BACK));
    let screen = COWL - 0.74 * up - 0.1 * up * up - 0.2 * out * out * (1.0 - 0.45 * up);
    let back = BACK + 0.07 * up + 0.05 * up * up;
    let crown = 0.035 * (1.0 - out * out) - 0.035 * (2.0 * ahead - 0.85) * (2.0 * ahead - 0.85);
    vec3(lerp(back, screen, ahead), p.y * (1.0 - 0.13 * up - 0.05 * up * up), p.z + up * crown)
}

/// The windows, their black surrounds and the sun strip.
fn glaze(half: &mut Solid) {
    half.paint(SIDE, &pane(&[[1.06, 1.3], [0.42, 1.765], [-0.63, 1.775], [-0.76, 1.42], [-0.62, 1.32]], 0.06), Black);
    half.paint(FRONT, &[[-0.2, 1.3], [0.765, 1.3], [0.625, 1.79], [-0.2, 1.805]], Black);
    half.paint(REAR, &pane(&[[-0.2, 1.39], [0.66, 1.39], [0.57, 1.76], [-0.2, 1.77]], 0.06), Black);
    WINDOWS.iter().for_each(|(view, outline)| half.paint(*view, outline, Glass));
    half.paint(FRONT, &[[-0.2, 1.71], [0.622, 1.71], [0.602, 1.778], [-0.2, 1.795]], White);
}

fn mirror() -> Solid {
    let mut case = panel([-0.05, 0.0, -0.075], [0.06, 0.22, 0.075], [0.045, 0.04, 0.04], [1.0; 3], Black);
    case.paint(DrawingView::Back(-0.035), &[[0.02, -0.055], [0.2, -0.055], [0.2, 0.055], [0.02, 0.055]], Chrome);
    let case = case.warped(|p| vec3(p.x - 0.2 * p.y, p.y, p.z * (1.0 - 0.7 * p.y)));
    case.moved([0.87, 0.9, 1.42]) + block([0.85, 0.8, 1.325], [0.93, 0.97, 1.36], 0.012, Trim)
}

/// One seat, its helmeted occupant, and half of the cage and the dashboard.
fn crew() -> Solid {
    let ball = |size: [f32; 3], material| panel(size.map(|x| -x), size, size.map(|x| 0.8 * x), [1.0; 3], material);
    let mut helmet = ball([0.13, 0.115, 0.125], White);
    helmet.paint(DrawingView::Front(0.03), &[[-0.2, -0.03], [0.2, -0.03], [0.2, 0.045], [-0.2, 0.045]], Black);
    let seat = block([-0.12, 0.14, 1.2], [-0.02, 0.62, 1.45], 0.04, Trim)
        + block([-0.13, 0.25, 1.4], [-0.02, 0.51, 1.66], 0.04, Trim);
    let mut torso = ball([0.12, 0.22, 0.2], Red).warped(|p| vec3(p.x, p.y * (1.0 - 1.5 * p.z.max(0.0)), p.z));
    for y in [-0.12, 0.06] {
        torso.paint(DrawingView::Front(-0.05), &[[y, -0.2], [y + 0.06, -0.2], [y + 0.06, 0.25], [y, 0.25]], Trim);
    }
    let arm = |y: f32, hand: f32| {
        tube(&[[0.1, y, 1.37], [0.33, y, 1.28], [0.55, hand, 1.38]], 0.043, Red)
            + ball([0.05, 0.035, 0.045], Trim).moved([0.57, hand, 1.39])
    };
    let collar = rod([0.09, 0.38, 1.42], [0.11, 0.38, 1.5], 0.07, Trim);
    let torso = torso.moved([0.08, 0.38, 1.26]) + arm(0.57, 0.53) + arm(0.19, 0.23) + collar;
    let cage = tube(&[[-0.25, 0.72, 1.25], [-0.25, 0.6, 1.75], [-0.25, 0.0, 1.77]], 0.022, Steel)
        + rod([-0.25, 0.6, 1.72], [-0.8, 0.0, 1.3], 0.02, Steel);
    helmet.moved([0.13, 0.38, 1.57]) + seat + torso + cage + block([0.72, -0.03, 1.25], [1.05, 0.7, 1.37], 0.03, Trim)
}

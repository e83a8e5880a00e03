//! The pickup's pressed panels below the windows: bonnet, wings, doors and bed.

use super::AXLES_X;
use crate::assets::built_in::kit::MaterialKind::*;
use crate::assets::built_in::kit::*;
use crate::math::{Vec2, Vec3, left_of, smoothstep, vec2, vec3};

const HALF_WIDTH: f32 = 0.92;
const NOSE: f32 = 2.6;
const TAIL: f32 = -2.58;
const SILL: f32 = 0.52;
const WAIST: f32 = 1.3;
const SIDE: DrawingView = DrawingView::Left(0.6);
const SEAM_M: f32 = 0.0055;

/// What is written on both sides: each text with its centre, its height and its colour.
const LETTERING: [(&str, OutlinePoint, f32, MaterialKind); 12] = [
    ("207", [0.56, 0.906], 0.18, Black),
    ("DESERT RAID", [0.56, 1.066], 0.052, White),
    ("DUSTREEL", [-1.72, 1.195], 0.11, White),
    ("DUNE", [1.66, 1.135], 0.065, White),
    ("RS", [-2.19, 0.98], 0.075, Black),
    ("4X4", [-2.2, 1.1], 0.04, White),
    ("OASIS OIL", [-2.16, 0.85], 0.032, White),
    ("ERG RACING", [-1.72, 1.112], 0.026, Amber),
    ("STAGE 7", [0.56, 0.72], 0.04, White),
    ("GPS", [0.72, 1.215], 0.03, Black),
    ("PILOT", [0.5, 1.255], 0.022, White),
    ("TRACKS", [2.03, 1.085], 0.03, Black),
];

pub fn shell() -> Solid {
    let blank =
        panel([TAIL, -HALF_WIDTH, SILL], [NOSE, HALF_WIDTH, WAIST], [0.1, 0.085, 0.07], [0.11, 0.085, 0.034], Paint);
    let mut half = blank.left_half().mask(|face| face.center().z > SILL + 0.001).warped(pressed);
    livery(&mut half);
    doors(&mut half);
    bonnet(&mut half);
    half.near(DrawingView::Front(2.1), &[[0.0, 0.5], [1.0, 1.3]], 0.1, face);
    half.near(DrawingView::Back(-2.3), &[[0.0, 0.5], [1.0, 1.4]], 0.1, tail);
    half.press(DrawingView::Top(1.2), &[[-2.49, -1.0], [-1.04, -1.0], [-1.04, 0.75], [-2.49, 0.75]], 0.45, Trim);
    half.paint(DrawingView::Top(1.25), &[[-0.85, -1.0], [1.08, -1.0], [1.08, 0.76], [-0.85, 0.76]], Void);
    for x in AXLES_X {
        arch(&mut half, x);
    }
    let mut whole = half.paired();
    for side in [DrawingView::Left(0.8), DrawingView::Right(-0.8)] {
        for (text, center, height_m, material) in LETTERING {
            whole.write(side, text, center, height_m, material);
        }
    }
    whole.write(DrawingView::Back(-2.5), "DUSTREEL", [0.0, 1.02], 0.15, White);
    whole.write(DrawingView::Back(-2.5), "4X4", [-0.52, 0.87], 0.05, Black);
    whole.write(DrawingView::Back(-2.5), "ERG RACING", [0.42, 0.87], 0.04, White);
    whole
}

/// How far the side stands from the middle: a waisted door, a crease under the shoulder, and swollen wings.
fn half_width(x: f32, z: f32) -> f32 {
    const SECTION: [OutlinePoint; 8] = [
        [0.5, -0.06],
        [0.63, 0.0],
        [0.69, -0.04],
        [0.78, -0.036],
        [0.95, 0.002],
        [1.09, 0.016],
        [1.13, -0.012],
        [1.3, -0.05],
    ];
    let wing = |axle: f32| smoothstep(0.84, 0.58, vec2(x - axle, 1.15 * (z - 0.48)).norm());
    let taper = curve(&[[-2.6, -0.04], [-1.7, 0.0], [1.7, 0.0], [2.6, -0.06]], 0.4, x);
    HALF_WIDTH + curve(&SECTION, 0.022, z) + 0.05 * (wing(AXLES_X[0]) + wing(AXLES_X[1])) + taper
}

/// How far the nose falls back from its middle towards the corners.
pub fn sweep(y: f32) -> f32 {
    let out = y.abs() / HALF_WIDTH;
    out * out * (0.08 + 0.13 * out * out)
}

/// Presses a rounded box into the body's form.
fn pressed(p: Vec3) -> Vec3 {
    let (out, high) = (p.y / HALF_WIDTH, smoothstep(0.85, 1.32, p.z));
    let lean = curve(&[[0.5, 0.06], [0.8, 0.0], [1.05, 0.0], [1.3, 0.05]], 0.1, p.z);
    let x = p.x - smoothstep(1.7, NOSE, p.x) * (sweep(p.y) + lean)
        + smoothstep(-2.0, TAIL, p.x) * (0.035 * out * out + 0.5 * lean);
    let deck = curve(&[[-1.0, 0.035], [-0.8, 0.0], [1.1, 0.0], [2.1, -0.055], [2.7, -0.15]], 0.15, p.x);
    let dome = 0.028 * smoothstep(0.47, 0.33, p.y.abs() + 0.08 * (p.x - 1.3)) * smoothstep(2.55, 2.1, p.x);
    let crown = smoothstep(0.9, 1.25, p.x) * (0.045 * (1.0 - out * out) + dome);
    let lift = 0.15 * smoothstep(-1.7, -2.7, p.x) * smoothstep(1.0, 0.4, p.z);
    vec3(x, out * half_width(p.x, p.z), p.z + high * (deck + crown) + lift)
}

/// Slashes that rise towards the tail, and the plate for the race number.
fn livery(half: &mut Solid) {
    let slash = |x: f32, width: f32| [[x, 0.4], [x - width, 0.4], [x - width - 0.95, 1.4], [x - 0.95, 1.4]];
    half.paint(SIDE, &[[-0.22, 0.4], [-2.7, 0.4], [-2.7, 1.4], [-1.17, 1.4]], Black);
    half.paint(SIDE, &slash(0.16, 0.3), White);
    half.paint(SIDE, &slash(0.29, 0.06), White);
    half.paint(SIDE, &rectangle([0.24, 0.79], [0.88, 1.022]), White);
    half.paint(SIDE, &rectangle([0.24, 1.022], [0.88, 1.11]), Black);
    half.paint(SIDE, &rectangle([-2.3, 0.925], [-2.08, 1.035]), Amber);
    half.paint(SIDE, &[[-1.0, 0.4], [1.3, 0.4], [1.3, 0.6], [-1.0, 0.6]], Trim);
}

fn doors(half: &mut Solid) {
    half.line(
        SIDE,
        &rounded(&[[1.03, 1.31], [1.07, 1.1], [1.02, 0.64], [-0.6, 0.64], [-0.8, 1.02], [-0.8, 1.31]], 0.08),
        SEAM_M,
        Void,
    );
    half.line(SIDE, &[[0.03, 0.64], [0.03, 1.1], [0.0, 1.31]], SEAM_M, Void);
    half.press(DrawingView::Left(-0.1), &[[-0.955, 0.4], [-0.93, 0.4], [-0.93, 1.4], [-0.955, 1.4]], 0.02, Void);
    for x in [0.12, -0.72] {
        half.paint(
            SIDE,
            &rounded(
                &[[x + 0.04, 1.135], [x + 0.17, 1.135], [x + 0.17, 1.19], [x + 0.04, 1.19], [x + 0.04, 1.135]],
                0.02,
            ),
            Trim,
        );
        *half += tube(
            &[[x, 0.89, 1.165], [x + 0.012, 0.938, 1.165], [x + 0.198, 0.938, 1.165], [x + 0.21, 0.89, 1.165]],
            0.012,
            Black,
        );
    }
    half.line(SIDE, &[[2.12, 0.86], [2.22, 1.04]], SEAM_M, Void);
    half.press(SIDE, &[[1.12, 1.09], [1.3, 1.135], [1.32, 1.18], [1.12, 1.18]], 0.012, Trim);
    half.line(SIDE, &pane(&rectangle([-1.17, 1.02], [-1.02, 1.14]), 0.03), SEAM_M, Void);
    for step in 0..9u8 {
        let x = -2.34 + 0.165 * f32::from(step);
        *half += bolt(vec3(x, half_width(x, 1.25) - 0.004, 1.283), 0.0045);
    }
    // The capping of the bed's rails.
    half.paint(DrawingView::Top(1.305), &[[-2.7, -1.0], [-0.96, -1.0], [-0.96, 1.0], [-2.7, 1.0]], Trim);
}

/// A domed head that faces outwards.
fn bolt(at: Vec3, radius_m: f32) -> Solid {
    lathe(&[[radius_m, -0.01], [radius_m, 0.002], [0.6 * radius_m, 0.0045], [0.0, 0.005]], 6, Alloy).moved(at.into())
}

fn bonnet(half: &mut Solid) {
    let top = DrawingView::Top(1.15);
    half.paint(top, &[[1.3, -0.1], [2.6, -0.1], [2.6, 0.22], [1.3, 0.31]], Black);
    half.paint(top, &[[1.3, 0.33], [2.6, 0.24], [2.6, 0.275], [1.3, 0.365]], White);
    half.line(
        top,
        &rounded(&[[1.15, 0.76], [2.28, 0.71], [2.44, 0.55], [2.52, 0.3], [2.53, -0.05]], 0.1),
        SEAM_M,
        Void,
    );
    half.paint(top, &[[1.0, -0.1], [1.42, -0.1], [1.38, 0.4], [1.24, 0.75], [1.0, 0.75]], Trim);
    for x in [1.62, 1.7, 1.78, 1.86] {
        half.press(top, &[[x, 0.47], [x + 0.05, 0.465], [x + 0.03, 0.63], [x - 0.02, 0.635]], 0.012, Void);
    }
}

/// The grille and the headlamps.
fn face(half: &mut Solid) {
    let front = DrawingView::Front(2.25);
    half.paint(front, &[[-0.1, 0.4], [1.0, 0.4], [1.0, 0.76], [-0.1, 0.76]], Trim);
    half.press(
        front,
        &rounded(&[[-0.1, 0.78], [0.46, 0.78], [0.57, 0.95], [0.53, 1.135], [-0.1, 1.135], [-0.1, 0.78]], 0.03),
        -0.012,
        Trim,
    );
    half.press(front, &[[-0.1, 0.81], [0.44, 0.81], [0.53, 0.95], [0.5, 1.105], [-0.1, 1.105]], 0.05, Void);
    let swept = |p: Vec3| vec3(p.x - sweep(p.y), p.y, p.z);
    for (z, reach) in [(0.85, 0.47), (0.91, 0.51), (1.055, 0.51)] {
        *half += panel([2.55, -reach, z], [2.595, reach, z + 0.016], [0.005; 3], [1.0, 0.15, 1.0], Trim)
            .left_half()
            .warped(swept);
    }
    *half +=
        panel([2.55, -0.53, 0.965], [2.612, 0.53, 1.015], [0.01; 3], [1.0, 0.15, 1.0], Steel).left_half().warped(swept);
    *half += block([2.55, 0.05, 0.81], [2.58, 0.062, 1.1], 0.0, Trim).in_a_row(5, [0.0, 0.1, 0.0]).warped(swept);

    let corner = DrawingView::Front(2.17);
    half.paint(corner, &[[0.575, 0.95], [0.8, 0.965], [1.0, 1.06], [1.0, 1.125], [0.545, 1.115]], Black);
    half.line(corner, &[[0.575, 1.1], [0.825, 1.105], [0.835, 1.02]], 0.011, RunningLight);
    half.paint(corner, &[[0.86, 1.05], [1.0, 1.09], [1.0, 1.11], [0.86, 1.105]], Amber);
    half.press(corner, &[[0.59, 0.965], [0.795, 0.98], [0.815, 1.09], [0.575, 1.086]], 0.07, Steel);
    *half += lamp(0.05).moved([2.484, 0.645, 1.028]) + lamp(0.046).moved([2.432, 0.752, 1.034]);
}

/// The tailgate and its lamps.
fn tail(half: &mut Solid) {
    let back = DrawingView::Back(-2.39);
    half.paint(back, &[[0.7, 0.87], [1.0, 0.92], [1.0, 1.27], [0.7, 1.27]], Black);
    half.paint(DrawingView::Back(-2.41), &[[0.72, 0.9], [1.0, 0.95], [1.0, 1.25], [0.72, 1.25]], TailLight);
    half.paint(DrawingView::Back(-2.45), &[[0.72, 1.05], [0.86, 1.05], [0.86, 1.09], [0.72, 1.09]], Lens);
    half.paint(DrawingView::Back(-2.45), &[[0.72, 1.095], [0.86, 1.095], [0.86, 1.13], [0.72, 1.13]], Amber);
    for z in [0.97, 1.005, 1.045, 1.135, 1.175, 1.215] {
        half.line(DrawingView::Back(-2.42), &[[0.72, z], [1.0, z]], 0.006, Black);
    }
    half.line(back, &[[-0.1, 0.79], [0.66, 0.79], [0.685, 0.82], [0.685, 1.35]], SEAM_M, Void);
    half.press(back, &[[-0.1, 1.17], [0.11, 1.17], [0.13, 1.235], [-0.1, 1.235]], 0.015, Trim);
}

/// Cuts a wheel's arch, and gives it a flare and a well.
fn arch(half: &mut Solid, axle_x: f32) {
    const WELL_Y: f32 = 0.52;
    let outline = [[-0.57, 0.5], [-0.52, 0.78], [-0.29, 1.0], [0.29, 1.0], [0.52, 0.78], [0.57, 0.5]];
    let outline = rounded(&outline.map(|[x, z]| [x + axle_x, z]), 0.13);
    half.cut(DrawingView::Left(WELL_Y), &outline);
    let place = |index: usize, [spread, proud]: OutlinePoint| {
        let at = |index: usize| Vec2::from(outline[index.min(outline.len() - 1)]);
        let point = at(index) + left_of((at(index + 1) - at(index.saturating_sub(1))).normalize()) * spread;
        // Its foot stands out to clear the sill.
        let side = half_width(point.x, point.y.max(0.75)) + 0.035 * smoothstep(0.9, 0.62, point.y);
        vec3(point.x, (side + proud).max(WELL_Y), point.y)
    };
    let along = |section: &[OutlinePoint], material| {
        let row = |index: usize| section.iter().map(|&point| place(index, point)).collect();
        loft(&(0..outline.len()).map(row).collect::<Vec<_>>(), material)
    };
    let mut last = Vec3::zeros();
    for at in (1..outline.len() - 1).map(|index| place(index, [0.036, 0.046])) {
        if (at - last).norm() > 0.1 {
            *half += bolt(at, 0.008);
            last = at;
        }
    }
    let flare = [
        [0.085, -0.07],
        [0.08, 0.005],
        [0.052, 0.04],
        [0.046, 0.044],
        [0.0, 0.06],
        [-0.009, 0.057],
        [-0.012, 0.048],
        [-0.008, -0.06],
    ];
    *half += along(&flare, Trim).two_sided();
    *half += along(&[[-0.008, -0.06], [-0.006, -0.25], [-0.008, -1.0]], Chassis).two_sided();
    *half += prism(&outline, [WELL_Y - 0.02, WELL_Y], 0.0, Chassis);
}

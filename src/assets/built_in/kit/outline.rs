//! The flat outlines and curves that solids and inlays are drawn with.

use std::f32::consts::TAU;

use nalgebra::SVector;

use crate::math::{Vec2, cos, sin};

/// A point of an outline.
pub type OutlinePoint = [f32; 2];

/// A line through `points` whose corners are rounded from `reach` before to `reach` after them.
///
/// If the last point is the first again, that corner is rounded too.
pub fn rounded<const N: usize>(points: &[[f32; N]], reach: f32) -> Vec<[f32; N]> {
    let steps = (2.0 + 25.0 * reach).min(5.0) as usize;
    let closed = points.first() == points.last();
    let points: Vec<SVector<f32, N>> = points[usize::from(closed)..].iter().map(|&point| point.into()).collect();
    let (count, mut line) = (points.len(), Vec::new());
    for (index, &point) in points.iter().enumerate() {
        if !closed && (index == 0 || index == count - 1) {
            line.push(point.into());
            continue;
        }
        let [from, to] =
            [count - 1, 1].map(|step| point + ((points[(index + step) % count] - point) * 0.49).cap_magnitude(reach));
        let along = |t: f32| -> [f32; N] { from.lerp(&point, t).lerp(&point.lerp(&to, t), t).into() };
        line.extend((0..=steps).map(|step| along(step as f32 / steps as f32)));
    }
    line
}

/// A polygon with every corner rounded.
pub fn pane(corners: &[OutlinePoint], reach: f32) -> Vec<OutlinePoint> {
    rounded(&[corners, &corners[..1]].concat(), reach)
}

pub fn rectangle([x0, y0]: OutlinePoint, [x1, y1]: OutlinePoint) -> [OutlinePoint; 4] {
    [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]
}

pub fn circle([x, y]: OutlinePoint, radius: f32) -> Vec<OutlinePoint> {
    let angles = (0..14).map(|step| step as f32 * TAU / 14.0);
    angles.map(|angle| [x + radius * cos(angle), y + radius * sin(angle)]).collect()
}

/// The height at `x` of a line through `points`, with its corners rounded over `reach` and level beyond its ends.
pub fn curve(points: &[OutlinePoint], reach: f32, x: f32) -> f32 {
    let ramp = |x: f32| if x.abs() < reach { (x + reach) * (x + reach) / (4.0 * reach) } else { x.max(0.0) };
    let rise = |pair: &[OutlinePoint]| {
        let ([x0, y0], [x1, y1]) = (pair[0], pair[1]);
        (y1 - y0) / (x1 - x0) * (ramp(x - x0) - ramp(x - x1))
    };
    points[0][1] + points.windows(2).map(rise).sum::<f32>()
}

/// 1 if a closed outline runs anticlockwise, and -1 if it runs clockwise.
pub fn winding(outline: &[OutlinePoint]) -> f32 {
    let point = |index: usize| Vec2::from(outline[index % outline.len()]);
    (0..outline.len()).map(|i| point(i).perp(&point(i + 1))).sum::<f32>().signum()
}

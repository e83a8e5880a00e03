//! Solids to start from.

use std::f32::consts::{FRAC_PI_4, TAU};

use super::MaterialKind;
use super::outline::{OutlinePoint, rectangle, rounded, winding};
use super::shape::{Corner, Solid};
use crate::math::{UnitQuaternion, Vec2, Vec3, cos, sin, tan, vec2, vec3};

/// Joins each row of corners to the next.
fn grid(rows: &[Vec<Corner>], material: MaterialKind) -> Solid {
    let mut shape = Solid::default();
    for pair in rows.windows(2) {
        for i in 1..pair[0].len() {
            shape.polygon(&[pair[0][i - 1], pair[0][i], pair[1][i], pair[1][i - 1]], material);
        }
    }
    shape
}

/// A smooth skin over cross sections, facing away from their middles. A repeated point makes a crease.
pub fn loft(sections: &[Vec<Vec3>], material: MaterialKind) -> Solid {
    let around = |index: usize, count: usize| (index.saturating_sub(1), (index + 1).min(count - 1));
    let mut outward = 0.0;
    let mut row = |(j, section): (usize, &Vec<Vec3>)| {
        let (middle, (before, after)) =
            (section.iter().sum::<Vec3>() / section.len() as f32, around(j, sections.len()));
        let corner = |(i, &position): (usize, &Vec3)| {
            let (left, right) = around(i, section.len());
            let normal = (section[right] - section[left]).cross(&(sections[after][i] - sections[before][i]));
            outward += normal.dot(&(position - middle));
            Corner { position, normal: normal.try_normalize(1e-12).unwrap_or(Vec3::z()) }
        };
        section.iter().enumerate().map(corner).collect()
    };
    let shape = grid(&sections.iter().enumerate().map(&mut row).collect::<Vec<_>>(), material);
    if outward < 0.0 { shape.inside_out() } else { shape }
}

/// A box with edges rounded by `radii`, cut into cells of at most `cell` so that it can be warped.
pub fn panel(min: [f32; 3], max: [f32; 3], radii: [f32; 3], cell: [f32; 3], material: MaterialKind) -> Solid {
    // Along each axis: a place in the box's flat core, and how far the normal leans that way.
    let stations = [0, 1, 2].map(|axis| {
        let steps = (radii[axis] / 0.035).ceil().min(3.0) as usize;
        let lean = |step: usize| if step == steps { 1.0 } else { tan(FRAC_PI_4 * step as f32 / steps as f32) };
        let (low, high) = (min[axis] + radii[axis], max[axis] - radii[axis]);
        let cells = 2 * ((high - low) / (2.0 * cell[axis])).ceil().max(1.0) as usize;
        let flat = (0..=cells).map(|i| (low + (high - low) * i as f32 / cells as f32, 0.0));
        let before = (1..=steps).rev().map(|step| (low, -lean(step)));
        before.chain(flat).chain((1..=steps).map(|step| (high, lean(step)))).collect::<Vec<_>>()
    });
    let radii = Vec3::from(radii);
    let side = |index: usize| {
        let (axis, along) = (index / 2, &stations[index / 2]);
        let corner = |u, v| {
            let mut at = [along[index % 2 * (along.len() - 1)], u, v];
            at.rotate_right(axis);
            let lean = Vec3::from(at.map(|station| station.1)).normalize();
            let position = Vec3::from(at.map(|station| station.0)) + lean.component_mul(&radii);
            Corner { position, normal: lean.component_div(&radii).normalize() }
        };
        let row = |&u| stations[(axis + 2) % 3].iter().map(|&v| corner(u, v)).collect();
        grid(&stations[(axis + 1) % 3].iter().map(row).collect::<Vec<_>>(), material)
    };
    (0..6).map(side).collect()
}

/// A convex outline in x and z, drawn out between two values of y, with every edge bevelled.
pub fn prism(outline: &[OutlinePoint], [right, left]: [f32; 2], bevel: f32, material: MaterialKind) -> Solid {
    let point = |index: usize| Vec2::from(outline[index % outline.len()]);
    let turning = winding(outline);
    // Each end of each side, drawn back by the bevel, with that side's normal.
    let ends = (0..=2 * outline.len()).map(|index| {
        let (from, to) = (point(index / 2), point(index / 2 + 1));
        let (along, back) = ((to - from).normalize(), ((to - from) * 0.4).cap_magnitude(bevel));
        (if index % 2 == 0 { from + back } else { to - back }, vec2(along.y, -along.x) * turning)
    });
    let ring = |y: f32, cap: f32| -> Vec<Corner> {
        let corner = |(at, out): (Vec2, Vec2)| {
            let at = at - out * (0.6 * bevel * cap.abs());
            Corner {
                position: vec3(at.x, y, at.y),
                normal: if cap == 0.0 { vec3(out.x, 0.0, out.y) } else { Vec3::y() * cap },
            }
        };
        ends.clone().map(corner).collect()
    };
    let rings = [ring(right, -1.0), ring(right + bevel, 0.0), ring(left - bevel, 0.0), ring(left, 1.0)];
    let mut shape = grid(&rings, material);
    shape.polygon(&rings[0][1..], material);
    shape.polygon(&rings[3][1..], material);
    shape
}

/// A box with bevelled edges.
pub fn block([x0, y0, z0]: [f32; 3], [x1, y1, z1]: [f32; 3], bevel: f32, material: MaterialKind) -> Solid {
    prism(&rectangle([x0, z0], [x1, z1]), [y0, y1], bevel, material)
}

/// Turns a line of radius and y about the y axis. Its outside is away from the axis where y grows along it.
///
/// Corners of more than about 40 degrees stay sharp.
pub fn lathe(profile: &[OutlinePoint], segments: usize, material: MaterialKind) -> Solid {
    let normals: Vec<_> =
        profile.windows(2).map(|pair| vec2(pair[1][1] - pair[0][1], pair[0][0] - pair[1][0])).collect();
    let turns: Vec<_> =
        (0..=segments).map(|step| (step % segments) as f32 * TAU / segments as f32).map(|a| (cos(a), sin(a))).collect();
    let band = |index: usize| {
        let ring = |[radius, y]: OutlinePoint, neighbour: usize| {
            let smooth =
                normals.get(neighbour).filter(|other| other.normalize().dot(&normals[index].normalize()) > 0.75);
            let normal = (normals[index] + smooth.copied().unwrap_or_default()).normalize();
            let corner = |&(x, z): &(f32, f32)| Corner {
                position: vec3(radius * x, y, radius * z),
                normal: vec3(normal.x * x, normal.y, normal.x * z),
            };
            turns.iter().map(corner).collect()
        };
        grid(&[ring(profile[index], index.wrapping_sub(1)), ring(profile[index + 1], index + 1)], material)
    };
    (0..normals.len()).map(band).collect()
}

/// A pipe through `points` with closed ends, bent smoothly at its corners.
pub fn tube(points: &[[f32; 3]], radius: f32, material: MaterialKind) -> Solid {
    let sides = (5.0 + radius * 110.0).min(18.0) as usize;
    let path: Vec<Vec3> = rounded(points, 3.0 * radius).into_iter().map(Vec3::from).collect();
    let heading = |i: usize| (path[(i + 1).min(path.len() - 1)] - path[i.saturating_sub(1)]).normalize();
    let mut across = heading(0).cross(&Vec3::ith(heading(0).iamin(), 1.0)).normalize();
    let ring = |i: usize| -> Vec<Corner> {
        across = (across - heading(i) * across.dot(&heading(i))).normalize();
        let corner = |side: usize| {
            let normal =
                UnitQuaternion::from_scaled_axis(heading(i) * ((side % sides) as f32 * TAU / sides as f32)) * across;
            Corner { position: path[i] + normal * radius, normal }
        };
        (0..=sides).map(corner).collect()
    };
    let rings: Vec<_> = (0..path.len()).map(ring).collect();
    let mut shape = grid(&rings, material);
    for (end, sign) in [(0, -1.0), (path.len() - 1, 1.0)] {
        let cap: Vec<_> =
            rings[end][1..].iter().map(|corner| Corner { normal: heading(end) * sign, ..*corner }).collect();
        shape.polygon(&cap, material);
    }
    shape
}

pub fn rod(from: [f32; 3], to: [f32; 3], radius: f32, material: MaterialKind) -> Solid {
    tube(&[from, to], radius, material)
}

/// A round lamp at the origin that shines along +x: a bright ring, a reflector and a projecting lens, in a case.
pub fn lamp(radius: f32) -> Solid {
    let turned = |profile: &[OutlinePoint], material| {
        lathe(&profile.iter().map(|point| point.map(|x| x * radius)).collect::<Vec<_>>(), 14, material)
    };
    let case = turned(&[[0.0, -0.9], [0.75, -0.65], [1.0, 0.0]], MaterialKind::Trim);
    let ring = turned(&[[1.0, 0.0], [0.97, 0.09], [0.88, 0.1]], MaterialKind::Chrome);
    let bowl = turned(&[[0.88, 0.1], [0.7, -0.08], [0.42, -0.2]], MaterialKind::Lens);
    (case + ring + bowl + turned(&[[0.42, -0.2], [0.36, -0.04], [0.2, 0.06], [0.0, 0.09]], MaterialKind::Lens))
        .yawed(-90.0)
}

//! The tank's wheels and tracks.
//!
//! All that can be seen of them rides with the hull. Unseen wheels under the first and last road wheels of each side
//! find the ground and leave the marks.

use std::sync::Arc;

use crate::assets::built_in::assembly::{axle, both_sides, on_ground, wheel_meshes};
use crate::assets::built_in::kit::MaterialKind::*;
use crate::assets::built_in::kit::*;
use crate::math::{Rgb, Vec2, Vec3, cos, sin, vec2, vec3};
use crate::world::{Mesh, Wheel};

const TRACK_Y: f32 = 1.42;
const TRACK_WIDTH_M: f32 = 0.6;
const TRACK_THICKNESS_M: f32 = 0.08;
const ROAD_WHEEL_M: f32 = 0.35;
const ROAD_WHEELS: usize = 7;
const HALF_BASE_M: f32 = 2.3;
/// The idler at the front and the sprocket at the back: their distance from the middle, height and radius.
const END_WHEEL: [f32; 3] = [3.15, 0.85, 0.3];

pub fn wheels(paint: Rgb) -> Vec<Wheel> {
    let axle_z = ROAD_WHEEL_M + TRACK_THICKNESS_M;
    let carried = |meshes: &[Arc<Mesh>; 2], x: f32, z: f32, radius_m: f32| {
        let center = vec3(x, TRACK_Y, z);
        axle(Some(meshes), Wheel { mesh: None, center, radius_m, width_m: TRACK_WIDTH_M, steers: false, marks: false })
    };
    let mut wheels =
        [HALF_BASE_M, -HALF_BASE_M].map(|x| axle(None, on_ground(x, TRACK_Y, axle_z, TRACK_WIDTH_M, false))).concat();
    let road_wheel = wheel_meshes(&disc_wheel(ROAD_WHEEL_M, false), ROAD_WHEEL_M, paint);
    for index in 0..ROAD_WHEELS {
        let x = HALF_BASE_M * (1.0 - 2.0 * index as f32 / (ROAD_WHEELS - 1) as f32);
        wheels.extend(carried(&road_wheel, x, axle_z, ROAD_WHEEL_M));
    }
    let [x, z, radius] = END_WHEEL;
    for (x, toothed) in [(x, false), (-x, true)] {
        wheels.extend(carried(&wheel_meshes(&disc_wheel(radius, toothed), radius, paint), x, z, radius));
    }
    wheels.extend(carried(&both_sides(track(axle_z, paint)), 0.0, axle_z, ROAD_WHEEL_M));
    wheels
}

fn disc_wheel(r: f32, toothed: bool) -> [SpinPart; 2] {
    const SEGMENTS: usize = 28;
    const BOLTS: usize = 11;
    let tire = lathe(&[[0.0, -0.22], [r, -0.22], [r, 0.21], [0.97 * r, 0.23], [0.85 * r, 0.23]], SEGMENTS, Rubber);
    let dish = [[0.85, 0.235], [0.8, 0.235], [0.74, 0.14], [0.5, 0.13], [0.3, 0.16], [0.26, 0.24], [0.0, 0.255]];
    let mut bolt = rod([0.42 * r, 0.13, 0.0], [0.42 * r, 0.175, 0.0], 0.016, Steel);
    if toothed {
        bolt +=
            prism(&[[0.8 * r, -0.06], [1.25 * r, -0.02], [1.25 * r, 0.02], [0.8 * r, 0.06]], [0.23, 0.27], 0.0, Steel);
    }
    [
        SpinPart::Round(tire + lathe(&dish.map(|[radius, y]| [radius * r, y]), SEGMENTS, FlatPaint)),
        SpinPart::ring(bolt, BOLTS),
    ]
}

/// The middle of the track, in x and z. It runs forward along the top.
fn track_line() -> Vec<Vec2> {
    let [x, z, radius] = END_WHEEL;
    let low = ROAD_WHEEL_M + TRACK_THICKNESS_M;
    let wheels = [
        (vec2(x, z), radius),
        (vec2(HALF_BASE_M, low), ROAD_WHEEL_M),
        (vec2(-HALF_BASE_M, low), ROAD_WHEEL_M),
        (vec2(-x, z), radius),
    ];
    // The farthest point of any wheel in each direction lies on the band round them all.
    let farthest = |step: usize| {
        let angle = (step as f32 + 0.5) * 3f32.to_radians();
        let out = vec2(sin(angle), cos(angle));
        let points = wheels.map(|(center, radius)| center + out * (radius + TRACK_THICKNESS_M / 2.0));
        points.into_iter().fold(points[0], |best, point| if point.dot(&out) > best.dot(&out) { point } else { best })
    };
    (0..=120).map(|step| farthest(step % 120)).collect()
}

/// The links of the left track, about a point `center_z` high. In one period each slides to where the next was.
fn track(center_z: f32, paint: Rgb) -> Mesh {
    const LINKS: usize = 80;
    let line = track_line();
    let pitch = line.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f32>() / LINKS as f32;
    let pin = |link: usize| {
        let mut left = (link % LINKS) as f32 * pitch;
        for pair in line.windows(2) {
            let length = (pair[1] - pair[0]).norm();
            if left <= length {
                return pair[0].lerp(&pair[1], left / length);
            }
            left -= length;
        }
        line[0]
    };
    let (half, thick) = (TRACK_WIDTH_M / 2.0, TRACK_THICKNESS_M / 2.0);
    let plate = block([0.06 * pitch, 0.0, -thick], [0.94 * pitch, half - 0.03, 0.3 * thick], 0.0, Steel);
    let pad = block([0.2 * pitch, 0.03, 0.0], [0.8 * pitch, half - 0.06, thick], 0.0, Rubber);
    let connector = block([-0.28 * pitch, half - 0.035, -0.7 * thick], [0.28 * pitch, half, 0.5 * thick], 0.0, Steel);
    let link = bake(
        &[SpinPart::Ring((plate + pad + connector).paired(), 1)],
        &Solid::default(),
        paint,
        &Weathering::Wheel { radius_m: 0.01 },
    );

    let mut mesh =
        Mesh { materials: link.materials.clone(), cycles: link.cycles.clone(), one_sided: true, ..Mesh::default() };
    let frames: Vec<_> = (0..=LINKS)
        .map(|index| (pin(index) - vec2(0.0, center_z), (pin(index + 1) - pin(index)).normalize()))
        .collect();
    let turn = |v: Vec3, ahead: Vec2| vec3(v.x * ahead.x - v.z * ahead.y, v.y, v.x * ahead.y + v.z * ahead.x);
    let place = |v: Vec3, (at, ahead): (Vec2, Vec2)| turn(v, ahead) + vec3(at.x, 0.0, at.y);
    for pair in frames.windows(2) {
        let first = mesh.vertices.len() as u32;
        mesh.triangles.extend(link.triangles.iter().map(|triangle| triangle.map(|vertex| first + vertex)));
        mesh.triangle_materials.extend(&link.triangle_materials);
        for mut vertex in link.vertices.iter().copied() {
            mesh.cycles[0].advance.push(place(vertex.position, pair[1]) - place(vertex.position, pair[0]));
            (vertex.position, vertex.normal) = (place(vertex.position, pair[0]), turn(vertex.normal, pair[0].1));
            mesh.vertices.push(vertex);
        }
    }
    let cycle = &mut mesh.cycles[0];
    (cycle.vertices, cycle.triangles, cycle.period_rad) =
        (0..mesh.vertices.len(), 0..mesh.triangles.len(), pitch / ROAD_WHEEL_M);
    mesh
}

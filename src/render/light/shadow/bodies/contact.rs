//! The sky that a body hides from the ground under and round it.
//!
//! Its first piece is baked into a map once. The others, which are wheels and move, count as ellipsoids.

use std::f32::consts::PI;
use std::sync::Arc;

use nalgebra::Matrix3;

use super::BodyCache;
use crate::math::simd::*;
use crate::math::{Bounds, Pose, Vec2, Vec3, cos, parallel, place, sin, smoothstep, vec2, vec3};
use crate::render::visibility::raster::Prepared;
use crate::world::{Body, Edges, Mesh, Piece, Texture};

/// Cells along the longer side of a map.
const CELLS: f32 = 96.0;
const DIRECTIONS: usize = 96;
/// Light that the ground and the underside pass between them keeps the darkest place from black.
const DARKEST: f32 = 0.06;

pub struct ContactShadow {
    footprint: Arc<OcclusionMap>,
    frame: LocalFrame,
    /// Each frame maps a wheel's ellipsoid to the unit sphere.
    wheels: Vec<LocalFrame>,
    /// The box around all that the body darkens.
    pub bounds: Bounds,
}

struct LocalFrame {
    origin: Vec3,
    matrix: Matrix3<f32>,
}

impl LocalFrame {
    fn new(pose: &Pose, center: Vec3, unit: Vec3) -> Self {
        let rotation = pose.rotation.to_rotation_matrix().into_inner().transpose();
        Self {
            origin: place(pose, center),
            matrix: Matrix3::from_diagonal(&unit.map(|x| 1.0 / x.max(1e-3))) * rotation,
        }
    }

    #[inline(always)]
    fn locate<S: Simd>(&self, points: V3<S>) -> V3<S> {
        (points - self.origin).transformed(&self.matrix)
    }
}

impl ContactShadow {
    /// The body must have a piece.
    pub fn new(body: &Body, cache: &BodyCache) -> Self {
        let footprint = cache.footprints.get(&body.pieces[0].mesh, OcclusionMap::new);
        let (pose, scale) = (&body.pieces[0].world_from_piece.middle, body.pieces[0].scale);
        let (corner, cell_m) = (footprint.corner * scale, footprint.cell * scale);
        let frame = LocalFrame::new(pose, corner.push(0.0), Vec3::repeat(cell_m));
        let wheel = |piece: &Piece| {
            let bounds = cache.meshes.get(&piece.mesh, Prepared::new).bounds;
            // A tyre is fuller across its width than an ellipsoid.
            let half = bounds.size().component_mul(&vec3(0.5, 0.85, 0.5));
            LocalFrame::new(&piece.world_from_piece.middle, bounds.center() * piece.scale, half * piece.scale)
        };
        let wheels = body.pieces[1..].iter().filter(|piece| !piece.mesh.vertices.is_empty()).map(wheel).collect();
        let map = &footprint.hidden;
        let (min, size) = (
            corner.push(-footprint.reach_cells() * cell_m),
            vec3(map.columns as f32, map.rows as f32, 2.0 * footprint.reach_cells()),
        );
        let bounds =
            Bounds::around(Bounds { min, max: min + size * cell_m }.corners().map(|corner| place(pose, corner)));
        Self { footprint, frame, wheels, bounds }
    }

    #[inline(always)]
    pub fn visibility<S: Simd>(&self, points: V3<S>) -> F<S> {
        let (at, map) = (self.frame.locate(points), &self.footprint.hidden);
        let (x, y) = (map.columns as f32 / 2.0, map.rows as f32 / 2.0);
        let near = ((at.x - x).abs() - x)
            .max((at.y - y).abs() - y)
            .max(at.z.abs() - self.footprint.reach_cells())
            .simd_lt(0.0);
        if near.any_true() { self.nearby(points, at, near) } else { splat(points.x.simd, 1.0) }
    }

    #[inline(never)]
    fn nearby<S: Simd>(&self, points: V3<S>, at: V3<S>, near: Mask<S>) -> F<S> {
        outlined!(at.x.simd, {
            let [hidden, fade, ..] = self.footprint.hidden.sample(at.x, at.y);
            let height = self.footprint.height_cells;
            let level = at.z.smoothstep(height, 0.3 * height) * at.z.smoothstep(-self.footprint.reach_cells(), 0.0);
            let mut open = 1.0 - hidden * level;
            for wheel in &self.wheels {
                // A unit sphere hides cos / distance^2 of the sky from level ground.
                let from = wheel.locate(points);
                let squared = from.dot(from).max(1.0);
                open *= 1.0 - (-from.z / (squared * squared.sqrt())).saturate();
            }
            1.0 - ((1.0 - open) * fade * (1.0 - DARKEST)).mask(near)
        })
    }
}

/// The fraction of the sky, weighted by the cosine, that a mesh hides from the plane z = 0.
pub struct OcclusionMap {
    /// The hidden fraction, and a factor that falls to nothing at the map's edge.
    hidden: Texture,
    /// The corner and the cell are in the mesh's units.
    corner: Vec2,
    cell: f32,
    height_cells: f32,
}

impl OcclusionMap {
    /// How far below the mesh's own ground, as when a vehicle jumps, the shadow has faded away.
    #[inline(always)]
    fn reach_cells(&self) -> f32 {
        1.5 * self.height_cells
    }

    fn new(mesh: &Mesh) -> Self {
        let bounds = mesh.bounds().union(Bounds::around(mesh.vertices.is_empty().then(Vec3::zeros)));
        let height_m = bounds.max.z.max(1e-3);
        let margin_m = (1.6 * height_m).min(2.0 * bounds.size().xy().max()).max(1e-3);
        let size = bounds.size().xy().add_scalar(2.0 * margin_m);
        let (corner, cell_m) = (bounds.min.xy().add_scalar(-margin_m), size.max() / CELLS);
        let [columns, rows] = [size.x, size.y].map(|side| (side / cell_m) as usize + 2);
        let spans = column_spans(mesh, corner, cell_m, columns, rows);
        let shadows: Vec<_> = parallel::map(0..DIRECTIONS, |index| shadow(&spans, columns, index));
        let counts = Texture::from_fn(columns, rows, Edges::Extend, |x, y| {
            [shadows.iter().filter(|shadow| shadow[y * columns + x]).count() as f32 / DIRECTIONS as f32; 4]
        });
        let hidden = Texture::from_fn(columns, rows, Edges::Extend, |x, y| {
            let round = (0..9).map(|i| counts.at(x as isize + i % 3 - 1, y as isize + i / 3 - 1)[0]);
            let to_edge =
                |at: usize, count: usize| smoothstep(0.0, 0.6 * margin_m / cell_m, at.min(count - 1 - at) as f32);
            [round.sum::<f32>() / 9.0, to_edge(x, columns) * to_edge(y, rows), 0.0, 0.0]
        });
        Self { hidden, corner, cell: cell_m, height_cells: height_m / cell_m }
    }
}

/// The lowest and highest of the mesh over each cell, in cells. Where there is nothing the first is the greater.
fn column_spans(mesh: &Mesh, corner: Vec2, cell_m: f32, columns: usize, rows: usize) -> Vec<[f32; 2]> {
    let mut spans = vec![[f32::MAX, f32::MIN]; columns * rows];
    for triangle in &mesh.triangles {
        let [a, b, c] = triangle.map(|vertex| (mesh.vertices[vertex as usize].position - corner.push(0.0)) / cell_m);
        let steps = (1.5 * (b - a).xy().amax().max((c - a).xy().amax())) as usize + 1;
        for (i, j) in (0..=steps).flat_map(|i| (0..=steps - i).map(move |j| (i, j))) {
            let point = a + ((b - a) * i as f32 + (c - a) * j as f32) / steps as f32;
            if let Some([low, high]) = spans.get_mut((point.y + 0.5) as usize * columns + (point.x + 0.5) as usize) {
                (*low, *high) = (low.min(point.z), high.max(point.z));
            }
        }
    }
    spans
}

/// The cells from which the `index`-th direction of a Fibonacci spiral over the sky is hidden.
fn shadow(spans: &[[f32; 2]], columns: usize, index: usize) -> Vec<bool> {
    let sine_squared = (index as f32 + 0.5) / DIRECTIONS as f32;
    let (tangent, bearing) = ((sine_squared / (1.0 - sine_squared)).sqrt(), index as f32 * PI * (3.0 - 5f32.sqrt()));
    let along = vec2(cos(bearing), sin(bearing));
    let mut hidden = vec![false; spans.len()];
    for (cell, [low, high]) in spans.iter().enumerate().filter(|(_, span)| span[1] > 0.0) {
        let from = vec2((cell % columns) as f32 + 0.5, (cell / columns) as f32 + 0.5);
        let (first, last) = (low.max(0.0) * tangent, (high * tangent).min(2.0 * CELLS));
        for step in 0..=(last - first) as usize {
            let to = from + along * (first + step as f32);
            if to.min() < 0.0 || to.x >= columns as f32 || to.y >= (spans.len() / columns) as f32 {
                break;
            }
            hidden[to.y as usize * columns + to.x as usize] = true;
        }
    }
    hidden
}

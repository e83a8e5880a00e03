//! Makes a mesh's surfels: one for each cell of a grid, and each of the six ways that the triangles in it face.

use std::sync::Arc;

use super::Surfel;
use crate::math::simd::*;
use crate::math::{Bounds, Rgb, Vec2, Vec3, parallel};
use crate::render::common::cache::Memo;
use crate::render::trace::triangles::{TriangleBvh, TriangleHit, corners, is_solid};
use crate::world::Mesh;

/// Cells start this far from the mesh's origin, so that no face at a round coordinate lies between two.
const SHIFT: f32 = 0.314_7;
/// No side of the grid has more cells, whatever box a body claims to have.
const MAX_CELLS: f32 = 160.0;
/// Rays that decide whether a surfel can be seen from outside.
const OPENNESS_RAYS: usize = 2 * LANES;
const MIN_OPENNESS: f32 = 0.015;
const NONE: u32 = u32::MAX;

pub struct MeshSurfels {
    /// In the mesh's frame and units.
    pub surfels: Vec<Surfel>,
    grid: SurfelGrid,
    /// The surfel of each of the grid's slots.
    slots: Vec<u32>,
    /// For each number of rays that was asked for.
    own_hits: Memo<usize, Vec<OwnHits>>,
}

/// Where sixteen of a surfel's rays meet its own mesh. That never changes, and is most of what they meet.
pub struct OwnHits {
    /// In the mesh's units, and huge for a ray that gets out.
    pub distances: Lanes,
    surfels: [u32; LANES],
}

impl OwnHits {
    #[inline(always)]
    pub fn surfel(&self, lane: usize) -> Option<usize> {
        Some(self.surfels[lane]).filter(|&index| index != NONE).map(|index| index as usize)
    }
}

struct SurfelGrid {
    per_unit: f32,
    first: Vec3,
    size: [usize; 3],
}

/// Which of six ways a vector mostly points: twice the axis, and one more if it is against it.
#[inline(always)]
fn side_of(vector: Vec3) -> usize {
    let (x, y, z) = (vector.x.abs(), vector.y.abs(), vector.z.abs());
    let axis = if z >= x && z >= y { 2 } else { usize::from(y > x) };
    2 * axis + usize::from(vector[axis] < 0.0)
}

/// Any square of four cells has one of each class. They take different rays, so a filter over them has four times as
/// many.
pub fn class_of([x, y, z]: [usize; 3]) -> u8 {
    ((x + y) % 2 + 2 * ((y + z) % 2)) as u8
}

impl SurfelGrid {
    #[inline(always)]
    fn in_cells(&self, point: Vec3) -> Vec3 {
        (point * self.per_unit).add_scalar(SHIFT) - self.first
    }

    #[inline(always)]
    fn cell(&self, point: Vec3) -> [usize; 3] {
        let (at, [columns, rows, layers]) = (self.in_cells(point), self.size);
        [
            (at.x as u32 as usize).min(columns - 1),
            (at.y as u32 as usize).min(rows - 1),
            (at.z as u32 as usize).min(layers - 1),
        ]
    }

    #[inline(always)]
    fn slot(&self, point: Vec3, face: Vec3) -> usize {
        let [x, y, z] = self.cell(point);
        ((z * self.size[1] + y) * self.size[0] + x) * 6 + side_of(face)
    }
}

impl MeshSurfels {
    pub fn new(mesh: &Mesh, bvhs: &[TriangleBvh], cell: f32) -> Self {
        let bounds = if mesh.vertices.is_empty() { Bounds::around([Vec3::zeros()]) } else { mesh.bounds() };
        let cell = cell.max(bounds.size().max() / MAX_CELLS);
        let first = (bounds.min / cell).add_scalar(SHIFT).map(f32::floor);
        let size = [0, 1, 2].map(|axis| (bounds.size()[axis] / cell) as usize + 2);
        let grid = SurfelGrid { per_unit: 1.0 / cell, first, size };
        let mut slots = vec![NONE; 6 * size.iter().product::<usize>()];
        let mut sums: Vec<SurfelSum> = Vec::new();
        for triangle in (0..mesh.triangles.len()).filter(|&triangle| is_solid(mesh, triangle)) {
            sample_triangle(mesh, triangle, 0.5 * cell, |sample, face| {
                // A sheet is lit on both sides.
                for sign in [1.0, -1.0] {
                    let slot = grid.slot(sample.position, face * sign);
                    if slots[slot] == NONE {
                        slots[slot] = sums.len() as u32;
                        sums.push(SurfelSum { slot, total: Surfel::default(), prominence: f32::MIN });
                    }
                    sums[slots[slot] as usize].add(&Surfel { normal: sample.normal * sign, ..*sample }, &grid);
                }
            });
        }
        let surfels = parallel::tabulate(sums.len(), 256, |index| sums[index].mean(cell, &grid, bvhs));
        // One deep in a recess may see nothing but others that see out.
        let mut exposures = Vec::from_iter(surfels.iter().map(|(surfel, _)| surfel.openness));
        for _ in 0..3 {
            let of_slot = |slot: &u32| exposures.get(slots[*slot as usize] as usize).copied().unwrap_or(0.0);
            let next = |(surfel, met): &(Surfel, Vec<u32>)| {
                surfel.openness + met.iter().map(of_slot).sum::<f32>() * (0.7 / OPENNESS_RAYS as f32)
            };
            exposures = surfels.iter().map(next).collect();
        }
        let mut kept = Vec::new();
        for ((sum, (surfel, _)), openness) in sums.iter().zip(surfels).zip(exposures) {
            slots[sum.slot] = if openness > MIN_OPENNESS { kept.len() as u32 } else { NONE };
            kept.extend((openness > MIN_OPENNESS).then_some(Surfel { openness, ..surfel }));
        }
        Self { surfels: kept, grid, slots, own_hits: Memo::default() }
    }

    /// Each surfel's `rays` in turn.
    pub fn own_hits(&self, bvhs: &[TriangleBvh], rays: usize) -> Arc<Vec<OwnHits>> {
        let packets = rays / LANES;
        let packet = |index: usize| {
            let (distances, hits) = trace(&self.surfels[index / packets], index % packets * LANES, rays, bvhs);
            OwnHits {
                distances,
                surfels: hits.map(|hit| hit.map_or(NONE, |hit| self.slots[self.grid.slot(hit.in_mesh, hit.face)])),
            }
        };
        self.own_hits.get(rays, || parallel::tabulate(self.surfels.len() * packets, 256, packet))
    }

    #[inline(always)]
    pub fn find(&self, point: Vec3, face: Vec3) -> Option<usize> {
        Some(self.slots[self.grid.slot(point, face)]).filter(|&index| index != NONE).map(|index| index as usize)
    }
}

/// The samples of one slot, each times its area, but for the position.
struct SurfelSum {
    slot: usize,
    total: Surfel,
    prominence: f32,
}

impl SurfelSum {
    fn add(&mut self, sample: &Surfel, grid: &SurfelGrid) {
        let (total, area) = (&mut self.total, sample.area_m2);
        total.area_m2 += area;
        total.normal += sample.normal * area;
        total.albedo += sample.albedo * area;
        total.emission += sample.emission * area;
        total.ambient_occlusion += sample.ambient_occlusion * area;
        // It stands on the outermost layer, near the middle of its cell. A lining behind a panel gets no light.
        let (side, mut within) = (self.slot % 6, grid.in_cells(sample.position).map(|at| at - at.floor() - 0.5));
        let outward = std::mem::take(&mut within[side / 2]) * if side % 2 == 0 { 1.0 } else { -1.0 };
        let prominence = outward - within.norm_squared();
        if prominence > self.prominence {
            (self.prominence, total.position) = (prominence, sample.position);
        }
    }

    /// The surfel, and the slots that its rays meet.
    fn mean(&self, cell: f32, grid: &SurfelGrid, bvhs: &[TriangleBvh]) -> (Surfel, Vec<u32>) {
        let (total, per_area) = (&self.total, 1.0 / self.total.area_m2.max(1e-30));
        let normal = (total.normal * per_area).try_normalize(1e-6).unwrap_or(Vec3::z());
        let tangent = Vec3::z().cross(&normal).try_normalize(1e-3).unwrap_or(Vec3::x());
        // Lifted off the facets round it, whose normals differ from the mean.
        let position = total.position + normal * (0.06 * cell);
        let surfel = Surfel {
            position,
            normal,
            tangent,
            // Layers behind the outermost do not count.
            area_m2: total.area_m2.min(1.5 * cell * cell),
            albedo: total.albedo * per_area,
            emission: total.emission * per_area,
            ambient_occlusion: total.ambient_occlusion * per_area,
            openness: 1.0,
            class: class_of(grid.cell(total.position)),
        };
        let packets = (0..OPENNESS_RAYS).step_by(LANES).map(|first| trace(&surfel, first, OPENNESS_RAYS, bvhs).1);
        let hits = Vec::from_iter(packets.flatten().flatten());
        // One inside a solid part would take the light of that part's skin from behind.
        let buried =
            hits.len() == OPENNESS_RAYS && hits.iter().filter(|hit| hit.from_behind).count() > OPENNESS_RAYS / 2;
        let met = hits.iter().filter(|_| !buried).map(|hit| grid.slot(hit.in_mesh, hit.face) as u32).collect();
        (Surfel { openness: 1.0 - hits.len() as f32 / OPENNESS_RAYS as f32, ..surfel }, met)
    }
}

/// How far sixteen of a surfel's `count` rays go in its mesh, and what they meet.
fn trace(surfel: &Surfel, first: usize, count: usize, bvhs: &[TriangleBvh]) -> (Lanes, [Option<TriangleHit>; LANES]) {
    let (mut hits, mut stack) = ([None; LANES], Vec::with_capacity(64));
    vectorized!(|s| {
        let (rays, mut limit) = (surfel.rays(s, first, count), splat(s, 1e12));
        for bvh in bvhs {
            bvh.intersect(&rays, &mut limit, &mut stack, |lane, hit| hits[lane] = Some(hit));
        }
        (*limit, hits)
    })
}

/// Calls `take` with points at most `step` apart, in rows along the triangle's longest edge, and with its face.
fn sample_triangle(mesh: &Mesh, triangle: usize, step: f32, mut take: impl FnMut(&Surfel, Vec3)) {
    let points = corners(mesh, triangle);
    let face = (points[1] - points[0]).cross(&(points[2] - points[0]));
    let Some(normal) = face.try_normalize(1e-20) else { return };
    let length = |edge: usize| (points[(edge + 1) % 3] - points[edge]).norm();
    let longest = (0..3).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0);
    let vertices = [0, 1, 2].map(|corner| &mesh.vertices[mesh.triangles[triangle][(longest + corner) % 3] as usize]);
    let material = mesh.material(triangle);
    let rows = (face.norm() / length(longest) / step) as usize + 1;
    for up in (0..rows).map(|row| (row as f32 + if rows == 1 { 1.0 / 3.0 } else { 0.5 }) / rows as f32) {
        let count = (length(longest) * (1.0 - up) / step) as usize + 1;
        let area_m2 = face.norm() * if rows == 1 { 0.5 } else { 1.0 - up } / (rows * count) as f32;
        for along in (0..count).map(|index| (index as f32 + 0.5) / count as f32) {
            let mut sample = Surfel { normal, area_m2, ..Surfel::default() };
            let (mut uvs, mut color) = ([Vec2::zeros(); 2], Rgb::zeros());
            for (vertex, weight) in vertices.iter().zip([(1.0 - along) * (1.0 - up), along * (1.0 - up), up]) {
                sample.position += vertex.position * weight;
                sample.ambient_occlusion += vertex.ambient_occlusion * weight;
                uvs = [0, 1].map(|set| uvs[set] + vertex.uvs[set] * weight);
                color += vertex.color.linear() * weight;
            }
            sample.albedo = material.albedo_at(uvs).component_mul(&color).inf(&Rgb::repeat(1.0));
            let [red, green, blue, _] = material.emission_map.as_ref().map_or([1.0; 4], |map| map.nearest(uvs));
            sample.emission = material.emission.component_mul(&Rgb::new(red, green, blue));
            take(&sample, face);
        }
    }
}

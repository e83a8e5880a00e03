//! The terrain as one mesh without cracks: a quadtree that is split where it strays, the more so near the action.

use std::collections::{BTreeMap, BTreeSet};

use crate::math::{Area, Rgb, Vec2, lerp, parallel, vec2};
use crate::world::{Material, Mesh, Terrain, Vertex};

/// Corners are counted in these. The smallest square is two of them wide, so that its middle is one too.
const UNIT_M: f32 = 1.0 / 16.0;
/// The ground goes on this far beyond the action.
const HORIZON_M: f32 = 30_000.0;
/// How far a square may stray from the terrain at the action, and how much more for each metre from there.
const TOLERANCE: (f32, f32) = (0.01, 0.001);
/// A square that is wider than this, and than its distance, is split without a look: its samples could miss a dune.
const MAX_NEAR_M: f32 = 8.0;
/// Where more are needed, the tolerance is doubled.
const MAX_SQUARES: usize = 300_000;
const MAX_PLACES: usize = 256;

/// Where the camera and the bodies go, as the cells of a grid that is coarsened to keep them few.
pub struct Action {
    cell_m: f32,
    cells: BTreeSet<[i32; 2]>,
}

impl Default for Action {
    fn default() -> Self {
        Self { cell_m: 4.0, cells: BTreeSet::new() }
    }
}

impl Action {
    pub fn add(&mut self, at: Vec2) {
        // Nothing is drawn so far out, and corners must fit in integers.
        self.cells.insert([at.x, at.y].map(|along| (along.clamp(-1e7, 1e7) / self.cell_m).floor() as i32));
        while self.cells.len() > MAX_PLACES {
            self.cells = self.cells.iter().map(|cell| cell.map(|index| index >> 1)).collect();
            self.cell_m *= 2.0;
        }
    }

    fn places(&self) -> Vec<Area> {
        let middle = |cell: &[i32; 2]| Vec2::from(cell.map(|index| (index as f32 + 0.5) * self.cell_m));
        self.cells.iter().map(|cell| Area::around(middle(cell), self.cell_m / 2.0)).collect()
    }
}

#[derive(Clone, Copy)]
struct Square {
    corner: [i32; 2],
    side: i32,
}

fn in_metres(point: [i32; 2]) -> Vec2 {
    Vec2::from(point.map(|units| units as f32 * UNIT_M))
}

impl Square {
    /// Anticlockwise from above.
    fn corners(self) -> [[i32; 2]; 4] {
        [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[x, y]| [self.corner[0] + x * self.side, self.corner[1] + y * self.side])
    }

    fn quarters(self) -> [Self; 4] {
        let side = self.side / 2;
        Self { side, ..self }.corners().map(|corner| Self { corner, side })
    }

    fn is_too_coarse(self, terrain: &Terrain, places: &[Area], slack: f32) -> bool {
        const STEPS: usize = 4;
        let (min, side_m) = (in_metres(self.corner), self.side as f32 * UNIT_M);
        let gap = |place: &Area| (place.min - min).add_scalar(-side_m).sup(&(min - place.max)).sup(&Vec2::zeros());
        let distance_m = places.iter().map(|place| gap(place).norm_squared()).fold(f32::MAX, f32::min).sqrt();
        if side_m > distance_m.max(MAX_NEAR_M) * slack {
            return true;
        }
        let within = |index: usize| vec2((index % (STEPS + 1)) as f32, (index / (STEPS + 1)) as f32) / STEPS as f32;
        let points: [Vec2; (STEPS + 1) * (STEPS + 1)] = std::array::from_fn(|index| min + within(index) * side_m);
        let heights = terrain.heights_under(&points);
        let [first, right, above, last] = [0, STEPS, STEPS * (STEPS + 1), points.len() - 1].map(|index| heights[index]);
        // Its two triangles meet along the diagonal from the first corner.
        let meshed = |at: Vec2| {
            let off_diagonal = if at.x > at.y { right } else { above };
            lerp(first, last, at.min()) + (at.x - at.y).abs() * (off_diagonal - first)
        };
        let tolerance_m = (TOLERANCE.0 + TOLERANCE.1 * distance_m) * slack;
        heights.iter().enumerate().any(|(index, height)| (height - meshed(within(index))).abs() > tolerance_m)
    }
}

/// `None` if they would be too many.
fn squares(terrain: &Terrain, places: &[Area], slack: f32) -> Option<Vec<Square>> {
    let all = places.iter().fold(Area::EMPTY, |all, &place| all.union(place));
    let half = ((((all.max - all.min).max() / 2.0 + HORIZON_M) / UNIT_M) as u32).next_power_of_two() as i32;
    let corner = ((all.min + all.max) / 2.0).map(|middle_m| (middle_m.round() / UNIT_M) as i32 - half).into();
    let (mut done, mut open) = (Vec::new(), vec![Square { corner, side: 2 * half }]);
    while !open.is_empty() {
        let is_split = |index: usize| open[index].side > 2 && open[index].is_too_coarse(terrain, places, slack);
        let splits = parallel::tabulate(open.len(), 256, is_split);
        for (square, is_split) in std::mem::take(&mut open).into_iter().zip(splits) {
            if is_split { open.extend(square.quarters()) } else { done.push(square) }
        }
        if done.len() + open.len() > MAX_SQUARES {
            return None;
        }
    }
    Some(done)
}

/// The points of the mesh, each with its number.
#[derive(Default)]
struct GroundPoints {
    numbers: BTreeMap<[i32; 2], u32>,
    /// Each with the side of the smallest square at it.
    all: Vec<([i32; 2], i32)>,
}

impl GroundPoints {
    fn add(&mut self, point: [i32; 2], side: i32) -> u32 {
        let number = *self.numbers.entry(point).or_insert(self.all.len() as u32);
        match self.all.get_mut(number as usize) {
            Some((_, smallest)) => *smallest = side.min(*smallest),
            None => self.all.push((point, side)),
        }
        number
    }

    /// Adds `from`, and the corners that smaller neighbours have on the way to `to`.
    fn trace(&self, from: [i32; 2], to: [i32; 2], outline: &mut Vec<u32>) {
        let middle = [0, 1].map(|axis| from[axis].midpoint(to[axis]));
        if middle != from && middle != to && self.numbers.contains_key(&middle) {
            self.trace(from, middle, outline);
            self.trace(middle, to, outline);
        } else {
            outline.push(self.numbers[&from]);
        }
    }
}

pub fn mesh(terrain: &Terrain, action: &Action, color: Rgb) -> Mesh {
    let places = action.places();
    let squares =
        (0..32).find_map(|doublings| squares(terrain, &places, (1u32 << doublings) as f32)).unwrap_or_default();
    let mut points = GroundPoints::default();
    for square in &squares {
        square.corners().into_iter().for_each(|corner| _ = points.add(corner, square.side));
    }
    let outlines = parallel::tabulate(squares.len(), 1024, |index| {
        let (corners, mut outline) = (squares[index].corners(), Vec::new());
        (0..4).for_each(|side| points.trace(corners[side], corners[(side + 1) % 4], &mut outline));
        outline
    });
    let mut triangles = Vec::new();
    for (square, outline) in squares.iter().zip(outlines) {
        if let [a, b, c, d] = outline[..] {
            triangles.extend([[a, b, c], [a, c, d]]);
        } else {
            let middle = points.add(square.quarters()[2].corner, square.side);
            triangles.extend((0..outline.len()).map(|i| [middle, outline[i], outline[(i + 1) % outline.len()]]));
        }
    }
    let vertices = parallel::tabulate(points.all.len(), 1024, |index| {
        let (at, side_m) = (in_metres(points.all[index].0), points.all[index].1 as f32 * UNIT_M);
        Vertex::new(at.push(terrain.height(at)), terrain.normal(at, side_m))
    });
    let materials = vec![Material { specular: 0.0, roughness: 1.0, ..Material::matte(color) }];
    Mesh { vertices, triangle_materials: vec![0; triangles.len()], triangles, materials, ..Mesh::default() }
}

//! A sparse grid of dust, kept as small bricks of cells, and the step in which cells share it with their neighbours.
//!
//! Whatever a cell gives to a neighbour it loses itself. The paper's cells keep it, and need a fade six times as fast
//! as the spread to stay finite.

use std::collections::HashMap;

use crate::math::Vec3;

const SIDE: usize = 4;
/// A brick gains a neighbour once a cell on that face has this optical depth. Until then the face is a wall.
const SPILL: f32 = 1e-4;
/// Less is taken as none, since subnormal numbers are slow.
const NEGLIGIBLE_M2: f32 = 1e-20;
/// The stability limit on `K dt / dx²`, the fraction that a cell gives to each of its six neighbours in a step.
pub const MAX_DIFFUSION_NUMBER: f32 = 1.0 / 6.0;

pub type CellIndex = [i32; 3];
/// Extinction in m², by z, y and x.
type Brick = [[[f32; SIDE]; SIDE]; SIDE];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Floor {
    /// Nothing passes below z = 0.
    Closed,
    Open,
}

/// Cell `i` spans `i` to `i + 1` times `cell_m`. Bricks keep the order in which they were made, and so do all sums.
#[derive(Clone)]
pub struct CellLattice {
    pub cell_m: f32,
    places: Vec<CellIndex>,
    bricks: Vec<Brick>,
    /// Each brick's neighbours towards -x, +x, -y, +y, -z and +z.
    neighbours: Vec<[Option<u32>; 6]>,
    numbers: HashMap<CellIndex, u32>,
    /// The brick that was last looked up, which is most often the next.
    recent: usize,
}

impl CellLattice {
    pub fn new(cell_m: f32) -> Self {
        let (places, bricks, neighbours, numbers) = Default::default();
        Self { cell_m, places, bricks, neighbours, numbers, recent: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.bricks.is_empty()
    }

    pub fn center(&self, cell: CellIndex) -> Vec3 {
        Vec3::from(cell.map(|i| i as f32 + 0.5)) * self.cell_m
    }

    /// The cells that hold more than this optical depth, with their extinction.
    pub fn cells(&self, min_depth: f32) -> impl Iterator<Item = (CellIndex, f32)> {
        let min_m2 = min_depth * self.cell_m * self.cell_m;
        self.places.iter().zip(&self.bricks).flat_map(move |(place, brick)| {
            let held = brick.as_flattened().as_flattened().iter().enumerate().filter(move |(_, m2)| **m2 > min_m2);
            held.map(move |(i, m2)| {
                let within = [i % SIDE, i / SIDE % SIDE, i / (SIDE * SIDE)];
                ([0, 1, 2].map(|axis| place[axis] * SIDE as i32 + within[axis] as i32), *m2)
            })
        })
    }

    /// Shares dust among the eight cells round a point, which keeps its centre of mass.
    pub fn deposit(&mut self, position: Vec3, extinction_m2: f32) {
        let at = [0, 1, 2].map(|axis| (position[axis] / self.cell_m - 0.5).clamp(-1e9, 1e9));
        let (low, high) = (at.map(|x| x.floor() as i32), at.map(|x| x - x.floor()));
        for corner in 0..8 {
            let [x, y, z] = [0, 1, 2].map(|axis| if corner >> axis & 1 == 1 { high[axis] } else { 1.0 - high[axis] });
            if x * y * z > 0.0 {
                self.add([0, 1, 2].map(|axis| low[axis] + (corner >> axis & 1)), extinction_m2 * (x * y * z));
            }
        }
    }

    /// Adds the dust of a lattice with cells of the same size.
    pub fn absorb(&mut self, other: &Self) {
        other.cells(0.0).for_each(|(cell, m2)| self.add(cell, m2));
    }

    /// The next level of an octree, where each cell holds the dust of its eight children.
    pub fn parents(&self) -> Self {
        let mut parents = Self::new(2.0 * self.cell_m);
        self.cells(0.0).for_each(|(cell, m2)| parents.add(cell.map(|i| i >> 1), m2));
        parents
    }

    /// Makes room beyond each face that dust has reached, up to `max_bricks`. Past that it piles up, and none is lost.
    pub fn grow(&mut self, floor: Floor, max_bricks: usize) {
        let spill_m2 = SPILL * self.cell_m * self.cell_m;
        for (number, face) in (0..self.bricks.len()).flat_map(|number| (0..6).map(move |face| (number, face))) {
            if self.neighbours[number][face].is_some() || self.bricks.len() >= max_bricks {
                continue;
            }
            let (place, brick, edge) = (beside(self.places[number], face), &self.bricks[number], face % 2 * (SIDE - 1));
            let spills = (0..SIDE * SIDE).map(|i| (i / SIDE, i % SIDE)).any(|(a, b)| match face / 2 {
                0 => brick[a][b][edge] > spill_m2,
                1 => brick[a][edge][b] > spill_m2,
                _ => brick[edge][a][b] > spill_m2,
            });
            if spills && (floor == Floor::Open || place[2] >= 0) {
                self.brick_at(place);
            }
        }
    }

    /// One explicit step of diffusion, after which the fraction `kept` of the dust is left.
    pub fn spread(&mut self, diffusion_number: f32, kept: f32) {
        const LAST: usize = SIDE - 1;
        let spread = |(brick, neighbours): (&Brick, &[Option<u32>; 6])| {
            let [west, east, south, north, below, above] = neighbours.map(|i| i.map(|i| &self.bricks[i as usize]));
            let mut next = Brick::default();
            for (z, layer) in next.iter_mut().enumerate() {
                for (y, next) in layer.iter_mut().enumerate() {
                    // A wall mirrors the cell, so nothing crosses it.
                    let row = brick[z][y];
                    let around = [
                        [west.map_or(row[0], |other| other[z][y][LAST]), row[0], row[1], row[2]],
                        [row[1], row[2], row[3], east.map_or(row[LAST], |other| other[z][y][0])],
                        if y > 0 { brick[z][y - 1] } else { south.map_or(row, |other| other[z][LAST]) },
                        if y < LAST { brick[z][y + 1] } else { north.map_or(row, |other| other[z][0]) },
                        if z > 0 { brick[z - 1][y] } else { below.map_or(row, |other| other[LAST][y]) },
                        if z < LAST { brick[z + 1][y] } else { above.map_or(row, |other| other[0][y]) },
                    ];
                    for (x, next) in next.iter_mut().enumerate() {
                        let gained: f32 = around.iter().map(|other| other[x] - row[x]).sum();
                        let m2 = (row[x] + gained * diffusion_number) * kept;
                        *next = if m2 > NEGLIGIBLE_M2 { m2 } else { 0.0 };
                    }
                }
            }
            next
        };
        self.bricks = self.bricks.iter().zip(&self.neighbours).map(spread).collect();
    }

    fn add(&mut self, cell: CellIndex, extinction_m2: f32) {
        let number = self.brick_at(cell.map(|i| i.div_euclid(SIDE as i32)));
        let [x, y, z] = cell.map(|i| i.rem_euclid(SIDE as i32) as usize);
        self.bricks[number][z][y][x] += extinction_m2;
    }

    /// The number of the brick at `place`, which is made if it is missing.
    fn brick_at(&mut self, place: CellIndex) -> usize {
        if self.places.get(self.recent) != Some(&place) {
            let next = self.places.len() as u32;
            self.recent = *self.numbers.entry(place).or_insert(next) as usize;
            if self.recent == self.places.len() {
                let neighbours = std::array::from_fn(|face| self.numbers.get(&beside(place, face)).copied());
                for (face, other) in (0..6).filter_map(|face| Some((face, neighbours[face]?))) {
                    self.neighbours[other as usize][face ^ 1] = Some(next);
                }
                self.places.push(place);
                self.bricks.push(Brick::default());
                self.neighbours.push(neighbours);
            }
        }
        self.recent
    }
}

fn beside(mut place: CellIndex, face: usize) -> CellIndex {
    place[face / 2] += 2 * (face % 2) as i32 - 1;
    place
}

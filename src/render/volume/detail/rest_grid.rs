//! The rest positions, velocity and density of textured dust at any point, from sparse grids that are fixed in the
//! world.

use std::collections::HashMap;
use std::f32::consts::PI;
use std::hash::{BuildHasherDefault, Hasher};

use super::rest_map::RestMap;
use crate::math::simd::*;
use crate::math::{Bounds, parallel, sin, vec3};
use crate::world::{Medium, REST_LEVELS, RestLayer};

/// A level with less than this fraction of a point's weight is left out there, which saves working out its texture.
const MIN_FRACTION: f32 = 0.14;
/// A level gives way to the others as its texture is stretched, down to this fraction of its weight.
const STRETCHED_WEIGHT: f32 = 0.02;
/// The last channels of a node.
const EXTINCTION: usize = 13;
const ISOTROPY: usize = 14;
const PRESENCE: usize = 15;

/// One grid for each level that holds dust.
pub struct RestGrids(Vec<RestGrid>);

/// What the grids hold at sixteen points.
pub struct RestPoints<S: Simd> {
    /// For each level: its weight, and the displacement times that weight.
    pub levels: [[F<S>; 4]; REST_LEVELS],
    /// The mean extinction over a cell or two.
    pub extinction_per_m: F<S>,
    /// Means that are weighted by extinction.
    pub velocity: V3<S>,
    pub log2_sigma_m: F<S>,
    pub anisotropy: F<S>,
    pub texture: F<S>,
    pub albedo: V3<S>,
    /// How little the rest positions have stretched the texture, from 0 to 1.
    pub isotropy: F<S>,
}

struct RestGrid {
    level: usize,
    cells_per_m: f32,
    /// It is empty beyond this box.
    reach: Bounds,
    /// For each cell that touches dust, the nodes at its corners. Node 0 is empty.
    cells: CellMap<[u32; 8]>,
    /// The level's weight, and the displacement times the presence. Then the extinction per metre times the velocity,
    /// log2 of sigma, anisotropy, texture, albedo and one. Last, the weight times the isotropy, and the presence.
    nodes: Vec<Lanes>,
}

type CellMap<T> = HashMap<u64, T, BuildHasherDefault<CellHasher>>;

/// The standard hasher would take most of the time of a look-up.
#[derive(Default)]
struct CellHasher(u64);

impl Hasher for CellHasher {
    fn write(&mut self, _: &[u8]) {
        unreachable!("the keys are u64");
    }

    #[inline(always)]
    fn write_u64(&mut self, key: u64) {
        self.0 = key.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
    }

    #[inline(always)]
    fn finish(&self) -> u64 {
        self.0
    }
}

/// From a cell's key to that of each of its corners.
const CORNERS: [u64; 8] = [0, 1, 1 << 21, 1 << 21 | 1, 1 << 42, 1 << 42 | 1, 1 << 42 | 1 << 21, 1 << 42 | 1 << 21 | 1];

/// The cells that hold sixteen points, and the trilinear weights of their corners.
struct Located<S: Simd> {
    cell: [I<S>; 3],
    weights: [F<S>; 8],
}

impl<S: Simd> Located<S> {
    #[inline(always)]
    fn new(in_cells: V3<S>) -> Self {
        let ((x, u), (y, v), (z, w)) =
            (in_cells.x.floor_and_rest(), in_cells.y.floor_and_rest(), in_cells.z.floor_and_rest());
        let mut weights = [u; 8];
        for (corner, weight) in weights.iter_mut().enumerate() {
            *weight = [1.0 - u, u][corner & 1] * [1.0 - v, v][corner >> 1 & 1] * [1.0 - w, w][corner >> 2];
        }
        Self { cell: [x, y, z], weights }
    }

    /// Cells that are a million apart may share a key.
    #[inline(always)]
    fn key(&self, lane: usize) -> u64 {
        let [x, y, z] = &self.cell;
        (i64::from(x[lane]) + (i64::from(y[lane]) << 21) + (i64::from(z[lane]) << 42)) as u64
    }
}

impl RestGrids {
    pub fn new(media: &[&Medium], relaxing_rounds: usize) -> Self {
        let mut grids =
            parallel::map(0..REST_LEVELS, |level| vectorized!(|s| RestGrid::new(s, media, level, relaxing_rounds)));
        grids.retain(|grid| !grid.cells.is_empty());
        Self(grids)
    }

    #[inline(never)]
    pub fn at<S: Simd>(&self, points: V3<S>) -> RestPoints<S> {
        let s = points.x.simd;
        outlined!(s, {
            let (mut levels, mut sums) = ([[splat(s, 0.0); 4]; REST_LEVELS], [splat(s, 0.0); LANES]);
            for grid in &self.0 {
                if let Some(level) = grid.add_at(points, &mut sums) {
                    levels[grid.level] = level;
                }
            }
            let sums = transposed_block(sums);
            // A level that is alone still fades out for its reset.
            let per_weight = 1.0 / (sums[0] + sums[EXTINCTION] * 1e-3).max(1e-20);
            let per_sum = 1.0 / sums[EXTINCTION].max(1e-20);
            for grid in &self.0 {
                let level = &mut levels[grid.level];
                let kept = (level[0] * per_weight - MIN_FRACTION).max(0.0) / level[0].max(1e-20);
                for value in level {
                    *value *= kept;
                }
            }
            RestPoints {
                levels,
                // A particle's weights in its levels add up to about this.
                extinction_per_m: sums[EXTINCTION] * (1.0 / 1.5),
                velocity: V3::new(sums[4], sums[5], sums[6]) * per_sum,
                log2_sigma_m: sums[7] * per_sum,
                anisotropy: sums[8] * per_sum,
                texture: sums[9] * per_sum,
                albedo: V3::new(sums[10], sums[11], sums[12]) * per_sum,
                isotropy: sums[ISOTROPY] / sums[0].max(1e-20),
            }
        })
    }
}

impl RestGrid {
    #[inline(always)]
    fn new<S: Simd>(s: S, media: &[&Medium], level: usize, relaxing_rounds: usize) -> Self {
        let cells_per_m = 1.0 / RestLayer::cell_m(level);
        let (mut places, mut cells, mut nodes) = (CellMap::default(), CellMap::default(), vec![[0.0; LANES]]);
        let (mut bounds, mut fade) = (Bounds::EMPTY, 0.0);
        for medium in media {
            let Some(layer) = medium.puffs.rest.iter().find(|layer| layer.level == level) else { continue };
            fade = sin(PI * layer.phase).max(0.0);
            for block in layer.blocks.iter().flatten() {
                let per_m = load(s, &block.extinction_m2).min(1e12) * (cells_per_m * cells_per_m * cells_per_m);
                let mut channels = [per_m; LANES];
                for axis in 0..3 {
                    channels[1 + axis] *= load(s, &block.displacement[axis]);
                    channels[4 + axis] *= load(s, &block.velocity[axis]);
                    channels[10 + axis] *= medium.albedo[axis];
                }
                channels[7] *= load(s, &block.sigma_m).log2();
                (channels[8], channels[9]) =
                    (per_m * medium.anisotropy, per_m * load(s, &block.unmixed) * medium.texture);
                let (particles, at) =
                    (transposed_block(channels), Located::new(V3::load(s, &block.position) * cells_per_m));
                for lane in set_lanes(per_m.simd_gt(0.0)) {
                    let key = at.key(lane);
                    let corners = *cells.entry(key).or_insert_with(|| {
                        bounds = bounds.union(Bounds::around([block.position.map(|axis| axis[lane]).into()]));
                        add_corners(key, &mut places, &mut nodes)
                    });
                    for corner in 0..8 {
                        accumulate(particles[lane] * at.weights[corner][lane], &mut nodes[corners[corner] as usize]);
                    }
                }
            }
        }
        weigh(&mut nodes, &places, cells_per_m, fade, relaxing_rounds);
        for (key, node) in places {
            for (corner, offset) in CORNERS.into_iter().enumerate() {
                cells.entry(key.wrapping_sub(offset)).or_default()[corner] = node;
            }
        }
        Self { level, cells_per_m, reach: bounds.grown(2.0 / cells_per_m), cells, nodes }
    }

    /// Adds each point's sixteen channels to its own of `sums`, and gives its weight and the displacement times that.
    /// `None` if no point is near the dust.
    #[inline(always)]
    fn add_at<S: Simd>(&self, points: V3<S>, sums: &mut [F<S>; LANES]) -> Option<[F<S>; 4]> {
        let (s, from_middle, half) = (points.x.simd, points - self.reach.center(), self.reach.size() / 2.0);
        let within = from_middle.x.abs().simd_lt(half.x)
            & from_middle.y.abs().simd_lt(half.y)
            & from_middle.z.abs().simd_lt(half.z);
        if !within.any_true() {
            return None;
        }
        let (at, mut firsts) = (Located::new(points * self.cells_per_m), [[0.0; 4]; LANES]);
        let (mut last_key, mut corners) = (None, None);
        for lane in set_lanes(within) {
            // Neighbours mostly share a cell.
            if last_key.replace(at.key(lane)) != last_key {
                corners = self.cells.get(&at.key(lane));
            }
            let Some(corners) = corners else { continue };
            let mut sum = splat(s, 0.0);
            for (corner, &node) in corners.iter().enumerate() {
                sum += load(s, &self.nodes[node as usize]) * at.weights[corner][lane];
            }
            let weight = sum[0] / sum[PRESENCE].max(1e-20);
            (sums[lane], firsts[lane]) =
                (sums[lane] + sum, [sum[0], sum[1] * weight, sum[2] * weight, sum[3] * weight]);
        }
        Some(transposed(s, firsts.as_flattened().try_into().expect("sixteen points of four")))
    }
}

/// Turns the first four channels of each node from sums over particles into a weight and a relaxed displacement.
/// `fade` is zero at the level's reset.
fn weigh(nodes: &mut [Lanes], places: &CellMap<u32>, cells_per_m: f32, fade: f32, relaxing_rounds: usize) {
    let mut neighbours = vec![[[0; 2]; 3]; nodes.len()];
    let find = |key: u64| places.get(&key).map_or(0, |&node| node as usize);
    for (&key, &node) in places {
        let beside = |corner: usize| [key.wrapping_sub(CORNERS[corner]), key.wrapping_add(CORNERS[corner])].map(find);
        neighbours[node as usize] = [1, 2, 4].map(beside);
    }
    // A node's presence weighs its displacement. By the extinction itself, all the change from a thick node to a thin
    // one would be squeezed into a sliver of the cell, as a curtain of stripes.
    let presences = Vec::from_iter(nodes.iter().map(|node| node[0].sqrt().sqrt()));
    let mut map = RestMap {
        cells_per_m,
        weights: presences.iter().map(|presence| presence * presence).collect(),
        displacements: nodes.iter().map(|node| vec3(node[1], node[2], node[3]) / node[0].max(1e-20)).collect(),
        neighbours,
    };
    map.relax(relaxing_rounds);
    for (node, (channels, presence)) in nodes.iter_mut().zip(presences).enumerate().skip(1) {
        let isotropy = map.isotropy(node);
        channels[0] *= fade * (isotropy * isotropy + STRETCHED_WEIGHT);
        channels[1..4].copy_from_slice((map.displacements[node] * presence).as_slice());
        (channels[ISOTROPY], channels[PRESENCE]) = (channels[0] * isotropy, presence);
    }
}

/// The nodes at a cell's corners, of which those that are new are made.
fn add_corners(cell: u64, places: &mut CellMap<u32>, nodes: &mut Vec<Lanes>) -> [u32; 8] {
    CORNERS.map(|offset| {
        *places.entry(cell.wrapping_add(offset)).or_insert_with(|| {
            nodes.push([0.0; LANES]);
            nodes.len() as u32 - 1
        })
    })
}

//! What the dust adds to the ground's irradiance by its own glow, less the sky that it hides.
//!
//! The lattice ends with the dust, and its 26 directions would streak the ground, so this gathers from clumps of cells.

use std::collections::BTreeMap;

use super::forward::{ForwardClump, ForwardPeak, ForwardSums};
use super::harmonics::{COUNT, harmonics};
use super::lattice::Lattice;
use super::sweep::LitColumn;
use crate::math::simd::*;
use crate::math::{Vec2, Vec3, parallel};
use crate::world::{Edges, Texture};

/// A clump is this many columns wide, and takes one of these runs of layers.
const CLUMP_COLUMNS: i32 = 4;
const CLUMP_LAYERS: [std::ops::Range<usize>; 6] = [0..2, 2..4, 4..8, 8..12, 12..14, 14..16];
/// The map has a node every this many cells, and reaches this many nodes beyond the dust.
const NODE_CELLS: i32 = 2;
const MARGIN_NODES: i32 = 20;

pub struct Glow {
    map: Texture,
    nodes_per_m: f32,
    first: Vec2,
}

#[derive(Clone, Copy, Default)]
struct Clump {
    extinction_m2: f32,
    /// The position times the extinction. z is the height above the ground.
    position: Vec3,
    /// The harmonics of what it sends out less what it takes in, per steradian.
    intensity: [[f32; COUNT]; 3],
}

impl Glow {
    pub fn new(peak: &ForwardPeak, colors: &[Vec<LitColumn>]) -> Self {
        let lattice = &peak.density.lattice;
        let found =
            parallel::map(groups(lattice).chunks(16), |groups| vectorized!(|s| clumps(s, groups, peak, colors)));
        let (clumps, forward): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        let (clumps, forward) = (clumps.concat(), forward.concat());
        let first = lattice.first.map(|node| node.div_euclid(NODE_CELLS) - MARGIN_NODES);
        let [columns, rows] = lattice.size.map(|nodes| nodes / NODE_CELLS as usize + 2 * MARGIN_NODES as usize + 2);
        let node_m = lattice.cell_m * NODE_CELLS as f32;
        let mut texels = vec![[0.0; 4]; columns * rows];
        parallel::each(texels.chunks_mut(LANES).enumerate(), |(vector, texels)| {
            let place = |part: fn(usize, usize) -> usize| -> Lanes {
                std::array::from_fn(|lane| part(vector * LANES + lane, columns) as f32)
            };
            let (column, row) = (place(|node, columns| node % columns), place(|node, columns| node / columns));
            let irradiance = vectorized!(|s| {
                let (column, row) = (load(s, &column), load(s, &row));
                let inward = column.min(row).min(((columns - 1) as f32 - column).min((rows - 1) as f32 - row));
                let (x, y) = ((column + first[0] as f32) * node_m, (row + first[1] as f32) * node_m);
                let gathered = gather_from(&clumps, x, y, node_m) + peak.irradiance(&forward, x, y, node_m);
                (gathered * inward.smoothstep(0.0, MARGIN_NODES as f32 / 2.0)).to_lanes()
            });
            for (lane, texel) in texels.iter_mut().enumerate() {
                *texel = [irradiance[0][lane], irradiance[1][lane], irradiance[2][lane], 0.0];
            }
        });
        let first = Vec2::from(first.map(|node| node as f32));
        Self { map: Texture { columns, rows, edges: Edges::Extend, texels }, nodes_per_m: 1.0 / node_m, first }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, x: F<S>, y: F<S>) -> V3<S> {
        let (x, y) = (x * self.nodes_per_m - self.first.x, y * self.nodes_per_m - self.first.y);
        let inside =
            x.simd_gt(0.0) & y.simd_gt(0.0) & x.simd_lt(self.map.columns as f32) & y.simd_lt(self.map.rows as f32);
        if inside.any_true() { V3::of_texel(self.map.sample(x, y)) } else { V3::zero(x.simd) }
    }
}

/// The columns of each square of clumps.
fn groups(lattice: &Lattice) -> Vec<Vec<usize>> {
    let mut groups: BTreeMap<[i32; 2], Vec<usize>> = BTreeMap::new();
    for (index, node) in lattice.columns.iter().enumerate() {
        groups
            .entry([0, 1].map(|axis| (lattice.first[axis] + node[axis]).div_euclid(CLUMP_COLUMNS)))
            .or_default()
            .push(index);
    }
    groups.into_values().collect()
}

#[inline(always)]
fn clumps<S: Simd>(
    s: S,
    groups: &[Vec<usize>],
    peak: &ForwardPeak,
    colors: &[Vec<LitColumn>],
) -> (Vec<Clump>, Vec<ForwardClump>) {
    let (lattice, mut clumps, mut forward) = (&peak.density.lattice, Vec::new(), Vec::new());
    for group in groups {
        let (mut weights, mut positions, mut sunlit) = (splat(s, 0.0), V3::zero(s), ForwardSums::new(s));
        let mut intensities = [[splat(s, 0.0); COUNT]; 3];
        for &index in group {
            let (weight, at) = (load(s, &colors[1][index].extinction), lattice.position(lattice.columns[index]));
            peak.add(index, &mut sunlit);
            weights += weight;
            positions += V3::new(splat(s, at.x), splat(s, at.y), lattice.layers_m(s).0) * weight;
            for (columns, intensities) in colors.iter().zip(&mut intensities) {
                let column = &columns[index];
                for (harmonic, intensity) in intensities.iter_mut().enumerate() {
                    let excess = load(s, &column.source[harmonic]) - load(s, &column.radiance[harmonic]);
                    *intensity += excess * load(s, &column.extinction);
                }
            }
        }
        for layers in CLUMP_LAYERS {
            forward.extend(peak.clump(&sunlit, layers.clone()));
            let sum = |lanes: &Lanes| lanes[layers.clone()].iter().sum::<f32>();
            clumps.push(Clump {
                extinction_m2: sum(&weights),
                position: Vec3::from(positions.to_lanes().each_ref().map(sum)),
                intensity: intensities.map(|color| color.map(|lanes| sum(&lanes))),
            });
        }
    }
    // One that takes a thousandth of the light through one cell changes nothing that shows.
    clumps.retain(|clump| clump.extinction_m2 > 1e-3 * lattice.cell_m * lattice.cell_m);
    (clumps, forward)
}

#[inline(always)]
fn gather_from<S: Simd>(clumps: &[Clump], x: F<S>, y: F<S>, radius_m: f32) -> V3<S> {
    let s = x.simd;
    let mut irradiance = [splat(s, 0.0); 3];
    for clump in clumps {
        let center = clump.position / clump.extinction_m2;
        // A raised point stands for a wide clump: it sends the ground as much light, more evenly.
        let height_m = (center.z * center.z + radius_m * radius_m).sqrt();
        let offset = V3::new(x - center.x, y - center.y, splat(s, -height_m));
        let per_m = 1.0 / offset.length();
        let (way, falloff) = (harmonics(offset * per_m), per_m * per_m * per_m * height_m);
        for (sum, intensities) in irradiance.iter_mut().zip(&clump.intensity) {
            let mut intensity = splat(s, intensities[0]);
            for harmonic in 1..COUNT {
                intensity += way[harmonic] * intensities[harmonic];
            }
            *sum += intensity * falloff;
        }
    }
    V3::new(irradiance[0], irradiance[1], irradiance[2])
}

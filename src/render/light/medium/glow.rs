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
/// Light from afar is smooth, so it is gathered only at every so many nodes. Clumps become far between these distances,
/// in nodes.
const FAR_SPACING: usize = 3;
const FAR_NODES: (f32, f32) = (3.0, 11.0);

pub struct Glow {
    map: Texture,
    nodes_per_m: f32,
    first: Vec2,
}

#[derive(Clone, Copy, Default)]
struct Clump {
    extinction_m2: f32,
    /// z is the height above the ground.
    center: Vec3,
    /// The harmonics of what it sends out less what it takes in, per steradian.
    intensity: [[f32; COUNT]; 3],
}

impl Glow {
    pub fn new(peak: &ForwardPeak, colors: &[&[LitColumn]]) -> Self {
        let lattice = &peak.density.lattice;
        let found =
            parallel::map(groups(lattice).chunks(16), |groups| vectorized!(|s| clumps(s, groups, peak, colors)));
        let (clumps, forward): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        let (clumps, forward) = (clumps.concat(), forward.concat());
        let first = lattice.first.map(|node| node.div_euclid(NODE_CELLS) - MARGIN_NODES);
        let [columns, rows] = lattice.size.map(|nodes| nodes / NODE_CELLS as usize + 2 * MARGIN_NODES as usize + 2);
        let node_m = lattice.cell_m * NODE_CELLS as f32;
        let origin = Vec2::from(first.map(|node| node as f32)) * node_m;
        let gather = |spacing_m: f32, size: [usize; 2], part: GlowPart| {
            let clumps = Clumps { glowing: &clumps, forward: &forward, peak, node_m, part };
            clumps.gathered(origin, spacing_m, size)
        };
        let coarse = [columns, rows].map(|nodes| nodes.div_ceil(FAR_SPACING) + 1);
        let (mut map, far) = parallel::join(
            || gather(node_m, [columns, rows], GlowPart::Near),
            || gather(node_m * FAR_SPACING as f32, coarse, GlowPart::Far),
        );
        vectorized!(|s| for (row, texels) in map.texels.chunks_mut(columns).enumerate() {
            for (block, texels) in texels.chunks_mut(LANES).enumerate() {
                let (column, row) = (ramp(s) + (block * LANES) as f32, splat(s, row as f32));
                let inward = column.min(row).min(((columns - 1) as f32 - column).min((rows - 1) as f32 - row));
                let kept = inward.smoothstep(0.0, MARGIN_NODES as f32 / 2.0);
                let far = far.sample(column * (1.0 / FAR_SPACING as f32), row * (1.0 / FAR_SPACING as f32));
                for (lane, texel) in texels.iter_mut().enumerate() {
                    (0..3).for_each(|channel| texel[channel] = (texel[channel] + far[channel][lane]) * kept[lane]);
                }
            }
        });
        let first = Vec2::from(first.map(|node| node as f32));
        Self { map, nodes_per_m: 1.0 / node_m, first }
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
    colors: &[&[LitColumn]],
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
                center: Vec3::from(positions.to_lanes().each_ref().map(sum)) / sum(&weights),
                intensity: intensities.map(|color| color.map(|lanes| sum(&lanes))),
            });
        }
    }
    // One that takes a thousandth of the light through one cell changes nothing that shows.
    clumps.retain(|clump| clump.extinction_m2 > 1e-3 * lattice.cell_m * lattice.cell_m);
    (clumps, forward)
}

#[derive(Clone, Copy, PartialEq)]
enum GlowPart {
    Near,
    Far,
}

/// The part of the clumps' light that is near, or far.
struct Clumps<'a> {
    glowing: &'a [Clump],
    forward: &'a [ForwardClump],
    peak: &'a ForwardPeak<'a>,
    node_m: f32,
    part: GlowPart,
}

impl Clumps<'_> {
    /// The irradiance on a grid. Each vector is a square of it, so that most clumps are near none of its nodes.
    fn gathered(&self, origin: Vec2, spacing_m: f32, [columns, rows]: [usize; 2]) -> Texture {
        const SIDE: usize = 4;
        let mut texels = vec![[0.0; 4]; columns * rows];
        parallel::each(texels.chunks_mut(SIDE * columns).enumerate(), |(band, texels)| {
            vectorized!(|s| for left in (0..columns).step_by(SIDE) {
                let (down, across) = (ramp(s) * (1.0 / SIDE as f32)).whole_and_rest();
                let corner = origin + Vec2::new(left as f32, (band * SIDE) as f32) * spacing_m;
                let (x, y) = (across * (SIDE as f32 * spacing_m), down.to_float::<F<_>>() * spacing_m);
                let irradiance = self.at(x + corner.x, y + corner.y);
                for (row, texels) in texels.chunks_mut(columns).enumerate() {
                    for (column, texel) in texels[left..].iter_mut().take(SIDE).enumerate() {
                        *texel = irradiance.lane(row * SIDE + column).push(0.0).into();
                    }
                }
            });
        });
        Texture { columns, rows, edges: Edges::Extend, texels }
    }

    /// The fraction of the light from a clump at `center` that is this part's, unless it is none.
    #[inline(always)]
    fn fraction<S: Simd>(&self, center: Vec3, x: F<S>, y: F<S>) -> Option<F<S>> {
        let (near_m, far_m) = (FAR_NODES.0 * self.node_m, FAR_NODES.1 * self.node_m);
        let squared = (x - center.x) * (x - center.x) + (y - center.y) * (y - center.y) + center.z * center.z;
        match self.part {
            GlowPart::Near if !squared.simd_lt(far_m * far_m).any_true() => None,
            GlowPart::Near => Some(squared.sqrt().smoothstep(far_m, near_m)),
            GlowPart::Far => Some(squared.sqrt().smoothstep(near_m, far_m)),
        }
    }

    #[inline(always)]
    fn at<S: Simd>(&self, x: F<S>, y: F<S>) -> V3<S> {
        let (s, mut irradiance) = (x.simd, [splat(x.simd, 0.0); 3]);
        for &Clump { center, ref intensity, .. } in self.glowing {
            let Some(fraction) = self.fraction(center, x, y) else { continue };
            // A raised point stands for a wide clump: it sends the ground as much light, more evenly.
            let height_m = (center.z * center.z + self.node_m * self.node_m).sqrt();
            let offset = V3::new(x - center.x, y - center.y, splat(s, -height_m));
            let per_m = 1.0 / offset.length();
            let (way, falloff) = (harmonics(offset * per_m), per_m * per_m * per_m * height_m * fraction);
            for (sum, intensities) in irradiance.iter_mut().zip(intensity) {
                let mut intensity = splat(s, intensities[0]);
                for harmonic in 1..COUNT {
                    intensity += way[harmonic] * intensities[harmonic];
                }
                *sum += intensity * falloff;
            }
        }
        let mut irradiance = V3::new(irradiance[0], irradiance[1], irradiance[2]);
        for clump in self.forward {
            if let Some(fraction) = self.fraction(clump.center, x, y) {
                irradiance += self.peak.irradiance(clump, x, y, self.node_m) * fraction;
            }
        }
        irradiance
    }
}

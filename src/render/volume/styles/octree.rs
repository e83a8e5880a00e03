//! `octree`: a cloud billboard for each cell that holds dust (the comparison of dust cloud models, "Octree system 2").
//!
//! The simulation gives one puff for each of its cells, as wide as the cell. Any other puffs go into cells of their
//! width.
//!
//! A cell's path from the root is the interleaved bits of its coordinates, so sorting those builds the tree. Walking it
//! with the eye's octant first gives the true depth order, which the paper left undone. A billboard stands at its
//! cell's centre of mass.

use super::clouds::Card;
use super::cubes::{Cube, Outline};
use super::lit_puffs::LitPuff;
use super::sheets::{self, CardSheet, SheetPixels};
use super::tiled::Tiled;
use crate::math::simd::*;
use crate::math::{Area, Rgb, Vec3, exp2, hash, log2, luminance, parallel, smoothstep, vec3};
use crate::render::camera::View;
use crate::render::common::tile::Tile;
use crate::render::volume::layer::{Reach, VolumePainter};
use crate::world::{Cards, LEAF_M};

/// The root is 524 km wide, centred on the origin.
const LEVELS: u32 = 21;
/// A billboard's radius in cells: enough to run into its neighbours.
const RADIUS: f32 = 1.25;
/// Outlines of even and odd levels, as multiples of their dust's brightness.
const WIRES: [Rgb; 2] = [vec3(0.02, 0.25, 0.5), vec3(0.5, 0.04, 0.02)];

pub struct Octree<'a> {
    marks: Tiled<OctreeShapes>,
    view: &'a View,
}

/// A node that holds dust.
#[derive(Clone, Copy, Debug)]
struct OctreeCell {
    /// The interleaved coordinates of its lowest leaf.
    code: u64,
    /// Levels above the leaves.
    height: u32,
    /// All of its puffs as one.
    dust: LitPuff,
}

impl OctreeCell {
    fn side_m(&self) -> f32 {
        LEAF_M * exp2(self.height as f32)
    }

    fn corner(&self) -> Vec3 {
        let coordinate =
            |axis: usize| (0..LEVELS).map(|bit| (self.code >> (3 * bit + axis as u32) & 1) << bit).sum::<u64>();
        Vec3::from_fn(|axis, _| (coordinate(axis) as i32 - (1 << (LEVELS - 1))) as f32 * LEAF_M)
    }

    /// The cell's place in the walk from `eye`, as one digit from 0 to 8 for each level from the root down.
    ///
    /// A child comes after every sibling that is on the eye's side of it. A node's own dust comes half way.
    fn rank(&self, eye: [u32; 3]) -> u128 {
        const BY_FAR_AXES: [u128; 8] = [0, 1, 2, 5, 3, 6, 7, 8];
        let (mut rank, mut corner) = (0, [0u32; 3]);
        for bit in (self.height..LEVELS).rev() {
            let mut far_axes = 0;
            for axis in 0..3 {
                let high = self.code >> (3 * bit + axis as u32) & 1 == 1;
                far_axes |= usize::from(high != (eye[axis] >= corner[axis] + (1 << bit))) << axis;
                corner[axis] += u32::from(high) << bit;
            }
            rank = rank << 4 | BY_FAR_AXES[far_axes];
        }
        (rank << 4 | 4) << (4 * self.height)
    }
}

fn leaf_of(position: Vec3) -> [u32; 3] {
    let half = (1 << (LEVELS - 1)) as f32;
    [0, 1, 2].map(|axis| ((position[axis] / LEAF_M).floor().clamp(-half, half - 1.0) + half) as u32)
}

/// Puts two zero bits after each bit.
fn spaced(coordinate: u32) -> u64 {
    let steps = [
        (32, 0x1f00000000ffff),
        (16, 0x1f0000ff0000ff),
        (8, 0x100f00f00f00f00f),
        (4, 0x10c30c30c30c30c3),
        (2, 0x1249249249249249),
    ];
    steps.into_iter().fold(u64::from(coordinate), |bits, (shift, mask)| (bits | bits << shift) & mask)
}

/// From near to far.
fn cells(puffs: &[LitPuff], eye: Vec3) -> Vec<OctreeCell> {
    let parts = parallel::map(puffs.chunks(8192), |puffs| gathered(puffs.iter().flat_map(fractions).collect()));
    let (mut cells, eye) = (gathered(parts.concat()), leaf_of(eye));
    cells.sort_by_cached_key(|cell| cell.rank(eye));
    cells
}

/// A puff in its cell, or shared between two if it is nearly as wide as the larger.
fn fractions(puff: &LitPuff) -> impl Iterator<Item = OctreeCell> {
    let level = log2(2.0 * puff.sigma_m / LEAF_M).clamp(0.0, (LEVELS - 2) as f32);
    let ([x, y, z], upper) = (leaf_of(puff.position).map(spaced), smoothstep(0.6, 1.0, level.fract()));
    let levels = [(level as u32, 1.0 - upper), (level as u32 + 1, upper)].into_iter().filter(|level| level.1 > 0.0);
    levels.map(move |(height, fraction)| {
        let code = (x | y << 1 | z << 2) >> (3 * height) << (3 * height);
        let key = hash(code as u32 ^ hash((code >> 32) as u32 ^ height));
        OctreeCell {
            code,
            height,
            dust: LitPuff { extinction_m2: puff.extinction_m2 * fraction, key, age_s: 0.0, ..*puff },
        }
    })
}

/// Merges those that are the same cell.
fn gathered(mut cells: Vec<OctreeCell>) -> Vec<OctreeCell> {
    cells.sort_by_cached_key(|cell| (cell.code, cell.height));
    cells.dedup_by(|next, kept| {
        let same = (next.code, next.height) == (kept.code, kept.height);
        if same {
            let (dust, more) = (&mut kept.dust, &next.dust);
            dust.extinction_m2 += more.extinction_m2;
            let weight = more.extinction_m2 / dust.extinction_m2.max(f32::MIN_POSITIVE);
            dust.position += (more.position - dust.position) * weight;
            dust.color += (more.color - dust.color) * weight;
        }
        same
    });
    cells
}

#[derive(Clone, Copy)]
enum OctreeShapes {
    Card(Card),
    Outline(Outline),
}

impl<'a> Octree<'a> {
    pub fn new(puffs: &[LitPuff], view: &'a View, towards_sun: Vec3, wireframe: bool) -> Self {
        let cells = cells(puffs, view.eye);
        let parts: &[bool] = if wireframe { &[true, false] } else { &[false] };
        let parts: Vec<(&OctreeCell, bool)> =
            cells.iter().flat_map(|cell| parts.iter().map(move |&part| (cell, part))).collect();
        let marks = Tiled::new(view, &parts, |&(cell, is_outline)| {
            let radius_m = RADIUS * cell.side_m();
            let depth = Some(Card::depth_of(cell.dust.extinction_m2, radius_m)).filter(|&depth| depth > 1e-3)?;
            let drawn = match is_outline {
                true => OctreeShapes::Outline(Outline {
                    cube: Cube::new(view, cell.corner(), cell.side_m())?,
                    opacity: 0.7 * smoothstep(0.0, 0.05, depth),
                    color: WIRES[cell.height as usize % 2] * luminance(cell.dust.color),
                }),
                false => OctreeShapes::Card(Card::new(view, &cell.dust, radius_m, towards_sun, Cards::Fractal)?),
            };
            Some((drawn.area(), drawn))
        });
        Self { marks, view }
    }
}

impl CardSheet for OctreeShapes {
    fn area(&self) -> Area {
        match self {
            Self::Card(card) => card.area(),
            Self::Outline(outline) => outline.area(),
        }
    }

    #[inline(always)]
    fn shade<S: Simd>(&self, view: &View, pixels: SheetPixels<S>) -> Option<(F<S>, V3<S>)> {
        match self {
            Self::Card(card) => card.shade(view, pixels),
            Self::Outline(outline) => outline.shade(view, pixels),
        }
    }
}

impl VolumePainter for Octree<'_> {
    fn paint(&self, tile: Tile, reaches: &mut [Reach]) -> bool {
        sheets::paint(self.view, tile, reaches, &self.marks.in_tile(tile))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{Random, Stream};

    fn puff(position: Vec3, width_m: f32) -> LitPuff {
        LitPuff { position, sigma_m: width_m / 2.0, extinction_m2: 1.0, ..Default::default() }
    }

    #[test]
    fn a_puff_s_cell_holds_it_and_is_as_wide() {
        let at = vec3(-1234.6, 0.1, 77.7);
        for (width_m, side_m) in [(0.02, 0.25), (0.5, 0.5), (1.15, 1.0), (4.0, 4.0)] {
            let [cell] = cells(&[puff(at, width_m)], Vec3::zeros())[..] else { panic!("one cell at {width_m} m") };
            assert_eq!((cell.side_m(), cell.corner()), (side_m, (at / side_m).map(f32::floor) * side_m));
        }
        let between = cells(&[puff(at, 0.88)], Vec3::zeros());
        assert!(
            between.len() == 2 && (between[0].dust.extinction_m2 + between[1].dust.extinction_m2 - 1.0).abs() < 1e-6
        );
    }

    #[test]
    fn every_ray_meets_cells_in_the_order_that_they_are_drawn() {
        let mut random = Random::new(1, Stream::Texture, 0);
        // Wide puffs on one side and narrow on the other, so that no cell lies inside another.
        let place = |at: Vec3| puff(at, if at.x > 0.0 { 1.0 } else { 0.25 });
        let puffs: Vec<LitPuff> = (0..3000).map(|_| place(random.normal_vector() * 1.5)).collect();
        for eye in [vec3(0.3, -0.6, 0.1), vec3(9.0, 1.2, -0.7), vec3(-5.0, -7.0, 30.0)] {
            let cubes: Vec<(Vec3, f32)> =
                cells(&puffs, eye).iter().map(|cell| (cell.corner() - eye, cell.side_m())).collect();
            for ray in (0..100).map(|_| random.normal_vector() - eye) {
                let entry = |&(corner, side_m): &(Vec3, f32)| {
                    let (low, high) = (corner.component_div(&ray), corner.add_scalar(side_m).component_div(&ray));
                    Some(low.inf(&high).max().max(0.0)).filter(|enter| enter + 1e-5 < low.sup(&high).min())
                };
                assert!(cubes.iter().filter_map(entry).is_sorted());
            }
        }
    }
}

//! Decides where a block is shaded.
//!
//! The samples of a pixel that lie on one smooth surface share a shading, as in Fatahalian and others' quad-fragment
//! merging (2010), so a mesh of a million triangles is shaded no more often than a coarse one. Where pixels are finer
//! than the light's detail, those in the middle of a plain surface are filled in from their neighbours instead.

use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::bins::counting_sort;
use crate::render::visibility::raster::{BAND, BLOCK, KIND_BITS, MeshPart, Projection, RasterBlock};
use crate::world::Body;

const KIND: u32 = (1 << KIND_BITS) - 1;

#[derive(Clone, Copy, Default)]
pub struct Fragment {
    /// The pixel, in its block.
    pub column: u8,
    pub row: u8,
    /// The first of its samples, whose triangle, moment and depth stand for all.
    pub sample: u8,
    /// A bit for each of its samples.
    pub samples: u16,
    /// The triangle's place in the block's entries.
    pub entry: u32,
    /// The samples' centroid, in the pixel.
    pub offset: [f32; 2],
    pub depth_m: f32,
}

/// A pixel that takes the mean light of its two neighbours.
#[derive(Clone, Copy)]
pub struct Gap {
    pub column: u8,
    pub row: u8,
    /// Whether they are above and below it, or beside it.
    pub upright: bool,
    pub depth_m: f32,
}

/// How finely a body is shaded.
#[derive(Clone, Copy)]
pub struct ShadingRate {
    pub max_in_a_pixel: usize,
    /// Gaps may be left where the surface is nearer than this.
    pub gaps_within_m: f32,
}

impl ShadingRate {
    pub fn of(body: &Body, view: &View) -> Self {
        let budget = &view.budget.bodies;
        let gaps_within_m = body.bounds.size().norm() / budget.coarse_shading_from_px * view.focal_px;
        Self { max_in_a_pixel: budget.max_fragments_per_pixel, gaps_within_m }
    }
}

#[derive(Default)]
pub struct FragmentPlan {
    /// By material, so that sixteen in a row mostly need the same lobes and rays.
    pub fragments: Vec<Fragment>,
    by_pixel: Vec<Fragment>,
    /// The gaps, in an order in which they can be filled.
    pub gaps: Vec<Gap>,
    beside: Vec<Gap>,
}

/// What covers a pixel.
#[derive(Clone, Copy, PartialEq)]
enum Cover {
    Nothing,
    Several,
    /// One surface, and its kind.
    Whole(u16),
}

impl FragmentPlan {
    #[inline(never)]
    pub fn make(&mut self, block: &RasterBlock, parts: &[MeshPart], projection: &Projection, rate: ShadingRate) {
        /// Samples this many pixels' widths apart in depth are different surfaces.
        const APART_PX: f32 = 6.0;
        let (offsets, apart) = (projection.sample_offsets(), APART_PX / projection.scale);
        let (width, height) = (block.area.width(), block.area.height());
        let (inverse_depth, tags) = (&block.samples.inverse_depth[..BLOCK * BAND], &block.samples.tags[..BLOCK * BAND]);
        let mut covers = [Cover::Nothing; BLOCK * BAND];
        self.by_pixel.clear();
        self.gaps.clear();
        vectorized!(|s| for row in 0..height {
            for at in row * BLOCK..row * BLOCK + width {
                let pixel = Pixel::new(s, &inverse_depth[at].0, &tags[at].0, apart);
                if pixel.covered != 0 {
                    // A gap takes its neighbours' light as it stands, which under glass is that of several layers.
                    let whole = pixel.covered == 0xffff && pixel.like(0) == 0xffff && !block.is_glazed(at % BLOCK, row);
                    covers[at] = if whole { Cover::Whole((tags[at].0[0] & KIND) as u16) } else { Cover::Several };
                }
            }
        });
        vectorized!(|s| for row in 0..height {
            for column in 0..width {
                let at = row * BLOCK + column;
                let (near, entry) = (inverse_depth[at].0[0], tags[at].0[0] >> KIND_BITS);
                let blank = Fragment {
                    column: column as u8,
                    row: row as u8,
                    sample: 0,
                    samples: u16::MAX,
                    entry,
                    offset: [0.5; 2],
                    depth_m: 1.0 / near,
                };
                match covers[at] {
                    Cover::Nothing => {}
                    Cover::Several => Pixel::new(s, &inverse_depth[at].0, &tags[at].0, apart).split(
                        blank,
                        &offsets,
                        rate.max_in_a_pixel,
                        &mut self.by_pixel,
                    ),
                    whole => {
                        let even = |step: usize| {
                            let bend = inverse_depth[at - step].0[0] + inverse_depth[at + step].0[0] - 2.0 * near;
                            covers[at - step] == whole && covers[at + step] == whole && bend.abs() < 0.1 * apart * near
                        };
                        let beside = column % 2 == 1 && column + 1 < width && even(1);
                        let upright = !beside && column % 2 == 0 && row % 2 == 1 && row + 1 < height && even(BLOCK);
                        let entry = &block.entries[entry as usize];
                        let bare = || parts[entry.part as usize].mipmaps(entry.triangle as usize).is_none();
                        if (beside || upright) && blank.depth_m < rate.gaps_within_m && bare() {
                            let gap = Gap { column: blank.column, row: blank.row, upright, depth_m: blank.depth_m };
                            if upright { &mut self.gaps } else { &mut self.beside }.push(gap);
                        } else {
                            self.by_pixel.push(blank);
                        }
                    }
                }
            }
        });
        self.gaps.append(&mut self.beside);
        let keyed = self.by_pixel.iter().map(|&fragment| {
            let Fragment { column, row, sample, .. } = fragment;
            let tags = &tags[usize::from(row) * BLOCK + usize::from(column)];
            ((tags.0[usize::from(sample)] & KIND) as usize, fragment)
        });
        counting_sort(keyed, 1 << KIND_BITS, &mut self.fragments);
    }
}

struct Pixel<'a, S: Simd> {
    simd: S,
    inverse_depth: &'a Lanes,
    tags: &'a [u32; LANES],
    /// A bit for each sample.
    covered: u64,
    apart: f32,
}

impl<'a, S: Simd> Pixel<'a, S> {
    #[inline(always)]
    fn new(simd: S, inverse_depth: &'a Lanes, tags: &'a [u32; LANES], apart: f32) -> Self {
        Self {
            simd,
            inverse_depth,
            tags,
            covered: F::load_array_ref(simd, inverse_depth).simd_gt(0.0).to_bitmask(),
            apart,
        }
    }

    /// The samples that lie on the same surface as `sample`.
    #[inline(always)]
    fn like(&self, sample: usize) -> u64 {
        let near = self.inverse_depth[sample];
        let close = (F::load_array_ref(self.simd, self.inverse_depth) - near).abs().simd_le(near * self.apart);
        close.to_bitmask()
            & (U::load_array_ref(self.simd, self.tags) & KIND).simd_eq(self.tags[sample] & KIND).to_bitmask()
    }

    /// Adds a fragment for each surface, up to `max`.
    #[inline(always)]
    fn split(&self, blank: Fragment, offsets: &[Lanes; 2], max: usize, fragments: &mut Vec<Fragment>) {
        let (s, mut left, first) = (self.simd, self.covered, fragments.len());
        while left != 0 && fragments.len() - first < max {
            let sample = left.trailing_zeros() as usize % LANES;
            let group = self.like(sample) & left | 1 << sample;
            left &= !group;
            // These few binary fractions add up exactly, in any order.
            let (mask, samples) = (Mask::from_bitmask(s, group), group.count_ones() as u8);
            let (x, y) = (load(s, &offsets[0]).mask(mask).reduce_sum(), load(s, &offsets[1]).mask(mask).reduce_sum());
            fragments.push(Fragment {
                sample: sample as u8,
                samples: group as u16,
                entry: self.tags[sample] >> KIND_BITS,
                offset: [x / f32::from(samples), y / f32::from(samples)],
                depth_m: 1.0 / self.inverse_depth[sample],
                ..blank
            });
        }
        // Each sample that is left joins the fragment nearest to it in depth.
        while left != 0 {
            let depth_m = 1.0 / self.inverse_depth[left.trailing_zeros() as usize % LANES];
            let gap = |fragment: &&mut Fragment| (fragment.depth_m - depth_m).abs().to_bits();
            if let Some(nearest) = fragments[first..].iter_mut().min_by_key(gap) {
                nearest.samples |= 1 << left.trailing_zeros();
            }
            left &= left - 1;
        }
    }
}

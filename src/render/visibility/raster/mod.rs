//! The triangle rasterizer that bodies and their shadows share.
//!
//! The sixteen lanes are the sixteen samples of one pixel. Each has its own place in the pixel and its own moment of
//! a wheel's spin, so anti-aliasing and rotary blur cost one test a pixel. Triangles are sorted into bands of rows,
//! which threads own, and drawn a block at a time so that the samples stay in the cache.

mod bins;
mod cache;
mod coarse;
mod mipmap;
mod part;
mod samples;
mod spot;
mod stencil;
#[cfg(test)]
mod tests;
mod triangle;

pub use self::bins::BinEntry;
pub use self::cache::{MeshCache, Prepared, drafted};
pub use self::mipmap::Mipmap;
pub use self::part::MeshPart;
pub use self::samples::SampleBuffer;
use self::triangle::{BlockProjection, Triangle};
use crate::math::Vec2;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::pool::Pool;
pub use crate::render::common::rect::Rect;

/// The height of a band, and of its blocks.
pub const BAND: usize = 16;
/// The width of a block, and so the stride of its pixels.
pub const BLOCK: usize = 64;
/// A tag's low bits tell surfaces apart by material and facing. The rest is the triangle's place in its block's list.
pub const KIND_BITS: u32 = 9;

/// From a frame with x right, y down and z away from the viewer, to pixels.
#[derive(Clone, Copy)]
pub struct Projection {
    /// Pixels for each metre: one metre away, if in perspective.
    pub scale: f32,
    /// Where the z axis falls.
    pub center_px: Vec2,
    pub perspective: bool,
}

impl Projection {
    pub fn of(view: &View) -> Self {
        Self { scale: view.focal_px, center_px: view.center_px(), perspective: true }
    }

    /// Where each sample lies in its pixel. In perspective they make a lattice with no row or column used twice, and
    /// the first is at the centre. Otherwise they are a 4 x 4 grid, row by row, and serve as a shadow map's texels.
    pub fn sample_offsets(&self) -> [Lanes; 2] {
        if self.perspective {
            [1, 7].map(|step| {
                std::array::from_fn(|i| if i == 0 { 0.5 } else { (((i * step + 8) % 16) as f32 + 0.5) / 16.0 })
            })
        } else {
            [1, 4].map(|step| std::array::from_fn(|i| ((i / step % 4) as f32 + 0.5) / 4.0))
        }
    }

    /// The inverse depth of samples that nothing covers.
    pub fn nothing(&self) -> f32 {
        if self.perspective { 0.0 } else { -1e9 }
    }
}

/// What the samples of a block hit.
pub struct RasterBlock<'a> {
    pub area: Rect,
    pub samples: &'a SampleBuffer,
    pub entries: &'a [BinEntry],
}

pub struct Rasterizer<'a> {
    parts: &'a [MeshPart<'a>],
    projection: Projection,
    bins: bins::BandBins,
}

impl<'a> Rasterizer<'a> {
    pub fn new(parts: &'a [MeshPart<'a>], projection: Projection, clip: Rect) -> Self {
        Self { parts, projection, bins: bins::BandBins::new(parts, projection, clip) }
    }

    /// The rectangle around all that is drawn. Its top is a band's.
    pub fn covered(&self) -> Rect {
        self.bins.covered
    }

    /// Draws the `band`-th band of [`Self::covered`], and shows `visit` each block that has triangles.
    pub fn draw_band(&self, band: usize, pool: &Pool<SampleBuffer>, mut visit: impl FnMut(RasterBlock)) {
        pool.with(|samples| {
            for (area, entries) in self.bins.blocks(band) {
                self.draw_block(area, &entries, samples);
                visit(RasterBlock { area, samples, entries: &entries });
            }
        });
    }

    #[inline(never)]
    fn draw_block(&self, block: Rect, entries: &[BinEntry], samples: &mut SampleBuffer) {
        let corner = Vec2::new(block.left as f32, block.top as f32);
        let projection = Projection { center_px: self.projection.center_px - corner, ..self.projection };
        let window = BlockProjection { projection, corner, offsets: projection.sample_offsets() };
        vectorized!(|s| {
            samples.clear(s, projection.nothing());
            // Tags have room for eight million triangles in a block. The rest lie behind those.
            for (index, entry) in (0..1 << (32 - KIND_BITS)).zip(entries) {
                let area = entry.area.within(block).moved(-block.left, -block.top);
                let Some(area) = samples.claim(s, area, entry.inverse_depth) else { continue };
                let (part, triangle) = (&self.parts[entry.part as usize], entry.triangle as usize);
                let spots = &self.bins.spots[entry.part as usize];
                let spot = |corner: usize| &spots[part.mesh.triangles[triangle][corner] as usize - part.vertices.start];
                let spots = [spot(0), spot(1), spot(2)];
                if part.is_rigid
                    && part.holes(triangle).is_none()
                    && !(spots[0].is_behind() | spots[1].is_behind() | spots[2].is_behind())
                {
                    Triangle::draw_plain(
                        s,
                        spots,
                        part.mesh.triangle_materials[triangle],
                        &window,
                        area,
                        index,
                        samples,
                    );
                } else {
                    Triangle::draw_any(s, part, triangle, &window, area, index, samples);
                }
            }
        });
    }
}

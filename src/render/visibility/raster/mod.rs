//! The triangle rasterizer that bodies and their shadows share.
//!
//! The sixteen lanes are the sixteen samples of one pixel. Each has its own place in the pixel and its own moment of
//! a wheel's spin, so anti-aliasing and rotary blur cost one test a pixel. Triangles are sorted into bands of rows,
//! which threads own, and drawn a block at a time so that the samples stay in the cache. Glass is drawn in layers from
//! the front, by depth peeling (Everitt, "Interactive order-independent transparency", 2001).

mod alpha_coverage;
mod bins;
mod cache;
mod lod;
mod mipmap;
mod part;
mod samples;
mod screen_box;
#[cfg(test)]
mod tests;
mod triangle;

pub use self::bins::BinEntry;
pub use self::cache::{MeshCache, PreparedMesh, drafted};
pub use self::mipmap::Mipmap;
pub use self::part::MeshPart;
use self::samples::PixelMask;
pub use self::samples::SampleBuffer;
use self::triangle::{BlockProjection, Triangle};
use crate::math::Vec2;
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::pool::Pool;
use crate::render::common::rect::Rect;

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
    /// Which layer of glass it is, from the front. `None` for what is opaque.
    pub glass_layer: Option<usize>,
    /// The pixels that have glass in any layer.
    pub glazed: PixelMask,
}

impl RasterBlock<'_> {
    #[inline(always)]
    pub fn is_glazed(&self, column: usize, row: usize) -> bool {
        self.glazed[row] >> column & 1 == 1
    }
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

    /// Draws the `band`-th band of [`Self::covered`] as a light sees it, and shows `visit` each block that has
    /// triangles. Glass is solid if it stops half of the light, and else is left out.
    pub fn draw_band(&self, band: usize, pool: &Pool<SampleBuffer>, mut visit: impl FnMut(RasterBlock)) {
        pool.with(|samples| {
            for (area, entries) in self.bins.blocks(band) {
                self.draw_block(area, &entries, samples, None);
                visit(RasterBlock { area, samples, entries: &entries, glass_layer: None, glazed: [0; BAND] });
            }
        });
    }

    /// The blocks of a band that have triangles.
    pub fn blocks(&self, band: usize) -> impl Iterator<Item = (Rect, Vec<BinEntry>)> {
        self.bins.blocks(band)
    }

    /// Draws one as a camera sees it. `visit` is shown up to `max_layers` of its glass, and then what is opaque.
    pub fn draw_layers(
        &self,
        (area, entries): (Rect, Vec<BinEntry>),
        max_layers: usize,
        pool: &Pool<SampleBuffer>,
        mut visit: impl FnMut(RasterBlock),
    ) {
        pool.with(|opaque| {
            let (mut panes, mut glazed) = (Vec::new(), [0; BAND]);
            self.draw_block(area, &entries, opaque, Some(&mut panes));
            if !panes.is_empty() {
                pool.with(|glass| {
                    pool.with(|peeled| {
                        for layer in 0..max_layers {
                            glass.start_from(opaque);
                            self.draw_panes(area, &panes, glass, (layer > 0).then_some(peeled));
                            let kept = glass.keep_nearer_than(opaque);
                            if kept == [0; BAND] {
                                break;
                            }
                            glazed = if layer == 0 { kept } else { glazed };
                            visit(RasterBlock {
                                area,
                                samples: glass,
                                entries: &panes,
                                glass_layer: Some(layer),
                                glazed,
                            });
                            std::mem::swap(glass, peeled);
                        }
                    })
                });
            }
            visit(RasterBlock { area, samples: opaque, entries: &entries, glass_layer: None, glazed });
        });
    }

    fn window<'b>(&self, block: Rect, peeled: Option<&'b SampleBuffer>) -> BlockProjection<'b> {
        let corner = Vec2::new(block.left as f32, block.top as f32);
        let projection = Projection { center_px: self.projection.center_px - corner, ..self.projection };
        let peeled = peeled.map(|samples| &samples.inverse_depth[..]);
        BlockProjection { projection, corner, offsets: projection.sample_offsets(), peeled }
    }

    /// Draws the nearest of `panes` that lie behind those `peeled` off already.
    #[inline(never)]
    fn draw_panes(&self, block: Rect, panes: &[BinEntry], samples: &mut SampleBuffer, peeled: Option<&SampleBuffer>) {
        let window = self.window(block, peeled);
        vectorized!(|s| for (index, entry) in (0..).zip(panes) {
            let area = entry.area.within(block).moved(-block.left, -block.top);
            let Some(area) = samples.claim(s, area, entry.inverse_depth) else { continue };
            let (part, triangle) = (&self.parts[entry.part as usize], entry.triangle as usize);
            Triangle::draw_any(s, part, triangle, &window, area, index, samples);
        });
    }

    /// Glass that may show is put aside in `panes`, if there are any.
    #[inline(never)]
    fn draw_block(
        &self,
        block: Rect,
        entries: &[BinEntry],
        samples: &mut SampleBuffer,
        mut panes: Option<&mut Vec<BinEntry>>,
    ) {
        let window = self.window(block, None);
        vectorized!(|s| {
            samples.clear(s, self.projection.nothing());
            // Tags have room for eight million triangles in a block. The rest lie behind those.
            for (index, entry) in (0..1 << (32 - KIND_BITS)).zip(entries) {
                let area = entry.area.within(block).moved(-block.left, -block.top);
                let Some(area) = samples.claim(s, area, entry.inverse_depth) else { continue };
                let (part, triangle) = (&self.parts[entry.part as usize], entry.triangle as usize);
                if part.material(triangle).transmits() {
                    if let Some(panes) = &mut panes {
                        panes.push(*entry);
                        continue;
                    } else if part.is_clear(triangle) {
                        continue;
                    }
                }
                let boxes = &self.bins.boxes[entry.part as usize];
                let screen_box =
                    |corner: usize| &boxes[part.mesh.triangles[triangle][corner] as usize - part.vertices.start];
                let boxes = [screen_box(0), screen_box(1), screen_box(2)];
                if part.is_rigid
                    && part.holes(triangle).is_none()
                    && !(boxes[0].is_behind() | boxes[1].is_behind() | boxes[2].is_behind())
                {
                    Triangle::draw_plain(
                        s,
                        boxes,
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

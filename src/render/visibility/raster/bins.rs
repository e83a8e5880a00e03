//! Sorts triangles into the bands and blocks that they may touch.

use super::screen_box::ScreenBox;
use super::{BAND, BLOCK, MeshPart, Projection, Rect};
use crate::math::parallel;
use crate::render::common::bins::counting_sort;

/// Vertices or triangles in one thread's task.
const CHUNK: usize = 8192;

#[derive(Clone, Copy, Default)]
pub struct BinEntry {
    pub part: u32,
    pub triangle: u32,
    pub area: Rect,
    /// The inverse depth of the triangle's nearest point.
    pub inverse_depth: f32,
}

pub struct BandBins {
    /// Where each vertex of each part falls in the picture.
    pub boxes: Vec<Vec<ScreenBox>>,
    chunks: Vec<Chunk>,
    clip: Rect,
    pub covered: Rect,
}

struct Chunk {
    /// The triangles in each band of the clip.
    bands: Vec<Vec<BinEntry>>,
    covered: Rect,
}

impl BandBins {
    pub fn new(parts: &[MeshPart], projection: Projection, clip: Rect) -> Self {
        let sort_part = |(index, part): (usize, &MeshPart)| {
            let mut boxes = vec![ScreenBox::BEHIND; part.vertices.len()];
            parallel::each(part.vertices.clone().step_by(CHUNK).zip(boxes.chunks_mut(CHUNK)), |(first, boxes)| {
                ScreenBox::locate(part, &projection, first, boxes)
            });
            let chunks = parallel::map(part.triangles.clone().step_by(CHUNK), |start| {
                Chunk::new(part, index, start, &boxes, &projection, clip)
            });
            (boxes, chunks)
        };
        let (boxes, chunks): (Vec<_>, Vec<_>) = parallel::map(parts.iter().enumerate(), sort_part).into_iter().unzip();
        let chunks: Vec<_> = chunks.into_iter().flatten().collect();
        let mut covered = chunks.iter().map(|chunk| chunk.covered).fold(Rect::EMPTY, Rect::union);
        covered.top -= (covered.top - clip.top) % BAND as i32;
        Self { boxes, chunks, clip, covered }
    }

    /// The blocks of a band of `covered` that have triangles, with those roughly from front to back.
    pub fn blocks(&self, band: usize) -> impl Iterator<Item = (Rect, Vec<BinEntry>)> {
        let covered = self.covered;
        let top = covered.top + (band * BAND) as i32;
        let block_of = |x: i32| (x - covered.left) as usize / BLOCK;
        let mut blocks = vec![Vec::new(); covered.width().div_ceil(BLOCK)];
        for entry in self.chunks.iter().flat_map(|chunk| &chunk.bands[(top - self.clip.top) as usize / BAND]) {
            let (first, last) = (block_of(entry.area.left), block_of(entry.area.right - 1));
            blocks[first..=last].iter_mut().for_each(|block| block.push(entry));
        }
        let area = move |index: usize| Rect::sized(BLOCK, BAND).moved(covered.left + (index * BLOCK) as i32, top);
        let blocks = blocks.into_iter().enumerate().filter(|(_, entries)| !entries.is_empty());
        blocks.map(move |(index, entries)| (area(index).within(covered), nearest_first(&entries)))
    }
}

/// It keeps the meshes' order among triangles at about the same depth.
fn nearest_first(entries: &[&BinEntry]) -> Vec<BinEntry> {
    const SLICES: usize = 64;
    let range =
        |[far, near]: [f32; 2], entry: &&BinEntry| [entry.inverse_depth.min(far), entry.inverse_depth.max(near)];
    let [far, near] = entries.iter().fold([f32::MAX, f32::MIN], range);
    let scale = SLICES as f32 / (near - far);
    let slice = |entry: &BinEntry| (((near - entry.inverse_depth) * scale) as u8 as usize).min(SLICES - 1);
    let mut sorted = Vec::new();
    counting_sort(entries.iter().map(|&entry| (slice(entry), *entry)), SLICES, &mut sorted);
    sorted
}

impl Chunk {
    /// The triangles from `start` of the `index`-th part.
    fn new(
        part: &MeshPart,
        index: usize,
        start: usize,
        boxes: &[ScreenBox],
        projection: &Projection,
        clip: Rect,
    ) -> Self {
        /// Covers rounding, by which the edge functions may place a vertex elsewhere.
        const SLACK_PX: f32 = 0.02;
        let (mut bands, mut covered) = (vec![Vec::new(); clip.height().div_ceil(BAND)], Rect::EMPTY);
        let (origin, size) = ([clip.left as f32, clip.top as f32], [clip.width() as i32, clip.height() as i32]);
        for (triangle, &corners) in
            (start as u32..).zip(&part.mesh.triangles[start..part.triangles.end.min(start + CHUNK)])
        {
            let corner = |corner: usize| boxes[corners[corner] as usize - part.vertices.start];
            let (a, b, c) = (corner(0), corner(1), corner(2));
            let mut screen_box = a.union(b).union(c);
            if screen_box.is_behind() {
                screen_box = ScreenBox::clipped(part, corners, projection);
            } else if part.is_rigid
                && part.culls(triangle as usize, projection.perspective)
                && (b.low[0] - a.low[0]) * (c.low[1] - a.low[1]) >= (b.low[1] - a.low[1]) * (c.low[0] - a.low[0])
            {
                continue;
            }
            // Many triangles slip between the texels of a shadow map.
            let texel = |at: f32, axis: usize| ((at - origin[axis]) * 4.0 + 0.5) as i32;
            let slips =
                |axis: usize| texel(screen_box.low[axis] - 1e-3, axis) == texel(screen_box.high[axis] + 1e-3, axis);
            if !projection.perspective && (slips(0) | slips(1)) {
                continue;
            }
            let low = |axis: usize| ((screen_box.low[axis] - origin[axis] - SLACK_PX) as i32).max(0);
            let high = |axis: usize| ((screen_box.high[axis] - origin[axis] + (1.0 + SLACK_PX)) as i32).min(size[axis]);
            let area = Rect { left: low(0), top: low(1), right: high(0), bottom: high(1) };
            if !area.is_empty() {
                let entry = BinEntry {
                    part: index as u32,
                    triangle,
                    area: area.moved(clip.left, clip.top),
                    inverse_depth: screen_box.inverse_depth,
                };
                for band in &mut bands[area.top as usize / BAND..(area.bottom as usize).div_ceil(BAND)] {
                    band.push(entry);
                }
                covered = covered.union(entry.area);
            }
        }
        Self { bands, covered }
    }
}

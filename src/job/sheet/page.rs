//! Lays pictures out in a grid on white, each over its label.

use ab_glyph::{Font, FontRef, ScaleFont, point};

use crate::world::{linear_from_srgb, srgb_from_linear};

/// Three sRGB bytes a pixel.
pub struct Raster {
    pub size: [usize; 2],
    pub pixels: Vec<u8>,
}

/// The sizes of a page, in pixels.
#[derive(Clone, Copy)]
pub struct PageLayout {
    pub columns: usize,
    /// What each picture must fit in.
    pub cell: [usize; 2],
    gap: usize,
    text_px: f32,
    label_px: usize,
}

/// A line's height over that of its text.
const LEADING: f32 = 1.2;
/// Smaller text cannot be read.
const MIN_TEXT_PX: f32 = 11.0;

fn font() -> FontRef<'static> {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the font is built in")
}

/// The left edge of each letter, and the line's width.
fn advances(line: &str, text_px: f32) -> (Vec<f32>, f32) {
    let (font, mut last, mut width) = (font().into_scaled(text_px), None, 0.0);
    let lefts = Vec::from_iter(line.chars().map(|letter| font.glyph_id(letter)).map(|glyph| {
        let left = width + last.replace(glyph).map_or(0.0, |last| font.kern(last, glyph));
        width = left + font.h_advance(glyph);
        left
    }));
    (lefts, width)
}

fn gap_and_cell_px(page_px: usize, columns: usize) -> [usize; 2] {
    let gap = (page_px / 200).max(2);
    [gap, (page_px.saturating_sub(gap * (columns + 1)) / columns).max(1)]
}

impl PageLayout {
    /// Of the narrowest page whose cells are `cell_px` wide, or else `max_px`.
    pub fn width_px(cell_px: usize, columns: usize, max_px: usize) -> usize {
        (1..max_px).find(|&page_px| gap_and_cell_px(page_px, columns)[1] == cell_px).unwrap_or(max_px)
    }

    /// For pictures of at most `size`, on a page about `width_px` wide. All `labels` are set in one size.
    pub fn new(size: [usize; 2], columns: usize, width_px: usize, labels: &[Vec<String>]) -> Self {
        let [gap, width] = gap_and_cell_px(width_px, columns);
        // About 9 points on a page 17 cm wide.
        let wanted_px = (width_px as f32 / 48.0).min(width as f32 / 14.0);
        let widest = labels.iter().flatten().map(|line| advances(line, wanted_px).1).fold(1.0, f32::max);
        let text_px = (wanted_px * (width as f32 / widest).min(1.0)).floor().max(MIN_TEXT_PX);
        let lines = labels.iter().map(Vec::len).max().unwrap_or(0);
        let label_px = if lines > 0 { ((lines as f32 * LEADING + 0.4) * text_px).ceil() as usize } else { 0 };
        Self { columns, cell: [width, (width * size[1]).div_ceil(size[0])], gap, text_px, label_px }
    }

    pub fn page_size(&self, pictures: usize) -> [usize; 2] {
        let rows = pictures.div_ceil(self.columns);
        [
            self.gap + self.columns * (self.cell[0] + self.gap),
            self.gap + rows * (self.cell[1] + self.label_px + self.gap),
        ]
    }

    /// `panels` are already [`fitted`](Self::fitted).
    pub fn page(&self, panels: &[Raster], labels: &[Vec<String>]) -> Raster {
        let size = self.page_size(panels.len());
        let mut page = Raster { size, pixels: vec![u8::MAX; 3 * size[0] * size[1]] };
        for (index, (panel, label)) in panels.iter().zip(labels).enumerate() {
            let left = self.gap + index % self.columns * (self.cell[0] + self.gap);
            let top = self.gap + index / self.columns * (self.cell[1] + self.label_px + self.gap);
            let [right, down] = [0, 1].map(|axis| (self.cell[axis] - panel.size[axis]) / 2);
            for (y, row) in (top + down..).zip(panel.pixels.chunks(3 * panel.size[0])) {
                page.pixels[3 * (y * size[0] + left + right)..][..row.len()].copy_from_slice(row);
            }
            for (line, number) in label.iter().zip(1u16..) {
                let baseline =
                    (top + self.cell[1]) as f32 + f32::from(number) * LEADING * self.text_px - 0.15 * self.text_px;
                self.write(&mut page, line, left, baseline.round());
            }
        }
        page
    }

    /// In black, centred on the cell that begins at `left`, and cut short if it is wider.
    fn write(&self, page: &mut Raster, line: &str, left: usize, baseline: f32) {
        let (mut line, room) = (line.to_owned(), self.cell[0] as f32);
        let (lefts, width) = advances(&line, self.text_px);
        if width > room {
            let kept = lefts.iter().filter(|&&left| left < room - self.text_px).count().saturating_sub(1);
            line = line.chars().take(kept).chain(['…']).collect();
        }
        let ((lefts, width), font) = (advances(&line, self.text_px), font());
        for (letter, x) in line.chars().zip(lefts) {
            let origin = point(left as f32 + ((room - width) / 2.0).round() + x, baseline);
            let Some(glyph) = font.outline_glyph(font.glyph_id(letter).with_scale_and_position(self.text_px, origin))
            else {
                continue;
            };
            let corner = glyph.px_bounds().min;
            glyph.draw(|x, y, coverage| {
                let [x, y] = [corner.x + x as f32, corner.y + y as f32].map(|px| px as usize);
                if x < page.size[0] && y < page.size[1] {
                    let pixel = &mut page.pixels[3 * (y * page.size[0] + x)..][..3];
                    pixel
                        .iter_mut()
                        .for_each(|code| *code = (f32::from(*code) * (1.0 - coverage.min(1.0)) + 0.5) as u8);
                }
            });
        }
    }

    /// A picture at the size of a cell. Each new pixel is the mean of the light under it.
    pub fn fitted(&self, picture: Raster) -> Raster {
        let [width, height] = picture.size;
        let scale = (self.cell[0] as f64 / width as f64).min(self.cell[1] as f64 / height as f64);
        let size = [0, 1].map(|axis| ((picture.size[axis] as f64 * scale).round() as usize).clamp(1, self.cell[axis]));
        if size == picture.size {
            return picture;
        }
        let linear: [f32; 256] = std::array::from_fn(|code| linear_from_srgb(code as f32 / 255.0));
        // In units of which a new pixel is `old` long, and an old one `new`.
        let overlaps = |index: usize, old: usize, new: usize| {
            let (from, to) = (index * old, (index + 1) * old);
            (from / new..to.div_ceil(new))
                .map(move |at| (at, (to.min((at + 1) * new) - from.max(at * new)) as f32 / old as f32))
        };
        let mut pixels = Vec::with_capacity(3 * size[0] * size[1]);
        for y in 0..size[1] {
            let mut line = vec![0.0; 3 * width];
            for (row, weight) in overlaps(y, height, size[1]) {
                let codes = &picture.pixels[3 * width * row..];
                line.iter_mut().zip(codes).for_each(|(sum, &code)| *sum += weight * linear[usize::from(code)]);
            }
            pixels.extend((0..3 * size[0]).map(|at| {
                let mean: f32 = overlaps(at / 3, width, size[0]).map(|(x, weight)| weight * line[3 * x + at % 3]).sum();
                (255.0 * srgb_from_linear(mean) + 0.5) as u8
            }));
        }
        Raster { size, pixels }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn black_and_white_stripes_shrink_to_half_the_light() {
        let layout = PageLayout::new([8, 2], 1, 8, &[]);
        let fitted = layout.fitted(Raster { size: [8, 2], pixels: [[0; 3], [255; 3]].concat().repeat(8) });
        assert_eq!((fitted.size, fitted.pixels), ([4, 1], vec![188; 12]));
    }
}

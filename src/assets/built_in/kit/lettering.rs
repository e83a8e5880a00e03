//! The few letters and digits that the liveries use.

use super::{DrawingView, MaterialKind, OutlinePoint, Solid};
use crate::math::Vec2;

/// A glyph's strokes. Each pair of digits is a point of a grid 4 wide and 6 high.
fn strokes(glyph: char) -> &'static str {
    match glyph {
        'A' => "000516364540 0242",
        'C' => "461605011040",
        'D' => "2000063645413020",
        'E' => "46060040 0333",
        'G' => "4616050110404323",
        'I' => "2026",
        'K' => "0006 4613 1340",
        'L' => "060040",
        'N' => "0006 0640 4046",
        'P' => "00063645443303",
        'R' => "00063645443303 2340",
        'S' => "46160504133342413000",
        'T' => "0646 2620",
        'U' => "060110304146",
        'X' => "0046 0640",
        '0' | 'O' => "20304145361605011020",
        '2' => "05163645443313020040",
        '4' => "30360242",
        '5' => "4606033342413000",
        '7' => "06464510",
        _ => "",
    }
}

impl Solid {
    /// Lays on `text` in slanted capitals `height_m` high, to be read from `view`.
    pub fn write(
        &mut self,
        view: DrawingView,
        text: &str,
        center: OutlinePoint,
        height_m: f32,
        material: MaterialKind,
    ) {
        const ADVANCE: f32 = 5.8;
        const SLANT: f32 = 0.18;
        let unit = height_m / 7.2;
        let start = -(text.len() as f32 - 1.0) * ADVANCE / 2.0;
        let corners = [-1.0, 1.0].map(|side| [center[0] + side * start * unit, center[1]]);
        let under = self.under(view, &corners, height_m * 0.6);
        for (index, glyph) in text.chars().enumerate() {
            let point = |digits: &[u8]| {
                let (x, y) = (f32::from(digits[0] - b'0') - 2.0, f32::from(digits[1] - b'0') - 3.0);
                [
                    center[0] + (start + index as f32 * ADVANCE + x + y * SLANT) * unit * view.reading(),
                    center[1] + y * unit,
                ]
            };
            for stroke in strokes(glyph).split_whitespace() {
                let mut points: Vec<_> = stroke.as_bytes().chunks(2).map(point).collect();
                // Square ends, which bring every stroke out to the letter's full size.
                for (end, next) in [(0, 1), (points.len() - 1, points.len() - 2)] {
                    let (tip, inner) = (Vec2::from(points[end]), Vec2::from(points[next]));
                    points[end] = (tip + (tip - inner).normalize() * (0.55 * unit)).into();
                }
                *self += under.stroke(view, &points, 1.2 * unit, material);
            }
        }
    }
}

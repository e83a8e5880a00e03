//! Where uneven ground has been levelled: under roads and puddles.
//!
//! Only the pages of the map that something touches are stored, so a road may be of any length.

use crate::math::simd::*;
use crate::math::{Vec2, lerp, smoothstep, vec2};

/// Cells are a metre wide. The map repeats after `PAGES` pages, which is 8 km.
const PAGE: i32 = 16;
const PAGES: i32 = 512;

/// The ground within `half_width_m` of a line.
#[derive(Clone, Copy)]
pub struct GradedStrip {
    pub ends: [Vec2; 2],
    pub half_width_m: f32,
    /// The fraction of the unevenness that is left on it.
    pub left: f32,
}

#[derive(Debug, PartialEq)]
pub struct Grading {
    /// The first of each page's cells. The page at 0 is untouched.
    pages: Vec<u32>,
    /// The fraction that is left at each cell's four corners.
    cells: Vec<Texel>,
}

impl Grading {
    /// The width of the bank beside a strip.
    pub const BANK_M: f32 = 3.0;

    pub fn new(strips: impl Iterator<Item = GradedStrip>) -> Self {
        let untouched = [[1.0; 4]; (PAGE * PAGE) as usize];
        let mut map = Self { pages: vec![0; (PAGES * PAGES) as usize], cells: untouched.to_vec() };
        for GradedStrip { ends: [start, end], half_width_m, left } in strips {
            let left_at = |point: Vec2| {
                let (offset, way) = (point - start, end - start);
                let along = (offset.dot(&way) / way.norm_squared().max(1e-9)).clamp(0.0, 1.0);
                lerp(left, 1.0, smoothstep(0.0, Self::BANK_M, (offset - way * along).norm() - half_width_m))
            };
            let reach_m = half_width_m + Self::BANK_M;
            let span = |a: f32, b: f32| (a.min(b) - reach_m).floor() as i32..=(a.max(b) + reach_m).floor() as i32;
            for (x, y) in span(start.y, end.y).flat_map(|y| span(start.x, end.x).map(move |x| (x, y))) {
                let page = &mut map.pages[Self::page(x, y)];
                if *page == 0 {
                    *page = map.cells.len() as u32;
                    map.cells.extend(untouched);
                }
                let cell = &mut map.cells[*page as usize + Self::within(x, y) as usize];
                for (corner, left) in (0..).zip(cell) {
                    *left = left.min(left_at(vec2((x + corner % 2) as f32, (y + corner / 2) as f32)));
                }
            }
        }
        map
    }

    #[inline(always)]
    fn page(x: i32, y: i32) -> usize {
        (y.div_euclid(PAGE).rem_euclid(PAGES) * PAGES + x.div_euclid(PAGE).rem_euclid(PAGES)) as usize
    }

    #[inline(always)]
    fn within(x: i32, y: i32) -> i32 {
        y.rem_euclid(PAGE) * PAGE + x.rem_euclid(PAGE)
    }

    /// The fraction of the unevenness that is left.
    #[inline(never)]
    pub fn left<S: Simd>(&self, x: F<S>, y: F<S>) -> F<S> {
        outlined!(x.simd, {
            let ((column, u), (row, v), mut firsts) = (x.floor_and_rest(), y.floor_and_rest(), [0; LANES]);
            let pages = ((row >> PAGE.ilog2()) & (PAGES - 1)) * PAGES + ((column >> PAGE.ilog2()) & (PAGES - 1));
            if uniform(pages).is_some_and(|page| self.pages[page] == 0) {
                return splat(x.simd, 1.0);
            }
            for (first, &page) in firsts.iter_mut().zip(pages.iter()) {
                *first = self.pages[page as usize] as i32;
            }
            if firsts == [0; LANES] {
                return splat(x.simd, 1.0);
            }
            let within = (row & (PAGE - 1)) * PAGE + (column & (PAGE - 1));
            let [origin, across, up, both] = gather(&self.cells, I::load_array_ref(x.simd, &firsts) + within);
            origin.lerp(across, u).lerp(up.lerp(both, u), v)
        })
    }
}

//! `density`: each puff's density, integrated along the view, is added to a disc of pixels, and the sum is mapped to a
//! colour (Tong et al. 1999, section 4).
//!
//! Eq. 9 has a closed form, so no table is needed. It leaves out the puff's mass, which is put back.

use super::dots::{self, Accumulation, Dot};
use super::lit_puffs::LitPuff;
use super::tiled::{Disc, Tiled};
use crate::math::normal_cdf;
use crate::render::camera::View;
use crate::render::common::tile::Tile;
use crate::render::volume::layer::{Reach, VolumePainter};

/// The colour map runs from the dust's own colour where it is thin to this fraction of it where it is thickest.
const THICK_SHADE: f32 = 0.65;

pub struct DensityStyle {
    dots: Tiled<Dot>,
    rule: Accumulation,
}

impl DensityStyle {
    pub fn new(puffs: &[LitPuff], view: &View, tong_accumulation: bool) -> Self {
        let dots = Tiled::new(view, puffs, |puff| {
            let disc = Some(Disc::of(view, puff.position, puff.sigma_m)).filter(|d| d.depth_m > -3.0 * puff.sigma_m)?;
            let ahead = if disc.depth_m < 4.0 * puff.sigma_m { normal_cdf(disc.depth_m / puff.sigma_m) } else { 1.0 };
            let dot = Dot {
                center: disc.center,
                sigma_px: puff.sigma_m * disc.px_per_m,
                total: puff.extinction_m2 * ahead * disc.px_per_m * disc.px_per_m,
                depth_m: disc.depth_m,
                thickness_m: puff.sigma_m,
                color: puff.color,
            };
            Some((dot.area(), dot))
        });
        Self { dots, rule: if tong_accumulation { Accumulation::Tong } else { Accumulation::Sum } }
    }
}

impl VolumePainter for DensityStyle {
    fn paint(&self, tile: Tile, reaches: &mut [Reach]) -> bool {
        let mut dots: Vec<Dot> = self.dots.in_tile(tile).into_iter().copied().collect();
        if self.rule == Accumulation::Tong {
            dots.sort_by(|a, b| a.depth_m.total_cmp(&b.depth_m));
        }
        if !dots.is_empty() {
            reaches.iter_mut().for_each(|reach| dots::paint(tile, reach, &dots, self.rule, THICK_SHADE));
        }
        !dots.is_empty()
    }
}

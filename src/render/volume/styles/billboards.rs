//! `billboards`: each particle is a card that faces the camera, sorted by depth, with a fractal cloud on it whose alpha
//! is its intensity (Chen, Fu and Wegman 1999, 5.5). Plain cards are Carr and Geyer's, with the faults that they point
//! out.
//!
//! A card costs its area, and a faint one shows no texture. So where particles are many, a few stand for the rest.

use super::clouds::Card;
use super::lit_puffs::LitPuff;
use super::sheets::{self, CardSheet};
use super::tiled::Tiled;
use crate::math::{Vec3, hash};
use crate::render::camera::View;
use crate::render::common::tile::Tile;
use crate::render::volume::layer::{Reach, VolumePainter};
use crate::world::Cards;

/// A card's radius in sigmas.
const RADIUS: f32 = 4.5;
/// It also grows with age, in metres a second, as the billow round it does.
const GROWTH_M_S: f32 = 0.1;
/// A plain card's radius in sigmas. Its puff is a disc, which has that spread.
const PLAIN_RADIUS: f32 = 2.2;
/// Cards fainter than this are thinned out, and those that stay are made about this dense.
const FAINTEST: f32 = 0.12;

pub struct Billboards<'a> {
    cards: Tiled<Card>,
    view: &'a View,
}

impl<'a> Billboards<'a> {
    pub fn new(puffs: &[LitPuff], view: &'a View, towards_sun: Vec3, look: Cards) -> Self {
        let cards = Tiled::new(view, puffs, |puff| {
            let radius_m = match look {
                // Grains of sand, whose puffs are tiny, stay so.
                Cards::Fractal => RADIUS * puff.sigma_m + (GROWTH_M_S * puff.age_s).min(RADIUS * puff.sigma_m),
                Cards::Plain => PLAIN_RADIUS * puff.sigma_m,
            };
            let weight = weight(Card::depth_of(puff.extinction_m2, radius_m) / FAINTEST, puff.key)?;
            let puff = LitPuff { extinction_m2: puff.extinction_m2 * weight, ..*puff };
            Card::new(view, &puff, radius_m, towards_sun, look).map(|card| (card.area(), card))
        });
        Self { cards, view }
    }
}

/// Russian roulette with a mean weight of 1, in which a card fades out as its `chance` falls, and never pops.
fn weight(chance: f32, key: u32) -> Option<f32> {
    let (draw, limit) = ((hash(!key) >> 8) as f32 / (1 << 24) as f32, 2.0 * chance);
    let mean = if limit < 1.0 { limit / 2.0 } else { 1.0 - 0.5 / limit };
    (draw < limit).then(|| (1.0 - draw / limit) / mean)
}

impl VolumePainter for Billboards<'_> {
    fn paint(&self, tile: Tile, reaches: &mut [Reach]) -> bool {
        let mut cards = self.cards.in_tile(tile);
        cards.sort_by(|a, b| a.disc.depth_m.total_cmp(&b.disc.depth_m));
        sheets::paint(self.view, tile, reaches, &cards)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_the_amount_of_dust() {
        for chance in [0.02, 0.4, 0.6, 30.0] {
            let mean = (0..200_000).filter_map(|key| weight(chance, key)).map(f64::from).sum::<f64>() / 200_000.0;
            assert!((mean - 1.0).abs() < 0.03, "{mean} at {chance}");
        }
    }
}

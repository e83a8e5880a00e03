//! Depth of field, by slices in depth (after Kraus and Strengert 2007).
//!
//! What each pixel shows is sorted into slices by the radius of its blur circle: ground, bodies, and each stretch of
//! the dust between them. A slice is blurred at a resolution where that radius is a few cells, with each cell spread
//! over its own disc. Then the slices are laid over each other from the back.
//!
//! A slice's blur is divided by the blur of all that nearer things leave visible. That carries it on under them, so a
//! sharp edge gets no halo from what is blurred behind it. Behind a body that is all blurred in front, the
//! hidden ground and dust are known, and show through its edge. Elsewhere the colour of what lies round it stands in.
//!
//! Blurring the finished frame by its depth would be cheaper, but a pixel has one depth, and dust has many.

mod blur;
mod cells;
mod merge;
mod slicing;
#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;

use self::blur::Window;
pub use self::slicing::{SliceScratch, SlicedTile};
use crate::math::{Bounds, exp2, parallel, place};
use crate::render::camera::View;
use crate::render::common::tile::TILE;
use crate::render::frame::FloatFrame;
use crate::world::{Pass, World};

/// The greatest radius of each slice, from the one in focus outward, and its level: its cells are 2^level pixels wide.
const RINGS: [(f32, usize); 7] = [(2.5, 0), (6.0, 1), (12.0, 1), (24.0, 2), (48.0, 3), (96.0, 4), (192.0, 5)];
/// Slices are numbered from the nearest.
const IN_FOCUS: usize = RINGS.len() - 1;
const SLICES: usize = 2 * IN_FOCUS + 1;
/// Channels come in groups of red, green, blue and alpha. The first is the frame's, and its alpha is a slice's weight.
const GROUP: usize = 4;
const WEIGHT: usize = 3;
/// The weight of what is hidden but known. It counts only where nothing visible is within reach, and even the sun at
/// this strength does not show through.
const HIDDEN: f32 = 1e-8;

fn level(slice: usize) -> usize {
    RINGS[slice.abs_diff(IN_FOCUS)].1
}

fn radii_px(slice: usize) -> RangeInclusive<f32> {
    let ring = slice.abs_diff(IN_FOCUS);
    ring.checked_sub(1).map_or(0.0, |inner| RINGS[inner].0)..=RINGS[ring].0
}

pub struct Defocus<'a> {
    view: &'a View,
    /// See `Aperture::blur_px_m`.
    blur_px_m: f32,
    focus_per_m: f32,
    /// The depths at which one slice ends and the next begins. Those that nothing reaches are left out.
    pub bounds_m: Vec<f32>,
    /// Bodies nearer than this have no part that is sharp, so what is drawn behind them is what their edges let
    /// through.
    seen_round_m: f32,
    gain: f32,
    /// The passes that have a group of channels, after the frame's own.
    groups: Vec<Pass>,
}

impl<'a> Defocus<'a> {
    /// `None` for a pinhole.
    pub fn new(world: &World, view: &'a View, passes: &[Pass]) -> Option<Self> {
        let (aperture, gain) = (world.camera.optics.aperture?, exp2(world.exposure_stops));
        let (blur_px_m, focus_per_m) = (aperture.blur_px_m(view.focal_px), 1.0 / aperture.focus_m);
        let radii_px = RINGS[..IN_FOCUS].iter().map(|(radius_px, _)| *radius_px);
        let signed_px = radii_px.clone().rev().map(|radius_px| -radius_px).chain(radii_px);
        let inverses = signed_px.map(|radius_px| focus_per_m - radius_px / blur_px_m);
        let bounds_m = Vec::from_iter(inverses.filter(|&inverse| inverse > 0.0).map(f32::recip));
        let spans_m = world.bodies.iter().map(|body| {
            let corners =
                body.bounds.corners().map(|corner| view.in_camera(place(&body.world_from_body.middle, corner)));
            Bounds::around(corners)
        });
        let sharp_m = bounds_m[IN_FOCUS - 1];
        let seen_round_m = spans_m.filter(|span| span.max.z > sharp_m).map(|span| span.min.z).fold(sharp_m, f32::min);
        let has_dust = passes.contains(&Pass::Dust) || passes.contains(&Pass::Transmittance);
        let groups = [has_dust.then_some(Pass::Dust), passes.contains(&Pass::Added).then_some(Pass::Added)];
        let groups = groups.into_iter().flatten().collect();
        Some(Self { view, blur_px_m, focus_per_m, bounds_m, seen_round_m, gain, groups })
    }

    fn slices(&self) -> usize {
        self.bounds_m.len() + 1
    }

    fn channels(&self) -> usize {
        GROUP * (1 + self.groups.len())
    }

    /// Writes the frame's radiance, and those of its passes that hold light or opacity.
    pub fn blur(&self, tiles: &[SlicedTile], frame: &mut FloatFrame) {
        let grid = |slice: usize| [self.view.width, self.view.height].map(|px| px.div_ceil(TILE << level(slice)));
        let windows = (0..self.slices()).flat_map(|slice| {
            let [across, down] = grid(slice);
            (0..across * down).map(move |index| (slice, [index % across, index / across]))
        });
        let mut blurred =
            parallel::map(windows, |(slice, place)| Window::blurred(self, tiles, slice, place)).into_iter();
        let of_slice = |slice| Vec::from_iter(blurred.by_ref().take(grid(slice).iter().product()));
        let windows = Vec::from_iter((0..self.slices()).map(of_slice));
        parallel::each(frame.tiles(self.view).into_iter().zip(tiles), |(mut target, sliced)| {
            let place = [target.tile.left / TILE, target.tile.top / TILE];
            let cells = |slice: usize| {
                let [across, down] = place.map(|tiles| tiles >> level(slice));
                Some(windows.get(slice)?[down * grid(slice)[0] + across].as_ref()?.of_tile(level(slice), place))
            };
            merge::merge(self, &cells, sliced, &mut target);
        });
    }
}

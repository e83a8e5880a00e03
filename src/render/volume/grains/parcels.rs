//! Parcels of sand and drops in the picture: the size of their grains and clumps, and the tiles that they touch.

use std::f32::consts::PI;

use super::spray::{Brickwork, REACH_VARIANCES, SeenParcel};
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::common::bins::{Sorter, TileSpans};

/// What sets the look of single grains apart from that of drops.
#[derive(Clone, Copy)]
pub struct GrainLook {
    /// The optical depth of one that stands still, and its width.
    pub depth: f32,
    pub width_px: f32,
    /// Its contrast is halved where a pixel is this wide, and holds several.
    pub half_resolved_m: f32,
    /// Parcels differ in brightness by this much either way, as if they shaded each other, or a thick sheet would be
    /// flat.
    pub mottling: f32,
    /// The factor on the sun's light, for the glints that are drawn brighter than their share of it.
    pub glint: f32,
    /// A sheet is smooth at first, and has torn into grains by this age.
    pub torn_s: f32,
    /// The fraction of a new parcel that is in clumps, the age by which they have crumbled, and their length over their
    /// width.
    pub clumped: f32,
    pub crumbled_s: f32,
    pub clump_length: f32,
    /// How much brighter a clump is on the sun's side.
    pub clump_relief: f32,
}

/// A grain is as narrow as it can be without aliasing.
pub const SAND: GrainLook = GrainLook {
    depth: 0.15,
    width_px: 1.25,
    half_resolved_m: 0.003,
    mottling: 0.8,
    glint: 1.0,
    torn_s: 0.15,
    clumped: 0.5,
    crumbled_s: 0.7,
    clump_length: 1.5,
    clump_relief: 0.7,
};
pub const WATER: GrainLook = GrainLook {
    depth: 0.11,
    width_px: 1.3,
    half_resolved_m: 0.009,
    mottling: 0.8,
    glint: 1.6,
    torn_s: 0.45,
    clumped: 0.9,
    clump_relief: 1.9,
    ..SAND
};
pub const SPINDRIFT: GrainLook =
    GrainLook { depth: 0.03, half_resolved_m: 0.0015, clumped: 0.9, crumbled_s: 4.0, clump_length: 9.0, ..SAND };
/// The length of streak at which a grain's depth has halved, and what each pixel of it adds to the grain's width.
const FAINTER_PX: f32 = 20.0;
const WIDENING: f32 = 0.004;
/// A grain tumbles and glints, so it shows for only a part of its way: `(1 + way / GLINT_PX)^-GLINT_POWER`. Streaks of
/// the whole length look like fur.
const GLINT_PX: f32 = 2.0;
const GLINT_POWER: f32 = 0.55;
/// The range of the grains' brightness, over the mean. It keeps the grain in a sheet that is opaque.
const FACETS: f32 = 0.65;
/// A narrower parcel would fall between the pixels.
const MIN_VARIANCE_PX2: f32 = 0.4;
/// A parcel is made of clumps that are this many sigmas wide. They fade in between these widths in pixels.
const CLUMP_SIGMAS: f32 = 0.8;
const CLUMPS_SHOW_PX: (f32, f32) = (1.5, 3.5);

/// Sixteen parcels of sand as the camera sees them.
pub struct SeenParcels<'a, S: Simd> {
    pub center_px: [F<S>; 2],
    /// Their way while the shutter is open, and the standard deviation of their grains along their flight.
    pub travel_px: [F<S>; 2],
    pub straggling_px: [F<S>; 2],
    pub sigma_px: F<S>,
    pub area_px2: F<S>,
    /// How far single grains show, from 0 to 1.
    pub resolved: F<S>,
    /// How far their sheet has torn into them, from 0 to 1.
    pub torn: F<S>,
    /// The fraction of their sand that is in clumps.
    pub clumped: F<S>,
    pub radiance: V3<S>,
    pub range_m: F<S>,
    pub slice: F<S>,
    pub key: &'a [u32; LANES],
    /// The way to the sun in the picture, and the fraction of their light that comes straight from it.
    pub towards_sun: [f32; 2],
    pub sunlit: F<S>,
    pub look: GrainLook,
}

impl<S: Simd> SeenParcels<'_, S> {
    /// Each becomes the ellipse with the covariance of its grains over the exposure.
    #[inline(always)]
    pub fn sort(&self, view: &View, wanted: Mask<S>, sorter: &mut Sorter<SeenParcel>) {
        let Self { center_px: [x, y], travel_px: [dx, dy], straggling_px: [sx, sy], .. } = *self;
        let own = (self.sigma_px * self.sigma_px).max(MIN_VARIANCE_PX2);
        let (xx, yy) = (own + sx * sx + dx * dx * (1.0 / 12.0), own + sy * sy + dy * dy * (1.0 / 12.0));
        let slant = (sx * sy + dx * dy * (1.0 / 12.0)) / yy;
        let (half_width_px, half_height_px) = ((xx * REACH_VARIANCES).sqrt(), (yy * REACH_VARIANCES).sqrt());
        let half_row_px = ((xx - slant * slant * yy).max(own) * REACH_VARIANCES).sqrt();
        // The profile's mean over the ellipse is a third.
        let depth = (self.area_px2 * (3.0 / PI) / (half_row_px * half_height_px)).min(1e4);

        // Grains that stand still lie at an angle of the parcel's own, or the rows of pixels would show in them.
        let turns = unit_from_bits(U::load_array_ref(x.simd, self.key) << 16);
        let (dx, dy) = (dx + turns.cos_turns() * 0.1, dy + turns.sin_turns() * 0.1);
        let travel_px = (dx * dx + dy * dy).sqrt().max(1e-6);
        // Most parcels are fine, and a few coarse. Grains that were all alike would look like rice, or like fur.
        let draw = unit_from_bits(U::load_array_ref(x.simd, self.key) << 8);
        let coarse = (draw * draw) * (draw * draw) * (draw * draw);
        let width_px = (coarse * 0.7 + 1.0) * self.look.width_px;
        let length_px = travel_px / (travel_px * (1.0 / GLINT_PX) + 1.0).pow(GLINT_POWER) + width_px;
        let (along, across) = (1.0 / (travel_px * length_px), 1.0 / (travel_px * (travel_px * WIDENING + width_px)));
        let grain_depth =
            self.resolved * self.torn * (coarse * 0.9 + 0.7) * self.look.depth / (length_px * (1.0 / FAINTER_PX) + 1.0);

        // Clumps lie along the parcel. The shutter turns them towards its own way.
        let (smear, clump_px) = ([dx * 0.29, dy * 0.29], self.sigma_px * CLUMP_SIGMAS);
        let same_way = splat(x.simd, 1.0).copysign(sx * smear[0] + sy * smear[1]);
        let (axis_x, axis_y) = (sx + smear[0] * same_way, sy + smear[1] * same_way);
        let per_axis = 1.0 / (axis_x * axis_x + axis_y * axis_y).sqrt().max(1e-9);
        let (axis_x, axis_y) = (axis_x * per_axis, axis_y * per_axis);
        let clumping = clump_px.smoothstep(CLUMPS_SHOW_PX.0, CLUMPS_SHOW_PX.1) * self.clumped;
        let (per_width, per_length) =
            (1.0 / clump_px.max(1.0), 1.0 / (clump_px * self.look.clump_length + length_px * 2.0));
        // In shade the light comes from above.
        let (sun_x, sun_y) =
            (self.sunlit * self.towards_sun[0], self.sunlit * self.towards_sun[1] - (1.0 - self.sunlit) * 0.5);
        let relief = (axis_x * sun_y - axis_y * sun_x) * clumping * self.look.clump_relief;
        let tiles =
            TileSpans::new(view, [x - half_width_px, y - half_height_px], [x + half_width_px, y + half_height_px]);
        for lane in set_lanes(wanted & tiles.in_view()) {
            sorter.push(SeenParcel {
                center_px: [x[lane], y[lane]],
                half_height_px: half_height_px[lane],
                half_row_px: half_row_px[lane],
                slant: slant[lane],
                depth: depth[lane],
                grain_depth: grain_depth[lane],
                facets: self.resolved[lane] * FACETS,
                grains: Brickwork::new([dx[lane], dy[lane]], along[lane], across[lane]),
                clumps: Brickwork::new([axis_x[lane], axis_y[lane]], per_length[lane], per_width[lane]),
                clumping: clumping[lane],
                relief: relief[lane],
                key: self.key[lane],
                radiance: self.radiance.lane(lane).into(),
                range_m: self.range_m[lane],
                slice: self.slice[lane] as u32,
            });
            sorter.place_in_tiles(&tiles, lane);
        }
    }
}

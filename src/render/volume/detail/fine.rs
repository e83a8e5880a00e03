//! The waves that are too short for samples to hold, worked out at each pixel.
//!
//! A wave's phase is smooth where the wave is not, so samples hand on the phases. Their change across a gap between
//! samples also says how the wave faces the light, and whether even pixels can hold it. Samples twice as close would
//! look much the same, at four times the cost.

use super::noise::{ARCH_MEAN, FINE_WAVES};
use super::shaping::Shaped;
use crate::math::Vec2;
use crate::math::simd::*;
use crate::render::volume::canvas::BLOCK_ROWS;

/// The phases in turns, then what a wave of unit height adds to the ramp, and to the light.
pub const FINE_CHANNELS: usize = FINE_WAVES + 2;
/// A wave fades out between these turns to a pixel. One turn is two arches.
const RESOLVED_TURNS: (f32, f32) = (0.12, 0.28);
/// On the crests of the wave before it, each is moved by this many turns and is this much stronger, or so few would
/// look woven.
const TANGLING: f32 = 0.25;
const PATCHINESS: f32 = 0.7;
/// How much dimmer the light is in a crease, where a slope away from it dims it by one.
const CREASING: f32 = 0.3;

/// What all pixels of a slab share.
pub struct FineWaves {
    pub amplitudes: [f32; FINE_WAVES],
    /// The way to the light across the picture.
    pub towards_light: Vec2,
}

/// One channel across a block: its value in the first row, and its change from row to row and from column to column.
#[derive(Clone, Copy)]
pub struct BlockChannel<S: Simd> {
    pub value: F<S>,
    pub down: F<S>,
    pub across: F<S>,
}

impl FineWaves {
    #[inline(always)]
    pub fn roughen<S: Simd>(&self, channels: &[BlockChannel<S>; FINE_CHANNELS], rows: &mut [Shaped<S>; BLOCK_ROWS]) {
        let zero = splat(channels[0].value.simd, 0.0);
        let (mut heights, mut slopes, mut swings) = ([zero; BLOCK_ROWS], [zero; BLOCK_ROWS], [zero; BLOCK_ROWS]);
        for (&BlockChannel { value, down, across }, &amplitude) in channels.iter().zip(&self.amplitudes) {
            let steepest = down.abs().max(across.abs());
            let weight =
                ((RESOLVED_TURNS.1 - steepest) * (1.0 / (RESOLVED_TURNS.1 - RESOLVED_TURNS.0))).saturate() * amplitude;
            let facing = (across * self.towards_light.x + down * self.towards_light.y) * weight / (steepest + 0.03);
            for row in 0..BLOCK_ROWS {
                let patchy = swings[row] * PATCHINESS + 1.0;
                let turn = (value + down * row as f32 + swings[row] * TANGLING).wrapped();
                swings[row] = turn.swing();
                heights[row] += (swings[row].abs() - ARCH_MEAN) * weight * patchy;
                slopes[row] += (1.0 - turn.abs() * 4.0) * swings[row] * facing * patchy;
            }
        }
        let [.., edge, light] = channels;
        for (row, shaped) in rows.iter_mut().enumerate() {
            let shade = (slopes[row] - heights[row] * CREASING) * (light.value + light.down * row as f32);
            let rise = heights[row] * (edge.value + edge.down * row as f32);
            shaped.roughen(rise, (1.0 - shade).max(0.0));
        }
    }
}

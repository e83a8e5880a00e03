//! One slab of one tile, at every fourth pixel. Samples that have dust in view are packed sixteen at a time.

use super::Detail;
use super::fine::{FINE_CHANNELS, FINE_EDGE, FINE_LIGHT, FineNoise};
use super::nodes::{Between, Local, Nodes, PER_VECTOR};
use super::noise::{self, Noise, NoisePoints};
use super::pixels::{self, CHANNELS};
use super::shaping::{self, Scales, SlabDust};
use crate::math::simd::*;
use crate::math::{Vec3, log2, smoothstep};
use crate::render::common::tile::{TILE, Tile};
use crate::render::volume::canvas::{Canvas, SlabSpan};
use crate::render::volume::splat::Slab;

/// Samples lie at the corners of this level's cells, so neighbouring tiles share those on their edges.
pub const SAMPLE_LEVEL: usize = 2;
pub const SAMPLE_PX: usize = 1 << SAMPLE_LEVEL;
pub const SIDE: usize = TILE / SAMPLE_PX + 1;
pub const STRIDE: usize = SIDE.next_multiple_of(LANES);
/// Texture fades in between these transmittances in front of it, and between these fractions of the pixel that its slab
/// makes.
const SHOWS_THROUGH: (f32, f32) = (0.03, 0.09);
const SHOWS_AS: (f32, f32) = (8e-4, 2.5e-3);
/// Fine octaves fade in between these products of their height and that fraction.
const FINE_SHOWS_AS: (f32, f32) = (0.002, 0.005);
/// A sample with less optical depth is left out: a hundred such slabs would hide 1 %.
const MIN_DEPTH: f32 = 1e-4;
/// An octave has faded out where its cells are this many samples wide.
const INNER_SAMPLES: f32 = 0.8;
const SLABS_PER_REACH: usize = 6;
/// The part of the diffuse light that is taken to come from straight above.
const FROM_ABOVE: f32 = 0.5;

/// The reach of the air that a camera's hood keeps clear.
const CLEARED_M: f32 = 1.2;

pub type SamplePlane = [f32; SIDE * STRIDE];

pub struct Samples {
    nodes: Nodes,
    /// How many the tile has had.
    slabs: usize,
    /// The column and row of each sample that has dust in view.
    active: Vec<[u8; 2]>,
    /// The puffs' optical depth, and their albedo times that.
    puffs: Box<[SamplePlane; 4]>,
    /// The range beyond which no pixel round a sample sees, and the transmittance so far.
    reach_m: Box<SamplePlane>,
    transmittance: Box<SamplePlane>,
    /// The noise at the far side of the last slab that had dust, and that side's range.
    last: Box<[SamplePlane; 2]>,
    /// Zero but for the active samples.
    out: Box<[SamplePlane; CHANNELS]>,
    fine: Box<[SamplePlane; FINE_CHANNELS]>,
    /// A bit for each sample whose fine octaves show, row by row.
    fine_rows: [u64; SIDE],
}

impl Default for Samples {
    fn default() -> Self {
        let plane = [0.0; SIDE * STRIDE];
        Self {
            nodes: Nodes::default(),
            slabs: 0,
            active: Vec::new(),
            puffs: Box::new([plane; 4]),
            reach_m: Box::new(plane),
            transmittance: Box::new(plane),
            last: Box::new([plane; 2]),
            out: Box::new([plane; CHANNELS]),
            fine: Box::new([plane; FINE_CHANNELS]),
            fine_rows: [0; SIDE],
        }
    }
}

#[inline(always)]
fn index([column, row]: [u8; 2]) -> usize {
    usize::from(row) * STRIDE + usize::from(column)
}

/// The width of the smallest cells that a slab's samples can hold.
#[inline(always)]
fn inner_m(detail: &Detail, span: &SlabSpan) -> f32 {
    (span.far_m * (INNER_SAMPLES * SAMPLE_PX as f32) / detail.view.focal_px)
        .max(detail.view.budget.volume.min_cell_slabs * (span.far_m - span.near_m))
}

/// A factor on textured dust at a range. Thick dust on the lens would be a blank fog, so it is moved a little way off.
/// Even dust keeps its optical depth.
#[inline(always)]
pub fn off_the_lens(range_m: f32) -> f32 {
    let range = range_m / CLEARED_M;
    smoothstep(0.0, 1.0, range) + 0.5 * smoothstep(1.0, 0.0, (range - 1.5).abs())
}

impl Samples {
    pub fn begin(&mut self) {
        self.transmittance.fill(1.0);
        self.last[1].fill(-1.0);
        self.slabs = 0;
    }

    /// The canvas's reach shrinks as dust hides what is behind it.
    fn follow_reach(&mut self, canvas: &Canvas) {
        self.reach_m.fill(0.0);
        for (across, down) in canvas.blocks() {
            let block_m = canvas.reach_m(across, down);
            for row in down..down + 2 {
                for reach_m in &mut self.reach_m[row * STRIDE + across * LANES / SAMPLE_PX..][..LANES / SAMPLE_PX + 1] {
                    *reach_m = reach_m.max(block_m);
                }
            }
        }
    }

    /// Shapes and lights the puffs in `slab`, and lays them behind what is on the canvas.
    #[inline(never)]
    pub fn draw<S: Simd>(&mut self, s: S, detail: &Detail, slab: Slab, span: &SlabSpan, canvas: &mut Canvas) {
        if self.slabs.is_multiple_of(SLABS_PER_REACH) {
            self.follow_reach(canvas);
        }
        self.slabs += 1;
        let rows = outlined!(s, self.select(s, slab, span));
        if self.active.is_empty() {
            return;
        }
        let active = std::mem::take(&mut self.active);
        self.nodes.fill(s, detail, canvas.tile, span, &rows);
        outlined!(s, {
            for group in active.chunks(LANES) {
                self.shade(s, detail, canvas.tile, span, group);
            }
        });
        let towards_light = (detail.lighting.daylight.towards_sun + Vec3::z() * FROM_ABOVE).normalize();
        let noise = FineNoise::new(&detail.fine, log2(inner_m(detail, span)), towards_light);
        pixels::composite(s, (&self.out, &rows), (&self.fine, &self.fine_rows), &noise, span, canvas);
        let (first, last) = (usize::from(active[0][1]), usize::from(active[active.len() - 1][1]));
        self.out.iter_mut().for_each(|channel| channel[first * STRIDE..(last + 1) * STRIDE].fill(0.0));
        for (row, bits) in self.fine_rows.iter_mut().enumerate().filter(|(_, bits)| **bits != 0) {
            self.fine.iter_mut().for_each(|channel| channel[row * STRIDE..][..STRIDE].fill(0.0));
            *bits = 0;
        }
        self.active = active;
    }

    /// Lists the active samples, and returns them as bits too, row by row.
    #[inline(always)]
    fn select<S: Simd>(&mut self, s: S, slab: Slab, span: &SlabSpan) -> [u64; SIDE] {
        let mut rows = [0; SIDE];
        self.active.clear();
        for (row, bits) in rows.iter_mut().enumerate() {
            for column in (0..SIDE).step_by(LANES) {
                let (at, depth) = (row * STRIDE + column, slab.corners(s, column, row, 0));
                let is_active = depth.simd_gt(MIN_DEPTH) & load(s, &self.reach_m[at..]).simd_gt(span.near_m);
                if is_active.any_true() {
                    store(depth, &mut self.puffs[0][at..]);
                    for channel in 1..4 {
                        store(slab.corners(s, column, row, channel), &mut self.puffs[channel][at..]);
                    }
                    *bits |= is_active.to_bitmask() << column;
                    self.active.extend(set_lanes(is_active).map(|lane| [(column + lane) as u8, row as u8]));
                }
            }
        }
        rows
    }

    #[inline(always)]
    fn shade<S: Simd>(&mut self, s: S, detail: &Detail, tile: Tile, span: &SlabSpan, group: &[[u8; 2]]) {
        let (mut place, mut read) = ([[0; LANES]; 2], [[0.0; LANES]; 7]);
        for lane in 0..LANES {
            let sample = group[lane.min(group.len() - 1)];
            let at = index(sample);
            (place[0][lane], place[1][lane]) = (i32::from(sample[0]), i32::from(sample[1]));
            for (channel, plane) in self.puffs.iter().enumerate() {
                read[channel][lane] = plane[at];
            }
            (read[4][lane], read[5][lane], read[6][lane]) =
                (self.transmittance[at], self.last[0][at], self.last[1][at]);
        }
        let place = [I::load_array_ref(s, &place[0]), I::load_array_ref(s, &place[1])];
        let (depth, transmittance) = (load(s, &read[0]), load(s, &read[4]));
        let albedo = V3::new(load(s, &read[1]), load(s, &read[2]), load(s, &read[3])) * (1.0 / depth);

        let shows = transmittance.smoothstep(SHOWS_THROUGH.0, SHOWS_THROUGH.1)
            * (depth * transmittance).smoothstep(SHOWS_AS.0, SHOWS_AS.1);
        let between = self.nodes.between(place);
        let (local, mut noise, mut fine) = (self.nodes.local(&between), Noise::zero(s), [splat(s, 0.0); FINE_CHANNELS]);
        let (texture, scales) = (local.texture * shows, Scales::new(&local, inner_m(detail, span), span, detail.view));
        if texture.simd_gt(0.0).any_true() {
            let at_px = [
                (place[0] * SAMPLE_PX as i32 + tile.left as i32).to_float::<F<S>>(),
                (place[1] * SAMPLE_PX as i32 + tile.top as i32).to_float::<F<S>>(),
            ];
            (noise, fine) = self.noise(detail, &local, &between, at_px, &scales, span);
        }
        let dust = SlabDust {
            depth: depth * ((off_the_lens(span.middle_m()) - 1.0) * (local.texture * 4.0).min(1.0) + 1.0),
            thickness_m: span.far_m - span.near_m,
            albedo,
            texture,
            scales,
        };
        let last = (load(s, &read[6]).simd_eq(span.near_m), load(s, &read[5]));
        let (shaped, [per_width, relief]) = shaping::shape(&dust, &local, &noise, last);
        let fine_shows =
            (depth * transmittance * texture * fine[FINE_EDGE]).smoothstep(FINE_SHOWS_AS.0, FINE_SHOWS_AS.1);
        fine[FINE_EDGE] *= per_width * fine_shows;
        fine[FINE_LIGHT] *= relief * fine_shows;
        let (transmittance, channels) = (transmittance * (-shaped.depth()).exp(), shaped.channels());
        for (lane, &sample) in group.iter().enumerate() {
            let at = index(sample);
            for (channel, values) in channels.iter().enumerate() {
                self.out[channel][at] = values[lane];
            }
            (self.transmittance[at], self.last[0][at], self.last[1][at]) =
                (transmittance[lane], noise.value[lane], span.far_m);
        }
        for lane in set_lanes(fine_shows.simd_gt(0.0)).take_while(|&lane| lane < group.len()) {
            let sample @ [column, row] = group[lane];
            for (channel, values) in fine.iter().enumerate() {
                self.fine[channel][index(sample)] = values[lane];
            }
            self.fine_rows[usize::from(row)] |= 1 << column;
        }
    }

    /// The levels' noises, blended so as to keep their variance, and the fine octaves of the strongest level.
    #[inline(always)]
    fn noise<S: Simd>(
        &self,
        detail: &Detail,
        local: &Local<S>,
        between: &Between<S>,
        [x, y]: [F<S>; 2],
        scales: &Scales<S>,
        span: &SlabSpan,
    ) -> (Noise<S>, [F<S>; FINE_CHANNELS]) {
        let (view, zero) = (detail.view, splat(x.simd, 0.0));
        let position = view.world_rays(x, y).normalized() * span.far_m + view.eye;
        // In shade the light comes from above.
        let (sun, diffuse) = (local.sun.y.max(0.0), local.diffuse.y.max(0.0) * FROM_ABOVE + 1e-9);
        let towards_light =
            (V3::scaled(detail.lighting.daylight.towards_sun, sun) + V3::new(zero, zero, diffuse)).normalized();
        let points = NoisePoints {
            position,
            travel_m: local.travel_m,
            towards_light,
            smoothing: scales.smoothing(),
            log2_outer_m: scales.outer_m.log2(),
            log2_inner_m: log2(scales.inner_m),
        };
        let (mut fine, mut strongest) = ([zero; FINE_CHANNELS], zero);
        let (mut sum, mut squares) = (Noise::zero(x.simd), zero);
        let (mut vector, mut levels) = (usize::MAX, [zero; LANES]);
        for layer in detail.layers.iter().filter(|layer| self.nodes.levels >> layer.level & 1 != 0) {
            if layer.level / PER_VECTOR != vector {
                vector = layer.level / PER_VECTOR;
                levels = self.nodes.levels(between, vector);
            }
            let channels = &levels[4 * (layer.level % PER_VECTOR)..][..4];
            if !channels[0].simd_gt(0.0).any_true() {
                continue;
            }
            let position = position - V3::new(channels[1], channels[2], channels[3]) * (1.0 / channels[0].max(1e-20));
            let ((noise, sheared), weight) = (layer.turbulence.at(&NoisePoints { position, ..points }), channels[0]);
            for (kept, coordinate) in fine.iter_mut().zip([sheared.x, sheared.y, sheared.z]) {
                *kept = weight.simd_gt(strongest).select(coordinate, *kept);
            }
            strongest = strongest.max(weight);
            sum.add(noise, weight);
            squares += weight * weight;
        }
        let mut blended = Noise::zero(x.simd);
        blended.add(sum, 1.0 / (squares + 1e-4).sqrt());
        if view.budget.volume.fine_octaves {
            fine[FINE_EDGE..].fill(noise::fine_amplitude(&points));
        }
        (blended, fine)
    }
}

//! Spreads each cell of a slice over its own disc, a window at a time.

use std::sync::LazyLock;

use super::cells::BlurCells;
use super::slicing::SlicedTile;
use super::{Defocus, GROUP, HIDDEN, IN_FOCUS, WEIGHT, level};
use crate::math::simd::*;
use crate::math::vec2;
use crate::render::common::tile::TILE;

/// No disc is wider than this radius, in cells.
const REACH: usize = 6;
/// A window is a tile's number of cells wide. It is read with this margin, and written with a margin of one.
const APRON: usize = 8;
const COLUMNS: usize = TILE + 2 * LANES;
const ROWS: usize = TILE + 2 * APRON;
const WRITTEN: [usize; 2] = [TILE + LANES, TILE + 2];
/// Work is skipped in blocks of sixteen cells by this many.
const BLOCK_ROWS: usize = 8;
const BLOCKS: [usize; 2] = [COLUMNS / LANES, ROWS / BLOCK_ROWS];
const STEPS_PER_CELL: f32 = 64.0;

type Padded = Box<[f32; COLUMNS * ROWS]>;

#[derive(Clone, Copy)]
struct Tap {
    distance: f32,
    /// Its place, from the corner of the disc's square.
    offset: usize,
    /// The unit vector from it to the middle.
    inward: [f32; 2],
}

/// Nearest first.
static TAPS: LazyLock<Vec<Tap>> = LazyLock::new(|| {
    let side = 2 * REACH + 1;
    let tap = |index: usize| {
        let (x, y) = (index % side, index / side);
        let inward = vec2(REACH as f32 - x as f32, REACH as f32 - y as f32);
        Tap { distance: inward.norm(), offset: y * COLUMNS + x, inward: (inward / inward.norm().max(1.0)).into() }
    };
    let mut taps = Vec::from_iter((0..side * side).map(tap));
    taps.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    taps
});

/// Each cell's disc.
#[derive(Clone, Copy)]
struct Discs<'a> {
    edges: &'a Padded,
    /// Its middle, from the cell's. Without that a glint's disc would jump from cell to cell as it moves.
    centroids: Option<&'a [Padded; 2]>,
}

/// A tap's weight is `saturate(edge - distance)`. By radius: the edge that gives a true disc's variance, and the
/// reciprocal of the sum of its weights.
static DISCS: LazyLock<Vec<Texel>> = LazyLock::new(|| {
    let moments = |edge: f32| {
        let weighted =
            TAPS.iter().map(|&Tap { distance, .. }| ((edge - distance).clamp(0.0, 1.0), distance * distance));
        weighted.fold((0.0, 0.0), |(sum, second), (weight, square)| (sum + weight, second + weight * square))
    };
    let disc = |step: usize| {
        let radius = step as f32 / STEPS_PER_CELL;
        let (edge, _) = (0..20).fold((1.0, REACH as f32 + 1.0), |(low, high), _| {
            let (middle, (sum, second)) = (0.5 * (low + high), moments(0.5 * (low + high)));
            if second / sum < 0.5 * radius * radius { (middle, high) } else { (low, middle) }
        });
        [edge, 1.0 / moments(edge).0, 0.0, 0.0]
    };
    (0..=REACH * STEPS_PER_CELL as usize).map(disc).collect()
});

/// A blurred slice, premultiplied by its opacity. One before the focus has as many channels again, of what stands in
/// for the unknown behind it.
pub struct Window(Vec<Vec<f32>>);

impl Window {
    /// `None` if it is empty.
    pub fn blurred(defocus: &Defocus, tiles: &[SlicedTile], slice: usize, place: [usize; 2]) -> Option<Self> {
        let (channels, mut planes) = (defocus.channels(), assembled(defocus, tiles, slice, place)?);
        // From the channels, the planes of the discs, and what is behind, to what is spread.
        let [importance, mut edges] = [planes.remove(channels), planes.remove(channels)];
        let centroids = (level(slice) > 0).then(|| [planes.remove(channels), planes.remove(channels)]);
        planes[..=channels].rotate_right(1);
        let mut blurred = vec![vec![0.0; WRITTEN[0] * WRITTEN[1]]; planes.len() - 1];
        let is_used = vectorized!(|s| {
            let reaches = shape_discs(s, level(slice), &importance, &mut edges, &mut planes);
            let mut is_used = false;
            for row in 0..WRITTEN[1] {
                let blocks = (row + APRON - 1 - REACH) / BLOCK_ROWS..=(row + APRON - 1 + REACH) / BLOCK_ROWS;
                for across in 0..WRITTEN[0] / LANES {
                    let near = blocks.clone().flat_map(|down| &reaches[down][across..across + 2]);
                    let (has_own, edge) =
                        near.fold((false, 0.0), |(any, max), &(has, edge)| (any | has, edge.max(max)));
                    if has_own {
                        let reach = edge + if centroids.is_some() { 0.5 } else { 0.0 };
                        let taps = &TAPS[..TAPS.partition_point(|tap| tap.distance < reach)];
                        let discs = Discs { edges: &edges, centroids: centroids.as_ref() };
                        spread(s, taps, discs, &planes, [across * LANES, row], channels, &mut blurred);
                        is_used = true;
                    }
                }
            }
            is_used
        });
        is_used.then_some(Self(blurred))
    }

    /// The cells of the tile that is so many across and down, with a margin of one.
    pub fn of_tile(&self, level: usize, place: [usize; 2]) -> BlurCells {
        let side = TILE >> level;
        let [left, top] = place.map(|tiles| tiles * side % TILE);
        let cut = |plane: &Vec<f32>| {
            Vec::from_iter((top..top + side + 2).map(|row| &plane[row * WRITTEN[0] + left..][..side + 2])).concat()
        };
        BlurCells { level, planes: self.0.iter().map(cut).collect() }
    }
}

/// A window's planes with their apron, from the tiles that it overlaps. `None` if none has anything in the slice.
fn assembled(defocus: &Defocus, tiles: &[SlicedTile], slice: usize, place: [usize; 2]) -> Option<Vec<Padded>> {
    let (side, counts) = (TILE >> level(slice), [defocus.view.width, defocus.view.height].map(|px| px.div_ceil(TILE)));
    let wanted = |axis: usize| (place[axis] * TILE).saturating_sub(APRON)..(place[axis] + 1) * TILE + APRON;
    let among = |axis: usize| wanted(axis).start / side..wanted(axis).end.div_ceil(side).min(counts[axis]);
    let near = among(1)
        .flat_map(|down| among(0).map(move |across| ([across, down], &tiles[down * counts[0] + across].0[slice])));
    near.clone().find(|(_, slice)| slice.own.is_some())?;
    let (own_count, behind_count) = (
        defocus.channels() + if level(slice) > 0 { 4 } else { 2 },
        if slice < IN_FOCUS { 1 + defocus.channels() } else { 1 },
    );
    let padded = |_| Padded::try_from(vec![0.0; COLUMNS * ROWS]).expect("the length is the array's");
    let mut planes = Vec::from_iter((0..own_count + behind_count).map(padded));
    for (tile, slice) in near {
        let [columns, rows] =
            [0, 1].map(|axis| wanted(axis).start.max(tile[axis] * side)..wanted(axis).end.min((tile[axis] + 1) * side));
        let (own, behind) = planes.split_at_mut(own_count);
        let own = own.iter_mut().zip(slice.own.iter().flat_map(|cells| &cells.planes));
        for (to, from) in own.chain(behind.iter_mut().zip(&slice.behind.planes)) {
            for row in rows.clone() {
                let first = (row + APRON - place[1] * TILE) * COLUMNS + columns.start + APRON - place[0] * TILE;
                to[first..][..columns.len()]
                    .copy_from_slice(&from[row % side * side + columns.start % side..][..columns.len()]);
            }
        }
    }
    Some(planes)
}

/// Turns `moments` into each cell's edge, and divides `planes` by its disc's area. A cell with nothing of its own takes
/// the radius of those round it. Gives for each block whether it holds anything, and its widest edge.
#[inline(always)]
fn shape_discs<S: Simd>(
    s: S,
    level: usize,
    importance: &Padded,
    moments: &mut Padded,
    planes: &mut [Padded],
) -> [[(bool, f32); BLOCKS[0]]; BLOCKS[1]] {
    let rows_of = |down: usize, across: usize| {
        (0..BLOCK_ROWS).map(move |row| (down * BLOCK_ROWS + row) * COLUMNS + across * LANES)
    };
    let mut sums = [[[0.0; 2]; BLOCKS[0]]; BLOCKS[1]];
    for (down, sums) in sums.iter_mut().enumerate() {
        for (across, sums) in sums.iter_mut().enumerate() {
            let (mut weight, mut moment) = (splat(s, 0.0), splat(s, 0.0));
            for at in rows_of(down, across) {
                // A glint sets its own cell's radius, and no other's.
                let (own, capped) = (load(s, &importance[at..]), load(s, &importance[at..]).min(1.0));
                (weight, moment) = (weight + capped, moment + load(s, &moments[at..]) * (capped / own.max(1e-20)));
            }
            *sums = [lane_sum(weight), lane_sum(moment)];
        }
    }
    // Interpolating back from cells blurs too. This is four times its variance.
    let (per_px, resampled) = (1.0 / (1 << level) as f32, 1.0 - 1.0 / (1 << (2 * level)) as f32);
    let mut reaches = [[(false, 0.0); BLOCKS[0]]; BLOCKS[1]];
    for (down, reaches) in reaches.iter_mut().enumerate() {
        for (across, reach) in reaches.iter_mut().enumerate() {
            let round = sums[down.saturating_sub(2)..BLOCKS[1].min(down + 3)].iter();
            let round = round.flat_map(|sums| &sums[across.saturating_sub(1)..BLOCKS[0].min(across + 2)]);
            let [weight, moment] = round.fold([0.0; 2], |all, own| [all[0] + own[0], all[1] + own[1]]);
            if weight == 0.0 {
                continue;
            }
            let mut widest = splat(s, 0.0);
            for at in rows_of(down, across) {
                let own = load(s, &importance[at..]);
                let own_px = load(s, &moments[at..]) / own.max(1e-20);
                let radius = own.simd_gt(1e-20).select(own_px, splat(s, moment / weight)) * per_px;
                let steps = (radius * radius - resampled).max(0.0).sqrt() * STEPS_PER_CELL + 0.5;
                let [edge, per_area, ..] = gather(&DISCS, steps.min(1e4).to_int());
                store(edge, &mut moments[at..]);
                widest = widest.max(edge);
                for plane in planes.iter_mut() {
                    store(load(s, &plane[at..]) * per_area, &mut plane[at..]);
                }
            }
            *reach = (sums[down][across][0] > 0.0, widest.reduce_max());
        }
    }
    reaches
}

/// Writes sixteen cells. `planes` are the weight behind, the slice's channels, and perhaps those behind.
#[inline(always)]
fn spread<S: Simd>(
    s: S,
    taps: &[Tap],
    discs: Discs,
    planes: &[Padded],
    [column, row]: [usize; 2],
    channels: usize,
    blurred: &mut [Vec<f32>],
) {
    let (corner, to) = ((row + APRON - 1 - REACH) * COLUMNS + column + APRON - 1 - REACH, row * WRITTEN[0] + column);
    let Some((first, others)) = planes.split_first_chunk::<{ 1 + GROUP }>() else { return };
    let [behind, own @ ..] = gathered(s, taps, discs, first, corner);
    let per_visible = 1.0 / (behind + own[WEIGHT]).max(1e-5 * HIDDEN);
    for (plane, sum) in blurred.iter_mut().zip(own) {
        store(sum * per_visible, &mut plane[to..]);
    }
    for (group, planes) in (1..).zip(others.as_chunks::<GROUP>().0) {
        let factor = if group * GROUP < channels { per_visible } else { per_visible * per_visible * own[WEIGHT] };
        for (plane, sum) in blurred[group * GROUP..].iter_mut().zip(gathered(s, taps, discs, planes, corner)) {
            store(sum * factor, &mut plane[to..]);
        }
    }
}

#[inline(always)]
fn gathered<S: Simd, const N: usize>(
    s: S,
    taps: &[Tap],
    discs: Discs,
    planes: &[Padded; N],
    corner: usize,
) -> [F<S>; N] {
    let mut sums = [splat(s, 0.0); N];
    for &Tap { distance, offset, inward } in taps {
        let at = (corner + offset).min(COLUMNS * ROWS - LANES);
        let inside = load(s, &discs.edges[at..]) - distance;
        let shifted = match discs.centroids {
            Some([right, down]) => inside + load(s, &right[at..]) * inward[0] + load(s, &down[at..]) * inward[1],
            None => inside,
        };
        // Only light is moved. Weights must stay even, or they would dim a glint's disc.
        let (of_weight, of_light) = (inside.saturate(), shifted.saturate());
        for (index, (sum, plane)) in sums.iter_mut().zip(planes).enumerate() {
            let is_light = (N - GROUP..N - 1).contains(&index);
            *sum += load(s, &plane[at..]) * if is_light { of_light } else { of_weight };
        }
    }
    sums
}

//! A loop of the solver's air, packed for look-up at any place and time.
//!
//! Behind the body eddies change slowly while the grid runs past them. So between two snapshots the air is taken to
//! stand on the ground, and not in the grid, and few snapshots serve. Round the body it is kept more often and finely.

use super::lattice::WakeLattice;
use super::solid::SolidShape;
use super::solver::{MAX_SPEED, Solver};
use crate::math::simd::*;
use crate::math::{Vec3, parallel, smoothstep, vec2};
use crate::sim::wake::suction::GroundSuction;

/// The loop's length, and the part of it in which its end fades into its start, in body sizes of travel.
const LOOP: usize = 12;
const FADE: usize = 3;
/// The fine reel ends this many body sizes behind the tail.
const NEAR: usize = 4;
/// A velocity is three signed numbers of ten bits. The top bit marks the body, and the next stays clear, so that the
/// word is a finite `f32`.
const PER_SPEED: f32 = 511.0 / MAX_SPEED;
const IN_BODY: u32 = 1 << 31;

/// Snapshots of one box of cells. Up runs fastest, then across, along and time.
#[derive(Clone, Copy)]
struct Reel {
    /// Its place among the words.
    start: usize,
    first: [usize; 3],
    counts: [usize; 3],
    /// The cells from one node to the next along the way, and the cells of travel from one snapshot to the next.
    spacing: usize,
    interval: usize,
    snapshots: usize,
}

impl Reel {
    fn nodes(&self) -> usize {
        self.counts.iter().product()
    }
}

pub struct Recording {
    lattice: WakeLattice,
    /// The fine reel and the coarse.
    reels: [Reel; 2],
    /// The reels, and then the mean pressure on the ground under each column of the grid.
    words: Vec<f32>,
}

/// The air at sixteen points.
pub struct RecordedAir<S: Simd> {
    pub velocity: V3<S>,
    /// From 0 outside the body to 1 inside.
    pub in_body: F<S>,
}

impl Recording {
    fn reels(lattice: &WakeLattice) -> [Reel; 2] {
        let (size, [length, width, height]) = (lattice.resolution, lattice.cells());
        let reel = |start, first, counts, spacing, interval| Reel {
            start,
            first,
            counts,
            spacing,
            interval,
            snapshots: LOOP * size / interval,
        };
        let first = [lattice.behind - NEAR * size, width / 8, 0];
        let fine = reel(0, first, [length - size - first[0], 3 * width / 4, 3 * height / 4], 1, 2);
        [fine, reel(fine.nodes() * fine.snapshots, [0; 3], [length / 2, width, height], 2, size / 2)]
    }

    pub fn word_count(lattice: &WakeLattice) -> usize {
        Self::reels(lattice).iter().map(|reel| reel.nodes() * reel.snapshots).sum::<usize>()
            + lattice.cells()[0] * lattice.cells()[1]
    }

    pub fn new(lattice: WakeLattice, words: Vec<f32>) -> Self {
        Self { lattice, reels: Self::reels(&lattice), words }
    }

    /// Solves the flow round `shape`, and gives the words of its recording. `progress` hears the fraction that is done.
    pub fn record(lattice: WakeLattice, shape: &SolidShape, progress: impl Fn(f32)) -> Vec<f32> {
        let (mut solver, mut words, size) =
            (Solver::new(lattice, shape), vec![0.0; Self::word_count(&lattice)], lattice.resolution);
        // The start's own eddies have left the grid by then.
        let settled = lattice.behind + 2 * size;
        let total = settled + (LOOP + FADE) * size;
        for crossed in 0..total {
            progress(crossed as f32 / total as f32);
            for reel in Self::reels(&lattice) {
                if let Some(travel) = crossed.checked_sub(settled).filter(|travel| travel.is_multiple_of(reel.interval))
                {
                    let snapshot = &mut words[reel.start + travel / reel.interval % reel.snapshots * reel.nodes()..]
                        [..reel.nodes()];
                    let kept = travel
                        .checked_sub(LOOP * size)
                        .map_or(0.0, |again| smoothstep(0.0, (FADE * size) as f32, again as f32));
                    take_snapshot(&solver, &lattice, shape, &reel, kept, snapshot);
                }
            }
            let [length, width, _] = lattice.cells();
            for (column, mean) in
                words.iter_mut().rev().take(length * width).rev().enumerate().filter(|_| crossed >= settled)
            {
                *mean += solver.ground_pressure(column / width, column % width) / (total - settled) as f32;
            }
            solver.cross_cell();
        }
        progress(1.0);
        words
    }

    /// Where the mean pressure lifts fines, in cells from the tail.
    pub fn ground_suction(&self) -> GroundSuction {
        let ([length, width, _], lattice) = (self.lattice.cells(), &self.lattice);
        let pressures = &self.words[self.words.len() - length * width..];
        // Further back the lows are those of passing eddies, which a longer mean would level.
        let first = (lattice.behind - NEAR * lattice.resolution / 2) * width;
        GroundSuction::new(pressures.iter().enumerate().skip(first).map(|(column, pressure)| {
            let corner = |far: usize| {
                vec2(
                    lattice.position(0, (column / width + far) as f32),
                    lattice.position(1, (column % width + far) as f32),
                )
            };
            // Pressure drifts along the grid, which is a closed tunnel. That at its side walls stands for the open air's.
            let slab = &pressures[column - column % width..][..width];
            ([corner(0), corner(1)], pressure - 0.5 * (slab[0] + slab[width - 1]))
        }))
    }

    /// The loop's length in cells of travel.
    pub fn period(&self) -> f32 {
        (LOOP * self.lattice.resolution) as f32
    }

    /// The air at points given in cells from the tail, after `travel` cells. It fades to nothing at the grid's edges.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, at: V3<S>, travel: F<S>) -> RecordedAir<S> {
        let (s, size, [fine, coarse]) = (travel.simd, self.lattice.resolution as f32, &self.reels);
        let (cell, [length, width, height]) =
            (self.lattice.locate(at) - 0.5, self.lattice.cells().map(|count| count as f32));
        let is_fine = cell.x.simd_gt((fine.first[0] + fine.interval) as f32)
            & cell.x.simd_lt((fine.first[0] + fine.counts[0] - 1) as f32)
            & (cell.y - (width - 1.0) / 2.0).abs().simd_lt((fine.counts[1] - 1) as f32 / 2.0)
            & cell.z.simd_lt((fine.counts[2] - 1) as f32);
        macro_rules! of_reel {
            ($($field:tt)*) => { is_fine.select(splat(s, fine.$($field)* as f32), splat(s, coarse.$($field)* as f32)) };
        }
        let (columns, layers, interval, snapshots) =
            (of_reel!(counts[1]), of_reel!(counts[2]), of_reel!(interval), of_reel!(snapshots));
        let (j, v) = (cell.y - of_reel!(first[1])).max(0.0).min(columns - 1.001).floor_and_rest();
        let (k, w) = cell.z.max(0.0).min(layers - 1.001).floor_and_rest();
        let time = travel / interval;
        let (earlier, later_weight) =
            (time - (time / snapshots).floor() * snapshots).max(0.0).min(snapshots - 0.001).floor_and_rest();
        let (slabs, layers, snapshots): (F<S>, I<S>, I<S>) = (of_reel!(counts[0]), layers.to_int(), snapshots.to_int());
        let slab_step = columns.to_int::<I<S>>() * layers;
        let first = is_fine.select(I::splat(s, 0), I::splat(s, coarse.start as i32)) + j * layers + k;
        let grounded = at.x.smoothstep(-0.2 * size, -2.0 * size) * interval;
        let (mut firsts, mut weights) = ([first; 8], [v; 8]);
        for later in [0, 1] {
            let snapshot = (earlier + later).simd_eq(snapshots).select(I::splat(s, 0), earlier + later);
            let x = (cell.x + (later_weight - later as f32) * grounded - of_reel!(first[0])) / of_reel!(spacing);
            let (i, u) = x.max(0.0).min(slabs - 1.001).floor_and_rest();
            let (first, weight) = (
                first + (snapshot * slabs.to_int::<I<S>>() + i) * slab_step,
                if later == 0 { 1.0 - later_weight } else { later_weight },
            );
            let (own, next) = (weight * (1.0 - u), weight * u);
            firsts.as_chunks_mut().0[later as usize] =
                [first, first + layers, first + slab_step, first + slab_step + layers];
            weights.as_chunks_mut().0[later as usize] = [own * (1.0 - v), own * v, next * (1.0 - v), next * v];
        }
        // Nearly every load misses the cache. With no arithmetic between them, the misses overlap.
        let (mut pairs, last) = ([[[0.0; 2]; LANES]; 8], self.words.len().saturating_sub(2));
        for (pairs, first) in pairs.iter_mut().zip(&firsts) {
            for (pair, &first) in pairs.iter_mut().zip(first.iter()) {
                *pair = self.words[(first as u32 as usize).min(last)..][..2].as_chunks().0[0];
            }
        }
        let mut sum = [splat(s, 0.0); 4];
        for (pairs, weight) in pairs.iter().zip(weights) {
            Self::add_pairs(pairs.as_flattened(), weight, w, &mut sum);
        }
        let inside = cell.x.smoothstep(0.0, 4.0 * size)
            * cell.x.smoothstep(length - 1.0, length - size)
            * (cell.y - (width - 1.0) / 2.0).abs().smoothstep(0.5 * width, 0.42 * width)
            * cell.z.smoothstep(height, 0.85 * height);
        // No air goes through the ground, which lies half a cell under the lowest nodes.
        let velocity = V3::new(sum[0], sum[1], sum[2] * (at.z * 2.0).saturate());
        RecordedAir { velocity: velocity * (inside * (1.0 / PER_SPEED)), in_body: sum[3] }
    }

    /// Adds a node of each lane and the one just above, blended by `upper`.
    #[inline(always)]
    fn add_pairs<S: Simd>(pairs: &[f32], weight: F<S>, upper: F<S>, sum: &mut [F<S>; 4]) {
        let (low, high) = load(weight.simd, pairs).deinterleave(load(weight.simd, &pairs[LANES..]));
        for (words, weight) in [(low, weight * (1.0 - upper)), (high, weight * upper)] {
            let words: I<S> = words.bitcast();
            sum[0] += ((words << 22) >> 22).to_float::<F<S>>() * weight;
            sum[1] += ((words << 12) >> 22).to_float::<F<S>>() * weight;
            sum[2] += ((words << 2) >> 22).to_float::<F<S>>() * weight;
            sum[3] += weight.mask(words.simd_lt(0));
        }
    }
}

/// Writes the solver's air over a snapshot, of which the fraction `kept` remains.
fn take_snapshot(
    solver: &Solver,
    lattice: &WakeLattice,
    shape: &SolidShape,
    reel: &Reel,
    kept: f32,
    snapshot: &mut [f32],
) {
    let centers = |axis: usize| {
        Vec::from_iter(
            (0..lattice.cells()[axis])
                .map(|cell| lattice.position(axis, cell as f32 + 0.5) / lattice.resolution as f32),
        )
    };
    let centers = [0, 1, 2].map(centers);
    parallel::each(snapshot.chunks_mut(reel.counts[1] * reel.counts[2]).enumerate(), |(slab, words)| {
        let i = reel.first[0] + slab * reel.spacing;
        let crosses_body = (shape.bounds.min.x..shape.bounds.max.x).contains(&centers[0][i]);
        for (column, j) in words.chunks_mut(reel.counts[2]).zip(reel.first[1]..) {
            for (k, word) in column.iter_mut().enumerate() {
                let (velocity, old) = (solver.velocity([i, j, k]), word.to_bits() as i32);
                let field = |axis: usize| {
                    let level =
                        velocity[axis] * PER_SPEED * (1.0 - kept) + (old << (22 - 10 * axis) >> 22) as f32 * kept;
                    ((level.clamp(-511.0, 511.0) + 512.5) as u32 ^ 512) << (10 * axis)
                };
                let in_body = crosses_body && shape.in_body(Vec3::new(centers[0][i], centers[1][j], centers[2][k]));
                *word = f32::from_bits(field(0) | field(1) | field(2) | if in_body { IN_BODY } else { 0 });
            }
        }
    });
}

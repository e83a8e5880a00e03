//! Dunes from a continuous flux of sand: a wind that speeds up over heaps, a sheltered lee, and avalanches.
//!
//! The shelter and avalanches follow Werner's slab model, and the wind's response has the form that Kroy, Sauermann and
//! Herrmann use. The constants are tuned for shape. Lengths are in cells, and sand lies on a hard floor at zero.
//!
//! Over a low wave of height `h` and wavevector `k`, the wind's drag rises by the fraction
//! `t = h k_w (A k_w + i B |k_w|) / |k|`, where `k_w` is along the wind. The flux `q` relaxes towards `q0 (1 + t)`, and
//! the bed pays for it: `dh/dt = -dq/dx`. So the `A` term moves a wave downwind and the `B` term grows it as `B k^2`,
//! except where the flux's lag outweighs that lead, which leaves short waves flat.

use std::f32::consts::SQRT_2;
use std::ops::Range;

use super::bed::Bed;
use super::filter::SpectralFilter;
use super::history::Process;
use crate::math::simd::*;
use crate::math::{Random, Stream, Vec2, exp, vec2};

/// tan 15 degrees: the wind leaves a brink at this slope.
const SHELTER_SLOPE: f32 = 0.268;
/// The depth of sand that the wind carries over level ground.
const CAPACITY: f32 = 0.15;
/// The fraction of the gap to its capacity that the wind makes up in a cell.
const SATURATION: f32 = 0.5;
/// The slope that avalanches leave: steeper than sand can stand, to leave `brink` something to cut.
const AVALANCHE_SLOPE: f32 = 0.9;
/// Steps for which each of a linear dune's two winds blows.
const SEASON_STEPS: u32 = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Regime {
    /// Deep sand under a steady wind along +x.
    Transverse,
    /// Heaps on a bare floor under a steady wind along +x.
    Barchan,
    /// Two winds in turn, 60 degrees either side of +y.
    Linear,
}

/// The constants that differ between regimes.
#[derive(Clone, Copy)]
struct Tuning {
    /// How much the wind speeds up over a crest. More gives gentler windward sides.
    speed_up: f32,
    /// How far the strongest wind leads the crest, which is what makes dunes grow. More gives peaked ones.
    lead: f32,
    /// The rate of creep along x and y. Creep across the wind rounds a barchan's nose.
    creep: [f32; 2],
}

impl Regime {
    fn tuning(self) -> Tuning {
        match self {
            Self::Transverse => Tuning { speed_up: 6.0, lead: 4.2, creep: [0.08, 0.12] },
            Self::Barchan => Tuning { speed_up: 6.0, lead: 4.0, creep: [0.05, 0.15] },
            Self::Linear => Tuning { speed_up: 5.0, lead: 5.0, creep: [0.12, 0.12] },
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Flux {
    pub regime: Regime,
    pub size: usize,
    pub seed: u64,
}

impl Process for Flux {
    fn size(&self) -> usize {
        self.size
    }

    /// The sand at rest, and the sand in flight.
    fn beds(&self) -> usize {
        2
    }

    fn start(&self) -> Vec<Bed> {
        let uneven = |depth: f32| {
            let noise = Bed::noise(self.size, self.seed, Stream::Dunes).blurred(50);
            let deviation = noise.deviation();
            noise.map(|value| (depth + value / deviation).max(0.0))
        };
        let sand = match self.regime {
            Regime::Transverse => uneven(6.0),
            Regime::Linear => uneven(2.5),
            Regime::Barchan => heaps(self.size, &self.scattered_heaps()),
        };
        vec![sand, Bed::zeros(self.size)]
    }

    fn advance(&self, state: &mut [Bed], steps: Range<u32>) {
        let [sand, flying] = state else { unreachable!("the state is as `start` made it") };
        let tuning = self.regime.tuning();
        let directions = match self.regime {
            Regime::Linear => vec![vec2(0.866, 0.5), vec2(-0.866, 0.5)],
            Regime::Transverse | Regime::Barchan => vec![Vec2::x()],
        };
        let mut winds: Vec<BedWind> =
            directions.into_iter().map(|along| BedWind::new(self.size, along, tuning)).collect();
        let [mut envelope, mut speed_up, mut spare] = [(); 3].map(|()| Bed::zeros(self.size));
        for step in steps {
            let season = (step / SEASON_STEPS) as usize % winds.len();
            let wind = &mut winds[season];
            wind.shelter(sand, &mut envelope);
            wind.response.apply(&envelope, &mut speed_up);
            let exposure = expose(sand, &mut envelope, &mut spare);
            wind.carry(flying, &mut spare);
            exchange(sand, flying, &mut spare, exposure, &speed_up);
            spread(&spare, exposure, tuning.creep, sand);
            avalanche(sand, &mut spare);
            std::mem::swap(sand, &mut spare);
        }
    }
}

impl Flux {
    /// Heaps of mixed heights, well apart.
    fn scattered_heaps(&self) -> Vec<(Vec2, f32)> {
        let (mut random, size) = (Random::new(self.seed, Stream::Dunes, 1), self.size as f32);
        let mut heaps: Vec<(Vec2, f32)> = Vec::new();
        for _ in 0..(self.size * self.size).div_ceil(2000) {
            let (center, height) = (vec2(random.unit(), random.unit()) * size, random.between(5.5, 10.0));
            if heaps.iter().all(|&(other, tall)| wrapped(center - other, size).norm() > 4.5 * (height + tall)) {
                heaps.push((center, height));
            }
        }
        heaps
    }
}

/// Gaussian heaps, each given by its centre and height.
pub fn heaps(size: usize, heaps: &[(Vec2, f32)]) -> Bed {
    Bed::from_fn(size, |x, y| {
        let depth = |&(center, height): &(Vec2, f32)| {
            let sigmas = wrapped(vec2(x as f32, y as f32) - center, size as f32).norm() / (1.6 * height);
            if sigmas < 5.0 { height * exp(-0.5 * sigmas * sigmas) } else { 0.0 }
        };
        heaps.iter().map(depth).sum()
    })
}

fn wrapped(offset: Vec2, size: f32) -> Vec2 {
    offset.map(|along| along - size * (along / size).round())
}

struct BedWind {
    /// A unit vector, no further than 45 degrees from the x axis, with `y >= 0`.
    along: Vec2,
    /// The filter from the shape that the wind sees to the fraction by which its drag on the sand rises.
    response: SpectralFilter,
}

impl BedWind {
    fn new(size: usize, along: Vec2, tuning: Tuning) -> Self {
        let response = SpectralFilter::new(size, |k| {
            let downwind = k.dot(&along);
            // Waves as short as a cell would grow fastest of all.
            let gain = downwind / k.norm().max(1e-6) * exp(-0.5 * k.norm_squared());
            (gain * tuning.speed_up * downwind, gain * tuning.lead * downwind.abs())
        });
        Self { along, response }
    }

    /// The line that the wind crosses before line `x`.
    #[inline(always)]
    fn upwind(&self, x: usize) -> usize {
        if self.along.x > 0.0 { x.wrapping_sub(1) } else { x + 1 }
    }

    /// The shape that the wind sees: the sand, with the still air behind each brink filled in.
    fn shelter(&self, sand: &Bed, envelope: &mut Bed) {
        let (size, drift, fall) = (sand.size(), self.along.y / self.along.x.abs(), SHELTER_SLOPE / self.along.x.abs());
        let mut before = vec![0.0; size + 2];
        // The extra half lap carries shelter across the bed's seam.
        vectorized!(|s| for count in 0..size + size / 2 {
            let x = if self.along.x > 0.0 { count } else { 2 * size - count };
            envelope.write_line(
                x,
                #[inline(always)]
                |line| {
                    for y in (0..size).step_by(LANES) {
                        let arriving = load(s, &before[y + 1..]).lerp(load(s, &before[y..]), splat(s, drift));
                        store(sand.load(s, x, y).max(arriving - fall), &mut line[y..]);
                    }
                },
            );
            before.copy_from_slice(envelope.padded_line(x));
        });
    }

    /// Moves the flying sand one cell downwind.
    fn carry(&self, flying: &mut Bed, spare: &mut Bed) {
        vectorized!(|s| spare.fill(
            #[inline(always)]
            |x, y| {
                let (here, upwind) = (flying.beside(s, x, y), flying.beside(s, self.upwind(x), y));
                let (along, across) = (splat(s, self.along.x.abs()), splat(s, self.along.y));
                here[1].lerp(here[0], across).lerp(upwind[1].lerp(upwind[0], across), along)
            }
        ));
        std::mem::swap(flying, spare);
    }
}

/// Turns the envelope into the exposure: 1 in the open, and 0 from a fifth of a cell under the envelope.
fn expose<'a>(sand: &Bed, envelope: &'a mut Bed, spare: &mut Bed) -> &'a Bed {
    vectorized!(|s| spare.fill(
        #[inline(always)]
        |x, y| (1.0 - (envelope.load(s, x, y) - sand.load(s, x, y)) * 5.0).max(0.0)
    ));
    std::mem::swap(envelope, spare);
    envelope
}

/// The wind picks sand up or drops it, towards what it can carry, and leaves the rest in `left`.
fn exchange(sand: &Bed, flying: &mut Bed, left: &mut Bed, exposure: &Bed, speed_up: &Bed) {
    vectorized!(|s| for x in 0..sand.size() {
        flying.write_line(
            x,
            #[inline(always)]
            |flying| {
                left.write_line(
                    x,
                    #[inline(always)]
                    |left| {
                        for y in (0..sand.size()).step_by(LANES) {
                            let (open, depth, carried) =
                                (exposure.load(s, x, y), sand.load(s, x, y), load(s, &flying[y..]));
                            let capacity = open * CAPACITY * (speed_up.load(s, x, y) + 1.0).max(0.0);
                            let lifted = ((capacity - carried) * (1.0 - open * (1.0 - SATURATION))).min(depth);
                            store(carried + lifted, &mut flying[y..]);
                            store(depth - lifted, &mut left[y..]);
                        }
                    },
                )
            },
        );
    });
}

/// Creep along x and y. It stops in the shelter, which keeps the brink sharp.
fn spread(sand: &Bed, exposure: &Bed, creep: [f32; 2], result: &mut Bed) {
    vectorized!(|s| result.fill(
        #[inline(always)]
        |x, y| {
            let (depth, open) = (sand.around(s, x, y), exposure.around(s, x, y));
            let mut gained = splat(s, 0.0);
            for (i, j, rate) in [(0, 1, creep[0]), (2, 1, creep[0]), (1, 0, creep[1]), (1, 2, creep[1])] {
                gained += (depth[i][j] - depth[1][1]) * open[i][j].min(open[1][1]) * rate;
            }
            depth[1][1] + gained
        }
    ));
}

/// Each pair of neighbours passes on a fraction of the height by which it is too steep.
fn avalanche(sand: &Bed, result: &mut Bed) {
    vectorized!(|s| result.fill(
        #[inline(always)]
        |x, y| {
            let depth = sand.around(s, x, y);
            let (mut edges, mut corners) = (splat(s, 0.0), splat(s, 0.0));
            for (i, j) in [(0, 1), (2, 1), (1, 0), (1, 2)] {
                edges += excess(depth[i][j] - depth[1][1], AVALANCHE_SLOPE);
            }
            for (i, j) in [(0, 0), (0, 2), (2, 0), (2, 2)] {
                corners += excess(depth[i][j] - depth[1][1], AVALANCHE_SLOPE * SQRT_2);
            }
            depth[1][1] + (edges * 0.2 + corners * 0.1)
        }
    ));
}

#[inline(always)]
fn excess<S: Simd>(rise: F<S>, limit: f32) -> F<S> {
    rise - rise.max(-limit).min(limit)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A wall across the wind, four cells high.
    fn wall() -> Bed {
        Bed::from_fn(32, |x, _| if x == 8 { 4.0 } else { 0.0 })
    }

    #[test]
    fn the_wind_leaves_a_brink_at_15_degrees_and_no_sand_creeps_under_it() {
        let [mut envelope, mut spare, mut crept] = [(); 3].map(|()| Bed::zeros(32));
        BedWind::new(32, Vec2::x(), Regime::Barchan.tuning()).shelter(&wall(), &mut envelope);
        assert!((envelope.at(18, 0) - (4.0 - 10.0 * 0.268)).abs() < 1e-4 && envelope.at(7, 0) == 0.0);
        spread(&wall(), expose(&wall(), &mut envelope, &mut spare), [0.1, 0.1], &mut crept);
        assert_eq!([7, 9].map(|x| crept.at(x, 0)), [0.4, 0.0]);
    }

    #[test]
    fn an_avalanche_stops_at_its_slope() {
        let (mut sand, mut next) = (Bed::from_fn(32, |x, _| if x < 16 { 4.0 } else { 0.0 }), Bed::zeros(32));
        for _ in 0..100 {
            avalanche(&sand, &mut next);
            std::mem::swap(&mut sand, &mut next);
        }
        assert!((sand.at(15, 0) - sand.at(16, 0) - 0.9).abs() < 0.01);
    }

    #[test]
    fn over_level_sand_the_flux_halves_its_gap_to_the_capacity_in_each_step() {
        let mut state = [Bed::from_fn(32, |_, _| 1.0), Bed::zeros(32)];
        Flux { regime: Regime::Transverse, size: 32, seed: 0 }.advance(&mut state, 0..3);
        assert!((state[1].mean() - 0.15 * 7.0 / 8.0).abs() < 1e-5);
    }
}

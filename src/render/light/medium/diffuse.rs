//! All the light in the dust but the beams: from the sky, the ground, bodies and other dust.

use std::f32::consts::PI;

use super::beams::Scenery;
use super::boundary::LatticeBoundary;
use super::contents::Contents;
use super::density::Density;
use super::final_gather::gathered;
use super::forward::ForwardPeak;
use super::glow::Glow;
use super::harmonics::{DEGREES, harmonics, harmonics_of};
use super::lamplight::lamplight;
use super::lattice::Lattice;
use super::march::CellSource;
use super::solids::{Solids, gather_solids};
use super::sweep::{LitColumn, SweepScratch, Sweeps};
use crate::math::simd::*;
use crate::math::{Bounds, Vec3, parallel};
use crate::render::common::pool::{Lease, Pool};
use crate::render::light::surfels::SurfelCache;

/// Sunlight that a thick cell traps stays near where it fell, so billows smaller than a cell keep a lit side.
///
/// Each cell gives up this many times its mean beam, and each puff takes back as many times its own. Chandrasekhar's
/// H-function puts the diffuse light in the sunlit face of thick, pale dust at two to three times the beam.
pub const TRAPPED_GAIN: f32 = 2.5;

/// Light beside a wall is read this many cells farther out, and less far where the wall covers under this much of a
/// cell.
const AWAY_CELLS: f32 = 0.8;
const AWAY_FADE: f32 = 0.14;

#[derive(Default)]
pub struct DiffuseScratch {
    sweeps: Pool<SweepScratch>,
    colors: Pool<Vec<LitColumn>>,
    sources: Pool<Vec<CellSource>>,
}

pub struct Diffuse {
    pub density: Density,
    pub towards_sun: Vec3,
    pub colors: Vec<Lease<Vec<LitColumn>>>,
    /// The same sources cell by cell, for rays.
    pub sources: Lease<Vec<CellSource>>,
    /// The radiance that white dust scatters to the eye, less the trapped sunlight, and the fraction that is trapped.
    pub cells: Vec<Texel>,
    /// The light beside the lattice, where only the fringes of puffs reach.
    outside: Texel,
    /// [`Solids::away`] for each cell, and a box round the columns that have any.
    away: Option<(Vec<Texel>, Bounds)>,
    pub glow: Glow,
    /// For each column, how far its cells are [`gathered`].
    pub gathered: Vec<Option<Lanes>>,
}

impl Diffuse {
    pub fn new(
        density: Density,
        contents: &[Contents],
        scenery: &Scenery,
        surfels: &SurfelCache,
        scratch: &DiffuseScratch,
    ) -> Self {
        let (lattice, daylight) = (&density.lattice, scenery.direct.daylight);
        let (solids, boundary) =
            &parallel::join(|| gather_solids(&density, scenery, surfels), || LatticeBoundary::new(lattice, scenery));
        let lamplight = &parallel::tabulate(contents.len(), 128, |column| lamplight(lattice, column, scenery));
        let (sun, rounds) = (harmonics_of(-daylight.towards_sun), scenery.view.budget.volume.scattering_rounds);
        let colors = parallel::map(0..3, |channel| {
            let sun_irradiance = daylight.sun_irradiance[channel];
            let sweeps = Sweeps { lattice, contents, lamplight, solids, boundary, sun, sun_irradiance, channel };
            let mut lit = scratch.colors.lease();
            scratch.sweeps.with(|scratch| sweeps.solve(rounds, scratch, &mut lit));
            lit
        });

        let seen = |index: usize| {
            let contents = &contents[index];
            let eye = scenery.view.eye - lattice.foot(index, &scenery.world.ground.terrain);
            vectorized!(|s| towards_eye(s, lattice, contents, [0, 1, 2].map(|channel| &colors[channel][index]), eye))
        };
        let cells = || parallel::tabulate(contents.len(), 256, seen).into_flattened();
        let peak = ForwardPeak::new(&density, contents, &scenery.world.ground.terrain, daylight);
        let (cells, glow) =
            parallel::join(cells, || Glow::new(&peak, &Vec::from_iter(colors.iter().map(|lit| &lit[..]))));
        let mut sources = scratch.sources.lease();
        cell_sources(&colors, &mut sources);
        let daylit =
            daylight.sun_irradiance.y * (0.25 / PI) + boundary.open_air[1].iter().map(|half| half.0[0]).sum::<f32>();
        let gathered = solids
            .iter()
            .zip(lamplight)
            .map(|(solids, lamps)| {
                gathered(scenery.view.budget.volume.final_gather, solids.as_deref(), lamps.as_ref(), daylit)
            })
            .collect();
        let away = away_from(solids, lattice);
        // The top layer is all but clear air.
        let top = |channel: usize| cells.iter().skip(LANES - 1).step_by(LANES).map(|cell| cell[channel]).sum::<f32>();
        let outside = [top(0), top(1), top(2), 0.0].map(|sum| sum / contents.len().max(1) as f32);
        Self { density, towards_sun: daylight.towards_sun, colors, sources, cells, outside, away, glow, gathered }
    }

    /// Interpolates `light`, which is [`Self::cells`] or a refinement of them.
    #[inline(never)]
    pub fn at<S: Simd>(&self, light: &[Texel], x: F<S>, y: F<S>, height_m: F<S>) -> [F<S>; 4] {
        outlined!(x.simd, {
            let own =
                self.interpolated(light, V3::new(x, y, height_m), self.outside.map(|channel| splat(x.simd, channel)));
            let Some((away, Bounds { min, max })) = &self.away else { return own };
            if !(x.simd_gt(min.x) & x.simd_lt(max.x) & y.simd_gt(min.y) & y.simd_lt(max.y)).any_true() {
                return own;
            }
            // The cells at a wall mix the light of both its sides, so it is read from farther out.
            let (cells, fractions) = self.density.lattice.corners(x, y, height_m);
            let away = V3::of_texel(blend(away, cells, fractions));
            let per_length = AWAY_CELLS * self.density.lattice.cell_m / (away.dot(away) + AWAY_FADE * AWAY_FADE).sqrt();
            self.interpolated(light, V3::new(x, y, height_m) + away * per_length, own)
        })
    }

    /// The `z` of `at` is a height above the ground. `rest` fills in for missing columns.
    #[inline(always)]
    fn interpolated<S: Simd>(&self, light: &[Texel], at: V3<S>, rest: [F<S>; 4]) -> [F<S>; 4] {
        let (cells, fractions) = self.density.lattice.corners(at.x, at.y, at.z);
        let (mut sums, mut missing) = (blend(light, cells, fractions), splat(at.x.simd, 1.0));
        for fraction in fractions {
            missing -= fraction;
        }
        for (sum, rest) in sums.iter_mut().zip(rest) {
            *sum += missing * rest;
        }
        sums
    }
}

/// Lays the sources out cell by cell.
fn cell_sources(colors: &[Lease<Vec<LitColumn>>], sources: &mut Vec<CellSource>) {
    const COLUMNS_PER_TASK: usize = 256;
    sources.resize(colors[0].len() * LANES, CellSource::default());
    parallel::each(sources.chunks_mut(COLUMNS_PER_TASK * LANES).enumerate(), |(task, sources)| {
        vectorized!(|s| for (column, sources) in (task * COLUMNS_PER_TASK..).zip(sources.chunks_mut(LANES)) {
            let mut moments = [[splat(s, 0.0); LANES]; 2];
            let given = colors.iter().flat_map(|columns| &columns[column].source);
            let straight = colors.iter().map(|columns| &columns[column].straight);
            for (moment, lanes) in moments.as_flattened_mut().iter_mut().zip(given.chain(straight)) {
                *moment = load(s, lanes);
            }
            let LitColumn { straight: green, anisotropy, .. } = &colors[1][column];
            moments[1][LANES - 2] = load(s, green) * load(s, anisotropy);
            let (first, second) = (transposed_block(moments[0]), transposed_block(moments[1]));
            for (layer, source) in sources.iter_mut().enumerate() {
                *source = CellSource([*first[layer], *second[layer]]);
            }
        })
    });
}

fn away_from(solids: &[Option<Box<Solids>>], lattice: &Lattice) -> Option<(Vec<Texel>, Bounds)> {
    let mut found = None;
    for (column, own) in solids.iter().enumerate().filter_map(|(column, own)| Some((column, own.as_ref()?))) {
        let (cells, bounds) = found.get_or_insert_with(|| (vec![[0.0; 4]; solids.len() * LANES], Bounds::EMPTY));
        *bounds =
            bounds.union(Bounds::around([lattice.position(lattice.columns[column]).push(0.0)]).grown(lattice.cell_m));
        for (layer, cell) in cells[column * LANES..][..LANES].iter_mut().enumerate() {
            cell[..3].copy_from_slice(&own.away.each_ref().map(|lanes| lanes[layer]));
        }
    }
    found
}

/// `eye` is measured from the foot of the column.
#[inline(always)]
fn towards_eye<S: Simd>(
    s: S,
    lattice: &Lattice,
    contents: &Contents,
    colors: [&LitColumn; 3],
    eye: Vec3,
) -> [Texel; LANES] {
    let thickness_m = lattice.layers_m(s).1;
    let depth = load(s, &contents.extinction) * (1.0 - load(s, &contents.anisotropy)) / (thickness_m * lattice.cell_m);
    let trapped = depth / (depth + 1.0);
    let mut channels = [trapped; 4];
    for (channel, scattered) in scattered_to_eye(s, lattice, colors, eye).into_iter().enumerate() {
        let albedo = load(s, &contents.scattering[channel]) / load(s, &contents.extinction).max(1e-12);
        channels[channel] = scattered - load(s, &colors[channel].beam) * trapped * albedo * TRAPPED_GAIN;
    }
    std::array::from_fn(|layer| channels.map(|channel| channel[layer]))
}

/// What white dust scatters of a column's harmonics of radiance. `eye` is measured from its foot.
#[inline(always)]
pub fn scattered_to_eye<S: Simd>(s: S, lattice: &Lattice, colors: [&LitColumn; 3], eye: Vec3) -> [F<S>; 3] {
    let offset = V3::new(splat(s, eye.x), splat(s, eye.y), eye.z - lattice.layers_m(s).0);
    // The Henyey-Greenstein function scales degree l by g to the l.
    let g = anisotropy_seen(lattice, colors[0], offset.length());
    let (way, gains, mut sums) = (harmonics(offset.normalized()), [splat(s, 1.0), g, g * g], [splat(s, 0.0); 3]);
    for (sum, column) in sums.iter_mut().zip(colors) {
        for (harmonic, &degree) in DEGREES.iter().enumerate() {
            *sum += load(s, &column.radiance[harmonic]) * way[harmonic] * gains[degree];
        }
    }
    sums
}

/// A cell that holds the eye has no one way to it, so it scatters evenly.
#[inline(always)]
pub fn anisotropy_seen<S: Simd>(lattice: &Lattice, column: &LitColumn, range_m: F<S>) -> F<S> {
    load(range_m.simd, &column.anisotropy) * (range_m * (0.5 / lattice.cell_m)).saturate()
}

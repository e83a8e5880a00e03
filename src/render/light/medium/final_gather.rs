//! A final gather in the dust (after Jensen, 2001): cells in view find their light again, by rays.
//!
//! The lattice blurs walls over a cell and directions into harmonics. Rays meet the true shapes, and follow the whole
//! phase function, so the lattice's errors are left only in the light that reaches them.

use super::DustLight;
use super::diffuse::{Diffuse, anisotropy_seen, scattered_to_eye};
use super::lamplight::Lamplight;
use super::phase::henyey_greenstein_cosine;
use super::solids::Solids;
use crate::math::simd::*;
use crate::math::{Rgb, Vec3, lerp, parallel, smoothstep};
use crate::render::budget::Gathering;
use crate::render::camera::View;
use crate::render::trace::{Rays, spiral};
use crate::world::Terrain;

/// Cells keep the lattice's light under the first of these extinctions, where they hardly show.
const SHOWS_PER_M: (f32, f32) = (1e-4, 1e-3);
/// They keep it too where so few of their rays begin outside bodies.
const OUTSIDE: (f32, f32) = (0.1, 0.4);
/// A cell is wholly beside a body where [`Solids::nearby`] is this.
const BY_A_BODY: f32 = 0.2;
/// It is lamplit where the lamps' light is between these multiples of the daylight.
const LAMPLIT: (f32, f32) = (1.0, 3.0);
/// Rays begin within a box of this many cells, so that a cell's light changes smoothly as a wall moves through it.
const SPREAD_CELLS: f32 = 0.5;

pub trait Incoming: Sync {
    /// The radiance of all but the beams that comes back along unit rays, and which of them began inside a body.
    fn along<S: Simd>(&self, rays: &Rays<S>) -> (V3<S>, Mask<S>);
}

/// For each lattice, what takes the place of [`Diffuse::cells`].
pub struct FinalGather(pub(super) Vec<Vec<Texel>>);

impl FinalGather {
    /// `None` if there is no dust, or no cell needs rays.
    pub fn new(dust: &DustLight, terrain: &Terrain, view: &View, incoming: &impl Incoming) -> Option<Self> {
        let lit = dust
            .0
            .as_ref()
            .filter(|lit| lit.diffuse.iter().flat_map(|diffuse| &diffuse.gathered).any(Option::is_some))?;
        Some(Self(parallel::map(&lit.diffuse, |diffuse| {
            let column = |column: usize| vectorized!(|s| gather_column(s, diffuse, column, terrain, view, incoming));
            parallel::tabulate(diffuse.density.lattice.columns.len(), 8, column).into_flattened()
        })))
    }
}

/// How far each cell of a column finds its light by rays, from 0 to 1, unless none does.
pub(super) fn gathered(
    gathering: Gathering,
    solids: Option<&Solids>,
    lamps: Option<&Lamplight>,
    daylit: f32,
) -> Option<Lanes> {
    match gathering {
        Gathering::Nowhere => None,
        Gathering::InHardLight => hardness(solids, lamps, daylit),
        Gathering::Everywhere => Some([1.0; LANES]),
    }
}

/// How far the light in each cell of a column changes faster than the lattice can follow, from 0 to 1. `daylit` is the
/// mean radiance in the open. `None` if there is no body or lamp.
fn hardness(solids: Option<&Solids>, lamps: Option<&Lamplight>, daylit: f32) -> Option<Lanes> {
    let by_body = |layer: usize| solids.map_or(0.0, |solids| smoothstep(0.0, BY_A_BODY, solids.nearby[layer]));
    let lamplit = |layer: usize| {
        let brightest = lamps.map_or(0.0, |colors| colors.iter().fold(0.0, |max, color| color[0][layer].max(max)));
        smoothstep(LAMPLIT.0, LAMPLIT.1, brightest / (daylit + 1e-9))
    };
    (solids.is_some() || lamps.is_some()).then(|| std::array::from_fn(|layer| by_body(layer).max(lamplit(layer))))
}

#[inline(always)]
fn gather_column<S: Simd>(
    s: S,
    diffuse: &Diffuse,
    column: usize,
    terrain: &Terrain,
    view: &View,
    incoming: &impl Incoming,
) -> [Texel; LANES] {
    let mut cells: [Texel; LANES] = std::array::from_fn(|layer| diffuse.cells[column * LANES + layer]);
    let Some(wanted) = diffuse.gathered[column].filter(|&weights| weights != [0.0; LANES]) else { return cells };
    let (lattice, colors) = (&diffuse.density.lattice, [0, 1, 2].map(|channel| &diffuse.colors[channel][column]));
    let (foot, (heights_m, thicknesses_m)) = (lattice.foot(column, terrain), lattice.layers_m(s));
    let before = scattered_to_eye(s, lattice, colors, view.eye - foot);
    let centers = V3::new(splat(s, foot.x), splat(s, foot.y), heights_m + foot.z);
    let anisotropy = anisotropy_seen(lattice, colors[0], (centers - view.eye).length());
    for (layer, cell) in cells.iter_mut().enumerate() {
        let shows =
            smoothstep(SHOWS_PER_M.0, SHOWS_PER_M.1, diffuse.density.cells[column * LANES + layer][0]) * wanted[layer];
        if shows == 0.0 || !view.sees(centers.lane(layer), 3.0 * thicknesses_m[layer], 0.0) {
            continue;
        }
        let spread_m = SPREAD_CELLS * lattice.cell_m;
        let (radiance, outside) = gather(s, centers.lane(layer), spread_m, anisotropy[layer], view, incoming);
        let weight = shows * smoothstep(OUTSIDE.0, OUTSIDE.1, outside);
        for (channel, light) in cell[..3].iter_mut().enumerate() {
            *light = lerp(*light, *light - before[channel][layer] + radiance[channel], weight);
        }
    }
    cells
}

/// What white dust round `center` scatters to the eye, and the fraction of the rays that began outside bodies.
#[inline(always)]
fn gather<S: Simd>(
    s: S,
    center: Vec3,
    spread_m: f32,
    anisotropy: f32,
    view: &View,
    incoming: &impl Incoming,
) -> (Rgb, f32) {
    let onward = (center - view.eye).try_normalize(1e-6).unwrap_or(Vec3::z());
    let across = onward.cross(&Vec3::z()).try_normalize(1e-6).unwrap_or(Vec3::x());
    let (count, mut sum, mut outside) = (view.budget.volume.final_gather_rays, V3::zero(s), splat(s, 0.0));
    for first in (0..count).step_by(LANES) {
        let [u, turns] = spiral(s, first, count, 1);
        let cosine = henyey_greenstein_cosine(anisotropy, u);
        let sine = (1.0 - cosine * cosine).max(0.0).sqrt();
        let direction = V3::scaled(onward, cosine)
            + V3::scaled(across, sine * turns.cos_turns())
            + V3::scaled(onward.cross(&across), sine * turns.sin_turns());
        // The powers of the inverse of the root of x⁴ = x + 1 fill a cube evenly (Roberts, 2018).
        let steps = V3::scaled(Vec3::new(0.819_172_5, 0.671_043_6, 0.549_700_5), ramp(s) + first as f32 + 1.0);
        let within = V3::new(steps.x.floor_and_rest().1, steps.y.floor_and_rest().1, steps.z.floor_and_rest().1);
        let (radiance, inside) = incoming.along(&Rays { origin: (within - 0.5) * spread_m + center, direction });
        sum += radiance.replaced(inside, V3::zero(s));
        outside += splat(s, 1.0).mask(!inside);
    }
    let outside = lane_sum(outside);
    (Rgb::new(lane_sum(sum.x), lane_sum(sum.y), lane_sum(sum.z)) / outside.max(1.0), outside / count as f32)
}

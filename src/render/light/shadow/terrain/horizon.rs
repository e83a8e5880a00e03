//! How high the land stands towards the sun, from every point of a grid.
//!
//! Lines are swept away from the sun, each keeping the convex hull of what it has passed (Timonen and Westerholm 2010).
//! That is exact at any distance for a constant cost a point, where marching rays would step over brinks.

use crate::math::{Vec2, Vec3, lerp, parallel};
use crate::world::Edges;

/// Half the width of the penumbra, as a slope. It is twice the sun's radius: the aureole softens real shadows too.
pub const PENUMBRA: f32 = 0.01;

#[derive(Clone, Copy, Default)]
pub struct Horizon {
    /// The rise over run of the steepest line to the land.
    pub slope: f32,
    /// The heights, in cells, under which none of the sun is seen, and over which all of it is.
    pub umbra: f32,
    pub penumbra: f32,
}

pub struct Horizons {
    /// Whether lines run along y.
    transposed: bool,
    /// The last index along the lines, if they run towards lower ones.
    mirror: Option<usize>,
    /// How far a line moves sideways for each step.
    drift: f32,
    /// Where the first line starts, sideways.
    first: f32,
    /// Each line's first step, and its horizons from there on.
    lines: Vec<(usize, Vec<Horizon>)>,
}

/// The level unit vector towards the sun, and the sun's rise over run. It is never under the horizon.
#[inline]
pub fn bearing_and_slope(towards_sun: Vec3) -> (Vec2, f32) {
    let level = towards_sun.xy().norm_squared().sqrt();
    (if level > 1e-6 { towards_sun.xy() / level } else { Vec2::x() }, towards_sun.z.max(1e-3) / level.max(1e-3))
}

impl Horizons {
    /// `height` is in cells, at a column and a row; the sun is in the grid's frame.
    pub fn new(size: [usize; 2], edges: Edges, height: impl Fn(usize, usize) -> f32 + Sync, sun: Vec3) -> Self {
        let (sunward, sun_slope) = bearing_and_slope(sun);
        let transposed = sunward.y.abs() > sunward.x.abs();
        let ([length, width], sunward) = if transposed { ([size[1], size[0]], sunward.yx()) } else { (size, sunward) };
        let (mirror, drift) = ((sunward.x > 0.0).then_some(length - 1), -sunward.y / sunward.x.abs());
        let heights = parallel::grid(length, width, 0.0, |step, side| {
            let along = mirror.map_or(step, |last| last - step);
            if transposed { height(side, along) } else { height(along, side) }
        });
        let (lowest, highest) = heights.iter().fold((f32::MAX, f32::MIN), |(low, high), &h| (low.min(h), high.max(h)));
        let run = 1.0 / sunward.x.abs();
        let lead = (((highest - lowest) / (sun_slope * run * 0.8)) as usize).min(length) as isize + 2;
        let total_drift = drift * length as f32;
        let first = (-total_drift).min(0.0).floor() - 1.0;
        let sweep = |line: usize| {
            let side = |step: isize| first + line as f32 + drift * step as f32;
            let on_grid = |step: &usize| (-1.5..width as f32 + 0.5).contains(&side(*step as isize));
            let (Some(start), Some(end)) = ((0..length).find(on_grid), (0..length).rfind(on_grid)) else {
                return (0, Vec::new());
            };
            let profile = (start as isize - lead..=end as isize).map(|step| {
                let side = side(step);
                let low = side as isize - isize::from(side < 0.0);
                let at = |side| heights[edges.index(side, width) * length + edges.index(step, length)];
                lerp(at(low), at(low + 1), side - low as f32)
            });
            (start, along_line(profile, lead as usize, run, sun_slope))
        };
        let lines = parallel::tabulate(width + total_drift.abs() as usize + 4, 16, sweep);
        Self { transposed, mirror, drift, first, lines }
    }

    #[inline]
    pub fn at(&self, column: usize, row: usize) -> Horizon {
        let (along, side) = if self.transposed { (row, column) } else { (column, row) };
        let step = self.mirror.map_or(along, |last| last - along);
        let line = side as f32 - self.first - self.drift * step as f32;
        let on = |(start, horizons): &(usize, Vec<Horizon>)| horizons[step - start];
        let (a, b) = (on(&self.lines[line as usize]), on(&self.lines[line as usize + 1]));
        let fraction = line - (line as usize) as f32;
        Horizon {
            slope: lerp(a.slope, b.slope, fraction),
            umbra: lerp(a.umbra, b.umbra, fraction),
            penumbra: lerp(a.penumbra, b.penumbra, fraction),
        }
    }
}

/// The horizons of `heights` that lie `run` apart, but for the first `lead`.
fn along_line(heights: impl Iterator<Item = f32>, lead: usize, run: f32, sun_slope: f32) -> Vec<Horizon> {
    let mut horizons = Vec::with_capacity(heights.size_hint().0);
    let mut hull: Vec<(f32, f32)> = Vec::new();
    let (mut umbra, mut penumbra) = (f32::MIN, f32::MIN);
    for (step, height) in heights.enumerate() {
        let here = step as f32 * run;
        while let [.., far, near] = hull[..]
            && (far.1 - height) * (here - near.0) >= (near.1 - height) * (here - far.0)
        {
            hull.pop();
        }
        umbra = height.max(umbra - (sun_slope + PENUMBRA) * run);
        penumbra = height.max(penumbra - (sun_slope - PENUMBRA).max(0.0) * run);
        if step >= lead {
            let slope = hull.last().map_or(0.0, |top| (top.1 - height) / (here - top.0));
            horizons.push(Horizon { slope, umbra, penumbra });
        }
        hull.push((here, height));
    }
    horizons
}

//! Draws a section through a solved wake as lines of tiny puffs: its grid, and streamlines as the vehicle sees them.

use std::f32::consts::TAU;

use super::Traffic;
use crate::math::simd::LANES;
use crate::math::{Rgb, Vec2, Vec3, hash, left_of, parallel, vec2, vec3};
use crate::scene::WakeSection;
use crate::world::{AirGrid, Medium, Primitive, Puff, PuffMotion, Puffs};

/// One grid line in this many is drawn, as in figure 7 of Chen, Fu and Wegman (1999).
const EVERY: usize = 5;
/// The section's length over a line's sigma: lines are about a pixel wide when all of it is in view.
const FINENESS: f32 = 2800.0;
/// The distance from one puff of a line to the next, and from one streamline to the next, in sigmas.
const STEP: f32 = 1.5;
const APART: f32 = 18.0;
/// A streamline ends after one turn round an eddy, or after this many steps.
const MAX_STEPS: usize = 2500;
/// The albedo and optical depth of the grid, and of air that keeps up most of its speed, is slowed, or runs forward.
const INKS: [(Rgb, f32); 4] = [
    (vec3(0.01, 0.01, 0.01), 1.9),
    (vec3(0.01, 0.15, 0.6), 4.0),
    (vec3(0.9, 0.3, 0.0), 4.0),
    (vec3(0.7, 0.0, 0.01), 4.0),
];
/// Air counts as slowed below this fraction of the vehicle's speed.
const SLOWED: f32 = 0.75;

/// One medium for each ink, or none if the wake is not solved or the vehicle stands still.
pub fn media(traffic: &Traffic, which: WakeSection, time_s: f64) -> Vec<Medium> {
    let course = traffic.vehicle.course(time_s);
    let speed_m_s = course.speed_m_s.abs();
    let Some(grid) = traffic.wake.solved_grid(speed_m_s).filter(|_| speed_m_s > 0.0) else { return Vec::new() };
    let (across, middle) = (if which == WakeSection::Top { 1 } else { 2 }, traffic.wake.body().center());
    let section = FlowSection::through(&grid, across, middle[3 - across], speed_m_s);
    let (forward, sigma_m) = (course.way * course.speed_m_s.signum(), section.sigma_m());
    let place = |point: Vec2| {
        let (left_m, up_m) = if across == 1 { (point.y, middle.z) } else { (middle.y, point.y) };
        let at = course.position + forward * point.x + left_of(forward) * left_m;
        at.push(traffic.vehicle.terrain().height(at) + up_m)
    };
    let velocity: [f32; 3] = (course.way * course.speed_m_s).push(0.0).into();
    let motion = |block: usize| PuffMotion {
        velocity: velocity.map(|part| [part; LANES]),
        key: std::array::from_fn(|lane| hash((block * LANES + lane) as u32)),
        ..PuffMotion::default()
    };
    let (mut fast, mut slowed, mut reversed) = (Vec::new(), Vec::new(), Vec::new());
    for (point, velocity) in section.streamlines() {
        if velocity.x > 0.0 {
            reversed.push(point);
        } else if velocity.norm() < SLOWED {
            slowed.push(point);
        } else {
            fast.push(point);
        }
    }
    let medium = |(dots, (albedo, depth)): (Vec<Vec2>, (Rgb, f32))| {
        let extinction_m2 = depth * TAU.sqrt() * STEP * sigma_m * sigma_m;
        let mut puffs: Puffs = dots.iter().map(|&dot| Puff { position: place(dot), sigma_m, extinction_m2 }).collect();
        puffs.motion = (0..puffs.blocks.len()).map(motion).collect();
        Medium { albedo, anisotropy: 0.0, texture: 0.0, primitive: Primitive::Gaussian, puffs }
    };
    parallel::map([section.grid_lines(), fast, slowed, reversed].into_iter().zip(INKS), medium)
}

/// A plane of the grid. Its x is the vehicle's.
struct FlowSection {
    lines_m: [Vec<f32>; 2],
    /// Velocities within the plane, over the vehicle's speed, with x running fastest, and `None` in the body.
    velocities: Vec<Option<Vec2>>,
}

impl FlowSection {
    /// The plane along x and the axis `across`, at the first grid line of the third axis that reaches `at_m`.
    fn through(grid: &AirGrid, across: usize, at_m: f32, speed_m_s: f32) -> Self {
        let ([nx, ny, _], third) = (grid.lines_m.each_ref().map(Vec::len), &grid.lines_m[3 - across]);
        let strides = [1, nx, nx * ny];
        let first = third.partition_point(|&line| line < at_m).min(third.len() - 1) * strides[3 - across];
        let in_plane = |velocity: Vec3| vec2(velocity.x, velocity[across]) / speed_m_s;
        let velocities = (0..nx * grid.lines_m[across].len())
            .map(|n| &grid.points[first + n % nx + n / nx * strides[across]])
            .map(|point| (!point.is_solid).then(|| in_plane(point.velocity)))
            .collect();
        Self { lines_m: [grid.lines_m[0].clone(), grid.lines_m[across].clone()], velocities }
    }

    fn corner(&self) -> Vec2 {
        vec2(self.lines_m[0][0], self.lines_m[1][0])
    }

    fn size(&self) -> Vec2 {
        Vec2::from_fn(|axis, _| self.lines_m[axis][self.lines_m[axis].len() - 1]) - self.corner()
    }

    fn sigma_m(&self) -> f32 {
        self.size().x / FINENESS
    }

    fn grid_lines(&self) -> Vec<Vec2> {
        let (mut dots, step_m) = (Vec::new(), STEP * self.sigma_m());
        for (axis, along) in [(0, 1), (1, 0)] {
            for &line in self.lines_m[axis].iter().step_by(EVERY) {
                let others =
                    (0..=(self.size()[along] / step_m) as usize).map(|n| self.corner()[along] + n as f32 * step_m);
                dots.extend(others.map(|other| if axis == 0 { vec2(line, other) } else { vec2(other, line) }));
            }
        }
        dots
    }

    /// The velocity, or `None` beyond the grid, in the body and where the air stands still.
    fn velocity(&self, at: Vec2) -> Option<Vec2> {
        let locate = |lines: &[f32], x: f32| {
            let cell = lines.partition_point(|&line| line <= x).checked_sub(1)?;
            Some((cell, (x - lines[cell]) / (lines.get(cell + 1)? - lines[cell])))
        };
        let ((i, a), (j, b)) = (locate(&self.lines_m[0], at.x)?, locate(&self.lines_m[1], at.y)?);
        let row = |j: usize| {
            let first = j * self.lines_m[0].len() + i;
            Some(self.velocities[first]?.lerp(&self.velocities[first + 1]?, a))
        };
        Some(row(j)?.lerp(&row(j + 1)?, b)).filter(|velocity| velocity.norm() > 1e-4)
    }

    /// Points with their velocities. Lines enter evenly at the front, and more start wherever an eddy is still bare.
    fn streamlines(&self) -> Vec<(Vec2, Vec2)> {
        let (apart_m, corner, size) = (APART * self.sigma_m(), self.corner(), self.size());
        let rows = (size.y / apart_m / 2.0) as usize * 2;
        let height = |row: usize| corner.y + (row as f32 + 0.5) * size.y / rows as f32;
        let entering = parallel::map(0..rows, |row| {
            let mut dots = Vec::new();
            self.trace(vec2(corner.x + size.x - self.sigma_m(), height(row)), 1.0, |_| true, &mut dots);
            dots
        });
        let (mut dots, mut drawn) = (entering.concat(), DotGrid::new(corner, size, apart_m));
        drawn.catch_up(&dots);
        for seed in 0..(size.x / apart_m) as usize * rows {
            let start = vec2(corner.x + (seed / rows) as f32 * apart_m, height(seed % rows));
            let is_bare = || drawn.near(start).all(|(_, dot)| (dot - start).norm() > 0.7 * apart_m);
            if self.velocity(start).is_some_and(|velocity| velocity.x > -SLOWED / 2.0) && is_bare() {
                let is_free = |at: Vec2| {
                    let mut every_third = drawn.near(at).filter(|(number, _)| number % 3 == 0);
                    every_third.all(|(_, dot)| (dot - at).norm_squared() > 0.06 * apart_m * apart_m)
                };
                for sense in [1.0, -1.0] {
                    self.trace(start, sense, is_free, &mut dots);
                }
                drawn.catch_up(&dots);
            }
        }
        dots
    }

    /// Follows the air by the midpoint rule, downstream if `sense` is 1 and upstream if it is -1.
    fn trace(&self, start: Vec2, sense: f32, is_free: impl Fn(Vec2) -> bool, dots: &mut Vec<(Vec2, Vec2)>) {
        let (mut at, step_m) = (start, sense * STEP * self.sigma_m());
        let mut turned = 0.0_f32;
        for _ in 0..MAX_STEPS {
            let Some(velocity) = self.velocity(at).filter(|_| turned < TAU && is_free(at)) else { return };
            dots.push((at, velocity));
            let Some(midway) = self.velocity(at + velocity.normalize() * (step_m / 2.0)) else { return };
            turned += 2.0 * velocity.normalize().perp(&midway.normalize()).abs();
            at += midway.normalize() * step_m;
        }
    }
}

/// The dots of the streamlines so far, with their numbers, sorted into square cells.
struct DotGrid {
    corner: Vec2,
    cell_m: f32,
    columns: usize,
    rows: usize,
    cells: Vec<Vec<(usize, Vec2)>>,
    count: usize,
}

impl DotGrid {
    fn new(corner: Vec2, size: Vec2, cell_m: f32) -> Self {
        let [columns, rows] = [size.x, size.y].map(|side| (side / cell_m) as usize + 1);
        Self { corner, cell_m, columns, rows, cells: vec![Vec::new(); columns * rows], count: 0 }
    }

    fn cell_of(&self, at: Vec2) -> (usize, usize) {
        let cells = (at - self.corner) / self.cell_m;
        ((cells.x as usize).min(self.columns - 1), (cells.y as usize).min(self.rows - 1))
    }

    /// Adds those of `dots` that are new since the last call.
    fn catch_up(&mut self, dots: &[(Vec2, Vec2)]) {
        for (number, &(at, _)) in dots.iter().enumerate().skip(self.count) {
            let (column, row) = self.cell_of(at);
            self.cells[row * self.columns + column].push((number, at));
        }
        self.count = dots.len();
    }

    /// Every dot within a cell's side of `at`, and some further off.
    fn near(&self, at: Vec2) -> impl Iterator<Item = (usize, Vec2)> {
        let (column, row) = self.cell_of(at);
        let around = |middle: usize, count: usize| middle.saturating_sub(1)..count.min(middle + 2);
        let cells_of = move |row: usize| &self.cells[row * self.columns..][around(column, self.columns)];
        around(row, self.rows).flat_map(cells_of).flatten().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn section(flow: impl Fn(Vec2) -> Vec2) -> FlowSection {
        let lines: Vec<f32> = (-10..=10).map(|n| n as f32).collect();
        let velocities = (0..21 * 21).map(|n| Some(flow(vec2(lines[n % 21], lines[n / 21])))).collect();
        FlowSection { lines_m: [lines.clone(), lines], velocities }
    }

    #[test]
    fn a_streamline_goes_once_round_a_vortex() {
        let (vortex, mut dots) = (section(left_of), Vec::new());
        vortex.trace(vec2(2.0, 0.0), 1.0, |_| true, &mut dots);
        assert!(dots.iter().all(|(at, _)| (at.norm() - 2.0).abs() < 1e-3));
        assert!((dots.len() as f32 * STEP * vortex.sigma_m() / (2.0 * TAU) - 1.0).abs() < 0.01);
    }

    #[test]
    fn every_fifth_grid_line_is_drawn() {
        let dots = section(|_| vec2(-1.0, 0.0)).grid_lines();
        assert!(dots.iter().all(|dot| dot.x % 5.0 == 0.0 || dot.y % 5.0 == 0.0));
        assert!(dots.contains(&vec2(5.0, -10.0)) && dots.contains(&vec2(-10.0, 10.0)));
    }
}

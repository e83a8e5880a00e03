//! The lid-driven cavity, which tests the solver against a published answer.

use std::f32::consts::TAU;

use super::flow::{BoundaryCondition, FlowProblem, Solver, StaggeredFlow};
use crate::math::{Vec3, lerp, sin};

const CELLS: usize = 62;

/// Ghia, Ghia and Shin (1982), tables I and II: y, and u on x = 0.5 at Re 100 and 1000.
const GHIA_U: [[f32; 3]; 15] = [
    [0.0547, -0.03717, -0.18109],
    [0.0625, -0.04192, -0.20196],
    [0.0703, -0.04775, -0.2222],
    [0.1016, -0.06434, -0.2973],
    [0.1719, -0.1015, -0.38289],
    [0.2813, -0.15662, -0.27805],
    [0.4531, -0.2109, -0.10648],
    [0.5, -0.20581, -0.0608],
    [0.6172, -0.13641, 0.05702],
    [0.7344, 0.00332, 0.18719],
    [0.8516, 0.23151, 0.33304],
    [0.9531, 0.68717, 0.46604],
    [0.9609, 0.73722, 0.51117],
    [0.9688, 0.78871, 0.57492],
    [0.9766, 0.84123, 0.65928],
];
/// x, and v on y = 0.5.
const GHIA_V: [[f32; 3]; 15] = [
    [0.0625, 0.09233, 0.27485],
    [0.0703, 0.10091, 0.29012],
    [0.0781, 0.1089, 0.30353],
    [0.0938, 0.12317, 0.32627],
    [0.1563, 0.16077, 0.37095],
    [0.2266, 0.17507, 0.33075],
    [0.2344, 0.17527, 0.32235],
    [0.5, 0.05454, 0.02526],
    [0.8047, -0.24533, -0.31966],
    [0.8594, -0.22445, -0.42665],
    [0.9063, -0.16914, -0.5155],
    [0.9453, -0.10313, -0.39188],
    [0.9531, -0.08864, -0.33714],
    [0.9609, -0.07391, -0.27669],
    [0.9688, -0.05906, -0.21388],
];

/// A unit square that lies along two `axes` of the solver, with its lid at the end of the second.
struct Cavity {
    flow: StaggeredFlow,
    axes: [usize; 2],
}

impl Cavity {
    fn solve(reynolds: f32, axes: [usize; 2]) -> Self {
        let crowded = |fraction: f32| fraction - 0.5 * sin(TAU * fraction) / TAU;
        let (mut faces, mut boundaries) = ([(); 3].map(|()| vec![0.0, 1.0]), [[BoundaryCondition::Mirror; 2]; 3]);
        for axis in axes {
            faces[axis] = (0..=CELLS).map(|n| crowded(n as f32 / CELLS as f32)).collect();
            boundaries[axis] = [BoundaryCondition::Given(Vec3::zeros()); 2];
        }
        boundaries[axes[1]][1] = BoundaryCondition::Given(Vec3::ith(axes[0], 1.0));
        let mut solver = Solver::new(FlowProblem {
            faces,
            boundaries,
            is_solid: &|_| false,
            mixing_length: &|_| 0.0,
            reynolds,
            initial_velocity: Vec3::zeros(),
        });
        // The more viscous the fluid, the sooner it settles.
        (0..(reynolds as usize + 50).min(500)).for_each(|_| solver.step(0.1));
        Self { flow: solver.flow, axes }
    }

    /// u (`component` 0) at this height on the upright centre line, or v (1) this far along the level one.
    fn velocity(&self, component: usize, at: f32) -> f32 {
        let (axis, across) = (self.axes[component], self.axes[1 - component]);
        let node = |n: usize| {
            let mut cell = [1; 3];
            (cell[axis], cell[across]) = (CELLS / 2 + 1, n);
            (self.flow.axes[across].center(n), self.flow.velocity[axis][self.flow.layout.index(cell)])
        };
        let next = (1..=CELLS).find(|&n| node(n).0 >= at).unwrap_or(CELLS + 1);
        let (from, to) = (node(next - 1), node(next));
        lerp(from.1, to.1, (at - from.0) / (to.0 - from.0))
    }

    /// The greatest difference from `column` of Ghia's tables, as a fraction of the lid's speed.
    fn error(&self, column: usize) -> f32 {
        let errors = [GHIA_U, GHIA_V]
            .into_iter()
            .enumerate()
            .flat_map(|(component, table)| table.map(|row| (self.velocity(component, row[0]) - row[column]).abs()));
        let error = errors.max_by(f32::total_cmp).unwrap();
        println!("the greatest difference from Ghia at Re {}: {error:.4}", [100, 1000][column - 1]);
        for (component, table) in [GHIA_U, GHIA_V].into_iter().enumerate() {
            let ours: Vec<f32> = (0..=100).map(|n| self.velocity(component, n as f32 / 100.0)).collect();
            println!("plot cavity-{column}-{component} [{ours:?}, {:?}]", table.map(|row| [row[0], row[column]]));
        }
        error
    }
}

// Between them the two tests use all three axes, each of which has its own code.
#[test]
fn the_solver_matches_ghia_at_re_100() {
    assert!(Cavity::solve(100.0, [1, 2]).error(1) < 0.02);
}

#[test]
fn the_solver_matches_ghia_at_re_1000() {
    assert!(Cavity::solve(1000.0, [0, 1]).error(2) < 0.03);
}

//! The map from the nodes of a grid to their rest positions: how far it stretches a texture, and its relaxation.
//!
//! A near wake shears its air several times over between two resets, which combs a texture into brush strokes. There
//! each node's displacement is drawn towards its neighbours', so the texture slips a little and keeps its shape.

use nalgebra::Matrix3;

use crate::math::{Vec3, parallel, smoothstep};

/// A node is relaxed wholly under the first isotropy, and not at all over the second.
const RELAXED: (f32, f32) = (0.6, 1.0);
const NODES_PER_TASK: usize = 1024;

/// Node 0 is empty, and stands for every missing neighbour.
pub struct RestMap {
    pub cells_per_m: f32,
    /// How much each node counts for with its neighbours. It falls to zero with the dust there, so nothing jumps.
    pub weights: Vec<f32>,
    pub displacements: Vec<Vec3>,
    /// The nodes before and after each, along each axis.
    pub neighbours: Vec<[[usize; 2]; 3]>,
}

impl RestMap {
    /// How evenly the air round a node is stretched: 1 for a turn, and 3/7 for a shear of two.
    ///
    /// It is the geometric mean of the Jacobian's squared singular values over their arithmetic mean.
    pub fn isotropy(&self, node: usize) -> f32 {
        let (Self { weights, displacements, .. }, own) = (self, self.displacements[node]);
        let slope = |[before, after]: [usize; 2]| {
            ((displacements[after] - own) * weights[after] + (own - displacements[before]) * weights[before])
                * (self.cells_per_m / (weights[after] + weights[before] + 0.02 * weights[node]).max(1e-20))
        };
        let jacobian = Matrix3::identity() - Matrix3::from_columns(&self.neighbours[node].map(slope));
        (3.0 * two_thirds_power(jacobian.determinant().abs().max(1e-9)) / jacobian.norm_squared().max(1e-9)).min(1.0)
    }

    /// Jacobi's iteration, whose result does not depend on the order of the nodes.
    pub fn relax(&mut self, rounds: usize) {
        for _ in 0..rounds {
            self.displacements = parallel::tabulate(self.weights.len(), NODES_PER_TASK, |node| self.relaxed(node));
        }
    }

    fn relaxed(&self, node: usize) -> Vec3 {
        let (own, mut pull, mut weight) = (self.displacements[node], Vec3::zeros(), self.weights[node]);
        for &other in self.neighbours[node].as_flattened() {
            pull += (self.displacements[other] - own) * self.weights[other];
            weight += self.weights[other];
        }
        own + pull * (smoothstep(RELAXED.1, RELAXED.0, self.isotropy(node)) / weight.max(1e-20))
    }
}

/// A third of a float's bits is about its cube root, which one step of Halley's method brings within 3e-5. `pow` would
/// be half of the whole relaxation.
fn two_thirds_power(x: f32) -> f32 {
    let guess = f32::from_bits(x.to_bits() / 3 + 0x2a51_37a0);
    let cube = guess * guess * guess;
    let root = guess * ((cube + 2.0 * x) / (2.0 * cube + x));
    root * root
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::vec3;

    /// The eight corners of a cell a metre wide.
    fn cell(rest: impl Fn(Vec3) -> Vec3) -> RestMap {
        let place = |corner: usize| Vec3::from_fn(|axis, _| (corner >> axis & 1) as f32);
        let beside = |corner: usize| {
            [1, 2, 4].map(|bit| if corner & bit == 0 { [0, 1 + corner + bit] } else { [1 + corner - bit, 0] })
        };
        let mut map =
            RestMap { cells_per_m: 1.0, weights: vec![0.0], displacements: vec![Vec3::zeros()], neighbours: vec![] };
        map.weights.extend([1.0; 8]);
        map.displacements.extend((0..8).map(|corner| place(corner) - rest(place(corner))));
        map.neighbours.extend([[[0; 2]; 3]].into_iter().chain((0..8).map(beside)));
        map
    }

    #[test]
    fn the_quick_power_is_the_true_one() {
        for x in [1e-9, 0.003, 0.5, 1.0, 7.9, 1e6] {
            assert!((two_thirds_power(x) / crate::math::pow(x, 2.0 / 3.0) - 1.0).abs() < 1e-4, "{x}");
        }
    }

    #[test]
    fn a_shear_is_relaxed_and_a_turn_is_left_alone() {
        let (mut sheared, mut turned) = (cell(|at| at + Vec3::x() * 2.0 * at.z), cell(|at| vec3(-at.y, at.x, at.z)));
        assert!((sheared.isotropy(1) - 3.0 / 7.0).abs() < 0.02 && turned.isotropy(1) > 0.999);
        let before = turned.displacements.clone();
        sheared.relax(4);
        turned.relax(4);
        assert!(sheared.isotropy(1) > 0.85, "{}", sheared.isotropy(1));
        assert!(turned.displacements.iter().zip(before).all(|(now, before)| (now - before).norm() < 1e-3));
    }
}

//! Puts a primitive in its default pose: morph targets, then a skin or a transform.

use gltf::json::Index;
use nalgebra::Matrix3;

use super::buffers::Buffers;
use super::nodes::Transform;
use super::primitive::PrimitiveGeometry;
use super::{accessor, item};
use crate::assets::error::{Fault, fault};
use crate::assets::model::builder::{FilePoint, IndexedTriangles};
use crate::math::Vec3;
use crate::world::Tangent;

pub fn morph(geometry: &mut PrimitiveGeometry, weights: &[f32]) -> Result<(), Fault> {
    for (target, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
        let (moves, turns) = (geometry.displacements(target, "POSITION")?, geometry.displacements(target, "NORMAL")?);
        let IndexedTriangles { positions, normals, .. } = &mut geometry.patch;
        positions.iter_mut().zip(moves).for_each(|(position, by)| *position += FilePoint::from(by) * f64::from(weight));
        normals.iter_mut().zip(turns).for_each(|(normal, by)| *normal += FilePoint::from(by).cast::<f32>() * weight);
    }
    Ok(())
}

/// For each joint, the transform from the mesh as it was bound to the file's frame.
pub struct Skin(Vec<Transform>);

impl Skin {
    pub fn new(
        index: Index<gltf::json::Skin>,
        buffers: &Buffers,
        file_from_nodes: &[Transform],
    ) -> Result<Self, Fault> {
        let root = &buffers.document.root;
        let skin = item(&root.skins, index, "skin")?;
        let bound = skin.inverse_bind_matrices.map(|index| accessor::read(buffers, index)).transpose()?;
        let mut joints = Vec::new();
        for (joint, &node) in skin.joints.iter().enumerate() {
            item(&root.nodes, node, "node")?;
            let joint_from_mesh =
                bound.as_ref().map(|bound| Transform::from_column_slice(&bound.get::<16>(joint, 0.0)));
            joints.push(file_from_nodes[node.value()] * joint_from_mesh.unwrap_or_else(Transform::identity));
        }
        Ok(Self(joints))
    }

    /// Linear blend skinning. Says whether the primitive has any weights to go by.
    pub fn pose(&self, geometry: &mut PrimitiveGeometry) -> Result<bool, Fault> {
        let mut sets = Vec::new();
        while let weights @ [_, ..] = &geometry.attribute::<4>(&format!("WEIGHTS_{}", sets.len()), 0.0)?[..] {
            sets.push((geometry.attribute::<4>(&format!("JOINTS_{}", sets.len()), 0.0)?, weights.to_vec()));
        }
        let (patch, mut mirrored) = (&mut geometry.patch, Vec::new());
        for vertex in (0..patch.positions.len()).filter(|_| !sets.is_empty()) {
            let (mut sum, mut total) = (Transform::zeros(), 0.0);
            let pairs =
                sets.iter().filter_map(|(joints, weights)| Some(joints.get(vertex)?.iter().zip(weights[vertex])));
            for (&joint, weight) in pairs.flatten().filter(|&(_, weight)| weight > 0.0) {
                let unknown = || fault(format!("a vertex uses joint {joint}, and its skin has only {}", self.0.len()));
                sum += self.0.get(joint as usize).ok_or_else(unknown)? * weight;
                total += weight;
            }
            let map = Affine::new(&if total > 0.0 { sum / total } else { Transform::identity() });
            patch.positions[vertex] = map.point(patch.positions[vertex]);
            patch.normals.get_mut(vertex).into_iter().for_each(|normal| *normal = map.normal(*normal));
            patch.tangents.get_mut(vertex).into_iter().for_each(|tangent| *tangent = map.tangent(*tangent));
            mirrored.push(map.mirrors);
        }
        let turned = patch.triangles.iter_mut().filter(|(corners, _)| mirrored.get(corners[0] as usize) == Some(&true));
        turned.for_each(|(corners, _)| corners.swap(1, 2));
        Ok(!sets.is_empty())
    }
}

pub fn transformed(mut patch: IndexedTriangles, transform: &Transform) -> IndexedTriangles {
    let map = Affine::new(transform);
    patch.positions.iter_mut().for_each(|position| *position = map.point(*position));
    patch.normals.iter_mut().for_each(|normal| *normal = map.normal(*normal));
    patch.tangents.iter_mut().for_each(|tangent| *tangent = map.tangent(*tangent));
    patch.triangles.iter_mut().filter(|_| map.mirrors).for_each(|(corners, _)| corners.swap(1, 2));
    patch
}

struct Affine {
    linear: Matrix3<f64>,
    origin: FilePoint,
    for_normals: Matrix3<f32>,
    mirrors: bool,
}

impl Affine {
    fn new(transform: &Transform) -> Self {
        let [x, y, z, origin] = [0, 1, 2, 3].map(|column| transform.column(column).xyz());
        // Normals go by the cofactors, which a mirror turns inside out.
        let (cofactors, sign) =
            (Matrix3::from_columns(&[y.cross(&z), z.cross(&x), x.cross(&y)]), x.cross(&y).dot(&z).signum());
        let for_normals = (cofactors * (sign / cofactors.amax())).cast();
        Self { linear: Matrix3::from_columns(&[x, y, z]), origin, for_normals, mirrors: sign < 0.0 }
    }

    fn point(&self, point: FilePoint) -> FilePoint {
        self.linear * point + self.origin
    }

    fn normal(&self, normal: Vec3) -> Vec3 {
        self.for_normals * normal
    }

    fn tangent(&self, tangent: Tangent) -> Tangent {
        tangent.mapped(self.mirrors, |direction| (self.linear * direction.cast()).normalize().cast())
    }
}

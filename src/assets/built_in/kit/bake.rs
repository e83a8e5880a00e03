//! From loose faces to a mesh, with its ambient occlusion and road dust.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use super::occlusion::AmbientOcclusion;
use super::shape::Face;
use super::{MaterialKind, Solid, curve};
use crate::math::{Rgb, Vec3, lerp, parallel, smoothstep};
use crate::world::{Cycle, Mesh, Vertex};

/// Larger faces are split, to give the baked values somewhere to vary.
const LARGEST_FACE_M2: f32 = 0.018;
/// Light that has bounced more than once keeps hollows from black.
const MIN_AMBIENT: f32 = 0.1;

/// A part of a mesh, by how it looks as it spins.
pub enum SpinPart {
    Fixed(Solid),
    Round(Solid),
    /// The same again this many times in a turn.
    Ring(Solid, usize),
}

impl SpinPart {
    pub fn ring(one: Solid, count: usize) -> Self {
        Self::Ring(one.in_a_ring(count), count)
    }

    pub fn shape(&self) -> &Solid {
        let (Self::Fixed(shape) | Self::Round(shape) | Self::Ring(shape, _)) = self;
        shape
    }

    fn period_rad(&self) -> Option<f32> {
        match *self {
            Self::Fixed(_) => None,
            Self::Round(_) => Some(0.0),
            Self::Ring(_, count) => Some(std::f32::consts::TAU / count as f32),
        }
    }
}

/// Where dust settles.
pub enum Weathering<'a> {
    /// Thickest low down, behind the wheels at `axles_x` and on the tail, which lies in the wake.
    Body { axles_x: &'a [f32], wheel_radius_m: f32, amount: f32 },
    /// Thickest at the tread.
    Wheel { radius_m: f32 },
}

impl Weathering<'_> {
    fn at(&self, position: Vec3, normal: Vec3) -> f32 {
        match *self {
            Self::Body { axles_x, wheel_radius_m, amount } => {
                let at = position / wheel_radius_m;
                let spray = |axle_x: &f32| {
                    let behind = axle_x / wheel_radius_m - at.x;
                    smoothstep(-0.5, 1.2, behind)
                        * smoothstep(5.5, 1.2, behind)
                        * smoothstep(2.4 + 0.3 * behind, 1.2, at.z)
                };
                let spray = axles_x.iter().map(spray).fold(0.0, f32::max);
                let (tail, top) = (smoothstep(-0.3, -0.9, normal.x) * smoothstep(0.0, -3.0, at.x), normal.z.max(0.0));
                amount * (0.028 + 0.24 * smoothstep(2.9, 1.1, at.z) + 0.3 * spray + 0.13 * tail + 0.04 * top)
            }
            Self::Wheel { radius_m } => {
                // Sand scrubs the bulge of the wall, and lodges by the rim.
                curve(
                    &[[0.2, 0.16], [0.45, 0.3], [0.58, 0.26], [0.76, 0.07], [0.88, 0.13], [1.0, 0.4]],
                    0.02,
                    position.xz().norm() / radius_m,
                )
            }
        }
    }
}

/// `occluders` shade the mesh without being part of it.
pub fn bake(parts: &[SpinPart], occluders: &Solid, paint: Rgb, weathering: &Weathering) -> Mesh {
    let faces = parts.iter().flat_map(|part| &part.shape().faces).chain(&occluders.faces);
    let (occlusion, (mut mesh, materials)) =
        parallel::join(|| AmbientOcclusion::new(faces.clone()), || weld(parts, paint));
    parallel::each(mesh.vertices.chunks_mut(1024).zip(materials.chunks(1024)), |(vertices, materials)| {
        for (vertex, material) in vertices.iter_mut().zip(materials) {
            vertex.ambient_occlusion = lerp(MIN_AMBIENT, 1.0, occlusion.at(vertex.position, vertex.normal));
            vertex.grime = (weathering.at(vertex.position, vertex.normal) * material.hold()).min(1.0);
        }
    });
    mesh
}

/// Joins the corners that faces share. Also returns each vertex's material.
fn weld(parts: &[SpinPart], paint: Rgb) -> (Mesh, Vec<MaterialKind>) {
    let (mut mesh, mut materials, mut palette) = (Mesh { one_sided: true, ..Mesh::default() }, Vec::new(), Vec::new());
    for part in parts {
        let shape = part.shape();
        let (first_vertex, first_triangle) = (mesh.vertices.len(), mesh.triangles.len());
        let mut known = HashMap::with_capacity_and_hasher(shape.faces.len(), BuildHasherDefault::<Premixed>::new());
        let mut add = |face: Face| {
            let triangle = face.corners.map(|corner| {
                let (position, normal) = (corner.position, corner.normal);
                // Corners are told apart by a hash alone: with 64 bits, a model has too few to clash.
                let bits = position.iter().chain(&normal).map(|x| u64::from(x.to_bits()));
                let key = bits.fold(face.material as u64, |key, bits| {
                    (key.rotate_left(29) ^ bits).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                });
                *known.entry(key).or_insert_with(|| {
                    let normal = normal.try_normalize(1e-6).unwrap_or(Vec3::z());
                    mesh.vertices.push(Vertex::new(position, normal));
                    materials.push(face.material);
                    mesh.vertices.len() as u32 - 1
                })
            });
            if !palette.contains(&face.material) {
                palette.push(face.material);
            }
            mesh.triangles.push(triangle);
            mesh.triangle_materials
                .push(palette.iter().take_while(|&&material| material != face.material).count() as u16);
        };
        for face in &shape.faces {
            let dark = matches!(face.material, MaterialKind::Void | MaterialKind::Chassis);
            face.split(&|area, _| area > if dark { 8.0 * LARGEST_FACE_M2 } else { LARGEST_FACE_M2 }, &mut add);
        }
        mesh.cycles.extend(part.period_rad().map(|period_rad| Cycle {
            vertices: first_vertex..mesh.vertices.len(),
            triangles: first_triangle..mesh.triangles.len(),
            period_rad,
            advance: Vec::new(),
        }));
    }
    mesh.materials = palette.iter().map(|material| material.build(paint)).collect();
    (mesh, materials)
}

/// For keys that are hashes already.
#[derive(Default)]
struct Premixed(u64);

impl Hasher for Premixed {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.0 = self.0.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = key ^ key >> 32;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

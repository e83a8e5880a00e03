//! Primitives packed by KHR_draco_mesh_compression.

use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};
use gltf::json::Accessor;
use serde_json::Value as Json;

use super::accessor::{Elements, full_scale};
use super::buffers::Buffers;
use super::whole;
use crate::assets::error::{Fault, fault};
use crate::assets::model::MAX_FILE_BYTES;
use crate::assets::model::builder::MAX_TRIANGLES;

pub struct Draco<'a> {
    mesh: Mesh,
    /// Each attribute's id in the mesh, by its name.
    ids: &'a Json,
}

impl<'a> Draco<'a> {
    /// `None` if the primitive is not packed.
    pub fn of(primitive: &'a Json, buffers: &Buffers) -> Result<Option<Self>, Fault> {
        let packing = &primitive["extensions"]["KHR_draco_mesh_compression"];
        let Some(view) = whole(&packing["bufferView"]) else { return Ok(None) };
        // Encoders only drop triangles, so the count that the JSON promises bounds what a damaged stream can claim.
        let indices = whole(&primitive["indices"]).and_then(|index| buffers.document.root.accessors.get(index));
        let max_faces = indices.map_or(MAX_TRIANGLES as u64, |indices| indices.count.0);
        let limits = DecodeLimits::default().with_max_faces(max_faces).with_max_points(max_faces.saturating_mul(3));
        let mut stream =
            DecoderBuffer::new(buffers.view(view)?).with_limits(limits.with_max_decoded_bytes(MAX_FILE_BYTES));
        let mut mesh = Mesh::new();
        let damaged = |error| fault(format!("buffer view {view} is not valid Draco data: {error}"));
        MeshDecoder::new().decode(&mut stream, &mut mesh).map_err(damaged)?;
        if mesh.num_points() > 3 * max_faces.min(MAX_TRIANGLES as u64) as usize {
            return Err(fault(format!("buffer view {view} holds more Draco vertices than its triangles can use")));
        }
        Ok(Some(Self { mesh, ids: &packing["attributes"] }))
    }

    pub fn triangles(&self) -> Vec<[u32; 3]> {
        self.mesh.faces().iter().map(|face| face.map(|corner| corner.0)).collect()
    }

    /// `None` if it is not among the packed attributes.
    pub fn attribute(&self, name: &str, accessor: &Accessor) -> Option<Elements> {
        let attribute = self.mesh.attribute_by_unique_id(whole(&self.ids[name])?.try_into().ok()?)?;
        let width = usize::from(attribute.num_components()).clamp(1, 4);
        let is_float = matches!(attribute.data_type(), DataType::Float32 | DataType::Float64);
        let full = full_scale(accessor).filter(|_| !is_float);
        let scaled = |value: f32| full.map_or(value.into(), |full| (f64::from(value) / full).max(-1.0));
        Some(Elements {
            width,
            values: attribute.read_f32s(self.mesh.num_points(), width).into_iter().map(scaled).collect(),
        })
    }
}

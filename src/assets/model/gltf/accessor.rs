//! glTF's typed arrays.

use gltf::json::accessor::ComponentType;
use gltf::json::buffer::View;
use gltf::json::validation::Checked;
use gltf::json::{Accessor, Index};

use super::buffers::Buffers;
use super::item;
use crate::assets::error::{Fault, fault};
use crate::assets::model::builder::MAX_TRIANGLES;

/// Three vertices for each triangle, with four numbers each.
const MAX_NUMBERS: usize = 12 * MAX_TRIANGLES;
/// An accessor without a view is all zeros, and no bytes vouch for its count. It may have this many more than they.
const UNBACKED_ELEMENTS: usize = 1 << 20;

/// The numbers of an accessor, `width` to an element.
#[derive(Default)]
pub struct Elements {
    pub width: usize,
    pub values: Vec<f64>,
}

impl Elements {
    pub fn len(&self) -> usize {
        self.values.len() / self.width.max(1)
    }

    /// The first `N` numbers of an element, with `rest` for those that it lacks.
    pub fn get<const N: usize>(&self, index: usize, rest: f64) -> [f64; N] {
        let element = self.values.get(index * self.width..(index + 1) * self.width).unwrap_or_default();
        std::array::from_fn(|part| element.get(part).copied().unwrap_or(rest))
    }
}

/// The integer that stands for 1, if the accessor is normalized.
pub fn full_scale(accessor: &Accessor) -> Option<f64> {
    let Checked::Valid(kind) = accessor.component_type else { return None };
    match kind.0 {
        _ if !accessor.normalized => None,
        ComponentType::F32 | ComponentType::U32 => None,
        ComponentType::I8 => Some(127.0),
        ComponentType::U8 => Some(255.0),
        ComponentType::I16 => Some(32_767.0),
        ComponentType::U16 => Some(65_535.0),
    }
}

pub fn read(buffers: &Buffers, index: Index<Accessor>) -> Result<Elements, Fault> {
    let root = &buffers.document.root;
    let accessor = item(&root.accessors, index, "accessor")?;
    let damaged = |what: &str| fault(format!("accessor {index} {what}"));
    let (Checked::Valid(kind), Checked::Valid(shape)) = (accessor.component_type, accessor.type_) else {
        return Err(damaged("has an unknown type"));
    };
    let (count, width) = (accessor.count.0 as usize, shape.multiplicity());
    if count.saturating_mul(width) > MAX_NUMBERS {
        return Err(damaged(&format!("has more numbers than the limit of {MAX_NUMBERS}")));
    }
    let layout = ElementLayout { kind: kind.0, width, full_scale: full_scale(accessor) };
    let read = |layout: ElementLayout, view: Index<View>, offset: u64, count: usize| {
        let stride = item(&root.buffer_views, view, "buffer view")?.byte_stride.map(|stride| stride.0);
        let bytes = buffers.view(view.value())?.get(offset as usize..);
        let values = bytes.and_then(|bytes| layout.read(bytes, stride, count));
        values.ok_or_else(|| damaged("runs past the end of its buffer view"))
    };
    let mut values = match accessor.buffer_view {
        Some(view) => read(layout, view, accessor.byte_offset.map_or(0, |offset| offset.0), count)?,
        None if count <= UNBACKED_ELEMENTS + buffers.total_bytes() => vec![0.0; count * width],
        None => return Err(damaged("has no data")),
    };
    if let Some(sparse) = &accessor.sparse {
        let Checked::Valid(kind) = sparse.indices.component_type else { return Err(damaged("has an unknown type")) };
        let (count, plain) = (sparse.count.0 as usize, ElementLayout { kind: kind.0, width: 1, full_scale: None });
        let places = read(plain, sparse.indices.buffer_view, sparse.indices.byte_offset.0, count)?;
        let given = read(layout, sparse.values.buffer_view, sparse.values.byte_offset.0, count)?;
        for (place, given) in places.into_iter().zip(given.chunks(width)) {
            let element = values.chunks_mut(width).nth(place as usize);
            element.ok_or_else(|| damaged("replaces an element that it lacks"))?.copy_from_slice(given);
        }
    }
    Ok(Elements { width, values })
}

#[derive(Clone, Copy)]
struct ElementLayout {
    kind: ComponentType,
    width: usize,
    full_scale: Option<f64>,
}

impl ElementLayout {
    fn read(self, bytes: &[u8], stride: Option<usize>, count: usize) -> Option<Vec<f64>> {
        let size = self.kind.size();
        let stride = stride.unwrap_or(0).max(size * self.width);
        if count > 0 && (count - 1).checked_mul(stride)?.checked_add(size * self.width)? > bytes.len() {
            return None;
        }
        let element =
            |index: usize| (0..self.width).map(move |part| self.number(&bytes[index * stride + part * size..]));
        Some((0..count).flat_map(element).collect())
    }

    fn number(self, bytes: &[u8]) -> f64 {
        let bits = bytes[..self.kind.size()].iter().rfold(0, |bits, &byte| bits << 8 | u32::from(byte));
        let value = match self.kind {
            ComponentType::F32 => f32::from_bits(bits).into(),
            ComponentType::I8 => f64::from(bits as i8),
            ComponentType::I16 => f64::from(bits as i16),
            ComponentType::U8 | ComponentType::U16 | ComponentType::U32 => bits.into(),
        };
        self.full_scale.map_or(value, |full| (value / full).max(-1.0))
    }
}

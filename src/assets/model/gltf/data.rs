//! A glTF file's bytes: buffers, views of them, accessors and pictures.

use std::path::Path;

use gltf::json::accessor::ComponentType;
use gltf::json::buffer::View;
use gltf::json::validation::Checked;
use gltf::json::{Accessor, Index, Root};

use super::item;
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::{Inputs, resolve};
use crate::assets::model::MAX_FILE_BYTES;
use crate::assets::model::builder::MAX_TRIANGLES;

pub struct Data<'a> {
    root: &'a Root,
    folder: &'a Path,
    buffers: Vec<Vec<u8>>,
}

impl<'a> Data<'a> {
    pub fn load(root: &'a Root, mut blob: Vec<u8>, folder: &'a Path, inputs: &mut Inputs) -> Result<Self, Fault> {
        let (mut buffers, mut total) = (Vec::new(), 0);
        for buffer in &root.buffers {
            let bytes =
                buffer.uri.as_ref().map_or_else(|| Ok(std::mem::take(&mut blob)), |uri| fetch(uri, folder, inputs))?;
            total += bytes.len() as u64;
            if total > MAX_FILE_BYTES {
                return Err(fault(format!("its buffers are larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
            }
            buffers.push(bytes);
        }
        Ok(Self { root, folder, buffers })
    }

    pub fn picture(&self, index: usize, inputs: &mut Inputs) -> Result<Vec<u8>, Fault> {
        let image = self.root.images.get(index).ok_or_else(|| fault(format!("there is no image {index}")))?;
        match (image.buffer_view, &image.uri) {
            (Some(view), _) => Ok(self.view(view, 0)?.0.to_vec()),
            (_, Some(uri)) => fetch(uri, self.folder, inputs),
            _ => Err(fault(format!("image {index} has no data"))),
        }
    }

    /// Its bytes from `offset` on, and its stride.
    fn view(&self, index: Index<View>, offset: u64) -> Result<(&[u8], Option<usize>), Fault> {
        let view = item(&self.root.buffer_views, index, "buffer view")?;
        let start = view.byte_offset.map_or(0, |offset| offset.0) as usize;
        let bytes = self
            .buffers
            .get(view.buffer.value())
            .and_then(|buffer| buffer.get(start..)?.get(..view.byte_length.0 as usize)?.get(offset as usize..));
        let bytes = bytes.ok_or_else(|| fault(format!("buffer view {index} runs past the end of its buffer")))?;
        Ok((bytes, view.byte_stride.map(|stride| stride.0).filter(|&stride| stride > 0)))
    }

    /// The first three parts of each element.
    pub fn accessor(&self, index: Index<Accessor>) -> Result<Vec<[f64; 3]>, Fault> {
        let accessor = item(&self.root.accessors, index, "accessor")?;
        let damaged = |what: &str| fault(format!("accessor {index} {what}"));
        let (Checked::Valid(kind), Checked::Valid(shape)) = (accessor.component_type, accessor.type_) else {
            return Err(damaged("has an unknown type"));
        };
        let count = accessor.count.0 as usize;
        if count > 3 * MAX_TRIANGLES {
            return Err(damaged(&format!("has more elements than the limit of {}", 3 * MAX_TRIANGLES)));
        }
        let layout = Layout { kind: kind.0, parts: shape.multiplicity(), normalized: accessor.normalized };
        let read = |layout: Layout, view, offset: u64, count: usize| {
            layout.read(self.view(view, offset)?, count).ok_or_else(|| damaged("runs past the end of its buffer view"))
        };
        let mut elements = match accessor.buffer_view {
            Some(view) => read(layout, view, accessor.byte_offset.map_or(0, |offset| offset.0), count)?,
            None => vec![[0.0; 3]; count],
        };
        if let Some(sparse) = &accessor.sparse {
            let Checked::Valid(kind) = sparse.indices.component_type else {
                return Err(damaged("has an unknown type"));
            };
            let (count, plain) = (sparse.count.0 as usize, Layout { kind: kind.0, parts: 1, normalized: false });
            let places = read(plain, sparse.indices.buffer_view, sparse.indices.byte_offset.0, count)?;
            let values = read(layout, sparse.values.buffer_view, sparse.values.byte_offset.0, count)?;
            for (place, value) in places.into_iter().zip(values) {
                *elements.get_mut(place[0] as usize).ok_or_else(|| damaged("replaces an element that it lacks"))? =
                    value;
            }
        }
        Ok(elements)
    }
}

#[derive(Clone, Copy)]
struct Layout {
    kind: ComponentType,
    parts: usize,
    normalized: bool,
}

impl Layout {
    fn read(self, (bytes, stride): (&[u8], Option<usize>), count: usize) -> Option<Vec<[f64; 3]>> {
        let size = self.kind.size();
        let stride = stride.unwrap_or(size * self.parts);
        if count > 0 && (count - 1).checked_mul(stride)?.checked_add(size * self.parts)? > bytes.len() {
            return None;
        }
        let element = |index: usize| {
            std::array::from_fn(|part| {
                if part < self.parts { self.number(&bytes[index * stride + part * size..]) } else { 0.0 }
            })
        };
        Some((0..count).map(element).collect())
    }

    fn number(self, bytes: &[u8]) -> f64 {
        let bits = bytes[..self.kind.size()].iter().rfold(0, |bits, &byte| bits << 8 | u32::from(byte));
        let (value, full) = match self.kind {
            ComponentType::F32 => return f32::from_bits(bits).into(),
            ComponentType::U32 => return bits.into(),
            ComponentType::I8 => (f64::from(bits as i8), 127.0),
            ComponentType::U8 => (bits.into(), 255.0),
            ComponentType::I16 => (f64::from(bits as i16), 32_767.0),
            ComponentType::U16 => (bits.into(), 65_535.0),
        };
        if self.normalized { (value / full).max(-1.0) } else { value }
    }
}

/// Data within the URI, or a file beside the model. Nothing comes from the network.
fn fetch(uri: &str, folder: &Path, inputs: &mut Inputs) -> Result<Vec<u8>, Fault> {
    if let Some(rest) = uri.strip_prefix("data:") {
        let bytes = rest.split_once(";base64,").and_then(|(_, digits)| base64(digits));
        return bytes.ok_or_else(|| fault("a `data:` URI is not valid base64"));
    }
    if uri.contains("://") {
        return Err(fault(format!("{} is not a local file", excerpt(uri))).fix("export the model as one .glb"));
    }
    let path = [&percent_decoded(uri), uri].into_iter().map(|name| resolve(folder, name)).find(|path| path.is_file());
    let path = path.ok_or_else(|| fault(format!("it needs the file {}, which is missing", excerpt(uri))))?;
    inputs.bytes(&path, MAX_FILE_BYTES).map_err(|fault| fault.in_other_file(&path))
}

fn percent_decoded(uri: &str) -> String {
    let mut pieces = uri.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.split_at_checked(2).and_then(|(digits, rest)| Some((u8::from_str_radix(digits, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend([byte].into_iter().chain(rest.bytes())),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

fn base64(digits: &str) -> Option<Vec<u8>> {
    let (mut bytes, mut bits, mut count) = (Vec::new(), 0u32, 0);
    for digit in digits.trim_end_matches('=').bytes() {
        let value = match digit {
            b'A'..=b'Z' => digit - b'A',
            b'a'..=b'z' => digit - b'a' + 26,
            b'0'..=b'9' => digit - b'0' + 52,
            b'+' | b'-' => 62,
            b'/' | b'_' => 63,
            _ => return None,
        };
        (bits, count) = (bits << 6 | u32::from(value), count + 6);
        if count >= 8 {
            count -= 8;
            bytes.push((bits >> count) as u8);
        }
    }
    Some(bytes)
}

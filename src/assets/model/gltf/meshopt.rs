//! Buffer views packed by EXT_meshopt_compression, or by its successor KHR_meshopt_compression.

use bytemuck::Pod;
use optimesh::{indexcodec, vertexcodec, vertexfilter};
use serde_json::Value as Json;

use super::whole;

/// No stream unpacks to more than this many times its size.
const MAX_RATIO: usize = 1024;

/// The extension's object on a buffer or a view.
pub fn of(owner: &Json) -> Option<&Json> {
    ["EXT_meshopt_compression", "KHR_meshopt_compression"].iter().find_map(|name| owner["extensions"].get(name))
}

/// `None` unless `packed` is sound, and fits a view of `view_bytes`.
pub fn decode(packing: &Json, packed: &[u8], view_bytes: usize) -> Option<Vec<u8>> {
    let (count, stride) = (whole(&packing["count"])?, whole(&packing["byteStride"])?);
    let length = count.checked_mul(stride).filter(|&length| length <= view_bytes.min(MAX_RATIO * packed.len()))?;
    let mode = packing["mode"].as_str()?;
    if mode != "ATTRIBUTES" {
        let mut indices = [2, 4].contains(&stride).then(|| vec![0_u32; count])?;
        match mode {
            "TRIANGLES" if count.is_multiple_of(3) => indexcodec::decode_index_buffer(&mut indices, packed).ok()?,
            "INDICES" => indexcodec::decode_index_sequence(&mut indices, packed).ok()?,
            _ => return None,
        }
        return Some(indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(stride)).collect());
    }
    let mut bytes = (stride.is_multiple_of(4) && (4..=256).contains(&stride)).then(|| vec![0; length])?;
    vertexcodec::decode_vertex_buffer(&mut bytes, count, stride, packed).ok()?;
    match (packing["filter"].as_str().unwrap_or("NONE"), stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => filter(&mut bytes, vertexfilter::decode_filter_oct8),
        ("OCTAHEDRAL", 8) => filter(&mut bytes, vertexfilter::decode_filter_oct16),
        ("QUATERNION", 8) => filter(&mut bytes, vertexfilter::decode_filter_quat),
        ("EXPONENTIAL", _) => filter(&mut bytes, vertexfilter::decode_filter_exp),
        ("COLOR", 4) => filter(&mut bytes, vertexfilter::decode_filter_color8),
        ("COLOR", 8) => filter(&mut bytes, vertexfilter::decode_filter_color16),
        _ => return None,
    }
    Some(bytes)
}

/// Works on a copy, since the bytes need not be aligned for `T`.
fn filter<T: Pod>(bytes: &mut [u8], decode: fn(&mut [T])) {
    let mut values: Vec<T> = bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect();
    decode(&mut values);
    bytes.copy_from_slice(bytemuck::cast_slice(&values));
}

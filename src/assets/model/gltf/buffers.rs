//! A glTF file's bytes: buffers, views of them, and pictures.

use std::cell::OnceCell;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD_INDIFFERENT;
use percent_encoding::percent_decode_str;
use serde_json::Value as Json;

use super::document::Document;
use super::{meshopt, whole};
use crate::assets::error::{Fault, fault, quoted};
use crate::assets::file::{Inputs, find};
use crate::assets::model::MAX_FILE_BYTES;

pub struct Buffers<'a> {
    pub document: &'a Document,
    folder: &'a Path,
    buffers: Vec<Vec<u8>>,
    /// For each view that meshopt has packed, its bytes once they are wanted.
    unpacked: Vec<OnceCell<Vec<u8>>>,
}

impl<'a> Buffers<'a> {
    pub fn load(
        document: &'a Document,
        mut blob: Vec<u8>,
        folder: &'a Path,
        inputs: &mut Inputs,
    ) -> Result<Self, Fault> {
        let Document { root, json } = document;
        let packed = (0..root.buffer_views.len()).filter(|&view| meshopt::of(&json["bufferViews"][view]).is_some());
        let mut total = packed.map(|view| root.buffer_views[view].byte_length.0).fold(0, u64::saturating_add);
        let mut buffers = Vec::new();
        for (index, buffer) in root.buffers.iter().enumerate() {
            let is_fallback = meshopt::of(&json["buffers"][index]).is_some_and(|packing| packing["fallback"] == true);
            let bytes = match &buffer.uri {
                _ if is_fallback => Vec::new(),
                Some(uri) => fetch(uri, folder, inputs)?,
                None => std::mem::take(&mut blob),
            };
            total = total.saturating_add(bytes.len() as u64);
            if total > MAX_FILE_BYTES {
                return Err(fault(format!("its buffers are larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
            }
            buffers.push(bytes);
        }
        Ok(Self { document, folder, buffers, unpacked: vec![OnceCell::new(); root.buffer_views.len()] })
    }

    pub fn total_bytes(&self) -> usize {
        self.buffers.iter().map(Vec::len).sum()
    }

    pub fn picture(&self, index: usize, inputs: &mut Inputs) -> Result<Vec<u8>, Fault> {
        let image = &self.document.json["images"][index];
        match (whole(&image["bufferView"]), image["uri"].as_str()) {
            (Some(view), _) => Ok(self.view(view)?.to_vec()),
            (_, Some(uri)) => fetch(uri, self.folder, inputs),
            _ => Err(fault("it has no data")),
        }
    }

    pub fn view(&self, index: usize) -> Result<&[u8], Fault> {
        let unpacked = self.unpacked.get(index).ok_or_else(|| fault(format!("there is no buffer view {index}")))?;
        let view = &self.document.json["bufferViews"][index];
        let bytes = self.range(meshopt::of(view).unwrap_or(view));
        let bytes = bytes.ok_or_else(|| fault(format!("buffer view {index} runs past the end of its buffer")))?;
        let Some(packing) = meshopt::of(view) else { return Ok(bytes) };
        if let Some(bytes) = unpacked.get() {
            return Ok(bytes);
        }
        let bytes = meshopt::decode(packing, bytes, whole(&view["byteLength"]).unwrap_or(0));
        let bytes = bytes.ok_or_else(|| fault(format!("buffer view {index} is not valid meshopt data")))?;
        Ok(unpacked.get_or_init(|| bytes))
    }

    fn range(&self, view: &Json) -> Option<&[u8]> {
        let buffer = self.buffers.get(whole(&view["buffer"])?)?;
        buffer.get(whole(&view["byteOffset"]).unwrap_or(0)..)?.get(..whole(&view["byteLength"])?)
    }
}

/// Data within the URI, or a file beside the model. Nothing comes from the network.
fn fetch(uri: &str, folder: &Path, inputs: &mut Inputs) -> Result<Vec<u8>, Fault> {
    if let Some(rest) = uri.strip_prefix("data:") {
        // Some tools break the lines, or use the alphabet that is meant for URLs.
        let standard = |digits: &str| digits.replace(char::is_whitespace, "").replace('-', "+").replace('_', "/");
        let bytes = rest
            .split_once(";base64,")
            .and_then(|(_, digits)| STANDARD_NO_PAD_INDIFFERENT.decode(standard(digits)).ok());
        return bytes.ok_or_else(|| fault("a `data:` URI is not valid base64"));
    }
    let name = uri.strip_prefix("file://").unwrap_or(uri);
    if name.contains("://") {
        return Err(fault(format!("{} is not a local file", quoted(uri))).fix("export the model as one .glb"));
    }
    let path = find(folder, &percent_decode_str(name).decode_utf8_lossy()).or_else(|| find(folder, name));
    let path = path.ok_or_else(|| fault(format!("it needs the file {}, which is missing", quoted(uri))))?;
    inputs.bytes(&path, MAX_FILE_BYTES).map_err(|fault| fault.in_other_file(&path))
}

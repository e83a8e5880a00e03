//! Height maps and elevation models.
//!
//! Each format's reader gives a `HeightRaster`. `voids` fills its holes, and `resample` lays it out in square cells.

mod esri;
mod geokeys;
mod geotiff;
mod openexr;
mod picture;
mod raster;
mod raw;
mod resample;
#[cfg(test)]
mod tests;
mod voids;

use std::path::Path;

pub use picture::HeightEncoding;
pub use raster::{Georeference, HeightRaster, SampleKind};
pub use resample::square_cells;

use super::error::{Fault, ReadError, fault};
use super::file::{Inputs, extension, read_bytes};
use super::picture::{EXR_SIGNATURE, MAX_FILE_BYTES};

/// `encoding` says how a colour picture holds heights. Without it, that is worked out.
pub fn read_height_map(
    path: &Path,
    encoding: Option<HeightEncoding>,
    inputs: &mut Inputs,
) -> Result<HeightRaster, ReadError> {
    let raster = read_bytes(path, MAX_FILE_BYTES).and_then(|bytes| decode(&bytes, path, encoding, inputs));
    raster.and_then(|raster| complete(raster, inputs)).map_err(|fault| fault.in_file(path))
}

fn decode(
    bytes: &[u8],
    path: &Path,
    encoding: Option<HeightEncoding>,
    inputs: &mut Inputs,
) -> Result<HeightRaster, Fault> {
    let extension = extension(path);
    match (bytes, extension.as_str()) {
        _ if bytes.starts_with(&EXR_SIGNATURE) => openexr::read(bytes),
        ([0x89, b'P', b'N', b'G', ..], _) => picture::read(bytes, path, encoding, inputs),
        ([b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..], _) => {
            geotiff::read(bytes, path, encoding, inputs)
        }
        ([b'P', b'K', 3, 4, ..], _) | ([0x1f, 0x8b, ..], "gz") => {
            Err(fault("this is an archive").fix("unpack it first"))
        }
        (_, "hgt") => raw::read_hgt(bytes, path, inputs),
        (_, "r16" | "raw") => raw::read_levels(bytes, inputs),
        (_, "r32") => raw::read_floats(bytes, inputs),
        _ if extension == "asc" || esri::is_grid(bytes) => esri::read(bytes, path, inputs),
        _ if image::guess_format(bytes).is_ok() => picture::read(bytes, path, encoding, inputs),
        _ => Err(fault("this is not a kind of height map that we read")
            .fix("save it as GeoTIFF, ESRI ASCII, HGT, raw 16-bit (.r16), PNG or EXR")),
    }
}

fn complete(mut raster: HeightRaster, inputs: &mut Inputs) -> Result<HeightRaster, Fault> {
    if raster.columns < 2 || raster.rows < 2 {
        return Err(fault("a height map needs at least 2 pixels each way"));
    }
    raster.georeference.as_ref().map(|georeference| georeference.check(raster.columns, raster.rows)).transpose()?;
    raster.voids = voids::mark(&mut raster.values);
    let count = raster.values.len();
    if raster.voids == count {
        return Err(fault("every cell is marked as no-data"));
    }
    if raster.voids > 0 {
        voids::fill(&mut raster.values, raster.columns);
        inputs.warn(format!("{} of {count} cells are no-data, and were filled from those round them", raster.voids));
    }
    Ok(raster)
}

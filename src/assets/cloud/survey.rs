//! Roughly where a cloud's points lie, without reading all of a large file.

use std::path::Path;

use super::header::PlyFormat;
use super::{VertexLayout, rows, table};
use crate::assets::error::{Fault, ReadError};

const SAMPLES: usize = 4096;

/// The box round a file's points, in its own frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub min: [f64; 3],
    pub max: [f64; 3],
    /// Unless the file gives no sigma.
    pub max_sigma: Option<f64>,
}

/// `None` if no point is usable. It goes by a sample where rows are of one length, and else by all of them.
pub fn survey_puffs(path: &Path) -> Result<Option<Extent>, ReadError> {
    let mut extent: Option<Extent> = None;
    let mut include = |fields: [Option<f64>; 5]| {
        let at = [0, 1, 2].map(|axis| fields[axis].unwrap_or(0.0));
        if fields.iter().flatten().all(|value| (*value as f32).is_finite()) && fields[4] != Some(0.0) {
            let Extent { min, max, max_sigma } = extent.get_or_insert(Extent { min: at, max: at, max_sigma: None });
            *max_sigma = fields[3].map(|sigma| sigma.max(max_sigma.unwrap_or(0.0)));
            (0..3).for_each(|axis| (min[axis], max[axis]) = (min[axis].min(at[axis]), max[axis].max(at[axis])));
        }
        Ok(())
    };
    let read = VertexLayout::read(path).and_then(|layout| match layout.header.format {
        PlyFormat::Binary(order) if layout.is_table() => {
            table::sample(path, &layout, order, SAMPLES)?.into_iter().try_for_each(include)
        }
        _ => rows::each_vertex(path, &layout, &mut |_, fields| include(fields)),
    });
    read.map(|()| extent).map_err(|fault: Fault| fault.in_file(path))
}

//! From the height map's file to the ground of the scene.

use std::sync::Arc;

use super::origin::Frames;
use super::{pass_on, place_of_origin, unreadable, warn};
use crate::assets::Inputs;
use crate::assets::geo::{Crs, MapFrame, MapPoint};
use crate::assets::terrain::{Georeference, HeightRaster, SampleKind, read_height_map, square_cells};
use crate::math::lerp;
use crate::scene::read::{Given, NamedFile, Problem, Unhashed};
use crate::scene::{Asset, Scene, Shape, TerrainSummary};

/// From the deepest trench to above the highest peak.
const EARTH_M: std::ops::RangeInclusive<f32> = -11_100.0..=9000.0;
const MAX_HEIGHT_M: f32 = 1e6;
/// A `size` within this fraction of the map's own is the map's own.
const SIZE_TOLERANCE: f64 = 0.01;

/// A height map that has been read, with its values in metres.
pub struct Dem {
    pub file: NamedFile,
    raster: HeightRaster,
    /// Where it lies, unless it is to be centred on the origin.
    pub place: Option<Georeference>,
    /// What a map with a scale of its own is stretched by to meet `size`.
    pub stretch: Option<f64>,
    size_m: Option<f32>,
}

impl Dem {
    fn last_cell(&self) -> MapPoint {
        MapPoint::new((self.raster.columns - 1) as f64, (self.raster.rows - 1) as f64)
    }

    pub fn center(&self) -> Option<(Crs, MapPoint)> {
        self.place.map(|place| (place.crs, place.center(self.raster.columns, self.raster.rows)))
    }

    pub fn covers(&self, crs: Crs, point: MapPoint) -> bool {
        let cell = self.place.and_then(|place| Some(place.cell_at(crs.convert(point, place.crs)?)));
        cell.is_some_and(|cell| (cell - self.last_cell() / 2.0).abs() <= self.last_cell().add_scalar(1.0) / 2.0)
    }

    pub fn half_size_m(&self) -> MapPoint {
        let spacing_m = match &self.raster.georeference {
            Some(own) => {
                MapPoint::from(own.spacing_m(self.raster.columns, self.raster.rows)) * self.stretch.unwrap_or(1.0)
            }
            None => MapPoint::repeat(self.plain_cell_m().into()),
        };
        spacing_m.component_mul(&self.last_cell()) / 2.0
    }

    fn plain_cell_m(&self) -> f32 {
        self.size_m.map(|size_m| size_m / (self.raster.columns - 1) as f32).or(self.raster.cell_m).unwrap_or(1.0)
    }
}

pub fn read(scene: &mut Scene, given: &Given) -> Result<Option<Dem>, Problem> {
    let Some(Unhashed(file)) = scene.terrain.file.clone() else { return Ok(None) };
    let (mut inputs, size_m) = (Inputs::default(), scene.terrain.size_m);
    let raster = read_height_map(&file.path, scene.terrain.encoding, &mut inputs);
    let mut raster = raster.map_err(|error| unreadable(given, "file", &error))?;
    pass_on(scene, &file.path, &inputs);
    if scene.terrain.shape != Shape::Heightmap {
        return Ok(None);
    }
    if let Some(warning) = to_metres(&mut raster, scene.terrain.height_range_m) {
        warn(scene, &file.path, warning);
    }
    let stretch = raster.georeference.zip(size_m).map(|(own, size_m)| {
        f64::from(size_m) / (own.spacing_m(raster.columns, raster.rows)[0] * (raster.columns - 1) as f64)
    });
    let stretch = stretch.filter(|stretch| (stretch - 1.0).abs() > SIZE_TOLERANCE);
    let place = raster.georeference.filter(|_| stretch.is_none());
    Ok(Some(Dem { file, raster, place, stretch, size_m }))
}

/// May give a warning.
fn to_metres(raster: &mut HeightRaster, given_m: Option<[f32; 2]>) -> Option<&'static str> {
    let (min, max) = range(&raster.values);
    let ([low, high], warning) = match (raster.samples, given_m) {
        (SampleKind::Packed, Some(_)) => return Some("its colours hold metres, so `height_range` is not used"),
        (_, Some(range_m)) | (SampleKind::Levels(Some(range_m)), None) => (range_m, None),
        (SampleKind::Levels(None), None) => {
            let hint = "its levels are all dark, as if they were metres; if so, set `height_range = [0, 65535]`";
            ([0.0, 10.0], (min < max && 65_535.0 * max < *EARTH_M.end()).then_some(hint))
        }
        (SampleKind::Metres | SampleKind::Packed, None) => return None,
    };
    raster.values.iter_mut().for_each(|value| *value = lerp(low, high, *value));
    let is_misused = raster.samples == SampleKind::Metres && max > 2.0 && low != 0.0 && high - low > 5.0;
    warning
        .or(is_misused.then_some("it holds metres, and `height_range` gives the heights of 0 and 1, not its extremes"))
}

fn range(values: &[f32]) -> (f32, f32) {
    values.iter().fold((f32::MAX, f32::MIN), |(min, max), &value| (min.min(value), max.max(value)))
}

pub fn place(scene: &mut Scene, given: &Given, dem: Dem, frames: &Frames) -> Result<(), Problem> {
    let (cell_m, frame) = (dem.plain_cell_m(), dem.place.and_then(|place| frames.of(place.crs)));
    let Dem { file, raster, place, stretch, size_m } = dem;
    let (format, file_cells, voids_filled) = (raster.format, [raster.columns, raster.rows], raster.voids);
    let epsg = raster.georeference.and_then(|own| own.code);
    let is_unscaled = raster.georeference.is_none() && raster.cell_m.is_none() && size_m.is_none();
    let laid_out = match (place.zip(frame), raster.georeference) {
        (Some((place, frame)), _) => square_cells(raster, &place, &frame),
        (None, Some(own)) => {
            let place = unplaced(&own, &raster, stretch.unwrap_or(1.0));
            let frame = MapFrame::about(Crs::Unknown, place.center(raster.columns, raster.rows));
            square_cells(raster, &place, &frame)
        }
        (None, None) => Some((raster.into_field(cell_m), MapPoint::zeros())),
    };
    let refusal = |cause: &str| given.problem("file", format!("{}: {cause}", file.path.display()));
    let (field, center) = laid_out.ok_or_else(|| refusal("it does not fit on one plane").fix("crop it"))?;
    let (min_m, max_m) = range(&field.heights_m);
    if !(min_m >= -MAX_HEIGHT_M && max_m <= MAX_HEIGHT_M) {
        let cause = format!("its heights come to {min_m:e} to {max_m:e} m, and the limit is {MAX_HEIGHT_M:e}");
        return Err(refusal(&cause)
            .fix("`height_range` gives the heights of a map's 0 and 1; remove it if the map holds metres"));
    }
    let size_m = [field.columns, field.rows].map(|count| (count - 1) as f32 * field.cell_m);
    if !EARTH_M.contains(&min_m) || !EARTH_M.contains(&max_m) {
        warn(
            scene,
            &file.path,
            &format!("heights of {min_m:.0} to {max_m:.0} m are unlikely; `height_range` rescales them"),
        );
    } else if max_m - min_m > 2.0 * size_m[0].max(size_m[1]) && max_m - min_m > 20.0 {
        let cure =
            if is_unscaled { "it states no scale, so give its `size`" } else { "check `size` and `height_range`" };
        warn(
            scene,
            &file.path,
            &format!("it rises {:.0} m but is only {:.0} m wide; {cure}", max_m - min_m, size_m[0]),
        );
    }

    scene.terrain.file_summary = Unhashed(Some(TerrainSummary {
        path: file.name.clone(),
        format,
        file_cells,
        cells: [field.columns, field.rows],
        cell_m: field.cell_m,
        size_m,
        height_range_m: [min_m, max_m],
        voids_filled,
        epsg,
        center_m: center.into(),
        origin: frame.as_ref().map(place_of_origin),
    }));
    let mut content = blake3::Hasher::new();
    content.update(format!("{} {:?}", field.columns, field.cell_m).as_bytes());
    let digest = content.update(bytemuck::cast_slice(&field.heights_m)).finalize();
    scene.terrain.field = Some(Asset { data: Arc::new(field), name: file.name.into(), digest });
    scene.terrain.center_m = center.into();
    Ok(())
}

/// The shape of a map's cells at its middle, on a grid of its own.
fn unplaced(own: &Georeference, raster: &HeightRaster, stretch: f64) -> Georeference {
    let center = own.center(raster.columns, raster.rows);
    let frame = MapFrame::about(own.crs, center);
    let [across, down] = [own.across, own.down].map(|step| {
        let [before, after] = [center - step, center + step].map(|end| frame.scene_point(own.crs, end).unwrap_or(end));
        (after - before) * (stretch / 2.0)
    });
    Georeference { crs: Crs::Unknown, first: MapPoint::zeros(), across, down, ..*own }
}

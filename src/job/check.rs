//! What `dustreel check` finds out about a shot without drawing it. docs/commands.md gives the JSON.

use std::fmt;

use serde::Serialize;

use super::error::Error;
use super::memory::Estimate;
use super::record::Format;
use super::sweep::Cases;
use super::{Shot, frames, movie};
use crate::assets::read_plate;
use crate::assets::rig::{ModelAsset, Orientation};
use crate::math::Vec3;
use crate::scene::{Asset, Cloud, ModelSource, Poses, RouteSummary, Scene, TerrainSummary, Vehicle};
use crate::sim::driving_notes;
use crate::world::{OpacityMap, SkyMap};

#[derive(Serialize)]
pub struct Checked {
    pub frames: usize,
    /// Of a sweep: how many cases there are, and their frames in all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep: Option<SweepSummary>,
    pub size: [usize; 2],
    pub fps: f64,
    pub particles: u64,
    pub memory_bytes: u64,
    /// The number of threads that the memory is for.
    pub threads: usize,
    pub files: Vec<FileSummary>,
    /// Those of the scene, and then the check's own.
    pub notes: Vec<String>,
}

#[derive(Serialize)]
pub struct SweepSummary {
    pub cases: usize,
    pub frames: usize,
}

/// What was made of one file. One that is used in two ways has two.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum FileSummary {
    Model(ModelSummary),
    Terrain(TerrainSummary),
    Route(RouteSummary),
    Motion(MotionSummary),
    Tread(TreadSummary),
    Cloud(CloudSummary),
    Sky(SkySummary),
    Camera(CameraSummary),
    Plate(PlateSummary),
}

#[derive(PartialEq, Serialize)]
pub struct CameraSummary {
    path: String,
    /// Its first key and its last, in frames for a .chan and else in seconds.
    span: [f64; 2],
    unit: &'static str,
    /// That of the first frame that it films, and whether it is the file's or the scene's.
    vertical_fov_deg: f32,
    fov_from: &'static str,
}

#[derive(Serialize)]
pub struct PlateSummary {
    /// That of the first frame.
    path: String,
    pictures: usize,
}

#[derive(PartialEq, Serialize)]
pub struct ModelSummary {
    path: String,
    triangles: usize,
    /// Length, width and height, as it is drawn.
    size_m: [f32; 3],
    up: &'static str,
    forward: &'static str,
    /// How many were found. A prop is not searched.
    wheels: Option<usize>,
}

#[derive(PartialEq, Serialize)]
pub struct MotionSummary {
    path: String,
    /// The scene's times of its first pose and its last.
    span_s: [f64; 2],
    /// The vehicle's axes among those of what the file moves.
    up: &'static str,
    forward: &'static str,
}

#[derive(PartialEq, Serialize)]
pub struct TreadSummary {
    path: String,
    pixels: [usize; 2],
    /// The fraction of it that touches the ground.
    contact: f32,
}

/// A sky as its file has it, before `rotation` and `intensity`.
#[derive(Serialize)]
pub struct SkySummary {
    path: String,
    columns: usize,
    sun: Option<SunSummary>,
}

#[derive(Serialize)]
struct SunSummary {
    azimuth_deg: f32,
    elevation_deg: f32,
    irradiance: [f32; 3],
}

/// A cloud as it is in the first frame.
#[derive(Serialize)]
pub struct CloudSummary {
    path: String,
    puffs: usize,
    skipped: usize,
    center_m: Option<[f32; 3]>,
    size_m: Option<[f32; 3]>,
}

/// Of a sweep, the memory is the greediest case's, and the notes are those of all.
pub fn check(shot: &Shot) -> Result<Checked, Error> {
    let mut checked = check_shot(shot)?;
    if !shot.scene.sweep.is_empty() {
        let cases = Cases::of(shot, None, |case, frames| {
            let estimate = Estimate::of(&case.scene, &case.settings(Some(Format::Png)), 1);
            checked.memory_bytes = checked.memory_bytes.max(estimate.peak_bytes());
            for warning in &case.scene.warnings {
                checked.notes.extend((!checked.notes.contains(warning)).then(|| warning.clone()));
            }
            case.check_files(frames)
        })?;
        checked.sweep = Some(SweepSummary { cases: cases.index.cases.len(), frames: cases.frame_count() });
    }
    Ok(checked)
}

fn check_shot(shot: &Shot) -> Result<Checked, Error> {
    shot.check_files(&frames::select(None, shot.scene.numbers())?)?;
    let (scene, mut notes) = (&shot.scene, shot.scene.warnings.clone());
    notes.extend(driving_notes(scene));
    let mut files: Vec<FileSummary> = models(scene).into_iter().map(FileSummary::Model).collect();
    files.extend(scene.terrain.summary().map(FileSummary::Terrain));
    files.extend(distinct(scene.vehicles.iter().filter_map(Vehicle::route_summary)).map(FileSummary::Route));
    let poses = scene.vehicles.iter().filter_map(|vehicle| vehicle.poses.as_ref());
    files.extend(distinct(poses.map(MotionSummary::of)).map(FileSummary::Motion));
    let treads = scene.vehicles.iter().flat_map(|vehicle| vehicle.tread.iter().chain(&vehicle.tread_right));
    for tread in distinct(treads.map(TreadSummary::of)) {
        notes.extend(tread.note());
        files.push(FileSummary::Tread(tread));
    }
    files.extend(scene.sky.file.as_ref().map(SkySummary::of).map(FileSummary::Sky));
    let firsts = scene.cuts.iter().map(|cut| cut.first_frame).chain([*scene.numbers().start()]);
    files.extend(distinct(firsts.filter_map(|frame| CameraSummary::of(scene, frame))).map(FileSummary::Camera));
    if let Some(plate) = &scene.film.plate {
        let (path, pictures) =
            (plate.path(scene.film.first_frame), if plate.is_numbered() { scene.film.frames } else { 1 });
        read_plate(&path, scene.film.size, scene.film.color_space)?;
        files.push(FileSummary::Plate(PlateSummary { path: path.display().to_string(), pictures }));
    }
    for cloud in &scene.clouds {
        let summary = CloudSummary::of(cloud)?;
        notes.extend(cloud.note_skipped(1, summary.skipped));
        files.push(FileSummary::Cloud(summary));
    }
    notes.extend(
        movie::settings_for(shot.video_name().as_ref(), &shot.manifest(Format::Png)?)
            .err()
            .map(|error| error.to_string()),
    );
    let estimate = Estimate::of(scene, &shot.settings(Some(Format::Png)), 1);
    Ok(Checked {
        frames: scene.film.frames,
        sweep: None,
        size: scene.film.size,
        fps: scene.film.fps.per_second(),
        particles: estimate.particles,
        memory_bytes: estimate.peak_bytes(),
        threads: rayon::current_num_threads(),
        files,
        notes,
    })
}

fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> impl Iterator<Item = T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept.into_iter()
}

/// Copies that differ only in size are given once, as the first.
fn models(scene: &Scene) -> Vec<ModelSummary> {
    let props = scene.props.iter().filter_map(|prop| {
        let ModelSource::File(file) = &prop.model else { return None };
        Some(ModelSummary::new(file, prop.orientation(), prop.overall_size_m()))
    });
    let mut summaries: Vec<ModelSummary> = Vec::new();
    for summary in scene.vehicles.iter().filter_map(ModelSummary::of_vehicle).chain(props) {
        if !summaries
            .iter()
            .any(|known| *known == ModelSummary { size_m: known.size_m, path: summary.path.clone(), ..summary })
        {
            summaries.push(summary);
        }
    }
    summaries
}

impl ModelSummary {
    fn new(file: &Asset<ModelAsset>, Orientation { forward, up }: Orientation, size_m: Vec3) -> Self {
        let (path, triangles) = (file.name.to_string(), file.triangles());
        Self { path, triangles, size_m: size_m.into(), up: up.name(), forward: forward.name(), wheels: None }
    }

    fn of_vehicle(vehicle: &Vehicle) -> Option<Self> {
        let (ModelSource::File(file), Some(rig)) = (&vehicle.model, vehicle.rig()) else { return None };
        let size_m = vehicle.build(|_, _| unreachable!("its model is a file")).bounds.size();
        Some(Self { wheels: Some(rig.model.wheels.len()), ..Self::new(file, rig.orientation, size_m) })
    }
}

impl MotionSummary {
    fn of(poses: &Poses) -> Self {
        let Orientation { forward, up } = poses.orientation;
        Self { path: poses.animation.name.to_string(), span_s: poses.span_s(), up: up.name(), forward: forward.name() }
    }
}

impl CameraSummary {
    fn of(scene: &Scene, frame: u32) -> Option<Self> {
        let exposure = scene.exposure(frame);
        let track = exposure.camera.track.as_ref()?;
        Some(Self {
            path: track.animation.name.to_string(),
            span: track.animation.span(),
            unit: if track.animation.counts_frames { "frames" } else { "seconds" },
            vertical_fov_deg: exposure.fov_deg(scene.film.size),
            fov_from: if track.fov_deg(&exposure).is_some() { "file" } else { "scene" },
        })
    }
}

impl TreadSummary {
    fn of(map: &Asset<OpacityMap>) -> Self {
        let contact = map.opacity.iter().map(|&opacity| f64::from(opacity)).sum::<f64>() / map.opacity.len() as f64;
        Self { path: map.name.to_string(), pixels: [map.width, map.height], contact: contact as f32 }
    }

    fn note(&self) -> Option<String> {
        let cause = "hardly any of this tread touches the ground; draw it in white, or opaque on transparent";
        (self.contact < 0.01).then(|| format!("{}: {cause}", self.path))
    }
}

impl SkySummary {
    fn of(map: &Asset<SkyMap>) -> Self {
        let sun = map.sun.map(|sun| SunSummary {
            azimuth_deg: sun.azimuth_deg(),
            elevation_deg: sun.elevation_deg(),
            irradiance: sun.irradiance.into(),
        });
        Self { path: map.name.to_string(), columns: map.columns, sun }
    }
}

impl CloudSummary {
    fn of(cloud: &Cloud) -> Result<Self, Error> {
        let ((medium, skipped), bounds) = (cloud.read(1)?, cloud.bounds());
        Ok(Self {
            path: cloud.path(1).display().to_string(),
            puffs: medium.puffs.blocks.iter().map(|block| block.occupied().count()).sum(),
            skipped,
            center_m: bounds.map(|bounds| bounds.center().into()),
            size_m: bounds.map(|bounds| bounds.size().into()),
        })
    }
}

impl fmt::Display for FileSummary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let sides = |[x, y, z]: [f32; 3]| format!("{x:.2} x {y:.2} x {z:.2} m");
        match self {
            Self::Model(ModelSummary { path, triangles, size_m, up, forward, wheels }) => {
                write!(out, "{path}: {triangles} triangles, {}, {up} up, {forward} forward", sides(*size_m))?;
                match wheels {
                    Some(0) => write!(out, ", no wheels found"),
                    Some(count) => write!(out, ", {count} wheels"),
                    None => Ok(()),
                }
            }
            Self::Terrain(terrain) => terrain.fmt(out),
            Self::Route(route) => route.fmt(out),
            Self::Motion(MotionSummary { path, span_s: [first_s, last_s], up, forward }) => {
                write!(out, "{path}: poses from {first_s:.2} to {last_s:.2} s, {up} up, {forward} forward")
            }
            Self::Camera(CameraSummary { path, span: [first, last], unit, vertical_fov_deg, fov_from }) => {
                let [first, last] = [first, last].map(|time| (time * 1000.0).round() / 1000.0);
                write!(out, "{path}: a camera in {unit} {first} to {last}, with the {fov_from}'s ")?;
                write!(out, "vertical field of view, {vertical_fov_deg:.2} degrees at first")
            }
            Self::Plate(PlateSummary { path, pictures: 1 }) => write!(out, "{path}: a still plate"),
            Self::Plate(PlateSummary { path, pictures }) => {
                write!(out, "{path}: the first of a plate's {pictures} pictures")
            }
            Self::Tread(TreadSummary { path, pixels: [width, height], contact }) => {
                write!(out, "{path}: a tread of {width} x {height} pixels, {:.0} % in contact", 100.0 * contact)
            }
            Self::Sky(SkySummary { path, columns, sun }) => {
                write!(out, "{path}: a sky {columns} pixels round, with ")?;
                let Some(SunSummary { azimuth_deg, elevation_deg, irradiance: [red, green, blue] }) = sun else {
                    return write!(out, "no sun");
                };
                write!(out, "a sun of [{red:.2}, {green:.2}, {blue:.2}], ")?;
                write!(out, "{elevation_deg:.1} degrees high at a bearing of {azimuth_deg:.1}")
            }
            Self::Cloud(CloudSummary { path, puffs, center_m, size_m, .. }) => {
                write!(out, "{path}: {puffs} puffs")?;
                let Some(([x, y, z], size_m)) = center_m.zip(*size_m) else { return Ok(()) };
                write!(out, ", {} around ({x:.1}, {y:.1}, {z:.1})", sides(size_m))
            }
        }
    }
}

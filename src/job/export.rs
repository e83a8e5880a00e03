//! The simulation's state as files for other tools. docs/output.md gives their layouts.

use std::path::Path;
use std::{fs, io};

use super::cache::Cache;
use super::error::{Context, Error};
use super::folder::Folder;
use super::frames::{self, FrameList};
use super::progress::{Event, Observer, Stage, Summary, Timings};
use super::record::numbered;
use super::{Shot, partial};
use crate::formats::ply_writer::PlyValue;
use crate::formats::{exr_frame, ply_writer, vtk};
use crate::math::{parallel, vec2};
use crate::world::{Edges, Particle, Terrain, Track};

/// Of a side of the terrain's grid.
const MAX_POINTS: f32 = 16_385.0;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Subject {
    /// Dust, sand and smoke, as PLY
    Particles,
    /// Heights, as EXR
    Terrain,
    /// Wheel tracks, as a PLY mesh
    Tracks,
    /// The flow round each vehicle, as VTK
    Air,
}

pub struct Export<'a> {
    pub subject: Subject,
    pub frames: Option<&'a FrameList>,
    pub folder: &'a Path,
    /// Of the terrain's grid, where it is not to be the terrain's own.
    pub width_m: Option<f32>,
    pub cell_m: Option<f32>,
}

impl Export<'_> {
    pub fn run(&self, shot: &Shot, observer: Observer) -> Result<Summary, Error> {
        let (frames, timings) = (frames::select(self.frames, shot.scene.numbers())?, Timings::default());
        if self.subject != Subject::Terrain && self.width_m.or(self.cell_m).is_some() {
            return Err(Error::usage("--width and --cell are for `export terrain` only"));
        }
        if self.subject == Subject::Air && shot.scene.vehicles.is_empty() {
            return Err(Error::usage("air is solved round vehicles, and this scene has none"));
        }
        fs::create_dir_all(self.folder).or_cannot("make the folder", self.folder)?;
        partial::sweep(self.folder);
        Folder(self.folder).check_writable()?;
        timings.time(Stage::Prepare, || shot.prepare(observer));
        observer(Event::Start { total: frames.len() });
        for &frame in &frames {
            for (name, bytes) in timings.time(Stage::Simulate, || self.files(shot, frame))? {
                let path = self.folder.join(name);
                timings.time(Stage::Write, || partial::write(&path, &bytes)).or_cannot("write", &path)?;
            }
            observer(Event::Frame(frame));
        }
        Ok(Summary { rendered: frames.len(), kept: 0, video: None, timings })
    }

    fn files(&self, shot: &Shot, frame: u32) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let (simulation, time_s) = (shot.simulation(), shot.time_s(frame));
        Ok(match self.subject {
            Subject::Particles => {
                vec![(numbered("particles", frame, "ply"), particles(&simulation.particles_at(time_s)))]
            }
            Subject::Tracks => vec![(numbered("tracks", frame, "ply"), tracks(&simulation.ground_at(time_s).tracks))],
            Subject::Terrain => {
                let (name, terrain) = (numbered("terrain", frame, "exr"), simulation.ground_at(time_s).terrain);
                let bytes = heights(&terrain, self.grid(&terrain)?).or_cannot("write", &self.folder.join(&name))?;
                vec![(name, bytes)]
            }
            Subject::Air => Vec::from_iter((0..shot.scene.vehicles.len()).map(|vehicle| {
                let stem = if vehicle == 0 { "air".into() } else { format!("air-{vehicle}") };
                (
                    numbered(&stem, frame, "vtk"),
                    vtk::encode(&simulation.air_at(vehicle, time_s, &Cache::from_environment())),
                )
            })),
        })
    }

    /// Columns and rows, and their spacing.
    fn grid(&self, terrain: &Terrain) -> Result<([usize; 2], f32), Error> {
        const FLAT: ([usize; 2], f32) = ([257; 2], 1.0);
        let (own_points, own_cell_m) = terrain.relief().map_or(FLAT, |relief| {
            // A repeating field has a point on the origin, so only an odd count keeps to its points.
            let odd = usize::from(relief.heights.edges == Edges::Repeat);
            ([relief.heights.field.columns | odd, relief.heights.field.rows | odd], relief.cell_m())
        });
        let cell_m = self.cell_m.unwrap_or(own_cell_m);
        let points =
            own_points.map(|points| (self.width_m.unwrap_or((points - 1) as f32 * own_cell_m) / cell_m).round() + 1.0);
        if points.iter().any(|&points| points > MAX_POINTS) {
            return Err(Error::usage(format!(
                "the grid is over {MAX_POINTS} points wide; raise --cell or lower --width"
            )));
        }
        Ok((points.map(|points| points as usize), cell_m))
    }
}

fn particles(particles: &[Particle]) -> Vec<u8> {
    const PROPERTIES: [&str; 13] = [
        "float x",
        "float y",
        "float z",
        "float sigma",
        "float extinction",
        "float vx",
        "float vy",
        "float vz",
        "float mass",
        "float diameter",
        "float age",
        "uint id",
        "uchar kind",
    ];
    let vertices = particles.iter().map(|&Particle { id, kind, puff, velocity, mass_kg, diameter_m, age_s }| {
        let ([x, y, z], [vx, vy, vz]) = (puff.position.into(), velocity.into());
        let floats = [x, y, z, puff.sigma_m, puff.extinction_m2, vx, vy, vz, mass_kg, diameter_m, age_s];
        let mut values = [PlyValue::Uint(id); 13];
        values[..11].copy_from_slice(&floats.map(PlyValue::Float));
        values[12] = PlyValue::Uchar(kind as u8);
        values
    });
    ply_writer::encode(PROPERTIES, vertices, None)
}

/// The ground as it is drawn, on a grid that is centred on the origin and has +y at the top.
fn heights(terrain: &Terrain, ([columns, rows], cell_m): ([usize; 2], f32)) -> io::Result<Vec<u8>> {
    let from_middle = |index: usize, count: usize| (index as f32 - (count - 1) as f32 / 2.0) * cell_m;
    let height =
        |index| terrain.height(vec2(from_middle(index % columns, columns), -from_middle(index / columns, rows)));
    let heights = parallel::tabulate(columns * rows, columns, height);
    exr_frame::encode(columns, rows, &[("Y", &heights)], Some(("cell_size", cell_m)))
}

/// One quad for each tread element, facing up.
fn tracks(tracks: &[Track]) -> Vec<u8> {
    const PROPERTIES: [&str; 7] =
        ["float x", "float y", "float z", "float time", "float sinkage", "float wetness", "float track"];
    let (mut values, mut quads) = (Vec::new(), Vec::new());
    for (index, track) in tracks.iter().enumerate() {
        for (place, mark) in track.runs.iter().flat_map(|run| run.marks.iter().enumerate()) {
            if place > 0 {
                let left = (values.len() / PROPERTIES.len()) as u32;
                quads.push([left - 2, left - 1, left + 1, left]);
            }
            for side in [0.5, -0.5] {
                let at = mark.position + mark.across * (side * (track.tread.width_m + mark.swept_m.abs()));
                values.extend([at.x, at.y, at.z, mark.time_s, mark.sinkage_m, mark.wetness, index as f32]);
            }
        }
    }
    ply_writer::encode(PROPERTIES, values.as_chunks().0.iter().map(|vertex| vertex.map(PlyValue::Float)), Some(&quads))
}

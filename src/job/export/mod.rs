//! The simulation's state as files for other tools. docs/exports.md gives their layouts.

mod ply;
mod probes;
mod scene;
mod volume;

use std::io;
use std::path::Path;

use self::probes::Traces;
use self::scene::SceneKeys;
use self::volume::{DEFAULT_CELL_M, Volume};
use super::cache::Cache;
use super::error::{Context, Error};
use super::folder::Folder;
use super::frames::{self, FrameList, Shard};
use super::progress::{Event, Observer, Stage, Summary, Timings};
use super::record::numbered;
use super::sweep::Cases;
use super::{Shot, partial};
use crate::formats::{exr_frame, vtk};
use crate::math::{parallel, vec2};
use crate::world::{Edges, Terrain};

/// Of a side of the terrain's grid.
const MAX_POINTS: f32 = 16_385.0;
const SCENE_FILE: &str = "scene.glb";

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
    /// Dust, smoke and clouds, as OpenVDB
    Volume,
    /// The camera, vehicles, props, lights and ground, as one animated glTF file
    Scene,
    /// What each probe measures, as CSV and as a plot
    Probes,
}

pub struct Export<'a> {
    pub subject: Subject,
    pub frames: Option<&'a FrameList>,
    pub folder: &'a Path,
    /// Of the terrain's grid, where it is not to be the terrain's own.
    pub width_m: Option<f32>,
    /// Of that grid, or of the volume's.
    pub cell_m: Option<f32>,
}

impl Export<'_> {
    /// Each case of a sweep goes into its own folder.
    pub fn run(&self, shot: &Shot, observer: Observer) -> Result<Summary, Error> {
        if shot.scene.sweep.is_empty() {
            let frames = frames::select(self.frames, shot.scene.numbers())?;
            self.check(shot, &frames)?;
            return self.run_shot(shot, &frames, observer);
        }
        let mut cases = Cases::of(shot, self.frames, |shot, frames| self.check(shot, frames))?;
        cases.claim(self.folder, observer)?;
        cases.run(Shard::WHOLE, observer, |entry, shot, frames, observer| {
            Export { folder: &self.folder.join(entry.name()), ..*self }.run_shot(shot, frames, observer)
        })
    }

    /// `frames` have passed [`Self::check`].
    fn run_shot(&self, shot: &Shot, frames: &[u32], observer: Observer) -> Result<Summary, Error> {
        let timings = Timings::default();
        partial::prepare_folder(self.folder)?;
        Folder(self.folder).check_writable()?;
        timings.time(Stage::Prepare, || shot.prepare(observer));
        if let (Subject::Volume, [_, .., last]) = (self.subject, frames) {
            // Dust spreads, so the last frame is the likeliest not to fit.
            timings.time(Stage::Prepare, || self.volume(shot, *last, &|_| ()))?;
        }
        observer(Event::Start { total: frames.len() });
        let write = |name: &str, bytes: &[u8]| {
            let path = self.folder.join(name);
            timings.time(Stage::Write, || partial::write(&path, bytes)).or_cannot("write", &path)
        };
        if self.subject == Subject::Scene {
            for (index, run) in scene::runs(shot, frames).enumerate() {
                let name = if index == 0 { SCENE_FILE.into() } else { numbered("scene", run[0], "glb") };
                if index > 0 {
                    observer(Event::Note(&format!("frame {} goes back in time, so it begins {name}", run[0])));
                }
                let bytes = timings.time(Stage::Simulate, || SceneKeys::of(shot, run, observer).encode());
                write(&name, &bytes.or_cannot("write", &self.folder.join(&name))?)?;
            }
        } else if self.subject == Subject::Probes {
            let traces = timings.time(Stage::Simulate, || Traces::of(shot, frames, observer))?;
            write(probes::TABLE_FILE, &traces.table().or_cannot("write", &self.folder.join(probes::TABLE_FILE))?)?;
            write(probes::PLOT_FILE, traces.plot().as_bytes())?;
        } else {
            for &frame in frames {
                for (name, bytes) in timings.time(Stage::Simulate, || self.files(shot, frame, observer))? {
                    write(&name, &bytes)?;
                }
                observer(Event::Frame(frame));
            }
        }
        Ok(Summary { rendered: frames.len(), kept: 0, video: None, timings })
    }

    /// Finds the faults that need no simulation.
    fn check(&self, shot: &Shot, frames: &[u32]) -> Result<(), Error> {
        if self.width_m.is_some() && self.subject != Subject::Terrain {
            return Err(Error::usage("--width is for `export terrain` only"));
        }
        if self.cell_m.is_some() && !matches!(self.subject, Subject::Terrain | Subject::Volume) {
            return Err(Error::usage("--cell is for `export terrain` and `export volume` only"));
        }
        match self.subject {
            Subject::Air if shot.scene.vehicles.is_empty() => {
                Err(Error::usage("air is solved round vehicles, and this scene has none"))
            }
            Subject::Volume => shot.check_files(frames),
            Subject::Scene => scene::check_times(shot, frames),
            Subject::Probes => probes::check(shot, frames),
            _ => Ok(()),
        }
    }

    fn volume(&self, shot: &Shot, frame: u32, observer: Observer) -> Result<Volume, Error> {
        Volume::of(shot, frame, self.cell_m.unwrap_or(DEFAULT_CELL_M), observer)
    }

    /// Those that belong to one frame alone.
    fn files(&self, shot: &Shot, frame: u32, observer: Observer) -> Result<Vec<(String, Vec<u8>)>, Error> {
        let (simulation, time_s) = (shot.simulation(), shot.time_s(frame));
        Ok(match self.subject {
            Subject::Particles => {
                vec![(numbered("particles", frame, "ply"), ply::particles(&simulation.particles_at(time_s)))]
            }
            Subject::Tracks => {
                vec![(numbered("tracks", frame, "ply"), ply::tracks(&simulation.ground_at(time_s).tracks))]
            }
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
            Subject::Volume => vec![(numbered("volume", frame, "vdb"), self.volume(shot, frame, observer)?.encode())],
            Subject::Scene | Subject::Probes => Vec::new(),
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

/// The ground as it is drawn, on a grid that is centred on the origin and has +y at the top.
fn heights(terrain: &Terrain, ([columns, rows], cell_m): ([usize; 2], f32)) -> io::Result<Vec<u8>> {
    let from_middle = |index: usize, count: usize| (index as f32 - (count - 1) as f32 / 2.0) * cell_m;
    let height =
        |index| terrain.height(vec2(from_middle(index % columns, columns), -from_middle(index / columns, rows)));
    let heights = parallel::tabulate(columns * rows, columns, height);
    exr_frame::encode(columns, rows, &[("Y", &heights)], Some(("cell_size", cell_m)))
}

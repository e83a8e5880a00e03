//! How much memory a shot needs, and how many of its frames may be in flight.

use std::collections::{BTreeMap, BTreeSet};

use super::machine::{ASSUMED_AVAILABLE_BYTES, available_bytes};
use crate::scene::{Camera, ModelSource, Scene, Shape, WakeModel};
use crate::world::{Quality, RenderSettings};

// Rough figures, from the peak resident size of runs up to 4K and 6,000,000 particles.
const FIXED_BYTES: u64 = 170_000_000;
const BYTES_PER_PIXEL: u64 = 72;
const BYTES_PER_PLANE_AND_PIXEL: u64 = 8;
/// The frames that x264 holds for its threads and its look ahead.
const VIDEO_BYTES_PER_PIXEL: u64 = 120;
/// The light in simulated dust and the grains of its sand, however few its particles are.
const DUST_FRAME_BYTES: u64 = 150_000_000;
const BYTES_PER_PARTICLE_IN_FLIGHT: u64 = 150;
const BYTES_PER_PARTICLE_SIMULATED: u64 = 142;
/// A frame that is not being drawn holds its puffs, or its picture and files.
const BYTES_PER_PARTICLE_WAITING: u64 = 80;
const BYTES_PER_PIXEL_WAITING: u64 = 20;
const BYTES_PER_CLOUD_PUFF: u64 = 95;
/// Five floats, as in the leanest binary file that has every property.
const CLOUD_FILE_BYTES_PER_PUFF: u64 = 20;
/// A frame's shadow maps, probes and sprite of one body. A vehicle has its tracks and a plume of its own too.
const PROP_BYTES: u64 = 85_000;
const VEHICLE_BYTES: u64 = 1_300_000;
/// The meshes of one built-in model, and their triangles.
const BUILT_IN_BYTES: u64 = 6_000_000;
const BUILT_IN_TRIANGLES: u64 = 80_000;
/// The rasterizer's lists, while a body is being drawn.
const BYTES_PER_TRIANGLE_IN_FLIGHT: u64 = 100;
/// The ground's heights, the copy that they are sampled from, and its coarser levels.
const BYTES_PER_GROUND_CELL: u64 = 16;
/// The ground's slopes and shadows, which the first frames in flight each work out. A draft has a quarter of the cells.
const BYTES_PER_GROUND_CELL_IN_FLIGHT: u64 = 36;

/// What the dust of the frames in flight may take, for each thread. One frame with more keeps the threads busy alone.
const DUST_BYTES_PER_THREAD: u64 = 300_000_000;
/// The same for the frames that are being drawn. Those that wait are simulated, written and encoded meanwhile, which
/// fills the gaps of one drawing on a few threads.
const DRAWING_BYTES_PER_THREAD: u64 = 260_000_000;

pub struct Estimate {
    pub particles: u64,
    frames: usize,
    pixels: u64,
    /// Of meshes, textures and terrain, which all frames share.
    asset_bytes: u64,
    /// Of one frame in flight, and the part of that which is dust.
    frame_bytes: u64,
    dust_bytes: u64,
}

impl Estimate {
    /// With the clouds of the frame that has this place in the film.
    pub fn of(scene: &Scene, settings: &RenderSettings, ordinal: usize) -> Self {
        let dust = if scene.vehicles.is_empty() { 0 } else { scene.dust.particles };
        let particles = (dust + scene.smokes.iter().map(|smoke| smoke.puffs).sum::<usize>()) as u64;
        let files = scene.clouds.iter().filter_map(|cloud| cloud.path(ordinal).metadata().ok());
        let cloud_puffs: u64 = files.map(|file| file.len() / CLOUD_FILE_BYTES_PER_PUFF).sum();
        let planes = 6 * u64::from(settings.linear) + 2 * settings.passes.len() as u64 + lens_planes(scene);
        let pixels = (settings.width * settings.height) as u64;
        let simulated_bytes =
            if particles > 0 { DUST_FRAME_BYTES + particles * BYTES_PER_PARTICLE_IN_FLIGHT } else { 0 };
        let dust_bytes = simulated_bytes + cloud_puffs * BYTES_PER_CLOUD_PUFF;
        let cells = ground_cells(scene);
        let shaded_cells = if scene.render.quality == Quality::Draft { cells / 4 } else { cells };
        let frame_bytes = pixels * (BYTES_PER_PIXEL + planes * BYTES_PER_PLANE_AND_PIXEL)
            + shaded_cells * BYTES_PER_GROUND_CELL_IN_FLIGHT
            + dust_bytes
            + bodies_bytes(scene);
        // Its coarser levels add a third.
        let sky_bytes = scene.sky.file.as_ref().map_or(0, |map| size_of_val(&map.texels[..]) as u64 * 4 / 3);
        let asset_bytes = sky_bytes + models_bytes(scene) + wakes_bytes(scene) + cells * BYTES_PER_GROUND_CELL;
        Self { particles, frames: scene.film.frames, asset_bytes, pixels, frame_bytes, dust_bytes }
    }

    pub fn lanes(&self) -> usize {
        let by_dust = rayon::current_num_threads() as u64 * DUST_BYTES_PER_THREAD / self.dust_bytes.max(1);
        by_dust.clamp(1, lanes(self.frame_bytes) as u64) as usize
    }

    /// How many of those lanes may draw at once.
    pub fn draws(&self) -> usize {
        let fitting = rayon::current_num_threads() as u64 * DRAWING_BYTES_PER_THREAD / self.frame_bytes.max(1);
        fitting.clamp(1, self.lanes() as u64) as usize
    }

    /// With an MP4 being encoded.
    pub fn peak_bytes(&self) -> u64 {
        let shared = self.particles * BYTES_PER_PARTICLE_SIMULATED + self.pixels * VIDEO_BYTES_PER_PIXEL;
        let [lanes, draws] = [self.lanes(), self.draws()].map(|count| count.min(self.frames) as u64);
        let waiting = self.particles * BYTES_PER_PARTICLE_WAITING + self.pixels * BYTES_PER_PIXEL_WAITING;
        FIXED_BYTES + self.asset_bytes + shared + draws * self.frame_bytes + (lanes - draws) * waiting
    }
}

/// The slices of defocus, the overscan of distortion, and a plate with its second drawing.
fn lens_planes(scene: &Scene) -> u64 {
    let own = |camera: &Camera| 12 * u64::from(camera.f_stop.is_some()) + 6 * u64::from(camera.distortion.is_some());
    let cameras = scene.cuts.iter().filter_map(|cut| cut.camera.as_ref()).chain([&scene.camera]);
    cameras.map(own).max().unwrap_or(0) + 8 * u64::from(scene.film.plate.is_some())
}

fn ground_cells(scene: &Scene) -> u64 {
    match scene.terrain.shape {
        Shape::Dunes => scene.dunes.grid.pow(2) as u64,
        Shape::Flat if scene.terrain.relief_m > 0.0 => 1 << 20,
        _ => scene.terrain.height_field().map_or(0, |field| field.heights_m.len() as u64),
    }
}

/// Each file is held as it was read and as it was rigged, and then once for each shape that is made of it.
fn models_bytes(scene: &Scene) -> u64 {
    let vehicles = scene.vehicles.iter().map(|vehicle| (vehicle.shape_key(), &vehicle.model));
    let shapes: BTreeMap<_, _> =
        vehicles.chain(scene.props.iter().map(|prop| (prop.shape_key(), &prop.model))).collect();
    let mut seen = BTreeSet::new();
    let bytes = |source: &ModelSource| match source {
        ModelSource::BuiltIn(_) => BUILT_IN_BYTES,
        // Mipmaps add a third.
        ModelSource::File(file) if seen.insert(format!("{file:?}")) => {
            (3 * file.mesh_bytes() + file.texture_bytes() * 4 / 3) as u64
        }
        ModelSource::File(file) => file.mesh_bytes() as u64,
    };
    shapes.into_values().map(bytes).sum()
}

/// The recording of each vehicle's unsteady wake. Vehicles of one shape share theirs.
fn wakes_bytes(scene: &Scene) -> u64 {
    let shapes = BTreeSet::from_iter(scene.vehicles.iter().map(|vehicle| vehicle.shape_key()));
    let each = if scene.render.quality == Quality::Draft { 7_000_000 } else { 100_000_000 };
    if scene.wake.model == WakeModel::Unsteady { shapes.len() as u64 * each } else { 0 }
}

/// What the bodies take in one frame. Each thread draws one at a time.
fn bodies_bytes(scene: &Scene) -> u64 {
    let sources = scene.vehicles.iter().map(|vehicle| &vehicle.model).chain(scene.props.iter().map(|prop| &prop.model));
    let count = |source: &ModelSource| match source {
        ModelSource::BuiltIn(_) => BUILT_IN_TRIANGLES,
        ModelSource::File(file) => file.triangles() as u64,
    };
    let mut triangles: Vec<u64> = sources.map(count).collect();
    triangles.sort_unstable();
    let in_flight: u64 = triangles.iter().rev().take(rayon::current_num_threads()).sum();
    scene.vehicles.len() as u64 * VEHICLE_BYTES
        + scene.props.len() as u64 * PROP_BYTES
        + in_flight * BYTES_PER_TRIANGLE_IN_FLIGHT
}

/// How many frames of `frame_bytes` to keep in flight: enough to hide what each does on one thread.
pub fn lanes(frame_bytes: u64) -> usize {
    let threads = rayon::current_num_threads();
    if threads == 1 {
        return 1;
    }
    let budget = available_bytes().unwrap_or(ASSUMED_AVAILABLE_BYTES) / 2;
    (budget / frame_bytes.max(1)).clamp(1, 1 + threads.div_ceil(4) as u64) as usize
}

//! How much memory a shot needs, and how many of its frames may be in flight.

use super::machine::available_bytes;
use crate::scene::Scene;
use crate::world::RenderSettings;

// Rough figures, from the peak resident size of runs up to 4K and 6,000,000 particles.
const FIXED_BYTES: u64 = 170_000_000;
const BYTES_PER_PIXEL: u64 = 60;
const BYTES_PER_PLANE_AND_PIXEL: u64 = 8;
/// The frames that x264 holds for its threads and its look ahead.
const VIDEO_BYTES_PER_PIXEL: u64 = 145;
/// A frame of simulated dust is drawn as many wisps, however few its particles are.
const WISP_BYTES: u64 = 150_000_000;
const BYTES_PER_PARTICLE_IN_FLIGHT: u64 = 150;
const BYTES_PER_PARTICLE_SIMULATED: u64 = 130;
const BYTES_PER_CLOUD_PUFF: u64 = 95;
/// Five floats, as in the leanest binary file that has every property.
const CLOUD_FILE_BYTES_PER_PUFF: u64 = 20;

/// What the dust of the frames in flight may take, for each thread. One frame with more keeps the threads busy alone.
const DUST_BYTES_PER_THREAD: u64 = 300_000_000;
/// Where the system does not say.
const ASSUMED_AVAILABLE_BYTES: u64 = 8_000_000_000;

pub struct Estimate {
    pub particles: u64,
    pub cloud_puffs: u64,
    pixels: u64,
    /// Of one frame in flight, and the part of that which is dust.
    frame_bytes: u64,
    dust_bytes: u64,
}

impl Estimate {
    pub fn of(scene: &Scene, settings: &RenderSettings, frame: u32) -> Self {
        let dust = if scene.vehicles.is_empty() { 0 } else { scene.dust.particles };
        let particles = (dust + scene.smokes.iter().map(|smoke| smoke.puffs).sum::<usize>()) as u64;
        let files = scene.clouds.iter().filter_map(|cloud| cloud.path(frame as usize).metadata().ok());
        let cloud_puffs: u64 = files.map(|file| file.len() / CLOUD_FILE_BYTES_PER_PUFF).sum();
        let planes = 4 * u64::from(settings.linear) + 2 * settings.passes.len() as u64;
        let pixels = (settings.width * settings.height) as u64;
        let simulated_bytes = if particles > 0 { WISP_BYTES + particles * BYTES_PER_PARTICLE_IN_FLIGHT } else { 0 };
        let dust_bytes = simulated_bytes + cloud_puffs * BYTES_PER_CLOUD_PUFF;
        let frame_bytes = pixels * (BYTES_PER_PIXEL + planes * BYTES_PER_PLANE_AND_PIXEL) + dust_bytes;
        Self { particles, cloud_puffs, pixels, frame_bytes, dust_bytes }
    }

    pub fn lanes(&self) -> usize {
        let by_dust = rayon::current_num_threads() as u64 * DUST_BYTES_PER_THREAD / self.dust_bytes.max(1);
        by_dust.clamp(1, lanes(self.frame_bytes) as u64) as usize
    }

    /// With an MP4 being encoded.
    pub fn peak_bytes(&self) -> u64 {
        let shared = self.particles * BYTES_PER_PARTICLE_SIMULATED + self.pixels * VIDEO_BYTES_PER_PIXEL;
        FIXED_BYTES + shared + self.lanes() as u64 * self.frame_bytes
    }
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

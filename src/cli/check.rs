//! `dustreel check`

use clap::Args;

use super::options::SceneOptions;
use super::report::{print, print_note};
use crate::job::memory::Estimate;
use crate::job::{Error, Format, frames, movie};

/// Validate a scene, and print its frames, its particles and an estimate of memory
#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    scene: SceneOptions,
}

impl Arguments {
    pub fn run(self) -> Result<(), Error> {
        let shot = self.scene.load()?;
        shot.check_clouds(&frames::select(None, shot.frame_count())?)?;
        let (scene, film) = (&shot.scene, &shot.scene.film);
        for cloud in &scene.clouds {
            cloud.read(1)?;
        }
        if let Err(error) = movie::settings_for(shot.video_name().as_ref(), &shot.manifest(Format::Png)?) {
            print_note(&error.to_string());
        }

        let ([width, height], fps) = (film.size, film.fps.per_second());
        let (length_s, rounded_fps) = (film.frames as f64 / fps, (fps * 1000.0).round() / 1000.0);
        let estimate = Estimate::of(scene, &shot.settings(Some(Format::Png)), 1);
        print(format_args!("frames: {} of {width}x{height}, {length_s:.2} s at {rounded_fps} fps", film.frames));
        print(format_args!("particles: {}", estimate.particles));
        if !scene.clouds.is_empty() {
            print(format_args!("cloud puffs: about {}", estimate.cloud_puffs));
        }
        let threads = rayon::current_num_threads();
        print(format_args!(
            "memory: about {} MB with --threads {threads}",
            estimate.peak_bytes().div_ceil(10_000_000) * 10
        ));
        Ok(())
    }
}

//! A headless batch renderer for vehicle dust, dunes, wheel tracks and smoke.
//!
//! A frame is a pure function of the scene, its files and the frame number. Work runs on rayon's global thread pool;
//! call it from threads of your own, not from rayon's. A pool of your own will do, if it runs one call at a time.
//!
//! ```no_run
//! let shot = dustreel::Shot::load("scenes/rally.toml", &["film.size=[640, 360]"])?;
//! let frame = shot.render(12)?;
//! assert_eq!(frame.srgb.len(), 3 * 640 * 360);
//! println!("{} particles, seen as {}", shot.particles(12)?.len(), shot.layers(12)?.metadata);
//!
//! let summary = dustreel::Job::new("output/rally").run(&shot)?;
//! println!("{} frames drawn, video at {:?}", summary.rendered, summary.video);
//! # Ok::<(), dustreel::Error>(())
//! ```

mod assets;
mod cli;
mod formats;
mod job;
mod math;
mod render;
mod scene;
mod sim;
mod world;

#[doc(hidden)]
pub use cli::main as command_line;
pub use job::{Error, Format, Frame, Job, Layers, Particle, Reading, Shot, Summary};
#[doc(hidden)]
pub use math::parallel::stop_when;

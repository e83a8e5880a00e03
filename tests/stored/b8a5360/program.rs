//! A program that uses every public item of the release.

use std::path::{Path, PathBuf};

use dustreel::{Error, Format, Frame, Job, Shot, Summary};

fn is_shared<T: Send + Sync>() {}
fn is_value<T: Clone + Eq + std::fmt::Debug>() {}

/// Returns the bytes of one frame, and how many frames a job made and a second one kept.
pub fn run(scene: &Path, folder: &Path) -> Result<[usize; 3], Box<dyn std::error::Error + Send + Sync>> {
    is_shared::<(Shot, Job, Frame, Summary, Error)>();
    is_value::<(Frame, Format)>();

    let shot: Shot = Shot::load(scene, &["film.size=[16, 10]"])?;
    let count: u32 = shot.frame_count();
    let Frame { width, height, srgb, .. } = shot.render(count)?;
    let (size, srgb): ([usize; 2], Vec<u8>) = ([width, height], srgb);
    assert_eq!(size, [16, 10]);
    let refusal: Error = shot.render(count + 1).unwrap_err();
    assert!(refusal.is_bad_input() && !refusal.to_string().is_empty());

    let job: Job = Job::new(folder).frames("1-2")?.format(Format::Exr).format(Format::Png).video(None);
    let Summary { rendered, video, .. } = job.clone().run(&shot)?;
    let video: Option<PathBuf> = video;
    assert!(video.is_none() && Summary::default().rendered == 0, "{job:?}");
    Ok([srgb.len(), rendered, job.run(&shot)?.kept])
}

//! Video files: what each container takes, and the encoders behind the `video` feature.

#[cfg(feature = "video")]
mod ffmpeg;
#[cfg(feature = "video")]
mod gif_writer;
#[cfg(feature = "video")]
mod palette;
#[cfg(feature = "video")]
mod yuv;

use std::path::Path;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    /// H.264.
    Mp4,
    /// ProRes 422.
    Mov,
    /// FFV1, lossless.
    Mkv,
    /// VP9.
    WebM,
    Gif,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum VideoQuality {
    Fast,
    Low,
    Medium,
    High,
    Best,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct VideoSettings {
    pub container: Container,
    pub quality: VideoQuality,
    pub width: usize,
    pub height: usize,
    /// Numerator and denominator.
    pub fps: [u32; 2],
}

#[derive(Debug, thiserror::Error)]
pub enum VideoError {
    #[error("the video's name must end in .mp4, .mov, .mkv, .webm or .gif")]
    UnknownContainer,
    #[error(
        "H.264 needs an even width and height, and the picture is {0}x{1}; \
         use --size {width}x{height}, another container, or --no-video",
        width = .0.next_multiple_of(2), height = .1.next_multiple_of(2)
    )]
    OddSize(usize, usize),
    #[error(
        "players slow down a GIF of more than {MAX_GIF_FPS} frames a second; lower film.fps, or use another container"
    )]
    TooFastForGif,
    #[cfg(not(feature = "video"))]
    #[error(
        "this dustreel was built without the `video` feature and cannot encode; run `dustreel encode` from a full build"
    )]
    NotBuilt,
    #[cfg(feature = "video")]
    #[error("the FFmpeg libraries on this machine have no `{0}` encoder; use another container, or --no-video")]
    MissingEncoder(&'static str),
    #[cfg(feature = "video")]
    #[error("{0}")]
    Ffmpeg(#[from] ffmpeg_next::Error),
    #[cfg(feature = "video")]
    #[error("{0}")]
    Io(#[from] std::io::Error),
}

/// Browsers show a delay of under two hundredths of a second as ten.
const MAX_GIF_FPS: u64 = 50;

impl Container {
    pub fn of(path: &Path) -> Result<Self, VideoError> {
        match path.extension().and_then(|extension| extension.to_str()).map(str::to_ascii_lowercase).as_deref() {
            Some("mp4") => Ok(Self::Mp4),
            Some("mov") => Ok(Self::Mov),
            Some("mkv") => Ok(Self::Mkv),
            Some("webm") => Ok(Self::WebM),
            Some("gif") => Ok(Self::Gif),
            _ => Err(VideoError::UnknownContainer),
        }
    }

    pub fn has_ten_bits(self) -> bool {
        self == Self::Mov
    }

    /// How many frames, spread over the shot, [`VideoSettings::create`] wants to see before the first is encoded.
    pub fn samples_wanted(self) -> usize {
        if self == Self::Gif { 16 } else { 0 }
    }
}

/// Frames of three sRGB bytes a pixel.
pub type Samples<'a> = &'a mut dyn Iterator<Item = Vec<u8>>;

/// Appends one frame to the video. Calls must come in the order of the frames.
pub type Append<'a> = Box<dyn FnOnce() -> Result<(), VideoError> + 'a>;

/// An open video file.
pub trait VideoWriter: Sync {
    /// Does the work on a frame that needs no other frame, so that several threads can share it.
    fn prepare(&self, pixels: &[u8]) -> Append<'_>;

    /// The same for pixels of sixteen bits, of which a container keeps as many as it has.
    fn prepare_master(&self, pixels: &[u16]) -> Append<'_> {
        self.prepare(&eight_bits(pixels))
    }

    fn finish(self: Box<Self>) -> Result<(), VideoError>;
}

fn eight_bits(pixels: &[u16]) -> Vec<u8> {
    pixels.iter().map(|&code| ((u32::from(code) + 128) / 257) as u8).collect()
}

impl VideoSettings {
    /// Whether the container can hold such a video, on any machine.
    pub fn check_shape(&self) -> Result<(), VideoError> {
        match self.container {
            Container::Mp4 if self.width % 2 == 1 || self.height % 2 == 1 => {
                Err(VideoError::OddSize(self.width, self.height))
            }
            Container::Gif if u64::from(self.fps[0]) > MAX_GIF_FPS * u64::from(self.fps[1]) => {
                Err(VideoError::TooFastForGif)
            }
            _ => Ok(()),
        }
    }
}

#[cfg(feature = "video")]
impl VideoSettings {
    /// Whether this machine can encode it.
    pub fn check_encoder(&self) -> Result<(), VideoError> {
        ffmpeg::Recipe::of(self).map_or(Ok(()), |recipe| recipe.codec().map(drop))
    }

    pub fn create(&self, path: &Path, samples: Samples) -> Result<Box<dyn VideoWriter>, VideoError> {
        Ok(match ffmpeg::Recipe::of(self) {
            Some(recipe) => Box::new(ffmpeg::FfmpegWriter::create(path, self, &recipe)?),
            None => Box::new(gif_writer::GifWriter::create(path, self, samples)?),
        })
    }
}

#[cfg(not(feature = "video"))]
impl VideoSettings {
    pub fn check_encoder(&self) -> Result<(), VideoError> {
        Err(VideoError::NotBuilt)
    }

    pub fn create(&self, _: &Path, _: Samples) -> Result<Box<dyn VideoWriter>, VideoError> {
        Err(VideoError::NotBuilt)
    }
}

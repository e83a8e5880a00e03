//! A looping GIF. The `gif` crate writes it, since FFmpeg takes a palette only through an unsafe call.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::palette::Palette;
use super::{Append, Samples, VideoError, VideoQuality, VideoSettings, VideoWriter};

/// Marks a pixel that stays as it was in the frame before.
const UNCHANGED: u8 = 255;

pub struct GifWriter {
    width: usize,
    palette: Palette,
    stream: Mutex<GifStream>,
}

struct GifStream {
    settings: VideoSettings,
    encoder: gif::Encoder<BufWriter<File>>,
    shown: Vec<u8>,
    frames: u64,
}

impl GifWriter {
    pub fn create(path: &Path, settings: &VideoSettings, samples: Samples) -> Result<Self, VideoError> {
        let colors = match settings.quality {
            VideoQuality::Low => 64,
            VideoQuality::Fast | VideoQuality::Medium => 128,
            VideoQuality::High | VideoQuality::Best => UNCHANGED.into(),
        };
        let palette = Palette::fit(samples, colors);
        let mut table = palette.colors.concat();
        table.resize(3 * 256, 0);
        let file = BufWriter::new(File::create(path)?);
        let mut encoder =
            gif::Encoder::new(file, settings.width as u16, settings.height as u16, &table).map_err(cause)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(cause)?;
        let stream = Mutex::new(GifStream { settings: *settings, encoder, shown: Vec::new(), frames: 0 });
        Ok(Self { width: settings.width, palette, stream })
    }
}

fn cause(error: gif::EncodingError) -> io::Error {
    match error {
        gif::EncodingError::Io(error) => error,
        error => io::Error::other(error),
    }
}

impl GifStream {
    fn append(&mut self, indices: Vec<u8>) -> Result<(), VideoError> {
        let mut changes = indices.clone();
        changes.iter_mut().zip(&self.shown).filter(|(new, old)| *new == *old).for_each(|(new, _)| *new = UNCHANGED);
        // Delays are in hundredths of a second. Rounding each start, not each length, keeps the shot from drifting.
        let [numerator, denominator] = self.settings.fps.map(u64::from);
        let start = |frame: u64| (100 * frame * denominator + numerator / 2) / numerator;
        let frame = gif::Frame {
            width: self.settings.width as u16,
            height: self.settings.height as u16,
            delay: u16::try_from(start(self.frames + 1) - start(self.frames)).unwrap_or(u16::MAX),
            transparent: (self.frames > 0).then_some(UNCHANGED),
            buffer: Cow::Owned(changes),
            ..Default::default()
        };
        (self.shown, self.frames) = (indices, self.frames + 1);
        Ok(self.encoder.write_frame(&frame).map_err(cause)?)
    }
}

impl VideoWriter for GifWriter {
    fn prepare(&self, pixels: &[u8]) -> Append<'_> {
        let indices = self.palette.indices(pixels, self.width);
        Box::new(move || self.stream.lock().unwrap_or_else(PoisonError::into_inner).append(indices))
    }

    fn finish(self: Box<Self>) -> Result<(), VideoError> {
        let stream = self.stream.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(stream.encoder.into_inner().map_err(cause)?.flush()?)
    }
}

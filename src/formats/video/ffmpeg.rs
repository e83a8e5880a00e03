//! H.264, ProRes, FFV1 and VP9 through FFmpeg's libraries, with settings that give the same bytes on every CPU.

use std::fs::File;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use ffmpeg_next::format::{self, Pixel};
use ffmpeg_next::{Codec, Dictionary, Error, Packet, Rational, codec, color, encoder, frame, log};

use super::yuv::{self, YuvPlane};
use super::{Append, Container, VideoError, VideoQuality, VideoSettings, VideoWriter};

/// The number of threads changes an encoder's output, so it does not follow the machine.
const THREADS: &str = "8";
/// Each of x264's holds 20 MB at 1080p, and at its quick presets two keep up with a few dozen cores that draw.
const QUICK_X264_THREADS: &str = "2";

/// The frames hold sRGB codes, and no conversion changes their curve.
const TRANSFER: color::TransferCharacteristic = color::TransferCharacteristic::IEC61966_2_1;

pub struct Recipe {
    muxer: &'static str,
    encoder: &'static str,
    pixels: Pixel,
    options: Vec<(&'static str, &'static str)>,
}

impl Recipe {
    /// `None` for a container that FFmpeg does not write for us.
    pub fn of(settings: &VideoSettings) -> Option<Self> {
        let by_quality = |fast, low, medium, high, best| match settings.quality {
            VideoQuality::Fast => fast,
            VideoQuality::Low => low,
            VideoQuality::Medium => medium,
            VideoQuality::High => high,
            VideoQuality::Best => best,
        };
        let (muxer, encoder, pixels, options) = match settings.container {
            Container::Mp4 => {
                let preset = ("preset", by_quality("ultrafast", "veryfast", "veryfast", "veryfast", "medium"));
                // The third mode of adaptive quantisation spends bits on smooth dust and sky, where bands would show.
                let exact = ("x264-params", "cpu-independent=1:aq-mode=3:sync-lookahead=0");
                let threads =
                    ("threads", if settings.quality == VideoQuality::Best { THREADS } else { QUICK_X264_THREADS });
                (
                    "mp4",
                    "libx264",
                    Pixel::YUV420P,
                    vec![preset, ("crf", by_quality("21", "28", "23", "18", "12")), exact, threads],
                )
            }
            Container::Mov => {
                let profile = ("profile", by_quality("proxy", "proxy", "lt", "standard", "hq"));
                ("mov", "prores_ks", Pixel::YUV422P10LE, vec![profile, ("vendor", "apl0")])
            }
            Container::Mkv => ("matroska", "ffv1", Pixel::BGRZ, vec![("g", "1")]),
            Container::WebM => {
                let effort = ("cpu-used", by_quality("8", "5", "4", "4", "2"));
                let options =
                    vec![("crf", by_quality("32", "40", "32", "24", "14")), ("b", "0"), effort, ("row-mt", "1")];
                ("webm", "libvpx-vp9", Pixel::YUV420P, options)
            }
            Container::Gif => return None,
        };
        Some(Self { muxer, encoder, pixels, options })
    }

    pub fn codec(&self) -> Result<Codec, VideoError> {
        encoder::find_by_name(self.encoder).ok_or(VideoError::MissingEncoder(self.encoder))
    }

    fn open(&self, settings: &VideoSettings, tick: Rational) -> Result<encoder::Video, VideoError> {
        let mut encoder = codec::Context::new_with_codec(self.codec()?).encoder().video()?;
        encoder.set_width(settings.width as u32);
        encoder.set_height(settings.height as u32);
        encoder.set_format(self.pixels);
        encoder.set_aspect_ratio((1, 1));
        encoder.set_time_base(tick);
        encoder.set_frame_rate(Some(tick.invert()));
        encoder.set_flags(codec::Flags::BITEXACT | codec::Flags::GLOBAL_HEADER);
        let (space, range) = color_coding(self.pixels);
        encoder.set_colorspace(space);
        encoder.set_color_range(range);
        encoder.set_color_primaries(color::Primaries::BT709);
        encoder.set_color_transfer_characteristic(TRANSFER);
        // The recipe's own come last, and so win.
        let mut options: Dictionary = [("threads", THREADS)].iter().chain(&self.options).collect();
        if self.pixels == Pixel::YUV420P {
            options.set("chroma_sample_location", "center");
        }
        Ok(encoder.open_with(options)?)
    }
}

fn color_coding(pixels: Pixel) -> (color::Space, color::Range) {
    match pixels {
        Pixel::BGRZ => (color::Space::RGB, color::Range::JPEG),
        _ => (color::Space::BT709, color::Range::MPEG),
    }
}

pub struct FfmpegWriter {
    width: usize,
    height: usize,
    pixels: Pixel,
    stream: Mutex<FfmpegStream>,
}

struct FfmpegStream {
    output: format::context::Output,
    encoder: encoder::Video,
    /// The length of a frame in seconds.
    tick: Rational,
    frames: i64,
    /// Keeps alive the descriptor that FFmpeg may know the file by.
    _file: File,
}

impl FfmpegWriter {
    pub fn create(path: &Path, settings: &VideoSettings, recipe: &Recipe) -> Result<Self, VideoError> {
        log::set_level(log::Level::Fatal);
        let [numerator, denominator] = settings.fps;
        let tick = Rational::new(denominator as i32, numerator as i32);
        let encoder = recipe.open(settings, tick)?;

        let file = File::open(path)?;
        let mut output = format::output_as(&url(path, &file), recipe.muxer)?;
        let mut stream = output.add_stream(recipe.codec()?)?;
        stream.set_parameters(&encoder);
        stream.set_time_base(tick);
        stream.set_avg_frame_rate(tick.invert());
        // Each muxer takes the options that it knows. The time scale makes the duration a whole number of ticks.
        let time_scale = numerator.to_string();
        let options = [("fflags", "+bitexact"), ("movflags", "+faststart"), ("movie_timescale", &time_scale)];
        output.write_header_with(options.iter().collect())?;

        let stream = Mutex::new(FfmpegStream { output, encoder, tick, frames: 0, _file: file });
        Ok(Self { width: settings.width, height: settings.height, pixels: recipe.pixels, stream })
    }

    /// `fill` writes each of the frame's planes.
    fn converted(&self, fill: &dyn Fn(usize, YuvPlane)) -> Append<'_> {
        let mut frame = frame::Video::new(self.pixels, self.width as u32, self.height as u32);
        let (space, range) = color_coding(self.pixels);
        frame.set_color_space(space);
        frame.set_color_range(range);
        frame.set_color_primaries(color::Primaries::BT709);
        frame.set_color_transfer_characteristic(TRANSFER);
        for index in 0..frame.planes() {
            fill(index, YuvPlane { stride: frame.stride(index), bytes: frame.data_mut(index) });
        }
        Box::new(move || self.stream.lock().unwrap_or_else(PoisonError::into_inner).append(frame))
    }
}

/// FFmpeg reads a bare path as a URL, and takes only UTF-8.
#[cfg_attr(not(unix), allow(unused_variables))]
fn url(path: &Path, file: &File) -> String {
    #[cfg(unix)]
    if path.to_str().is_none() {
        return format!("file:/dev/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    }
    format!("file:{}", path.display())
}

impl FfmpegStream {
    fn append(&mut self, mut frame: frame::Video) -> Result<(), VideoError> {
        frame.set_pts(Some(self.frames));
        self.frames += 1;
        self.encoder.send_frame(&frame)?;
        self.write_packets()
    }

    fn write_packets(&mut self) -> Result<(), VideoError> {
        let file_tick = self.output.stream(0).ok_or(Error::StreamNotFound)?.time_base();
        loop {
            let mut packet = Packet::empty();
            match self.encoder.receive_packet(&mut packet) {
                Err(Error::Eof | Error::Other { errno: ffmpeg_next::error::EAGAIN }) => return Ok(()),
                result => result?,
            }
            // Without it the last frame has no length, and players drop it.
            packet.set_duration(1);
            packet.rescale_ts(self.tick, file_tick);
            packet.write_interleaved(&mut self.output)?;
        }
    }
}

impl VideoWriter for FfmpegWriter {
    fn prepare(&self, pixels: &[u8]) -> Append<'_> {
        self.converted(&|index, plane| match self.pixels {
            Pixel::BGRZ => yuv::fill_bgr0(pixels, self.width, plane),
            Pixel::YUV420P => yuv::fill_420(pixels, self.width, index, plane),
            _ => yuv::fill_422_ten_bits(pixels, self.width, index, plane),
        })
    }

    fn prepare_master(&self, pixels: &[u16]) -> Append<'_> {
        match self.pixels {
            Pixel::YUV422P10LE => {
                self.converted(&|index, plane| yuv::fill_422_from_master(pixels, self.width, index, plane))
            }
            _ => self.prepare(&super::eight_bits(pixels)),
        }
    }

    fn finish(self: Box<Self>) -> Result<(), VideoError> {
        let mut stream = self.stream.into_inner().unwrap_or_else(PoisonError::into_inner);
        stream.encoder.send_eof()?;
        stream.write_packets()?;
        Ok(stream.output.write_trailer()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_encoder_is_named() {
        let recipe = Recipe { muxer: "mp4", encoder: "libx263", pixels: Pixel::YUV420P, options: Vec::new() };
        assert!(recipe.codec().err().unwrap().to_string().contains("no `libx263` encoder"));
    }
}

//! What is filmed and how: `[film]`, `[[cut]]`, `[video]` and `[render]`.

use super::Camera;
use crate::formats::exr_frame::Precision;
use crate::formats::video::VideoQuality;
use crate::scene::read::*;
use crate::scene::{Keyed, Sequence};
use crate::world::{Blending, Cards, ColorSpace, Pass, Quality, Style};

/// Eleven hours at 24 frames a second.
pub const MAX_FRAMES: usize = 1_000_000;
/// A day's time code at any frame rate fits.
pub const MAX_FIRST_FRAME: usize = 100_000_000;

const PRECISIONS: &[(&str, Precision)] = &[("float", Precision::Float), ("half", Precision::Half)];
const COLOR_SPACES: &[(&str, ColorSpace)] = &[("rec709", ColorSpace::Rec709), ("acescg", ColorSpace::AcesCg)];

table! {
    /// The frames: their size, their times and what is written beside them.
    Film {
        /// Width and height in pixels.
        size: [usize; 2] = key("size", Array(count(1, 16_384)), "[1280, 720]"),
        /// Frames a second. 23.976, 29.97 and 59.94 stand for the exact fractions over 1001.
        fps: FrameRate = key("fps", RateKind, "24"),
        /// The length of the shot. Give this or `frames`.
        duration_s: Option<f64> = optional("duration", double(1e-6, 1e6, "s"), "4"),
        /// The number of frames.
        frames: usize = derived("frames", count(1, MAX_FRAMES), "from `duration`"),
        /// Scene time at the first frame.
        start_s: f64 = key("start", ANY_TIME, "0"),
        /// The first frame's number: in the names of files, in `--frames`, in `####` and in a .chan. Time is unchanged.
        first_frame: usize = key("first_frame", count(0, MAX_FIRST_FRAME), "1"),
        /// The fraction of a frame for which the shutter is open: 0 is sharp.
        shutter: f32 = key("shutter", FRACTION, "0.5"),
        /// Brightens or darkens the picture, on top of the metering for a clear sky, which runs from -0.5 at noon to 2.5 after sunset. EXR frames hold the light before both.
        exposure_stops: Keyed<f32> = key("exposure", Keys(number(-30.0, 30.0, "stops")), "0"),
        /// The halo round the sun, lamps and glints: 1 is an ordinary lens. EXR frames have none.
        glare: f32 = key("glare", number(0.0, 10.0, ""), "1"),
        /// More channels in EXR frames, or files beside PNG frames.
        passes: Vec<Pass> = key("passes", List(Choice(Pass::NAMED), 64), "[]"),
        /// The size of the floats in EXR files. Depths, ids and motion always keep 32 bits.
        precision: Precision = key("precision", Choice(PRECISIONS), "'float'"),
        /// The primaries of EXR files, and of an EXR plate that names none.
        color_space: ColorSpace = key("color_space", Choice(COLOR_SPACES), "'rec709'"),
        /// Footage of the film's size, which takes the place of the sky, the ground and holdouts. `####` stands for the frame number.
        plate: Option<Sequence> = optional("plate", PLATE_FILES, "none"),
        /// Writes a mask of the pixels where the opacity of dust is at least this.
        dust_mask: Option<f32> = optional("dust_mask", number(0.001, 1.0, ""), "no mask"),
        /// Writes a JSON file for each frame, with the camera and each vehicle's pose, box and fraction hidden by dust.
        metadata: bool = key("metadata", Flag, "false"),
    } then complete_film
}

fn complete_film(film: &mut Film, given: &Given) -> Result<(), Problem> {
    given.at_most_one_of("duration", "frames")?;
    if !given.has("frames") {
        film.frames = film.fps.frames_in(film.duration_s.take().unwrap_or(4.0), given)?;
    }
    film.passes.sort();
    film.passes.dedup();
    Ok(())
}

table! {
    /// One shot of a sequence. Cuts follow each other in one movie, in place of the film's `start`, `duration` and `frames`.
    Cut {
        /// Scene time at its first frame. An earlier one makes a replay.
        start_s: f64 = derived("start", ANY_TIME, "where the cut before ended, or 0"),
        /// Its length on film.
        duration_s: f64 = required("duration", double(1e-6, 1e6, "s")),
        /// Seconds of the scene in each second of film: 0.25 is slow motion. Its key frames count film seconds from the cut's start.
        rate: Keyed<f32> = key("rate", Keys(number(0.0, 1e4, "")), "1"),
        /// Its own camera, keyed in scene time.
        camera: Option<Camera> = optional("camera", InlineCamera, "the scene's"),
        /// The number of its first frame.
        first_frame: u32 = unkeyed(),
        frames: u32 = unkeyed(),
    }
}

/// Frames a second, as a fraction in its lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameRate {
    pub numerator: u32,
    pub denominator: u32,
}

impl FrameRate {
    pub fn per_second(self) -> f64 {
        f64::from(self.numerator) / f64::from(self.denominator)
    }

    pub fn seconds(self, frames: f64) -> f64 {
        frames * f64::from(self.denominator) / f64::from(self.numerator)
    }

    /// The frames in the `duration` of the table `given`.
    pub(in crate::scene) fn frames_in(self, duration_s: f64, given: &Given) -> Result<usize, Problem> {
        let frames = (duration_s * self.per_second()).round().max(1.0);
        if frames > MAX_FRAMES as f64 {
            let cause = format!("this makes {frames} frames, and the limit is {MAX_FRAMES}");
            return Err(given
                .problem("duration", cause)
                .fix("`duration` is in seconds; split a longer shot with `start`"));
        }
        Ok(frames as usize)
    }
}

const VIDEO_QUALITIES: &[(&str, VideoQuality)] = &[
    ("fast", VideoQuality::Fast),
    ("low", VideoQuality::Low),
    ("medium", VideoQuality::Medium),
    ("high", VideoQuality::High),
    ("best", VideoQuality::Best),
];

table! {
    /// The movie that is made of the frames. Changing it redraws no frame.
    Video {
        /// Trades the file's size against its faithfulness. `fast` is the quickest to encode, and a draft's default.
        quality: VideoQuality = key("quality", Choice(VIDEO_QUALITIES), "'high'"),
    }
}

const STYLES: &[(&str, Style)] = &[
    ("volume", Style::Volume),
    ("points", Style::Points { blending: Blending::Absorbing }),
    ("billboards", Style::Billboards { cards: Cards::Fractal }),
    ("density", Style::Density { tong_accumulation: false }),
    ("voxels", Style::Voxels),
    ("octree", Style::Octree { wireframe: false }),
];

const BLENDINGS: &[(&str, Blending)] = &[("absorbing", Blending::Absorbing), ("additive", Blending::Additive)];
const CARDS: &[(&str, Cards)] = &[("fractal", Cards::Fractal), ("plain", Cards::Plain)];

table! {
    /// How the picture is drawn.
    Render {
        /// `draft` is faster: it draws ground, sky and dust at half resolution, with coarser light and meshes.
        /// `best` is for hero frames: finer light and more rays, at up to five times the time of `final`.
        quality: Quality = key("quality", Choice(&[("draft", Quality::Draft), ("final", Quality::Final), ("best", Quality::Best)]), "'final'"),
        /// How dust and smoke are drawn: `volume` is the lit medium, and the rest are the papers' ways.
        style: Style = key("style", Choice(STYLES), "'volume'"),
        /// Whether the `points` style dims what lies behind it, or only adds light, as in the paper.
        blending: Blending = key("blending", Choice(BLENDINGS), "'absorbing'"),
        /// What the `billboards` style shows: soft clouds, or one round puff that each tyre drops six times a second.
        cards: Cards = key("cards", Choice(CARDS), "'fractal'"),
        /// How the `density` style adds up puffs: by summing optical depth, or by Tong's equation 10.
        tong_accumulation: bool =
            key("accumulation", Choice(&[("beer-lambert", false), ("tong", true)]), "'beer-lambert'"),
        /// How fast the cells of `voxels` and `octree` spread their dust: its variance grows by twice this each second.
        diffusion_m2_s: f32 = key("diffusion", number(0.0, 100.0, "m²/s"), "0.25"),
        /// Outlines the cells of the `octree` style.
        wireframe: bool = key("wireframe", Flag, "false"),
    } then complete_render
}

fn complete_render(render: &mut Render, _: &Given) -> Result<(), Problem> {
    match &mut render.style {
        Style::Points { blending } => *blending = render.blending,
        Style::Billboards { cards } => *cards = render.cards,
        Style::Density { tong_accumulation } => *tong_accumulation = render.tong_accumulation,
        Style::Octree { wireframe } => *wireframe = render.wireframe,
        _ => {}
    }
    Ok(())
}

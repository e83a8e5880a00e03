//! What is filmed and how: `[film]`, `[video]`, `[render]` and `[camera]`.

use crate::formats::video::VideoQuality;
use crate::math::Vec3;
use crate::scene::Keyed;
use crate::scene::read::*;
use crate::world::{Blending, Cards, Pass, Quality, Style};

/// Eleven hours at 24 frames a second.
pub const MAX_FRAMES: usize = 1_000_000;

table! {
    /// The frames: their size, their times and what is written beside them.
    Film {
        /// Width and height in pixels.
        size: [usize; 2] = key("size", Array(count(1, 16_384)), "[1280, 720]"),
        /// Frames a second. 23.976, 29.97 and 59.94 stand for the exact fractions over 1001.
        fps: FrameRate = key("fps", RateKind, "24"),
        /// The length of the shot. Give this or `frames`.
        duration_s: Option<f64> = optional("duration", Time(1e-6, 1e6), "4"),
        /// The number of frames.
        frames: usize = derived("frames", count(1, MAX_FRAMES), "from `duration`"),
        /// Scene time at frame 1.
        start_s: f64 = key("start", ANY_TIME, "0"),
        /// The fraction of a frame for which the shutter is open: 0 is sharp.
        shutter: f32 = key("shutter", FRACTION, "0.5"),
        /// Brightens or darkens the picture, on top of the metering for a clear sky, which runs from -0.5 at noon to 2.5 after sunset. EXR frames hold the light before both.
        exposure_stops: Keyed<f32> = key("exposure", Keys(number(-30.0, 30.0, "stops")), "0"),
        /// The halo round the sun, lamps and glints: 1 is an ordinary lens. EXR frames have none.
        glare: f32 = key("glare", number(0.0, 10.0, ""), "1"),
        /// More channels in EXR frames, or files beside PNG frames.
        passes: Vec<Pass> = key("passes", List(Choice(Pass::NAMED), 64), "[]"),
        /// Writes a mask of the pixels where the opacity of dust is at least this.
        dust_mask: Option<f32> = optional("dust_mask", number(0.001, 1.0, ""), "no mask"),
        /// Writes a JSON file for each frame, with the camera and each vehicle's pose, box and fraction hidden by dust.
        metadata: bool = key("metadata", Flag, "false"),
    } then complete_film
}

fn complete_film(film: &mut Film, given: &Given) -> Result<(), Problem> {
    given.at_most_one_of("duration", "frames")?;
    if !given.has("frames") {
        let frames = (film.duration_s.take().unwrap_or(4.0) * film.fps.per_second()).round().max(1.0);
        if frames > MAX_FRAMES as f64 {
            let cause = format!("this makes {frames} frames, and the limit is {MAX_FRAMES}");
            return Err(given
                .problem("duration", cause)
                .fix("`duration` is in seconds; split a longer shot with `start`"));
        }
        film.frames = frames as usize;
    }
    film.passes.sort();
    film.passes.dedup();
    Ok(())
}

impl Film {
    /// The scene time that a frame shows. Frames count from 1.
    pub fn time_s(&self, frame: usize) -> f64 {
        self.start_s + (frame as f64 - 1.0) * f64::from(self.fps.denominator) / f64::from(self.fps.numerator)
    }

    pub fn shutter_s(&self) -> f32 {
        (f64::from(self.shutter) / self.fps.per_second()) as f32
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

table! {
    /// A pinhole camera, level unless it is given a `roll`. Without a `position` it chases the first vehicle from low on its right.
    Camera {
        /// Where it stands: in the world, or in the frame of the vehicle that it follows (x forward, y left).
        position: Keyed<Vec3> = derived("position", Keys(Point3), "framing the subject"),
        /// A point in the world, or the name of a vehicle.
        look_at: Target = derived("look_at", AimKind, "the followed or first vehicle, else the subject"),
        /// The vertical field of view.
        fov_deg: Keyed<f32> = key("fov", Keys(number(0.1, 170.0, "degrees")), "40"),
        /// The turn about the view axis. A positive one lowers the camera's right side.
        roll_deg: Keyed<f32> = key("roll", Keys(number(-1e5, 1e5, "degrees")), "0"),
        /// The vehicle that it travels with.
        follow: Option<usize> = optional("follow", VehicleName, "none"),
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Point(Keyed<Vec3>),
    /// Its place in `Scene::vehicles`.
    Vehicle(usize),
}

impl Default for Target {
    fn default() -> Self {
        Self::Point(Keyed::default())
    }
}

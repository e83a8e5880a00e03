//! A set of fractal cloud pictures, one of a round puff, and the card that shows one to the camera.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use super::lit_puffs::LitPuff;
use super::sheets::{CardSheet, SheetPixels};
use super::tiled::Disc;
use crate::math::simd::*;
use crate::math::{Area, Rgb, Vec2, Vec3, cos, hash, log2, noise, sin, smoothstep, vec2};
use crate::render::camera::View;
use crate::world::{Cards, Edges, Texture};

const PICTURES: u32 = 8;
const SIDE: usize = 128;
const LEVELS: usize = 6;
/// Each picture is scaled to this mean over its square, so that a card hides as much as the dust that it stands for.
const MEAN_INTENSITY: f32 = 0.2;
/// The fastest that a card turns, which keeps the cloud churning.
const SPIN_RAD_S: f32 = 0.5;
/// How much brighter a lump is on its sunny side.
const RELIEF: f32 = 0.09;

/// For each picture, ever coarser copies of its intensity and of that intensity's slope along x and y.
static CLOUDS: LazyLock<Vec<Vec<Texture>>> = LazyLock::new(|| (0..PICTURES).map(cloud).collect());
/// A mottled disc with a narrow rim, so that each copy of it can be told apart.
static PUFF: LazyLock<Vec<Texture>> = LazyLock::new(|| {
    picture(PICTURES, |radius, lumps| (1.0 - 0.5 * radius + 0.8 * lumps).max(0.0) * smoothstep(0.95, 0.7, radius))
});

/// Turbulence that eats into a round falloff.
fn cloud(key: u32) -> Vec<Texture> {
    picture(key, |radius, lumps| (1.0 - 1.1 * radius + 0.55 * lumps).max(0.0) * smoothstep(0.95, 0.55, radius))
}

/// `shape` is given the radius and a fractal noise. No thread pool is used, as its threads may be waiting for the
/// result.
fn picture(key: u32, shape: fn(f32, f32) -> f32) -> Vec<Texture> {
    let at = |i: usize| vec2((i % SIDE) as f32 + 0.5, (i / SIDE) as f32 + 0.5) / SIDE as f32;
    let intensity = |at: Vec2| shape((at * 2.0).add_scalar(-1.0).norm(), noise::fractal(key, at.x, at.y, 3, 5, 0.58));
    let mut values: Vec<f32> = (0..SIDE * SIDE).map(|i| intensity(at(i))).collect();
    let scale = MEAN_INTENSITY * values.len() as f32 / values.iter().sum::<f32>();
    values.iter_mut().for_each(|value| *value *= scale);
    let level = |level: usize| {
        let (side, step) = (SIDE >> level, 1 << level);
        let mean = |x: usize, y: usize| {
            let block = (0..step * step).map(|i| values[(y * step + i / step) * SIDE + x * step + i % step]);
            block.sum::<f32>() / (step * step) as f32
        };
        let texel = |i: usize| {
            let (x, y, reach) = (i % side, i / side, (side / 12).max(1));
            let (ahead, back) = (|i: usize| (i + reach).min(side - 1), |i: usize| i.saturating_sub(reach));
            let per_radius = side as f32 / (4 * reach) as f32;
            let slope = [mean(ahead(x), y) - mean(back(x), y), mean(x, ahead(y)) - mean(x, back(y))];
            [mean(x, y), slope[0] * per_radius, slope[1] * per_radius, 0.0]
        };
        Texture { columns: side, rows: side, edges: Edges::Extend, texels: (0..side * side).map(texel).collect() }
    };
    (0..LEVELS).map(level).collect()
}

#[derive(Clone, Copy)]
pub struct Card {
    pub disc: Disc,
    /// How far in front of it and behind it a solid thing starts to cut it off.
    softness_m: f32,
    radius_px: f32,
    /// The billboard's optical depth where the intensity is 1.
    depth: f32,
    color: Rgb,
    picture: &'static Texture,
    /// The picture's x axis on the screen, per pixel and in radii.
    axis: Vec2,
    /// The way to the sun, along the picture's axes.
    sunward: Vec2,
}

impl Card {
    /// `None` if it is behind the camera. The puff's own sigma is not used.
    pub fn new(view: &View, puff: &LitPuff, radius_m: f32, towards_sun: Vec3, look: Cards) -> Option<Self> {
        let disc = Some(Disc::of(view, puff.position, radius_m)).filter(|disc| disc.depth_m > 0.0)?;
        // A far card is spread over a few pixels, and one that the camera is about to pass through fades.
        let radius_px = (radius_m * disc.px_per_m).max(2.0);
        let total = puff.extinction_m2 * disc.px_per_m * disc.px_per_m * smoothstep(0.0, radius_m, disc.depth_m);
        let (bits, level) = (hash(puff.key), log2(SIDE as f32 / (2.0 * radius_px)).ceil().max(0.0) as usize);
        let [start, rate] = [8, 16].map(|shift| (bits >> shift & 255) as f32 / 255.0);
        let (pictures, angle, softness_m) = match look {
            // It has a thickness, so it fades into the ground and does not cut it.
            Cards::Fractal => {
                let angle = TAU * start + SPIN_RAD_S * (2.0 * rate - 1.0) * puff.age_s;
                (&CLOUDS[(bits % PICTURES) as usize], angle, 0.7 * radius_m)
            }
            // Just enough to smooth the line's pixels.
            Cards::Plain => (&*PUFF, 0.0, 1.0 / disc.px_per_m),
        };
        let (axis, sun) = (vec2(cos(angle), sin(angle)), (view.camera_from_world * towards_sun).xy());
        Some(Self {
            disc,
            softness_m,
            radius_px,
            depth: Self::depth_of(total, radius_px),
            color: puff.color,
            picture: &pictures[level.min(LEVELS - 1)],
            axis: axis / radius_px,
            sunward: vec2(axis.dot(&sun), axis.perp(&sun)),
        })
    }

    /// The optical depth of a card that hides `extinction`, where its intensity is 1. Any one unit of length serves.
    pub fn depth_of(extinction: f32, radius: f32) -> f32 {
        extinction / (4.0 * radius * radius * MEAN_INTENSITY)
    }
}

impl CardSheet for Card {
    fn area(&self) -> Area {
        Area::around(self.disc.center, self.radius_px)
    }

    #[inline(always)]
    fn shade<S: Simd>(&self, _: &View, pixels: SheetPixels<S>) -> Option<(F<S>, V3<S>)> {
        let (x, y) = (pixels.x - self.disc.center.x, pixels.y - self.disc.center.y);
        let (u, v) = (x * self.axis.x + y * self.axis.y, y * self.axis.x - x * self.axis.y);
        let clear = (pixels.depth_m - self.disc.depth_m).smoothstep(-self.softness_m, self.softness_m);
        let clear = clear.mask((u * u + v * v).simd_lt(1.0));
        if !clear.simd_gt(0.0).any_true() {
            return None;
        }
        let half = self.picture.columns as f32 / 2.0;
        let [intensity, along, across, _] = self.picture.sample(u * half + (half - 0.5), v * half + (half - 0.5));
        let relief = 1.0 - ((along * self.sunward.x + across * self.sunward.y) * RELIEF).max(-0.5).min(0.5);
        Some((1.0 - (intensity * clear * -self.depth).exp(), V3::scaled(self.color, relief)))
    }
}

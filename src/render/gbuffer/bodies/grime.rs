//! The road's dust on a body: a mottled, streaked film in the ground's colour.

use super::interpolate::MeshSurface;
use crate::math::simd::*;
use crate::math::{Rgb, Vec3, place, vec3};
use crate::world::Body;

/// Each octave's features for a metre along, across and up the mesh, and its weight. The wind draws them out
/// lengthwise.
///
/// They are skewed so that their lattices do not line up with the panels.
const OCTAVES: [([Vec3; 3], f32); 5] = [
    ([vec3(1.9, 1.1, 1.3), vec3(0.9, 4.1, -2.3), vec3(1.2, 1.9, 5.5)], 0.36),
    ([vec3(3.0, 9.0, -8.0), vec3(-2.0, 15.0, 13.0), vec3(4.0, -7.0, 21.0)], 0.24),
    ([vec3(7.0, 21.0, -33.0), vec3(-5.0, 43.0, 27.0), vec3(11.0, 13.0, 57.0)], 0.2),
    ([vec3(57.0, 61.0, -69.0), vec3(-43.0, 99.0, 57.0), vec3(39.0, 43.0, 121.0)], 0.14),
    ([vec3(137.0, 131.0, -163.0), vec3(-123.0, 241.0, 127.0), vec3(101.0, 89.0, 283.0)], 0.16),
];
/// The same for the marks of branches and sleeves, which wipe the film off in long, thin lines.
const SCUFFS: [Vec3; 3] = [vec3(1.3, 2.0, 3.0), vec3(-0.7, 5.0, -2.0), vec3(2.1, 3.0, 9.0)];
const SCUFF_WIDTH_M: f32 = 0.004;
/// The film's thickness swings by this many octaves with the mottling.
const MOTTLING: f32 = 2.2;
/// Where the tyres spray a body, soil cakes on it in a crust with hard edges, and in spots round that.
const CAKING: f32 = 1.5;
const CAKED_FROM: f32 = 0.8;
const SPOTS_FROM: f32 = 0.95;
/// A crust is this much darker than the fine dust.
const CRUST_TONE: f32 = 0.7;
/// Light passes the film twice on its way to the paint and back, and takes its hue this many times over.
const STAINING: f32 = 3.0;

/// A thicker film slides or blows off.
const MAX_DEPTH: f32 = 1.6;
/// Glass holds this fraction of what paint does.
const GLASS_HOLD: f32 = 0.3;

/// The dust that has settled on one body in the shot, in the world's frame.
pub struct Settled {
    top: f32,
    windward: Vec3,
    own: f32,
    /// The body's origin, and its axes over its half length and its height.
    origin: Vec3,
    forward: Vec3,
    per_half_length: f32,
    up_per_height: Vec3,
}

impl Settled {
    pub fn on(body: &Body) -> Option<Self> {
        let (film, pose, size) = (body.film, body.world_from_body.middle, body.bounds.size().sup(&Vec3::repeat(1e-3)));
        (film.top + film.own > 0.0).then(|| Self {
            top: film.top,
            windward: pose.rotation * film.windward.push(0.0),
            own: film.own,
            origin: place(&pose, body.bounds.center().xy().push(0.0)),
            forward: pose.rotation * Vec3::x(),
            per_half_length: 2.0 / size.x,
            up_per_height: pose.rotation * Vec3::z() / size.z,
        })
    }

    #[inline(always)]
    pub fn add_to<S: Simd>(&self, surface: &mut MeshSurface<S>) {
        let (at, normal) = (surface.interaction.point - self.origin, surface.interaction.smooth_normal);
        let (rearward, height) = (at.along(self.forward * -self.per_half_length), at.along(self.up_per_height));
        // The wake rolls back onto whatever faces it, and the tyres spray the flanks behind them.
        let wake = (-normal.along(self.forward)).max(0.0) * rearward.smoothstep(-0.5, 0.6)
            + (height - rearward * 0.15).smoothstep(0.6, 0.1) * 0.4;
        let depth = (normal.z.max(0.0) * 0.8 + 0.2) * self.top + normal.along(self.windward).max(0.0) + wake * self.own;
        // Little reaches the inside of a cab.
        let open = surface.interaction.ambient_occlusion.smoothstep(0.15, 0.6);
        let hold = surface.interaction.material.transmission * (GLASS_HOLD - 1.0) + 1.0;
        let thickness =
            surface.grime / (1.05 - surface.grime) + depth / (depth * (1.0 / MAX_DEPTH) + 1.0) * open * hold;
        surface.grime = (thickness * 1.05 / (thickness + 1.0)).min(1.0);
    }
}

/// Lays dust of `color` over the surface's material.
#[inline(always)]
pub fn soil<S: Simd>(surface: &mut MeshSurface<S>, color: Rgb) {
    let s = surface.grime.simd;
    if !surface.grime.simd_gt(0.0).any_true() {
        return;
    }
    let (at, mut octaves, mut mottle) = (surface.in_mesh, [splat(s, 0.0); OCTAVES.len()], splat(s, 0.0));
    for (octave, (axes, weight)) in octaves.iter_mut().zip(OCTAVES) {
        let resolved = (surface.footprint_m * axes[2].z).smoothstep(1.1, 0.45);
        if resolved.simd_gt(0.0).any_true() {
            *octave = noise(at, axes) * resolved;
            mottle += *octave * weight;
        }
    }
    let [broad, middling, streaked, spotted, _] = octaves;
    let (sprayed, edge) = (surface.grime.min(0.45) * CAKING, surface.footprint_m * 12.0 + 0.02);
    let crust = ((mottle + spotted * 0.12 + sprayed - CAKED_FROM) / edge + 0.5).saturate();
    let spots = ((spotted + middling * 0.15 + sprayed * 0.6 - SPOTS_FROM) / (edge * 3.0) + 0.5).saturate();
    let caked = crust.max(spots * surface.grime.smoothstep(0.02, 0.1)) * surface.footprint_m.smoothstep(0.03, 0.008);
    let mut wiped = splat(s, 0.0);
    let scuffed = (streaked - broad).smoothstep(0.1, 0.8) * surface.footprint_m.smoothstep(2.5 * SCUFF_WIDTH_M, 0.0);
    if scuffed.simd_gt(0.0).any_true() {
        let aside_m = noise(at, SCUFFS).abs() * (1.0 / SCUFFS[2].z);
        wiped = (1.0 - aside_m / (surface.footprint_m * 0.5 + 0.5 * SCUFF_WIDTH_M)).max(0.0) * scuffed;
    }
    // A film hides more of what lies under it at a glancing angle.
    let slant = 1.0 / (surface.interaction.smooth_normal.dot(surface.interaction.to_eye).abs() * 0.6 + 0.4);
    let thickness = (surface.grime / (1.05 - surface.grime) * (mottle * MOTTLING).exp2() + caked * 0.5) * (1.0 - wiped);
    let cover = 1.0 - (-thickness * slant).exp();
    let material = &mut surface.interaction.material;
    // On glass the film is all the colour that there is.
    material.transmission *= 1.0 - cover;
    let film = (cover / (1.0 - material.transmission).max(1e-6)).min(1.0);
    let stain = (thickness * -STAINING).exp();
    let under = material.color * V3::splat(s, color / color.max().max(1e-6)).lerp(V3::all(splat(s, 1.0)), stain);
    let tone = (caked * (CRUST_TONE - 1.0) + 1.0) * (mottle * 0.2 + 1.0);
    material.color = under.lerp(V3::scaled(color, tone), film);
    material.specular = material.specular.lerp(1.0, cover);
    material.roughness = material.roughness.lerp(0.95, cover);
    material.metallic *= 1.0 - cover;
    material.coat *= 1.0 - cover;
    material.emission = material.emission * (1.0 - cover);
}

/// Value noise in `[-1, 1]`, with one feature for each unit along each of the axes.
#[inline(always)]
pub fn noise<S: Simd>(at: V3<S>, axes: [Vec3; 3]) -> F<S> {
    const STRIDES: [u32; 3] = [0x8da6_b343, 0xd816_3841, 0xcb1a_b31f];
    let at = V3::new(at.along(axes[0]), at.along(axes[1]), at.along(axes[2]));
    let ((x, u), (y, v), (z, w)) = (at.x.floor_and_rest(), at.y.floor_and_rest(), at.z.floor_and_rest());
    let cell = x.bitcast::<U<S>>() * STRIDES[0] + y.bitcast::<U<S>>() * STRIDES[1] + z.bitcast::<U<S>>() * STRIDES[2];
    let mut values = [u; 8];
    for (corner, value) in values.iter_mut().enumerate() {
        let index = cell
            + (0..3).filter(|axis| corner >> axis & 1 == 1).fold(0u32, |sum, axis| sum.wrapping_add(STRIDES[axis]));
        *value = ((index ^ (index >> 15)) * index).bitcast::<I<S>>().to_float();
    }
    for (fraction, pairs) in [(u, 4), (v, 2), (w, 1)] {
        let eased = fraction * fraction * (3.0 - fraction * 2.0);
        for pair in 0..pairs {
            values[pair] = values[2 * pair].lerp(values[2 * pair + 1], eased);
        }
    }
    values[0] * (1.0 / 2_147_483_648.0)
}

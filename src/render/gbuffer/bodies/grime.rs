//! The road's dust on a body: a mottled, streaked film in the ground's colour.

use super::interpolate::MeshSurface;
use crate::math::simd::*;
use crate::math::{Rgb, Vec3, place, vec3};
use crate::world::Body;

/// Each octave's features for a metre along, across and up the mesh, and its weight. The wind draws them out
/// lengthwise.
///
/// They are skewed so that their lattices do not line up with the panels.
const OCTAVES: [([Vec3; 3], f32); 4] = [
    ([vec3(1.9, 1.1, 1.3), vec3(0.9, 4.1, -2.3), vec3(1.2, 1.9, 5.5)], 0.55),
    ([vec3(5.0, 9.0, -8.0), vec3(-3.0, 15.0, 13.0), vec3(6.0, -7.0, 24.0)], 0.33),
    ([vec3(57.0, 41.0, -49.0), vec3(-43.0, 79.0, 37.0), vec3(39.0, 23.0, 91.0)], 0.1),
    ([vec3(97.0, 131.0, -163.0), vec3(-83.0, 241.0, 127.0), vec3(71.0, 89.0, 283.0)], 0.08),
];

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
    let (mut mottle, mut finest) = (splat(s, 0.0), splat(s, 0.0));
    for ([x, y, z], weight) in OCTAVES {
        let resolved = (surface.footprint_m * z.z).smoothstep(1.0, 0.3);
        finest = splat(s, 0.0);
        if resolved.simd_gt(0.0).any_true() {
            let at = surface.in_mesh;
            finest = noise(V3::new(at.along(x), at.along(y), at.along(z))) * resolved;
            mottle += finest * weight;
        }
    }
    // Flecks thrown up by the tyres, where the film is thick.
    let flecks = (finest + mottle * 0.7 + surface.grime.min(0.25)).smoothstep(1.05, 1.2) * surface.grime.min(0.2) * 1.2;
    // A film hides more of what lies under it at a glancing angle.
    let slant = 1.0 / (surface.interaction.smooth_normal.dot(surface.interaction.to_eye).abs() * 0.6 + 0.4);
    let thickness = surface.grime / (1.05 - surface.grime) * (mottle * 2.0).exp2() + flecks;
    let cover = 1.0 - (-thickness * slant).exp();
    let material = &mut surface.interaction.material;
    // On glass the film is all the colour that there is.
    material.transmission *= 1.0 - cover;
    let film = (cover / (1.0 - material.transmission).max(1e-6)).min(1.0);
    // Sun and wear leave no paint quite even.
    material.color = material.color.lerp(V3::splat(s, color), film) * (1.0 + mottle * (surface.grime * 2.0).min(0.16));
    material.specular = material.specular.lerp(1.0, cover);
    material.roughness = material.roughness.lerp(0.95, cover);
    material.metallic *= 1.0 - cover;
    material.coat *= 1.0 - cover;
    material.emission = material.emission * (1.0 - cover);
}

/// Value noise in `[-1, 1]`, with one feature for each unit.
#[inline(always)]
fn noise<S: Simd>(at: V3<S>) -> F<S> {
    const STRIDES: [u32; 3] = [0x8da6_b343, 0xd816_3841, 0xcb1a_b31f];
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

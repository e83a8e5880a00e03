//! Where a puddle has soaked a vehicle: its wheels, and its flanks behind them. The dust there is dark, and all shines.

use super::grime::noise;
use super::interpolate::MeshSurface;
use crate::math::simd::*;
use crate::math::{Vec3, vec3};
use crate::world::{Body, Soaking};

/// The splash reaches this many of the wheel's radii ahead, behind, to the side and up.
const AHEAD: f32 = 1.7;
const BEHIND: f32 = 5.5;
const ASIDE: f32 = 2.5;
const UP: f32 = 2.1;
/// Features for a metre of the streaks that run back along its edge, and of single drops.
const STREAKS: [Vec3; 3] = [vec3(5.0, 3.0, 6.0), vec3(1.0, 17.0, 3.0), vec3(7.0, 4.0, 23.0)];
const DROPS: [Vec3; 3] = [vec3(31.0, 23.0, 19.0), vec3(-17.0, 53.0, 23.0), vec3(19.0, -13.0, 61.0)];
/// The fraction of the dust that is washed off, and what water in the pores leaves of the rest's colour.
const WASHED: f32 = 0.45;
const DARKENED: f32 = 0.42;
/// The roughness of the film of water.
const ALPHA: f32 = 0.07;

pub struct Splashed {
    wheels: Vec<Soaking>,
    /// The body's axes.
    axes: [Vec3; 3],
}

impl Splashed {
    pub fn on(body: &Body) -> Option<Self> {
        let axes = [Vec3::x(), Vec3::y(), Vec3::z()].map(|axis| body.world_from_body.middle.rotation * axis);
        (!body.soakings.is_empty()).then(|| Self { wheels: body.soakings.clone(), axes })
    }

    /// The fraction of the surface that is wet. It has that much less dust.
    #[inline(never)]
    pub fn wash<S: Simd>(&self, surface: &mut MeshSurface<S>) -> F<S> {
        outlined!(surface.grime.simd, {
            let mut soaked = splat(surface.grime.simd, 0.0);
            for &Soaking { center, radius_m, fraction, reversed } in &self.wheels {
                let at = (surface.interaction.point - center) * (1.0 / radius_m);
                let ahead = if reversed { -self.axes[0] } else { self.axes[0] };
                let (x, y, z) = (at.along(ahead), at.along(self.axes[1]), at.along(self.axes[2]));
                let reach = V3::new((x * (1.0 / AHEAD)).max(x * (-1.0 / BEHIND)), y * (1.0 / ASIDE), z * (1.0 / UP));
                soaked = soaked.max(reach.length().smoothstep(1.3, 0.3) * fraction);
            }
            if !soaked.simd_gt(0.0).any_true() {
                return soaked;
            }
            let drops = noise(surface.in_mesh, DROPS) * surface.footprint_m.smoothstep(0.018, 0.007);
            let streaks = noise(surface.in_mesh, STREAKS) * surface.footprint_m.smoothstep(0.05, 0.02);
            let edge = surface.footprint_m * 14.0 + 0.06;
            let wet =
                ((soaked + streaks * 0.2 + drops * 0.16 - 0.38) / edge + 0.5).saturate() * (soaked * 8.0).min(1.0);
            surface.grime *= 1.0 - wet * WASHED;
            wet
        })
    }
}

/// Lays water over the `wet` fraction of a material. Paint under its own coat has no pores to darken.
#[inline(always)]
pub fn soak<S: Simd>(surface: &mut MeshSurface<S>, wet: F<S>) {
    let material = &mut surface.interaction.material;
    let porous = (1.0 - material.coat) * (1.0 - material.metallic) * (1.0 - material.transmission);
    let film = wet * (1.0 - material.transmission);
    material.color = material.color * (1.0 - wet * porous * (1.0 - DARKENED));
    material.coat_alpha =
        material.coat_alpha.lerp(ALPHA, film * (1.0 - material.coat) / material.coat.lerp(1.0, film).max(1e-6));
    material.specular *= 1.0 - film * porous;
    material.coat = material.coat.lerp(1.0, film);
}

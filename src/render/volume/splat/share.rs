//! Which puffs are lit as a whole and then splatted, and which are splatted unlit, to be lit point by point.

use crate::math::smoothstep;
use crate::render::budget::ByPoint;
use crate::render::camera::View;
use crate::render::light::medium::PuffShader;
use crate::world::{Medium, Primitive, World};

/// Between these sigmas a textured medium's puff passes from the lit splats to the unlit ones, which get the texture.
/// That is drawn at every fourth pixel, and would only blur a smaller puff.
const TEXTURED_PX: (f32, f32) = (1.2, 2.4);
/// A plain puff gains only truer light, so it must be large enough to lose no sharpness.
const PLAIN_PX: (f32, f32) = (3.0, 6.0);

/// Bright rims are thinner than a puff once the cosine of the sun from the view's axis is between these, and the sine
/// of its height between these.
const FACING_SUN: (f32, f32) = (0.4, 0.6);
const LOW_SUN: (f32, f32) = (0.55, 0.4);

/// The fraction of plain puffs' dust that is lit point by point. That is truer where a wall or the edge of a shadow
/// cuts through puffs.
#[derive(Clone, Copy)]
pub struct ByPointFraction(pub f32);

impl ByPointFraction {
    /// A point does not know which plain medium it lies in, so they must all scatter alike, and none may have texture.
    pub fn of(world: &World, media: &[&Medium], view: &View) -> Self {
        let mut gaussian = media.iter().filter(|medium| medium.primitive == Primitive::Gaussian).peekable();
        let first = gaussian.peek().map(|medium| medium.anisotropy);
        let alike = gaussian.all(|medium| !medium.has_texture() && Some(medium.anisotropy) == first);
        let sun = world.sun.towards;
        Self(match view.budget.volume.lit_by_point {
            _ if !alike => 0.0,
            ByPoint::Never => 0.0,
            ByPoint::InHardLight if world.lamps.is_empty() || world.bodies.is_empty() => {
                smoothstep(FACING_SUN.0, FACING_SUN.1, (view.camera_from_world * sun).z)
                    * smoothstep(LOW_SUN.0, LOW_SUN.1, sun.z)
            }
            ByPoint::InHardLight | ByPoint::Always => 1.0,
        })
    }
}

/// With a `shader`, the puffs that are lit as a whole. Without, the others, with their albedo in place of radiance.
#[derive(Clone, Copy)]
pub struct Share<'a> {
    pub shader: Option<&'a PuffShader<'a>>,
    pub plain: ByPointFraction,
}

impl Share<'_> {
    /// The sigmas between which a medium's puffs come to be lit point by point, if they do, and the fraction that does.
    pub fn by_point_px(&self, medium: &Medium) -> Option<((f32, f32), f32)> {
        match self.plain {
            _ if medium.has_texture() => Some((TEXTURED_PX, 1.0)),
            ByPointFraction(fraction) => (fraction > 0.0).then_some((PLAIN_PX, fraction)),
        }
    }
}

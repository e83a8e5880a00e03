//! Which puffs are lit as a whole and then splatted, and which are splatted unlit, to be lit point by point.

use crate::render::budget::ByPoint;
use crate::render::camera::View;
use crate::render::light::medium::PuffShader;
use crate::world::{Medium, Primitive, World};

/// Between these sigmas a textured medium's puff passes from the lit splats to the unlit ones, which get the texture.
/// That is drawn at every fourth pixel, and would only blur a smaller puff.
const TEXTURED_PX: (f32, f32) = (1.2, 2.4);
/// A plain puff gains only truer light, so it must be large enough to lose no sharpness.
const PLAIN_PX: (f32, f32) = (3.0, 6.0);

#[derive(Clone, Copy, PartialEq)]
pub enum PlainLight {
    ByPuff,
    /// Truer where a wall or the edge of a shadow cuts through puffs.
    ByPoint,
}

impl PlainLight {
    /// A point does not know which plain medium it lies in, so they must all scatter alike, and none may have texture.
    pub fn of(world: &World, media: &[&Medium], view: &View) -> Self {
        let mut gaussian = media.iter().filter(|medium| medium.primitive == Primitive::Gaussian).peekable();
        let first = gaussian.peek().map(|medium| medium.anisotropy);
        let alike = gaussian.all(|medium| !medium.has_texture() && Some(medium.anisotropy) == first);
        let wanted = match view.budget.volume.lit_by_point {
            ByPoint::Never => false,
            ByPoint::UnderLamps => !world.lamps.is_empty() && !world.bodies.is_empty(),
            ByPoint::Always => true,
        };
        if wanted && alike { Self::ByPoint } else { Self::ByPuff }
    }
}

/// With a `shader`, the puffs that are lit as a whole. Without, the others, with their albedo in place of radiance.
#[derive(Clone, Copy)]
pub struct Share<'a> {
    pub shader: Option<&'a PuffShader<'a>>,
    pub plain: PlainLight,
}

impl Share<'_> {
    /// The sigmas between which a medium's puffs come to be lit point by point, if they do.
    pub fn by_point_px(&self, medium: &Medium) -> Option<(f32, f32)> {
        if medium.has_texture() { Some(TEXTURED_PX) } else { (self.plain == PlainLight::ByPoint).then_some(PLAIN_PX) }
    }
}

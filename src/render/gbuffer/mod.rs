//! The G-buffer: the surface at each visible point, with its material, before any light falls on it.
//!
//! The ground's is kept for the whole frame, since motion blur filters it. A body's is made and shaded a block at a
//! time, while its samples are in the cache. Both reach the shader as a [`SurfaceInteraction`].

pub mod bodies;
pub mod ground;

use crate::math::simd::*;

/// Sixteen points to be shaded. Vectors are in the world's frame.
#[derive(Clone, Copy)]
pub struct SurfaceInteraction<S: Simd> {
    pub point: V3<S>,
    /// The shading normal, on the eye's side.
    pub normal: V3<S>,
    /// The same before any normal map: the one to offset rays and compare shadows' depths along.
    pub smooth_normal: V3<S>,
    pub to_eye: V3<S>,
    /// The width of a pixel at the point.
    pub pixel_m: F<S>,
    /// The variance of the normal within the pixel.
    pub normal_variance: F<S>,
    /// The fraction of ambient light that arrives: 1 in the open.
    pub ambient_occlusion: F<S>,
    pub material: MaterialSample<S>,
}

/// glTF's metallic-roughness material with a clear coat, after texturing.
#[derive(Clone, Copy)]
pub struct MaterialSample<S: Simd> {
    pub color: V3<S>,
    pub metallic: F<S>,
    pub roughness: F<S>,
    /// Scales the specular lobe of the base's dielectric part. At 0 that part is Lambertian.
    pub specular: F<S>,
    /// What the dielectric part mirrors head on, before `specular`.
    pub reflectance: V3<S>,
    /// The weight of lacquer, glass or a film of water over the base, its reflectance head on, and its GGX alpha.
    pub coat: F<S>,
    pub coat_reflectance: F<S>,
    pub coat_alpha: F<S>,
    /// The coat does not follow the base's normal map.
    pub coat_normal: V3<S>,
    /// The fraction of the diffuse lobe that goes straight through instead, and the colour that takes `color`'s place.
    pub transmission: F<S>,
    pub tint: V3<S>,
    pub emission: V3<S>,
    /// The fraction of ambient light that the material's occlusion map lets in.
    pub occlusion: F<S>,
}

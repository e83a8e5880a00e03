//! What lies at sixteen fragments: their place, normal and material.

pub mod fragments;
pub mod grime;
mod texturing;

use self::fragments::Fragment;
use self::texturing::{Maps, Paint, Texturing};
use crate::math::simd::*;
use crate::render::camera::View;
use crate::render::shading::bsdf::Finish;
use crate::render::visibility::raster::{MeshPart, RasterBlock};

pub struct Surface<S: Simd> {
    /// These three are in the world's frame. The normal is on the eye's side.
    pub point: V3<S>,
    pub normal: V3<S>,
    pub to_eye: V3<S>,
    pub distance_m: F<S>,
    /// In metres, in the mesh's frame.
    pub in_mesh: V3<S>,
    /// The length of surface that a pixel sees, spin included.
    pub footprint_m: F<S>,
    /// The variance of the normal within the pixel.
    pub spread: F<S>,
    pub ambient_occlusion: F<S>,
    pub grime: F<S>,
    pub finish: Finish<S>,
    pub emission: V3<S>,
}

/// The numbers of sixteen fragments, four at a time.
struct Gathered<'a> {
    /// For each corner: position and ambient occlusion; normal and grime; both sets of u and v.
    corners: [[[f32; 4 * LANES]; 3]; 3],
    camera_from_mesh: [[f32; 4 * LANES]; 3],
    /// Colour and metal; emission and roughness; coat, sweep and the place in the picture.
    material: [[f32; 4 * LANES]; 3],
    depth_m: Lanes,
    scale: Lanes,
    texturing: Texturing<'a>,
}

impl<'a> Gathered<'a> {
    /// A short batch is filled up with its last fragment.
    #[inline(always)]
    fn new(batch: &[Fragment], block: &RasterBlock, parts: &'a [MeshPart]) -> Self {
        let empty = [[0.0; 4 * LANES]; 3];
        let mut all = Self {
            corners: [empty; 3],
            camera_from_mesh: empty,
            material: empty,
            depth_m: [0.0; LANES],
            scale: [1.0; LANES],
            texturing: Texturing::PLAIN,
        };
        for lane in 0..LANES {
            let put = |to: &mut [[f32; 4 * LANES]; 3], [first, second, third]: [Texel; 3]| {
                to[0].as_chunks_mut().0[lane] = first;
                to[1].as_chunks_mut().0[lane] = second;
                to[2].as_chunks_mut().0[lane] = third;
            };
            let fragment = &batch[lane.min(batch.len() - 1)];
            let (entry, sample) = (&block.entries[fragment.entry as usize], usize::from(fragment.sample) % LANES);
            let (part, triangle) = (&parts[entry.part as usize], entry.triangle as usize);
            for corner in 0..3 {
                let index = part.mesh.triangles[triangle][corner];
                let (v, p) = (&part.mesh.vertices[index as usize], part.position(index as usize, sample));
                let (n, [a, b]) = (v.normal, v.uvs);
                put(
                    &mut all.corners[corner],
                    [[p.x, p.y, p.z, v.ambient_occlusion], [n.x, n.y, n.z, v.grime], [a.x, a.y, b.x, b.y]],
                );
                all.texturing.colors[corner][lane] = v.color.0;
            }
            put(&mut all.camera_from_mesh, part.rows[sample]);
            let m = part.material(triangle);
            let x = (block.area.left + i32::from(fragment.column)) as f32 + fragment.offset[0];
            let y = (block.area.top + i32::from(fragment.row)) as f32 + fragment.offset[1];
            let (color, glow) = (m.base_color, m.emission);
            put(
                &mut all.material,
                [
                    [color.x, color.y, color.z, m.metallic],
                    [glow.x, glow.y, glow.z, m.roughness],
                    [m.clear_coat, part.sweep_rad, x, y],
                ],
            );
            (all.depth_m[lane], all.scale[lane]) = (fragment.depth_m, part.scale);
            all.texturing.maps[lane] = Maps::of(m, part.mipmaps(triangle));
        }
        all
    }
}

/// Three numbers as a vector, and a fourth.
#[inline(always)]
fn split<S: Simd>(s: S, entries: &[f32; 4 * LANES]) -> (V3<S>, F<S>) {
    let [x, y, z, rest] = transposed(s, entries);
    (V3::new(x, y, z), rest)
}

impl<S: Simd> Surface<S> {
    #[inline(always)]
    pub fn new(s: S, batch: &[Fragment], block: &RasterBlock, parts: &[MeshPart], view: &View) -> Self {
        let all = Gathered::new(batch, block, parts);
        let [first, second, third] = &all.corners;
        let ((a, open_a), (b, open_b), (c, open_c)) = (split(s, &first[0]), split(s, &second[0]), split(s, &third[0]));
        let ((na, dirt_a), (nb, dirt_b), (nc, dirt_c)) =
            (split(s, &first[1]), split(s, &second[1]), split(s, &third[1]));
        let [right, down, ahead] = &all.camera_from_mesh;
        let ((right, shift_x), (down, shift_y), (ahead, shift_z)) = (split(s, right), split(s, down), split(s, ahead));
        // What is left of the rows is a rotation.
        let (scale, per_m) = (load(s, &all.scale), 1.0 / load(s, &all.scale));
        let (right, down, ahead) = (right * per_m, down * per_m, ahead * per_m);
        let ((color, metallic), (emission, roughness)) = (split(s, &all.material[0]), split(s, &all.material[1]));
        let [coat, sweep_rad, x_px, y_px] = transposed(s, &all.material[2]);

        // Meeting the triangle with the pixel's ray (Möller and Trumbore, 1997) is right in perspective by itself.
        let per_px = 1.0 / view.focal_px;
        let (x, y) = ((x_px - view.width as f32 / 2.0) * per_px, (y_px - view.height as f32 / 2.0) * per_px);
        let (ray, depth_m) = (right * x + down * y + ahead, load(s, &all.depth_m));
        let near =
            (right * (x * depth_m - shift_x) + down * (y * depth_m - shift_y) + ahead * (depth_m - shift_z)) * per_m;
        let (ab, ac) = (b - a, c - a);
        let (face, lever) = (ab.cross(ac), (near - a).cross(ray));
        let facing = -face.dot(ray);
        let inverse = 1.0 / facing.abs().max(1e-20).copysign(facing);
        // The centroid of merged samples can lie a little outside the one triangle that stands for them.
        let (u, v) = ((lever.dot(ac) * inverse).max(-0.5).min(1.5), (-lever.dot(ab) * inverse).max(-0.5).min(1.5));
        let in_mesh = a + ab * u + ac * v;

        let smooth = na + (nb - na) * u + (nc - na) * v;
        let smooth = smooth.replaced(smooth.dot(smooth).simd_lt(1e-8), face).normalized();
        let smooth = smooth * splat(s, 1.0).copysign(smooth.dot(face) * facing);
        let normal = V3::new(right.dot(smooth), down.dot(smooth), ahead.dot(smooth));
        let in_mesh = in_mesh * scale;
        let seen = V3::new(right.dot(in_mesh) + shift_x, down.dot(in_mesh) + shift_y, ahead.dot(in_mesh) + shift_z);

        let pixel_m = depth_m * per_px;
        let pixel_area = (pixel_m * per_m) * (pixel_m * per_m);
        let bend = ((nb - na).dot(nb - na) / ab.dot(ab).max(1e-12)).max((nc - na).dot(nc - na) / ac.dot(ac).max(1e-12));
        let mut paint = Paint { color, metallic, roughness, emission };
        if !all.texturing.is_plain() {
            all.texturing.apply(&mut paint, [&first[2], &second[2], &third[2]], [u, v], pixel_area * inverse.abs());
        }
        let Paint { color, metallic, roughness, emission } = paint;
        let from_eye = V3::new(x, y, splat(s, 1.0)).transformed(&view.world_from_camera);
        let length = from_eye.length();
        Self {
            point: seen.transformed(&view.world_from_camera) + view.eye,
            normal: normal.transformed(&view.world_from_camera),
            to_eye: from_eye * (-1.0 / length),
            distance_m: depth_m * length,
            in_mesh,
            footprint_m: pixel_m + sweep_rad * (in_mesh.x * in_mesh.x + in_mesh.z * in_mesh.z).sqrt(),
            spread: (bend * pixel_area * 0.25).min(0.1),
            ambient_occlusion: (open_a + (open_b - open_a) * u + (open_c - open_a) * v).saturate(),
            grime: (dirt_a + (dirt_b - dirt_a) * u + (dirt_c - dirt_a) * v).saturate(),
            finish: Finish { color, metallic, roughness, coat },
            emission,
        }
    }
}

//! A short cut for flat matte ground under a uniform sky with no lamps, as in benchmarks and the papers' figures.
//!
//! The shader reduces to Lambert's law there, and most of it can be taken at a row's knots.

use std::f32::consts::{FRAC_1_PI, PI};

use super::knots;
use crate::math::Rgb;
use crate::math::simd::*;
use crate::render::common::tile::{Layer, SKY_DEPTH_M, TILE, Tile, store_three};
use crate::render::light::Lighting;
use crate::render::shading::ShadingContext;

/// Fills in the depth, and the radiance under the context's `index`-th light.
pub fn draw(context: ShadingContext, index: usize, sky: Rgb, tile: Tile, layer: &mut Layer) {
    let (ShadingContext { world, view, .. }, Lighting { daylight, bodies, .. }) = (context, context.lighting);
    let (light, planes) = (&context.lights[index], &mut layer.radiance[index]);
    let eye = view.eye;
    let reflectance = world.ground.color * FRAC_1_PI;
    let sunlit = daylight.sun_irradiance.component_mul(&reflectance) * daylight.towards_sun.z.max(0.0);
    let tilt = view.world_from_camera.row(2);
    let rise_per_px = ((tilt[0].abs() + tilt[1].abs()) / view.focal_px).max(1e-12);
    vectorized!(|s| for y in 0..tile.height {
        let (y_px, row) = (splat(s, (tile.top + y) as f32 + 0.5), y * TILE..(y + 1) * TILE);
        let rays = view.world_rays(knots::centers_px(s) + tile.left as f32, y_px);
        if rays.z.simd_ge(rise_per_px / 2.0).all_true() {
            planes.iter_mut().zip(&sky).for_each(|(plane, &sky)| plane[row.clone()].fill(sky));
            layer.depth_m[row].fill(SKY_DEPTH_M);
            continue;
        }
        let points = rays * (-eye.z / rays.z.min(-rise_per_px / 4.0)) + eye;
        let ambient = light.surroundings.dust.ambient(points, V3::splat(s, sky * PI));
        let direct = V3::scaled(sunlit, light.surroundings.direct.sun_on_ground(points));
        let (total, direct, ambient) =
            ((direct + ambient * reflectance).to_lanes(), direct.to_lanes(), ambient.to_lanes());
        for x in (0..tile.width).step_by(LANES) {
            let rays = view.world_rays(ramp(s) + ((tile.left + x) as f32 + 0.5), y_px);
            let (hit, depth_m) = (rays.z.simd_lt(0.0), (-eye.z / rays.z.min(-1e-12)).min(SKY_DEPTH_M));
            let mut ground = knots::spread_color(s, &total, x);
            if !world.bodies.is_empty() {
                let points = rays * depth_m + eye;
                ground = knots::spread_color(s, &direct, x) * bodies.sun_visibility(points, depth_m / view.focal_px)
                    + light.contact(points).on(knots::spread_color(s, &ambient, x)) * reflectance;
            }
            let radiance = ground.lerp(V3::splat(s, sky), (rays.z * (1.0 / rise_per_px) + 0.5).saturate());
            let (at, depth_m) = (y * TILE + x, hit.select(depth_m, splat(s, SKY_DEPTH_M)));
            store_three(radiance, planes, at);
            store(depth_m, &mut layer.depth_m[at..]);
        }
    });
}

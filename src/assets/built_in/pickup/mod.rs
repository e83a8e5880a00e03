//! A double-cab pickup, prepared for desert rallies.

mod cab;
mod fittings;
mod shell;

use super::assembly::{VehicleParts, axle, on_ground, wheel_meshes};
use super::kit::{MaterialKind, rod};
use super::wheels::{TireShape, spare};
use crate::math::{Rgb, parallel, vec3};
use crate::world::{Model, TreadPattern};

const AXLES_X: [f32; 2] = [1.7, -1.39];
const WHEEL_Y: f32 = 0.87;
const TIRE: TireShape = TireShape { radius_m: 0.43, width_m: 0.31, rim_radius_m: 0.225 };

pub fn pickup(paint: Option<Rgb>) -> Model {
    let paint = paint.unwrap_or(vec3(0.34, 0.012, 0.008));
    let wheel: Vec<_> =
        [TIRE.carcass(), TIRE.blocks()].into_iter().chain(TIRE.spoked_rim(MaterialKind::Alloy)).collect();
    let (shell, (rest, meshes)) = parallel::join(shell::shell, || {
        (cab::cab() + fittings::fittings(spare(&wheel)), wheel_meshes(&wheel, TIRE.radius_m, paint))
    });
    let wheels = AXLES_X.map(|x| axle(Some(&meshes), on_ground(x, WHEEL_Y, TIRE.radius_m, TIRE.width_m, x > 0.0)));
    VehicleParts {
        paint,
        body: shell + rest,
        aerials: rod([-0.62, -0.45, 1.85], [-0.78, -0.45, 2.45], 0.0035, MaterialKind::Trim),
        wheels: wheels.concat(),
        axles: AXLES_X.map(fittings::live_axle).into(),
        dustiness: 1.0,
        clearance_m: 0.33,
        tread: TreadPattern::Blocks,
        headlight: vec3(2.5, 0.67, 1.04),
        exhaust: vec3(-2.58, -0.55, 0.52),
    }
    .model()
}

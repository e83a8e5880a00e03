//! A smooth turn for a camera that passes over its target, or under it.
//!
//! A level camera's heading swings half a turn as its view passes the vertical, and the nearer it passes, the faster.
//! Time is cut into ticks. Each tick's swing, if it is fast and steep, is spread over the time that the view stays
//! steep, and the camera rolls about its view axis by the difference. So the target stays in the middle.

use std::f32::consts::{PI, TAU};

use crate::math::{Pose, UnitQuaternion, Vec3, atan2, smoothstep};

const TICK_S: f64 = 1.0 / 16.0;
/// The min and max time by which a turn starts early and ends late.
const REACH_S: (f32, f32) = (0.4, 1.5);
/// The rates of swing at which spreading begins, and is complete.
const FAST_RAD_S: (f32, f32) = (0.1, 0.4);
/// The same for how near the view comes to the vertical, as the sine of its pitch.
const STEEP: (f32, f32) = (0.87, 0.96);
/// The sines of the pitch between which the roll fades in. A flatter view has a horizon, which stays level.
const ROLLS: (f32, f32) = (0.5, 0.8);

/// The `level` pose of `time_s`, rolled so that it turns smoothly. `level_at` gives the level pose of other times.
pub fn eased(level: Pose, time_s: f64, level_at: impl Fn(f64) -> Pose) -> Pose {
    let rise = forward(&level).z;
    let fade = smoothstep(ROLLS.0, ROLLS.1, rise.abs());
    if fade == 0.0 {
        return level;
    }
    let (now, reach) = ((time_s / TICK_S).floor(), (f64::from(REACH_S.1) / TICK_S) as i32 + 1);
    let ticks = (-reach..=reach + 1).map(|tick| (tick, level_at((now + f64::from(tick)) * TICK_S)));
    let mut lead_rad = 0.0;
    for pair in Vec::from_iter(ticks).windows(2) {
        let [(tick, from), (_, to)] = [pair[0], pair[1]];
        let swing_rad = wrapped(heading_rad(&to) - heading_rad(&from));
        let steepness = (forward(&from) + forward(&to)).try_normalize(1e-6).map_or(1.0, |mean| mean.z.abs());
        let weight = smoothstep(FAST_RAD_S.0, FAST_RAD_S.1, swing_rad.abs() / TICK_S as f32)
            * smoothstep(STEEP.0, STEEP.1, steepness).max(smoothstep(PI / 4.0, PI / 2.0, swing_rad.abs()));
        let swung_rad = match tick {
            ..0 => swing_rad,
            0 => swing_rad / 2.0 + wrapped(heading_rad(&level) - heading_rad(&from) - swing_rad / 2.0),
            1.. => 0.0,
        };
        // About the time in which the view moves by a radian.
        let reach_s = (TICK_S as f32 / (forward(&to) - forward(&from)).norm()).clamp(REACH_S.0, REACH_S.1);
        let since_s = (time_s - (now + f64::from(tick) + 0.5) * TICK_S) as f32;
        lead_rad += weight * (swing_rad * smoothstep(-reach_s, reach_s, since_s) - swung_rad);
    }
    if lead_rad == 0.0 {
        return level;
    }
    level * UnitQuaternion::from_axis_angle(&Vec3::z_axis(), fade * lead_rad * rise.signum())
}

fn forward(world_from_camera: &Pose) -> Vec3 {
    world_from_camera.rotation * Vec3::z()
}

/// The direction of a level camera's right side, anticlockwise from +x. Unlike that of its view, it always has one.
fn heading_rad(world_from_camera: &Pose) -> f32 {
    let right = world_from_camera.rotation * Vec3::x();
    atan2(right.y, right.x)
}

/// The same angle, within half a turn of zero.
fn wrapped(angle_rad: f32) -> f32 {
    angle_rad - TAU * (angle_rad / TAU).round()
}

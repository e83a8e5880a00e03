//! Where a vehicle's wheels have lately struck water, for the rings and the spatter that are drawn there.

use super::Vehicle;
use crate::math::{GRAVITY_M_S2, lerp, smoothstep};
use crate::world::Splash;

const STEP_S: f64 = 1.0 / 64.0;
/// A wheel sets off rings each time that it has rolled this many radii.
const SPACING: f64 = 1.6;
/// Rings have died down by the first of these ages, and no spatter is drawn beyond the second.
const LIFETIME_S: (f32, f32) = (7.0, 30.0);
/// The speed at which a splash has the strength 1, and the greatest that throws its spray any further.
const USUAL_M_S: f32 = 10.0;
const MAX_M_S: f32 = 16.0;
/// Spray leaves at about these fractions of the speed: up, and out or forward. The air takes half of its range.
const THROW: (f32, f32) = (0.33, 0.2);

impl Vehicle {
    /// The oldest first.
    pub fn splashes(&self, time_s: f64, drying_s: f32) -> Vec<Splash> {
        let (build, mut splashes) = (&self.build, Vec::new());
        let lifetime_s = drying_s.clamp(LIFETIME_S.0, LIFETIME_S.1);
        let steps = [time_s - f64::from(lifetime_s), time_s].map(|time_s| (time_s / STEP_S).floor() as i64);
        for then_s in (steps[0]..=steps[1]).map(|step| step as f64 * STEP_S) {
            if !(0..build.model.wheels.len()).any(|wheel| build.wetting.at(&build.drive, wheel, then_s).1) {
                continue;
            }
            let (before, state, age_s) = (self.state(then_s - STEP_S), self.state(then_s), (time_s - then_s) as f32);
            for (was, wheel) in before.wheels.iter().zip(&state.wheels).filter(|(_, now)| now.marks && now.in_puddle) {
                let count = |rolled_m: f64| (rolled_m / (SPACING * f64::from(wheel.radius_m))).floor();
                if was.in_puddle && count(was.rolled_m) == count(wheel.rolled_m) {
                    continue;
                }
                let (velocity, center) = (wheel.velocity.xy().cap_magnitude(MAX_M_S), wheel.contact.xy());
                let side = (wheel.contact - state.world_from_body.translation.vector).dot(&wheel.across).signum();
                let flight_s = 2.0 * THROW.0 * velocity.norm() / GRAVITY_M_S2;
                let thrown = (velocity + wheel.across.xy() * (side * velocity.norm())) * (THROW.1 * flight_s);
                splashes.push(Splash {
                    center,
                    age_s,
                    strength: lerp(0.3, 1.0, velocity.norm() / USUAL_M_S) * smoothstep(LIFETIME_S.0, 0.0, age_s),
                    landing: center + thrown,
                    scatter_m: wheel.radius_m + 0.7 * thrown.norm(),
                    wetness: smoothstep(0.3 * flight_s, 1.2 * flight_s + 0.1, age_s)
                        * (1.0 - age_s / drying_s.min(LIFETIME_S.1)).max(0.0),
                });
            }
        }
        splashes
    }
}

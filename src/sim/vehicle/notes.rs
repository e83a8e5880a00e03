//! What `check` says of a drive that no vehicle could make.

use super::drive::Drive;
use crate::math::GRAVITY_M_S2;
use crate::scene::Scene;
use crate::sim::catalogue::Catalogue;

/// What racing tyres hold on dry asphalt, in g.
const MAX_CORNERING: f32 = 1.7;
const STEP_S: f64 = 0.1;
const MAX_STEPS: f64 = 100_000.0;
/// The force is a mean over this many steps, as a driver would cut a shorter kink.
const SMOOTHING: usize = 5;

/// For each vehicle, the worst bend of the shot if no tyre could take it.
pub fn driving_notes(scene: &Scene) -> Vec<String> {
    if scene.vehicles.iter().all(|vehicle| vehicle.path.points.len() < 3) {
        return Vec::new();
    }
    let [start_s, end_s] = scene.span_s();
    let steps = ((end_s - start_s) / STEP_S).ceil().min(MAX_STEPS) as usize;
    let time_s = |step: usize| start_s + (step as f64 - (SMOOTHING / 2) as f64) * STEP_S;
    let notes = scene.vehicles.iter().zip(Catalogue::of(scene).vehicles).filter_map(|(given, model)| {
        let drive = Drive::new(given, &model, None);
        let courses = Vec::from_iter((0..steps + SMOOTHING).map(|step| drive.at(time_s(step))));
        let forces = courses.windows(SMOOTHING).map(|near| {
            let sum: f32 = near.iter().map(|course| course.speed_m_s * course.speed_m_s * course.curvature_per_m).sum();
            sum.abs() / (SMOOTHING as f32 * GRAVITY_M_S2)
        });
        let (first, force) = forces.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let (step, course) = (first + SMOOTHING / 2, courses[first + SMOOTHING / 2]);
        let (at, km_h) = (course.position, 3.6 * course.speed_m_s.abs());
        (force > MAX_CORNERING).then(|| {
            format!(
                "{}: no tyre could take the bend at ({:.0}, {:.0}), {:.1} s in: it needs {force:.1} g at {km_h:.0} km/h. \
                 It is driven all the same; to look real, widen it or slow to {:.0} km/h",
                given.name,
                at.x + 0.0,
                at.y + 0.0,
                time_s(step),
                km_h / force.sqrt(),
            )
        })
    });
    notes.collect()
}

//! Where a vehicle's wheels go, and which of them steer.

use crate::math::{Bounds, Vec2, vec2};
use crate::world::Wheel;

/// Wheels that are drawn as part of the body: at `contacts`, or else in a car's proportions.
pub fn unseen(bounds: &Bounds, contacts: Option<&[Vec2]>) -> Vec<Wheel> {
    let size = bounds.size();
    let radius_m = (0.075 * size.x).min(0.35 * size.z).max(0.01);
    let width_m = (0.7 * radius_m).min(size.y / 3.0).max(0.01);
    let (x, y) = (0.3 * size.x, (size.y - width_m) / 2.0);
    let corners = [vec2(x, y), vec2(x, -y), vec2(-x, y), vec2(-x, -y)];
    let wheel =
        |at: &Vec2| Wheel { mesh: None, center: at.push(radius_m), radius_m, width_m, steers: false, marks: true };
    arranged(contacts.unwrap_or(&corners).iter().map(wheel).collect())
}

/// From front to back and left to right, with the front axle steering.
pub fn arranged(mut wheels: Vec<Wheel>) -> Vec<Wheel> {
    wheels.sort_by(|a, b| b.center.x.total_cmp(&a.center.x));
    for axle in wheels.chunk_by_mut(|a, b| a.center.x - b.center.x < a.radius_m / 2.0) {
        axle.sort_by(|a, b| b.center.y.total_cmp(&a.center.y));
    }
    let [front, back] = [wheels.first(), wheels.last()].map(|wheel| wheel.map_or(0.0, |wheel| wheel.center.x));
    for wheel in &mut wheels {
        wheel.steers = wheel.center.x > front - wheel.radius_m && wheel.center.x > back + wheel.radius_m;
    }
    wheels
}

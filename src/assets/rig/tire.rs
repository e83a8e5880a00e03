//! Whether some points make a tyre, and where its axle lies.

use std::f32::consts::PI;

use crate::math::{Bounds, UnitQuaternion, Vec2, Vec3, cos, sin, vec2, vec3};

/// The tangent of the furthest that a wheel is taken to be steered or leaning.
const MAX_SLANT: f32 = 1.2;
/// An axle is taken as slanted only if the tyre is this much narrower along it, as at 1 degree.
const NARROWER: f32 = 0.96;

/// A cylinder that stands on the ground, z = 0.
#[derive(Clone, Copy)]
pub struct Tire {
    pub center: Vec3,
    /// Turns its axle to y.
    pub straighten: UnitQuaternion<f32>,
    /// Its extent once it is straight.
    pub size: Vec3,
}

impl Tire {
    /// For points that are named as a wheel, which need only be about as long as they are high.
    pub fn named(points: &[Vec3]) -> Option<Self> {
        let bounds = Bounds::around(points.iter().copied());
        // A spare on the roof or the tailgate is round too.
        let tire = (bounds.min.z < 0.25 * bounds.size().z).then(|| Self::around(points, bounds))?;
        ((tire.size.x / tire.size.z - 1.0).abs() < 0.25).then_some(tire)
    }

    /// For any others, which must be round, narrower than a ball, and of a wheel's size on a vehicle `length` long.
    pub fn unnamed(points: impl FnOnce() -> Vec<Vec3>, bounds: Bounds, length: f32) -> Option<Self> {
        let diameter = bounds.size().z;
        let is_placed = bounds.min.z < 0.08 * diameter && (0.05..0.6).contains(&(diameter / length));
        let points = (is_placed && bounds.size().x < 1.3 * diameter).then(points)?;
        let tire = Self::around(&points, bounds);
        let reach = |step: u8| {
            let along = vec2(cos(f32::from(step) * PI / 8.0), sin(f32::from(step) * PI / 8.0));
            points.iter().map(|&point| tire.locate(point).xz().dot(&along)).fold(0.0, f32::max)
        };
        let (min, max) =
            (0..16).map(reach).fold((f32::MAX, 0.0_f32), |(min, max), reach| (min.min(reach), max.max(reach)));
        // An octagon's corners reach 8 % further than its sides.
        (max < 1.1 * min && tire.size.y < 0.9 * diameter).then_some(tire)
    }

    fn around(points: &[Vec3], bounds: Bounds) -> Self {
        let straighten = UnitQuaternion::rotation_between(&axle(points, bounds), &Vec3::y()).unwrap_or_default();
        let straight = Bounds::around(points.iter().map(|point| straighten * point));
        Self { center: straighten.inverse() * straight.center(), straighten, size: straight.size() }
    }

    pub fn radius(&self) -> f32 {
        self.size.z / 2.0
    }

    /// From its centre, with the axle along y.
    pub fn locate(&self, point: Vec3) -> Vec3 {
        self.straighten * (point - self.center)
    }

    /// Whether a point lies within it, or as near as a hub cap or a brake disc does.
    pub fn holds(&self, point: Vec3) -> bool {
        let at = self.locate(point);
        at.xz().norm() < 1.08 * self.radius() && at.y.abs() < self.size.y / 2.0 + 0.5 * self.radius()
    }

    /// Whether one of `all` lies opposite it, or it lies on the middle itself.
    ///
    /// The middle is that of the tyres: an open door or an awning puts the model's own to one side.
    pub fn is_paired(&self, all: &[Self]) -> bool {
        let middle = Bounds::around(all.iter().map(|tire| tire.center)).center().y;
        let (own, across) = (self.center, 2.0 * middle - self.center.y);
        let apart =
            |other: &Self| vec3(own.x - other.center.x, across - other.center.y, self.radius() - other.radius());
        all.iter().any(|other| apart(other).amax() < 0.4 * self.radius())
    }
}

/// The direction in which the outer part of a tyre is narrowest. Artists pose wheels steered and cambered.
fn axle(points: &[Vec3], bounds: Bounds) -> Vec3 {
    let is_outer = |offset: &Vec3| offset.norm() > 0.35 * bounds.size().z;
    let outer: Vec<Vec3> = points.iter().map(|point| point - bounds.center()).filter(is_outer).collect();
    let direction = |slant: Vec2| vec3(slant.x, 1.0, slant.y).normalize();
    let width = |slant: Vec2| {
        let along = direction(slant);
        let extremes = |(min, max): (f32, f32), at: f32| (min.min(at), max.max(at));
        let (min, max) = outer.iter().map(|point| point.dot(&along)).fold((f32::MAX, f32::MIN), extremes);
        max - min
    };
    // A pattern search: the width rises steadily from the axle until the tyre is seen nearly edge on.
    let (mut best, mut step) = ((Vec2::zeros(), width(Vec2::zeros())), 0.1);
    while step > 1e-4 {
        let around = (0..9).map(|i| best.0 + vec2((i % 3 - 1) as f32, (i / 3 - 1) as f32) * step);
        let tried = around.filter(|slant| slant.norm() < MAX_SLANT).map(|slant| (slant, width(slant)));
        match tried.filter(|tried| tried.1 < best.1).min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some(better) => best = better,
            None => step /= 2.0,
        }
    }
    if best.1 < NARROWER * width(Vec2::zeros()) { direction(best.0) } else { Vec3::y() }
}

//! Outlines projected onto a shape and cut into it: windows, seams, lamps and livery.
//!
//! The faces themselves are split, so an edge is sharp from any distance and never fights with what is under it.

use super::outline::winding;
use super::shape::{Corner, Face, Solid};
use super::{MaterialKind, OutlinePoint, rectangle};
use crate::math::{Bounds, Vec2, Vec3, left_of, vec2, vec3};

/// Where an outline is drawn from. It touches only what is on that side of the given coordinate.
#[derive(Clone, Copy)]
pub enum DrawingView {
    /// Outlines in x and z.
    Left(f32),
    Right(f32),
    /// Outlines in y and z.
    Front(f32),
    Back(f32),
    /// Outlines in x and y.
    Top(f32),
}

/// Keeps the points `p` with `normal . p <= offset`.
#[derive(Clone, Copy)]
struct HalfSpace {
    normal: Vec3,
    offset: f32,
}

impl HalfSpace {
    fn beyond(&self, corner: &Corner) -> f32 {
        self.normal.dot(&corner.position) - self.offset
    }
}

impl DrawingView {
    /// 1 if the outline's first coordinate grows to the viewer's right, and otherwise -1.
    pub fn reading(self) -> f32 {
        if matches!(self, Self::Left(_) | Self::Back(_)) { -1.0 } else { 1.0 }
    }

    fn lift(self, point: Vec2) -> Vec3 {
        match self {
            Self::Left(_) | Self::Right(_) => vec3(point.x, 0.0, point.y),
            Self::Front(_) | Self::Back(_) => vec3(0.0, point.x, point.y),
            Self::Top(_) => point.push(0.0),
        }
    }

    /// Its normal points away from the viewer.
    fn far_plane(self) -> HalfSpace {
        let (normal, at) = match self {
            Self::Left(y) => (-Vec3::y(), y),
            Self::Right(y) => (Vec3::y(), y),
            Self::Front(x) => (-Vec3::x(), x),
            Self::Back(x) => (Vec3::x(), x),
            Self::Top(z) => (-Vec3::z(), z),
        };
        HalfSpace { normal, offset: at * normal.sum() }
    }

    fn planes_round(self, points: &[OutlinePoint], margin_m: f32) -> Vec<HalfSpace> {
        let bounds = Bounds::around(points.iter().map(|&[x, y]| vec3(x, y, 0.0))).grown(margin_m);
        self.planes(&rectangle(bounds.min.xy().into(), bounds.max.xy().into()))
    }

    fn planes(self, outline: &[OutlinePoint]) -> Vec<HalfSpace> {
        let point = |index: usize| Vec2::from(outline[index % outline.len()]);
        let turning = winding(outline);
        let side = |i: usize| {
            let along = (point(i + 1) - point(i)).try_normalize(1e-6)?;
            let normal = self.lift(vec2(along.y, -along.x) * turning);
            Some(HalfSpace { normal, offset: normal.dot(&self.lift(point(i))) })
        };
        (0..outline.len()).filter_map(side).chain([self.far_plane()]).collect()
    }
}

impl Solid {
    /// Takes out what lies within a convex outline, and returns it as polygons.
    fn take(&mut self, planes: &[HalfSpace]) -> Vec<(Vec<Corner>, MaterialKind)> {
        let (mut taken, mut scraps) = (Vec::new(), Solid::default());
        let mut index = 0;
        while let Some(face) = self.faces.get(index) {
            index += 1;
            if !may_reach(face, planes) {
                continue;
            }
            let (mut inside, kept) = (face.corners.to_vec(), scraps.faces.len());
            for plane in planes {
                if inside.iter().any(|corner| plane.beyond(corner) > 0.0) {
                    let outside = HalfSpace { normal: -plane.normal, offset: -plane.offset };
                    scraps.polygon(&clip(&inside, &outside), face.material);
                    inside = clip(&inside, plane);
                }
            }
            if inside.len() < 3 {
                scraps.faces.truncate(kept);
            } else {
                index -= 1;
                taken.push((inside, self.faces.swap_remove(index).material));
            }
        }
        *self += scraps;
        taken
    }

    /// Removes what lies within a convex outline.
    pub fn cut(&mut self, view: DrawingView, outline: &[OutlinePoint]) {
        self.take(&view.planes(outline));
    }

    /// Gives what lies within a convex outline another material.
    pub fn paint(&mut self, view: DrawingView, outline: &[OutlinePoint], material: MaterialKind) {
        self.take(&view.planes(outline)).iter().for_each(|(polygon, _)| self.polygon(polygon, material));
    }

    /// As [`Self::paint`], but pressed in by `depth_m`, or raised if that is negative, with walls.
    pub fn press(&mut self, view: DrawingView, outline: &[OutlinePoint], depth_m: f32, material: MaterialKind) {
        let (planes, push) = (view.planes(outline), view.far_plane().normal * depth_m);
        for (polygon, _) in self.take(&planes) {
            let floor: Vec<_> =
                polygon.iter().map(|corner| Corner { position: corner.position + push, ..*corner }).collect();
            self.polygon(&floor, material);
            for (i, j) in (0..polygon.len()).map(|i| (i, (i + 1) % polygon.len())) {
                let holds = |plane: &&HalfSpace| [i, j].iter().all(|&end| plane.beyond(&polygon[end]).abs() < 1e-5);
                if let Some(plane) = planes.iter().find(holds) {
                    let normal = plane.normal * -depth_m.signum();
                    self.polygon(
                        &[polygon[i], polygon[j], floor[j], floor[i]].map(|corner| Corner { normal, ..corner }),
                        material,
                    );
                }
            }
        }
    }

    /// Lays a line through `points` on the surface.
    pub fn line(&mut self, view: DrawingView, points: &[OutlinePoint], width_m: f32, material: MaterialKind) {
        *self += self.stroke(view, points, width_m, material);
    }

    /// A line with mitred corners that floats just above the surface. Cutting it in would make five times the faces.
    pub fn stroke(&self, view: DrawingView, points: &[OutlinePoint], width_m: f32, material: MaterialKind) -> Self {
        const LIFT_M: f32 = 0.001;
        let point = |index: usize| Vec2::from(points[index.min(points.len() - 1)]);
        let edges = |index: usize| {
            let heading = |from: usize, to: usize| (point(to) - point(from)).try_normalize(1e-6);
            let (before, after) = (heading(index.saturating_sub(1), index), heading(index, index + 1));
            let along = (before.unwrap_or_default() + after.unwrap_or_default()).normalize();
            let side = left_of(along) * (width_m / 2.0 / along.dot(&before.unwrap_or(along)).max(0.4));
            [point(index) - side, point(index) + side].map(OutlinePoint::from)
        };
        let (under, mut stroke) = (self.under(view, points, 2.0 * width_m), Self::default());
        for index in 1..points.len() {
            let ([a, d], [b, c]) = (edges(index - 1), edges(index));
            let planes = view.planes(&[a, b, c, d]);
            for face in under.faces.iter().filter(|face| may_reach(face, &planes)) {
                let mut inside = planes.iter().fold(face.corners.to_vec(), |inside, plane| clip(&inside, plane));
                inside.iter_mut().for_each(|corner| corner.position += corner.normal * LIFT_M);
                stroke.polygon(&inside, material);
            }
        }
        stroke
    }

    /// A copy of the faces near `points`.
    pub fn under(&self, view: DrawingView, points: &[OutlinePoint], margin_m: f32) -> Self {
        let planes = view.planes_round(points, margin_m);
        self.faces.iter().filter(|face| may_reach(face, &planes)).copied().collect()
    }

    /// Changes the material `from` into `to` wherever `field`, which must be smooth over a hand's breadth, is negative.
    pub fn stained(self, from: MaterialKind, to: MaterialKind, field: impl Fn(Vec3) -> f32) -> Self {
        let mut stained = Self::default();
        for face in self.faces {
            if face.material != from {
                stained.faces.push(face);
                continue;
            }
            face.split(&|area, length| area > 0.03 || (length > 0.35 && area > 0.002), &mut |face| {
                let values = face.corners.map(|corner| field(corner.position));
                for (sign, material) in [(1.0, to), (-1.0, from)] {
                    stained.polygon(&clip_where(&face.corners, |corner| sign * values[corner]), material);
                }
            });
        }
        stained
    }

    /// Lets `work` see only the faces near `points`, so that many small cuts need not each search the whole shape.
    pub fn near(&mut self, view: DrawingView, points: &[OutlinePoint], margin_m: f32, work: impl FnOnce(&mut Solid)) {
        let planes = view.planes_round(points, margin_m);
        let mut near: Solid = self.faces.extract_if(.., |face| may_reach(face, &planes)).collect();
        work(&mut near);
        *self += near;
    }
}

fn may_reach(face: &Face, planes: &[HalfSpace]) -> bool {
    planes.iter().all(|plane| face.corners.iter().any(|corner| plane.beyond(corner) < 0.0))
}

fn clip(polygon: &[Corner], plane: &HalfSpace) -> Vec<Corner> {
    clip_where(polygon, |corner| plane.beyond(&polygon[corner]))
}

/// The part of a convex polygon where a value given at its corners is not positive (Sutherland and Hodgman, 1974).
fn clip_where(polygon: &[Corner], value: impl Fn(usize) -> f32) -> Vec<Corner> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (index, from) in polygon.iter().enumerate() {
        let next = (index + 1) % polygon.len();
        let (to, here, there) = (&polygon[next], value(index), value(next));
        if here <= 0.0 {
            kept.push(*from);
        }
        if here * there < 0.0 {
            kept.push(from.lerp(*to, here / (here - there)));
        }
    }
    kept
}

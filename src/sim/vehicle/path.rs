//! A smooth curve through the points of a route, measured by its length.
//!
//! It is a cubic spline with centripetal spacing (Lee 1989). Curvature is continuous, so the steering never jumps.
//! An open path runs straight on beyond both ends, and one that ends where it began is driven lap after lap.

use std::f64::consts::{PI, TAU};

use crate::math::Vec2;

type PathPoint = nalgebra::Vector2<f64>;

/// Points closer than this are one point.
const SAME_POINT_M: f64 = 1e-3;

pub struct Path {
    /// The path's stations: at least one.
    stations: Vec<PathStation>,
    closed: bool,
    /// How far along each of the given points lies.
    point_distances_m: Vec<f64>,
}

/// A sample of the spline. Stations lie close enough for a cubic in distance to join them.
#[derive(Clone, Copy)]
struct PathStation {
    distance_m: f64,
    position: PathPoint,
    tangent: PathPoint,
    /// The tangent's angle, anticlockwise from +x, and never wrapped.
    angle_rad: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct PathFrame {
    pub position: Vec2,
    /// A unit vector.
    pub tangent: Vec2,
    /// Curvature is positive in a left turn.
    pub curvature_per_m: f32,
}

/// Where a distance falls among the stations.
struct PathPlace {
    laps: f64,
    station: usize,
    /// The fraction of the way to the next station.
    fraction: f64,
    /// Past an end of an open path: negative before its start.
    beyond_m: f64,
}

impl Path {
    /// A path of one point runs along +x.
    pub fn through(points: &[Vec2]) -> Self {
        let mut knots: Vec<PathPoint> = Vec::new();
        let mut knot_of_point = Vec::new();
        for point in points.iter().map(|point| point.cast()) {
            if knots.last().is_none_or(|last| (point - last).norm() > SAME_POINT_M) {
                knots.push(point);
            }
            knot_of_point.push(knots.len() - 1);
        }
        let start = knots.first().copied().unwrap_or_default();
        let closed = knots.len() > 3 && (knots[knots.len() - 1] - start).norm() <= SAME_POINT_M;
        let spans: Vec<f64> = knots.windows(2).map(|pair| (pair[1] - pair[0]).norm().sqrt()).collect();
        let slopes = if closed { periodic_slopes(&knots) } else { natural_slopes(&knots) };

        let tangent = slopes.first().and_then(|slope| slope.try_normalize(1e-9)).unwrap_or(PathPoint::x());
        let angle_rad = libm::atan2(tangent.y, tangent.x);
        let mut stations = vec![PathStation { distance_m: 0.0, position: start, tangent, angle_rad }];
        let mut knot_distances_m = vec![0.0];
        for (i, span) in spans.iter().enumerate() {
            let cubic = Cubic::hermite(knots[i], slopes[i] * *span, knots[i + 1], slopes[i + 1] * *span);
            cubic.add_stations(((span * span * 8.0) as usize).clamp(4, 48), &mut stations);
            knot_distances_m.push(stations[stations.len() - 1].distance_m);
        }
        Self { stations, closed, point_distances_m: knot_of_point.iter().map(|&i| knot_distances_m[i]).collect() }
    }

    pub fn length_m(&self) -> f64 {
        self.stations[self.stations.len() - 1].distance_m
    }

    pub fn is_closed(&self) -> bool {
        self.closed
    }

    pub fn point_distances_m(&self) -> &[f64] {
        &self.point_distances_m
    }

    /// The direction and the curvature are taken over `reach_m` either way, which hides the rounding in a dense log.
    pub fn at(&self, distance_m: f64, reach_m: f64) -> PathFrame {
        let [behind, here, ahead] = [-reach_m, 0.0, reach_m].map(|step| self.point(distance_m + step));
        let (first, second, chord) = (here - behind, ahead - here, ahead - behind);
        let tangent = chord.try_normalize(1e-9).or(first.try_normalize(1e-9)).unwrap_or(self.stations[0].tangent);
        // Of the circle through the three points.
        let curvature = 2.0 * first.perp(&second) / (first.norm() * second.norm() * chord.norm()).max(1e-12);
        PathFrame { position: here.cast(), tangent: tangent.cast(), curvature_per_m: curvature as f32 }
    }

    pub fn position(&self, distance_m: f64) -> Vec2 {
        self.point(distance_m).cast()
    }

    fn point(&self, distance_m: f64) -> PathPoint {
        let place = self.locate(distance_m);
        let from = &self.stations[place.station];
        match self.stations.get(place.station + 1) {
            Some(to) if place.beyond_m == 0.0 => {
                let length = to.distance_m - from.distance_m;
                Cubic::hermite(from.position, from.tangent * length, to.position, to.tangent * length)
                    .at(place.fraction)
            }
            _ => from.position + from.tangent * place.beyond_m,
        }
    }

    /// Measures the way of a wheel that is carried `offset` ahead and to the left of the point on the path.
    pub fn odometer(&self, offset: Vec2) -> Odometer {
        let mut rolled_m = vec![0.0];
        for (i, pair) in self.stations.windows(2).enumerate() {
            let turn = pair[1].angle_rad - pair[0].angle_rad;
            let ahead = pair[1].distance_m - pair[0].distance_m - f64::from(offset.y) * turn;
            rolled_m.push(rolled_m[i] + libm::hypot(ahead, f64::from(offset.x) * turn).copysign(ahead));
        }
        Odometer { rolled_m }
    }

    fn locate(&self, distance_m: f64) -> PathPlace {
        let laps = if self.closed { (distance_m / self.length_m()).floor() } else { 0.0 };
        let in_lap_m = distance_m - laps * self.length_m();
        let within_m = in_lap_m.clamp(0.0, self.length_m());
        let station = self.stations.partition_point(|station| station.distance_m <= within_m).max(1) - 1;
        let from_m = self.stations[station].distance_m;
        let fraction = self.stations.get(station + 1).map_or(0.0, |to| (within_m - from_m) / (to.distance_m - from_m));
        PathPlace { laps, station, fraction, beyond_m: in_lap_m - within_m }
    }
}

/// How far one wheel has rolled at each station of a path.
pub struct Odometer {
    rolled_m: Vec<f64>,
}

impl Odometer {
    pub fn at(&self, path: &Path, distance_m: f64) -> f64 {
        let place = path.locate(distance_m);
        let from = self.rolled_m[place.station];
        let to = self.rolled_m.get(place.station + 1).unwrap_or(&from);
        place.laps * self.rolled_m[self.rolled_m.len() - 1] + from + (to - from) * place.fraction + place.beyond_m
    }
}

/// The slope at each knot of the spline that has no curvature at its ends, by the Thomas algorithm.
fn natural_slopes(knots: &[PathPoint]) -> Vec<PathPoint> {
    if knots.len() < 2 {
        return Vec::new();
    }
    // What the span that starts at knot `i` adds to the rows of both its ends.
    let span = |i: Option<usize>| match i.and_then(|i| knots.get(i..i + 2)) {
        Some(pair) => (1.0 / (pair[1] - pair[0]).norm().sqrt(), (pair[1] - pair[0]).normalize() * 3.0),
        None => (0.0, PathPoint::zeros()),
    };
    let mut rows: Vec<(f64, PathPoint)> = Vec::with_capacity(knots.len());
    for i in 0..knots.len() {
        let ((below, before), (above, after)) = (span(i.checked_sub(1)), span(Some(i)));
        let (upper, value) = rows.last().copied().unwrap_or_default();
        let pivot = 2.0 * (below + above) - below * upper;
        rows.push((above / pivot, (before + after - value * below) / pivot));
    }
    for i in (0..knots.len() - 1).rev() {
        rows[i].1 = rows[i].1 - rows[i + 1].1 * rows[i].0;
    }
    rows.into_iter().map(|(_, slope)| slope).collect()
}

/// The same for a loop. An end's influence at least halves with each knot, so a long overlap stands in for the join.
fn periodic_slopes(knots: &[PathPoint]) -> Vec<PathPoint> {
    const OVERLAP: usize = 32;
    let count = knots.len() - 1;
    let wrapped: Vec<PathPoint> =
        (0..=count + 2 * OVERLAP).map(|i| knots[(i + OVERLAP * (count - 1)) % count]).collect();
    natural_slopes(&wrapped)[OVERLAP..=OVERLAP + count].to_vec()
}

/// Coefficients from the constant term up, for a parameter from 0 to 1.
struct Cubic([PathPoint; 4]);

impl Cubic {
    fn hermite(from: PathPoint, from_slope: PathPoint, to: PathPoint, to_slope: PathPoint) -> Self {
        let chord = to - from;
        Self([from, from_slope, chord * 3.0 - from_slope * 2.0 - to_slope, from_slope + to_slope - chord * 2.0])
    }

    fn at(&self, u: f64) -> PathPoint {
        self.0[0] + (self.0[1] + (self.0[2] + self.0[3] * u) * u) * u
    }

    fn slope(&self, u: f64) -> PathPoint {
        self.0[1] + (self.0[2] * 2.0 + self.0[3] * (3.0 * u)) * u
    }

    /// Adds `count` stations after the one at its start.
    fn add_stations(&self, count: usize, stations: &mut Vec<PathStation>) {
        let step = 1.0 / count as f64;
        for u in (1..=count).map(|i| i as f64 * step) {
            let last = stations[stations.len() - 1];
            let slope = self.slope(u);
            let simpson = self.slope(u - step).norm() + 4.0 * self.slope(u - step / 2.0).norm() + slope.norm();
            // The slope vanishes where a route doubles straight back.
            let tangent = slope.try_normalize(1e-9).unwrap_or(last.tangent);
            let turn = (libm::atan2(tangent.y, tangent.x) - last.angle_rad + PI).rem_euclid(TAU) - PI;
            stations.push(PathStation {
                distance_m: last.distance_m + simpson * step / 6.0,
                position: self.at(u),
                tangent,
                angle_rad: last.angle_rad + turn,
            });
        }
    }
}

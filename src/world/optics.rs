//! What a real lens adds to a pinhole: defocus and distortion.

use crate::math::{Vec2, vec2};

/// The width of full-frame film.
const SENSOR_WIDTH_MM: f32 = 36.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Optics {
    pub sensor_width_mm: f32,
    /// A pinhole has none.
    pub aperture: Option<Aperture>,
    pub distortion: Option<Distortion>,
}

impl Default for Optics {
    fn default() -> Self {
        Self { sensor_width_mm: SENSOR_WIDTH_MM, aperture: None, distortion: None }
    }
}

/// A thin lens.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aperture {
    pub f_stop: f32,
    pub focal_length_m: f32,
    /// Along the view axis, and beyond the focal length.
    pub focus_m: f32,
}

impl Aperture {
    /// The blur circle of a point at depth z has the radius `this * (1 / focus - 1 / z)`, negative before the focus.
    ///
    /// On the sensor its diameter is `A f |z - S| / (z (S - f))`, for an opening `A = f / N` and a focus `S`.
    pub fn blur_px_m(&self, focal_px: f32) -> f32 {
        0.5 * focal_px * (self.focal_length_m / self.f_stop) * self.focus_m / (self.focus_m - self.focal_length_m)
    }
}

/// Brown and Conrady's distortion, as OpenCV has it. Points are `(x / z, y / z)` in the camera's frame.
///
/// A strong barrel's polynomial turns back, and never reaches the picture's corners. So from where its slope falls to
/// [`Self::MIN_SLOPE`] it goes on in a straight line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distortion {
    /// k1, k2, p1, p2 and k3.
    pub coefficients: [f32; 5],
    straight_from: f32,
}

impl Distortion {
    pub const MIN_SLOPE: f32 = 0.15;
    /// Beyond the corner of any picture.
    const MAX_RADIUS: f32 = 64.0;

    /// `None` if it moves nothing.
    pub fn new(coefficients: [f32; 5]) -> Option<Self> {
        let [k1, k2, _, _, k3] = coefficients;
        let slope = |r2: f32| 1.0 + r2 * (3.0 * k1 + r2 * (5.0 * k2 + r2 * 7.0 * k3));
        let radii = std::iter::successors(Some(0.01), |radius| Some(radius * 1.004));
        let straight_from =
            radii.take_while(|&radius| radius < Self::MAX_RADIUS && slope(radius * radius) > Self::MIN_SLOPE).last()?;
        (coefficients != [0.0; 5]).then_some(Self { coefficients, straight_from })
    }

    fn distorted_radius(&self, radius: f32) -> f32 {
        let ([k1, k2, _, _, k3], r) = (self.coefficients, radius.min(self.straight_from));
        r * (1.0 + r * r * (k1 + r * r * (k2 + r * r * k3))) + (radius - r) * Self::MIN_SLOPE
    }

    /// The distorted radius up to which it is OpenCV's exactly.
    pub fn exact_radius(&self) -> f32 {
        self.distorted_radius(self.straight_from)
    }

    /// The inverse of the radial part, by bisection.
    pub fn undistorted_radius(&self, distorted: f32) -> f32 {
        let (low, high) = (0..32).fold((0.0, distorted / Self::MIN_SLOPE), |(low, high), _| {
            let middle = 0.5 * (low + high);
            if self.distorted_radius(middle) < distorted { (middle, high) } else { (low, middle) }
        });
        0.5 * (low + high)
    }

    fn tangential(&self, point: Vec2) -> Vec2 {
        let ([_, _, p1, p2, _], [x, y], r2) = (self.coefficients, point.into(), point.norm_squared());
        vec2(2.0 * p1 * x * y + p2 * (r2 + 2.0 * x * x), p1 * (r2 + 2.0 * y * y) + 2.0 * p2 * x * y)
    }

    /// Where the lens puts what a pinhole would put at `point`.
    pub fn distorted(&self, point: Vec2) -> Vec2 {
        let radius = point.norm().max(1e-9);
        point * (self.distorted_radius(radius) / radius) + self.tangential(point)
    }

    /// How often the radial part is undone to undo both, each time less the last guess's tangential part.
    pub fn rounds(&self) -> usize {
        if self.coefficients[2..4] == [0.0; 2] { 1 } else { 8 }
    }

    pub fn undistorted(&self, distorted: Vec2) -> Vec2 {
        (0..self.rounds()).fold(Vec2::zeros(), |guess, _| {
            let radial = distorted - self.tangential(guess).map(|part| part.clamp(-1.0, 1.0));
            let radius = radial.norm().max(1e-9);
            radial * (self.undistorted_radius(radius) / radius)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distortion_can_be_undone_even_beyond_where_its_polynomial_turns_back() {
        for coefficients in [[-0.3, 0.0, 0.0, 0.0, 0.0], [0.2, -0.05, 0.004, -0.006, 0.01]] {
            let distortion = Distortion::new(coefficients).unwrap();
            for point in [vec2(0.0, 0.0), vec2(0.3, -0.2), vec2(-0.65, 0.37), vec2(1.0, 0.6)] {
                assert!((distortion.distorted(distortion.undistorted(point)) - point).norm() < 1e-5, "{point}");
            }
        }
        assert_eq!(Distortion::new([0.0; 5]), None);
    }
}

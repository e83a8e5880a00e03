//! The transverse Mercator projection of the WGS 84 ellipsoid, and the spherical Mercator of web maps.

use super::{EQUATORIAL_RADIUS_M, MapPoint, wrapped_deg};

const FLATTENING: f64 = 1.0 / 298.257_223_563;
/// The third flattening, and its powers.
const N: f64 = FLATTENING / (2.0 - FLATTENING);
const N2: f64 = N * N;
const N3: f64 = N2 * N;
/// A meridian's length over 2π.
const RECTIFYING_RADIUS_M: f64 = EQUATORIAL_RADIUS_M / (1.0 + N) * (1.0 + N2 / 4.0 + N2 * N2 / 64.0);

// Krüger's series (1912) to the third order in n, which is good to a millimetre within 3000 km of the meridian.
const ALPHA: [f64; 3] =
    [N / 2.0 - 2.0 * N2 / 3.0 + 5.0 * N3 / 16.0, 13.0 * N2 / 48.0 - 3.0 * N3 / 5.0, 61.0 * N3 / 240.0];
const BETA: [f64; 3] = [N / 2.0 - 2.0 * N2 / 3.0 + 37.0 * N3 / 96.0, N2 / 48.0 + N3 / 15.0, 17.0 * N3 / 480.0];
/// From the conformal latitude to the geodetic one.
const DELTA: [f64; 3] = [2.0 * N - 2.0 * N2 / 3.0 - 2.0 * N3, 7.0 * N2 / 3.0 - 8.0 * N3 / 5.0, 56.0 * N3 / 15.0];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TransverseMercator {
    meridian_deg: f64,
    scale: f64,
    /// Where the central meridian crosses the equator.
    equator: MapPoint,
}

impl TransverseMercator {
    /// The projection that puts `origin_lon_lat` at `false_origin`, with this `scale` along its meridian.
    pub fn new(origin_lon_lat: MapPoint, scale: f64, false_origin: MapPoint) -> Self {
        let unshifted = Self { meridian_deg: origin_lon_lat.x, scale, equator: MapPoint::zeros() };
        Self { equator: false_origin - unshifted.forward(origin_lon_lat), ..unshifted }
    }

    pub fn utm(zone: u16, is_south: bool) -> Self {
        let equator = MapPoint::new(500_000.0, if is_south { 10_000_000.0 } else { 0.0 });
        Self { meridian_deg: 6.0 * f64::from(zone) - 183.0, scale: 0.9996, equator }
    }

    pub fn forward(&self, lon_lat: MapPoint) -> MapPoint {
        let (longitude, sine) = ((lon_lat.x - self.meridian_deg).to_radians(), libm::sin(lon_lat.y.to_radians()));
        let eccentricity = (FLATTENING * (2.0 - FLATTENING)).sqrt();
        // The tangent of the conformal latitude.
        let tangent = libm::sinh(libm::atanh(sine) - eccentricity * libm::atanh(eccentricity * sine));
        let on_sphere = MapPoint::new(
            libm::atanh(libm::sin(longitude) / libm::hypot(1.0, tangent)),
            libm::atan2(tangent, libm::cos(longitude)),
        );
        self.equator + (on_sphere + series(ALPHA, on_sphere)) * (self.scale * RECTIFYING_RADIUS_M)
    }

    pub fn inverse(&self, point: MapPoint) -> MapPoint {
        let scaled = (point - self.equator) / (self.scale * RECTIFYING_RADIUS_M);
        let on_sphere = scaled - series(BETA, scaled);
        let conformal = libm::asin(libm::sin(on_sphere.y) / libm::cosh(on_sphere.x));
        let latitude = conformal + series(DELTA, MapPoint::new(0.0, conformal)).y;
        let longitude = libm::atan2(libm::sinh(on_sphere.x), libm::cos(on_sphere.y));
        MapPoint::new(wrapped_deg(self.meridian_deg + longitude.to_degrees()), latitude.to_degrees())
    }
}

/// The sum of c_j sin(2 j z), for the complex z = y + i x.
fn series(coefficients: [f64; 3], z: MapPoint) -> MapPoint {
    let term = |(coefficient, multiple): (f64, f64)| {
        let (x, y) = (multiple * z.x, multiple * z.y);
        MapPoint::new(libm::cos(y) * libm::sinh(x), libm::sin(y) * libm::cosh(x)) * coefficient
    };
    coefficients.into_iter().zip([2.0, 4.0, 6.0]).map(term).sum()
}

pub fn web_forward(lon_lat: MapPoint) -> MapPoint {
    MapPoint::new(lon_lat.x.to_radians(), libm::atanh(libm::sin(lon_lat.y.to_radians()))) * EQUATORIAL_RADIUS_M
}

pub fn web_inverse(point: MapPoint) -> MapPoint {
    let angles = point / EQUATORIAL_RADIUS_M;
    MapPoint::new(angles.x.to_degrees(), libm::atan(libm::sinh(angles.y)).to_degrees())
}

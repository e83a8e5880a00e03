//! The primaries that linear colours are given in, and the sRGB curve. The renderer's primaries are those of Rec. 709.

use nalgebra::{Matrix3, Vector3};

use crate::math::pow;

/// CIE x and y of red, green, blue and white.
pub type Chromaticities = [[f32; 2]; 4];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColorSpace {
    Rec709,
    AcesCg,
}

pub fn linear_from_srgb(value: f32) -> f32 {
    if value <= 0.04045 { value / 12.92 } else { pow((value + 0.055) / 1.055, 2.4) }
}

pub fn srgb_from_linear(value: f32) -> f32 {
    if value <= 0.003_130_8 { 12.92 * value } else { 1.055 * pow(value, 1.0 / 2.4) - 0.055 }
}

impl ColorSpace {
    pub fn chromaticities(self) -> Chromaticities {
        match self {
            Self::Rec709 => [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06], [0.3127, 0.329]],
            Self::AcesCg => [[0.713, 0.293], [0.165, 0.83], [0.128, 0.044], [0.32168, 0.33767]],
        }
    }
}

/// Converts colours, and keeps white white by the Bradford transform. `None` if either's primaries span no space.
pub fn color_conversion(from: Chromaticities, to: Chromaticities) -> Option<Matrix3<f32>> {
    let cones = Matrix3::new(0.8951, 0.2664, -0.1614, -0.7502, 1.7135, 0.0367, 0.0389, -0.0685, 1.0296);
    // From a space's colours to the cones' responses, as fractions of those to its white.
    let adapted = |space: Chromaticities| {
        let [red, green, blue, white] = space.map(|[x, y]| Vector3::new(x, y, 1.0 - x - y).cast::<f64>());
        let primaries = Matrix3::from_columns(&[red, green, blue]);
        let xyz = primaries * Matrix3::from_diagonal(&(primaries.try_inverse()? * white));
        Some(Matrix3::from_diagonal(&(cones * white).map(f64::recip)) * cones * xyz)
    };
    let matrix = (adapted(to)?.try_inverse()? * adapted(from)?).cast::<f32>();
    matrix.iter().all(|entry| entry.abs() < 100.0).then_some(matrix)
}

/// Multiplies each pixel of the first three planes by `matrix`.
pub fn convert_colors(planes: &mut [Vec<f32>], matrix: &Matrix3<f32>) {
    let [red, green, blue, ..] = planes else { return };
    for ((red, green), blue) in red.iter_mut().zip(green).zip(blue) {
        [*red, *green, *blue] = (matrix * Vector3::new(*red, *green, *blue)).into();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rec_709_goes_to_acescg_by_the_matrix_of_the_aces_configuration() {
        let known =
            Matrix3::new(0.613097, 0.339523, 0.047379, 0.070194, 0.916354, 0.013452, 0.020616, 0.10957, 0.869815);
        let found = color_conversion(ColorSpace::Rec709.chromaticities(), ColorSpace::AcesCg.chromaticities());
        assert!((found.unwrap() - known).amax() < 1e-5, "{found:?}");
        assert_eq!(color_conversion([[0.0; 2]; 4], ColorSpace::Rec709.chromaticities()), None);
    }
}

//! Finds the sun in a sky map, and cuts it out.
//!
//! Round the brightest spot, whatever is far brighter than the sky beside it is taken for the sun. The glow under that
//! ceiling stays in the map, so the two add up to the picture.

use std::f32::consts::FRAC_PI_2;

use nalgebra::Vector3;

use crate::math::{Rgb, Vec3, atan2, cos, luminance};
use crate::world::{MapSun, SkyMap};

/// The radius within which light may be the sun's. It holds the flare of a lens, or a sun behind thin cloud.
const RADIUS_RAD: f32 = 0.1;
/// The ceiling, and the least that the sun's peak must reach, over the luminance of the sky beside it.
const CEILING: f32 = 2.0;
const MIN_CONTRAST: f32 = 20.0;
/// Of all the light above the horizon. A weaker source would cast no shadow that shows.
const MIN_FRACTION: f64 = 0.02;

struct NearTexel {
    index: usize,
    direction: Vec3,
    solid_angle_sr: f32,
}

/// `None` if the sky is overcast, and the map is then left as it is.
pub fn cut_out(map: &mut SkyMap) -> Option<MapSun> {
    let (mut peak, mut all) = ((0, 0.0), 0.0);
    for (row, texels) in map.texels.chunks(map.columns).enumerate() {
        let solid_angle_sr = map.solid_angle_sr(row);
        for (index, texel) in (row * map.columns..).zip(texels) {
            let found = luminance(color(texel));
            all += f64::from(found * solid_angle_sr);
            peak = if found > peak.1 { (index, found) } else { peak };
        }
    }
    // The peak of a clipped sun may lie at its rim, so the search is made again from the middle of what it finds.
    let first = Excess::around(map, map.direction(peak.0 % map.columns, peak.0 / map.columns))?;
    let Excess { texels, sky, sun } = Excess::around(map, first.sun.towards)?;
    if peak.1 < MIN_CONTRAST * sky || f64::from(luminance(sun.irradiance)) < MIN_FRACTION * all {
        return None;
    }
    for NearTexel { index, .. } in texels {
        let whole = color(&map.texels[index]);
        let kept = under_ceiling(whole, sky);
        map.texels[index] = kept.push(luminance(whole - kept)).into();
    }
    Some(sun)
}

/// The light over the ceiling, round one direction.
struct Excess {
    texels: Vec<NearTexel>,
    /// The luminance of the sky beside it.
    sky: f32,
    sun: MapSun,
}

impl Excess {
    fn around(map: &SkyMap, center: Vec3) -> Option<Self> {
        let texel_rad = FRAC_PI_2 / map.rows as f32;
        let radius_rad = RADIUS_RAD + 1.5 * texel_rad;
        let (texels, ring): (Vec<_>, Vec<_>) = within(map, center, 1.3 * radius_rad + texel_rad)
            .partition(|texel| texel.direction.dot(&center) > cos(radius_rad));
        let mut ring = Vec::from_iter(ring.iter().map(|texel| luminance(color(&map.texels[texel.index]))));
        ring.sort_by(f32::total_cmp);
        // The upper quartile, or the edge of a bright cloud or a window would pass for a sun.
        let sky = *ring.get(ring.len() * 3 / 4)?;
        // For each channel, the irradiance as a vector.
        let mut sums = [Vector3::<f64>::zeros(); 3];
        for texel in &texels {
            let whole = color(&map.texels[texel.index]);
            for (sum, excess) in sums.iter_mut().zip(&(whole - under_ceiling(whole, sky))) {
                *sum += (texel.direction * (excess * texel.solid_angle_sr)).cast();
            }
        }
        let towards = (sums[0] + sums[1] + sums[2]).try_normalize(1e-30)?;
        let irradiance = Vector3::from(sums.map(|sum| sum.dot(&towards).max(0.0))).cast();
        Some(Self { texels, sky, sun: MapSun { towards: towards.cast(), irradiance } })
    }
}

fn within(map: &SkyMap, center: Vec3, radius_rad: f32) -> impl Iterator<Item = NearTexel> {
    let row_at = |from_zenith: f32| (from_zenith / FRAC_PI_2 * map.rows as f32) as usize;
    let (from_zenith, min_cosine) = (atan2(center.xy().norm(), center.z), cos(radius_rad));
    let rows = row_at(from_zenith - radius_rad)..(row_at(from_zenith + radius_rad) + 1).min(map.rows);
    let row = move |row: usize| {
        let solid_angle_sr = map.solid_angle_sr(row);
        (0..map.columns).map(move |column| NearTexel {
            index: row * map.columns + column,
            direction: map.direction(column, row),
            solid_angle_sr,
        })
    };
    rows.flat_map(row).filter(move |texel| texel.direction.dot(&center) > min_cosine)
}

fn color(&[red, green, blue, _]: &[f32; 4]) -> Rgb {
    Rgb::new(red, green, blue)
}

fn under_ceiling(color: Rgb, sky: f32) -> Rgb {
    if luminance(color) > CEILING * sky { color * (CEILING * sky / luminance(color)) } else { color }
}

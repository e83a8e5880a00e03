//! Skies from pictures, and what becomes of `[sun]` under them.

use super::*;
use crate::assets::exr_picture;
use crate::math::Rgb;
use crate::world::{Sky, Sun};

/// A black sky with one pixel of this `radiance`, 39.375 degrees high at a bearing of 185.625.
fn sky(radiance: f32) -> Vec<u8> {
    exr_picture([32, 16], |column, row| [if (column, row) == (24, 4) { radiance } else { 0.0 }; 3])
}

fn under(radiance: f32, text: &str) -> Result<Scene, SceneError> {
    parse_in(&folder_with(&[("sky.exr", &sky(radiance))]), &format!("[sky]\nfile = 'sky.exr'\n{text}"))
}

fn sun(scene: &Scene) -> Sun {
    scene.sun.under(&scene.sky, 0.0)
}

#[test]
fn the_image_s_sun_turns_and_brightens_with_it_and_only_its_irradiance_can_be_overruled() {
    let [plain, turned, overruled] = ["", "rotation = 90\nintensity = 2", "[sun]\nazimuth = 10\nirradiance = 7"]
        .map(|text| under(100.0, text).unwrap());
    assert!(matches!(plain.sky.at(0.0), Sky::Image { haze: 0.0, .. }) && plain.warnings.is_empty());
    assert!((sun(&turned).towards - Sun::new(275.625, 39.375, None).towards).norm() < 1e-4);
    assert_eq!(sun(&turned).irradiance, sun(&plain).irradiance.map(|irradiance| irradiance * 2.0));
    assert_eq!(sun(&overruled), Sun { irradiance: Some(Rgb::repeat(7.0)), ..sun(&plain) });
    assert!(overruled.warnings[0].contains("39 degrees high at a bearing of 186"), "{:?}", overruled.warnings);
}

#[test]
fn an_overcast_image_has_a_sun_only_if_its_irradiance_is_given() {
    let placed = under(0.0, "[sun]\nazimuth = 10\nelevation = 20").unwrap();
    assert!(sun(&placed).irradiance == Some(Rgb::zeros()) && placed.warnings[0].contains("has no sun"));
    let lit = under(0.0, "[sun]\nazimuth = 10\nelevation = 20\nirradiance = 3").unwrap();
    assert_eq!((sun(&lit), lit.warnings.len()), (Sun::new(10.0, 20.0, Some(Rgb::repeat(3.0))), 0));
}

#[test]
fn the_image_s_content_is_in_the_fingerprint_unless_another_model_is_chosen() {
    let fingerprint = |radiance, text| under(radiance, text).unwrap().fingerprint();
    assert_eq!(fingerprint(1.0, ""), fingerprint(1.0, "model = 'image'"));
    assert_ne!(fingerprint(1.0, ""), fingerprint(2.0, ""));
    assert_eq!(fingerprint(1.0, "model = 'clear'"), scene("").fingerprint());
}

#[test]
fn a_missing_or_bad_image_is_refused_at_its_key() {
    let missing = "[sky]\nmodel = 'image'".parse::<Scene>().unwrap_err().to_string();
    assert!(missing.contains("sky.model") && missing.contains("`file` is missing"), "{missing}");
    let bad = under(f32::NAN, "").unwrap_err().to_string();
    assert!(bad.contains("sky.file") && bad.contains("column 24, row 4"), "{bad}");
}

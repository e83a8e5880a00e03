//! Defaults that depend on other tables, chosen so that a short scene gives a good shot.

mod cameras;
mod cuts;
mod framing;
mod map;
mod motion;

use std::path::Path;

use self::framing::flattering_azimuth_deg;
use super::read::{Given, Problem, Table};
use super::{BuiltIn, DuneForm, DustPreset, ModelSource, Probe, Scene, Sequence, Shape, Smoke, Vehicle, WakeModel};
use crate::assets::{Inputs, ReadError, check_plate};
use crate::formats::video::VideoQuality;
use crate::math::{Rgb, Vec2, along_bearing, pow};
use crate::world::Quality;

/// How far from the origin an animated camera or vehicle may go.
const MAX_DISTANCE_M: f32 = 1e6;

pub fn complete(scene: &mut Scene, given: &Given) -> Result<(), Problem> {
    scene.terrain.complete(&given.table("terrain"), given.has("dunes"))?;
    given.table("dust").or("color", &mut scene.dust.color, dust_albedo(scene.terrain.color));
    cuts::lay_out(scene, given)?;
    map::lay_out(scene, given)?;
    motion::read(scene, given)?;
    route_vehicles(scene, given);
    complete_dust(scene, given)?;
    for (cloud, node) in scene.clouds.iter_mut().zip(given.items("cloud")) {
        scene.warnings.extend(cloud.complete(&Given::new(node)?, &scene.film)?);
    }
    Probe::name_all(&mut scene.probes, given)?;
    cameras::complete(scene, given)?;
    if let Some(Sequence::Still(path)) = &scene.film.plate {
        check_plate(path, scene.film.size).map_err(|error| unreadable(&given.table("film"), "plate", &error))?;
    }
    let azimuth_deg = flattering_azimuth_deg(scene);
    given.table("sun").or("azimuth", &mut scene.sun.azimuth_deg, azimuth_deg.into());
    scene.warnings.extend(scene.sun.note_under(&scene.sky, &given.table("sun")));
    if scene.render.quality == Quality::Draft {
        given.table("video").or("quality", &mut scene.video.quality, VideoQuality::Fast);
    }
    let exhausts = scene.vehicles.iter().enumerate().filter(|(_, vehicle)| vehicle.exhaust);
    scene.smokes.extend(exhausts.map(|(index, _)| diesel_smoke(index)));
    scene.warnings.extend(scene.model_notes());
    Ok(())
}

fn unreadable(given: &Given, key: &str, error: &ReadError) -> Problem {
    Problem { fix: error.fix().map(str::to_owned), ..given.problem(key, error.place_and_cause()) }
}

fn warn(scene: &mut Scene, path: &Path, warning: &str) {
    let warning = format!("{}: {warning}", path.display());
    if !scene.warnings.contains(&warning) {
        scene.warnings.push(warning);
    }
}

fn pass_on(scene: &mut Scene, path: &Path, inputs: &Inputs) {
    inputs.warnings.iter().for_each(|warning| warn(scene, path, warning));
}

fn complete_dust(scene: &mut Scene, given: &Given) -> Result<(), Problem> {
    let (dust, is_film) = (given.table("dust"), scene.dust.preset == DustPreset::Film);
    dust.at_most_one_of("color", "tint")?;
    dust.or("amount", &mut scene.dust.amount, 1.0.into());
    let factor = |vehicle| if is_film && !dust.has("amount") { dust_amount(vehicle) } else { 1.0 };
    scene.dust.vehicle_factors = scene.vehicles.iter().map(factor).collect();
    if !is_film {
        // An ordinary unpaved road, as in AP-42's worked figures, in place of a powdery track.
        let (terrain, silt) = (given.table("terrain"), scene.terrain.silt.min(0.08));
        terrain.or("silt", &mut scene.terrain.silt, silt);
        terrain.or("moisture", &mut scene.terrain.moisture, 0.005);
    }
    let wake = given.table("wake");
    if !wake.has("grid") && !wake.has("show") {
        wake.or("model", &mut scene.wake.model, WakeModel::Unsteady);
    }
    dust.or("billow", &mut scene.dust.billow, f32::from(is_film).into());
    // Fine dust takes minutes to settle, and in calm air it hangs by a road for over one (Goossens and Buck 2014).
    dust.or("lifetime", &mut scene.dust.lifetime_s, if is_film { 12.0 } else { 120.0 });
    Ok(())
}

/// Soil is its grains seen after many scatterings, so one scattering is much paler, though of the same hue.
///
/// Even the brightest colour is absorbed a little. Otherwise it alone would come through thick dust, which would glow
/// like fire.
fn dust_albedo(ground: Rgb) -> Rgb {
    let brightest = ground.max().max(0.01);
    let max = pow(brightest, 0.06) * (0.915 + 0.085 * brightest);
    ground.map(|albedo| max * (1.0 - 0.5 * pow(1.0 - albedo / brightest, 1.58)))
}

/// Vehicles without a path drive in a line. On dunes they keep along the crests, since each brink is a jump.
fn route_vehicles(scene: &mut Scene, given: &Given) {
    let (mut heading, mut back_m) = (Vec2::x(), 40.0);
    if scene.terrain.shape == Shape::Dunes {
        let across_wind_deg = if scene.dunes.form == DuneForm::Linear { 0.0 } else { 90.0 };
        heading = along_bearing(scene.wind.from_deg.at(0.0) + across_wind_deg);
    }
    for (vehicle, node) in scene.vehicles.iter_mut().zip(given.items("vehicle")) {
        let given = Given::new(node).unwrap_or_default();
        if !given.has("path") && !given.has("motion") {
            vehicle.path.points = vec![heading * -back_m, heading * 1500.0];
            back_m += if given.has("start") { 0.0 } else { 4.0 * vehicle.overall_length_m() };
        }
    }
}

/// On the powdery ground that suits a pickup, a heavy vehicle would vanish in a solid wall.
fn dust_amount(vehicle: &Vehicle) -> f32 {
    match vehicle.model {
        ModelSource::BuiltIn(BuiltIn::Tank) => 0.2,
        ModelSource::BuiltIn(BuiltIn::Truck) => 0.4,
        _ => 1.0,
    }
}

fn diesel_smoke(vehicle: usize) -> Smoke {
    Smoke {
        vehicle: Some(vehicle),
        rate_kg_s: 0.0006.into(),
        color: Rgb::repeat(0.3),
        radius_m: 0.06,
        idles: true,
        buoyancy_m_s2: 0.7,
        diffusion_m2_s: 0.008,
        lifetime_s: 4.0,
        puffs: 6000,
        ..Smoke::defaults()
    }
}

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use libm::hypotf as hypot;

use super::Landscape;
use super::bed::Bed;
use super::dunes::{DuneField, DuneModel};
use super::flux::{Flux, Regime, heaps};
use super::history::Process;
use super::ripples::RippleField;
use super::saltation::{Hops, Saltation};
use crate::math::{Vec2, along_bearing, atan, vec2};
use crate::sim::{NoStore, Store};
use crate::world::{Edges, HeightField};

const RIPPLES: Saltation =
    Saltation { hops: Hops::ByHeight, hop_length: 10.0, hop_gain: 2.0, transport: 0.1, creep: 0.8, size: 128, seed: 1 };
const NISHIMORI: Saltation =
    Saltation { hops: Hops::BySlope { transport_gain: 0.6 }, hop_length: 2.0, transport: 0.6, size: 64, ..RIPPLES };

fn flux(regime: Regime, size: usize) -> Flux {
    Flux { regime, size, seed: 3 }
}

fn formed(model: DuneModel, height_m: f32) -> HeightField {
    let steps = model.mature_steps();
    DuneField::new(model, height_m, (steps, steps), &NoStore).tile(steps)
}

fn slopes(field: &HeightField) -> Vec<[f32; 2]> {
    let size = field.columns as isize;
    (0..size * size).map(|i| field.slope(i % size, i / size, Edges::Repeat)).collect()
}

/// The median steepness, in degrees, over the height that is gained (`sign` 1) or lost (-1) down the wind.
fn median_steepness_deg(field: &HeightField, sign: f32) -> f32 {
    let mut sides: Vec<[f32; 2]> = slopes(field).iter().map(|&[x, y]| [hypot(x, y), (x * sign).max(0.0)]).collect();
    sides.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut left = sides.iter().map(|side| f64::from(side[1])).sum::<f64>() / 2.0;
    let median = sides.iter().find(|side| {
        left -= f64::from(side[1]);
        left <= 0.0
    });
    atan(median.unwrap()[0]).to_degrees()
}

#[derive(Default)]
struct MapStore(Mutex<BTreeMap<String, Vec<f32>>>);

impl Store for MapStore {
    fn get(&self, key: &str) -> Option<Vec<f32>> {
        self.0.lock().unwrap().get(key).cloned()
    }

    fn put(&self, key: &str, values: &[f32]) {
        self.0.lock().unwrap().insert(key.to_owned(), values.to_vec());
    }
}

#[test]
fn every_model_conserves_sand() {
    let [a, b, c] = [Regime::Transverse, Regime::Barchan, Regime::Linear].map(|regime| flux(regime, 64));
    for process in [&RIPPLES as &dyn Process, &NISHIMORI, &a, &b, &c] {
        let mut state = process.start();
        assert_eq!(state.len(), process.beds());
        let depth = |state: &[Bed]| state.iter().map(Bed::mean).sum::<f32>();
        let before = depth(&state);
        process.advance(&mut state, 0..500);
        println!("{process:?}: the mean depth drifts by {:.1e} cells", depth(&state) - before);
        assert!((depth(&state) - before).abs() < 1e-4, "{process:?}");
        assert!(state[0].deviation() > 0.3, "{process:?} made nothing");
    }
}

#[test]
fn ripples_grow_above_the_threshold_and_not_below() {
    // q b L0 / D is a quarter of the hop here, and the threshold is 1.53.
    for (hop_length, grows) in [(5.0, false), (6.0, false), (8.0, true), (10.0, true), (14.0, true)] {
        let model = Saltation { hop_length, ..RIPPLES };
        let mut state = model.start();
        model.advance(&mut state, 0..600);
        let bed = &state[0];
        let crossings = Bed::from_fn(bed.size(), |x, y| f32::from(bed.at(x, y) < 0.0 && bed.at(x + 1, y) >= 0.0));
        let wavelength = 1.0 / crossings.mean();
        println!("hop {hop_length}: deviation {:.3}, wavelength {wavelength:.1}", bed.deviation());
        if grows {
            assert!(bed.deviation() > 0.5 && (wavelength / (1.43 * hop_length) - 1.0).abs() < 0.12);
        } else {
            assert!(bed.deviation() < 0.01);
        }
    }
}

#[test]
fn drawn_ripples_have_their_size_and_a_steep_lee() {
    let tile = RippleField::new(RIPPLES, 0.1, 0.007, (300.0, 300.0), &NoStore).tile(300.0);
    let heights = &tile.heights_m;
    let crests = heights.windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count();
    assert!((heights.len() as f32 * tile.cell_m / crests as f32 - 0.1).abs() < 0.01);
    assert!((Bed::from_cells(tile.columns, heights).deviation() * 2.83 - 0.007).abs() < 0.0007);
    assert!(median_steepness_deg(&tile, -1.0) > 1.5 * median_steepness_deg(&tile, 1.0));
}

#[test]
fn lee_slopes_rest_at_30_to_35_degrees_at_any_height_and_windward_ones_are_gentle() {
    let [transverse, barchan] = [Regime::Transverse, Regime::Barchan].map(|regime| DuneModel::Flux(flux(regime, 128)));
    for (model, height_m) in [(transverse, 6.0), (barchan, 0.5), (DuneModel::Nishimori(NISHIMORI), 40.0)] {
        let field = formed(model, height_m);
        let (windward, lee) = (median_steepness_deg(&field, 1.0), median_steepness_deg(&field, -1.0));
        println!("{model:?}: windward {windward:.1}, lee {lee:.1} degrees");
        assert!((30.0..35.0).contains(&lee) && windward < 20.0);
        assert!(slopes(&field).iter().all(|&[x, y]| atan(hypot(x, y)).to_degrees() < 35.0));
        let (lowest, highest) = Bed::from_cells(field.columns, &field.heights_m).range();
        assert!(lowest == 0.0 && (highest / height_m - 1.0).abs() < 1e-5);
    }
}

#[test]
fn linear_dunes_run_along_the_mean_wind() {
    let slopes = slopes(&formed(DuneModel::Flux(flux(Regime::Linear, 128)), 6.0));
    let [along, across] = [0, 1].map(|axis| slopes.iter().map(|slope| slope[axis].abs()).sum::<f32>());
    assert!(across > 2.0 * along, "{across} {along}");
}

#[test]
fn small_barchans_outrun_large_ones() {
    let model = flux(Regime::Barchan, 128);
    let speeds = [4.5, 6.5, 9.0].map(|height| {
        let mut state = [heaps(128, &[(vec2(20.0, 64.0), height)]), Bed::zeros(128)];
        let mut crest_after = |steps| {
            model.advance(&mut state, steps);
            let crest = state[0].cells().enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
            ((crest.0 / 128) as f32, crest.1)
        };
        let (before, after) = (crest_after(0..300), crest_after(300..700));
        let speed = (after.0 - before.0).rem_euclid(128.0) / 400.0;
        println!("a barchan {:.1} cells high moves {speed:.3} cells a step", after.1);
        speed
    });
    assert!(speeds[0] > 1.1 * speeds[1] && speeds[1] > 1.1 * speeds[2] && speeds[2] > 0.0);
}

#[test]
fn a_time_lapse_is_smooth_and_does_not_depend_on_snapshots_or_the_store() {
    let (model, store) = (DuneModel::Flux(flux(Regime::Linear, 32)), MapStore::default());
    let [cold, warm] = [(); 2].map(|()| DuneField::new(model, 6.0, (0.0, 300.0), &store));
    store.0.lock().unwrap().values_mut().for_each(|values| values.truncate(5));
    let damaged = DuneField::new(model, 6.0, (0.0, 300.0), &store);
    let late = DuneField::new(model, 6.0, (190.5, 300.0), &NoStore);
    for steps in [190.5, 223.75, 300.0] {
        assert!([&warm, &damaged, &late].iter().all(|other| other.tile(steps) == cold.tile(steps)));
    }
    let change_m = |from, to| {
        let (from, to) = (cold.tile(from).heights_m, cold.tile(to).heights_m);
        from.iter().zip(to).map(|(from, to)| (from - to).abs()).fold(0.0, f32::max)
    };
    for snapshot in [32.0, 224.0] {
        let (short, long) = (change_m(snapshot - 0.05, snapshot + 0.05), change_m(snapshot - 0.5, snapshot + 0.5));
        assert!(short > 0.0 && short < 0.15 * long, "{short} {long}");
    }
}

#[test]
#[ignore = "measures the default grid for docs/validation.md"]
fn every_form_has_slip_faces_on_the_default_grid() {
    let [a, b, c] = [Regime::Transverse, Regime::Barchan, Regime::Linear].map(|form| DuneModel::Flux(flux(form, 256)));
    let nishimori = DuneModel::Nishimori(Saltation { size: 256, ..NISHIMORI });
    let ripples = RippleField::new(Saltation { size: 256, ..RIPPLES }, 0.1, 0.1 / 15.0, (300.0, 300.0), &NoStore);
    let dunes = [("transverse", a), ("barchan", b), ("linear", c), ("nishimori", nishimori)];
    let fields = dunes.map(|(name, model)| (name, formed(model, 6.0)));
    for (name, field) in fields.into_iter().chain([("ripples", ripples.tile(300.0))]) {
        let (windward, lee) = (median_steepness_deg(&field, 1.0), median_steepness_deg(&field, -1.0));
        let steepest = atan(slopes(&field).iter().map(|&[x, y]| hypot(x, y)).fold(0.0, f32::max)).to_degrees();
        let (width_m, stride) = (field.columns as f32 * field.cell_m, field.columns / 256);
        println!("{name}: {width_m:.1} m wide, windward {windward:.1}, lee {lee:.1}, steepest {steepest:.1} degrees");
        assert!(name == "ripples" || (30.0..35.0).contains(&steepest));
        let rows = || field.heights_m.chunks(field.columns);
        let map: Vec<&f32> = rows().step_by(stride).flat_map(|row| row.iter().step_by(stride)).collect();
        let highest = rows().max_by_key(|row| row.iter().map(|height_m| (height_m * 1e5) as i32).max()).unwrap();
        println!("plot {name} [{width_m}, {map:?}, {highest:?}]");
    }
}

fn landscape(text: &str) -> Landscape {
    Landscape::new(&text.parse().unwrap(), &NoStore)
}

#[test]
fn slip_faces_look_down_the_wind_from_any_bearing() {
    for bearing in [0.0, 115.0, 270.0] {
        let landscape = landscape(&format!("wind.from = {bearing}\ndunes.grid = 128\nripples.grid = 32"));
        let terrain = landscape.terrain_at(0.0);
        let normals = (0..10_000).map(|n| terrain.normal(vec2((n % 100) as f32, (n / 100) as f32) * 1.3, 0.2).xy());
        let facing: Vec2 = normals.filter(|normal| normal.norm() > 0.5).sum();
        assert!(facing.normalize().dot(&along_bearing(bearing)) < -0.9, "{bearing}: {facing:?}");
        assert_eq!(landscape.ripples_at(0.0).unwrap().downwind, -along_bearing(bearing));
    }
}

#[test]
fn the_ground_changes_only_while_its_steps_do() {
    let table = "grid = 32\nsteps = [{ t = 1, value = 0 }, { t = 2, value = 90 }]";
    let landscape = landscape(&format!("[dunes]\n{table}\n[ripples]\n{table}"));
    let at = |time_s| (landscape.terrain_at(time_s), landscape.ripples_at(time_s).unwrap().tile);
    let [early, middle, end, late] = [-1e9, 1.5, 2.0, 1e9].map(at);
    assert!(early.0 != middle.0 && middle.0 != end.0 && early.1 != middle.1 && middle.1 != end.1);
    assert!(Arc::ptr_eq(&end.0, &late.0) && Arc::ptr_eq(&end.1, &late.1));
    assert!(at(1.5) == middle);
}

#[test]
fn the_ends_of_every_range_give_finite_ground() {
    for ends in 0..16 {
        let [hop, gain, transport, creep] =
            [(1, 30), (2, 30), (4, 5), (8, 1)].map(|(bit, most)| (ends & bit) / bit * most);
        let table = format!("grid = 32\nhop = {hop}\nhop_gain = {gain}\ntransport = {transport}\ncreep = {creep}");
        let landscape =
            landscape(&format!("[dunes]\nform = 'nishimori'\ntransport_gain = 5\n{table}\n[ripples]\n{table}"));
        let (terrain, ripples) = (landscape.terrain_at(0.0), landscape.ripples_at(0.0).unwrap().tile);
        let relief = terrain.relief().unwrap();
        assert!(
            relief.cell_m() > 0.0 && relief.heights.field.heights_m.iter().all(|height| height.abs() < 6.01),
            "{table}"
        );
        assert!(ripples.cell_m > 0.0 && ripples.heights_m.iter().all(|height_m| height_m.abs() < 0.1), "{table}");
    }
}

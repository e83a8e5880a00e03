//! Probes: known answers, convergence, the trends of the field data, and the table and the plot.

use std::f64::consts::TAU;

use dustreel::Shot;

use crate::studio::*;

const SMOOTH: &str = "wind = { speed = 4, from = 270, gusts = 0, turbulence = 0 }\n";

/// A pickup passes the origin at time zero, in a cross wind. It raises dust only near the probes, which saves time.
const ROADSIDE: &str = "film = { duration = 16, fps = 2 }\nwake.model = 'analytic'\nwind = { speed = 2, from = 180 }\n\
    dust = { preset = 'physical', particles = 5000 }\n\
    probe = [{ position = [-10, 6] }, { position = [0, 6] }, { position = [10, 6] }]\n\
    [[vehicle]]\nspeed = 14\npath = [[0, 0], [900, 0]]\n\
    dust = [{ t = -4.1, value = 0 }, { t = -4, value = 1 }, { t = 3, value = 1 }, { t = 3.1, value = 0 }]";

struct Table(Vec<csv::StringRecord>);

impl Table {
    fn of(studio: &Studio, arguments: &str) -> Self {
        studio.run(&format!("export shot.toml probes -o out {arguments}"));
        let bytes = studio.read("out/probes.csv");
        let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(&bytes[..]);
        Self(reader.into_records().map(Result::unwrap).collect())
    }

    fn text(&self, heading: &str) -> Vec<&str> {
        let column = self.0[0].iter().position(|cell| cell == heading).unwrap();
        self.0[1..].iter().map(|row| &row[column]).collect()
    }

    fn numbers(&self, heading: &str) -> Vec<f64> {
        self.text(heading).into_iter().map(|cell| cell.parse().unwrap()).collect()
    }

    /// Of one probe among `count`.
    fn trace(&self, heading: &str, probe: usize, count: usize) -> Vec<f64> {
        self.numbers(heading).into_iter().skip(probe).step_by(count).collect()
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, fraction: f64) {
    assert!((found / expected - 1.0).abs() < fraction, "{found} is not within {fraction} of {expected}");
}

#[test]
fn a_cloud_s_puff_has_its_gaussian_s_extinction_and_no_mass() {
    let studio = Studio::new(
        "film.frames = 1\ncloud = [{ file = 'puff.ply' }]\n\
         probe = [{ position = [3, 0, 2] }, { position = [3, 2, 2] }, { position = [90, 0] }]",
    );
    studio.write("puff.ply", one_puff(3.0));
    let table = Table::of(&studio, "");
    let (extinction, visibility) = (table.numbers("extinction_per_m"), table.numbers("visibility_m"));
    let middle = 8.0 / (TAU * TAU.sqrt());
    assert_near(extinction[0], middle, 1e-5);
    assert_near(extinction[1], middle * libm::exp(-2.0), 1e-5);
    assert_near(visibility[0], 2.996 / middle, 1e-3);
    assert_near(visibility[2], 250e3, 0.01);
    assert_eq!((extinction[2], table.numbers("total_mg_m3")), (0.0, vec![0.0; 3]));
}

#[test]
fn smoke_in_smooth_wind_is_a_gaussian_plume_that_the_ground_reflects() {
    let studio = Studio::new(&format!(
        "{SMOOTH}film = {{ start = 10, duration = 20, fps = 5 }}\n\
         probe = [{{ position = [16, 0, 2] }}, {{ position = [16, 2, 2] }}, {{ position = [16, 0, 0] }}]\n\
         [[smoke]]\nposition = [0, 0, 2]\nrate = 0.001\nbuoyancy = 0\nradius = 0.1\ndiffusion = 0.25\npuffs = 500"
    ));
    let table = Table::of(&studio, "");
    // Four seconds downwind.
    let variance_m2 = 2.0 * 0.25 * 4.0;
    let bell = |offset_m: f64| libm::exp(-0.5 * offset_m * offset_m / variance_m2);
    for (probe, [y, z]) in [[0.0, 2.0], [2.0, 2.0], [0.0, 0.0]].into_iter().enumerate() {
        let expected = 1000.0 / (TAU * 4.0 * variance_m2) * bell(y) * (bell(z - 2.0) + bell(z + 2.0));
        let mean = |heading| table.trace(heading, probe, 3).iter().sum::<f64>() / 100.0;
        for heading in ["pm10_mg_m3", "pm2_5_mg_m3", "total_mg_m3"] {
            assert_near(mean(heading), expected, 0.06);
        }
        assert_near(mean("extinction_per_m"), expected * 6000e-6, 0.06);
    }
}

#[test]
fn wind_alone_follows_the_logarithmic_law() {
    let probes = "probe = [{ position = [0, 0, 2] }, { position = [7, 5] }, { position = [0, 0, -1] }]";
    let studio = Studio::new(&format!("{SMOOTH}film.frames = 1\n{probes}"));
    let table = Table::of(&studio, "");
    let along = table.numbers("air_x_m_s");
    assert_near(along[0], 4.0, 1e-3);
    assert_near(along[1], 4.0 * libm::log(151.0) / libm::log(201.0), 1e-3);
    assert!(["air_y_m_s", "air_z_m_s", "pm10_mg_m3"].iter().flat_map(|of| table.numbers(of)).all(|x| x.abs() < 1e-4));
    assert_eq!(table.numbers("z_m"), [2.0, 1.5, 0.0]);
    assert_says(&studio.run("export shot.toml probes -o out").err, "\"probe-3\" is under the ground");
}

#[test]
fn a_probe_rides_in_its_vehicle_s_frame_and_feels_its_wake() {
    let studio = Studio::new(
        "film = { start = 2, frames = 2, fps = 1 }\nwake.model = 'analytic'\nwind = { speed = 0, turbulence = 0 }\n\
         dust = { particles = 4000, lifetime = 3 }\n\
         vehicle = [{ name = 'car', speed = 10, path = [[0, 0], [0, 500]] }]\n\
         probe = [{ vehicle = 'car', position = [-4, 0.5, 0.8] }, { vehicle = 'car', position = [30, 0] }]",
    );
    let table = Table::of(&studio, "");
    for (heading, expected) in [("x_m", [-0.5, -0.5]), ("y_m", [16.0, 26.0]), ("z_m", [0.8, 0.8])] {
        let found = table.trace(heading, 0, 2);
        assert!((0..2).all(|frame| (found[frame] - expected[frame]).abs() < 0.2), "{heading}: {found:?}");
    }
    let [pm10, dragged] = ["pm10_mg_m3", "air_y_m_s"].map(|heading| table.numbers(heading));
    assert!(pm10[0] > 10.0 && pm10[1] == 0.0 && dragged[0] > 2.0 && dragged[1].abs() < 0.01, "{pm10:?} {dragged:?}");
}

#[test]
fn sizes_are_aerodynamic() {
    let studio = Studio::new(ROADSIDE);
    // Quartz of 5 µm settles as water of 8.1 µm does, and quartz of 7 µm as water of 11.4 µm.
    for (size, expected) in [("1e-6", [1.0, 1.0]), ("2e-6", [0.0, 1.0]), ("5e-6", [0.0, 1.0]), ("7e-6", [0.0, 0.0])] {
        let table = Table::of(&studio, &format!("--frames 8 --set dust.grain_spread=1 --set dust.grain_size={size}"));
        let sum = |heading| table.numbers(heading).iter().sum::<f64>();
        let found = ["pm2_5_mg_m3", "pm10_mg_m3"].map(|heading| sum(heading) / sum("total_mg_m3"));
        assert!((0..2).all(|cut| (found[cut] - expected[cut]).abs() < 1e-3), "{size}: {found:?}");
    }
}

#[test]
fn ten_times_the_particles_give_the_same_dose_and_peak() {
    let studio = Studio::new(ROADSIDE);
    for preset in ["physical", "film"] {
        let [few, many] = [20_000, 200_000]
            .map(|count| Table::of(&studio, &format!("--set dust.preset={preset} --set dust.particles={count}")));
        for (heading, probe) in ["pm10_mg_m3", "pm2_5_mg_m3"].into_iter().flat_map(|of| [0, 1, 2].map(|at| (of, at))) {
            let [few, many] = [&few, &many].map(|table| table.trace(heading, probe, 3));
            assert_near(few.iter().sum(), many.iter().sum(), 0.15);
            assert_near(few.into_iter().fold(0.0, f64::max), many.into_iter().fold(0.0, f64::max), 0.25);
        }
    }
}

#[test]
fn a_physical_dose_rises_in_line_with_speed_and_weight() {
    let studio = Studio::new(ROADSIDE);
    let dose = |change: &str| -> f64 {
        let of_seed = |seed| Table::of(&studio, &format!("--set seed={seed} --set vehicle.0.{change}"));
        (1..=3).flat_map(|seed| of_seed(seed).numbers("pm10_mg_m3")).sum()
    };
    // The root of the speed would give 1.4.
    assert_near(dose("speed=20") / dose("speed=10"), 2.0, 0.2);
    // Gillies and others (2005): 0.8 and 48 g/km for each km/h.
    assert_near(dose("mass=18000") / dose("mass=1200"), 60.0, 0.2);
}

#[test]
fn readings_are_the_same_however_they_are_reached() {
    let studio = Studio::new(&ROADSIDE.replace("fps = 2", "fps = 2, first_frame = 1001"));
    let all = Table::of(&studio, "--threads 1");
    let files = studio.contents("out");
    Table::of(&studio, "--threads 3");
    assert_eq!(studio.contents("out"), files);
    assert_eq!(Vec::from_iter(files.keys()), ["probes.csv", "probes.svg"]);
    let alone = Table::of(&studio, "--frames 1009");
    assert_eq!((&alone.0[1..], alone.text("frame")[0], alone.text("time_s")[0]), (&all.0[25..28], "1009", "4"));

    let shot = Shot::load(studio.path("shot.toml"), &[]).unwrap();
    let pm10 = Vec::from_iter(shot.probes(9).unwrap().iter().map(|reading| reading.pm10_mg_m3));
    assert_eq!(pm10, Vec::from_iter(alone.text("pm10_mg_m3").iter().map(|cell| cell.parse::<f32>().unwrap())));
    assert!(pm10[1] > 0.0 && [0, 33].iter().all(|&frame| shot.probes(frame).unwrap_err().is_bad_input()));
}

#[test]
fn names_stay_text_in_the_table_and_the_plot() {
    let names = ["=1+1", "-a", "@x", "+b", "＝c", "'d", "a, \"b\"", "<b> & Straße", "probe-10"];
    let named = names.map(|name| format!("[[probe]]\nposition = [0, 0]\nname = {name:?}\n")).concat();
    let studio = Studio::new(&format!("film.frames = 1\n{named}[[probe]]\nposition = [0, 0]"));
    let cells = ["'=1+1", "'-a", "'@x", "'+b", "'＝c", "''d", "a, \"b\"", "<b> & Straße", "probe-10", "probe-11"];
    assert_eq!(Table::of(&studio, "").text("probe"), cells);
    let svg = String::from_utf8(studio.read("out/probes.svg")).unwrap();
    let plot = roxmltree::Document::parse(&svg).unwrap();
    assert!(names.iter().all(|&name| plot.descendants().any(|node| node.text() == Some(name))));
}

#[test]
fn faults_are_refused_before_any_work() {
    for (scene, words) in [
        ("film.frames = 1", "no probes"),
        ("probe = [{ name = 'a' }]", "`position` is missing"),
        ("probe = [{ name = 'a', position = [0, 0] }, { name = 'A', position = [1, 0] }]", "already a name"),
        ("probe = [{ name = \"a\\n=b\", position = [0, 0] }]", "a line of text"),
        ("probe = [{ vehicle = 'car', position = [0, 0] }]", "no vehicle is called"),
    ] {
        let studio = Studio::new(scene);
        assert_says(&studio.fail(2, "export shot.toml probes -o out").err, words);
        assert!(!studio.has("out"));
    }
}

#[test]
fn a_probe_outdates_no_frame() {
    let studio = Studio::new(PLAIN);
    assert_eq!(studio.render("-o out --frames 1"), [1]);
    studio.write("shot.toml", format!("{PLAIN}\n[[probe]]\nposition = [1, 2]"));
    assert!(studio.render("-o out --frames 1").is_empty());
}

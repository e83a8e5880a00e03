//! The tables of docs/speed.md. `cargo bench --bench speed -- styles tracks` runs only those that are named.

mod llvmpipe;
mod run;

use llvmpipe::Plume;
use run::Render;

const TABLES: [(&str, fn()); 10] = [
    ("llvmpipe", beside_llvmpipe),
    ("chase", chase_beside_llvmpipe),
    ("serial", serial),
    ("draft", draft),
    ("scaling", scaling),
    ("lens", lens),
    ("memory", memory),
    ("styles", styles),
    ("tracks", tracks),
    ("ripples", ripples),
];

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, table) in TABLES {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            println!("\n## {name}\n");
            table();
        }
    }
}

fn heading(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// Of three pairs of times, that whose ratio lies in the middle.
fn median_pair(measure: impl Fn() -> [f64; 2]) -> [f64; 2] {
    let mut pairs = [measure(), measure(), measure()];
    pairs.sort_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0])));
    pairs[1]
}

/// A chase over dunes at 1080p, with 200,000 particles and a column of smoke.
fn chase() -> Render {
    let camera = "--set camera.position=[7,-10,3] --set camera.fov=40 --set sun.azimuth=300 --set sun.elevation=14";
    let drive = "--set film.start=4 --set film.duration=6 --set vehicle.0.speed=12.5 --set terrain.relief=0";
    let dust = "--set dust.particles=200000 --set smoke.0.position=[-30,10] --set film.size=[1920,1080]";
    Render::of_example("dunes").with(camera).with(drive).with(dust).warmed()
}

/// Ten minutes of straight road, seen from beside the vehicle.
fn steady_drive() -> Render {
    Render::of_text("film.duration = 600\n[[vehicle]]\npath = [[0, 0], [12000, 0]]").warmed()
}

fn beside_llvmpipe() {
    heading(&["Puffs", "dustreel, lit", "llvmpipe, unlit", "Ratio"]);
    for count in [20_000, 200_000, 2_000_000] {
        let plume = Plume::new(count);
        let [ours, theirs] = median_pair(|| [plume.dustreel_s(), plume.llvmpipe_s()]).map(|seconds| 1000.0 * seconds);
        println!("| {count} | {ours:.0} ms | {theirs:.0} ms | {:.1} |", theirs / ours);
    }
}

fn chase_beside_llvmpipe() {
    let (shot, plume) = (chase().with("--frames 1-48 --format png --video chase.mp4"), Plume::new(200_000));
    let [ours, theirs] = median_pair(|| [shot.run().frame_ms(), 1000.0 * plume.llvmpipe_s()]);
    heading(&["dustreel, a frame", "llvmpipe, 200,000 unlit puffs", "Ratio"]);
    println!("| {ours:.0} ms | {theirs:.0} ms | {:.1} |", theirs / ours);
}

/// The loops of the chase with the most work or the longest chains. A short run is taken from a long one, to leave out
/// what only the first frame does.
fn serial() {
    const FRAMES: f64 = 16.0;
    let [short, long] =
        ["25-26", "25-42"].map(|frames| chase().with(&format!("--frames {frames} --format png")).profile());
    let each_ms = |(place, seconds): (&String, &[f64; 2])| {
        (place.clone(), [0, 1].map(|at| 1000.0 * (seconds[at] - short.get(place).map_or(0.0, |own| own[at])) / FRAMES))
    };
    let mut loops = Vec::from_iter(long.iter().map(each_ms));
    loops.sort_by(|a, b| b.1[0].total_cmp(&a.1[0]));
    let [all_ms, chain_ms] = [0, 1].map(|at| loops.iter().map(|(_, ms)| ms[at]).sum::<f64>());
    heading(&["Loop", "Work a frame", "Of the longest chain"]);
    for (place, [work, chain]) in loops.iter().filter(|(_, ms)| ms[0] > 0.02 * all_ms || ms[1] > 0.04 * chain_ms) {
        println!("| {place} | {work:.0} ms | {chain:.1} ms |");
    }
    println!("| All | {all_ms:.0} ms | {chain_ms:.0} ms, or {:.1} % |", 100.0 * chain_ms / all_ms);
}

fn draft() {
    heading(&["Scene", "Frames a second"]);
    for name in ["rally", "dunes"] {
        let shot = Render::of_example(name).with("--quality draft --size 640x360 --set dust.particles=20000").warmed();
        println!("| {name} | {:.0} |", 1000.0 / shot.with("--format png").best().frame_ms());
    }
}

fn scaling() {
    heading(&["Change", "Before", "After", "Time", "Memory"]);
    let row = |change: &str, before: &Render, after: Render| {
        let (before, after) = (before.run(), after.run());
        let (before_ms, after_ms, memory) = (before.frame_ms(), after.frame_ms(), after.peak_gb() / before.peak_gb());
        println!("| {change} | {before_ms:.0} ms | {after_ms:.0} ms | {:.2} | {memory:.2} |", after_ms / before_ms);
    };
    let shot = chase().with("--frames 49-56");
    row("Two threads to one", &shot.with("--threads 2"), shot.with("--threads 1"));
    row("200,000 particles to 2,000,000", &shot, shot.with("--set dust.particles=2000000"));
    row("Ten times the pixels of 1080p", &shot, shot.with("--set film.size=[6072,3416]"));
    row("From beside the dust into it", &shot, shot.with("--set camera.position=[-7,0,1.2]"));
    let crowd = |vehicles: i32, props: i32| {
        let vehicle = |lane: i32| format!("[[vehicle]]\npath = [[-60, {0}], [200, {0}]]\n", 5 * lane);
        let prop = |at: i32| {
            format!("[[prop]]\nmodel = 'truck'\nposition = [{}, {}]\n", 12 * (at % 10) - 60, 60 + 8 * (at / 10))
        };
        let bodies: String = (0..vehicles).map(vehicle).chain((0..props).map(prop)).collect();
        let camera = "camera = { position = [0, -30, 12], look_at = [0, 20, 0] }";
        Render::of_text(&format!("film = {{ start = 4, frames = 8 }}\n{camera}\n{bodies}")).warmed()
    };
    row("One vehicle to ten", &crowd(1, 10), crowd(10, 10));
    row("Ten props to a hundred", &crowd(1, 10), crowd(1, 100));
    let drive = steady_drive();
    row("Frame 240 alone to frame 2400 alone", &drive.with("--frames 240"), drive.with("--frames 2400"));
}

fn lens() {
    heading(&["Lens", "Pinhole", "With it", "Ratio"]);
    let shot = chase().with("--frames 49-60");
    for (name, key) in [("f/2", "f_stop=2"), ("f/0.3", "f_stop=0.3"), ("k1 = -0.1", "distortion=[-0.1]")] {
        let lens = shot.with(&format!("--set camera.{key}"));
        let [before, after] = median_pair(|| [&shot, &lens].map(|render| render.run().frame_ms()));
        println!("| {name} | {before:.0} ms | {after:.0} ms | {:.2} |", after / before);
    }
}

fn memory() {
    heading(&["Particles", "Size", "Frames", "Peak memory", "A frame"]);
    let drive = steady_drive();
    for (particles, size, frames) in [
        (2_000_000, "1920x1080", "241-288"),
        (20_000_000, "3840x2160", "241-244"),
        (50_000, "640x360", "241-480"),
        (50_000, "640x360", "241-1440"),
    ] {
        let shot = drive.with(&format!("--set dust.particles={particles} --size {size} --frames {frames}"));
        let timing = shot.with("--format png --video drive.mp4").run();
        println!("| {particles} | {size} | {frames} | {:.2} GB | {:.0} ms |", timing.peak_gb(), timing.frame_ms());
    }
}

/// After Table 1 of the comparison of dust models.
fn styles() {
    heading(&["Style", "2,000 particles", "20,000", "200,000"]);
    let shot = Render::of_example("rally").warmed().with("--frames 49-52 --threads 1");
    println!("| No dust | {:.0} ms | | |", shot.with("--set dust.particles=0").best().stage_ms("draw"));
    for style in ["volume", "points", "billboards", "density", "voxels", "octree"] {
        let cell = |count| {
            let timing = shot.with(&format!("--set render.style={style} --set dust.particles={count}")).run();
            format!("{:.0} ms", timing.stage_ms("draw"))
        };
        println!("| `{style}` | {} |", [2_000, 20_000, 200_000].map(cell).join(" | "));
    }
}

/// After Maltsev's Table 1. The vehicles plough a field until every ring is full.
fn tracks() {
    heading(&["Vehicles", "Elements a wheel", "In all", "First frame", "Each later frame", "Against none"]);
    for vehicles in [1, 4] {
        let vehicle = |number: i32| {
            let furrow = |row: i32| {
                let (end, y) = (if row % 2 == 0 { 1000 } else { -1000 }, 24 * (row - 24) + 6 * number);
                format!("[{}, {y}], [{}, {y}], [{}, {y}], [{end}, {y}],", -end, -end * 49 / 50, end * 49 / 50)
            };
            format!("[[vehicle]]\nspeed = 20\npath = [{}]\n", (0..48).map(furrow).collect::<String>())
        };
        let scene = "film = { start = 4300, frames = 49 }\ndust.particles = 0\nterrain.surface = 'sand'\n";
        let camera = "camera = { position = [0, 0, 5], look_at = [25, -30, 0] }\n";
        let shot =
            Render::of_text(&format!("{scene}{camera}{}", (0..vehicles).map(vehicle).collect::<String>())).warmed();
        let times_ms = |key: String| {
            let shot = shot.with(&format!("--set tracks.{key}"));
            let (first_s, all_s) = (shot.with("--frames 1").run().whole_s, shot.run().whole_s);
            (1000.0 * first_s, 1000.0 * (all_s - first_s) / 48.0)
        };
        let none = times_ms("enabled=false".into());
        for elements in [0, 10_000, 500_000] {
            let (first, later) = if elements == 0 { none } else { times_ms(format!("elements={elements}")) };
            let all = 4 * vehicles * elements;
            println!("| {vehicles} | {elements} | {all} | {first:.0} ms | {later:.0} ms | {:.2} |", later / none.1);
        }
    }
}

fn ripples() {
    heading(&["Ripples", "Drawing a frame"]);
    let scene = "film.frames = 4\ncamera = { position = [0, 0, 14], look_at = [40, 30, 0] }\n[dunes]";
    let shot = Render::of_text(scene).warmed().with("--size 1920x1080 --threads 1");
    for (name, key) in [
        ("With levels of detail", "enabled=true"),
        ("Finest level only", "levels_of_detail=false"),
        ("None", "enabled=false"),
    ] {
        println!("| {name} | {:.0} ms |", shot.with(&format!("--set ripples.{key}")).best().stage_ms("draw"));
    }
}

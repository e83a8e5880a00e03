//! The tables of docs/speed.md. `cargo bench --bench speed -- styles tracks` runs only those that are named.

mod llvmpipe;
mod run;

use llvmpipe::Plume;
use run::Render;

const TABLES: [(&str, fn()); 9] = [
    ("llvmpipe", beside_llvmpipe),
    ("stages", stages),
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
    Render::of_example("dunes").with("--set dust.particles=200000 --set smoke.0.position=[-30,10]").warmed()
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

fn stages() {
    let shot = chase().with("--size 1920x1080 --set film.frames=48 --format png");
    let (peer_ms, [one, two]) =
        (1000.0 * Plume::new(200_000).llvmpipe_s(), [1, 2].map(|n| shot.with(&format!("--threads {n}")).run()));
    heading(&["Stage, on one thread", "A frame"]);
    for stage in ["prepare", "simulate", "draw", "write", "encode"] {
        println!("| {stage} | {:.0} ms |", one.stage_ms(stage));
    }
    println!("\nWhole process on two threads: {:.0} ms a frame.", two.frame_ms());
    println!("That is {:.2} of llvmpipe's {peer_ms:.0} ms for 200,000 unlit puffs.", two.frame_ms() / peer_ms);
}

fn draft() {
    heading(&["Scene", "Frames a second"]);
    for name in ["rally", "dunes"] {
        let shot = Render::of_example(name).with("--quality draft --size 640x360 --set dust.particles=20000").warmed();
        println!("| {name} | {:.0} |", 1000.0 / shot.with("--format png").best().frame_ms());
    }
}

fn scaling() {
    heading(&["Change", "Before", "After", "Ratio"]);
    let row = |change: &str, before: Render, after: Render| {
        let [before, after] = median_pair(|| [&before, &after].map(|render| render.run().frame_ms()));
        println!("| {change} | {before:.0} ms | {after:.0} ms | {:.2} |", after / before);
    };
    let (shot, drive) = (chase().with("--frames 49-72"), steady_drive());
    let hd = shot.with("--size 1920x1080");
    row("Two threads to one", hd.with("--threads 2"), hd.with("--threads 1"));
    row("200,000 particles to 2,000,000", hd.clone(), hd.with("--set dust.particles=2000000"));
    row("1080p to 4K", hd, shot.with("--size 3840x2160"));
    row("Frame 240 alone to frame 2400 alone", drive.with("--frames 240"), drive.with("--frames 2400"));
}

fn lens() {
    heading(&["Lens", "Pinhole", "With it", "Ratio"]);
    let shot = chase().with("--frames 49-60 --size 1920x1080");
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

//! Tiny frames, exact to the byte on every machine. `make accept-goldens` rewrites them.

use std::path::Path;

use crate::studio::*;

/// Lamps, blur, a puddle, stones and a prop.
const NIGHT: &str = include_str!("../scenes/night.toml");

/// Slip, spray, relief and blown sand.
const GALE: &str = include_str!("../scenes/gale.toml");

/// Each golden's name, scene and arguments. Those of 288 x 162 span six tiles, and take the paths that real shots do.
const CASES: [(&str, &str, &str); 18] = [
    ("volume", DESERT, "--size 96x54"),
    ("draft", DESERT, "--size 96x54 --quality draft"),
    ("points", DESERT, "--size 96x54 --set render.style=points"),
    ("billboards", DESERT, "--size 96x54 --set render.style=billboards"),
    ("density", DESERT, "--size 96x54 --set render.style=density"),
    ("voxels", DESERT, "--size 96x54 --set render.style=voxels"),
    ("octree", DESERT, "--size 96x54 --set render.style=octree"),
    // With enough particles for only some to carry rest positions.
    ("dunes", DESERT, "--size 288x162 --set dust.particles=140000 --set camera.position=[5,-7,2] --set dunes.grid=64"),
    ("gale", GALE, ""),
    // Without its vehicle's dust, which takes another path through the volume stage.
    (
        "spindrift",
        GALE,
        "--set terrain.shape=dunes --set dunes.grid=64 --set dunes.height=2 --set vehicle=[] --set puddle=[] --set camera.look_at=[0,9,1]",
    ),
    ("night", NIGHT, ""),
    ("best", NIGHT, "--quality best --set sun.elevation=8 --set dust.texture=0 --set camera.position=[-3,-5,1.5]"),
    ("lens", NIGHT, "--set camera.f_stop=0.15 --set camera.distortion=[-0.2,0.05,0.01] --set camera.shake=2"),
    ("holdout", DESERT, "--size 96x54 --set vehicle.0.holdout=true"),
    ("rolled", NIGHT, "--set sun.elevation=12 --set camera.roll=-32"),
    ("asphalt", NIGHT, "--set sun.elevation=20 --set terrain.surface=asphalt --set terrain.wetness=0.3"),
    (
        "unsteady",
        NIGHT,
        "--quality draft --set sun.elevation=25 --set camera.position=[-6,-9,2] --set wake.model=unsteady",
    ),
    ("dirt-draft", NIGHT, "--quality draft --set sun.elevation=25 --set camera.position=[-6,-5,3]"),
];

#[test]
fn frames_equal_their_goldens() {
    let (studio, rewrite) = (Studio::new(""), std::env::var_os("UPDATE_GOLDENS").is_some());
    let goldens = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/goldens");
    let folder = if rewrite { &goldens } else { Path::new(env!("CARGO_TARGET_TMPDIR")) };
    let mut changed = Vec::new();
    // A release for x86-64 has several instruction sets, and one for ARM has only NEON.
    let is_set = |name| std::env::var_os(name).is_some();
    let levels =
        if is_set("DUSTREEL_PROGRAM") && !is_set("DUSTREEL_IS_ARM") { &["", "--simd baseline"][..] } else { &[""] };
    for ((name, scene, arguments), level) in
        CASES.into_iter().flat_map(|case| levels.iter().map(move |level| (case, level)))
    {
        let _ = std::fs::remove_dir_all(studio.path("out"));
        studio.write("shot.toml", scene);
        studio.render(&format!("-o out --frames 6 {arguments} {level}"));
        let file = format!("{name}.png");
        if image::open(goldens.join(&file)).ok().map(|golden| golden.into_rgb8())
            != Some(studio.png("out/frame_0006.png"))
        {
            std::fs::create_dir_all(folder).unwrap();
            std::fs::write(folder.join(&file), studio.read("out/frame_0006.png")).unwrap();
            changed.push(file);
        }
    }
    let advice = if rewrite { "look at them and commit them" } else { "if they are right, run `make accept-goldens`" };
    assert!(changed.is_empty(), "{changed:?} changed, and the new ones are in {}; {advice}", folder.display());
}

use base64::Engine;
use nalgebra::{Point3, Vector3};
use proptest::prelude::*;
use serde_json::json;

use super::*;
use crate::assets::{as_people_save, damaged, seeded};

const TABLE: &str = "t,x,y,z,roll,pitch,yaw\n0,0,0,0.5,0,0,90\n1,0,10.5,0.5,5,-10,90\n2,-1,20,1.5,0,0,120\n";

fn read_node(name: &str, bytes: &[u8], node: WantedNode) -> Result<(Animation, Vec<String>), String> {
    let (folder, mut inputs) = (tempfile::tempdir().unwrap(), Inputs::default());
    std::fs::write(folder.path().join(name), bytes).unwrap();
    let animation = Animation::read(&folder.path().join(name), node, RotationOrder::ZXY, &mut inputs)
        .map_err(|error| error.to_string())?;
    Ok((animation, inputs.warnings))
}

fn read(name: &str, text: &str) -> Result<(Animation, Vec<String>), String> {
    read_node(name, text.as_bytes(), WantedNode::Likely("hero"))
}

#[track_caller]
fn assert_puts(animation: &Animation, time: f64, own: [f64; 3], expected: [f64; 3]) {
    let found = animation.scene_from_node(time).transform_point(&Point3::from(own));
    assert!((found.coords - Vector3::from(expected)).norm() < 1e-3, "{found}");
}

#[test]
fn a_table_s_angles_are_iso_8855_s_and_it_holds_its_ends() {
    let (animation, warnings) = read("a.csv", TABLE).unwrap();
    assert!(warnings.is_empty() && animation.span() == [0.0, 2.0] && !animation.counts_frames);
    // A negative pitch raises the nose, and a positive roll the left side.
    assert_puts(&animation, 1.0, [1.0, 0.0, 0.0], [0.0, 11.4848, 0.6736]);
    assert_puts(&animation, 1.0, [0.0, 1.0, 0.0], [-0.9962, 10.4849, 0.5858]);
    assert_puts(&animation, -5.0, [0.0; 3], [0.0, 0.0, 0.5]);
    assert_puts(&animation, 9.0, [0.0; 3], [-1.0, 20.0, 1.5]);
}

#[test]
fn a_table_reads_alike_however_it_is_saved() {
    let rows = TABLE.split_once('\n').unwrap().1;
    let texts = [
        rows.to_owned(),
        rows.replace(',', " "),
        format!("t,x,y,z,roll,pitch,yaw\ns,m,m,m,deg,deg,deg\n{rows}"),
        TABLE.replace(',', "\t"),
        TABLE.replace(',', ";").replace('.', ","),
        format!("# From the rig\n\nTime (s), X [m], Y [m], Z [m], Roll (deg), Pitch (deg), Yaw (deg)\n{rows}\n"),
        "yaw rate,yaw,pitch,roll,z_cm,y,x,t_ms\n7,90,0,0,50,0,0,0\n7,90,-10,5,50,10.5,0,1000\n7,120,0,0,150,20,-1,2000"
            .into(),
    ];
    let expected = read("a.csv", TABLE).unwrap().0.scene_from_node(1.3);
    for bytes in texts.iter().map(|text| text.clone().into_bytes()).chain(as_people_save(TABLE)) {
        let (animation, warnings) = read_node("a.csv", &bytes, WantedNode::Likely("")).unwrap();
        assert!((animation.scene_from_node(1.3) - expected).norm() < 1e-9 && warnings.is_empty(), "{warnings:?}");
    }
}

#[test]
fn radians_are_told_by_the_header_or_by_the_way() {
    for (yaw, notes) in [("yaw (rad)", 0), ("yaw", 1)] {
        let text = format!("t,x,y,z,roll,pitch,{yaw}\n0,0,0,0,0,0,1.5708\n1,0,9,0,0,0,1.5708");
        let (animation, warnings) = read("a.csv", &text).unwrap();
        assert_puts(&animation, 0.0, [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]);
        assert_eq!(warnings.len(), notes);
    }
}

#[test]
fn a_yaw_that_wraps_turns_the_short_way() {
    let animation = read("a.csv", "t,x,y,z,roll,pitch,yaw\n0,0,0,0,0,0,170\n1,-9,0,0,0,0,-170").unwrap().0;
    assert_puts(&animation, 0.5, [1.0, 0.0, 0.0], [-5.5, 0.0, 0.0]);
}

#[test]
fn faults_name_their_line() {
    for (name, text, expected) in [
        ("a.csv", "t,x,y,yaw\n0,0,0,0", "line 1: no column is named `z`"),
        ("a.csv", &TABLE.replace("10.5", "oops"), "line 3: cell 3 is \"oops\", not a number"),
        ("a.csv", &TABLE.replace("\n2,", "\n0.5,"), "line 4: this pose is earlier"),
        ("a.csv", "0,1,2\n1,2,3", "line 1: this row is not"),
        ("a.chan", "1 0 0 0 0 0 0\n2 0 0 0 0 0", "line 2: cell 7"),
        ("a.fbx", "", "cannot be read from this kind of file"),
    ] {
        let error = read(name, text).err().unwrap();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_chan_is_y_up_and_turns_about_z_then_x_then_y() {
    let animation = read("a.chan", "1\t1 2 3\t90 90 0 40\n2\t1 2 3\t90 90 0 40\n").unwrap().0;
    assert!(animation.counts_frames);
    // Its y goes to z about x, and then to x about y.
    assert_puts(&animation, 1.0, [0.0, 1.0, 0.0], [2.0, -3.0, 2.0]);
}

/// Two nodes that move, of which `car` hangs from one that is scaled. Its `sampler` turns it about y by a right angle.
fn gltf(interpolation: &str) -> String {
    let half = std::f32::consts::FRAC_1_SQRT_2;
    let numbers = [0.0, 2.0, 0.0, 0.0, 0.0, 400.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, half, 0.0, half];
    let bytes = base64::engine::general_purpose::STANDARD.encode(numbers.map(f32::to_le_bytes).concat());
    let accessor = |offset: usize, kind| json!({ "bufferView": 0, "byteOffset": 4 * offset, "componentType": 5126, "count": 2, "type": kind });
    let channel = |sampler, node, path| json!({ "sampler": sampler, "target": { "node": node, "path": path } });
    let samplers = [1, 2].map(|output| json!({ "input": 0, "output": output, "interpolation": interpolation }));
    let channels = [channel(0, 1, "translation"), channel(1, 1, "rotation"), channel(0, 2, "translation")];
    json!({
        "asset": { "version": "2.0" },
        "buffers": [{ "byteLength": 64, "uri": format!("data:application/octet-stream;base64,{bytes}") }],
        "bufferViews": [{ "buffer": 0, "byteLength": 64 }],
        "accessors": [accessor(0, "SCALAR"), accessor(2, "VEC3"), accessor(8, "VEC4")],
        "nodes": [{ "scale": [0.01, 0.01, 0.01], "translation": [0, 1, 0], "children": [1] }, { "name": "car" }, { "name": "bird" }],
        "animations": [{ "samplers": samplers, "channels": channels }],
    })
    .to_string()
}

#[test]
fn a_gltf_node_is_played_under_its_parents() {
    let car = |interpolation| read_node("a.gltf", gltf(interpolation).as_bytes(), WantedNode::Likely("car")).unwrap().0;
    // A quarter of the way, it has turned by 22.5 degrees.
    assert_puts(&car("LINEAR"), 0.5, [0.0, 0.0, 100.0], [1.3827, -0.9239, 1.0]);
    assert_puts(&car("STEP"), 1.9, [0.0, 0.0, 100.0], [0.0, -1.0, 1.0]);
    assert!(read("a.gltf", &gltf("LINEAR")).err().unwrap().contains("one that moves: \"car\", \"bird\""));
    let error = read_node("a.gltf", gltf("CUBICSPLINE").as_bytes(), WantedNode::Named("car")).err().unwrap();
    assert!(error.contains("do not match"));
}

#[test]
fn samples_of_a_parabola_give_it_back() {
    let times = vec![1.0, 1.5, 2.5, 3.0, 4.0];
    let channel = Channel::through(times.clone(), times.iter().map(|t| channel::Value::repeat(t * t)).collect());
    assert!((channel.at(2.1).x - 2.1 * 2.1).abs() < 1e-12);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn fuzzed_poses_are_refused_or_finite(table in damaged(TABLE.into()), model in damaged(gltf("LINEAR").into())) {
        for (name, bytes) in [("a.csv", &table), ("a.chan", &table), ("a.gltf", &model)] {
            if let Ok((animation, _)) = read_node(name, bytes, WantedNode::Likely("car")) {
                prop_assert!(animation.scene_from_node(0.7).iter().all(|number| number.is_finite()));
            }
        }
    }
}

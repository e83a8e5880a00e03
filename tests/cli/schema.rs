//! The schema takes what `check` takes.

use serde_json::{Value, json};

use crate::studio::*;

/// Whether `schema` takes `text`, by the keywords that bear on a string. `grep` stands in for an editor's patterns.
fn takes(studio: &Studio, schema: &Value, text: &str) -> bool {
    let matches = |pattern: &Value| {
        studio.write("text", text);
        studio.tool("grep").args(["-qE", pattern.as_str().unwrap(), "text"]).status().unwrap().success()
    };
    schema["anyOf"].as_array().is_none_or(|options| options.iter().any(|option| takes(studio, option, text)))
        && schema["enum"].as_array().is_none_or(|words| words.contains(&json!(text)))
        && schema.get("type").is_none_or(|kind| kind == "string")
        && schema.get("pattern").is_none_or(matches)
}

#[test]
fn the_schema_and_check_agree_on_text() {
    let studio = Studio::new("[[vehicle]]");
    let schema = json(studio.run("schema").out.as_bytes());
    let cases: [(&str, &str, &[&str], &[&str]); 9] = [
        ("terrain", "surface", &["sand", "Sand", " DIRT "], &["sandy", ""]),
        ("vehicle", "speed", &["60 km/h", "-4.5MPH", "1e1 m/s", ".5 kn"], &["fast", "60", "km/h", "9 furlongs"]),
        ("wind", "speed", &["+3 knots"], &["-3 knots"]),
        ("film", "fps", &["30000/1001", "25", "24 / 1"], &["fast", "30/0"]),
        ("film", "passes", &["Depth"], &["deep"]),
        ("film", "metadata", &["True"], &["yes"]),
        ("vehicle", "headlights", &["FALSE"], &["on"]),
        ("vehicle", "model", &["Tank"], &["truk"]),
        ("terrain", "color", &["#C8a070"], &["red"]),
    ];
    for (name, key, good, bad) in cases {
        let (table, item) = (&schema["properties"][name], if name == "vehicle" { ".0" } else { "" });
        let schema = &table.get("items").unwrap_or(table)["properties"][key];
        for text in good.iter().chain(bad) {
            let is_good = good.contains(text);
            let set = format!("{name}{item}.{key}='{text}'");
            expect(if is_good { 0 } else { 2 }, studio.command("check shot.toml --set").arg(&set));
            assert_eq!(takes(&studio, schema, text), is_good, "{set}");
        }
    }
    let choices = &schema["properties"]["terrain"]["properties"]["surface"]["anyOf"][0]["enum"];
    assert!(choices.as_array().unwrap().contains(&json!("sand")));
}

#[test]
fn the_schema_and_check_agree_that_a_path_needs_a_point() {
    let studio = Studio::new("[[vehicle]]");
    let schema = json(studio.run("schema").out.as_bytes());
    assert_eq!(schema["properties"]["vehicle"]["items"]["properties"]["path"]["anyOf"][0]["minItems"], 1);
    for (path, status) in [("[]", 2), ("[[0,0]]", 0)] {
        expect(status, studio.command("check shot.toml --set").arg(format!("vehicle.0.path={path}")));
    }
}

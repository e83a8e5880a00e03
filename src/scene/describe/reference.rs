//! Writes the tables of docs/scene-reference.md, and holds the page and the schema to the declarations.

use std::fs;
use std::path::Path;

use super::*;

const MARKER: &str = "`UPDATE_DOCS=1 cargo test scene::describe`. -->\n";

fn row(key: &KeyInfo) -> Option<String> {
    let About::Value { words, fallback, .. } = &key.about else { return None };
    let (words, keyed) = words.strip_suffix("; or key frames").map_or((&words[..], ""), |words| (words, " ◆"));
    // The top of the page says how these are written.
    let words = words.replace("a number, ", "").replace(", or text such as \"60 km/h\" or \"45 mph\"", "");
    let words = words.replace(": `[r, g, b]` or one grey", "").replace(", or \"#rrggbb\"", "");
    let default = match fallback {
        Fallback::Toml(text) => format!("`{}`", text.replace('\'', "\"")),
        Fallback::Words(words) => (*words).to_owned(),
        Fallback::Required => "required".to_owned(),
    };
    Some(format!("| `{}`{keyed} | {words} | {default} | {} |\n", key.name, key.doc))
}

fn rows(table: &TableInfo) -> String {
    "| Key | Takes | Default | Meaning |\n|---|---|---|---|\n".to_owned()
        + &table.keys.iter().filter_map(row).collect::<String>()
}

fn reference() -> String {
    let scene = Scene::describe();
    let mut page = format!("\n## Top level\n\n{}", rows(&scene));
    for key in &scene.keys {
        if let About::Table { table, max_items } = &key.about {
            let limit = max_items.map_or(String::new(), |limit| format!(" There may be up to {limit}."));
            page += &format!("\n## `{}`\n\n{}{limit}\n\n{}", heading(key.name, *max_items), table.doc, rows(table));
        }
    }
    page
}

#[test]
fn the_reference_page_matches_the_declarations() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/scene-reference.md");
    let page = fs::read_to_string(&path).unwrap();
    let wanted = format!("{}{MARKER}{}", page.split_once(MARKER).unwrap().0, reference());
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, wanted).unwrap();
    } else {
        assert!(page == wanted, "the page is out of date: run `UPDATE_DOCS=1 cargo test scene::describe`");
    }
}

#[test]
fn the_schema_gives_every_key_a_description_and_a_default_that_json_can_hold() {
    let schema: Json = serde_json::from_str(&json_schema()).unwrap();
    assert_eq!(schema["properties"]["film"]["properties"]["size"]["default"], json!([1280, 720]));
    assert_eq!(schema["properties"]["cloud"]["items"]["required"], json!(["file"]));
    for table in schema["properties"].as_object().unwrap().values() {
        for (name, key) in table.get("items").unwrap_or(table)["properties"].as_object().into_iter().flatten() {
            assert!(!key["description"].as_str().unwrap().starts_with(" Takes"), "`{name}` has no doc");
            assert_ne!(key.get("default"), Some(&Json::Null), "`{name}`");
        }
    }
}

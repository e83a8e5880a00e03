//! The declared keys, told to editors as a JSON Schema and to people as a reference page.

#[cfg(test)]
mod reference;

use serde_json::{Map, Value as Json, json};

use super::Scene;
use super::read::{About, Fallback, KeyInfo, Table, TableInfo};

/// A JSON Schema (draft 7) of scene files, with which editors complete and check keys.
pub fn json_schema() -> String {
    let mut schema = table_schema(&Scene::describe());
    schema["$schema"] = json!("http://json-schema.org/draft-07/schema#");
    schema["title"] = json!("dustreel scene");
    schema["description"] = json!("Metres, seconds, degrees and kilograms; z is up; colours are linear RGB.");
    format!("{schema:#}")
}

pub fn table_schema(table: &TableInfo) -> Json {
    let properties: Map<_, _> = table.keys.iter().map(|key| (key.name.to_owned(), key_schema(key))).collect();
    let required =
        table.keys.iter().filter(|key| matches!(key.about, About::Value { fallback: Fallback::Required, .. }));
    json!({
        "type": "object",
        "description": table.doc,
        "properties": properties,
        "required": required.map(|key| key.name).collect::<Vec<_>>(),
        "additionalProperties": false,
    })
}

fn key_schema(key: &KeyInfo) -> Json {
    match &key.about {
        About::Table { table, max_items: None } => table_schema(table),
        About::Table { table, max_items } => {
            json!({ "type": "array", "description": table.doc, "items": table_schema(table), "maxItems": max_items })
        }
        About::Value { words, schema, fallback } => {
            let mut schema = schema.clone();
            let mut description = format!("{} Takes {words}.", key.doc);
            match fallback {
                Fallback::Toml(text) => {
                    schema["default"] = serde_json::from_str(&text.replace('\'', "\"")).unwrap_or_default()
                }
                Fallback::Words(words) => description += &format!(" Default: {words}."),
                Fallback::Required => {}
            }
            schema["description"] = json!(description);
            schema
        }
    }
}

fn heading(name: &str, max_items: Option<usize>) -> String {
    if max_items.is_some() { format!("[[{name}]]") } else { format!("[{name}]") }
}

/// Where a key of this name may stand, each as it reads after "belongs".
pub fn tables_with_key(name: &str) -> Vec<String> {
    let home = |key: KeyInfo| match key.about {
        About::Table { table, max_items } if table.keys.iter().any(|key| key.name == name) => {
            Some(format!("in {}", heading(key.name, max_items)))
        }
        _ => (key.name == name).then(|| "at the top level".to_owned()),
    };
    Scene::describe().keys.into_iter().filter_map(home).collect()
}

/// Whether a dotted key, as `--set` takes it, holds whole numbers.
pub fn takes_whole_numbers(dotted: &str) -> bool {
    static SCHEMA: std::sync::LazyLock<Json> = std::sync::LazyLock::new(|| table_schema(&Scene::describe()));
    let step = |schema: &'static Json, step: &str| schema.get("items").unwrap_or(&schema["properties"][step.trim()]);
    let schema = dotted.split('.').fold(&*SCHEMA, step);
    schema.get("items").unwrap_or(schema)["type"] == "integer"
}

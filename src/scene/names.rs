//! The names of vehicles and props, which are settled first because other keys refer to them.

use std::collections::BTreeSet;

use super::BUILT_IN;
use super::read::{Given, Node, Problem};

/// The vehicles' names and the props'. One without a name takes its model's, numbered if that is taken.
pub fn of_bodies(scene: &Given) -> Result<(Vec<String>, Vec<String>), Problem> {
    let (vehicles, props) = (scene.items("vehicle"), scene.items("prop"));
    let mut taken = given_names(vehicles.iter().chain(props), "vehicle and prop")?;
    let mut last_number = 1;
    let mut name = |body: &Node| {
        if let Some(name) = body.get("name").and_then(Node::text) {
            return name.to_owned();
        }
        let stem = model_name(body.get("model").and_then(Node::text).unwrap_or("pickup"));
        let mut name = stem.clone();
        while !taken.insert(name.to_lowercase()) {
            last_number += 1;
            name = format!("{stem}-{last_number}");
        }
        name
    };
    Ok((vehicles.iter().map(&mut name).collect(), props.iter().map(&mut name).collect()))
}

/// The names that some tables give, in lower case. Refuses one that is given twice.
pub fn given_names<'a>(tables: impl Iterator<Item = &'a Node>, kind: &str) -> Result<BTreeSet<String>, Problem> {
    let mut taken = BTreeSet::new();
    for node in tables.filter_map(|table| table.get("name")) {
        if let Some(name) = node.text().filter(|name| !taken.insert(name.to_lowercase())) {
            return Err(node.problem(format!("\"{name}\" is already a name")).fix(format!("give each {kind} its own")));
        }
    }
    Ok(taken)
}

fn model_name(model: &str) -> String {
    if let Some((name, _)) = BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(model)) {
        return (*name).to_owned();
    }
    let file = model.rsplit(['/', '\\']).next().unwrap_or(model);
    file.rsplit_once('.').map_or(file, |(stem, _)| stem).to_owned()
}

//! `--set KEY=VALUE`: edits to the tree before it is read.

use std::ops::Range;

use super::problem::SourceSpan;
use super::tree::{TableEntry, Value};
use super::{Node, Problem};

/// More steps than any key has.
const MAX_STEPS: usize = 16;
/// Setting one of a pair takes the place of the other.
const RIVALS: [[&str; 2]; 3] = [["duration", "frames"], ["fov", "focal_length"], ["follow", "mount"]];

pub fn apply_override(root: &mut Node, text: &str, source: usize) -> Result<(), Problem> {
    let whole = SourceSpan { source, span: 0..text.len() };
    let Some((key, value)) = text.split_once('=') else {
        return Err(whole.problem("there is no `=`").fix("write KEY=VALUE, as in `vehicle.0.speed=20`"));
    };
    let value = parse_value(value.trim(), source, text.len() - value.trim_start().len())?;
    set_value(root, key, value, &|span| SourceSpan { source, span })
}

/// Puts `value` at the dotted `key`. `place` says where a part of that key was written.
pub fn set_value(
    root: &mut Node,
    key: &str,
    value: Node,
    place: &dyn Fn(Range<usize>) -> SourceSpan,
) -> Result<(), Problem> {
    if key.split('.').count() > MAX_STEPS {
        return Err(place(0..key.len()).problem("no key has so many parts"));
    }
    let (mut node, mut start) = (root, 0);
    for step in key.split('.') {
        node = descend(node, step.trim().trim_matches(['"', '\'']), place(start..start + step.len()))?;
        start += step.len() + 1;
    }
    *node = value;
    Ok(())
}

/// Shells eat quotes, so what is not TOML and does not try to be is taken as text.
fn parse_value(text: &str, source: usize, offset: usize) -> Result<Node, Problem> {
    let place = SourceSpan { source, span: offset..offset + text.len() };
    if text.is_empty() {
        return Err(place.problem("there is no value after `=`"));
    }
    match Node::parse_value(text, source, offset) {
        Err(_) if !text.starts_with(['[', '{', '"', '\'']) => {
            Ok(Node { value: text.parse().map_or_else(|_| Value::Text(text.to_owned()), Value::Float), place })
        }
        Err(problem) if problem.fix.is_none() && text.starts_with('[') => {
            Err(problem.fix("text in a list needs quotes that the shell keeps: --set 'film.passes=[\"depth\"]'"))
        }
        parsed => parsed,
    }
}

/// The child called `step`, which is made if it is not there.
fn descend<'a>(node: &'a mut Node, step: &str, place: SourceSpan) -> Result<&'a mut Node, Problem> {
    let blank = Node { value: Value::Table(Vec::new()), place: place.clone() };
    let index = step.parse::<usize>().ok();
    if index.is_some() && matches!(&node.value, Value::Table(entries) if entries.is_empty()) {
        node.value = Value::List(Vec::new());
    }
    let summary = node.summary();
    match &mut node.value {
        Value::Table(entries) => {
            entries.retain(|entry| !RIVALS.contains(&[step, &entry.key]) && !RIVALS.contains(&[&entry.key, step]));
            let index = entries.iter().position(|entry| entry.key == step).unwrap_or_else(|| {
                entries.push(TableEntry { key: step.to_owned(), key_place: place, node: blank });
                entries.len() - 1
            });
            Ok(&mut entries[index].node)
        }
        Value::List(items) => {
            let count = items.len();
            let name = |item: &Node| item.get("name").and_then(Node::text).map(str::to_lowercase);
            let named = || items.iter().position(|item| name(item) == Some(step.to_lowercase()));
            let Some(index) = index.or_else(named).filter(|&index| index <= count) else {
                let fix = format!("give an item's `name` or its number, counting from 0; {count} adds one");
                return Err(place.problem(format!("{summary} has no item `{step}`")).fix(fix));
            };
            if index == count {
                items.push(blank);
            }
            Ok(&mut items[index])
        }
        _ => Err(place.problem(format!("{summary} has no part `{step}`")).fix("set the whole value")),
    }
}

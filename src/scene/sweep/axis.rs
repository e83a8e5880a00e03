//! One key that a sweep varies, and the values that it takes.

use serde_json::{Value as Json, json};

use crate::math::{Random, Stream};
use crate::scene::describe::takes_whole_numbers;
use crate::scene::read::{Given, Kind, Node, Problem, ReadContext, SourceSpan, Value};

#[derive(Clone, Debug)]
pub struct SweepAxis {
    /// Dotted, as `--set` takes it.
    pub key: String,
    pub place: SourceSpan,
    pub values: Values,
}

#[derive(Clone, Debug)]
pub enum Values {
    List(Vec<Node>),
    /// Two numbers, or two lists of as many.
    Range(Box<[Node; 2]>),
}

pub struct Vary;

impl Kind for Vary {
    type Value = Vec<SweepAxis>;

    fn read(&self, node: &Node, _: &mut ReadContext) -> Result<Vec<SweepAxis>, Problem> {
        let mut axes = Vec::new();
        gather(node, "", &mut axes).map_err(|problem| {
            if problem.fix.is_some() { problem } else { problem.fix(format!("expected {}", self.words())) }
        })?;
        Ok(axes)
    }

    fn words(&self) -> String {
        "a table such as `{ \"sun.elevation\" = [5, 30] }`".to_owned()
    }

    fn schema(&self) -> Json {
        json!({ "type": "object", "additionalProperties": { "type": ["array", "object"] } })
    }
}

/// A dotted key without quotes comes as tables within tables.
fn gather(node: &Node, prefix: &str, axes: &mut Vec<SweepAxis>) -> Result<(), Problem> {
    let Value::Table(entries) = &node.value else {
        return Err(node.problem(format!("{} will not do here", node.summary())));
    };
    for entry in entries {
        let (key, node) = (format!("{prefix}{}", entry.key.trim()), &entry.node);
        let values = match &node.value {
            Value::List(items) => list(node, items)?,
            Value::Table(_) if node.get("min").or(node.get("max")).is_some() => range(node, takes_whole_numbers(&key))?,
            Value::Table(inner) if !inner.is_empty() => {
                gather(node, &format!("{key}."), axes)?;
                continue;
            }
            _ => {
                return Err(node
                    .problem("this is not a list or a range")
                    .fix("write `[a, b]`, or `{ min = a, max = b }`"));
            }
        };
        if key.split('.').next() == Some("sweep") {
            return Err(entry.key_place.problem("a sweep cannot vary itself").fix("remove it"));
        } else if axes.iter().any(|axis| axis.key == key) {
            return Err(entry.key_place.problem("this key is varied twice").fix("join the two"));
        }
        axes.push(SweepAxis { key, place: entry.key_place.clone(), values });
    }
    Ok(())
}

fn list(node: &Node, items: &[Node]) -> Result<Values, Problem> {
    let mut seen = std::collections::BTreeSet::new();
    match items.iter().find(|item| !seen.insert(as_toml(item))) {
        Some(twice) => Err(twice.problem("this value is listed twice").fix("to repeat a case, vary `seed` too")),
        None if items.is_empty() => Err(node.problem("this list is empty").fix("give it a value, or remove the key")),
        None => Ok(Values::List(items.to_vec())),
    }
}

fn range(node: &Node, is_whole: bool) -> Result<Values, Problem> {
    const FIX: &str = "a range is `{ min = 5, max = 30 }`, of plain numbers or of two lists of as many";
    let given = Given::new(node)?;
    given.refuse_unknown(&[Some("min"), Some("max")]).map_err(|problem| problem.fix(FIX))?;
    let end = |name| given.get(name).ok_or_else(|| node.problem(format!("`{name}` is missing")).fix(FIX));
    let (min, max) = (end("min")?, end("max")?);
    let (lows, highs) = (parts(min), parts(max));
    if lows.len() != highs.len() || min.list().is_some() != max.list().is_some() {
        return Err(max.problem("this is not shaped as `min` is").fix(FIX));
    }
    for (low, high) in lows.iter().zip(highs) {
        let number = |node: &Node| {
            let refusal = || node.problem(format!("{} cannot end a range", node.summary())).fix(FIX);
            node.number().filter(|number| number.abs() < 1e15).ok_or_else(refusal)
        };
        let (from, to) = (number(low)?, number(high)?);
        if from > to {
            return Err(high.problem("this is under `min`").fix("swap the two"));
        } else if is_whole && from.ceil() > to {
            return Err(high.problem("this key takes whole numbers, and the range holds none").fix("widen it"));
        }
    }
    Ok(Values::Range(Box::new([min.clone(), max.clone()])))
}

fn parts(node: &Node) -> &[Node] {
    node.list().unwrap_or(std::slice::from_ref(node))
}

impl SweepAxis {
    /// Its value in the random case `index`, whatever the other keys and the number of cases are.
    pub fn drawn(&self, seed: u64, index: usize) -> Node {
        let random = |salt: &str| {
            let hash = blake3::hash(format!("{} {index} {salt}", self.key).as_bytes());
            Random::new(seed, Stream::Sweep, u64::from_le_bytes(std::array::from_fn(|byte| hash.as_bytes()[byte])))
        };
        match &self.values {
            // The value with the highest lot wins, so a new one takes its share of the cases and moves no others.
            Values::List(items) => {
                items.iter().max_by_key(|item| random(&as_toml(item)).bits()).unwrap_or(&items[0]).clone()
            }
            Values::Range(ends) => {
                let ([min, max], mut random, is_whole) = (&**ends, random(""), takes_whole_numbers(&self.key));
                let mut drawn = parts(min).iter().zip(parts(max)).map(|(low, high)| {
                    let [low_value, high_value] = [low, high].map(|end| end.number().unwrap_or_default());
                    let fraction = (f64::from(random.bits()) + 0.5) / 4_294_967_296.0;
                    Node { value: between(low_value, high_value, fraction, is_whole), place: high.place.clone() }
                });
                match max.list() {
                    Some(_) => Node { value: Value::List(drawn.collect()), place: max.place.clone() },
                    None => drawn.next().unwrap_or_else(|| max.clone()),
                }
            }
        }
    }
}

/// Rounded to about a ten-thousandth of the range, so that it reads well and is exact in a table.
fn between(low: f64, high: f64, fraction: f64, is_whole: bool) -> Value {
    if is_whole {
        return Value::Integer((low.ceil() + fraction * (high.floor() + 1.0 - low.ceil())).floor() as i128);
    }
    let decimals = (4.0 - libm::log10(high - low).floor()).clamp(0.0, 17.0) as usize;
    let rounded: f64 = format!("{:.decimals$}", low + fraction * (high - low)).parse().unwrap_or(low);
    Value::Float(rounded.clamp(low, high))
}

/// A value as `--set` would take it. Equal numbers read alike, however they were written.
pub fn as_toml(node: &Node) -> String {
    let joined = |parts: Vec<String>| parts.join(", ");
    match &node.value {
        Value::Text(text) => Json::from(text.as_str()).to_string(),
        Value::Integer(number) => number.to_string(),
        Value::Float(number) => (number + 0.0).to_string(),
        Value::Flag(_) | Value::Date => node.summary(),
        Value::List(items) => format!("[{}]", joined(items.iter().map(as_toml).collect())),
        Value::Table(entries) => {
            format!(
                "{{ {} }}",
                joined(entries.iter().map(|entry| format!("{} = {}", entry.key, as_toml(&entry.node))).collect())
            )
        }
    }
}

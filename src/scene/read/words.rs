//! Kinds of value that are words: choices, switches and names.

use serde_json::{Value as Json, json};

use super::problem::listed;
use super::tree::Value;
use super::{Kind, Node, Problem, ReadContext};

/// A regular expression for any of `words`, in any letter case. JSON Schema has no flag for that.
pub fn in_any_case(words: &[&str]) -> String {
    let letter = |letter: char| match letter {
        'a'..='z' => format!("[{letter}{}]", letter.to_ascii_uppercase()),
        _ => letter.to_string(),
    };
    format!("({})", Vec::from_iter(words.iter().map(|word| word.chars().map(letter).collect::<String>())).join("|"))
}

/// The schema of text that matches `pattern`, with any spaces round it.
pub fn text_schema(pattern: &str) -> Json {
    json!({ "type": "string", "pattern": format!("^ *{pattern} *$") })
}

/// One of some words, in any letter case.
pub struct Choice<T: 'static>(pub &'static [(&'static str, T)]);

impl<T> Choice<T> {
    pub fn names(&self) -> Vec<&'static str> {
        self.0.iter().map(|(name, _)| *name).collect()
    }
}

impl<T: Copy> Kind for Choice<T> {
    type Value = T;

    fn read(&self, node: &Node, _: &mut ReadContext) -> Result<T, Problem> {
        let word = node.text().ok_or_else(|| self.refuse(node))?;
        let found = self.0.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
        let unknown =
            || node.problem(format!("{} is not one of the choices", node.summary())).suggest(word, &self.names());
        found.map(|(_, value)| *value).ok_or_else(unknown)
    }

    fn words(&self) -> String {
        listed(&self.names())
    }

    fn schema(&self) -> Json {
        // Editors complete from the `enum`.
        json!({ "anyOf": [{ "enum": self.names() }, text_schema(&in_any_case(&self.names()))] })
    }
}

pub struct Flag;

impl Kind for Flag {
    type Value = bool;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<bool, Problem> {
        match node.value {
            Value::Flag(flag) => Ok(flag),
            _ => Choice(&[("true", true), ("false", false)]).read(node, context).map_err(|_| self.refuse(node)),
        }
    }

    fn words(&self) -> String {
        "`true` or `false`".to_owned()
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [{ "type": "boolean" }, text_schema(&in_any_case(&["true", "false"]))] })
    }
}

pub struct Name;

impl Kind for Name {
    type Value = String;

    fn read(&self, node: &Node, _: &mut ReadContext) -> Result<String, Problem> {
        let fits = |name: &&str| (1..=200).contains(&name.chars().count()) && !name.contains(char::is_control);
        node.text().filter(fits).map(str::to_owned).ok_or_else(|| self.refuse(node))
    }

    fn words(&self) -> String {
        "a line of text, 1 to 200 characters".to_owned()
    }

    fn schema(&self) -> Json {
        json!({ "type": "string", "minLength": 1, "maxLength": 200 })
    }
}

/// Gives the vehicle's place in the scene's list.
pub struct VehicleName;

impl Kind for VehicleName {
    type Value = usize;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<usize, Problem> {
        let name = node.text().ok_or_else(|| self.refuse(node))?;
        let names: Vec<&str> = context.vehicle_names.iter().map(String::as_str).collect();
        names.iter().position(|known| known.to_lowercase() == name.to_lowercase()).ok_or_else(|| {
            let problem = node.problem(format!("no vehicle is called {name:?}"));
            if names.is_empty() {
                problem.fix("add a [[vehicle]] with that `name`")
            } else {
                problem.suggest(name, &names)
            }
        })
    }

    fn words(&self) -> String {
        "a vehicle's name".to_owned()
    }

    fn schema(&self) -> Json {
        json!({ "type": "string" })
    }
}

//! The ways in which a table's fields get their values: from keys, from inner tables, or from neither.

use super::lists::{OR_KEY_FRAMES, is_key_frames};
use super::{About, Fallback, FieldReader, Given, Kind, Node, Problem, ReadContext, Table};

/// A key of some kind. `wrap` makes the field from a value that was read, and `absent` when there is none.
pub struct Key<K: Kind, T> {
    name: &'static str,
    kind: K,
    fallback: Fallback,
    wrap: fn(K::Value) -> T,
    absent: fn() -> Option<T>,
}

impl<K: Kind, T> Key<K, T> {
    /// Adds `hint` to the advice for a value that is refused, for a key that people take for another.
    pub fn hint(self, hint: &'static str) -> Hinted<Self> {
        Hinted(self, hint)
    }

    fn read_given(&self, node: &Node, context: &mut ReadContext) -> Result<K::Value, Problem> {
        self.kind.read(node, context).map_err(|problem| match self.kind.words() {
            words if is_key_frames(node) && !words.ends_with(OR_KEY_FRAMES) => {
                node.problem("this key takes no key frames").fix(format!("expected {words}"))
            }
            _ => problem,
        })
    }
}

pub struct Hinted<F>(F, &'static str);

impl<F: FieldReader<T>, T> FieldReader<T> for Hinted<F> {
    fn name(&self) -> Option<&'static str> {
        self.0.name()
    }

    fn about(&self) -> Option<About> {
        self.0.about()
    }

    fn read(&self, given: &Given, context: &mut ReadContext) -> Result<T, Problem> {
        self.0.read(given, context).map_err(|mut problem| {
            let fix = problem.fix.take().map_or(self.1.to_owned(), |fix| format!("{fix}; {}", self.1));
            problem.fix(fix)
        })
    }
}

pub fn key<K: Kind>(name: &'static str, kind: K, default: &'static str) -> Key<K, K::Value> {
    Key { name, kind, fallback: Fallback::Toml(default), wrap: |value| value, absent: || None }
}

pub fn optional<K: Kind>(name: &'static str, kind: K, words: &'static str) -> Key<K, Option<K::Value>> {
    Key { name, kind, fallback: Fallback::Words(words), wrap: Some, absent: || Some(None) }
}

pub fn derived<K: Kind<Value: Default>>(name: &'static str, kind: K, words: &'static str) -> Key<K, K::Value> {
    Key { name, kind, fallback: Fallback::Words(words), wrap: |value| value, absent: || Some(Default::default()) }
}

pub fn required<K: Kind>(name: &'static str, kind: K) -> Key<K, K::Value> {
    Key { name, kind, fallback: Fallback::Required, wrap: |value| value, absent: || None }
}

impl<K: Kind, T> FieldReader<T> for Key<K, T> {
    fn name(&self) -> Option<&'static str> {
        Some(self.name)
    }

    fn about(&self) -> Option<About> {
        Some(About::Value { words: self.kind.words(), schema: self.kind.schema(), fallback: self.fallback })
    }

    fn read(&self, given: &Given, context: &mut ReadContext) -> Result<T, Problem> {
        match (given.get(self.name), self.fallback) {
            (Some(node), _) => self.read_given(node, context).map(self.wrap),
            (None, Fallback::Toml(text)) => self.kind.read(&Node::parse_value(text, 0, 0)?, context).map(self.wrap),
            (None, _) => (self.absent)().ok_or_else(|| {
                let fix = format!("add `{}`: {}", self.name, self.kind.words());
                given.problem(self.name, format!("`{}` is missing", self.name)).fix(fix)
            }),
        }
    }
}

/// A `[table]`.
pub struct Section(&'static str);

pub fn section(name: &'static str) -> Section {
    Section(name)
}

impl<T: Table> FieldReader<T> for Section {
    fn name(&self) -> Option<&'static str> {
        Some(self.0)
    }

    fn about(&self) -> Option<About> {
        Some(About::Table { table: T::describe(), max_items: None })
    }

    fn read(&self, given: &Given, context: &mut ReadContext) -> Result<T, Problem> {
        let table = given.get(self.0).map(Given::new).transpose();
        let table = table.map_err(|problem| problem.fix(format!("write [{}], with one pair of brackets", self.0)))?;
        T::read(&table.unwrap_or_default(), context)
    }
}

/// A `[[table]]` that repeats, and how often it may.
pub struct Sections(&'static str, usize);

pub fn sections(name: &'static str, max_items: usize) -> Sections {
    Sections(name, max_items)
}

impl<T: Table> FieldReader<Vec<T>> for Sections {
    fn name(&self) -> Option<&'static str> {
        Some(self.0)
    }

    fn about(&self) -> Option<About> {
        Some(About::Table { table: T::describe(), max_items: Some(self.1) })
    }

    fn read(&self, given: &Given, context: &mut ReadContext) -> Result<Vec<T>, Problem> {
        let Self(name, max_items) = *self;
        if let Some(node) = given.get(name).filter(|node| node.list().is_none()) {
            let fix = match node.place.source {
                0 => format!("write [[{name}]], with two pairs of brackets"),
                _ => format!("say which, counting from 0: `{name}.0.KEY=VALUE`"),
            };
            return Err(node.problem("there can be several of these").fix(fix));
        }
        let items = given.items(name);
        if let Some(extra) = items.get(max_items) {
            return Err(extra.problem(format!("there are {} of these, and the limit is {max_items}", items.len())));
        }
        items.iter().map(|item| T::read(&Given::new(item)?, context)).collect()
    }
}

/// A field that no key sets.
pub struct Unkeyed;

pub fn unkeyed() -> Unkeyed {
    Unkeyed
}

impl<T: Default> FieldReader<T> for Unkeyed {
    fn name(&self) -> Option<&'static str> {
        None
    }

    fn about(&self) -> Option<About> {
        None
    }

    fn read(&self, _: &Given, _: &mut ReadContext) -> Result<T, Problem> {
        Ok(T::default())
    }
}

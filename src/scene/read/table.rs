//! Declaring a table of keys, and reading one.

use super::problem::{SourceSpan, nearest};
use super::tree::{TableEntry, Value};
use super::{Node, Problem, ReadContext};

/// Declares a struct whose fields are the keys of a TOML table. See `scene::tables`.
macro_rules! table {
    (
        $(#[doc = $doc:literal])*
        $name:ident { $($(#[doc = $key_doc:literal])* $field:ident: $type:ty = $key:expr,)* }
        $(then $complete:path)?
    ) => {
        $(#[doc = $doc])*
        #[derive(Clone, Debug)]
        pub struct $name {
            $($(#[doc = $key_doc])* pub(crate) $field: $type,)*
        }

        impl Table for $name {
            fn describe() -> TableInfo {
                let keys = [$(KeyInfo::of::<$type>($key, concat!($($key_doc),*))),*];
                TableInfo { doc: concat!($($doc),*).trim(), keys: keys.into_iter().flatten().collect() }
            }

            fn read(given: &Given, context: &mut ReadContext) -> Result<Self, Problem> {
                given.refuse_unknown(&[$(FieldReader::<$type>::name(&$key)),*])?;
                let table = Self { $($field: FieldReader::<$type>::read(&$key, given, context)?,)* };
                $(let mut table = table; $complete(&mut table, given)?;)?
                Ok(table)
            }
        }
    };
}
pub(crate) use table;

pub trait Table: Sized {
    fn describe() -> TableInfo;

    fn read(given: &Given, context: &mut ReadContext) -> Result<Self, Problem>;

    /// Only for tables without required keys.
    fn defaults() -> Self {
        Self::read(&Given::default(), &mut ReadContext::default()).expect("every default is valid")
    }
}

pub struct TableInfo {
    pub doc: &'static str,
    pub keys: Vec<KeyInfo>,
}

pub struct KeyInfo {
    pub name: &'static str,
    pub doc: &'static str,
    pub about: About,
}

pub enum About {
    Value {
        words: String,
        schema: serde_json::Value,
        fallback: Fallback,
    },
    /// `max_items` is how many there may be of a table that repeats.
    Table {
        table: TableInfo,
        max_items: Option<usize>,
    },
}

/// What stands in for a key that is not given.
#[derive(Clone, Copy)]
pub enum Fallback {
    Toml(&'static str),
    Words(&'static str),
    Required,
}

impl KeyInfo {
    pub fn of<T>(field: impl FieldReader<T>, doc: &'static str) -> Option<Self> {
        Some(Self { name: field.name()?, doc: doc.trim(), about: field.about()? })
    }
}

/// A table as the user wrote it.
#[derive(Default)]
pub struct Given<'a> {
    entries: &'a [TableEntry],
    place: SourceSpan,
}

impl<'a> Given<'a> {
    pub fn new(node: &'a Node) -> Result<Self, Problem> {
        match &node.value {
            Value::Table(entries) => Ok(Self { entries, place: node.place.clone() }),
            _ => Err(node.problem(format!("expected a table of keys, not {}", node.summary()))),
        }
    }

    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }

    pub fn has(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// Empty if there is no such table.
    pub fn table(&self, key: &str) -> Self {
        self.get(key).and_then(|node| Self::new(node).ok()).unwrap_or_default()
    }

    /// Empty if there is no such list.
    pub fn items(&self, key: &str) -> &'a [Node] {
        self.get(key).and_then(Node::list).unwrap_or_default()
    }

    /// Fills in a derived key, unless it was given.
    pub fn or<T>(&self, key: &str, field: &mut T, value: T) {
        if !self.has(key) {
            *field = value;
        }
    }

    /// At the key's value, or else at the table's head.
    pub fn problem(&self, key: &str, cause: impl Into<String>) -> Problem {
        self.get(key).map_or(&self.place, |node| &node.place).problem(cause)
    }

    pub fn at_most_one_of(&self, first: &str, second: &str) -> Result<(), Problem> {
        if self.has(first) && self.has(second) {
            return Err(self.problem(second, format!("`{first}` is given too")).fix("keep one of the two"));
        }
        Ok(())
    }

    /// Refuses the first of `keys` that is given, since it would have no effect.
    pub fn refuse_unused(&self, keys: &[&str], cause: &str) -> Result<(), Problem> {
        keys.iter().find(|key| self.has(key)).map_or(Ok(()), |key| Err(self.problem(key, cause).fix("remove it")))
    }

    pub fn refuse_unknown(&self, known: &[Option<&str>]) -> Result<(), Problem> {
        let known: Vec<&str> = known.iter().flatten().copied().collect();
        let Some(entry) = self.entries.iter().find(|entry| !known.contains(&entry.key.as_str())) else { return Ok(()) };
        let problem = entry.key_place.problem("unknown key");
        let homes = crate::scene::describe::tables_with_key(&entry.key);
        if homes.is_empty() || nearest(&entry.key, &known).is_some() {
            return Err(problem.suggest(&entry.key, &known));
        }
        Err(problem.fix(format!(
            "`{}` belongs {}; the keys here are {}",
            entry.key,
            homes.join(" or "),
            known.join(", ")
        )))
    }
}

/// How one field of a table gets its value.
pub trait FieldReader<T> {
    fn name(&self) -> Option<&'static str>;
    fn about(&self) -> Option<About>;
    fn read(&self, given: &Given, context: &mut ReadContext) -> Result<T, Problem>;
}

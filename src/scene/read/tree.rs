//! TOML as a tree in which every key and value knows its place.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::problem::{Problem, SourceSpan};

#[derive(Clone, Debug)]
pub struct Node {
    pub value: Value,
    pub place: SourceSpan,
}

#[derive(Clone, Debug)]
pub enum Value {
    Text(String),
    Integer(i128),
    Float(f64),
    Flag(bool),
    Date,
    List(Vec<Node>),
    /// In the order written.
    Table(Vec<TableEntry>),
}

#[derive(Clone, Debug)]
pub struct TableEntry {
    pub key: String,
    pub key_place: SourceSpan,
    pub node: Node,
}

impl Node {
    pub fn parse_document(text: &str) -> Result<Self, Problem> {
        let table = DeTable::parse(text).map_err(|error| syntax_problem(&error, text, 0, 0))?;
        Ok(Self { value: convert_table(table.get_ref(), 0, 0), place: SourceSpan::default() })
    }

    /// One value, which starts `offset` bytes into its source.
    pub fn parse_value(text: &str, source: usize, offset: usize) -> Result<Self, Problem> {
        let value = DeValue::parse(text).map_err(|error| syntax_problem(&error, text, source, offset))?;
        Ok(convert(&value, source, offset))
    }

    pub fn problem(&self, cause: impl Into<String>) -> Problem {
        self.place.problem(cause)
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Value::Table(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }

    pub fn text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text.trim()) } else { None }
    }

    pub fn list(&self) -> Option<&[Self]> {
        if let Value::List(items) = &self.value { Some(items) } else { None }
    }

    pub fn number(&self) -> Option<f64> {
        match self.value {
            Value::Integer(number) => Some(number as f64),
            // Adding zero makes -0.0 the same scene as 0.
            Value::Float(number) => Some(number + 0.0),
            _ => None,
        }
    }

    /// A few words for it in a message.
    pub fn summary(&self) -> String {
        match &self.value {
            Value::Text(text) if text.len() > 40 => "this text".to_owned(),
            Value::Text(text) => format!("the text {text:?}"),
            Value::Integer(number) => number.to_string(),
            Value::Float(number) => format!("{number:?}"),
            Value::Flag(flag) => flag.to_string(),
            Value::Date => "a date or time of day".to_owned(),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".to_owned(),
        }
    }

    /// The dotted key of whatever stands at `place`, as `--set` would take it.
    pub fn key_at(&self, place: &SourceSpan) -> Option<String> {
        let join = |step: &str, rest: String| if rest.is_empty() { step.to_owned() } else { format!("{step}.{rest}") };
        let inner = match &self.value {
            Value::List(items) => items
                .iter()
                .enumerate()
                .find_map(|(index, item)| item.key_at(place).map(|rest| join(&index.to_string(), rest))),
            Value::Table(entries) => entries.iter().find_map(|entry| {
                let rest = entry.node.key_at(place).or_else(|| (entry.key_place == *place).then(String::new))?;
                Some(join(&entry.key, rest))
            }),
            _ => None,
        };
        inner.or_else(|| (self.place == *place).then(String::new))
    }
}

fn place_of<T>(item: &Spanned<T>, source: usize, offset: usize) -> SourceSpan {
    SourceSpan { source, span: item.span().start + offset..item.span().end + offset }
}

/// The TOML parser bounds the depth of nesting, and so this recursion.
fn convert(item: &Spanned<DeValue>, source: usize, offset: usize) -> Node {
    let value = match item.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Integer(number) => {
            i128::from_str_radix(number.as_str(), number.radix()).map_or(Value::Float(f64::INFINITY), Value::Integer)
        }
        DeValue::Float(number) => Value::Float(number.as_str().parse().unwrap_or(f64::NAN)),
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Datetime(_) => Value::Date,
        DeValue::Array(items) => Value::List(items.iter().map(|item| convert(item, source, offset)).collect()),
        DeValue::Table(table) => convert_table(table, source, offset),
    };
    Node { value, place: place_of(item, source, offset) }
}

fn convert_table(table: &DeTable, source: usize, offset: usize) -> Value {
    let entry = |(key, item): (&Spanned<std::borrow::Cow<str>>, _)| TableEntry {
        key: key.get_ref().to_string(),
        key_place: place_of(key, source, offset),
        node: convert(item, source, offset),
    };
    let mut entries: Vec<_> = table.iter().map(entry).collect();
    entries.sort_by_key(|entry| entry.key_place.span.start);
    Value::Table(entries)
}

fn syntax_problem(error: &toml::de::Error, text: &str, source: usize, offset: usize) -> Problem {
    let span = error.span().unwrap_or(0..0);
    let (before, after) = text.split_at(text.floor_char_boundary(span.start));
    let line_start = before.rfind('\n').map_or(0, |end| end + 1);
    let line = &text[line_start..before.len() + after.find('\n').unwrap_or(after.len())];
    Problem {
        place: SourceSpan { source, span: span.start + offset..span.end + offset },
        cause: format!("this is not valid TOML: {}", error.message()),
        fix: syntax_hint(line, error.message()).map(str::to_owned),
    }
}

/// The slips that word processors, Windows and other languages lead to.
fn syntax_hint(line: &str, message: &str) -> Option<&'static str> {
    let value = line.split('#').next()?.split_once('=').map_or("", |(_, value)| value.trim());
    let is_number = |text: &str| text.parse::<f64>().is_ok_and(f64::is_finite);
    Some(if line.contains(['“', '”', '„', '‘', '’']) {
        "use straight quotes, not curly ones"
    } else if line.contains(['\u{a0}', '\u{202f}', '\u{200b}', '\u{feff}']) {
        "this line holds a no-break or invisible space: type it again"
    } else if line.contains(['−', '–']) {
        "use a plain hyphen as the minus sign"
    } else if message.contains("duplicate") {
        "give each key and [table] once; a table that repeats has two brackets, as in [[vehicle]]"
    } else if value.contains('\\') {
        "write a path with forward slashes, or in single quotes"
    } else if value.contains(',') && is_number(&value.replace(',', ".")) {
        "use a point for decimals, and no comma between thousands"
    } else if is_number(value) {
        "write a digit on each side of the point and no leading zeros, as in 0.5"
    } else if value.eq_ignore_ascii_case("true") || value.eq_ignore_ascii_case("false") {
        "write `true` or `false` in lower case"
    } else if value.starts_with(char::is_alphanumeric) {
        "put text, and a number with its unit, in quotes"
    } else {
        return None;
    })
}

//! Kinds of number.

use serde_json::{Value as Json, json};

use super::tree::Value;
use super::{Kind, Node, Problem, ReadContext};

pub const FRACTION: Number = number(0.0, 1.0, "");
/// Many turns, so that key frames can go round and round.
pub const BEARING: Number = number(-1e5, 1e5, "degrees");
pub const ANISOTROPY: Number = number(-0.99, 0.99, "");
pub const SIZE: Number = number(0.01, 1000.0, "m");
/// Beyond this, 32-bit positions are coarser than a tread block.
pub const COORDINATE: Number = number(-1e6, 1e6, "m");
pub const ANY_TIME: Double = double(-1e6, 1e6, "s");

#[derive(Clone, Copy)]
pub struct Number {
    low: f64,
    high: f64,
    unit: &'static str,
}

pub const fn number(low: f64, high: f64, unit: &'static str) -> Number {
    Number { low, high, unit }
}

impl Number {
    pub(super) fn check(&self, value: Option<f64>, node: &Node, kind: &impl Kind) -> Result<f64, Problem> {
        let cause = match value {
            None => return Err(kind.refuse(node)),
            Some(value) if (self.low..=self.high).contains(&value) => return Ok(value),
            Some(value) if value.is_finite() => "is out of range",
            Some(_) => "is not a finite number",
        };
        Err(node.problem(format!("{} {cause}", node.summary())).fix(format!("expected {}", kind.words())))
    }

    /// "0 to 1 m".
    pub fn range(&self) -> String {
        let show =
            |x: f64| if x.abs() >= 1e5 || (x != 0.0 && x.abs() < 1e-3) { format!("{x:e}") } else { x.to_string() };
        format!("{} to {} {}", show(self.low), show(self.high), self.unit).trim_end().to_owned()
    }
}

impl Kind for Number {
    type Value = f32;

    fn read(&self, node: &Node, _: &mut ReadContext) -> Result<f32, Problem> {
        self.check(node.number(), node, self).map(|value| value as f32)
    }

    fn words(&self) -> String {
        format!("a number, {}", self.range())
    }

    fn schema(&self) -> Json {
        json!({ "type": "number", "minimum": self.low, "maximum": self.high })
    }
}

/// A number that is kept in double precision, as times and map coordinates are.
pub struct Double(Number);

pub const fn double(low: f64, high: f64, unit: &'static str) -> Double {
    Double(number(low, high, unit))
}

impl Kind for Double {
    type Value = f64;

    fn read(&self, node: &Node, _: &mut ReadContext) -> Result<f64, Problem> {
        self.0.check(node.number(), node, self)
    }

    fn words(&self) -> String {
        self.0.words()
    }

    fn schema(&self) -> Json {
        self.0.schema()
    }
}

pub struct CountKind(usize, usize);

pub const fn count(low: usize, high: usize) -> CountKind {
    CountKind(low, high)
}

impl Kind for CountKind {
    type Value = usize;

    /// `2e5` and `200000.0` are whole numbers too.
    fn read(&self, node: &Node, _: &mut ReadContext) -> Result<usize, Problem> {
        let value = number(self.0 as f64, self.1 as f64, "").check(node.number(), node, self)?;
        if value.fract() == 0.0 { Ok(value as usize) } else { Err(self.refuse(node)) }
    }

    fn words(&self) -> String {
        format!("a whole number, {} to {}", self.0, self.1)
    }

    fn schema(&self) -> Json {
        json!({ "type": "integer", "minimum": self.0, "maximum": self.1 })
    }
}

pub struct PowerOfTwo(pub usize, pub usize);

impl Kind for PowerOfTwo {
    type Value = usize;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<usize, Problem> {
        let value = CountKind(self.0, self.1).read(node, context).ok();
        value.filter(|value| value.is_power_of_two()).ok_or_else(|| self.refuse(node))
    }

    fn words(&self) -> String {
        format!("a power of two, {} to {}", self.0, self.1)
    }

    fn schema(&self) -> Json {
        json!({ "enum": (self.0.ilog2()..=self.1.ilog2()).map(|power| 1 << power).collect::<Vec<u32>>() })
    }
}

pub struct Seed;

impl Kind for Seed {
    type Value = u64;

    fn read(&self, node: &Node, _: &mut ReadContext) -> Result<u64, Problem> {
        match node.value {
            Value::Integer(seed) => u64::try_from(seed).ok(),
            // Beyond 2^53 a float may not be the number that was written.
            Value::Float(seed) if seed.fract() == 0.0 && (0.0..9e15).contains(&seed) => Some(seed as u64),
            _ => None,
        }
        .ok_or_else(|| self.refuse(node))
    }

    fn words(&self) -> String {
        "a whole number, 0 or more".to_owned()
    }

    fn schema(&self) -> Json {
        json!({ "type": "integer", "minimum": 0 })
    }
}

pub struct Version;

impl Kind for Version {
    type Value = u64;

    fn read(&self, node: &Node, _: &mut ReadContext) -> Result<u64, Problem> {
        match node.number() {
            Some(1.0) => Ok(1),
            Some(version) if version > 1.0 => Err(node
                .problem(format!("scenes of version {} are not supported", node.summary()))
                .fix("this dustreel reads version 1: update it, or write `version = 1`")),
            _ => Err(self.refuse(node)),
        }
    }

    fn words(&self) -> String {
        "1".to_owned()
    }

    fn schema(&self) -> Json {
        json!({ "const": 1 })
    }
}

/// A switch that can also stand anywhere between and beyond.
pub struct Dimmer;

const BRIGHTNESS: Number = number(0.0, 1000.0, "");

impl Kind for Dimmer {
    type Value = f32;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<f32, Problem> {
        let switched = super::Flag.read(node, context).ok().map(f64::from);
        BRIGHTNESS.check(node.number().or(switched), node, self).map(|value| value as f32)
    }

    fn words(&self) -> String {
        format!("`true`, `false` or {}", BRIGHTNESS.words())
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [super::Flag.schema(), BRIGHTNESS.schema()] })
    }
}

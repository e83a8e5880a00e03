//! Kinds of value that have parts: points, colours, lists and key frames.

use serde_json::{Value as Json, json};

use super::numbers::{COORDINATE, Number};
use super::tree::Value;
use super::words::text_schema;
use super::{ANY_TIME, Choice, FRACTION, Given, Kind, Node, Problem, ReadContext, VehicleName, number};
use crate::math::{Rgb, Vec2, Vec3};
use crate::scene::{Ease, KeyFrame, Keyed, Location, Target};
use crate::world::linear_from_srgb;

/// Exactly `N` values.
pub struct Array<K, const N: usize>(pub K);

impl<K: Kind, const N: usize> Kind for Array<K, N> {
    type Value = [K::Value; N];

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Self::Value, Problem> {
        let items = node.list().unwrap_or_default().iter().map(|item| self.0.read(item, context));
        items.collect::<Result<Vec<_>, _>>()?.try_into().map_err(|_| self.refuse(node))
    }

    fn words(&self) -> String {
        format!("a list of {N}, each {}", self.0.words())
    }

    fn schema(&self) -> Json {
        list_schema(self.0.schema(), N, N)
    }
}

pub(super) fn list_schema(item: Json, min_items: usize, max_items: usize) -> Json {
    json!({ "type": "array", "items": item, "minItems": min_items, "maxItems": max_items })
}

/// Up to so many values. One word may stand without its brackets.
pub struct List<K>(pub K, pub usize);

impl<K: Kind> Kind for List<K> {
    type Value = Vec<K::Value>;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Self::Value, Problem> {
        match node.list() {
            Some(items) if items.len() > self.1 => Err(node.problem(format!("the limit is {} items", self.1))),
            Some(items) => items.iter().map(|item| self.0.read(item, context)).collect(),
            None if node.text().is_some() => Ok(vec![self.0.read(node, context)?]),
            None => Err(self.refuse(node)),
        }
    }

    fn words(&self) -> String {
        format!("a list of {}", self.0.words())
    }

    fn schema(&self) -> Json {
        let (item, list) = (self.0.schema(), list_schema(self.0.schema(), 0, self.1));
        if item["type"] == "array" { list } else { json!({ "anyOf": [list, item] }) }
    }
}

fn coordinates<const N: usize>(kind: &impl Kind, node: &Node, context: &mut ReadContext) -> Result<[f32; N], Problem> {
    match node.list() {
        Some(items) if items.len() == N => Array(COORDINATE).read(node, context),
        _ => Err(kind.refuse(node)),
    }
}

pub struct Point2;

impl Kind for Point2 {
    type Value = Vec2;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Vec2, Problem> {
        coordinates::<2>(self, node, context).map(Vec2::from)
    }

    fn words(&self) -> String {
        "`[x, y]`".to_owned()
    }

    fn schema(&self) -> Json {
        list_schema(COORDINATE.schema(), 2, 2)
    }
}

pub struct Point3;

impl Kind for Point3 {
    type Value = Vec3;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Vec3, Problem> {
        coordinates::<3>(self, node, context).map(Vec3::from)
    }

    fn words(&self) -> String {
        "`[x, y, z]`".to_owned()
    }

    fn schema(&self) -> Json {
        list_schema(COORDINATE.schema(), 3, 3)
    }
}

pub struct GroundPoint;

impl Kind for GroundPoint {
    type Value = Location;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Location, Problem> {
        if node.list().is_some_and(|items| items.len() == 2) {
            return Ok(Location { xy: Point2.read(node, context)?, z: None });
        }
        coordinates(self, node, context).map(|[x, y, z]| Location { xy: Vec2::new(x, y), z: Some(z) })
    }

    fn words(&self) -> String {
        "`[x, y]` on the ground, or `[x, y, z]`".to_owned()
    }

    fn schema(&self) -> Json {
        list_schema(COORDINATE.schema(), 2, 3)
    }
}

/// What a camera looks at.
pub struct AimKind;

impl Kind for AimKind {
    type Value = Target;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Target, Problem> {
        match node.value {
            Value::Text(_) => VehicleName.read(node, context).map(Target::Vehicle),
            Value::List(_) => Keys(Point3).read(node, context).map(Target::Point),
            _ => Err(self.refuse(node)),
        }
    }

    fn words(&self) -> String {
        format!("{} or {}", VehicleName.words(), Keys(Point3).words())
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [VehicleName.schema(), Keys(Point3).schema()] })
    }
}

pub const COLOR: ColorKind = ColorKind(FRACTION);
pub const LIGHT: ColorKind = ColorKind(number(0.0, 1e6, ""));

/// Linear red, green and blue, one number for grey, or sRGB as a colour picker gives it.
pub struct ColorKind(Number);

impl Kind for ColorKind {
    type Value = Rgb;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Rgb, Problem> {
        let digits = node.text().and_then(|text| text.strip_prefix('#'));
        let digits = digits.filter(|digits| digits.len() == 6 && digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        if let Some([_, bytes @ ..]) =
            digits.and_then(|digits| u32::from_str_radix(digits, 16).ok()).map(u32::to_be_bytes)
        {
            return Ok(bytes.map(|byte| linear_from_srgb(f32::from(byte) / 255.0)).into());
        }
        match &node.value {
            Value::List(items) if items.len() == 3 => Array::<_, 3>(self.0).read(node, context).map(Rgb::from),
            Value::Integer(_) | Value::Float(_) => self.0.read(node, context).map(Rgb::repeat),
            _ => Err(self.refuse(node)),
        }
        .map_err(|problem| problem.fix(format!("expected {}", self.words())))
    }

    fn words(&self) -> String {
        format!("a colour: `[r, g, b]` or one grey, {}, or \"#rrggbb\"", self.0.range())
    }

    fn schema(&self) -> Json {
        let hex = text_schema("#[0-9a-fA-F]{6}");
        json!({ "anyOf": [list_schema(self.0.schema(), 3, 3), self.0.schema(), hex] })
    }
}

/// A value, or key frames of it.
pub struct Keys<K>(pub K);

const EASES: Choice<Ease> = Choice(&[("smooth", Ease::Smooth), ("linear", Ease::Linear), ("step", Ease::Step)]);
const KEY_FRAME: &str = "a key frame is `{ t = SECONDS, value = VALUE }`, perhaps with an `ease`";
/// Keys closer than this would make slopes overflow.
const MIN_KEY_GAP_S: f64 = 1e-9;

/// Ends the words of each kind that takes key frames.
pub const OR_KEY_FRAMES: &str = "; or key frames";

/// Whether `node` is a key frame, or a list of them.
pub fn is_key_frames(node: &Node) -> bool {
    node.list().unwrap_or(std::slice::from_ref(node)).iter().any(|item| item.get("t").or(item.get("value")).is_some())
}

impl<K: Kind> Keys<K> {
    fn read_key(&self, node: &Node, context: &mut ReadContext) -> Result<KeyFrame<K::Value>, Problem> {
        let given = Given::new(node).map_err(|problem| problem.fix(KEY_FRAME))?;
        given.refuse_unknown(&["t", "value", "ease"].map(Some)).map_err(|problem| problem.fix(KEY_FRAME))?;
        let part = |name| given.get(name).ok_or_else(|| node.problem(format!("`{name}` is missing")).fix(KEY_FRAME));
        Ok(KeyFrame {
            time_s: ANY_TIME.read(part("t")?, context)?,
            value: self.0.read(part("value")?, context)?,
            ease: given.get("ease").map_or(Ok(Ease::Smooth), |ease| EASES.read(ease, context))?,
        })
    }
}

impl<K: Kind> Kind for Keys<K> {
    type Value = Keyed<K::Value>;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Self::Value, Problem> {
        let is_table = |node: &Node| matches!(node.value, Value::Table(_));
        if is_table(node) {
            return Err(node.problem("key frames come in a list").fix("write `[{ t = 0, value = ... }, ...]`"));
        }
        let Some(items) = node.list().filter(|items| items.iter().any(is_table)) else {
            return self.0.read(node, context).map(Keyed::from);
        };
        let mut keys: Vec<KeyFrame<K::Value>> = Vec::new();
        for item in items {
            let key = self.read_key(item, context)?;
            if let Some(last) = keys.last().filter(|last| key.time_s < last.time_s + MIN_KEY_GAP_S) {
                let cause = format!("this key frame is not later than the one before, at t = {}", last.time_s);
                let fix = "put key frames in order of time; for a jump use `ease = \"step\"`";
                return Err(item.get("t").unwrap_or(item).problem(cause).fix(fix));
            }
            keys.push(key);
        }
        Keyed::new(keys).ok_or_else(|| self.refuse(node))
    }

    fn words(&self) -> String {
        format!("{}{OR_KEY_FRAMES}", self.0.words())
    }

    fn schema(&self) -> Json {
        let key = json!({
            "type": "object",
            "properties": { "t": ANY_TIME.schema(), "value": self.0.schema(), "ease": EASES.schema() },
            "required": ["t", "value"],
            "additionalProperties": false,
        });
        json!({ "anyOf": [self.0.schema(), { "type": "array", "items": key, "minItems": 1 }] })
    }
}

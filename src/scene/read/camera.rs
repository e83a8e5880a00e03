//! Kinds of value that only cameras take.

use serde_json::{Value as Json, json};

use super::lists::list_schema;
use super::numbers::Number;
use super::{Given, Kind, Node, Problem, ReadContext, Table, number};
use crate::scene::{Camera, Focus};
use crate::world::Distortion;

const FOCUS_M: Number = number(0.05, 1e9, "m");
const RADIAL: Number = number(-100.0, 100.0, "");
/// A real lens has a hundredth of this, and much more cannot be undone.
const TANGENTIAL: Number = number(-0.1, 0.1, "");

pub struct FocusKind;

impl Kind for FocusKind {
    type Value = Focus;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Focus, Problem> {
        let Some(name) = node.text() else {
            return FOCUS_M.check(node.number(), node, self).map(|m| Focus::Metres(m as f32));
        };
        let names = Vec::from_iter(context.vehicle_names.iter().chain(&context.prop_names).map(String::as_str));
        let found = names.iter().position(|known| known.to_lowercase() == name.to_lowercase());
        let unknown = node.problem(format!("no vehicle or prop is called {name:?}"));
        found.map(Focus::Body).ok_or_else(|| match names.is_empty() {
            true => unknown.fix("give a distance in metres"),
            false => unknown.suggest(name, &names),
        })
    }

    fn words(&self) -> String {
        format!("{}, or a name", FOCUS_M.words())
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [FOCUS_M.schema(), { "type": "string" }] })
    }
}

pub struct DistortionKind;

impl Kind for DistortionKind {
    type Value = Option<Distortion>;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Self::Value, Problem> {
        let (items, mut coefficients) = (node.list().ok_or_else(|| self.refuse(node))?, [0.0; 5]);
        if let Some(extra) = items.iter().skip(5).find(|item| item.number() != Some(0.0)) {
            return Err(extra
                .problem("only five coefficients are modelled")
                .fix("calibrate with k1, k2, p1, p2 and k3 alone"));
        }
        for ((slot, item), kind) in
            coefficients.iter_mut().zip(items).zip([RADIAL, RADIAL, TANGENTIAL, TANGENTIAL, RADIAL])
        {
            *slot = kind.read(item, context).map_err(|problem| {
                problem.fix(format!("expected {}; the order is k1, k2, p1, p2, k3", kind.words()))
            })?;
        }
        Ok(Distortion::new(coefficients))
    }

    fn words(&self) -> String {
        "`[k1, k2, p1, p2, k3]`".to_owned()
    }

    fn schema(&self) -> Json {
        list_schema(RADIAL.schema(), 0, 14)
    }
}

/// A table with the keys of `[camera]`.
pub struct InlineCamera;

impl Kind for InlineCamera {
    type Value = Camera;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Camera, Problem> {
        Camera::read(&Given::new(node).map_err(|_| self.refuse(node))?, context)
    }

    fn words(&self) -> String {
        "a table with the keys of `[camera]`".to_owned()
    }

    fn schema(&self) -> Json {
        crate::scene::describe::table_schema(&Camera::describe())
    }
}

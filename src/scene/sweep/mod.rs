//! The cases of a sweep. Each is the scene's own tree with some values replaced, and is read like any other scene.

mod axis;

use std::path::PathBuf;
use std::sync::Mutex;

pub use self::axis::{SweepAxis, Vary};
use self::axis::{Values, as_toml};
use super::error::SourceText;
use super::read::{Given, Models, Node, Problem, Value, set_value};
use super::{Scene, SceneError, Sweep};

pub const MAX_CASES: usize = 10_000;

/// A scene as it was written, after its overrides.
pub struct Source {
    pub(super) root: Node,
    pub(super) path: PathBuf,
    /// The label and the text of the file, and of each override.
    pub(super) texts: Vec<(String, String)>,
    /// Those of the case before, which the next most likely uses too.
    pub(super) models: Mutex<Models>,
}

/// One value for each key that is varied.
pub struct Case(Vec<Node>);

impl Case {
    /// As TOML.
    pub fn values(&self) -> Vec<String> {
        self.0.iter().map(as_toml).collect()
    }
}

pub fn complete_sweep(sweep: &mut Sweep, given: &Given) -> Result<(), Problem> {
    if sweep.vary.is_empty() && (given.has("vary") || given.has("count")) {
        return Err(given
            .problem("vary", "no key is varied")
            .fix("write `vary = { seed = { min = 1, max = 9999 } }`, say"));
    } else if sweep.count.is_some() {
        return Ok(());
    }
    let mut cases = 1.0;
    for axis in &sweep.vary {
        match &axis.values {
            Values::List(items) => cases *= items.len() as f64,
            Values::Range(_) => {
                return Err(axis
                    .place
                    .problem("a range is drawn from at random")
                    .fix("give the sweep a `count`, or list the values"));
            }
        }
    }
    if cases > MAX_CASES as f64 {
        let cause = format!("this makes {cases} cases, and the limit is {MAX_CASES}");
        return Err(given.problem("vary", cause).fix("list fewer values, or draw some of the cases with `count`"));
    }
    Ok(())
}

impl Sweep {
    pub fn is_empty(&self) -> bool {
        self.vary.is_empty()
    }

    pub fn keys(&self) -> Vec<String> {
        self.vary.iter().map(|axis| axis.key.clone()).collect()
    }

    /// A case's keys and values, for a message.
    pub fn describe(&self, case: &Case) -> String {
        let pairs = self.vary.iter().zip(case.values()).map(|(axis, value)| format!("{} = {value}", axis.key));
        Vec::from_iter(pairs).join(", ")
    }
}

impl Scene {
    /// Of every combination, the last key changes fastest.
    pub fn cases(&self) -> Vec<Case> {
        let axes = &self.sweep.vary;
        if let Some(count) = self.sweep.count {
            return (0..count)
                .map(|index| Case(axes.iter().map(|axis| axis.drawn(self.seed, index)).collect()))
                .collect();
        }
        let combined = axes.iter().fold(vec![Vec::new()], |heads: Vec<Vec<Node>>, axis| {
            let items = if let Values::List(items) = &axis.values { &items[..] } else { &[] };
            heads
                .iter()
                .flat_map(|head| items.iter().map(move |item| [&head[..], std::slice::from_ref(item)].concat()))
                .collect()
        });
        combined.into_iter().map(Case).collect()
    }

    /// The scene of one case. A fault is shown at its place in the file, with the case's values.
    pub fn case(&self, case: &Case) -> Result<Self, SceneError> {
        let Some(source) = &self.sweep.source.0 else { return Ok(self.clone()) };
        let mut root = source.root.clone();
        if let Value::Table(entries) = &mut root.value {
            entries.retain(|entry| entry.key != "sweep");
        }
        let mut axes = self.sweep.vary.iter().zip(&case.0);
        let set =
            axes.try_for_each(|(axis, value)| set_value(&mut root, &axis.key, value.clone(), &|_| axis.place.clone()));
        let mut models = source.models.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        set.and_then(|()| Self::from_tree(&root, &source.path, &mut models)).map_err(|mut problem| {
            problem.cause += &format!(", in the case with {}", self.sweep.describe(case));
            let texts = source.texts.iter().map(|(label, text)| SourceText { label: label.clone(), text });
            SceneError::new(&problem, &Vec::from_iter(texts), Some(&root))
        })
    }
}

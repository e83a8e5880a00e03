//! The machinery behind `tables`: a tree of TOML values that know their place, and the kinds of value that keys take.

mod camera;
mod fields;
mod files;
mod lists;
mod numbers;
mod overrides;
mod problem;
mod rates;
mod table;
mod tree;
mod words;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub use camera::{DistortionKind, FocusKind, InlineCamera};
pub use fields::{derived, key, optional, required, section, sections, unkeyed};
pub use files::map::*;
pub use files::{ModelFile, PLATE_FILES, PUFF_FILES, SKY_MAP, TREAD_MAP};
pub use lists::{AimKind, Array, COLOR, GroundPoint, Keys, LIGHT, List, Point2, Point3};
pub use numbers::{
    ANISOTROPY, ANY_TIME, BEARING, Dimmer, FRACTION, PowerOfTwo, SIZE, Seed, Version, count, double, number,
};
pub use overrides::{apply_override, set_value};
pub use problem::{Problem, SourceSpan};
pub use rates::{RateKind, Speed};
pub(crate) use table::table;
pub use table::{About, Fallback, FieldReader, Given, KeyInfo, Table, TableInfo};
pub use tree::{Node, Value};
pub use words::{Choice, Flag, Name, VehicleName};

use super::Asset;
use crate::assets::rig::ModelAsset;

/// A kind of value: how it is read, and how it is described to people and to editors.
pub trait Kind {
    type Value;

    fn read(&self, node: &Node, context: &mut ReadContext) -> Result<Self::Value, Problem>;

    /// What it accepts, as it reads after "expected".
    fn words(&self) -> String;

    fn schema(&self) -> serde_json::Value;

    fn refuse(&self, node: &Node) -> Problem {
        node.problem(format!("{} will not do here", node.summary())).fix(format!("expected {}", self.words()))
    }
}

pub type Models = BTreeMap<PathBuf, Asset<ModelAsset>>;

/// What reading one scene draws on and gathers.
#[derive(Default)]
pub struct ReadContext {
    folder: PathBuf,
    pub vehicle_names: Vec<String>,
    pub prop_names: Vec<String>,
    pub warnings: Vec<String>,
    /// A hundred props may share one file.
    pub models: Models,
    /// Those that another scene has read, and this one may take.
    known_models: Models,
}

impl ReadContext {
    pub fn new(folder: &Path, known_models: Models) -> Self {
        Self { folder: folder.to_owned(), known_models, ..Self::default() }
    }
}

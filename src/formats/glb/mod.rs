//! Scenes as binary glTF 2.0.
//!
//! Callers give everything with z up. Every frame, the world's and each node's, is turned so that (x, y, z) is written
//! as (x, z, -y), and a tool that turns it back finds our own axes on each object.

mod animation;
mod material;
mod mesh;

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;

use serde_json::{Value as Json, json};

pub use self::animation::{Keys, PoseKeys, Timing};
use crate::math::Vec3;
use crate::world::{Image, Mesh};

const LIGHTS: &str = "KHR_lights_punctual";

// OpenGL's constants.
const FLOAT: u32 = 5126;
const VERTEX_BUFFER: u32 = 34_962;

#[derive(Default)]
pub struct GlbWriter {
    /// The lists at the top of the file, by their names, and the lights, channels and samplers that go deeper.
    lists: BTreeMap<&'static str, Vec<Json>>,
    buffer: Vec<u8>,
    /// What is written already, by its address, so that what is shared stays so. Callers keep it alive.
    meshes: HashMap<*const Mesh, Option<usize>>,
    images: HashMap<(*const Image, material::Encoding), usize>,
    shared: HashMap<(&'static str, String), usize>,
}

fn y_up(v: Vec3) -> [f32; 3] {
    [v.x, v.z, -v.y]
}

impl GlbWriter {
    /// A node that has no children yet, as one of `parent`'s.
    pub fn node(&mut self, name: &str, parent: Option<usize>) -> usize {
        let node = self.push("nodes", json!({ "name": name }));
        match parent.map(|parent| &mut self.item("nodes", parent)["children"]) {
            Some(Json::Array(children)) => children.push(node.into()),
            Some(children) => *children = json!([node]),
            None => drop(self.push("roots", node.into())),
        }
        node
    }

    pub fn set(&mut self, node: usize, key: &str, value: Json) {
        self.item("nodes", node)[key] = value;
    }

    /// It looks along the node's y, with its z up. `perspective` lacks only the field of view.
    pub fn camera(&mut self, node: usize, mut perspective: Json, yfov_rad: &Keys<1>, timing: &Timing) {
        perspective["yfov"] = yfov_rad.first()[0].into();
        let name = self.item("nodes", node)["name"].clone();
        let camera = self.push("cameras", json!({ "name": name, "type": "perspective", "perspective": perspective }));
        self.set(node, "camera", camera.into());
        self.animate_pointer(&format!("/cameras/{camera}/perspective/yfov"), yfov_rad, timing);
    }

    /// It shines along the node's y. `light` lacks its colour and intensity.
    pub fn light(&mut self, node: usize, mut light: Json, color: &Keys<3>, intensity: &Keys<1>, timing: &Timing) {
        light["name"] = self.item("nodes", node)["name"].clone();
        (light["color"], light["intensity"]) = (json!(color.first()), intensity.first()[0].into());
        let light = self.push("lights", light);
        self.set(node, "extensions", json!({ LIGHTS: { "light": light } }));
        self.animate_pointer(&format!("/extensions/{LIGHTS}/lights/{light}/color"), color, timing);
        self.animate_pointer(&format!("/extensions/{LIGHTS}/lights/{light}/intensity"), intensity, timing);
    }

    /// `extras` are the scene's.
    pub fn encode(mut self, name: &str, extras: Json) -> io::Result<Vec<u8>> {
        let mut file = json!({
            "asset": { "version": "2.0", "generator": "dustreel" },
            "scene": 0,
            "scenes": [{ "name": name, "nodes": self.lists.remove("roots"), "extras": extras }],
            "buffers": [{ "byteLength": self.buffer.len() }],
        });
        if let Some(lights) = self.lists.remove("lights") {
            file["extensions"] = json!({ LIGHTS: { "lights": lights } });
        }
        if let Some((channels, samplers)) = self.lists.remove("channels").zip(self.lists.remove("curves")) {
            file["animations"] = json!([{ "name": name, "channels": channels, "samplers": samplers }]);
        }
        self.lists.into_iter().for_each(|(key, list)| file[key] = list.into());
        let mut used = BTreeSet::new();
        find_extensions(&file, &mut used);
        if !used.is_empty() {
            file["extensionsUsed"] = json!(used);
        }

        let mut text = file.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let length = u32::try_from(28 + text.len() + self.buffer.len())
            .map_err(|_| io::Error::other("it would pass the 4 GiB that a .glb can hold; choose fewer --frames"))?;
        let [text_length, buffer_length] = [&text, &self.buffer].map(|chunk| (chunk.len() as u32).to_le_bytes());
        let header = [*b"glTF", 2u32.to_le_bytes(), length.to_le_bytes(), text_length, *b"JSON"];
        Ok([header.as_flattened(), &text, &buffer_length, b"BIN\0", &self.buffer].concat())
    }

    fn push(&mut self, list: &'static str, item: Json) -> usize {
        let list = self.lists.entry(list).or_default();
        list.push(item);
        list.len() - 1
    }

    /// The place of an equal item, if there is one.
    fn share(&mut self, list: &'static str, item: Json) -> usize {
        let key = (list, item.to_string());
        let index = self.shared.get(&key).copied().unwrap_or_else(|| self.push(list, item));
        self.shared.insert(key, index);
        index
    }

    fn item(&mut self, list: &'static str, index: usize) -> &mut Json {
        &mut self.lists.entry(list).or_default()[index]
    }

    fn view(&mut self, bytes: impl IntoIterator<Item = u8>, target: Option<u32>) -> usize {
        let start = self.buffer.len();
        self.buffer.extend(bytes);
        let mut view = json!({ "buffer": 0, "byteOffset": start, "byteLength": self.buffer.len() - start });
        if let Some(target) = target {
            view["target"] = target.into();
        }
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    /// An accessor, with the bounds that positions and times must have.
    fn floats<const N: usize>(&mut self, values: &[[f32; N]], target: Option<u32>) -> usize {
        let view = self.view(values.as_flattened().iter().flat_map(|value| value.to_le_bytes()), target);
        let bound = |pick: fn(f32, f32) -> f32| {
            Vec::from_iter((0..N).filter_map(|axis| values.iter().map(|value| value[axis]).reduce(pick)))
        };
        let accessor = json!({
            "bufferView": view,
            "componentType": FLOAT,
            "count": values.len(),
            "type": (["SCALAR", "VEC2", "VEC3", "VEC4"][N - 1]),
            "min": bound(f32::min),
            "max": bound(f32::max),
        });
        self.push("accessors", accessor)
    }
}

fn find_extensions(json: &Json, used: &mut BTreeSet<String>) {
    match json {
        Json::Array(items) => items.iter().for_each(|item| find_extensions(item, used)),
        Json::Object(fields) => {
            used.extend(json["extensions"].as_object().into_iter().flat_map(|extensions| extensions.keys().cloned()));
            fields.values().for_each(|field| find_extensions(field, used));
        }
        _ => {}
    }
}

//! Whole poses through time, from an animator or a simulator: a CSV table, Nuke's .chan, or a glTF animation.

mod channel;
mod rows;
#[cfg(test)]
mod tests;

use std::path::Path;

pub(super) use channel::{Channel, Interpolation};
use nalgebra::{Matrix4, Quaternion, UnitQuaternion};

use super::error::{ReadError, fault};
use super::file::{Inputs, extension};
use super::model::read_animation as read_gltf;

const MAX_FILE_BYTES: u64 = 128 << 20;
pub(super) const FOV_DEG: std::ops::RangeInclusive<f64> = 0.1..=170.0;

/// One thing's way. It stands still before its first key and after its last.
pub struct Animation {
    /// From the root down to the thing.
    pub(super) nodes: Vec<AnimatedNode>,
    pub format: AnimationFormat,
    /// Whether its times are the film's frame numbers, and not seconds.
    pub counts_frames: bool,
    /// A camera's vertical field of view, if the file gives one.
    pub(super) fov_deg: Option<Channel>,
}

/// The axes that a .chan's angles turn about, in the order in which they are applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RotationOrder([usize; 3]);

impl RotationOrder {
    /// Nuke's default.
    pub const ZXY: Self = Self([2, 0, 1]);
    pub const NAMED: &[(&str, Self)] = &[
        ("xyz", Self([0, 1, 2])),
        ("xzy", Self([0, 2, 1])),
        ("yxz", Self([1, 0, 2])),
        ("yzx", Self([1, 2, 0])),
        ("zxy", Self::ZXY),
        ("zyx", Self([2, 1, 0])),
    ];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AnimationFormat {
    Csv,
    Chan,
    Gltf,
}

pub(super) enum AnimatedNode {
    Still(Matrix4<f64>),
    /// Its translation, its rotation as a quaternion, and its scale.
    Keyed([Channel; 3]),
}

/// Which node of a glTF file to follow.
#[derive(Clone, Copy)]
pub enum WantedNode<'a> {
    Named(&'a str),
    /// The one with this name if it moves, and otherwise the only one that does.
    Likely(&'a str),
    /// The camera with this name, or else the first.
    Camera(Option<&'a str>),
}

impl Animation {
    pub fn read(path: &Path, node: WantedNode, order: RotationOrder, inputs: &mut Inputs) -> Result<Self, ReadError> {
        let is_camera = matches!(node, WantedNode::Camera(_));
        match extension(path).as_str() {
            "gltf" | "glb" => read_gltf(path, node, inputs),
            "chan" => inputs.text(path, MAX_FILE_BYTES).and_then(|text| rows::chan(&text, order, is_camera, inputs)),
            _ if is_camera => {
                Err(fault("a camera cannot be read from this kind of file").fix("use .chan, .gltf or .glb"))
            }
            "csv" | "tsv" | "txt" | "dat" => {
                inputs.text(path, MAX_FILE_BYTES).and_then(|text| rows::csv(&text, inputs))
            }
            _ => Err(fault("poses cannot be read from this kind of file").fix("use .csv, .chan, .gltf or .glb")),
        }
        .map_err(|fault| fault.in_file(path))
    }

    fn pose_channels(&self) -> impl Iterator<Item = &Channel> {
        self.nodes.iter().flat_map(|node| match node {
            AnimatedNode::Still(_) => &[][..],
            AnimatedNode::Keyed(channels) => channels,
        })
    }

    /// The times of its first key and its last.
    pub fn span(&self) -> [f64; 2] {
        let spans = self.pose_channels().chain(&self.fov_deg).filter_map(Channel::span);
        spans.reduce(|[first, last], [from, to]| [first.min(from), last.max(to)]).unwrap_or_default()
    }

    /// Whether a key that holds the pose until its time lies between two times.
    pub fn steps_between(&self, from: f64, to: f64) -> bool {
        self.pose_channels().any(|channel| channel.steps_between(from, to))
    }

    pub fn fov_deg(&self, time: f64) -> Option<f32> {
        Some(self.fov_deg.as_ref()?.at(time).x.clamp(*FOV_DEG.start(), *FOV_DEG.end()) as f32)
    }

    /// From the thing's own frame to the scene's, in which z is up.
    pub fn scene_from_node(&self, time: f64) -> Matrix4<f64> {
        let mut matrix = Matrix4::identity();
        for node in &self.nodes {
            matrix *= match node {
                AnimatedNode::Still(matrix) => *matrix,
                AnimatedNode::Keyed([translation, rotation, scale]) => compose_trs(
                    translation.at(time).xyz().into(),
                    rotation.at(time).into(),
                    scale.at(time).xyz().into(),
                ),
            };
        }
        if self.format != AnimationFormat::Csv {
            // A point (x, y, z) of a y-up file is (x, -z, y).
            matrix.swap_rows(1, 2);
            matrix.row_mut(1).neg_mut();
        }
        matrix
    }
}

/// Scales, then rotates by the quaternion (x, y, z, w), then translates. A rotation of all zeros is none.
pub(super) fn compose_trs(translation: [f64; 3], rotation: [f64; 4], scale: [f64; 3]) -> Matrix4<f64> {
    Matrix4::new_translation(&translation.into())
        * UnitQuaternion::try_new(Quaternion::from(rotation), 1e-9).unwrap_or_default().to_homogeneous()
        * Matrix4::new_nonuniform_scaling(&scale.into())
}

//! Values that change from frame to frame, as the channels of one animation.

use serde_json::{Value as Json, json};

use super::{GlbWriter, y_up};
use crate::math::Pose;

/// A value for each key. One that never changes takes no memory, and gets no channel.
#[derive(Default)]
pub struct Keys<const N: usize> {
    /// Without the repeats of the last.
    values: Vec<[f32; N]>,
    count: usize,
}

impl<const N: usize> Keys<N> {
    pub fn push(&mut self, value: [f32; N]) {
        if self.values.last() != Some(&value) {
            self.values.resize(self.count, self.last());
            self.values.push(value);
        }
        self.count += 1;
    }

    pub(super) fn first(&self) -> [f32; N] {
        self.values.first().copied().unwrap_or([0.0; N])
    }

    fn last(&self) -> [f32; N] {
        self.values.last().copied().unwrap_or([0.0; N])
    }
}

/// `parent_from_node` at each key.
#[derive(Default)]
pub struct PoseKeys {
    translation: Keys<3>,
    rotation: Keys<4>,
}

impl PoseKeys {
    pub fn push(&mut self, pose: &Pose) {
        let unit = pose.rotation.into_inner().normalize();
        let [x, y, z] = y_up(unit.imag());
        let rotation = [x, y, z, unit.w];
        // Some tools blend the four numbers one by one, so they must not change sign.
        let agreement: f32 = rotation.iter().zip(self.rotation.last()).map(|(now, before)| now * before).sum();
        self.rotation.push(if agreement < 0.0 { rotation.map(|part| -part) } else { rotation });
        self.translation.push(y_up(pose.translation.vector));
    }
}

/// The times of the keys, which rise from zero or more.
pub struct Timing {
    pub times_s: Vec<f32>,
    /// Written when a channel first needs it.
    accessor: std::cell::OnceCell<usize>,
}

impl Timing {
    pub fn new(times_s: Vec<f32>) -> Self {
        Self { times_s, accessor: Default::default() }
    }
}

impl GlbWriter {
    pub fn pose(&mut self, node: usize, keys: &PoseKeys, timing: &Timing) {
        self.set(node, "translation", json!(keys.translation.first()));
        self.set(node, "rotation", json!(keys.rotation.first()));
        self.animate(json!({ "node": node, "path": "translation" }), &keys.translation, timing, "LINEAR");
        self.animate(json!({ "node": node, "path": "rotation" }), &keys.rotation, timing, "LINEAR");
    }

    /// How far the links of the node's mesh have slid towards the next ones' places. That wraps, so it is not blended.
    pub fn slide(&mut self, node: usize, fractions: &Keys<1>, timing: &Timing) {
        self.set(node, "weights", json!(fractions.first().as_slice()));
        self.animate(json!({ "node": node, "path": "weights" }), fractions, timing, "STEP");
    }

    pub(super) fn animate_pointer<const N: usize>(&mut self, pointer: &str, keys: &Keys<N>, timing: &Timing) {
        let target = json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": pointer } } });
        self.animate(target, keys, timing, "LINEAR");
    }

    fn animate<const N: usize>(&mut self, target: Json, keys: &Keys<N>, timing: &Timing, interpolation: &str) {
        if keys.values.len() < 2 {
            return;
        }
        let mut values = keys.values.clone();
        values.resize(keys.count, keys.last());
        let input = *timing.accessor.get_or_init(|| self.floats(timing.times_s.as_chunks::<1>().0, None));
        let output = self.floats(&values, None);
        let sampler = self.push("curves", json!({ "input": input, "output": output, "interpolation": interpolation }));
        self.push("channels", json!({ "sampler": sampler, "target": target }));
    }
}

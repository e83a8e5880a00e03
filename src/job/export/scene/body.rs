//! A vehicle or a prop, frame by frame: a node for the body, and under it one for each of its pieces.

use std::f32::consts::TAU;
use std::io;
use std::sync::Arc;

use serde_json::json;

use crate::formats::glb::{GlbWriter, Keys, PoseKeys, Timing};
use crate::math::{Pose, Vec3};
use crate::sim::PosedScene;
use crate::world::{Body, BodyKind, Mesh};

/// Rotations are blended the short way round, so a fast wheel gets keys between frames to keep its steps under this.
const MAX_STEP_RAD: f32 = TAU / 4.0;
/// From one frame to the next. Only a time-lapse needs more, and no blur could show them.
const MAX_STEPS: f32 = 32.0;

pub struct BodyKeys {
    name: String,
    kind: BodyKind,
    pose: PoseKeys,
    pieces: Vec<PieceKeys>,
}

struct PieceKeys {
    mesh: Arc<Mesh>,
    scale: f32,
    /// In the body's frame, without the spin.
    pose: PoseKeys,
    /// The angle and its rate at each frame. A prop's pieces have none.
    spins: Vec<[f32; 2]>,
}

impl BodyKeys {
    /// It has no keys yet.
    pub fn new(body: &Body) -> Self {
        let pieces = body.pieces.iter().map(|piece| PieceKeys {
            mesh: piece.mesh.clone(),
            scale: piece.scale,
            pose: PoseKeys::default(),
            spins: Vec::new(),
        });
        Self { name: body.name.clone(), kind: body.kind, pose: PoseKeys::default(), pieces: pieces.collect() }
    }

    pub fn add(&mut self, body: &Body) {
        let world_from_body = body.world_from_body.middle;
        self.pose.push(&world_from_body);
        for (keys, piece) in self.pieces.iter_mut().zip(&body.pieces) {
            let pose = piece.world_from_piece.middle;
            // Rounding would make the hull tremble in its body.
            keys.pose.push(&if pose == world_from_body { Pose::identity() } else { world_from_body.inv_mul(&pose) });
            if self.kind == BodyKind::Vehicle {
                keys.spins.push([piece.spin_rad, piece.spin_sweep_rad / PosedScene::SHUTTER_S]);
            }
        }
    }

    pub fn write(&self, document: &mut GlbWriter, timing: &Timing) -> io::Result<()> {
        let body = document.node(&self.name, None);
        document.pose(body, &self.pose, timing);
        for (index, piece) in self.pieces.iter().enumerate() {
            let name = if index == 0 { format!("{} body", self.name) } else { format!("{} part {index}", self.name) };
            piece.write(&name, body, document, timing)?;
        }
        Ok(())
    }
}

impl PieceKeys {
    fn write(&self, name: &str, body: usize, document: &mut GlbWriter, timing: &Timing) -> io::Result<()> {
        let mut node = document.node(name, Some(body));
        document.pose(node, &self.pose, timing);
        if self.spins.iter().any(|&[angle_rad, _]| angle_rad != 0.0) {
            if let Some(links) = self.mesh.cycles.iter().find(|cycle| !cycle.advance.is_empty()) {
                let mut fractions = Keys::default();
                self.spins.iter().for_each(|spin| fractions.push([(spin[0] / links.period_rad).rem_euclid(1.0)]));
                document.slide(node, &fractions, timing);
            } else {
                node = document.node(&format!("{name} spin"), Some(node));
                let (keys, timing) = spin_keys(&self.spins, &timing.times_s);
                document.pose(node, &keys, &timing);
            }
        }
        if self.scale != 1.0 {
            document.set(node, "scale", json!([self.scale, self.scale, self.scale]));
        }
        document.mesh(node, &self.mesh)
    }
}

fn spin_keys(spins: &[[f32; 2]], times_s: &[f32]) -> (PoseKeys, Timing) {
    let (mut keys, mut key_times_s) = (PoseKeys::default(), Vec::new());
    for (index, (&[angle_rad, rate_rad_s], &time_s)) in spins.iter().zip(times_s).enumerate() {
        keys.push(&Pose::rotation(Vec3::y() * angle_rad));
        key_times_s.push(time_s);
        let Some((&[next_rad, next_rad_s], &next_s)) = spins.get(index + 1).zip(times_s.get(index + 1)) else { break };
        // The angles wrap, so the rates tell how many whole turns lie between them.
        let expected_rad = (rate_rad_s + next_rad_s) / 2.0 * (next_s - time_s);
        let turned_rad = next_rad - angle_rad + TAU * ((expected_rad - next_rad + angle_rad) / TAU).round();
        let steps = (turned_rad.abs() / MAX_STEP_RAD).ceil().min(MAX_STEPS);
        for step in 1..steps as u32 {
            let between_s = time_s + (next_s - time_s) * step as f32 / steps;
            if key_times_s.last() < Some(&between_s) && between_s < next_s {
                keys.push(&Pose::rotation(Vec3::y() * (angle_rad + turned_rad * step as f32 / steps)));
                key_times_s.push(between_s);
            }
        }
    }
    (keys, Timing::new(key_times_s))
}

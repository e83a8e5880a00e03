//! Particles and wheel tracks as PLY files.

use crate::formats::ply_writer::{self, PlyValue};
use crate::world::{Particle, Track};

pub fn particles(particles: &[Particle]) -> Vec<u8> {
    const PROPERTIES: [&str; 13] = [
        "float x",
        "float y",
        "float z",
        "float sigma",
        "float extinction",
        "float vx",
        "float vy",
        "float vz",
        "float mass",
        "float diameter",
        "float age",
        "uint id",
        "uchar kind",
    ];
    let vertices = particles.iter().map(|&Particle { id, kind, puff, velocity, mass_kg, diameter_m, age_s }| {
        let ([x, y, z], [vx, vy, vz]) = (puff.position.into(), velocity.into());
        let floats = [x, y, z, puff.sigma_m, puff.extinction_m2, vx, vy, vz, mass_kg, diameter_m, age_s];
        let mut values = [PlyValue::Uint(id); 13];
        values[..11].copy_from_slice(&floats.map(PlyValue::Float));
        values[12] = PlyValue::Uchar(kind as u8);
        values
    });
    ply_writer::encode(PROPERTIES, vertices, None)
}

/// One quad for each tread element, facing up.
pub fn tracks(tracks: &[Track]) -> Vec<u8> {
    const PROPERTIES: [&str; 7] =
        ["float x", "float y", "float z", "float time", "float sinkage", "float wetness", "float track"];
    let (mut values, mut quads) = (Vec::new(), Vec::new());
    for (index, track) in tracks.iter().enumerate() {
        for (place, mark) in track.runs.iter().flat_map(|run| run.marks.iter().enumerate()) {
            if place > 0 {
                let left = (values.len() / PROPERTIES.len()) as u32;
                quads.push([left - 2, left - 1, left + 1, left]);
            }
            for side in [0.5, -0.5] {
                let at = mark.position + mark.across * (side * (track.tread.width_m + mark.swept_m.abs()));
                values.extend([at.x, at.y, at.z, mark.time_s, mark.sinkage_m, mark.wetness, index as f32]);
            }
        }
    }
    ply_writer::encode(PROPERTIES, values.as_chunks().0.iter().map(|vertex| vertex.map(PlyValue::Float)), Some(&quads))
}

//! Finding the wheels of a model from a file.

use std::sync::Arc;

use super::fit::{merge, transform};
use crate::assets::{Assembly, Part};
use crate::math::{Bounds, Vec2, Vec3, vec2};
use crate::world::{Mesh, Wheel};

/// More than any vehicle has.
const MAX_WHEELS: usize = 64;
const WHEEL_WORDS: [&str; 8] = ["wheel", "wheels", "tire", "tires", "tyre", "tyres", "rim", "rims"];
/// These sit at a wheel and may bear its name, but do not spin with it.
const STILL_WORDS: [&str; 9] = ["steering", "spare", "arch", "arches", "well", "caliper", "pad", "fender", "house"];

/// The words of "Wheel_FL.001" or "frontLeftTyre", in lower case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for letter in name.chars() {
        if letter.is_uppercase() && after_lower {
            spaced.push(' ');
        }
        after_lower = letter.is_lowercase();
        spaced.push(if letter.is_alphabetic() { letter } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

fn has_word(part: &Part, wanted: impl Fn(&str) -> bool) -> bool {
    part.names.iter().flat_map(|name| words(name)).any(|word| wanted(&word))
}

fn is_named_wheel(part: &Part) -> bool {
    let is_wheel = |word: &str| WHEEL_WORDS.contains(&word) || word.contains("wheel");
    has_word(part, is_wheel) && !has_word(part, |word| STILL_WORDS.contains(&word) || word.starts_with("steering"))
}

/// Whether the wheels that are named as the front ones lie behind the middle, or the rear ones ahead of it.
pub fn face_backward(assembly: &Assembly, forward: Vec3) -> bool {
    let vote = |part: &Part| {
        let ahead = (part.mesh.bounds().center() - assembly.bounds.center()).dot(&forward);
        let front = has_word(part, |word| ["front", "fl", "fr", "lf", "rf"].contains(&word));
        let rear = has_word(part, |word| ["rear", "back", "rl", "rr", "lr", "bl", "br"].contains(&word));
        ahead * (f32::from(front) - f32::from(rear))
    };
    assembly.parts.iter().filter(|part| is_named_wheel(part)).map(vote).sum::<f32>() < 0.0
}

/// The body and the wheels. Parts that are named as wheels go together by where they are, however the file groups
/// them: a tyre and its rim are one wheel, and an axle's two wheels in one mesh are two.
pub fn separate(parts: Vec<Part>) -> (Mesh, Vec<Wheel>) {
    let whole = || merge(parts.iter().map(|part| &part.mesh));
    let (named, rest): (Vec<_>, Vec<_>) = parts.iter().partition(|part| is_named_wheel(part));
    let named = merge(named.iter().map(|part| &part.mesh));
    let mut body: Vec<Mesh> = Vec::new();
    let mut wheels = Vec::new();
    for mut mesh in clusters(&named) {
        let bounds = mesh.bounds();
        let (center, size) = (bounds.center(), bounds.size());
        let round = size.z > 1e-3 && (size.x / size.z - 1.0).abs() < 0.25;
        // A spare on the roof or the tailgate is round too.
        if !round || bounds.min.z > 0.25 * size.z {
            body.push(mesh);
            continue;
        }
        transform(&mut mesh, Vec3::repeat(1.0), -center);
        let (radius_m, width_m) = (center.z, size.y.clamp(0.05 * size.z, size.z));
        wheels.push(Wheel { mesh: Some(Arc::new(mesh)), center, radius_m, width_m, steers: false, marks: true });
    }
    if !(2..=MAX_WHEELS).contains(&wheels.len()) || (rest.is_empty() && body.is_empty()) {
        return (whole(), Vec::new());
    }
    (merge(rest.iter().map(|part| &part.mesh).chain(&body)), arranged(wheels))
}

/// Cuts a mesh down the middle if it lies to both sides, and then at each gap along its length.
fn clusters(mesh: &Mesh) -> Vec<Mesh> {
    let extent =
        |triangle: usize| Bounds::around(mesh.triangles[triangle].map(|at| mesh.vertices[at as usize].position));
    let extents: Vec<Bounds> = (0..mesh.triangles.len()).map(extent).collect();
    let bounds = mesh.bounds();
    // A motorcycle's wheels lie on the middle.
    let two_sided = bounds.size().y > bounds.size().z;
    let side = |triangle: usize| two_sided && extents[triangle].center().y < 0.0;
    let mut order: Vec<usize> = (0..extents.len()).collect();
    order.sort_by(|&a, &b| side(a).cmp(&side(b)).then(extents[a].min.x.total_cmp(&extents[b].min.x)));
    let mut groups: Vec<Vec<usize>> = Vec::new();
    // How far forward the last group reaches.
    let mut reach_m = f32::MIN;
    for triangle in order {
        let Bounds { min, max } = extents[triangle];
        match groups.last_mut() {
            Some(group) if side(group[0]) == side(triangle) && min.x <= reach_m => {
                reach_m = reach_m.max(max.x);
                group.push(triangle);
            }
            _ => {
                reach_m = max.x;
                groups.push(vec![triangle]);
            }
        }
    }
    groups.into_iter().map(|group| excerpt(mesh, group)).collect()
}

fn excerpt(mesh: &Mesh, mut triangles: Vec<usize>) -> Mesh {
    triangles.sort_unstable();
    let mut used: Vec<u32> = triangles.iter().flat_map(|&triangle| mesh.triangles[triangle]).collect();
    used.sort_unstable();
    used.dedup();
    let renumber = |old: u32| used.partition_point(|&vertex| vertex < old) as u32;
    Mesh {
        vertices: used.iter().map(|&vertex| mesh.vertices[vertex as usize]).collect(),
        triangles: triangles.iter().map(|&triangle| mesh.triangles[triangle].map(renumber)).collect(),
        triangle_materials: triangles.iter().map(|&triangle| mesh.triangle_materials[triangle]).collect(),
        ..Mesh::default()
    }
}

/// Wheels that are drawn as part of the body: at `contacts`, or else in a car's proportions.
pub fn unseen(bounds: &Bounds, contacts: Option<&[Vec2]>) -> Vec<Wheel> {
    let size = bounds.size();
    let radius_m = (0.075 * size.x).min(0.35 * size.z).max(0.01);
    let width_m = (0.7 * radius_m).min(size.y / 3.0).max(0.01);
    let (x, y) = (0.3 * size.x, (size.y - width_m) / 2.0);
    let corners = [vec2(x, y), vec2(x, -y), vec2(-x, y), vec2(-x, -y)];
    let wheel =
        |at: &Vec2| Wheel { mesh: None, center: at.push(radius_m), radius_m, width_m, steers: false, marks: true };
    arranged(contacts.unwrap_or(&corners).iter().map(wheel).collect())
}

/// From front to back and left to right, with the front axle steering.
fn arranged(mut wheels: Vec<Wheel>) -> Vec<Wheel> {
    wheels.sort_by(|a, b| b.center.x.total_cmp(&a.center.x));
    for axle in wheels.chunk_by_mut(|a, b| a.center.x - b.center.x < a.radius_m / 2.0) {
        axle.sort_by(|a, b| b.center.y.total_cmp(&a.center.y));
    }
    let (front, back) = (wheels[0].center.x, wheels[wheels.len() - 1].center.x);
    for wheel in &mut wheels {
        wheel.steers = wheel.center.x > front - wheel.radius_m && wheel.center.x > back + wheel.radius_m;
    }
    wheels
}

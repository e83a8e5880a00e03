//! Wheel tracks, after Maltsev (2023): one element for each tread length rolled, in a bounded ring for each wheel.
//!
//! An element's edges lie where the wheel's odometer passes a whole number of tread lengths, so they follow from the
//! drive alone. They are laid a window of time at once and kept, and a frame gathers the newest that fit the ring.

mod laying;
mod ring;
#[cfg(test)]
mod tests;

use std::f32::consts::TAU;
use std::sync::Arc;

use laying::{Laid, Marker};
use ring::Ring;

use super::vehicle::Vehicle;
use super::window_cache::{WINDOW_S, WindowCache, window_of};
use crate::math::parallel;
use crate::scene::{self, Scene};
use crate::world::{OpacityMap, Pit, Side, Track, Tread, TreadPattern, Wheel};

/// Wind has filled tracks that are more windows old than this: about nine hours.
const MAX_WINDOWS: i64 = 4096;
/// The most windows that are laid side by side. Up to this many may turn out not to be needed.
const BATCH: i64 = 32;
/// How long a skid mark is kept. A ring of them may never fill, and all of a long drive would be searched.
const SKID_MARKS_S: f64 = 300.0;

/// The tracks of one vehicle.
pub struct Trail {
    vehicle: Arc<Vehicle>,
    /// Each wheel that marks, by its place in the model.
    treads: Vec<(usize, Tread)>,
    elements: usize,
    /// Even at top speed the rings take about this many windows to fill, so these are laid side by side at once.
    min_windows: i64,
    drying_s: f32,
    always: bool,
    /// For each of `treads`, what was laid in the window.
    windows: WindowCache<Vec<Laid>>,
}

impl Trail {
    /// `vehicle` is the scene's number `index`.
    pub fn new(scene: &Scene, index: usize, vehicle: Arc<Vehicle>) -> Self {
        let model = vehicle.model();
        let always = scene.tracks.always;
        let can_mark =
            scene.tracks.enabled && (always || vehicle.is_on_soil() || vehicle.may_skid() || !scene.puddles.is_empty());
        let wheels = model.wheels.iter().enumerate().filter(|(_, wheel)| can_mark && wheel.marks);
        let treads: Vec<_> = wheels.map(|(i, wheel)| (i, tread(&scene.vehicles[index], &model.tread, wheel))).collect();
        let (elements, drying_s) = (scene.tracks.elements, scene.tracks.drying_s);
        let ring_m = elements as f32 * treads.iter().map(|(_, tread)| tread.length_m).fold(0.0, f32::max);
        let windows = ring_m / (vehicle.max_speed_m_s() * WINDOW_S as f32);
        let min_windows = (windows.ceil() as i64).clamp(0, MAX_WINDOWS) + 1;
        Self { vehicle, treads, elements, min_windows, drying_s, always, windows: WindowCache::new(usize::MAX) }
    }

    /// One track for each wheel that marks, in the model's order.
    pub fn at(&self, time_s: f64) -> Vec<Track> {
        if self.treads.is_empty() {
            return Vec::new();
        }
        // On hard ground nothing is left of a mark that has dried.
        let kept_s = f64::from(self.drying_s).max(if self.vehicle.may_skid() { SKID_MARKS_S } else { 0.0 });
        let dried_s = if self.always || self.vehicle.is_on_soil() { f64::MIN } else { time_s - kept_s };
        let marker = Marker { vehicle: &self.vehicle, always: self.always };
        let newest = window_of(time_s);
        let oldest = window_of(self.vehicle.set_out_s().max(dried_s)).max(newest - MAX_WINDOWS);
        let state = self.vehicle.state(time_s);
        let mut rings: Vec<Ring> = (self.treads.iter())
            .map(|(wheel, tread)| {
                let head = marker.head(&state.wheels[*wheel], tread.length_m, time_s);
                Ring::new(self.elements, dried_s as f32..=time_s as f32, head)
            })
            .collect();
        let (before, is_reverse) = (self.vehicle.state(time_s - 1.0 / 32.0), state.speed_m_s < 0.0);
        let digging = |&(wheel, _): &(usize, Tread)| {
            let is_in_it = before.wheels[wheel].hole_m <= state.wheels[wheel].hole_m;
            Vec::from_iter(laying::pit(&state.wheels[wheel], is_reverse, time_s).filter(|_| is_in_it))
        };
        let (mut pits, mut next): (Vec<Vec<Pit>>, _) = (self.treads.iter().map(digging).collect(), newest);
        while next >= oldest && !rings.iter().all(Ring::is_full) {
            let laid = newest - next;
            let count = (self.min_windows - laid).max(laid / 2).clamp(2, BATCH);
            let batch: Vec<i64> = (oldest..=next).rev().take(count as usize).collect();
            let lay = |&window: &i64| self.windows.get(window, || laying::lay(marker, &self.treads, window));
            for window in parallel::map(&batch, lay) {
                for ((ring, pits), laid) in rings.iter_mut().zip(&mut pits).zip(window.iter()) {
                    let is_left = |pit: &&Pit| pit.time_s <= time_s as f32 && !ring.is_full();
                    // The wheel may still count as standing in the newest.
                    let is_new = |pit: &&Pit| pits.first().is_none_or(|newest| newest.time_s - pit.time_s > 0.1);
                    pits.extend(Vec::from_iter(laid.pits.iter().rev().filter(is_left).filter(is_new).copied()));
                    ring.add_older(&laid.runs);
                }
            }
            next -= batch.len() as i64;
        }
        self.windows.keep_only(next - 1..=newest + 1);
        let track = |(((_, tread), ring), pits): ((&(usize, Tread), Ring), _)| Track {
            tread: tread.clone(),
            runs: ring.into_runs(),
            pits,
            drying_s: self.drying_s,
        };
        self.treads.iter().zip(rings).zip(pits).map(track).collect()
    }
}

fn tread(given: &scene::Vehicle, built_in: &TreadPattern, wheel: &Wheel) -> Tread {
    let side = if wheel.center.y < 0.0 { Side::Right } else { Side::Left };
    let (left, right) = (given.tread.as_deref(), given.tread_right.as_deref());
    let (own, other) = if side == Side::Left { (left, right) } else { (right, left) };
    let map = own.cloned().or_else(|| other.map(mirrored));
    let length_m = match (&map, built_in) {
        // The map's pixels are square.
        (Some(map), _) => wheel.width_m * (map.height as f32 / map.width as f32).clamp(0.05, 20.0),
        (None, TreadPattern::Grousers) => 0.3 * wheel.width_m,
        // Maltsev suggests 5 to 10 % of the circumference.
        (None, TreadPattern::Chevrons) => 0.1 * TAU * wheel.radius_m,
        (None, _) => 0.06 * TAU * wheel.radius_m,
    };
    let pattern = map.map_or(built_in.clone(), |map| TreadPattern::Map(Arc::new(map)));
    Tread { width_m: wheel.width_m, length_m: length_m.max(0.002), pattern, side }
}

fn mirrored(map: &OpacityMap) -> OpacityMap {
    OpacityMap { opacity: map.opacity.chunks(map.width).flat_map(|row| row.iter().rev()).copied().collect(), ..*map }
}

//! Lays the marks of one window of time.
//!
//! Maltsev stamps at most once a frame, when the wheel has turned through `α = H / R`, and drops the remainder, which
//! leaves gaps at speed. Here every crossing is found between samples that do not depend on the frame rate.

use std::sync::Arc;

use crate::math::{Bounds, Vec2, lerp, smoothstep};
use crate::sim::vehicle::{Vehicle, WheelState};
use crate::sim::window_cache::WINDOW_S;
use crate::world::{Mark, MarkRun, Pit, Tread};

/// Samples of the wheels in a window: 32 a second, or more to keep them a radius apart.
const SAMPLES: std::ops::RangeInclusive<f64> = 256.0..=16_384.0;
/// Short runs are easy to cull, and long ones are cheap to hand over.
const RUN_ELEMENTS: usize = 256;
/// The length of a sliding tyre's contact, with the soil that it pushes along, in radii.
const CONTACT_LENGTH: f32 = 1.2;
/// Between these fractions of a tread's way as slip, its print is wiped out, and it starts to leave rubber.
const WIPING: (f32, f32) = (0.06, 0.3);
const SKIDDING: (f32, f32) = (0.2, 0.6);
/// The rubber of a tyre that always marks.
const PRINTED: f32 = 0.8;
/// A shallower hole is lost in the rut.
const MIN_PIT_M: f32 = 0.004;

/// What one wheel leaves in a window.
#[derive(Default)]
pub struct Laid {
    /// Oldest first.
    pub runs: Vec<NumberedRun>,
    pub pits: Vec<Pit>,
}

/// Marks one tread length apart. It may be a single mark, which joins up with the windows on either side.
pub struct NumberedRun {
    pub run: Arc<MarkRun>,
    /// The wheel's odometer, in tread lengths, at the first mark and at the last.
    pub first: i64,
    pub last: i64,
}

/// A vehicle, and whether its tyres print on hard ground when they are dry too.
#[derive(Clone, Copy)]
pub struct Marker<'a> {
    pub vehicle: &'a Vehicle,
    pub always: bool,
}

impl Marker<'_> {
    /// Where a wheel that is marking stands, and its odometer in tread lengths.
    pub fn head(self, wheel: &WheelState, length_m: f32, time_s: f64) -> Option<(Mark, f64)> {
        self.is_marking(wheel).then(|| (self.mark(wheel, time_s), wheel.rolled_m / f64::from(length_m)))
    }

    /// On hard ground a wheel marks only while it leaves rubber, or after it has left a puddle and until it is dry.
    fn is_marking(self, wheel: &WheelState) -> bool {
        wheel.touches
            && (self.vehicle.is_on_soil() || (wheel.wetness > 0.0 || self.rubber(wheel) > 0.0) && !wheel.in_puddle)
    }

    fn rubber(self, wheel: &WheelState) -> f32 {
        let skid = if self.vehicle.may_skid() { smoothstep(SKIDDING.0, SKIDDING.1, slip(wheel)) } else { 0.0 };
        skid.max(if self.always && !self.vehicle.is_on_soil() { PRINTED } else { 0.0 })
    }

    fn mark(self, wheel: &WheelState, time_s: f64) -> Mark {
        // Its way, but towards its front, so that a mark's left is the vehicle's in either gear.
        let forward = wheel.forward();
        let way = (wheel.velocity * wheel.velocity.dot(&forward).signum() + forward * 0.05).normalize();
        let (along, aside) = (way.dot(&forward), wheel.velocity.dot(&wheel.across) / (wheel.velocity.norm() + 0.05));
        let width_m = wheel.width_m * along + CONTACT_LENGTH * wheel.radius_m * aside.abs();
        Mark {
            position: wheel.contact,
            across: wheel.normal.cross(&way),
            time_s: time_s as f32,
            sinkage_m: wheel.sinkage_m,
            wetness: wheel.wetness,
            swept_m: (width_m - wheel.width_m).max(0.0).copysign(aside),
            wiped: smoothstep(WIPING.0, WIPING.1, slip(wheel)),
            rubber: self.rubber(wheel),
        }
    }
}

/// The fraction of a tread's way that is slip.
fn slip(wheel: &WheelState) -> f32 {
    wheel.sliding.norm() / (wheel.velocity.norm().max((wheel.velocity - wheel.sliding).norm()) + 0.05)
}

/// The hole that a wheel stands in.
pub fn pit(wheel: &WheelState, is_reverse: bool, time_s: f64) -> Option<Pit> {
    let behind = wheel.forward().xy().try_normalize(1e-6)? * if is_reverse { 1.0 } else { -1.0 };
    let (center, depth_m, radius_m) = (wheel.contact.xy(), wheel.hole_m, wheel.radius_m);
    (wheel.touches && depth_m > MIN_PIT_M).then_some(Pit { center, behind, depth_m, radius_m, time_s: time_s as f32 })
}

/// What each of `treads` leaves.
pub fn lay(marker: Marker, treads: &[(usize, Tread)], window: i64) -> Vec<Laid> {
    let vehicle = marker.vehicle;
    let (from_s, to_s) = ((window as f64 * WINDOW_S).max(vehicle.set_out_s()), (window + 1) as f64 * WINDOW_S);
    let times = |count: usize| (0..=count).map(move |i| from_s + (to_s - from_s) * i as f64 / count as f64);
    let distances_m: Vec<f64> = times(32).map(|time_s| vehicle.course(time_s).distance_m).collect();
    let max_step_m = distances_m.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
    if max_step_m == 0.0 {
        return treads.iter().map(|_| Laid::default()).collect();
    }
    let radius_m = treads.iter().map(|(wheel, _)| vehicle.model().wheels[*wheel].radius_m).fold(f32::MAX, f32::min);
    let count = (32.0 * max_step_m / f64::from(radius_m)).clamp(*SAMPLES.start(), *SAMPLES.end());
    let samples: Vec<_> = times(count as usize).map(|time_s| (time_s, vehicle.state(time_s).wheels)).collect();
    let earlier = vehicle.state(from_s - (to_s - from_s) / count).wheels;
    let lay_one = |(wheel, tread): &(usize, Tread)| {
        let (mut marks, mut numbers) = (Vec::new(), Vec::new());
        for pair in samples.windows(2) {
            let ((from_s, from), (to_s, to)) = ((pair[0].0, &pair[0].1[*wheel]), (pair[1].0, &pair[1].1[*wheel]));
            // A mark under the water's edge is hidden, and a gap beside it would show.
            if !(from.touches && to.touches && (marker.is_marking(from) || marker.is_marking(to))) {
                continue;
            }
            let [start, end] = [from, to].map(|wheel| wheel.rolled_m / f64::from(tread.length_m));
            let ends = [marker.mark(from, from_s), marker.mark(to, to_s)];
            for number in crossings(start, end) {
                let fraction = (number as f64 - start) / (end - start);
                marks.push(mark_between(ends, fraction as f32, from_s + (to_s - from_s) * fraction));
                numbers.push(number);
            }
        }
        let points: Vec<Vec2> = marks.iter().map(|mark| mark.position.xy()).collect();
        marks
            .iter_mut()
            .zip(vehicle.terrain().heights_under(&points))
            .for_each(|(mark, height)| mark.position.z = height);
        // A hole is left behind where it was deepest.
        let holes =
            [&[(from_s, earlier[*wheel])], &Vec::from_iter(samples.iter().map(|(at, all)| (*at, all[*wheel])))[..]];
        let holes = holes.concat();
        let deepest =
            holes.windows(3).filter(|near| near[0].1.hole_m <= near[1].1.hole_m && near[2].1.hole_m < near[1].1.hole_m);
        let pits = deepest.filter_map(|near| pit(&near[1].1, near[2].1.rolled_m < near[1].1.rolled_m, near[1].0));
        Laid { runs: stretches(&marks, &numbers), pits: pits.collect() }
    };
    treads.iter().map(lay_one).collect()
}

/// The whole numbers that are passed on the way from `start` to `end`, in that order.
fn crossings(start: f64, end: f64) -> impl Iterator<Item = i64> {
    let (from, to) = (start.floor() as i64, end.floor() as i64);
    // No wheel is sampled this coarsely unless its log jumps across the map.
    let count = if from.abs_diff(to) > 4096 { 0 } else { from.abs_diff(to) as i64 };
    (0..count).map(move |i| if to > from { from + 1 + i } else { from - i })
}

fn mark_between([from, to]: [Mark; 2], fraction: f32, time_s: f64) -> Mark {
    Mark {
        position: from.position + (to.position - from.position) * fraction,
        across: from.across.lerp(&to.across, fraction).try_normalize(1e-6).unwrap_or(to.across),
        time_s: time_s as f32,
        sinkage_m: lerp(from.sinkage_m, to.sinkage_m, fraction),
        wetness: lerp(from.wetness, to.wetness, fraction),
        swept_m: lerp(from.swept_m, to.swept_m, fraction),
        wiped: lerp(from.wiped, to.wiped, fraction),
        rubber: lerp(from.rubber, to.rubber, fraction),
    }
}

/// A wheel that turns back passes the same number twice, and one that stops marking skips some: both break the track.
fn stretches(marks: &[Mark], numbers: &[i64]) -> Vec<NumberedRun> {
    let (mut stretches, mut first) = (Vec::new(), 0);
    for last in 0..marks.len() {
        let goes_on = numbers.get(last + 1).is_some_and(|next| next.abs_diff(numbers[last]) == 1);
        if !goes_on || last - first == RUN_ELEMENTS {
            stretches.push(NumberedRun {
                run: run(&marks[first..=last], 1.0),
                first: numbers[first],
                last: numbers[last],
            });
            first = if goes_on { last } else { last + 1 };
        }
    }
    stretches
}

pub fn run(marks: &[Mark], last_fraction: f32) -> Arc<MarkRun> {
    let bounds = Bounds::around(marks.iter().map(|mark| mark.position));
    Arc::new(MarkRun { marks: marks.to_vec(), bounds, last_fraction })
}

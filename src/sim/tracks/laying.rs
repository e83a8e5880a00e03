//! Lays the marks of one window of time.
//!
//! Maltsev stamps at most once a frame, when the wheel has turned through `α = H / R`, and drops the remainder, which
//! leaves gaps at speed. Here every crossing is found between samples that do not depend on the frame rate.

use std::sync::Arc;

use crate::math::{Bounds, Vec2, lerp};
use crate::sim::vehicle::{Vehicle, WheelState};
use crate::world::{Mark, MarkRun, Tread};

pub const WINDOW_S: f64 = 8.0;
/// Samples of the wheels in a window: 32 a second, or more to keep them a radius apart.
const SAMPLES: std::ops::RangeInclusive<f64> = 256.0..=16_384.0;
/// Short runs are easy to cull, and long ones are cheap to hand over.
const RUN_ELEMENTS: usize = 256;

/// Marks one tread length apart. It may be a single mark, which joins up with the windows on either side.
pub struct NumberedRun {
    pub run: Arc<MarkRun>,
    /// The wheel's odometer, in tread lengths, at the first mark and at the last.
    pub first: i64,
    pub last: i64,
}

/// Where a wheel that is marking stands, and its odometer in tread lengths.
pub fn head(vehicle: &Vehicle, wheel: &WheelState, length_m: f32, time_s: f64) -> Option<(Mark, f64)> {
    is_marking(vehicle, wheel).then(|| (mark_between(wheel, wheel, 0.0, time_s), wheel.rolled_m / f64::from(length_m)))
}

/// On hard ground a wheel marks only after it has left a puddle, and until it is dry.
fn is_marking(vehicle: &Vehicle, wheel: &WheelState) -> bool {
    wheel.touches && (vehicle.is_on_soil() || wheel.wetness > 0.0 && !wheel.in_puddle)
}

/// The runs of each of `treads`, oldest first.
pub fn lay(vehicle: &Vehicle, treads: &[(usize, Tread)], window: i64) -> Vec<Vec<NumberedRun>> {
    let (from_s, to_s) = ((window as f64 * WINDOW_S).max(vehicle.set_out_s()), (window + 1) as f64 * WINDOW_S);
    let times = |count: usize| (0..=count).map(move |i| from_s + (to_s - from_s) * i as f64 / count as f64);
    let distances_m: Vec<f64> = times(32).map(|time_s| vehicle.course(time_s).distance_m).collect();
    let max_step_m = distances_m.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
    if max_step_m == 0.0 {
        return treads.iter().map(|_| Vec::new()).collect();
    }
    let radius_m = treads.iter().map(|(wheel, _)| vehicle.model().wheels[*wheel].radius_m).fold(f32::MAX, f32::min);
    let count = (32.0 * max_step_m / f64::from(radius_m)).clamp(*SAMPLES.start(), *SAMPLES.end());
    let samples: Vec<_> = times(count as usize).map(|time_s| (time_s, vehicle.state(time_s).wheels)).collect();
    let lay_one = |(wheel, tread): &(usize, Tread)| {
        let (mut marks, mut numbers) = (Vec::new(), Vec::new());
        for pair in samples.windows(2) {
            let ((from_s, from), (to_s, to)) = ((pair[0].0, &pair[0].1[*wheel]), (pair[1].0, &pair[1].1[*wheel]));
            // A mark under the water's edge is hidden, and a gap beside it would show.
            if !(from.touches && to.touches && (is_marking(vehicle, from) || is_marking(vehicle, to))) {
                continue;
            }
            let [start, end] = [from, to].map(|wheel| wheel.rolled_m / f64::from(tread.length_m));
            for number in crossings(start, end) {
                let fraction = (number as f64 - start) / (end - start);
                marks.push(mark_between(from, to, fraction as f32, from_s + (to_s - from_s) * fraction));
                numbers.push(number);
            }
        }
        let points: Vec<Vec2> = marks.iter().map(|mark| mark.position.xy()).collect();
        marks
            .iter_mut()
            .zip(vehicle.terrain().heights_under(&points))
            .for_each(|(mark, height)| mark.position.z = height);
        stretches(&marks, &numbers)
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

fn mark_between(from: &WheelState, to: &WheelState, fraction: f32, time_s: f64) -> Mark {
    Mark {
        position: from.contact + (to.contact - from.contact) * fraction,
        across: from.across.lerp(&to.across, fraction).try_normalize(1e-6).unwrap_or(to.across),
        time_s: time_s as f32,
        sinkage_m: lerp(from.sinkage_m, to.sinkage_m, fraction),
        wetness: lerp(from.wetness, to.wetness, fraction),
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

//! One wheel's ring: its newest elements, up to a fixed number. It is filled backward, from the wheel to the oldest.
//!
//! Whole runs are shared, not copied, so the cost is that of one pointer for every few hundred elements.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::laying::{NumberedRun, run};
use crate::world::{Mark, MarkRun};

pub struct Ring {
    /// How many more elements fit.
    room: usize,
    /// Marks that were laid outside these times are left out.
    times_s: RangeInclusive<f32>,
    /// The runs so far, newest first.
    runs: Vec<Arc<MarkRun>>,
    /// Where the wheel stands, with its odometer, until the newest mark has been joined to it.
    head: Option<(Mark, f64)>,
    /// The oldest mark so far, with its odometer.
    tail: Option<(Mark, i64)>,
}

impl Ring {
    pub fn new(elements: usize, times_s: RangeInclusive<f32>, head: Option<(Mark, f64)>) -> Self {
        Self { room: elements, times_s, runs: Vec::new(), head, tail: None }
    }

    pub fn is_full(&self) -> bool {
        self.room == 0
    }

    /// Adds what fits of `stretches`, which run from old to new and are all older than those added before.
    pub fn add_older(&mut self, stretches: &[NumberedRun]) {
        for stretch in stretches.iter().rev() {
            let marks = &stretch.run.marks;
            let (mut first, mut end) = (0, marks.len());
            if !self.times_s.contains(&marks[0].time_s) || !self.times_s.contains(&marks[end - 1].time_s) {
                first = marks.partition_point(|mark| mark.time_s < *self.times_s.start());
                end = marks.partition_point(|mark| mark.time_s <= *self.times_s.end());
            }
            if first >= end || self.is_full() {
                continue;
            }
            let number = |mark: usize| stretch.first + (stretch.last - stretch.first).signum() * mark as i64;
            self.join(&marks[end - 1], number(end - 1));
            let first = first.max((end - 1).saturating_sub(self.room));
            self.room -= end - 1 - first;
            match end - first {
                1 => {}
                count if count == marks.len() => self.runs.push(stretch.run.clone()),
                _ => self.runs.push(run(&marks[first..end], 1.0)),
            }
            self.tail = Some((marks[first], number(first)));
        }
    }

    /// Adds the element between `mark` and what is newer, if the wheel rolled straight from one to the other.
    fn join(&mut self, mark: &Mark, number: i64) {
        let newer = match self.head.take() {
            // A mark's time is rounded, so the wheel can be a little more than one length past the last.
            Some((head, odometer)) => {
                Some((head, (odometer - number as f64).abs())).filter(|(_, fraction)| *fraction < 1.9)
            }
            None => self.tail.filter(|(_, next)| next.abs_diff(number) == 1).map(|(tail, _)| (tail, 1.0)),
        };
        if let Some((newer, fraction)) = newer.filter(|(_, fraction)| *fraction > 0.01) {
            self.runs.push(run(&[*mark, newer], fraction.min(1.0) as f32));
            self.room -= 1;
        }
    }

    /// The runs, oldest first.
    pub fn into_runs(mut self) -> Vec<Arc<MarkRun>> {
        self.runs.reverse();
        self.runs
    }
}

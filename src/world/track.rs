//! Wheel tracks, as Maltsev's elements: one mark for each tread length rolled.

use std::sync::Arc;

use crate::math::{Bounds, Vec2, Vec3};

/// What one wheel has left.
#[derive(Clone)]
pub struct Track {
    pub tread: Tread,
    /// Oldest first. Runs are shared between frames, so a long track costs little to hand over.
    pub runs: Vec<Arc<MarkRun>>,
    pub pits: Vec<Pit>,
    /// How long a wet mark takes to dry.
    pub drying_s: f32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tread {
    pub width_m: f32,
    /// The length of the pattern's repeat, and so of one element.
    pub length_m: f32,
    pub pattern: TreadPattern,
    /// The right wheel's built-in pattern mirrors the left's.
    pub side: Side,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TreadPattern {
    /// All-terrain blocks.
    Blocks,
    /// Slanted bars, as on a tractor or a rover.
    Chevrons,
    /// The cross bars of a tracked vehicle.
    Grousers,
    Map(Arc<OpacityMap>),
}

/// Where a tread touches, from 0 to 1, row by row. The top row is the front.
#[derive(Clone, Debug, PartialEq)]
pub struct OpacityMap {
    pub width: usize,
    pub height: usize,
    pub opacity: Vec<f32>,
}

/// The edge between two elements. Neighbours share it, so bends leave no wedges.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mark {
    /// The middle of the contact, on the undisturbed ground.
    pub position: Vec3,
    /// A unit vector across the wheel's way, to the vehicle's left, square to the contact normal.
    pub across: Vec3,
    pub time_s: f32,
    /// The depth of the rut.
    pub sinkage_m: f32,
    /// How wet the tyre was, from 0 to 1.
    pub wetness: f32,
    /// How much wider than the tread the mark is, since the tyre slid sideways. It is positive if that was to its left.
    pub swept_m: f32,
    /// How far sliding wiped the tread's print, from 0 to 1.
    pub wiped: f32,
    /// How much rubber it left on hard ground, from 0 to 1.
    pub rubber: f32,
}

/// A hole that a wheel dug by spinning where it stood. What came out lies in a heap behind it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pit {
    pub center: Vec2,
    /// The unit vector towards the heap.
    pub behind: Vec2,
    pub depth_m: f32,
    /// The wheel's.
    pub radius_m: f32,
    pub time_s: f32,
}

/// An unbroken stretch of track. An element lies between each mark and the next.
///
/// A run that carries on from another begins with that one's last mark.
#[derive(Clone, Debug, PartialEq)]
pub struct MarkRun {
    pub marks: Vec<Mark>,
    /// The box around the marks' positions.
    pub bounds: Bounds,
    /// The length of the last element in tread lengths: under 1 where the wheel stands or left the ground.
    pub last_fraction: f32,
}

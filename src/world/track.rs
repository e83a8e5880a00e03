//! Wheel tracks, as Maltsev's elements: one mark for each tread length rolled.

use std::sync::Arc;

use crate::math::{Bounds, Vec3};

/// What one wheel has left.
#[derive(Clone)]
pub struct Track {
    pub tread: Tread,
    /// Oldest first. Runs are shared between frames, so a long track costs little to hand over.
    pub runs: Vec<Arc<MarkRun>>,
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
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    /// The middle of the contact, on the undisturbed ground.
    pub position: Vec3,
    /// A unit vector along the axle, to the vehicle's left, square to the contact normal.
    pub across: Vec3,
    pub time_s: f32,
    /// The depth of the rut.
    pub sinkage_m: f32,
    /// How wet the tyre was, from 0 to 1.
    pub wetness: f32,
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

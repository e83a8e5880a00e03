//! Something that depends on time only through a number of steps.

use std::sync::{Arc, Mutex, PoisonError};

use crate::scene::Keyed;

pub enum Lapse<T> {
    Still(Arc<T>),
    Forming { steps: Keyed<f32>, make: Box<dyn Fn(f32) -> T + Send + Sync>, latest: Mutex<Option<(f32, Arc<T>)>> },
}

impl<T> Lapse<T> {
    pub fn new(steps: Keyed<f32>, make: impl Fn(f32) -> T + Send + Sync + 'static) -> Self {
        match steps.range() {
            (first, last) if first == last => Self::Still(Arc::new(make(first))),
            _ => Self::Forming { steps, make: Box::new(make), latest: Mutex::new(None) },
        }
    }

    pub fn at(&self, time_s: f64) -> Arc<T> {
        let (steps, make, latest) = match self {
            Self::Still(still) => return still.clone(),
            Self::Forming { steps, make, latest } => (steps.at(time_s), make, latest),
        };
        // The lock is not held while `make` runs, since rayon may then hand this thread another frame.
        let lock = || latest.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = lock().clone().filter(|(kept_steps, _)| *kept_steps == steps);
        kept.map(|(_, kept)| kept).unwrap_or_else(|| {
            let made = Arc::new(make(steps));
            *lock() = Some((steps, made.clone()));
            made
        })
    }
}

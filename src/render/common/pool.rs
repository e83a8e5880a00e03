//! Scratch memory that tiles and frames hand on to each other: fresh pages cost as much as filling them.

use std::ops::{Deref, DerefMut};
use std::sync::{Arc, Mutex, PoisonError};

/// Holds as many values as were ever in use at once. Whoever borrows one must not depend on what it holds.
#[derive(Default)]
pub struct Pool<T>(Arc<Mutex<Vec<T>>>);

impl<T: Default> Pool<T> {
    pub fn with<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut value = self.take();
        let result = work(&mut value);
        self.give(value);
        result
    }

    /// For a value that is kept for a whole frame.
    pub fn lease(&self) -> Lease<T> {
        Lease { value: self.take(), home: Self(Arc::clone(&self.0)) }
    }

    fn take(&self) -> T {
        let spare = self.0.lock().unwrap_or_else(PoisonError::into_inner).pop();
        spare.unwrap_or_default()
    }

    fn give(&self, value: T) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(value);
    }
}

/// Goes back to its pool when it is dropped.
pub struct Lease<T: Default> {
    value: T,
    home: Pool<T>,
}

impl<T: Default> Deref for Lease<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: Default> DerefMut for Lease<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T: Default> Drop for Lease<T> {
    fn drop(&mut self) {
        self.home.give(std::mem::take(&mut self.value));
    }
}

//! Tables that the next frame can use again.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::world::Mesh;

// Values are built outside the lock: a thread that waits inside rayon may take up another frame and ask again.

/// The value that was last built, and what it was built from.
pub struct Cached<K, V>(Mutex<Option<(K, Arc<V>)>>);

impl<K, V> Default for Cached<K, V> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<K: PartialEq, V> Cached<K, V> {
    /// `build` must depend on nothing but `key`.
    pub fn get(&self, key: K, build: impl FnOnce() -> V) -> Arc<V> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, value)) = lock().as_ref().filter(|(known, _)| *known == key) {
            return Arc::clone(value);
        }
        let value = Arc::new(build());
        *lock() = Some((key, Arc::clone(&value)));
        value
    }
}

/// A key that is equal only to the very same value, for values too large to compare.
pub struct Same<T>(pub Arc<T>);

impl<T> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

/// A value for each mesh that is still alive.
pub struct PerMesh<T>(Mutex<Vec<(Weak<Mesh>, Arc<T>)>>);

impl<T> Default for PerMesh<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> PerMesh<T> {
    pub fn get(&self, mesh: &Arc<Mesh>, make: impl FnOnce(&Mesh) -> T) -> Arc<T> {
        let entries = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, value)) = entries().iter().find(|(key, _)| key.as_ptr() == Arc::as_ptr(mesh)) {
            return value.clone();
        }
        let value = Arc::new(make(mesh));
        let mut entries = entries();
        entries.retain(|(key, _)| key.strong_count() > 0 && key.as_ptr() != Arc::as_ptr(mesh));
        entries.push((Arc::downgrade(mesh), value.clone()));
        value
    }
}

/// A value for each of a few keys.
pub struct Memo<K, V>(Mutex<Vec<(K, Arc<V>)>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    /// `build` must depend on nothing but `key`.
    pub fn get(&self, key: K, build: impl FnOnce() -> V) -> Arc<V> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, value)) = lock().iter().find(|(known, _)| *known == key) {
            return value.clone();
        }
        let value = Arc::new(build());
        lock().push((key, value.clone()));
        value
    }
}

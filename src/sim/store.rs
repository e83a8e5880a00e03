//! Where costly precomputation is kept between runs. The simulation itself does no I/O.

/// Remembers arrays of numbers by a description of everything that they depend on.
///
/// The code that computes them must lie in `SOLVERS` of build.rs, so that an edit to it empties the store.
pub trait Store: Send + Sync {
    /// The numbers that were kept under `key`, if they are there and whole.
    fn get(&self, key: &str) -> Option<Vec<f32>>;

    /// Keeps `values` if it can. A failure only costs time later, so it is not reported.
    fn put(&self, key: &str, values: &[f32]);

    /// Hears how much of a long solve is done, from 0 to 1.
    fn progress(&self, _fraction: f32) {}
}

impl dyn Store + '_ {
    /// The `count` numbers under `key`, computed and kept first if need be.
    pub fn get_or_compute(&self, key: &str, count: usize, compute: impl FnOnce() -> Vec<f32>) -> Vec<f32> {
        self.get(key).filter(|values| values.len() == count).unwrap_or_else(|| {
            let values = compute();
            self.put(key, &values);
            values
        })
    }
}

/// A store that keeps nothing.
#[cfg(test)]
pub struct NoStore;

#[cfg(test)]
impl Store for NoStore {
    fn get(&self, _: &str) -> Option<Vec<f32>> {
        None
    }

    fn put(&self, _: &str, _: &[f32]) {}
}

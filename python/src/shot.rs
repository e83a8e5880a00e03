//! A shot that outlives an interrupted call.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use dustreel::{Frame, Layers};
use numpy::{IntoPyArray, PyArray3, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::{columns, exception, workers};

#[pyclass(frozen, module = "dustreel._native")]
pub struct Shot {
    current: Mutex<Arc<dustreel::Shot>>,
    threads: usize,
}

/// The picture, the channels and the metadata.
type Rendered<'py> = (Bound<'py, PyArray3<u8>>, Bound<'py, PyDict>, String);

#[pymethods]
impl Shot {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, overrides: Vec<String>, threads: usize) -> PyResult<Self> {
        let load = move || dustreel::Shot::load(path, &Vec::from_iter(overrides.iter().map(String::as_str)));
        let shot = workers::run(py, threads, load)?.map_err(exception)?;
        Ok(Self { current: Mutex::new(Arc::new(shot)), threads })
    }

    fn frame_count(&self, py: Python<'_>) -> u32 {
        self.current(py).frame_count()
    }

    fn warnings(&self, py: Python<'_>) -> Vec<String> {
        self.current(py).warnings().into()
    }

    /// The arrays take over the frame's buffers.
    fn render<'py>(&self, py: Python<'py>, frame: u32) -> PyResult<Rendered<'py>> {
        let Layers { frame: Frame { width, height, srgb, .. }, channels, metadata, .. } =
            self.call(py, move |shot| shot.layers(frame))?;
        let planes = PyDict::new(py);
        for (name, plane) in channels {
            planes.set_item(name, plane.into_pyarray(py).reshape([height, width])?)?;
        }
        Ok((srgb.into_pyarray(py).reshape([height, width, 3])?, planes, metadata))
    }

    fn particles<'py>(&self, py: Python<'py>, frame: u32) -> PyResult<Bound<'py, PyDict>> {
        columns::of_particles(py, &self.call(py, move |shot| shot.particles(frame))?)
    }

    fn probes<'py>(&self, py: Python<'py>, first: u32, last: u32) -> PyResult<Bound<'py, PyDict>> {
        let frames: Vec<_> = self.call(py, move |shot| (first..=last).map(|frame| shot.probes(frame)).collect())?;
        columns::of_readings(py, &Vec::from_iter(frames.into_iter().flatten()))
    }
}

impl Shot {
    /// It asks for the GIL, so that no other thread has this lock at a fork.
    fn current(&self, _: Python<'_>) -> MutexGuard<'_, Arc<dustreel::Shot>> {
        self.current.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Work that is cut short may leave the shot's caches half written. So a clone takes its place, and calls that
    /// shared it are made again.
    fn call<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl Fn(&dustreel::Shot) -> Result<T, dustreel::Error> + Copy + Send + 'static,
    ) -> PyResult<T> {
        loop {
            let used = self.current(py).clone();
            let shot = used.clone();
            let outcome = workers::run(py, self.threads, move || work(&shot));
            let result = outcome.inspect_err(|_| *self.current(py) = Arc::new(dustreel::Shot::clone(&used)))?;
            if Arc::ptr_eq(&used, &self.current(py)) {
                return result.map_err(exception);
            }
        }
    }
}

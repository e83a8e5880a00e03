//! `dustreel._native`: the public Rust API in plain Python values. The package in `python/dustreel` gives it its face.

mod columns;
mod shot;
mod workers;

use pyo3::prelude::*;

/// As in the program. It serves only this library, and leaves Python's own memory alone.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pyo3::import_exception!(dustreel, Error);
pyo3::import_exception!(dustreel, InputError);

fn exception(error: dustreel::Error) -> PyErr {
    if error.is_bad_input() { InputError::new_err(error.to_string()) } else { Error::new_err(error.to_string()) }
}

// The GIL is what keeps a call from starting during a fork.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<shot::Shot>()?;
    module.add_function(wrap_pyfunction!(workers::before_fork, module)?)?;
    module.add_function(wrap_pyfunction!(workers::after_fork, module)?)
}

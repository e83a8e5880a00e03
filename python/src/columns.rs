//! Rows as an array for each column, with the names and the order of the exported files.

use dustreel::Particle;
use numpy::{Element, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

struct Table<'py, 'a, Row> {
    rows: &'a [Row],
    columns: Bound<'py, PyDict>,
}

impl<Row> Table<'_, '_, Row> {
    fn add<T: Element>(&self, name: &str, value: impl Fn(&Row) -> T) -> PyResult<()> {
        self.columns.set_item(name, PyArray1::from_iter(self.columns.py(), self.rows.iter().map(value)))
    }

    fn add_vector(&self, names: [&str; 3], vector: impl Fn(&Row) -> [f32; 3]) -> PyResult<()> {
        names.iter().enumerate().try_for_each(|(axis, name)| self.add(name, |row| vector(row)[axis]))
    }
}

pub fn of_particles<'py>(py: Python<'py>, rows: &[Particle]) -> PyResult<Bound<'py, PyDict>> {
    let table = Table { rows, columns: PyDict::new(py) };
    table.add_vector(["x", "y", "z"], |row| row.position_m)?;
    table.add("sigma", |row| row.sigma_m)?;
    table.add("extinction", |row| row.extinction_m2)?;
    table.add_vector(["vx", "vy", "vz"], |row| row.velocity_m_s)?;
    table.add("mass", |row| row.mass_kg)?;
    table.add("diameter", |row| row.diameter_m)?;
    table.add("age", |row| row.age_s)?;
    table.add("id", |row| row.id)?;
    table.add("kind", |row| row.kind)?;
    Ok(table.columns)
}

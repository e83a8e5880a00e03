//! Rows as an array for each column, with the names and the order of the exported files.

use dustreel::{Particle, Reading};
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

/// The probes' names come as a list.
pub fn of_readings<'py>(py: Python<'py>, rows: &[Reading]) -> PyResult<Bound<'py, PyDict>> {
    let table = Table { rows, columns: PyDict::new(py) };
    table.add("frame", |row| i64::from(row.frame))?;
    table.add("time_s", |row| row.time_s)?;
    table.columns.set_item("probe", Vec::from_iter(rows.iter().map(|row| &row.probe)))?;
    table.add_vector(["x_m", "y_m", "z_m"], |row| row.position_m)?;
    table.add("pm10_mg_m3", |row| row.pm10_mg_m3)?;
    table.add("pm2_5_mg_m3", |row| row.pm2_5_mg_m3)?;
    table.add("total_mg_m3", |row| row.total_mg_m3)?;
    table.add("extinction_per_m", |row| row.extinction_per_m)?;
    table.add("visibility_m", |row| row.visibility_m)?;
    table.add_vector(["air_x_m_s", "air_y_m_s", "air_z_m_s"], |row| row.air_m_s)?;
    Ok(table.columns)
}

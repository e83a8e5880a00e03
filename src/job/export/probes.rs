//! The probes' readings through a shot, as a table and a plot.

use std::io;

use crate::formats::csv_table::{CsvWriter, number_cell, text_cell};
use crate::formats::svg_plot::{self, MAX_TRACES, Panel};
use crate::job::progress::{Event, Observer};
use crate::job::{Error, Reading, Shot};
use crate::math::Vec3;

pub const TABLE_FILE: &str = "probes.csv";
pub const PLOT_FILE: &str = "probes.svg";

/// A heading, and the figure under it.
type ProbeColumn = (&'static str, fn(&Reading) -> f32);

const COLUMNS: [ProbeColumn; 11] = [
    ("x_m", |reading| reading.position_m[0]),
    ("y_m", |reading| reading.position_m[1]),
    ("z_m", |reading| reading.position_m[2]),
    ("pm10_mg_m3", |reading| reading.pm10_mg_m3),
    ("pm2_5_mg_m3", |reading| reading.pm2_5_mg_m3),
    ("total_mg_m3", |reading| reading.total_mg_m3),
    ("extinction_per_m", |reading| reading.extinction_per_m),
    ("visibility_m", |reading| reading.visibility_m),
    ("air_x_m_s", |reading| reading.air_m_s[0]),
    ("air_y_m_s", |reading| reading.air_m_s[1]),
    ("air_z_m_s", |reading| reading.air_m_s[2]),
];

const PANELS: [ProbeColumn; 4] = [
    ("PM10 (mg/m³)", |reading| reading.pm10_mg_m3),
    ("Total dust (mg/m³)", |reading| reading.total_mg_m3),
    ("Extinction (1/m)", |reading| reading.extinction_per_m),
    ("Air speed (m/s)", |reading| Vec3::from(reading.air_m_s).norm()),
];

pub fn check(shot: &Shot, frames: &[u32]) -> Result<(), Error> {
    if shot.scene.probes.is_empty() {
        return Err(Error::usage("this scene has no probes; add a [[probe]] with a `position`, such as [0, 10, 1.5]"));
    }
    shot.check_files(frames)
}

pub struct Traces<'a> {
    names: Vec<&'a str>,
    /// Each frame's number, and a reading for each name.
    frames: Vec<(u32, Vec<Reading>)>,
}

impl<'a> Traces<'a> {
    pub fn of(shot: &'a Shot, frames: &[u32], observer: Observer) -> Result<Self, Error> {
        let names = Vec::from_iter(shot.scene.probes.iter().map(|probe| probe.name.as_str()));
        if names.len() > MAX_TRACES {
            observer(Event::Note(&format!("{PLOT_FILE} shows the first {MAX_TRACES} probes; {TABLE_FILE} has all")));
        }
        let mut noted = vec![false; names.len()];
        let measure = |&frame: &u32| {
            let measured = shot.measure(frame)?;
            for ((Reading { probe, .. }, is_buried), noted) in measured.iter().zip(&mut noted) {
                if *is_buried && !std::mem::replace(noted, true) {
                    observer(Event::Note(&format!(
                        "probe {probe:?} is under the ground in frame {frame}, so it measures at the surface; \
                         a `position` without a z stays above it"
                    )));
                }
            }
            observer(Event::Frame(frame));
            Ok((frame, measured.into_iter().map(|(reading, _)| reading).collect()))
        };
        Ok(Self { frames: frames.iter().map(measure).collect::<Result<_, Error>>()?, names })
    }

    pub fn table(&self) -> io::Result<Vec<u8>> {
        let mut table = CsvWriter::new(["frame", "time_s", "probe"].into_iter().chain(COLUMNS.map(|column| column.0)))?;
        for (frame, readings) in &self.frames {
            for reading in readings {
                let known_by = [frame.to_string(), reading.time_s.to_string(), text_cell(&reading.probe)];
                table.row(known_by.into_iter().chain(COLUMNS.map(|(_, figure)| number_cell(figure(reading)))))?;
            }
        }
        table.finish()
    }

    pub fn plot(&self) -> String {
        let times_s = Vec::from_iter(self.frames.iter().filter_map(|(_, readings)| Some(readings.first()?.time_s)));
        let panels = PANELS.map(|(label, figure)| {
            let trace = |probe: usize| self.frames.iter().map(|(_, all)| f64::from(figure(&all[probe]))).collect();
            Panel { label, traces: (0..self.names.len()).map(trace).collect() }
        });
        svg_plot::encode("Time (s)", &times_s, &self.names, &panels)
    }
}

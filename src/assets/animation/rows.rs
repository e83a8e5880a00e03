//! Poses from rows of numbers: a CSV file of `t x y z roll pitch yaw`, or a .chan of `frame tx ty tz rx ry rz`.

use nalgebra::{UnitQuaternion, Vector3};

use super::channel::Value;
use super::{AnimatedNode, Animation, AnimationFormat, Channel, FOV_DEG, RotationOrder};
use crate::assets::error::{Fault, excerpt, fault};
use crate::assets::file::Inputs;
use crate::assets::route::{CsvRow, CsvTable, Decimal, MAX_PATH_POINTS, Quantity, is_numeric, naming, unit_in, words};

const COLUMNS: [&str; 7] = ["t", "x", "y", "z", "roll", "pitch", "yaw"];
/// No pose lies further from the origin.
const MAX_DISTANCE_M: f64 = 1e6;
/// Angles without a unit are radians if the nose then points this much nearer its way, as a mean cosine.
const RADIANS_FIT: f64 = 0.1;

/// A row's line, and its numbers in the order of `COLUMNS`: seconds or frames, metres and degrees. The eighth is a
/// camera's field of view, or NaN.
type Row = (usize, [f64; 8]);

/// Where a column is, and the factor of the unit that its header gives.
type Column = (usize, Option<f64>);

pub fn csv(text: &str, inputs: &mut Inputs) -> Result<Animation, Fault> {
    let is_header = |row: &CsvRow| (1..3).all(|axis| column(row, axis).is_some());
    let (mut rows, counts_frames, has_unit) = match CsvTable::find(text, is_header) {
        Some((mut table, _)) => {
            take_units(&mut table);
            let mut columns = [0, 1, 2, 3, 4, 5, 6].map(|which| column(&table.header, which));
            let frame = table.header.cells.iter().position(|cell| words(cell) == ["frame"]);
            let counts_frames = columns[0].is_none();
            columns[0] = columns[0].or(frame.map(|index| (index, None)));
            if let Some(missing) = [0, 3, 6].into_iter().find(|&which| columns[which].is_none()) {
                return Err(fault(format!("no column is named `{}`", COLUMNS[missing]))
                    .on_line(table.header.line)
                    .fix("name the columns `t,x,y,z,roll,pitch,yaw`; a way on the map alone is a `path`"));
            }
            for angle in [4, 5].into_iter().filter(|&angle| columns[angle].is_none()) {
                inputs.warn(format!("no column is named `{}`, so that angle is 0", COLUMNS[angle]));
            }
            let has_unit = columns[4..].iter().flatten().any(|(_, factor)| factor.is_some());
            (numbers(&table, &columns, 0)?, counts_frames, has_unit)
        }
        None => (unnamed(text, 7, "`t,x,y,z,roll,pitch,yaw`")?, false, false),
    };
    if !has_unit && alignment(&rows, 1.0) > alignment(&rows, 1f64.to_radians()) + RADIANS_FIT {
        inputs.warn("its yaw follows its way as radians, so its angles were read as those; write `yaw (deg)` if not");
        rows.iter_mut().flat_map(|(_, row)| &mut row[4..7]).for_each(|angle| *angle = angle.to_degrees());
    }
    let node = node(rows, |[roll, pitch, yaw]| UnitQuaternion::from_euler_angles(roll, pitch, yaw), inputs)?;
    Ok(Animation { nodes: vec![node], format: AnimationFormat::Csv, counts_frames, fov_deg: None })
}

/// Only of a camera is the field of view read, which any object's rows may have.
pub fn chan(text: &str, order: RotationOrder, is_camera: bool, inputs: &mut Inputs) -> Result<Animation, Fault> {
    let rows = unnamed(&text.replace('\t', " "), 8, "`frame tx ty tz rx ry rz`, perhaps with a field of view")?;
    let has_fov = is_camera && rows.iter().any(|(_, row)| !row[7].is_nan());
    if let Some((line, row)) = rows.iter().find(|(_, row)| has_fov && !FOV_DEG.contains(&row[7])) {
        let cause = if row[7].is_nan() { "is missing".into() } else { format!("is {}", row[7]) };
        let fix = "every row gives it, from 0.1 to 170 degrees, or none does";
        return Err(fault(format!("the field of view {cause}")).on_line(*line).fix(fix));
    }
    let mut distinct = rows.clone();
    distinct.dedup_by(|(_, later), (_, earlier)| is_repeat(later, earlier));
    let fovs = distinct.iter().map(|(_, row)| (row[0], Value::repeat(row[7])));
    let fov_deg = has_fov.then(|| fovs.unzip()).map(|(times, values)| Channel::through(times, values));
    let rotation = |angles: [f64; 3]| {
        let [first, second, third] = order.0.map(|axis| UnitQuaternion::new(Vector3::ith(axis, angles[axis])));
        third * second * first
    };
    let nodes = vec![node(rows, rotation, inputs)?];
    Ok(Animation { nodes, format: AnimationFormat::Chan, counts_frames: true, fov_deg })
}

fn is_repeat(later: &[f64; 8], earlier: &[f64; 8]) -> bool {
    later[0] - earlier[0] < 1e-9
}

/// A row of words under the header gives each column's unit.
fn take_units(table: &mut CsvTable) {
    let Some(row) = table.rows().next().filter(|row| !row.cells.iter().any(|cell| is_numeric(cell))) else { return };
    let is_unit = |cell: &str, quantity| unit_in(&words(cell), quantity).factor.is_some();
    for (name, unit) in table.header.cells.iter_mut().zip(&row.cells) {
        if [Quantity::Time, Quantity::X, Quantity::Heading].into_iter().any(|quantity| is_unit(unit, quantity)) {
            *name = format!("{name} ({unit})");
        }
    }
    table.header.line = row.line;
}

/// The column of a header that is surest to be number `which` of `COLUMNS`.
fn column(header: &CsvRow, which: usize) -> Option<Column> {
    let named = header.cells.iter().enumerate().filter_map(|(index, cell)| {
        let words = words(cell);
        let naming = match [Quantity::Time, Quantity::X, Quantity::Y, Quantity::Z].get(which) {
            Some(&quantity) => naming(&words, quantity)?,
            // An angle takes a yaw's units and fillers, and so `roll rate` is not taken for `roll`.
            None => {
                let place = words.iter().position(|word| word == COLUMNS[which])?;
                let as_yaw = [&words[..place], &["yaw".to_owned()], &words[place + 1..]].concat();
                naming(&as_yaw, Quantity::Heading).map(|_| unit_in(&words, Quantity::Heading))?
            }
        };
        Some((naming.rank, (index, naming.factor)))
    });
    named.min_by_key(|(rank, _)| *rank).map(|(_, column)| column)
}

/// The rows of a file without a header, which have from seven to `max_cells` numbers.
fn unnamed(text: &str, max_cells: usize, expected: &str) -> Result<Vec<Row>, Fault> {
    let mut refusal = fault(format!("no row is {expected}"));
    for delimiter in [";", "\t", " ", ","] {
        let headed = format!("{}\n{text}", COLUMNS.join(delimiter));
        let Some((table, _)) = CsvTable::find(&headed, |row| row.cells == COLUMNS) else { continue };
        let count = |row: &CsvRow| row.cells.iter().filter(|cell| is_numeric(cell)).count();
        match table.rows().next() {
            Some(first) if (COLUMNS.len()..=max_cells).contains(&count(&first)) => {
                return numbers(&table, &Vec::from_iter((0..max_cells).map(|index| Some((index, None)))), 1);
            }
            Some(first) => refusal = fault(format!("this row is not {expected}")).on_line(first.line - 1),
            None => {}
        }
    }
    Err(refusal)
}

/// The table has `added` lines at its top that the file lacks.
fn numbers(table: &CsvTable, columns: &[Option<Column>], added: usize) -> Result<Vec<Row>, Fault> {
    let rows = Vec::from_iter(table.rows().take(MAX_PATH_POINTS + 1));
    if rows.is_empty() || rows.len() > MAX_PATH_POINTS {
        return Err(fault(format!("it must have from 1 to {MAX_PATH_POINTS} poses")));
    }
    let cells = rows
        .iter()
        .flat_map(|row| columns.iter().flatten().map(move |&(index, _)| (row.line - added, row.cell(index))));
    let decimal = Decimal::detect(cells, table.delimiter)?;
    let read = |row: &CsvRow| {
        let (line, mut numbers) = (row.line - added, [0.0; 8]);
        numbers[7] = f64::NAN;
        for (which, (index, factor)) in columns.iter().enumerate().filter_map(|(which, at)| Some((which, (*at)?))) {
            if which == 7 && (row.cell(index).is_empty() || row.cell(index).starts_with('#')) {
                continue;
            }
            let refusal = || fault(format!("cell {} is {}, not a number", index + 1, excerpt(row.cell(index))));
            let number = decimal.parse(row.cell(index)).filter(|number| number.abs() < 1e12);
            numbers[which] = number.ok_or_else(|| refusal().on_line(line))? * factor.unwrap_or(1.0);
        }
        if numbers[1..4].iter().any(|metres| metres.abs() > MAX_DISTANCE_M) {
            return Err(fault("this pose is over 1000 km from the origin").on_line(line).fix("subtract its start"));
        }
        Ok((line, numbers))
    };
    rows.iter().map(read).collect()
}

/// The mean cosine between the yaw and the way travelled, by distance, less 1 where a yaw is beyond any such unit.
fn alignment(rows: &[Row], rad_per_unit: f64) -> f64 {
    let (mut along_m, mut length_m) = (0.0, 1e-9);
    for pair in rows.windows(2) {
        let ((_, from), (_, to), yaw) = (pair[0], pair[1], pair[0].1[6] * rad_per_unit);
        along_m += (to[1] - from[1]) * libm::cos(yaw) + (to[2] - from[2]) * libm::sin(yaw);
        length_m += libm::hypot(to[1] - from[1], to[2] - from[2]);
    }
    let is_absurd = rows[0].1[6].abs() * rad_per_unit > 7.0;
    along_m / length_m - f64::from(is_absurd)
}

fn node(
    mut rows: Vec<Row>,
    rotation: impl Fn([f64; 3]) -> UnitQuaternion<f64>,
    inputs: &mut Inputs,
) -> Result<AnimatedNode, Fault> {
    if let Some(pair) = rows.windows(2).find(|pair| pair[1].1[0] < pair[0].1[0]) {
        return Err(fault("this pose is earlier than the one before").on_line(pair[1].0).fix("sort the rows by time"));
    }
    rows.dedup_by(|(line, later), (_, earlier)| {
        let is_repeat = is_repeat(later, earlier);
        if is_repeat && inputs.warnings.len() < 8 {
            inputs.warn(format!("line {line} repeats the time before, and was left out"));
        }
        is_repeat
    });
    let times = Vec::from_iter(rows.iter().map(|(_, row)| row[0]));
    let positions = rows.iter().map(|(_, row)| Value::new(row[1], row[2], row[3], 0.0)).collect();
    let rotations = rows.iter().scan(Value::w(), |last, (_, row)| {
        let next = rotation([row[4], row[5], row[6]].map(f64::to_radians)).coords;
        // Of a rotation's two quaternions, the nearer one.
        *last = next * last.dot(&next).signum();
        Some(*last)
    });
    let (translation, scale) = (Channel::through(times.clone(), positions), Channel::constant(Value::repeat(1.0)));
    Ok(AnimatedNode::Keyed([translation, Channel::through(times, rotations.collect()), scale]))
}

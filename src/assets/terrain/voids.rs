//! Cells without a height, which are NaN until they are filled.

/// What survey tools write for no-data, often without declaring it.
pub const SENTINELS: [f32; 7] = [-9999.0, -32767.0, -32768.0, -99999.0, -999_999.0, 32767.0, 99999.0];
const MAX_HEIGHT_M: f32 = 1e5;
/// Each level starts from the answer of the one above, so a few sweeps leave no visible seam.
const SWEEPS: usize = 12;

/// Sets every value that cannot be a height to NaN, and counts the voids.
pub fn mark(values: &mut [f32]) -> usize {
    let is_height = |value: f32| value.abs() < 9999.0 || (value.abs() <= MAX_HEIGHT_M && !SENTINELS.contains(&value));
    values.iter_mut().filter(|value| !is_height(**value)).map(|value| *value = f32::NAN).count()
}

/// Spans the voids with a membrane: Laplace's equation, by cascadic multigrid. At least one value must be known.
pub fn fill(values: &mut [f32], columns: usize) {
    let rows = values.len() / columns;
    let voids: Vec<u32> = (0..values.len() as u32).filter(|&i| values[i as usize].is_nan()).collect();
    if voids.is_empty() {
        return;
    }
    let cells = || voids.iter().map(|&i| (i as usize, i as usize % columns, i as usize / columns));
    let mut coarse = known_means(values, columns);
    fill(&mut coarse, columns.div_ceil(2));
    for (i, column, row) in cells() {
        values[i] = coarse[row / 2 * columns.div_ceil(2) + column / 2];
    }
    for _ in 0..SWEEPS {
        for (i, column, row) in cells() {
            let (left, right) = (i - usize::from(column > 0), i + usize::from(column + 1 < columns));
            let (above, below) = (i - columns * usize::from(row > 0), i + columns * usize::from(row + 1 < rows));
            values[i] = ((values[left] + values[right]) + (values[above] + values[below])) / 4.0;
        }
    }
}

/// The mean of the known values in each block of 2 x 2, or NaN where there are none.
fn known_means(values: &[f32], columns: usize) -> Vec<f32> {
    let block_mean = |band: &[f32], left: usize| {
        let block = band.chunks(columns).flat_map(|row| &row[left..columns.min(left + 2)]);
        let (sum, count) =
            block.filter(|value| !value.is_nan()).fold((0.0, 0.0), |(sum, n), value| (sum + value, n + 1.0));
        sum / count
    };
    values
        .chunks(2 * columns)
        .flat_map(|band| (0..columns).step_by(2).map(move |left| block_mean(band, left)))
        .collect()
}

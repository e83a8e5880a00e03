//! The fast path: binary rows of one length, read in parallel straight into blocks.
//!
//! Each thread reads the file through a window that fits its cache, so the only large allocation is the result.
//! It has a rayon iterator of its own, which writes each block once: `math::parallel` would clear or copy them first.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::header::{ByteOrder, Scalar};
use super::{Decoding, RANGES, VertexLayout, block_of, check_puff};
use crate::assets::error::Fault;
use crate::math::simd::{LANES, Lanes};
use crate::world::PuffBlock;

const WINDOW_BYTES: usize = 1 << 17;

struct VertexTable<'a> {
    path: &'a Path,
    start: u64,
    rows: usize,
    row_bytes: usize,
    order: ByteOrder,
    /// Each field's offset in a row, and its type.
    columns: [Option<(usize, Scalar)>; 5],
    decoding: Decoding,
    skipped: AtomicUsize,
}

#[derive(Default)]
struct ReadWindow {
    file: Option<File>,
    rows: Range<usize>,
    bytes: Vec<u8>,
}

/// The blocks, and how many points were skipped.
pub fn read(
    path: &Path,
    layout: &VertexLayout,
    order: ByteOrder,
    decoding: Decoding,
) -> Result<(Vec<PuffBlock>, usize), Fault> {
    let table = VertexTable::new(path, layout, order, decoding);
    // Collecting results would gather the blocks in pieces and copy them, so the first fault goes round the side.
    let first_fault: Mutex<Option<(usize, Fault)>> = Mutex::new(None);
    let read_block = |window: &mut ReadWindow, block: usize| {
        table.block(window, block).unwrap_or_else(|fault| {
            let mut first = first_fault.lock().unwrap_or_else(PoisonError::into_inner);
            if first.as_ref().is_none_or(|(first, _)| block < *first) {
                *first = Some((block, fault));
            }
            PuffBlock::default()
        })
    };
    let blocks = (0..table.rows.div_ceil(LANES)).into_par_iter().with_min_len(2048);
    let blocks = blocks.map_init(ReadWindow::default, read_block).collect();
    first_fault.into_inner().ok().flatten().map_or(Ok((blocks, table.skipped.into_inner())), |(_, fault)| Err(fault))
}

/// The fields of at most `count` vertices, spread evenly through the file.
pub fn sample(
    path: &Path,
    layout: &VertexLayout,
    order: ByteOrder,
    count: usize,
) -> Result<Vec<[Option<f64>; 5]>, Fault> {
    let table = VertexTable::new(path, layout, order, Decoding { defaults: [0.0; 5], origin: [0.0; 5] });
    let (mut file, mut row, count) = (File::open(path)?, vec![0; table.row_bytes], count.min(table.rows));
    let read = |sample: usize| {
        // Not in even steps, which could all fall on one side of a grid.
        let (from, to) = (sample * table.rows / count, (sample + 1) * table.rows / count);
        let vertex = from + crate::math::hash(sample as u32) as usize % (to - from);
        file.seek(SeekFrom::Start(table.start + vertex as u64 * table.row_bytes as u64))?;
        file.read_exact(&mut row)?;
        Ok(table.columns.map(|column| column.map(|(at, scalar)| scalar.decode(&row[at..], order))))
    };
    (0..count).map(read).collect()
}

impl<'a> VertexTable<'a> {
    fn new(path: &'a Path, layout: &VertexLayout, order: ByteOrder, decoding: Decoding) -> Self {
        let (format, properties) = (layout.header.format, &layout.vertices().properties);
        let before = layout.header.elements[..layout.vertex].iter().map(|e| e.count * e.row_bytes(format) as u64);
        let offset = |column: usize| properties[..column].iter().map(|property| property.scalar.size()).sum();
        Self {
            path,
            start: layout.header.bytes as u64 + before.sum::<u64>(),
            rows: layout.vertices().count as usize,
            row_bytes: layout.vertices().row_bytes(format),
            order,
            columns: layout.columns.map(|column| column.map(|column| (offset(column), properties[column].scalar))),
            decoding,
            skipped: AtomicUsize::new(0),
        }
    }

    #[inline]
    fn block(&self, window: &mut ReadWindow, block: usize) -> Result<PuffBlock, Fault> {
        let first = block * LANES;
        let count = LANES.min(self.rows - first);
        if !window.rows.contains(&first) {
            self.slide(window, first)?;
        }
        let bytes = &window.bytes[(first - window.rows.start) * self.row_bytes..][..count * self.row_bytes];
        let mut fields = match bytes.as_chunks::<4>().0.try_into() {
            Ok(words) if self.is_plain() => transpose(words),
            _ => std::array::from_fn(|field| self.column(bytes, count, field)),
        };
        // Without a branch for each value, this vectorises.
        let within = |(lanes, (low, high)): (&Lanes, (f32, f32))| {
            lanes.iter().fold(true, |all, &x| all & (x >= low) & (x <= high))
        };
        if !fields.iter().zip(RANGES).all(within) {
            for lane in 0..count {
                if !check_puff(fields.map(|lanes| lanes[lane]), first + lane)? {
                    fields.iter_mut().for_each(|lanes| lanes[lane] = 0.0);
                    self.skipped.fetch_add(1, Ordering::Relaxed);
                }
            }
        }
        Ok(block_of(fields))
    }

    /// Whether a row is just our five floats, in our order.
    #[inline]
    fn is_plain(&self) -> bool {
        self.row_bytes == 20
            && self.decoding.origin == [0.0; 5]
            && self.order == ByteOrder::Little
            && self.columns == [0, 4, 8, 12, 16].map(|offset| Some((offset, Scalar::Float)))
    }

    #[inline]
    fn column(&self, bytes: &[u8], count: usize, field: usize) -> Lanes {
        let (mut lanes, origin) = ([0.0; LANES], self.decoding.origin[field]);
        let rows = lanes.iter_mut().zip(bytes.chunks_exact(self.row_bytes));
        match (self.columns[field], self.order) {
            (None, _) => lanes[..count].fill(self.decoding.defaults[field]),
            (Some((at, Scalar::Float)), ByteOrder::Little) if origin == 0.0 => {
                rows.for_each(|(lane, row)| {
                    *lane = row[at..].first_chunk().map_or(0.0, |&word| f32::from_le_bytes(word))
                });
            }
            (Some((at, scalar)), order) => {
                rows.for_each(|(lane, row)| *lane = (scalar.decode(&row[at..], order) - origin) as f32)
            }
        }
        lanes
    }

    #[cold]
    fn slide(&self, window: &mut ReadWindow, first: usize) -> Result<(), Fault> {
        let file = match &mut window.file {
            Some(file) => file,
            none => none.insert(File::open(self.path)?),
        };
        let rows = (WINDOW_BYTES / self.row_bytes + 1).next_multiple_of(LANES).min(self.rows - first);
        window.bytes.resize(rows * self.row_bytes, 0);
        file.seek(SeekFrom::Start(self.start + first as u64 * self.row_bytes as u64))?;
        file.read_exact(&mut window.bytes)?;
        window.rows = first..first + rows;
        Ok(())
    }
}

#[inline]
fn transpose(words: &[[u8; 4]; 5 * LANES]) -> [Lanes; 5] {
    let mut fields = [[0.0; LANES]; 5];
    for (field, lanes) in fields.iter_mut().enumerate() {
        for (lane, value) in lanes.iter_mut().enumerate() {
            *value = f32::from_le_bytes(words[5 * lane + field]);
        }
    }
    fields
}

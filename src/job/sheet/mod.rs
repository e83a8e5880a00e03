//! Contact sheets: a labelled grid of a shot's frames, of a sweep's cases, or of several shots.

mod page;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use self::page::{PageLayout, Raster};
use super::error::{Context, Error};
use super::folder::Folder;
use super::frames::{self, FrameList};
use super::manifest::Manifest;
use super::progress::{Event, Observer};
use super::sweep::{Entry, Index};
use super::{partial, verify};
use crate::formats::png_frame;
use crate::math::parallel;

/// Of one shot, unless frames are asked for.
const DEFAULT_FRAMES: usize = 24;
/// A page of 17 cm at 300 dots an inch.
const DEFAULT_WIDTH_PX: usize = 2000;
/// Narrower pictures have no room for a label.
const MIN_CELL_PX: usize = 160;
const MAX_PIXELS: usize = 1 << 27;

pub struct Sheet<'a> {
    pub folders: &'a [PathBuf],
    pub frames: Option<&'a FrameList>,
    pub columns: Option<usize>,
    pub width_px: Option<usize>,
    /// In place of those that are made up, one for each picture.
    pub labels: &'a [String],
}

/// A shot, with the lines that tell it from the others.
struct LabelledShot {
    folder: PathBuf,
    lines: Vec<String>,
}

struct SheetPanel {
    path: PathBuf,
    size: [usize; 2],
    lines: Vec<String>,
}

impl Sheet<'_> {
    pub fn write(&self, path: &Path, observer: Observer) -> Result<(), Error> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            return Err(Error::usage(format!("a sheet is a PNG, so {} must end in .png", path.display())));
        }
        let (subjects, row_of_cases) = self.subjects()?;
        let mut panels = Vec::new();
        for subject in &subjects {
            panels.extend(self.panels(subject, subjects.len() == 1, observer)?);
        }
        let labels = self.labels(&panels)?;
        let count = panels.len();
        let size =
            panels.iter().fold([1, 1], |[width, height], panel| [width.max(panel.size[0]), height.max(panel.size[1])]);
        let row =
            if subjects.len() > 1 && count > subjects.len() { Some(count / subjects.len()) } else { row_of_cases };
        let columns =
            self.columns.or(row.filter(|&row| row <= 8)).unwrap_or_else(|| pleasing_columns(count)).min(count);
        // Small frames are not enlarged unless their labels need it.
        let natural_px = PageLayout::width_px(size[0], columns, DEFAULT_WIDTH_PX);
        let layout =
            PageLayout::new(size, columns, self.width_px.unwrap_or(natural_px.max(columns * MIN_CELL_PX)), &labels);
        let [width, height] = layout.page_size(count);
        if width * height > MAX_PIXELS {
            return Err(Error::usage(format!(
                "{count} pictures make a sheet of {width}x{height}, over the limit of {} megapixels; \
                 choose fewer --frames, more --columns or a lower --width",
                MAX_PIXELS / 1_000_000
            )));
        }
        let read = |SheetPanel { path, size, .. }: &SheetPanel| {
            let pixels = fs::read(path).and_then(|bytes| png_frame::decode_color(size[0], size[1], &bytes));
            Ok(layout.fitted(Raster { size: *size, pixels: pixels.or_cannot("read", path)? }))
        };
        let page = layout.page(&parallel::map(&panels, read).into_iter().collect::<Result<Vec<_>, Error>>()?, &labels);
        let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
        let bytes = folder.and_then(|()| png_frame::encode_color(width, height, &page.pixels));
        bytes.and_then(|bytes| partial::write(path, &bytes)).or_cannot("write", path)
    }

    /// And, if they are every combination of several keys, how many values the last has.
    fn subjects(&self) -> Result<(Vec<LabelledShot>, Option<usize>), Error> {
        let (mut subjects, mut row) = (Vec::new(), None);
        for folder in self.folders {
            let name =
                folder.file_name().filter(|_| self.folders.len() > 1).map(|name| name.to_string_lossy().into_owned());
            let Some(Index { keys, cases, .. }) = Index::read(folder)? else {
                subjects.push(LabelledShot { folder: folder.clone(), lines: name.into_iter().collect() });
                continue;
            };
            for entry in &cases {
                let folder = folder.join(entry.name());
                entry.check_folder(Folder(&folder))?;
                let shown = |value: &String| Entry::text(value).unwrap_or(value.clone());
                let values = keys.iter().zip(&entry.values).map(|(key, value)| format!("{key} = {}", shown(value)));
                subjects.push(LabelledShot { folder, lines: name.clone().into_iter().chain(values).collect() });
            }
            let lasts = BTreeSet::from_iter(cases.iter().map(|entry| entry.values.last())).len();
            let is_grid = cases.iter().zip(&cases[lasts..]).all(|(a, b)| a.values.last() == b.values.last());
            row = (is_grid && lasts > 1 && lasts < cases.len()).then_some(lasts);
        }
        Ok((subjects, row))
    }

    /// Without a list, a shot alone shows frames from all through it, and one among others the last that it has.
    fn panels(&self, subject: &LabelledShot, is_alone: bool, observer: Observer) -> Result<Vec<SheetPanel>, Error> {
        let folder = Folder(&subject.folder);
        let manifest = folder.manifest()?;
        let frames = match self.frames {
            Some(list) => frames::select(Some(list), manifest.numbers())?,
            None => {
                let present = rendered(folder, &manifest);
                let wanted = present.len().min(if is_alone { DEFAULT_FRAMES } else { 1 });
                if is_alone && wanted < present.len() {
                    observer(Event::Note(&format!(
                        "{wanted} of {} frames are shown; --frames chooses others",
                        present.len()
                    )));
                }
                let last = present.len() - 1;
                (0..wanted).map(|place| present[if wanted > 1 { place * last / (wanted - 1) } else { last }]).collect()
            }
        };
        verify::whole_records(folder, &manifest, &frames)?;
        let panel = |&frame: &u32| {
            let number = (subject.lines.is_empty() || frames.len() > 1).then(|| format!("frame {frame}"));
            let lines = subject.lines.iter().cloned().chain(number).collect();
            SheetPanel { path: subject.folder.join(manifest.format.display_name(frame)), size: manifest.size, lines }
        };
        Ok(frames.iter().map(panel).collect())
    }

    fn labels(&self, panels: &[SheetPanel]) -> Result<Vec<Vec<String>>, Error> {
        if !self.labels.is_empty() && self.labels.len() != panels.len() {
            let (pictures, labels) = (panels.len(), self.labels.len());
            return Err(Error::usage(format!(
                "there are {pictures} pictures and {labels} labels; give a --label for each"
            )));
        }
        let printable = |line: &str| line.replace(char::is_control, " ");
        Ok(match self.labels {
            [] => panels.iter().map(|panel| panel.lines.iter().map(|line| printable(line)).collect()).collect(),
            labels => labels.iter().map(|label| label.lines().map(printable).collect()).collect(),
        })
    }
}

/// The frames that have a record. If none has, the first, which is then reported as missing.
fn rendered(folder: Folder, manifest: &Manifest) -> Vec<u32> {
    let numbers = folder.recorded_names().into_iter().filter_map(|name| manifest.format.frame_number(&name));
    let numbers = BTreeSet::from_iter(numbers.filter(|frame| manifest.numbers().contains(frame)));
    if numbers.is_empty() { vec![*manifest.numbers().start()] } else { numbers.into_iter().collect() }
}

/// About as many rows as columns, and the last row full if that is near.
fn pleasing_columns(count: usize) -> usize {
    let root = count.isqrt();
    match count {
        ..=3 => count,
        _ => (root..=root + 1).find(|&columns| count.is_multiple_of(columns)).unwrap_or(root + 1),
    }
}

//! `coco.json`: the box and the mask of each vehicle and prop in every frame of a sweep, in COCO's format.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Cases, Entry};
use crate::formats::exr_frame;
use crate::job::error::{Context, Error};
use crate::job::folder::{Folder, Status};
use crate::job::progress::Observer;
use crate::job::record::{Digest, Format, Record, numbered};
use crate::job::{metadata, shelf};
use crate::math::parallel;
use crate::world::Pass;

pub const NAME: &str = "coco.json";

/// What labels take from a frame's metadata.
#[derive(Deserialize)]
struct Described {
    time_s: f64,
    vehicles: Vec<CocoObject>,
    props: Vec<CocoObject>,
}

#[derive(Deserialize)]
struct CocoObject {
    name: String,
    id: usize,
    hidden_by_dust: Option<f32>,
}

/// The pixels of one object.
#[derive(Debug, Default, PartialEq)]
struct RleMask {
    /// The lengths of the runs outside and inside it by turns, down each column from the left.
    counts: Vec<usize>,
    /// The pixels that the runs so far cover.
    end: usize,
    area: usize,
    /// Left, top, right and bottom.
    edges: [usize; 4],
}

#[derive(Serialize)]
struct Annotation<'a> {
    id: usize,
    image_id: usize,
    category_id: usize,
    bbox: [usize; 4],
    area: usize,
    iscrowd: u8,
    segmentation: Segmentation<'a>,
    hidden_by_dust: Option<f32>,
}

#[derive(Serialize)]
struct Segmentation<'a> {
    size: [usize; 2],
    counts: &'a [usize],
}

struct Labelled {
    size: [usize; 2],
    described: Described,
    masks: BTreeMap<usize, RleMask>,
}

/// Removes the labels of an earlier sweep, unless they were edited.
pub fn withdraw(folder: Folder) -> Result<(), Error> {
    let none = Record::new(Digest::of(&[]), Digest::of(&[]), BTreeMap::new());
    folder.retire(NAME, folder.record(NAME).as_slice(), &none).map(drop)
}

/// Each shard tries once its own frames are written, so the last to end finds them all.
pub fn write_if_complete(cases: &Cases, folder: Folder, format: Format, observer: Observer) -> Result<(), Error> {
    let (mut frames, mut digests) = (Vec::new(), Vec::new());
    for entry in &cases.index.cases {
        let path = folder.0.join(entry.name());
        let own = Folder(&path);
        let Some(manifest) = own.manifest().ok().filter(|found| Entry::fingerprint(found) == entry.shot) else {
            return Ok(());
        };
        for frame in cases.frames_of(entry)? {
            let name = format.frame_name(frame);
            let is_current = |record: &Record| record.shot == manifest.shot && manifest.has_cut_of(frame, record);
            let Some(record) = own.record(&name).filter(is_current).filter(|_| path.join(&name).exists()) else {
                return Ok(());
            };
            digests.extend([Digest::of(entry.name().as_bytes())].into_iter().chain(record.files.into_values()));
            frames.push((entry, frame));
        }
    }
    let inputs = Digest::of_all(&digests);
    if matches!(folder.status(NAME, |record| record.inputs == inputs), Status::Whole(_)) {
        return Ok(());
    }
    let labelled = parallel::map(&frames, |(entry, frame)| label(&folder.0.join(entry.name()), *frame, format));
    let bytes = encode(&frames, &labelled.into_iter().collect::<Result<Vec<_>, _>>()?, format);
    let record = Record::new(inputs.clone(), inputs, [(NAME.into(), Digest::of(&bytes))].into());
    if !folder.retire(NAME, folder.record(NAME).as_slice(), &record)? {
        shelf::make_room(folder.0, NAME, &bytes, observer)?;
    }
    folder.write_record(NAME, &record, observer)?;
    folder.write(NAME, &bytes)
}

fn label(folder: &Path, frame: u32, format: Format) -> Result<Labelled, Error> {
    let path = folder.join(metadata::file_name(frame));
    let described = fs::read(&path)
        .and_then(|bytes| serde_json::from_slice(&bytes).map_err(io::Error::other))
        .or_cannot("read", &path)?;
    let (path, channel) = match format {
        Format::Exr => (folder.join(format.frame_name(frame)), Pass::Id.channels()[0]),
        Format::Png => (folder.join(numbered(Pass::Id.name(), frame, "exr")), Pass::Id.channels_alone()[0]),
    };
    let (size, ids) =
        fs::read(&path).and_then(|bytes| exr_frame::decode_plane(&bytes, channel)).or_cannot("read", &path)?;
    Ok(Labelled { size, described, masks: masks(size, &ids) })
}

fn masks([width, height]: [usize; 2], ids: &[f32]) -> BTreeMap<usize, RleMask> {
    let mut masks = BTreeMap::<usize, RleMask>::new();
    for (at, (x, y)) in (0..width).flat_map(|x| (0..height).map(move |y| (x, y))).enumerate() {
        let id = ids[y * width + x] as usize;
        if id < crate::world::FIRST_BODY_ID {
            continue;
        }
        let mask = masks.entry(id).or_insert_with(|| RleMask { edges: [x, y, x, y], ..RleMask::default() });
        match mask.counts.last_mut() {
            Some(run) if mask.end == at => *run += 1,
            _ => mask.counts.extend([at - mask.end, 1]),
        }
        let [left, top, _, bottom] = mask.edges;
        (mask.end, mask.area, mask.edges) = (at + 1, mask.area + 1, [left, top.min(y), x + 1, bottom.max(y + 1)]);
    }
    masks.values_mut().filter(|mask| mask.end < ids.len()).for_each(|mask| mask.counts.push(ids.len() - mask.end));
    masks
}

fn encode(frames: &[(&Entry, u32)], labelled: &[Labelled], format: Format) -> Vec<u8> {
    fn objects(labelled: &Labelled) -> impl Iterator<Item = (&'static str, &CocoObject)> {
        let Described { vehicles, props, .. } = &labelled.described;
        vehicles.iter().map(|object| ("vehicle", object)).chain(props.iter().map(|object| ("prop", object)))
    }
    let names = BTreeSet::from_iter(labelled.iter().flat_map(objects).map(|(kind, object)| (&object.name, kind)));
    let categories = BTreeMap::from_iter(names.into_iter().zip(1..));
    let (mut images, mut annotations) = (Vec::new(), Vec::new());
    for ((&(entry, frame), own), image_id) in frames.iter().zip(labelled).zip(1..) {
        let ([width, height], file_name) = (own.size, format!("{}/{}", entry.name(), format.display_name(frame)));
        images.push(json!({
            "id": image_id, "file_name": file_name, "width": width, "height": height,
            "case": entry.name(), "frame": frame, "time_s": own.described.time_s,
        }));
        for (kind, object) in objects(own) {
            let Some(RleMask { counts, area, edges: [left, top, right, bottom], .. }) = own.masks.get(&object.id)
            else {
                continue;
            };
            annotations.push(Annotation {
                id: annotations.len() + 1,
                image_id,
                category_id: categories[&(&object.name, kind)],
                bbox: [*left, *top, right - left, bottom - top],
                area: *area,
                iscrowd: 0,
                segmentation: Segmentation { size: [height, width], counts },
                hidden_by_dust: object.hidden_by_dust,
            });
        }
    }
    let categories =
        categories.iter().map(|((name, kind), id)| json!({ "id": id, "name": name, "supercategory": kind }));
    #[derive(Serialize)]
    struct Document<'a> {
        info: serde_json::Value,
        licenses: [u8; 0],
        categories: Vec<serde_json::Value>,
        images: Vec<serde_json::Value>,
        annotations: Vec<Annotation<'a>>,
    }
    let info = json!({ "description": "Rendered by dustreel" });
    let document = Document { info, licenses: [], categories: categories.collect(), images, annotations };
    serde_json::to_vec(&document).expect("plain data with string keys")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_go_down_the_columns_and_begin_outside() {
        let masks = masks([3, 2], &[2.0, 3.0, 1.0, 2.0, 2.0, 3.0]);
        assert_eq!(masks[&2], RleMask { counts: vec![0, 2, 1, 1, 2], end: 4, area: 3, edges: [0, 0, 2, 2] });
        assert_eq!(masks[&3], RleMask { counts: vec![2, 1, 2, 1], end: 6, area: 2, edges: [1, 0, 3, 2] });
    }
}

//! `records/sweep.json`, which says what case each folder holds, and `cases.csv`, which is made from it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::ErrorKind;
use std::ops::RangeInclusive;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::formats::csv_table::{CsvWriter, text_cell};
use crate::job::error::{Context, Error};
use crate::job::folder::Folder;
use crate::job::frames::Ranges;
use crate::job::manifest::{Manifest, Unreadable};
use crate::job::progress::{Event, Observer};
use crate::job::record::{Digest, VERSION, to_json};
use crate::job::shelf;
use crate::scene::MAX_CASES;

pub const INDEX: &str = "records/sweep.json";
pub const TABLE: &str = "cases.csv";

/// Every machine of a job writes the same bytes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Index {
    pub version: u32,
    pub keys: Vec<String>,
    /// In the scene's order, which that of their numbers need not be.
    pub cases: Vec<Entry>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub number: u32,
    /// As TOML, one for each key.
    pub values: Vec<String>,
    /// The fingerprint of its shot and its cuts, and its first frame and last.
    pub shot: Digest,
    pub frames: [u32; 2],
}

#[derive(Serialize, Deserialize)]
struct Sealed {
    #[serde(flatten)]
    index: Index,
    checksum: Digest,
}

impl Entry {
    pub fn name(&self) -> String {
        format!("case_{:04}", self.number)
    }

    pub fn numbers(&self) -> RangeInclusive<u32> {
        self.frames[0]..=self.frames[1]
    }

    pub fn fingerprint(manifest: &Manifest) -> Digest {
        Digest::of_all([&manifest.shot].into_iter().chain(manifest.cuts.iter().map(|(_, cut)| cut)))
    }

    /// The text of a value that is text.
    pub fn text(value: &str) -> Option<String> {
        serde_json::from_str(value).ok()
    }
}

impl Index {
    /// `None` if the folder has none.
    pub fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(INDEX);
        let bytes = match fs::read(&path) {
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => return Ok(None),
            read => read.or_cannot("read", &path)?,
        };
        match serde_json::from_slice(&bytes) {
            Ok(Sealed { index, checksum }) if checksum == Digest::of(&to_json(&index)) && index.is_sound() => {
                Ok(Some(index))
            }
            _ => Err(Unreadable::of(&bytes).at(path)),
        }
    }

    fn is_sound(&self) -> bool {
        let is_sound = |Entry { frames: [first, last], values, .. }: &Entry| {
            values.len() == self.keys.len()
                && last.checked_sub(*first).is_some_and(|more| (more as usize) < crate::scene::MAX_FRAMES)
        };
        self.version == VERSION && (1..=MAX_CASES).contains(&self.cases.len()) && self.cases.iter().all(is_sound)
    }

    /// Gives each case the number that it has in `old`, by its values or else its shot, and each new one the lowest
    /// that is free. Doing that twice changes nothing, so shards agree whichever comes first.
    pub fn number_after(&mut self, old: Option<&Self>) {
        let named = |index: &Self, entry: &Entry| to_json(&BTreeMap::from_iter(index.keys.iter().zip(&entry.values)));
        let mut numbers = vec![None; self.cases.len()];
        let mut taken = BTreeSet::new();
        for identity in [&named as &dyn Fn(&Self, &Entry) -> Vec<u8>, &|_, entry| to_json(&entry.shot)] {
            let mut known = BTreeMap::<_, Vec<u32>>::new();
            for (old, entry) in old.iter().flat_map(|old| old.cases.iter().rev().map(move |entry| (old, entry))) {
                known
                    .entry(identity(old, entry))
                    .or_default()
                    .extend((!taken.contains(&entry.number)).then_some(entry.number));
            }
            for (number, entry) in numbers.iter_mut().zip(&self.cases).filter(|(number, _)| number.is_none()) {
                *number = known.get_mut(&identity(self, entry)).and_then(Vec::pop);
                taken.extend(*number);
            }
        }
        let mut free = (1..).filter(|number| !taken.contains(number));
        for (entry, number) in self.cases.iter_mut().zip(numbers) {
            entry.number = number.or_else(|| free.next()).unwrap_or_default();
        }
    }

    /// By number. Text stays text, also in a spreadsheet.
    pub fn table(&self) -> Vec<u8> {
        let mut cases = Vec::from_iter(&self.cases);
        cases.sort_by_key(|entry| entry.number);
        let header = ["case".to_owned()].into_iter().chain(self.keys.iter().map(|key| text_cell(key)));
        let cell = |value: &String| Entry::text(value).map_or(value.clone(), |text| text_cell(&text));
        let table = CsvWriter::new(header).and_then(|mut table| {
            for entry in cases {
                table.row([entry.name()].into_iter().chain(entry.values.iter().map(cell)))?;
            }
            table.finish()
        });
        table.expect("rows of one length, in memory")
    }

    /// Makes the folder this sweep's. The cases that `old` has beyond it are set aside.
    pub fn claim(&self, folder: &Path, old: Option<&Self>, observer: Observer) -> Result<(), Error> {
        Folder(folder).prepare()?;
        let (numbers, mut moved) = (BTreeSet::from_iter(self.cases.iter().map(|entry| entry.number)), Vec::new());
        for entry in old.iter().flat_map(|old| &old.cases).filter(|entry| !numbers.contains(&entry.number)) {
            moved.extend(shelf::set_aside(folder, &entry.name())?.map(|_| entry.number));
        }
        if !moved.is_empty() {
            moved.sort_unstable();
            let shelf = folder.join(shelf::SET_ASIDE);
            observer(Event::Note(&format!(
                "cases that left the sweep were moved to {}: {}",
                shelf.display(),
                Ranges(&moved)
            )));
        }
        let sealed = |index: &Self| to_json(&Sealed { index: index.clone(), checksum: Digest::of(&to_json(index)) });
        for (name, new, ours) in [(TABLE, self.table(), old.map(Self::table)), (INDEX, sealed(self), old.map(sealed))] {
            let found = fs::read(folder.join(name)).ok();
            if found.as_ref() != Some(&new) {
                if found.is_none() || found != ours {
                    shelf::make_room(folder, name, &new, observer)?;
                }
                Folder(folder).write(name, &new)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_missing_index_means_that_there_is_no_sweep() {
        let folder = tempfile::tempdir().unwrap();
        assert_eq!(Index::read(folder.path()).unwrap(), None);
        fs::create_dir_all(folder.path().join(INDEX)).unwrap();
        assert!(Index::read(folder.path()).unwrap_err().to_string().contains("sweep.json"));
    }
}

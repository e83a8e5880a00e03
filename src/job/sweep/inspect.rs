//! What is done with a sweep's folder alone: verifying it, and encoding its cases.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use super::index::{INDEX, TABLE};
use super::{Cases, Entry, Index, coco};
use crate::job::error::{Cause, Error};
use crate::job::folder::{Folder, MANIFEST, Status};
use crate::job::frames;
use crate::job::progress::{Event, Observer, Summary};
use crate::job::verify::{Faults, FileFault, Scope, verify_shot};

/// `None` if neither the folder nor the scene is a sweep's.
pub fn verify(folder: Folder, scope: &Scope) -> Result<Option<(usize, Faults)>, Error> {
    let swept = scope.shot.filter(|shot| !shot.scene.sweep.is_empty());
    if scope.shot.is_some() && swept.is_none() {
        return Ok(None);
    }
    let stored = Index::read(folder.0)?;
    let mut cases = swept.map(|base| Cases::of(base, scope.frames, |_, _| Ok(()))).transpose()?;
    if let Some(cases) = &mut cases {
        cases.index.number_after(stored.as_ref());
    }
    let Some(index) = cases.as_ref().map(|cases| &cases.index).or(stored.as_ref()) else { return Ok(None) };
    let (mut whole, mut faults, mut by_case) = (0, Faults::default(), BTreeMap::new());
    for (place, entry) in index.cases.iter().enumerate() {
        let (path, shot) = (folder.0.join(entry.name()), cases.as_ref().map(|cases| cases.shot(place)).transpose()?);
        let (count, own) = verify_case(Folder(&path), entry, &Scope { shot: shot.as_ref(), ..*scope })?;
        whole += count;
        by_case.extend((!own.is_empty()).then(|| (entry.name(), own)));
    }
    if stored.as_ref() != Some(index) {
        faults.files.insert(INDEX.into(), FileFault::Foreign);
    } else if fs::read(folder.0.join(TABLE)).ok() != Some(index.table()) {
        faults.files.insert(TABLE.into(), FileFault::Damaged);
    }
    if folder.status(coco::NAME, |_| true) == Status::Damaged {
        faults.files.insert(coco::NAME.into(), FileFault::Damaged);
    }
    Ok(Some((whole, Faults { cases: by_case, ..faults })))
}

fn verify_case(folder: Folder, entry: &Entry, scope: &Scope) -> Result<(usize, Faults), Error> {
    let all = frames::select(scope.frames, entry.numbers())?;
    let manifest = |fault| [(MANIFEST.into(), fault)].into();
    match folder.manifest() {
        Err(error) if matches!(*error.0, Cause::NoRecords(_)) => Ok((0, Faults { missing: all, ..Faults::default() })),
        Err(_) => Ok((0, Faults { files: manifest(FileFault::Damaged), ..Faults::default() })),
        Ok(found) if scope.shot.is_none() && !holds(entry, &found) => {
            Ok((0, Faults { foreign: all, files: manifest(FileFault::Foreign), ..Faults::default() }))
        }
        Ok(_) => verify_shot(folder, scope),
    }
}

fn holds(entry: &Entry, manifest: &crate::job::manifest::Manifest) -> bool {
    Entry::fingerprint(manifest) == entry.shot && manifest.numbers() == entry.numbers()
}

impl Entry {
    /// Refuses a folder that holds another shot than this case's.
    pub fn check_folder(&self, folder: Folder) -> Result<(), Error> {
        if holds(self, &folder.manifest()?) {
            return Ok(());
        }
        Err(Error::usage(format!("{} holds another shot than the sweep lists; render it again", folder.0.display())))
    }
}

/// Has `encode` make a video with the name of `path` in each case's folder.
pub fn encode(
    folder: Folder,
    index: &Index,
    path: &Path,
    observer: Observer,
    encode: impl Fn(Folder, &Path) -> Result<Summary, Error>,
) -> Result<Summary, Error> {
    let is_bare = path.parent().is_none_or(|parent| parent == Path::new("") || parent == folder.0);
    let Some(name) = path.file_name().filter(|_| is_bare) else {
        return Err(Error::usage(
            "each case of a sweep gets a video in its own folder, so give -o a name without a folder",
        ));
    };
    let mut summary = Summary::default();
    for entry in &index.cases {
        let own = folder.0.join(entry.name());
        entry.check_folder(Folder(&own))?;
        observer(Event::Case(entry.number));
        let done = encode(Folder(&own), &own.join(name))?;
        summary.kept += done.kept;
        summary.timings.add(&done.timings);
    }
    Ok(summary)
}

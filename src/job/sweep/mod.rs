//! Runs a command on every case of a sweep. Each case is an ordinary shot, in an ordinary folder.

mod coco;
mod index;
mod inspect;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

pub use self::index::{Entry, Index};
pub use self::inspect::{encode, verify};
use super::error::{Cause, Error};
use super::folder::Folder;
use super::frames::{self, FrameList, Shard};
use super::progress::{Event, Observer, Summary};
use super::record::{Format, VERSION};
use super::render::{Request, VideoChoice, render_frames};
use super::{Shot, movie};
use crate::scene::Case;

/// A sweep whose cases have all been read without a fault. They are read again in their turn, to save memory.
pub struct Cases<'a> {
    base: &'a Shot,
    cases: Vec<Case>,
    pub index: Index,
    /// The frames that were asked for of each.
    list: Option<&'a FrameList>,
    /// Whether each writes the metadata and the ids that labels are made of.
    is_labelled: bool,
}

impl<'a> Cases<'a> {
    /// Reads each case and its files, and has `check` look at it with its frames. They are numbered from 1.
    pub fn of(
        base: &'a Shot,
        list: Option<&'a FrameList>,
        mut check: impl FnMut(&Shot, &[u32]) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        let (cases, keys, mut is_labelled) = (base.scene.cases(), base.scene.sweep.keys(), true);
        let entry = |case: &Case| {
            let (shot, values) = (Shot::of(base.scene.case(case)?), case.values());
            let (film, numbers) = (&shot.scene.film, shot.scene.numbers());
            is_labelled &= film.metadata && film.passes.contains(&crate::world::Pass::Id);
            let frames = frames::select(list, numbers.clone()).map_err(Error::from);
            let manifest = frames.and_then(|frames| check(&shot, &frames)).and_then(|()| shot.manifest(Format::Png));
            let manifest =
                manifest.map_err(|source| Cause::InCase { case: base.scene.sweep.describe(case), source })?;
            Ok(Entry { number: 0, values, shot: Entry::fingerprint(&manifest), frames: numbers.into_inner().into() })
        };
        let entries = cases.iter().map(entry).collect::<Result<_, Error>>()?;
        let mut index = Index { version: VERSION, keys, cases: entries };
        index.number_after(None);
        Ok(Self { base, cases, index, list, is_labelled })
    }

    fn frames_of(&self, entry: &Entry) -> Result<Vec<u32>, Error> {
        Ok(frames::select(self.list, entry.numbers())?)
    }

    pub fn frame_count(&self) -> usize {
        self.index.cases.iter().map(|entry| self.frames_of(entry).map_or(0, |frames| frames.len())).sum()
    }

    pub fn shot(&self, place: usize) -> Result<Shot, Error> {
        Ok(Shot::of(self.base.scene.case(&self.cases[place])?))
    }

    /// Lists the cases in `folder`. Those that it already holds keep their numbers.
    pub fn claim(&mut self, folder: &Path, observer: Observer) -> Result<(), Error> {
        let old = match Index::read(folder) {
            Err(error) if matches!(*error.0, Cause::DamagedManifest(_)) => None,
            old => old?,
        };
        self.index.number_after(old.as_ref());
        if old.as_ref().is_some_and(|old| *old != self.index) {
            coco::withdraw(Folder(folder))?;
        }
        self.index.claim(folder, old.as_ref(), observer)
    }

    /// Does `work` on each case that has frames in `shard`, and reports them all as one job.
    pub fn run(
        &self,
        shard: Shard,
        observer: Observer,
        work: impl Fn(&Entry, &Shot, &[u32], Observer) -> Result<Summary, Error>,
    ) -> Result<Summary, Error> {
        let (own, mut before, mut summary) = (shard.among(self.frame_count()), 0, Summary::default());
        let heard = Mutex::new(BTreeSet::from_iter(self.base.scene.warnings.iter().cloned()));
        observer(Event::Start { total: own.len() });
        for (place, entry) in self.index.cases.iter().enumerate() {
            let all = self.frames_of(entry)?;
            let frames =
                &all[own.start.saturating_sub(before).min(all.len())..own.end.saturating_sub(before).min(all.len())];
            before += all.len();
            if frames.is_empty() {
                continue;
            }
            let (shot, left) = (self.shot(place)?, AtomicUsize::new(frames.len()));
            let relay = |event: Event| match event {
                Event::Start { .. } => {}
                Event::Frame(_)
                    if left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1)).is_err() => {
                }
                Event::Note(text) if !heard.lock().unwrap_or_else(PoisonError::into_inner).insert(text.into()) => {}
                Event::Note(text) => observer(Event::Note(&format!("{}: {text}", entry.name()))),
                event => observer(event),
            };
            observer(Event::Case(entry.number));
            shot.scene.warnings.iter().for_each(|warning| relay(Event::Note(warning)));
            let done =
                work(entry, &shot, frames, &relay).map_err(|source| Cause::InCase { case: entry.name(), source })?;
            if let left @ 1.. = left.load(Ordering::Relaxed) {
                observer(Event::Kept(left));
            }
            (summary.rendered, summary.kept) = (summary.rendered + done.rendered, summary.kept + done.kept);
            summary.timings.add(&done.timings);
        }
        Ok(summary)
    }
}

/// What `render` and `farm` check of each case before any work.
pub fn check_render(shot: &Shot, frames: &[u32], video: &VideoChoice, format: Format) -> Result<(), Error> {
    shot.check_files(frames)?;
    match video {
        VideoChoice::IfWhole if cfg!(feature = "video") && frames.len() == shot.scene.film.frames => {
            movie::usable_settings(shot.video_name().as_ref(), &shot.manifest(format)?).map(drop)
        }
        _ => Ok(()),
    }
}

pub fn refuse_one_video(video: &VideoChoice) -> Result<(), Error> {
    if matches!(video, VideoChoice::File(_)) {
        return Err(Error::usage(
            "a sweep has a video for each case, so --video cannot name one; `dustreel encode DIR -o NAME.mov` makes others",
        ));
    }
    Ok(())
}

pub fn render(base: &Shot, request: &Request, observer: Observer) -> Result<Summary, Error> {
    refuse_one_video(&request.video)?;
    let has_videos = request.shard == Shard::WHOLE && request.format.is_some();
    let video = if has_videos { request.video.clone() } else { VideoChoice::None };
    let check = |shot: &Shot, frames: &[u32]| check_render(shot, frames, &video, request.format.unwrap_or(Format::Png));
    let mut cases = Cases::of(base, request.frames.as_ref(), check)?;
    request.format.map_or(Ok(()), |_| cases.claim(&request.folder, observer))?;
    let summary = cases.run(request.shard, observer, |entry, shot, frames, observer| {
        let own = Request { folder: request.folder.join(entry.name()), video: video.clone(), ..request.clone() };
        render_frames(shot, &own, frames, observer)
    })?;
    if let Some(format) = request.format.filter(|_| cases.is_labelled) {
        coco::write_if_complete(&cases, Folder(&request.folder), format, observer)?;
    }
    Ok(summary)
}

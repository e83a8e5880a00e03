//! The video of a folder's frames: streamed while they are drawn, or encoded from them later.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::error::{Cause, Context, Error};
use super::folder::{Folder, Status};
use super::frames::{self, FrameList, Ranges};
use super::manifest::Manifest;
use super::partial::{self, Partial};
use super::progress::{Event, Observer, Stage, Summary, Timings};
use super::record::{Digest, Footage, Record, master_name};
use super::{memory, pipeline, shelf, verify};
use crate::formats::png_frame;
use crate::formats::video::{Append, Container, VideoError, VideoQuality, VideoSettings, VideoWriter};
use crate::world::Picture;

/// What becomes of somebody else's file in a video's place among the frames.
#[derive(Clone, Copy, PartialEq)]
pub enum IfTaken {
    /// The user named that file as the output.
    Replace,
    SetAside,
}

/// A video that is known to be possible.
pub struct Movie<'a> {
    pub path: PathBuf,
    if_taken: IfTaken,
    settings: VideoSettings,
    folder: Folder<'a>,
    manifest: &'a Manifest,
    frames: &'a [u32],
}

/// A frame's sRGB codes, with as many bits as it and the video both have.
pub enum Pixels {
    Display(Vec<u8>),
    Master(Vec<u16>),
}

/// A video that is being written.
pub struct Recording<'a> {
    movie: &'a Movie<'a>,
    writer: Box<dyn VideoWriter>,
    partial: Partial,
}

/// The settings for a video of the shot at `path`, if its container can hold one.
pub fn settings_for(path: &Path, manifest: &Manifest) -> Result<VideoSettings, Error> {
    let Manifest { size: [width, height], fps, video_quality: quality, .. } = *manifest;
    let container = Container::of(path).map_err(|source| refused(path, source))?;
    let settings = VideoSettings { container, quality, width, height, fps };
    settings.check_shape().map_err(|source| refused(path, source))?;
    Ok(settings)
}

/// The same, if this machine can also encode it and no folder is in its place.
pub fn usable_settings(path: &Path, manifest: &Manifest) -> Result<VideoSettings, Error> {
    let settings = settings_for(path, manifest)?;
    settings.check_encoder().map_err(|source| refused(path, source))?;
    if path.is_dir() {
        return Err(Error::usage(format!("{} is a folder, so it cannot be the video", path.display())));
    }
    Ok(settings)
}

/// What the user should hear of a video of `frames`, unless they are all the `count` frames of the shot.
pub fn part_note(path: &Path, frames: &[u32], count: u32) -> Option<String> {
    let (first, last) = frames.first().zip(frames.last()).filter(|_| frames.len() < count as usize)?;
    let part = format!("{} gets only {} of the shot's {count} frames", path.display(), frames.len());
    Some(if (last - first) as usize + 1 == frames.len() {
        format!("{part}: {}", Ranges(frames))
    } else {
        let speed = f64::from(last - first) / (frames.len() - 1) as f64;
        format!("{part} and skips those between, so it plays about {speed:.1} times too fast")
    })
}

fn refused(path: &Path, source: VideoError) -> Error {
    Cause::VideoRefused { path: path.into(), source }.into()
}

impl<'a> Movie<'a> {
    pub fn plan(
        path: PathBuf,
        if_taken: IfTaken,
        folder: Folder<'a>,
        manifest: &'a Manifest,
        frames: &'a [u32],
    ) -> Result<Self, Error> {
        let settings = usable_settings(&path, manifest)?;
        Ok(Self { path, if_taken, settings, folder, manifest, frames })
    }

    /// Whether it can be begun before its frames exist.
    pub fn streams(&self) -> bool {
        self.settings.container.samples_wanted() == 0
    }

    fn parent(&self) -> &Path {
        self.path.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."))
    }

    /// Only a video that lies among its frames has a record.
    fn record_name(&self) -> Option<&str> {
        let is_among_frames = self.parent().canonicalize().ok()? == self.folder.0.canonicalize().ok()?;
        self.path.file_name()?.to_str().filter(|_| is_among_frames)
    }

    /// Its record, as yet without a file, when it is made of the frames that `records` describe.
    fn record(&self, records: &[Record]) -> Record {
        let Manifest { fps, format, frames: count, .. } = *self.manifest;
        let pictures = Footage::pictures(fps, format, self.frames, records);
        let settings = Digest::of(format!("{} {:?}", env!("DUSTREEL_BUILD"), self.settings).as_bytes());
        let inputs = Digest::of_all([&settings, &pictures]);
        let frames = (self.frames.len() < count as usize).then(|| Ranges(self.frames).to_string());
        Record {
            footage: Some(Footage { frames, pictures }),
            ..Record::new(self.manifest.shot.clone(), inputs, [].into())
        }
    }

    /// Whether the file is whole, and made of the frames that these records describe.
    pub fn is_current(&self, records: &[Record]) -> bool {
        let Record { inputs, footage, .. } = self.record(records);
        let status = |name| self.folder.status(name, |record| record.inputs == inputs && record.footage == footage);
        matches!(self.record_name().map(status), Some(Status::Whole(_)))
    }

    /// Makes its folder, and shows that a file can be written there.
    pub fn reserve(&self) -> Result<Partial, Error> {
        partial::prepare_folder(self.parent())?;
        Partial::beside(&self.path).or_cannot("write", &self.path)
    }

    /// `records` are needed only by a video that does not stream.
    pub fn begin(&self, records: &[Record]) -> Result<Recording<'_>, Error> {
        let partial = self.reserve()?;
        let count = self.settings.container.samples_wanted().min(records.len());
        let spread = (0..count).map(|sample| (2 * sample + 1) * records.len() / (2 * count));
        // A frame that cannot be read is reported when its turn comes.
        let mut samples = spread.filter_map(|index| {
            let name = self.manifest.format.display_name(self.frames[index]);
            self.decoded(&name, &records[index], png_frame::decode_color).ok()
        });
        let writer = self.settings.create(partial.path(), &mut samples).map_err(|source| self.failed(source))?;
        Ok(Recording { movie: self, writer, partial })
    }

    pub fn pixels_of(&self, picture: Picture) -> Pixels {
        let master = picture.master.filter(|_| self.settings.container.has_ten_bits());
        master.map_or(Pixels::Display(picture.display), Pixels::Master)
    }

    /// The pixels of a finished frame.
    pub fn read(&self, frame: u32, record: &Record) -> Result<Pixels, Error> {
        let master = master_name(frame);
        if self.settings.container.has_ten_bits() && record.files.contains_key(&master) {
            return self.decoded(&master, record, png_frame::decode_master).map(Pixels::Master);
        }
        self.decoded(&self.manifest.format.display_name(frame), record, png_frame::decode_color).map(Pixels::Display)
    }

    /// The file is hashed again, as another run may have replaced it since it was checked.
    fn decoded<T>(
        &self,
        name: &str,
        record: &Record,
        decode: fn(usize, usize, &[u8]) -> io::Result<T>,
    ) -> Result<T, Error> {
        let path = self.folder.0.join(name);
        let pixels = fs::read(&path).and_then(|bytes| {
            if !record.vouches_for(name, &Digest::of(&bytes)) {
                return Err(io::Error::other("it changed while the video was being made"));
            }
            decode(self.settings.width, self.settings.height, &bytes)
        });
        pixels.or_cannot("read", &path)
    }

    /// Encodes the finished frames that `records` describe.
    pub fn encode(&self, records: &[Record], timings: &Timings, observer: Observer) -> Result<(), Error> {
        let recording = timings.time(Stage::Encode, || self.begin(records))?;
        observer(Event::Start { total: self.frames.len() });
        pipeline::overlap(
            &Vec::from_iter(self.frames.iter().copied().zip(records)),
            memory::lanes(16 * (self.settings.width * self.settings.height) as u64),
            |_| (),
            |&(frame, record), ()| {
                let pixels = timings.time(Stage::Read, || self.read(frame, record))?;
                Ok(timings.time(Stage::Encode, || recording.prepare(&pixels)))
            },
            |&(frame, _), append| {
                timings.time(Stage::Encode, || recording.append(append)).map(|()| observer(Event::Frame(frame)))
            },
        )?;
        timings.time(Stage::Encode, || recording.finish(records, observer))
    }

    fn failed(&self, source: VideoError) -> Error {
        Cause::VideoFailed { path: self.path.clone(), source }.into()
    }
}

impl Recording<'_> {
    pub fn prepare(&self, pixels: &Pixels) -> Append<'_> {
        match pixels {
            Pixels::Display(pixels) => self.writer.prepare(pixels),
            Pixels::Master(pixels) => self.writer.prepare_master(pixels),
        }
    }

    pub fn append(&self, prepared: Append) -> Result<(), Error> {
        prepared().map_err(|source| self.movie.failed(source))
    }

    pub fn finish(self, records: &[Record], observer: Observer) -> Result<(), Error> {
        let Self { movie, writer, partial } = self;
        writer.finish().map_err(|source| movie.failed(source))?;
        if let Some(name) = movie.record_name() {
            let digest = Digest::of_file(partial.path()).or_cannot("read back", &movie.path)?;
            let (folder, record) =
                (movie.folder, Record { files: [(name.into(), digest)].into(), ..movie.record(records) });
            if !folder.retire(name, folder.record(name).as_slice(), &record)? && movie.if_taken == IfTaken::SetAside {
                shelf::make_room(folder.0, name, &[], observer)?;
            }
            folder.write_record(name, &record, observer)?;
        }
        partial.finish().or_cannot("write", &movie.path)
    }
}

/// Encodes the frames of a folder, if they are all there and whole.
pub fn encode_folder(
    folder: Folder,
    list: Option<&FrameList>,
    path: &Path,
    quality: Option<VideoQuality>,
    if_taken: IfTaken,
    observer: Observer,
) -> Result<Summary, Error> {
    let mut manifest = folder.manifest()?;
    manifest.video_quality = quality.unwrap_or(manifest.video_quality);
    let (frames, timings) = (frames::select(list, manifest.numbers())?, Timings::default());
    let movie = Movie::plan(path.into(), if_taken, folder, &manifest, &frames)?;
    let records = timings.time(Stage::Check, || verify::whole_records(folder, &manifest, &frames))?;
    if let Some(note) = part_note(path, &frames, manifest.frames) {
        observer(Event::Note(&note));
    }
    movie.encode(&records, &timings, observer)?;
    Ok(Summary { rendered: 0, kept: frames.len(), video: Some(movie.path), timings })
}

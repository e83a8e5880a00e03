//! Which frames to work on: lists such as `1-48x2,60`, and shards of them.

use std::fmt;
use std::ops::{Range, RangeInclusive};
use std::str::FromStr;

/// Frame numbers as they were asked for, before they are held against a shot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FrameList(Vec<Span>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Span {
    first: u32,
    last: u32,
    step: u32,
}

/// One of `count` contiguous parts, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u32,
    count: u32,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum FramesError {
    #[error("farms disagree on what `:` means; write 1-48 for a range, or 1-48x2 for every second frame")]
    Colon,
    #[error("`{0}` is not a frame or a range; write 7, 1-48, 1-48x2 or 1-10,20")]
    Unreadable(String),
    #[error("frames and steps count from 1")]
    Zero,
    #[error("{first}-{last} runs backwards; write {last}-{first}")]
    Backwards { first: u32, last: u32 },
    #[error("frame {frame} is before the start: the shot's first frame is {first}")]
    BeforeTheStart { frame: u32, first: u32 },
    #[error("frame {frame} is past the end: the shot's last frame is {last}")]
    PastTheEnd { frame: u32, last: u32 },
    #[error("write I/N for the I-th of N parts, with I from 1 to N")]
    Shard,
}

impl FromStr for FrameList {
    type Err = FramesError;

    fn from_str(text: &str) -> Result<Self, FramesError> {
        if text.contains(':') {
            return Err(FramesError::Colon);
        }
        text.split(',').map(Span::parse).collect::<Result<_, _>>().map(Self)
    }
}

impl fmt::Display for FrameList {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let show = |&Span { first, last, step }: &Span| match step {
            _ if first == last => first.to_string(),
            1 => format!("{first}-{last}"),
            _ => format!("{first}-{last}x{step}"),
        };
        out.write_str(&Vec::from_iter(self.0.iter().map(show)).join(","))
    }
}

impl Span {
    fn parse(text: &str) -> Result<Self, FramesError> {
        let number = |digits: &str| digits.trim().parse().map_err(|_| FramesError::Unreadable(text.trim().into()));
        let Some((first, rest)) = text.split_once("..").or_else(|| text.split_once('-')) else {
            return number(text).map(|frame| Self { first: frame, last: frame, step: 1 });
        };
        let (last, step) = rest.split_once(['x', 'X']).unwrap_or((rest, "1"));
        let (first, last, step) = (number(first)?, number(last)?, number(step)?);
        match step {
            0 => Err(FramesError::Zero),
            _ if first > last => Err(FramesError::Backwards { first, last }),
            _ => Ok(Self { first, last, step }),
        }
    }
}

/// The frames of `list`, or else all, in a shot that has these `numbers`: ascending, and each once.
pub fn select(list: Option<&FrameList>, numbers: RangeInclusive<u32>) -> Result<Vec<u32>, FramesError> {
    let Some(FrameList(spans)) = list else { return Ok(numbers.collect()) };
    let (first, last) = (*numbers.start(), *numbers.end());
    let mut chosen = vec![false; (last - first) as usize + 1];
    for span in spans {
        match first {
            1 if span.first == 0 => return Err(FramesError::Zero),
            _ if span.first < first => return Err(FramesError::BeforeTheStart { frame: span.first, first }),
            _ if span.last > last => return Err(FramesError::PastTheEnd { frame: span.last, last }),
            _ => {}
        }
        (span.first..=span.last).step_by(span.step as usize).for_each(|frame| chosen[(frame - first) as usize] = true);
    }
    Ok(numbers.filter(|frame| chosen[(frame - first) as usize]).collect())
}

impl FromStr for Shard {
    type Err = FramesError;

    fn from_str(text: &str) -> Result<Self, FramesError> {
        match text.split_once('/').map(|(index, count)| (index.trim().parse(), count.trim().parse())) {
            Some((Ok(index), Ok(count))) if (1..=count).contains(&index) => Ok(Self { index, count }),
            _ => Err(FramesError::Shard),
        }
    }
}

impl Shard {
    pub const WHOLE: Self = Self { index: 1, count: 1 };

    /// Parts differ in length by one frame at most, and are empty where there are more parts than frames.
    pub fn among(self, frames: usize) -> Range<usize> {
        let edge = |index: u32| (frames as u64 * u64::from(index)).div_ceil(self.count.into()) as usize;
        edge(self.index - 1)..edge(self.index)
    }

    pub fn of(self, frames: &[u32]) -> &[u32] {
        &frames[self.among(frames.len())]
    }
}

/// Shows ascending frames as a list that `--frames` takes.
pub struct Ranges<'a>(pub &'a [u32]);

impl fmt::Display for Ranges<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (index, run) in self.0.chunk_by(|a, b| a.checked_add(1) == Some(*b)).enumerate() {
            write!(out, "{}{}", if index > 0 { "," } else { "" }, run[0])?;
            if let [_, .., last] = run {
                write!(out, "-{last}")?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::assets::seeded;

    fn frames(text: &str, count: u32) -> Result<Vec<u32>, FramesError> {
        select(Some(&text.parse()?), 1..=count)
    }

    #[test]
    fn every_form_of_list_is_read() {
        assert_eq!(frames("7", 9), Ok(vec![7]));
        assert_eq!(frames("2-4", 9), Ok(vec![2, 3, 4]));
        assert_eq!(frames("2..4", 9), Ok(vec![2, 3, 4]));
        assert_eq!(frames("1-8x3", 9), Ok(vec![1, 4, 7]));
        assert_eq!(frames("9, 1 - 2,0002", 9), Ok(vec![1, 2, 9]));
        assert_eq!("9, 1..2,3-8X2".parse::<FrameList>().unwrap().to_string(), "9,1-2,3-8x2");
    }

    #[test]
    fn bad_lists_are_refused_for_their_cause() {
        assert_eq!(frames("1:4", 9), Err(FramesError::Colon));
        assert_eq!(frames("0-4", 9), Err(FramesError::Zero));
        assert_eq!(frames("1-4x0", 9), Err(FramesError::Zero));
        assert_eq!(frames("4-1", 9), Err(FramesError::Backwards { first: 4, last: 1 }));
        assert_eq!(frames("1-4000000000", 9), Err(FramesError::PastTheEnd { frame: 4_000_000_000, last: 9 }));
        for text in ["", "1,", "-3", "3-", "1.5", "4x2", "99999999999"] {
            assert!(matches!(frames(text, 9), Err(FramesError::Unreadable(_))), "{text}");
        }
        for text in ["0/3", "4/3", "1/0", "3", "a/b"] {
            assert_eq!(text.parse::<Shard>(), Err(FramesError::Shard), "{text}");
        }
    }

    proptest! {
        #![proptest_config(seeded(256))]

        #[test]
        fn fuzz_any_text_is_refused_or_gives_frames_of_the_shot(text in "([0-9]{0,2}[-,.x: é]{0,2}){0,4}|\\PC*") {
            if let Ok(frames) = frames(&text, 60) {
                prop_assert!(frames.is_sorted_by(|a, b| a < b) && frames[0] >= 1 && frames[frames.len() - 1] <= 60);
            }
        }

        #[test]
        fn a_printed_list_reads_back(chosen in prop::collection::btree_set(1..=40_u32, 1..40)) {
            let chosen = Vec::from_iter(chosen);
            prop_assert_eq!(frames(&Ranges(&chosen).to_string(), 40), Ok(chosen));
        }

        #[test]
        fn shards_hold_each_frame_once_and_evenly(length in 1..100_u32, count in 1..130_u32) {
            let all = select(None, 1..=length).unwrap();
            let parts: Vec<_> = (1..=count).map(|index| Shard { index, count }.of(&all)).collect();
            prop_assert!(parts.iter().all(|part| part.len().abs_diff(parts[0].len()) <= 1));
            prop_assert_eq!(parts.concat(), all);
        }
    }
}

//! The lines of OBJ and MTL files.

use crate::assets::error::{Fault, excerpt, fault};

pub struct Statement<'a> {
    /// Its first line.
    pub line: usize,
    /// In lower case.
    pub keyword: String,
    /// All that follows the keyword, less a comment that a space sets off. A name may hold a `#`: "Material #25".
    pub text: &'a str,
}

pub fn statements(text: &str) -> impl Iterator<Item = Statement<'_>> {
    let (mut lines, mut end) = ((1..).zip(text.split_inclusive('\n')), 0);
    std::iter::from_fn(move || {
        loop {
            let ((line, mut last), start) = (lines.next()?, end);
            end += last.len();
            // A path may end in a backslash too, but then in a comment.
            while last.trim_end().ends_with('\\') && !last.contains('#') {
                last = lines.next().map_or("", |(_, next)| next);
                end += last.len();
            }
            let whole = text[start..end].trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}');
            let (keyword, rest) = whole.split_at(whole.find(char::is_whitespace).unwrap_or(whole.len()));
            if !keyword.is_empty() && !keyword.starts_with('#') {
                return Some(Statement { line, keyword: keyword.to_ascii_lowercase(), text: uncommented(rest).trim() });
            }
        }
    })
}

fn uncommented(text: &str) -> &str {
    let starts_comment = |&at: &usize| {
        text[..at].ends_with(char::is_whitespace) && text[at + 1..].chars().next().is_none_or(char::is_whitespace)
    };
    &text[..text.match_indices('#').map(|(at, _)| at).find(starts_comment).unwrap_or(text.len())]
}

impl<'a> Statement<'a> {
    /// The words of a statement that holds no name, in which any `#` but that of a [`number`] starts a comment.
    pub fn words(&self) -> impl Iterator<Item = &'a str> {
        let comment = self.text.match_indices('#').map(|(at, _)| at).find(|&at| !is_non_finite(self.text, at));
        let parts = |letter: char| letter.is_whitespace() || letter == '\\';
        self.text[..comment.unwrap_or(self.text.len())].split(parts).filter(|word| !word.is_empty())
    }

    pub fn numbers(&self) -> Result<Vec<f64>, Fault> {
        self.words()
            .map(|word| number(word).ok_or_else(|| fault(format!("{} is not a number", excerpt(word)))))
            .collect()
    }
}

/// Whether the `#` at `at` is within one of Microsoft's spellings of NaN and infinity, such as `-1.#IND00`.
fn is_non_finite(text: &str, at: usize) -> bool {
    text[..at].ends_with(['.', ',']) && text[at + 1..].starts_with(|letter: char| letter.is_ascii_alphabetic())
}

/// Exporters that follow the user's locale write decimal commas, which can mean nothing else here.
pub fn number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(',', ".").parse().ok()).or_else(|| {
        let bare = word.trim_start_matches(['-', '+']).to_ascii_lowercase();
        ["1.#", "1,#", "nan("].iter().any(|start| bare.starts_with(start)).then_some(f64::NAN)
    })
}

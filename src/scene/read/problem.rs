//! What is wrong, where, and what to do about it.

use std::ops::Range;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SourceSpan {
    /// 0 for the scene file, then each `--set` in turn.
    pub source: usize,
    pub span: Range<usize>,
}

#[derive(Debug)]
pub struct Problem {
    pub place: SourceSpan,
    pub cause: String,
    pub fix: Option<String>,
}

impl SourceSpan {
    pub fn problem(&self, cause: impl Into<String>) -> Problem {
        Problem { place: self.clone(), cause: cause.into(), fix: None }
    }
}

impl Problem {
    pub fn fix(self, fix: impl Into<String>) -> Self {
        Self { fix: Some(fix.into()), ..self }
    }

    /// Offers the choice that `word` is a slip for, or else all of them.
    pub fn suggest(self, word: &str, choices: &[&str]) -> Self {
        match nearest(word, choices) {
            Some(choice) => self.fix(format!("did you mean `{choice}`?")),
            None => self.fix(format!("expected {}", listed(choices))),
        }
    }
}

/// The choice that `word` most looks like, if it looks like any.
pub fn nearest<'a>(word: &str, choices: &[&'a str]) -> Option<&'a str> {
    let word: String = word.to_lowercase().chars().take(256).collect();
    let likeness = |choice: &str| {
        let choice = choice.to_lowercase();
        let contained = word.len().min(choice.len()) >= 3 && (word.contains(&choice) || choice.contains(&word));
        let spelling = strsim::normalized_damerau_levenshtein(&word, &choice);
        if contained { spelling.max(0.6) } else { spelling }
    };
    let scored = choices.iter().rev().map(|&choice| (likeness(choice), choice));
    scored.filter(|(score, _)| *score >= 0.6).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, choice)| choice)
}

/// "`a`, `b` or `c`".
pub fn listed(choices: &[&str]) -> String {
    match choices {
        [] => "nothing".to_owned(),
        [only] => format!("`{only}`"),
        [rest @ .., last] => format!("`{}` or `{last}`", rest.join("`, `")),
    }
}

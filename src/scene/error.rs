//! A fault in a scene, shown in its place.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::read::{Node, Problem};
use crate::assets::ReadError;

/// Why a scene was refused. It displays the file, line, key, cause and a fix, without a leading "error:".
#[derive(Debug, thiserror::Error)]
#[error("{report}")]
pub struct SceneError {
    report: String,
}

/// The text that values came from: the scene file, or one `--set`.
pub(super) struct SourceText<'a> {
    pub label: String,
    pub text: &'a str,
}

impl SceneError {
    pub(super) fn new(problem: &Problem, sources: &[SourceText], root: Option<&Node>) -> Self {
        let title = match root.and_then(|root| root.key_at(&problem.place)).filter(|key| !key.is_empty()) {
            Some(key) => format!("{key}: {}", problem.cause),
            None => problem.cause.clone(),
        };
        let source = &sources[problem.place.source];
        let span = &problem.place.span;
        let span =
            source.text.floor_char_boundary(span.start)..source.text.ceil_char_boundary(span.end.max(span.start));
        let snippet = Snippet::source(source.text).path(&source.label).annotation(AnnotationKind::Primary.span(span));
        let help = problem.fix.iter().map(|fix| Level::HELP.message(fix));
        let report = Renderer::plain().render(&[Level::ERROR.primary_title(&title).element(snippet).elements(help)]);
        Self { report: report.trim_start_matches("error: ").to_owned() }
    }
}

impl From<ReadError> for SceneError {
    fn from(error: ReadError) -> Self {
        Self { report: error.to_string() }
    }
}

//! Doubts about files, for people and as JSON.

use keelhub_formats::{Doubt, Report};
use keelhub_model::excerpt;
use keelhub_workflows::{import::doubts, text};
use serde_json::{Value, json};

use super::note;
use crate::advice;

/// How many doubts of one kind are printed for a column. `--json` has the others.
const SHOWN: usize = 10;

/// Prints the doubts on standard error.
pub fn print(report: &Report) {
    let mut unshown = report.unlisted_doubts;
    for group in doubts::groups(&report.doubts) {
        group.iter().take(SHOWN).for_each(|doubt| note(line(doubt)));
        unshown += group.len().saturating_sub(SHOWN);
    }
    if unshown > 0 {
        note(format!("doubt: and {} of those kinds", text::count(unshown, "more doubt")));
    }
}

fn line(doubt: &Doubt) -> String {
    let place = format!("{} {}", doubt.file, doubt.place);
    let (why, text) = (doubt.kind.summary(), excerpt(&doubt.text));
    let (read_as, advice) = (&doubt.read_as, advice::on_doubt(doubt));
    format!("doubt: {}: {why}: \"{text}\" is read as {read_as}; {advice}", place.trim_end())
}

/// The fields `doubts` and `unlisted_doubts`.
pub fn json(report: &Report) -> Value {
    let doubts = report.doubts.iter().map(|doubt| {
        json!({
            "file": doubt.file,
            "place": doubt.place.to_string(),
            "text": doubt.text,
            "read_as": doubt.read_as,
            "settle": advice::on_doubt(doubt),
            "reason": doubt.kind.summary(),
        })
    });
    json!({"doubts": doubts.collect::<Value>(), "unlisted_doubts": report.unlisted_doubts})
}

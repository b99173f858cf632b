//! What the fuzz targets share.

use std::{hint::black_box, io::Write};

use keelhub_formats::{ImportOptions, read};
use libfuzzer_sys::Corpus;

/// Reads the bytes as a user's file, down to its records and messages. Input without `marker`, in
/// any letter case, would go to the reader of another format, and is kept out of the corpus.
///
/// # Panics
///
/// If no temporary file can be written, or if a message could control a terminal.
#[must_use]
pub fn import(bytes: &[u8], marker: &[u8]) -> Corpus {
    if !bytes.windows(marker.len()).any(|window| window.eq_ignore_ascii_case(marker)) {
        return Corpus::Reject;
    }
    let mut file = tempfile::NamedTempFile::new().expect("a temporary file");
    file.write_all(bytes).expect("room for a temporary file");
    let outcome = read(&[file.path()], &ImportOptions::default(), |record, _origin| {
        black_box(record);
        Ok(())
    });
    let messages: String = match outcome {
        Ok(report) => report.warnings.iter().map(ToString::to_string).collect(),
        Err(error) => error.to_string(),
    };
    assert!(!messages.contains(|c: char| c.is_control() && c != '\n'), "{messages:?}");
    Corpus::Keep
}

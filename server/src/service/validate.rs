//! Checks on the fields of requests that several services share.

use keelhub_model::{document, excerpt};
use keelhub_proto::v1::ErrorFact;

use crate::error::{Result, refused};

/// Checks a line of text that people will read, such as a name.
pub(super) fn check_line(field: &str, text: &str, max_bytes: usize) -> Result<()> {
    if text.contains(char::is_control) {
        return Err(refused!(InvalidRequest, "the {field} may not hold control characters"));
    }
    check_length(field, text, max_bytes)
}

pub(super) fn check_length(field: &str, text: &str, max_bytes: usize) -> Result<()> {
    if text.len() > max_bytes {
        return Err(refused!(InvalidRequest, "the {field} is over {max_bytes} bytes; shorten it")
            .with(ErrorFact::Maximum, max_bytes));
    }
    Ok(())
}

pub(super) fn check_hash(hash: &str) -> Result<()> {
    if document::is_sha256(hash) {
        return Ok(());
    }
    let hash = excerpt(hash);
    Err(refused!(InvalidRequest, "{hash:?} is no SHA-256; give 64 lowercase hexadecimal digits"))
}

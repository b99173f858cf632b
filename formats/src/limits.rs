//! Limits that several readers share.
//!
//! A file can state a text once and have it hold for any number of rows, features or records. Such
//! a text is limited in length, so that the work on a file grows only with its size.

use crate::text::quote;

/// The most bytes of a text that is copied to many places, such as a header or an item's id.
pub(crate) const SHARED_TEXT_BYTES: usize = 4096;
/// The most attributes of an XML element. Each lookup goes through them.
pub(crate) const XML_ATTRIBUTES: usize = 256;

/// Refuses a text of more than [`SHARED_TEXT_BYTES`]. `noun` names it, as in "the header".
pub(crate) fn check_shared(noun: &str, text: &str) -> Result<(), String> {
    if text.len() <= SHARED_TEXT_BYTES {
        return Ok(());
    }
    Err(format!("{noun} {} is longer than {SHARED_TEXT_BYTES} bytes; shorten it", quote(text)))
}

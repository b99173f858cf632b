//! XML as every format here needs it: read as a stream by local names, and written well-formed.
//!
//! Nothing that a file names is fetched, and its depth, its entities and the part of it that is
//! held in memory are bounded.

mod element;
mod entities;
mod reader;
mod writer;

pub(crate) use self::{element::Element, reader::Reader, writer::Writer};

/// Whether XML 1.0 can hold a character.
pub(crate) fn is_allowed(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

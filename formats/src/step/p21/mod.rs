//! The clear-text encoding of ISO 10303-21, read and written an instance at a time.
//!
//! Nothing here knows a schema: whether instances fit one, have distinct numbers and refer to
//! instances that exist is for the caller to check.

mod header;
mod lexer;
mod reader;
mod source;
mod string;
#[cfg(test)]
mod tests;
mod writer;

pub(crate) use self::{header::Header, reader::Reader, writer::Writer};

/// The first word of a file.
const START: &str = "ISO-10303-21";
/// The last word of a file.
const END: &str = "END-ISO-10303-21";

//! ISO 10303-28 edition 1, early binding (ETEB): instances as XML, and back.
//!
//! The names of the elements inside `express_data` have not been checked against the standard, so
//! the reader is lenient.

mod escape;
mod ids;
mod names;
mod reader;
mod value;
mod writer;
mod xsd;

use std::io::Write;

use keelhub_model::Reader as Version;

pub use self::xsd::write_xml_schema;
use self::{reader::Reader, writer::Writer};
use super::{
    binding::{self, Import},
    dictionary::Form,
};
use crate::{Error, Format, Report, WriteOptions, input::Input, reporter::Reporter, sink::Sink};

/// Whether a file with this start is XML that mentions the root element of Part 28.
pub(super) fn is_likely(head: &str) -> bool {
    head.starts_with('<') && head.to_ascii_lowercase().contains(names::ROOT)
}

/// Reads an XML file if it is Part 28, and says whether it was.
pub(super) fn read(input: &Input, reporter: &mut Reporter, sink: &mut Sink) -> Result<bool, Error> {
    let Some(reader) = Reader::open(input)? else { return Ok(false) };
    let mut import = Import::new(reader.form(), input.register(Format::Part28, reporter))?;
    reader.for_each(|instance| import.add(&instance, reporter))?;
    import.finish(reporter, sink).map(|()| true)
}

/// Writes a version, and all that it refers to.
pub(crate) fn write(
    version: &Version,
    options: &WriteOptions,
    out: impl Write,
) -> Result<Report, Error> {
    let mut writer = Writer::new(out, Form::asked(options)).map_err(Error::Write)?;
    let report = binding::export(version, options, &mut |instance| writer.write(&instance))?;
    writer.finish().map_err(Error::Write)?;
    Ok(report)
}

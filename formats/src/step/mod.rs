//! STEP (ISO 10303): the model as EXPRESS instances, and the files that carry them.
//!
//! The [`dictionary`] defines the entities, the [`binding`] converts between records and their
//! instances, and each encoding turns instances into text.

pub(crate) mod ap239;
mod binding;
pub(crate) mod dictionary;
mod express;
pub(crate) mod instance;
mod p21;
pub(crate) mod p28;

use std::io::{Read, Write};

use keelhub_model::Reader;

pub(crate) use self::binding::export;
pub use self::express::express_schema;
use self::{binding::Import, dictionary::Form};
use crate::{
    Error, Format, Problem, Report, WriteOptions,
    input::Input,
    reporter::Reporter,
    sink::Sink,
    text::{list, quote},
};

/// Reads a file if it is STEP, and says whether it was.
pub(crate) fn read(input: &Input, reporter: &mut Reporter, sink: &mut Sink) -> Result<bool, Error> {
    let mut head = Vec::new();
    let failed = |source| Error::Read { file: input.name.clone(), source };
    input.decoded()?.take(1 << 16).read_to_end(&mut head).map_err(failed)?;
    let head = String::from_utf8_lossy(&head);
    let head = head.trim_start_matches('\u{feff}').trim_start();
    if is_part21(head) {
        return read_part21(input, reporter, sink).map(|()| true);
    }
    if p28::is_likely(head) { p28::read(input, reporter, sink) } else { Ok(false) }
}

/// Writes a version as Part 21.
pub(crate) fn write_part21(
    reader: &Reader,
    options: &WriteOptions,
    out: impl Write,
) -> Result<Report, Error> {
    let mut header = p21::Header::new(Form::asked(options).schema());
    header.name = options.version.as_ref().map(ToString::to_string).unwrap_or_default();
    let mut writer = p21::Writer::new(out, &header).map_err(Error::Write)?;
    let report = export(reader, options, &mut |instance| writer.write(&instance))?;
    writer.finish().map_err(Error::Write)?;
    Ok(report)
}

/// Whether the first word after any comments is that of Part 21.
fn is_part21(mut head: &str) -> bool {
    while let Some((_, rest)) = head.strip_prefix("/*").and_then(|rest| rest.split_once("*/")) {
        head = rest.trim_start();
    }
    let rest = head.split_at_checked(12).filter(|(it, _)| it.eq_ignore_ascii_case("ISO-10303-21"));
    rest.is_some_and(|(_, rest)| rest.trim_start().starts_with([';', '/']))
}

fn read_part21(input: &Input, reporter: &mut Reporter, sink: &mut Sink) -> Result<(), Error> {
    let reader = p21::Reader::new(&input.name, input.decoded()?)?;
    let schemas = &reader.header().schemas;
    if schemas.iter().any(|schema| schema == ap239::SCHEMA) {
        return ap239::read(reader, input.register(Format::Ap239, reporter), reporter, sink);
    }
    let Some(form) = schemas.iter().find_map(|schema| Form::of_schema(schema)) else {
        return Err(foreign_schema(&input.name, schemas));
    };
    let mut import = Import::new(form, input.register(Format::Part21, reporter))?;
    for instance in reader {
        import.add(&instance?, reporter)?;
    }
    import.finish(reporter, sink)
}

/// The refusal of a file that is in none of our schemas.
fn foreign_schema(file: &str, schemas: &[String]) -> Error {
    let found = match schemas {
        [] => "names no schema".to_owned(),
        _ => format!("is in the schema {}", list(schemas.iter().map(|schema| quote(schema)))),
    };
    let message = format!("this STEP file {found}; export it as KEELHUB, OPEN_MIND or AP239");
    Problem::new(file, message).into()
}

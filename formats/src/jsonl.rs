//! JSON Lines: a record a line, as proto3 JSON with the proto field names.

use std::io::{self, BufWriter, IntoInnerError, Write};

use keelhub_model::RawRecord;

use crate::{
    Error, Format, Origin,
    input::{Input, is_fence},
    reporter::Reporter,
    sink::Sink,
};

/// Writes records as they come. It buffers, so end with [`Self::finish`].
#[derive(Debug)]
pub struct Writer<W: Write> {
    out: BufWriter<W>,
}

impl<W: Write> Writer<W> {
    /// A writer of UTF-8 with line feeds.
    pub fn new(out: W) -> Self {
        Self { out: BufWriter::with_capacity(1 << 16, out) }
    }

    /// Writes one record.
    pub fn write(&mut self, record: &RawRecord) -> io::Result<()> {
        self.out.write_all(record.to_json().as_bytes())?;
        self.out.write_all(b"\n")
    }

    /// Flushes, and gives the output back.
    pub fn finish(mut self) -> io::Result<W> {
        self.out.flush()?;
        self.out.into_inner().map_err(IntoInnerError::into_error)
    }
}

pub(crate) fn read(input: &Input, reporter: &mut Reporter, sink: &mut Sink) -> Result<(), Error> {
    let file = input.register(Format::JsonLines, reporter);
    let mut lines = input.lines()?;
    while let Some((row, line)) = lines.next()? {
        // Files that were joined keep their byte-order marks.
        let line = line.trim_start_matches('\u{feff}').trim();
        if line.is_empty() || is_fence(line) {
            continue;
        }
        let origin = Origin { file, row };
        match RawRecord::from_json(line) {
            Ok(_) if reporter.is_refused() => {}
            Ok(record) => {
                reporter.report.records += 1;
                sink(record, origin).map_err(Error::Sink)?;
            }
            Err(_) if line == "{" => {
                let message = "the record is spread over lines; put each record on one line";
                return Err(reporter.problem(origin, message).into());
            }
            Err(_) if !line.starts_with('{') => {
                reporter.refuse(reporter.problem(
                    origin,
                    "this is not a record; a line holds one JSON object, and no comment",
                ));
            }
            Err(error) => reporter.refuse(reporter.problem(origin, error.to_string())),
        }
    }
    Ok(())
}

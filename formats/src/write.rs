//! Writing: hands a version to the writer of a format.

use std::io::Write;

use keelhub_model::{Reader, Snapshot, standard};

use crate::{Error, Format, Report, WriteOptions, bmecat, jsonl, sql, step, table};

/// Writes a version. The report's warnings list the data that the format cannot hold.
///
/// It follows references only into the built-in libraries; [`write_with`] can follow others.
pub fn write(snapshot: &Snapshot, format: Format, out: impl Write) -> Result<Report, Error> {
    let mut open = |version: &_| Ok(standard::snapshot(version).cloned());
    write_with(&Reader::new(snapshot.clone(), &mut open), format, &WriteOptions::default(), out)
}

/// Writes a reader's home version. STEP and SQL also include the records that it refers to in other
/// libraries, where the reader can supply them.
pub fn write_with(
    reader: &Reader<'_>,
    format: Format,
    options: &WriteOptions,
    out: impl Write,
) -> Result<Report, Error> {
    if options.strict && !format.has_strict_form() {
        return Err(Error::Unwritable(format!("{format} has no strict form; write p21 or p28")));
    }
    let snapshot = reader.home();
    match format {
        Format::JsonLines => {
            let mut writer = jsonl::Writer::new(out);
            for record in snapshot.records() {
                writer.write(&record.map_err(Error::Version)?).map_err(Error::Write)?;
            }
            writer.finish().map_err(Error::Write)?;
            Ok(Report { records: snapshot.record_count(), ..Report::default() })
        }
        Format::Csv | Format::Tsv | Format::Xlsx => table::write(snapshot, format, out),
        Format::Bmecat => bmecat::write(snapshot, out),
        Format::Part21 => step::write_part21(reader, options, out),
        Format::Part28 => step::p28::write(reader, options, out),
        Format::Ap239 => step::ap239::write(reader, out),
        Format::Sql => sql::write(reader, options, out),
        Format::Xls | Format::Ods => {
            Err(Error::Unwritable(format!("{format} is only read; write xlsx")))
        }
        Format::EtimIxf | Format::EtimXchange => {
            Err(Error::Unwritable(format!("{format} is only read; write bmecat or jsonl")))
        }
    }
}

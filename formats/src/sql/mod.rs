//! The relational binding: one script that both SQLite and PostgreSQL load.

mod quote;
mod rows;
mod tables;

use std::io::{self, BufWriter, Write};

use keelhub_model::Reader;

use self::rows::Rows;
use crate::{Error, Report, Warning, WriteOptions, step};

const OPENING: &str = "\
-- Keelhub's relational binding, in UTF-8. Load it into an empty database:
--   sqlite3 -bail -cmd 'PRAGMA foreign_keys = ON' ship.db < ship.sql
--   psql --set ON_ERROR_STOP=1 --file ship.sql
BEGIN;";

/// Writes the tables of the relational binding, without any rows.
pub fn write_sql_schema(out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    begin(&mut out)?;
    commit(&mut out)
}

/// Writes the tables, and the rows of a version and of all that it refers to.
pub(crate) fn write(
    reader: &Reader,
    options: &WriteOptions,
    out: impl Write,
) -> Result<Report, Error> {
    let mut out = BufWriter::new(out);
    begin(&mut out).map_err(Error::Write)?;
    let mut rows = Rows::new(&mut out);
    let mut report = step::export(reader, options, &mut |instance| rows.add(instance))?;
    report.warnings.extend(rows.finish().map_err(Error::Write)?.into_iter().map(Warning::from));
    commit(&mut out).map_err(Error::Write)?;
    Ok(report)
}

fn begin(out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{OPENING}")?;
    tables::create(out)?;
    writeln!(out)
}

fn commit(out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "COMMIT;")?;
    out.flush()
}

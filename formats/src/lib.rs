//! Files to Keelhub records and back.
//!
//! This crate is internal to Keelhub, and its API may change in any release. Programs that need a
//! stable one use `keelhub-client`.
//!
//! [`read()`] detects each file's format from its content and streams its records to a sink.
//! [`write()`] saves a version in a [`Format`], and a [`package::Writer`] makes an owner's zip.
//! Files about purchase orders are in [`order`] and [`ubl`]. A problem or a warning may carry a
//! [`Remedy`], which each front end puts in its own words through [`Advise`].
//!
//! ```no_run
//! use keelhub_formats::{ImportOptions, read};
//!
//! let mut options = ImportOptions::default();
//! options.variants = true;
//! let report = read(&["pumps.csv"], &options, |record, _origin| {
//!     println!("{}", record.to_json());
//!     Ok(())
//! })?;
//! report.warnings.iter().for_each(|warning| eprintln!("{warning}"));
//! # Ok::<(), keelhub_formats::Error>(())
//! ```

mod advice;
mod archive;
mod bmecat;
mod catalog;
mod catalog_file;
pub mod check;
mod documents;
mod doubt;
mod error;
pub mod estimate;
mod etim;
mod format;
pub mod html;
mod input;
pub mod jsonl;
mod language;
mod limits;
mod options;
pub mod order;
pub mod package;
mod read;
mod remedy;
mod report;
mod reporter;
mod setting;
mod sink;
mod sql;
mod step;
mod table;
mod table_schema;
mod tally;
mod text;
pub mod ubl;
mod unknown_name;
pub mod words;
pub mod workbook;
mod write;
mod xml;

pub use self::{
    advice::{Advise, Reason, Warning},
    doubt::{Doubt, DoubtKind, Place, column_letter},
    error::{Error, Problem, Problems},
    format::Format,
    language::Language,
    options::{ColumnRole, DecimalMark, Encoding, ImportOptions, InputFile, WriteOptions},
    read::{read, read_files},
    remedy::{ColumnOption, Remedy},
    report::{
        ColumnReport, FileReport, LocalFile, Meaning, NamedFile, Origin, Report, Update, ValueSort,
    },
    setting::Setting,
    sql::write_sql_schema,
    step::{express_schema, p28::write_xml_schema},
    table_schema::{kind::TableKind, role::Role},
    unknown_name::UnknownName,
    write::{write, write_with},
};

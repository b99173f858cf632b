//! Tables, in which a row is an item: CSV, TSV and the sheets of workbooks.
//!
//! Reading is a pipeline. Each module uses only those above it in this list.
//!
//! | Module | Job |
//! |---|---|
//! | [`schema`] | Items, units, paths and references. Kinds, roles and keys are in [`crate::table_schema`] |
//! | [`source`] | 1. A file or a sheet becomes rows of text |
//! | [`cell`] | 2. The text of a cell becomes a number, range, date or text |
//! | [`columns`] | 3. The header and the cells decide each column's role, unit, notation and access |
//! | [`rows`] | 4. A row becomes an item, and each distinct item gets a key |
//! | [`sheets`] | A first look through stages 1 to 4 picks the sheets of a workbook that are tables |
//! | [`records`] | The tools of stage 5: shared records, look-up by name, and hierarchies |
//! | [`kinds`] | 5. An item becomes records, in a way that depends on the kind of table |
//! | [`named`] | Checks that the columns and rows in the options exist |
//! | [`import`] | Runs the stages over all tables of one import |
//!
//! Each table is read three times, so that only the identities of its rows stay in memory: to
//! survey its columns, to check its rows, and to emit records.
//!
//! [`mod@write`] turns a version into tables, and imports those to report any losses. [`order`]
//! reads and writes order lines, which use stages 1 to 3 and become terms instead of records.

mod cell;
mod columns;
mod import;
mod kinds;
mod named;
mod order;
mod records;
mod rows;
mod schema;
mod sheets;
mod source;
mod write;

pub use self::order::LinesTable;
pub(crate) use self::{
    cell::{Cell, Numbers, Numeral},
    columns::{choices, codes::names_code, commercial, header::Header, suits::NamedQuantity},
    import::TableImport,
    order::{last_terms, overlay, same_unit, write_lines},
    schema::measure::Measure,
    sheets::{SheetChoice, order_sheet},
    source::delimited::Delimited,
    write::{sheet::sheet_from_csv, write},
};

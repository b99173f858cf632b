//! Reading the file that an order command is given.

use std::path::Path;

use anyhow::Result;
use keelhub_formats::{ColumnRole, DecimalMark, Encoding, ImportOptions, order::OrderFile};

use crate::output;

/// How to read a table of order lines.
#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct TableArgs {
    /// Give a column a role, as in "quantity=Qty ordered"
    #[arg(long = "column", value_name = "ROLE=HEADER", help_heading = TABLES)]
    columns: Vec<ColumnRole>,
    /// The sheet to read of a workbook
    #[arg(long = "sheet", value_name = "NAME", help_heading = TABLES)]
    sheet: Option<String>,
    /// The decimal mark, "." or ",", where the numbers do not tell
    #[arg(long, value_name = "MARK", help_heading = TABLES)]
    decimal: Option<DecimalMark>,
    /// The file's encoding, such as windows-1252, where the bytes do not tell
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    encoding: Option<Encoding>,
}

const TABLES: &str = "Reading tables";

impl TableArgs {
    /// Reads a table or a UBL document, and prints the warnings.
    pub fn read(&self, path: &Path) -> Result<OrderFile> {
        let mut options = ImportOptions::default();
        options.columns.clone_from(&self.columns);
        options.sheets.extend(self.sheet.clone());
        options.decimal = self.decimal;
        options.encoding = self.encoding;
        read(path, &options)
    }
}

/// As [`TableArgs::read`], with these options.
pub fn read(path: &Path, options: &ImportOptions) -> Result<OrderFile> {
    let (file, report) = keelhub_formats::order::read(path, options)?;
    output::warn_of_files(&report.warnings);
    Ok(file)
}

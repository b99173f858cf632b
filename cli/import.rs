//! The arguments with which `push`, `validate` and `convert` name files and say how to read them.

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};
use clap::Args;
use keelhub_formats::{
    ColumnRole, DecimalMark, Encoding, ImportOptions, InputFile, Report, TableKind,
};
use keelhub_model::{Offline, Printable, Selector, Snapshot};
use keelhub_workflows::{
    Error,
    import::{Attempt, Import, classes},
    text,
};

use crate::{
    context::Context,
    output::{self, progress::Terminal},
};

/// Files, and how to read them.
#[derive(Debug, Args)]
#[command(about = None, long_about = None)]
pub struct ImportArgs {
    /// JSON Lines, STEP, BMEcat, ETIM, CSV, TSV, XLSX, XLS or ODS files, plain or in a gzip or zip, which together make one version
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// What a table's rows are: catalog, specification, design, cost, activities, project, curves, classes, groups, terms, or a breakdown: system, functional, physical, zone or general [default: by the file's name, else catalog]
    #[arg(long = "as", value_name = "KIND", help_heading = TABLES)]
    kind: Option<TableKind>,
    /// Give a column a role, as in "id=Model No."
    #[arg(long = "column", value_name = "ROLE=HEADER", help_heading = TABLES)]
    columns: Vec<ColumnRole>,
    /// A column that identifies an item together with its id
    #[arg(long = "key", value_name = "COLUMN", help_heading = TABLES)]
    keys: Vec<String>,
    /// Make rows that share an id and differ products of their own
    #[arg(long, help_heading = TABLES)]
    variants: bool,
    /// A column to hide from technical readers, as prices are
    #[arg(long = "commercial-column", value_name = "HEADER", help_heading = DOUBTS)]
    commercial_columns: Vec<String>,
    /// A column to show to technical readers, although it may be money or was commercial
    #[arg(long = "technical-column", value_name = "HEADER", help_heading = DOUBTS)]
    technical_columns: Vec<String>,
    /// A column whose cells are kept as typed
    #[arg(long = "text-column", value_name = "HEADER", help_heading = DOUBTS)]
    text_columns: Vec<String>,
    /// A column that informs, and is no requirement
    #[arg(long = "info-column", value_name = "HEADER", help_heading = DOUBTS)]
    info_columns: Vec<String>,
    /// A column to leave out
    #[arg(long = "leave-out", value_name = "HEADER", help_heading = DOUBTS)]
    left_out_columns: Vec<String>,
    /// A column whose remembered role, use and unit to drop; a commercial one stays so
    #[arg(long = "auto-column", value_name = "HEADER", help_heading = DOUBTS)]
    automatic_columns: Vec<String>,
    /// A row to leave out; among several tables, as in "Valves!14"
    #[arg(long = "leave-out-row", value_name = "N", help_heading = DOUBTS)]
    left_out_rows: Vec<String>,
    /// A row to read as an item, although it is hidden or looks like a heading
    #[arg(long = "keep-row", value_name = "N", help_heading = DOUBTS)]
    kept_rows: Vec<String>,
    /// Give a column's numbers a unit, as in "Weight=kg"; - is none
    #[arg(long = "unit", value_name = "HEADER=UNIT", value_parser = unit, help_heading = DOUBTS)]
    units: Vec<(String, String)>,
    /// The currency of amounts that name none, such as EUR
    #[arg(long, value_name = "CODE", help_heading = DOUBTS)]
    currency: Option<String>,
    /// Refuse the files if anything in them could be read another way
    #[arg(long, help_heading = DOUBTS)]
    no_doubts: bool,
    /// The sheet to read of a workbook; give it once for each sheet
    #[arg(long = "sheet", value_name = "NAME", help_heading = TABLES)]
    sheets: Vec<String>,
    /// The decimal mark, "." or ",", where the numbers do not tell
    #[arg(long, value_name = "MARK", help_heading = TABLES)]
    decimal: Option<DecimalMark>,
    /// The files' encoding, such as windows-1252, where the bytes do not tell
    #[arg(long, value_name = "NAME", help_heading = TABLES)]
    encoding: Option<Encoding>,
    /// The translation to take, such as en or deu [default: the catalog's own]
    #[arg(long, value_name = "CODE", help_heading = CATALOGS)]
    language: Option<keelhub_formats::Language>,
    /// The ETIM class model that gives codes their names and units: an IXF file, or a library made of one
    #[arg(long, value_name = "LIB@V|FILE", help_heading = CATALOGS)]
    classes: Option<PathBuf>,
}

const CATALOGS: &str = "Reading BMEcat and ETIM";
const DOUBTS: &str = "Settling doubts (HEADER is also a feature's name, or a letter such as @D)";
const TABLES: &str = "Reading tables";

impl ImportArgs {
    /// The files with their options. Only a `--classes` that names a library calls the hub.
    pub async fn load(self, context: &Context) -> Result<Import> {
        let mut options = ImportOptions::default();
        if let Some(name) = &self.classes {
            options.classes = Some(self.load_classes(name, context).await?);
        }
        options.kind = self.kind;
        options.columns = self.columns;
        options.keys = self.keys;
        options.variants = self.variants;
        options.commercial_columns = self.commercial_columns;
        options.technical_columns = self.technical_columns;
        options.text_columns = self.text_columns;
        options.info_columns = self.info_columns;
        options.left_out_columns = self.left_out_columns;
        options.automatic_columns = self.automatic_columns;
        options.left_out_rows = self.left_out_rows;
        options.kept_rows = self.kept_rows;
        options.units = self.units;
        options.currency = self.currency.map(|code| code.to_uppercase());
        options.sheets = self.sheets;
        options.decimal = self.decimal;
        options.encoding = self.encoding;
        options.language = self.language;
        let files = self.files.into_iter().map(InputFile::at).collect();
        Ok(Import { files, options, no_doubts: self.no_doubts })
    }

    /// Reads a file if there is one of this name, and else pulls a library.
    async fn load_classes(&self, name: &Path, context: &Context) -> Result<Snapshot> {
        let (shown, version) = (Printable(name.display()), name.to_string_lossy());
        if name.exists() {
            let read = classes::read(name, self.language.clone());
            return read.with_context(|| format!("--classes {shown}"));
        }
        if version.parse::<Selector>().is_err() {
            bail!("--classes {shown} is neither a file nor the name of a library");
        }
        let unusable = || format!("--classes {shown} is no file, nor a library that can be pulled");
        let client = context.connect().await.with_context(unusable)?;
        match classes::pull(&client, &version, &Terminal).await {
            Err(error @ Error::Hub(_)) => Err(error).with_context(unusable),
            pulled => Ok(pulled?),
        }
    }
}

fn unit(text: &str) -> Result<(String, String)> {
    let parts = text.rsplit_once('=').map(|(header, unit)| (header.trim(), unit.trim()));
    let parts = parts.filter(|(header, unit)| !header.is_empty() && !unit.is_empty());
    let (header, unit) = parts.context("write HEADER=UNIT, such as \"Weight=kg\"")?;
    Ok((header.to_owned(), unit.to_owned()))
}

/// Checks files offline, and prints the warnings and doubts.
pub fn check(import: &Import) -> Result<(Offline, Report)> {
    let attempt = import.check(&Terminal);
    warn(&attempt);
    let offline = attempt.outcome?;
    if offline.unchecked > 0 {
        let references = text::count(offline.unchecked, "reference");
        output::warn(format!("{references} to other libraries left for the hub to check"));
    }
    Ok((offline, attempt.report))
}

/// Prints the warnings and doubts about files, unless the files were refused.
pub fn warn<T>(attempt: &Attempt<T>) {
    if attempt.was_read() {
        output::warn_of_files(&attempt.report.warnings);
        output::doubts::print(&attempt.report);
    }
}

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
    #[arg(long = "commercial-column", value_name = "HEADER", help_heading = TABLES)]
    commercial_columns: Vec<String>,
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
        options.sheets = self.sheets;
        options.decimal = self.decimal;
        options.encoding = self.encoding;
        options.language = self.language;
        Ok(Import {
            files: self.files.into_iter().map(InputFile::at).collect(),
            options,
            no_doubts: false,
        })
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

/// Checks files offline, and prints the warnings.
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

/// Prints the warnings about files, unless the files were refused.
pub fn warn<T>(attempt: &Attempt<T>) {
    if attempt.was_read() {
        output::warn_of_files(&attempt.report.warnings);
    }
}

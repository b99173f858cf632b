//! Workbooks as rows. Each sheet is read once into a [`Grid`] on disk, whatever its format.

mod choice;
mod excel;
mod grid;
mod ods;
mod value;
mod write;
mod xls_formats;

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
};

use self::grid::{Grid, Grids};
pub(crate) use self::{
    choice::{SheetChoice, order_sheet},
    write::sheet_from_csv,
};
use super::{
    TableKind,
    source::{Rows, Source},
};
use crate::{
    Encoding, Error, FileReport, Format,
    archive::{Stored, allowance},
    report::Log,
    text::quote,
};

const PROTECTED: &str = "the workbook is protected by a password; save a copy without one";

/// One sheet of a workbook.
pub(crate) struct Worksheet {
    /// With its file, as in `pumps.xlsx sheet "Bilge"`.
    name: String,
    file_stem: String,
    format: Format,
    grid: Grid,
}

/// Why a workbook cannot be read.
enum Fault {
    Refused(String),
    Io(std::io::Error),
}

impl Fault {
    fn damaged(cause: &dyn std::fmt::Display) -> Self {
        Self::Refused(format!(
            "this is no workbook, or a damaged one ({}); save it again as XLSX",
            keelhub_model::excerpt(&cause.to_string())
        ))
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::Io(error)
    }
}

/// Every sheet of cells, in the order of the tabs.
fn open(file: &Stored, format: Format) -> Result<Vec<Worksheet>, Error> {
    let (reader, mut grids) = (file.reader()?, Grids::new(allowance(file.size()?)));
    // The parser of Excel's formats can panic on a damaged file. All that it touched is dropped.
    let read = catch_unwind(AssertUnwindSafe(|| match format {
        Format::Xls => excel::read_xls(reader, &mut grids),
        Format::Ods => ods::read(reader, &mut grids),
        _ => excel::read_xlsx(reader, &mut grids),
    }));
    match read.unwrap_or_else(|_| Err(Fault::damaged(&"its parts do not fit together"))) {
        Err(Fault::Refused(message)) => return Err(file.refuse(message)),
        Err(Fault::Io(source)) => return Err(file.failed(source)),
        Ok(()) => {}
    }
    let stem = Path::new(&file.name).file_stem().unwrap_or_default().to_string_lossy();
    let sheet = |grid: Grid| Worksheet {
        name: format!("{} sheet {}", file.name, quote(&grid.name)),
        file_stem: stem.to_string(),
        format,
        grid,
    };
    Ok(grids.done.into_iter().map(sheet).collect())
}

impl Source for Worksheet {
    fn title(&self) -> &str {
        let tells = TableKind::from_title(&self.grid.name).is_some();
        if tells { &self.grid.name } else { &self.file_stem }
    }

    fn register(&self, log: &mut Log) -> u32 {
        let (name, format) = (self.name.clone(), self.format);
        let encoding = Encoding(encoding_rs::UTF_8);
        log.add_file(FileReport { name, format, encoding, kind: None, columns: Vec::new() })
    }

    fn rows(&self) -> Result<Rows<'_>, Error> {
        self.grid.rows(&self.name)
    }
}

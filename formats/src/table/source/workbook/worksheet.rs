//! Opens a workbook, and offers each sheet as a source of rows.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
};

use super::{
    error::WorkbookError,
    excel,
    grid::{Grid, Grids},
    ods,
};
use crate::{
    Encoding, Error, FileReport, Format, TableKind,
    archive::{DiskFile, allowance},
    reporter::Reporter,
    table::source::row::{RowIter, Source},
    text::quote,
};

/// One sheet of a workbook.
pub(crate) struct Worksheet {
    /// With its file, as in `pumps.xlsx sheet "Bilge"`.
    pub(super) name: String,
    file_stem: String,
    format: Format,
    pub(super) grid: Grid,
}

/// Every sheet of cells, in the order of the tabs.
pub(super) fn open(file: &DiskFile, format: Format) -> Result<Vec<Worksheet>, Error> {
    let (reader, mut grids) = (file.reader()?, Grids::new(allowance(file.size()?)));
    // The parser of Excel's formats can panic on a damaged file. All that it touched is dropped.
    let read = catch_unwind(AssertUnwindSafe(|| match format {
        Format::Xls => excel::read_xls(reader, &mut grids),
        Format::Ods => ods::read(reader, &mut grids),
        _ => excel::read_xlsx(reader, &mut grids),
    }));
    match read.unwrap_or_else(|_| Err(WorkbookError::damaged(&"its parts do not fit together"))) {
        Err(WorkbookError::Refused(message)) => return Err(file.refuse(message)),
        Err(WorkbookError::Io(source)) => return Err(file.failed(source)),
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

    fn register(&self, reporter: &mut Reporter) -> u32 {
        let (name, format) = (self.name.clone(), self.format);
        let encoding = Encoding(encoding_rs::UTF_8);
        reporter.add_file(FileReport { name, format, encoding, kind: None, columns: Vec::new() })
    }

    fn rows(&self) -> Result<RowIter<'_>, Error> {
        self.grid.rows(&self.name)
    }
}

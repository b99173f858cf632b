//! Opens a workbook, and offers each sheet as a source of rows.

use std::{
    collections::BTreeSet,
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
};

use super::{
    error::WorkbookError,
    expand,
    grid::{Grid, Grids},
    ods, xls, xlsx,
};
use crate::{
    Doubt, DoubtKind, Encoding, Error, FileReport, Format, Place, TableKind,
    archive::{DiskFile, allowance},
    reporter::Reporter,
    table::source::row::{CellDoubt, Row, RowIter, Source},
    text::quote,
};

/// One sheet of a workbook.
pub(crate) struct Worksheet {
    /// With its file, as in `pumps.xlsx sheet "Bilge"`.
    pub name: String,
    /// Without its folders.
    file_name: String,
    file_stem: String,
    format: Format,
    grid: Grid,
}

/// Every sheet of cells, in the order of the tabs.
pub(crate) fn open(file: &DiskFile, format: Format) -> Result<Vec<Worksheet>, Error> {
    let (reader, mut grids) = (file.reader()?, Grids::new(allowance(file.size()?)));
    // The parser of XLS can panic on a damaged file. All that it touched is dropped.
    let read = catch_unwind(AssertUnwindSafe(|| match format {
        Format::Xls => xls::read(reader, &mut grids),
        Format::Ods => ods::read(reader, &mut grids),
        _ => xlsx::read(reader, &mut grids),
    }));
    match read.unwrap_or_else(|_| Err(WorkbookError::damaged(&"its parts do not fit together"))) {
        Err(WorkbookError::Refused(message)) => return Err(file.refuse(message)),
        Err(WorkbookError::Io(source)) => return Err(file.failed(source)),
        Ok(()) => {}
    }
    let name = Path::new(&file.name).file_name().unwrap_or_default().to_string_lossy();
    let stem = Path::new(&file.name).file_stem().unwrap_or_default().to_string_lossy();
    let sheet = |grid: Grid| Worksheet {
        name: format!("{} sheet {}", file.name, quote(&grid.name)),
        file_name: name.to_string(),
        file_stem: stem.to_string(),
        format,
        grid,
    };
    Ok(grids.finish().into_iter().map(sheet).collect())
}

impl Worksheet {
    /// The name on its tab.
    pub fn tab(&self) -> &str {
        &self.grid.name
    }

    pub fn is_hidden(&self) -> bool {
        self.grid.hidden
    }

    /// The most filled cells in a row.
    pub fn width(&self) -> usize {
        self.grid.width
    }

    /// Reports formulas without a result in rows that hold nothing else, which no table sees.
    fn report_blank_rows(&self, reporter: &mut Reporter) {
        // An error is reported when the table reads the same rows.
        let rows = expand::rows(&self.grid, &self.name).into_iter().flatten().map_while(Result::ok);
        for row in rows.filter(|row| is_blank(row) && row.flags.concealed.is_none()) {
            for CellDoubt { index, kind, text, read_as } in row.flags.doubts {
                if kind == DoubtKind::Formula {
                    let (file, place) = (self.name.clone(), Place::cell(row.number, index, ""));
                    reporter.doubt(Doubt { kind, file, place, text, read_as, settle: Vec::new() });
                }
            }
        }
    }
}

fn is_blank(row: &Row) -> bool {
    row.filled().next().is_none()
}

impl Source for Worksheet {
    fn title(&self) -> &str {
        let tells = TableKind::from_title(&self.grid.name).is_some();
        if tells { &self.grid.name } else { &self.file_stem }
    }

    fn names(&self) -> Vec<String> {
        vec![
            self.grid.name.clone(),
            self.file_name.clone(),
            self.file_stem.clone(),
            self.name.clone(),
        ]
    }

    fn register(&self, reporter: &mut Reporter) -> u32 {
        if self.grid.lacks_results {
            self.report_blank_rows(reporter);
        }
        let (name, format) = (self.name.clone(), self.format);
        let encoding = Encoding(encoding_rs::UTF_8);
        reporter.add_file(FileReport { name, format, encoding, kind: None, columns: Vec::new() })
    }

    fn hidden_columns(&self) -> BTreeSet<usize> {
        self.grid.hidden_columns.clone()
    }

    fn rows(&self) -> Result<RowIter<'_>, Error> {
        let rows = expand::rows(&self.grid, &self.name)?;
        Ok(Box::new(rows.filter(|row| !row.as_ref().is_ok_and(is_blank))))
    }
}

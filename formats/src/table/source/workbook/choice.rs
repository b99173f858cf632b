//! Which sheets of a workbook are tables to read.

use std::collections::HashSet;

use super::worksheet::{Worksheet, open};
use crate::{
    Error, Format, ImportOptions, Problem, Reason, Remedy, TableKind,
    archive::DiskFile,
    reporter::Reporter,
    table::source::row::{Source, tidy},
    text::{count, list, quote},
};

/// Chooses among the sheets of all workbooks of one import.
pub(crate) struct SheetChoice<'a> {
    options: &'a ImportOptions,
}

impl<'a> SheetChoice<'a> {
    pub fn new(options: &'a ImportOptions) -> Self {
        Self { options }
    }

    /// The sheets that the options name, or else one of each kind.
    pub fn open(
        &self,
        file: &DiskFile,
        format: Format,
        reporter: &mut Reporter,
    ) -> Result<Vec<Worksheet>, Error> {
        let mut sheets = open(file, format)?;
        reporter.report.sheets.extend(sheets.iter().map(|sheet| sheet.grid.name.clone()));
        if self.options.sheets.is_empty() {
            return self.one_of_each_kind(file, candidates(file, sheets, reporter)?, reporter);
        }
        let all = names(&sheets);
        sheets.retain(|sheet| self.options.sheets.iter().any(|name| same(name, &sheet.grid.name)));
        if sheets.is_empty() {
            let message =
                format!("it has none of the chosen sheets; its sheets are {}", quoted(&all));
            return Err(file.refuse(Reason::new(message, Remedy::CorrectSheet { sheets: all })));
        }
        match sheets.iter().find(|sheet| sheet.grid.width == 0) {
            Some(empty) => Err(Problem::new(&empty.name, "the sheet is empty").into()),
            None => Ok(sheets),
        }
    }

    /// Refuses a chosen sheet that no workbook has.
    pub fn finish(self, reporter: &mut Reporter) {
        let sheets = reporter.report.sheets.clone();
        let is_seen = |name: &&String| sheets.iter().any(|seen| same(seen, name));
        for name in self.options.sheets.iter().filter(|name| !is_seen(name)) {
            let hint = if sheets.is_empty() {
                "no file is a workbook".to_owned()
            } else {
                format!("the sheets are {}", quoted(&sheets))
            };
            let message = format!("there is no sheet {}; {hint}", quote(name));
            let remedy = Remedy::CorrectSheet { sheets: sheets.clone() };
            reporter.refuse(Problem::new("chosen sheets", Reason::new(message, remedy)));
        }
    }

    /// A sheet that is named after its kind goes before those that are not.
    fn one_of_each_kind(
        &self,
        file: &DiskFile,
        sheets: Vec<Worksheet>,
        reporter: &mut Reporter,
    ) -> Result<Vec<Worksheet>, Error> {
        let kind = |sheet: &Worksheet| {
            self.options.kind.or_else(|| TableKind::from_title(sheet.title())).unwrap_or_default()
        };
        let is_named =
            |sheet: &Worksheet| TableKind::from_title(&sheet.grid.name) == Some(kind(sheet));
        let named: HashSet<_> = sheets.iter().filter(|sheet| is_named(sheet)).map(kind).collect();
        let (chosen, others): (Vec<_>, Vec<_>) =
            sheets.into_iter().partition(|sheet| is_named(sheet) || !named.contains(&kind(sheet)));
        for &wanted in TableKind::ALL {
            // Curves take a sheet for each axis.
            if wanted == TableKind::Curves && named.contains(&wanted) {
                continue;
            }
            let sheets = names(chosen.iter().filter(|sheet| kind(sheet) == wanted));
            if sheets.len() > 1 {
                let (number, rivals) = (sheets.len(), quoted(&sheets));
                let message = format!("{number} sheets could be the {wanted} table: {rivals}");
                return Err(file.refuse(Reason::new(message, Remedy::ChooseSheets { sheets })));
            }
        }
        leave_out(file, &others, "other sheet", reporter);
        Ok(chosen)
    }
}

/// The one sheet that holds the lines of an order.
pub(crate) fn order_sheet(
    file: &DiskFile,
    format: Format,
    options: &ImportOptions,
    reporter: &mut Reporter,
) -> Result<Worksheet, Error> {
    let sheets = if options.sheets.is_empty() {
        candidates(file, open(file, format)?, reporter)?
    } else {
        SheetChoice::new(options).open(file, format, reporter)?
    };
    let [only] = sheets.try_into().map_err(|sheets: Vec<_>| {
        let sheets = names(&sheets);
        let message = format!("the lines could be on any of {}", quoted(&sheets));
        file.refuse(Reason::new(message, Remedy::ChooseSheet { sheets }))
    })?;
    Ok(only)
}

/// The sheets that are neither empty nor hidden, nor a column of notes beside a table.
fn candidates(
    file: &DiskFile,
    mut sheets: Vec<Worksheet>,
    reporter: &mut Reporter,
) -> Result<Vec<Worksheet>, Error> {
    sheets.retain(|sheet| sheet.grid.width > 0);
    let (hidden, shown): (Vec<_>, Vec<_>) = sheets.into_iter().partition(|sheet| sheet.grid.hidden);
    if shown.is_empty() && hidden.is_empty() {
        return Err(file.refuse("the workbook is empty"));
    } else if shown.is_empty() {
        let sheets = names(&hidden);
        let message = format!("only hidden sheets hold anything: {}", quoted(&sheets));
        return Err(file.refuse(Reason::new(message, Remedy::ChooseSheet { sheets })));
    }
    leave_out(file, &hidden, "hidden sheet", reporter);
    let (tables, notes): (Vec<_>, Vec<_>) = shown.into_iter().partition(|sheet| {
        sheet.grid.width > 1 || TableKind::from_title(&sheet.grid.name).is_some()
    });
    if tables.is_empty() {
        return Ok(notes);
    }
    leave_out(file, &notes, "one-column sheet", reporter);
    Ok(tables)
}

fn leave_out(file: &DiskFile, sheets: &[Worksheet], noun: &str, reporter: &mut Reporter) {
    if !sheets.is_empty() {
        let (number, sheets) = (count(sheets.len(), noun), names(sheets));
        let message = format!("{}: left out {number} ({})", file.name, quoted(&sheets));
        reporter.warn(Reason::new(message, Remedy::IncludeSheets { sheets }));
    }
}

fn names<'a>(sheets: impl IntoIterator<Item = &'a Worksheet>) -> Vec<String> {
    sheets.into_iter().map(|sheet| sheet.grid.name.clone()).collect()
}

fn quoted(names: &[String]) -> String {
    list(names.iter().map(|name| quote(name)))
}

fn same(a: &str, b: &str) -> bool {
    tidy(a).to_lowercase() == tidy(b).to_lowercase()
}

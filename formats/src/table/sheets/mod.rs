//! Which sheets of a workbook are tables to read.

mod profile;
mod verdict;

use self::{profile::Profile, verdict::Verdict};
use super::source::{
    row::tidy,
    workbook::{Worksheet, open},
};
use crate::{
    Doubt, DoubtKind, Error, Format, ImportOptions, Place, Problem, Reason, Remedy, Setting,
    TableKind,
    archive::DiskFile,
    reporter::Reporter,
    text::{count, list, quote},
};

/// Chooses among the sheets of all workbooks of one import.
pub(crate) struct SheetChoice<'a> {
    options: &'a ImportOptions,
    /// The sheets that were picked without an option.
    chosen: Vec<String>,
    unsure: Vec<(Worksheet, Verdict)>,
}

impl<'a> SheetChoice<'a> {
    pub fn new(options: &'a ImportOptions) -> Self {
        Self { options, chosen: Vec::new(), unsure: Vec::new() }
    }

    /// The sheets that the options name, or else those that are tables.
    pub fn open(
        &mut self,
        file: &DiskFile,
        format: Format,
        reporter: &mut Reporter,
    ) -> Result<Vec<Worksheet>, Error> {
        let mut sheets = open(file, format)?;
        reporter.report.sheets.extend(sheets.iter().map(|sheet| sheet.tab().to_owned()));
        if self.options.sheets.is_empty() {
            let tables = self.tables(file, candidates(file, sheets, reporter)?, reporter)?;
            self.chosen.extend(names(&tables));
            return Ok(tables);
        }
        let all = names(&sheets);
        sheets.retain(|sheet| self.options.sheets.iter().any(|name| same(name, sheet.tab())));
        if sheets.is_empty() {
            let message =
                format!("it has none of the chosen sheets; its sheets are {}", quoted(&all));
            return Err(file.refuse(Reason::new(message, Remedy::CorrectSheet { sheets: all })));
        }
        match sheets.iter().find(|sheet| sheet.width() == 0) {
            Some(empty) => Err(Problem::new(&empty.name, "the sheet is empty").into()),
            None => Ok(sheets),
        }
    }

    /// Reports the sheets in doubt, and refuses a chosen sheet that no workbook has.
    pub fn finish(self, reporter: &mut Reporter) {
        self.report_doubts(reporter);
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

    /// The sheets that make the workbook's tables. Refuses sheets that could be the same table.
    fn tables(
        &mut self,
        file: &DiskFile,
        sheets: Vec<Worksheet>,
        reporter: &mut Reporter,
    ) -> Result<Vec<Worksheet>, Error> {
        if sheets.len() == 1 {
            return Ok(sheets);
        }
        let profiles = sheets.iter().map(|sheet| Profile::of(sheet, self.options));
        let profiles: Vec<_> = profiles.collect::<Result<_, _>>()?;
        let verdicts = verdict::decide(&profiles);
        let all = || sheets.iter().zip(&profiles).zip(&verdicts);
        if let Some(((_, rival), _)) = all().find(|(_, verdict)| **verdict == Verdict::Rival) {
            let rivals = all().filter(|((_, profile), verdict)| {
                profile.kind == rival.kind && matches!(verdict, Verdict::Read | Verdict::Rival)
            });
            let sheets = names(rivals.map(|((sheet, _), _)| sheet));
            let (number, kind, rivals) = (sheets.len(), rival.kind, quoted(&sheets));
            let message = format!("{number} sheets could be the {kind} table: {rivals}");
            return Err(file.refuse(Reason::new(message, Remedy::ChooseSheets { sheets })));
        }
        let (mut chosen, mut others) = (Vec::new(), Vec::new());
        for (sheet, verdict) in sheets.into_iter().zip(verdicts) {
            match verdict {
                Verdict::Read => chosen.push(sheet),
                Verdict::Unsure | Verdict::Supplement => self.unsure.push((sheet, verdict)),
                Verdict::LeftOut | Verdict::Rival => others.push(sheet),
            }
        }
        leave_out(file, &others, "other sheet", reporter);
        Ok(chosen)
    }

    /// An answer lists the sheets of every workbook, since the option holds for all of them.
    fn report_doubts(&self, reporter: &mut Reporter) {
        for (sheet, verdict) in &self.unsure {
            let mut settle = vec![Setting::Sheets(self.chosen.clone())];
            let read_as = if *verdict == Verdict::Supplement {
                "left out, since its ids are those of another sheet"
            } else {
                let with_sheet = self.chosen.iter().cloned().chain(names([sheet]));
                settle.push(Setting::Sheets(with_sheet.collect()));
                "left out"
            };
            reporter.doubt(Doubt {
                kind: DoubtKind::Sheet,
                file: sheet.name.clone(),
                place: Place::default(),
                text: sheet.tab().to_owned(),
                read_as: read_as.to_owned(),
                settle,
            });
        }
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
    sheets.retain(|sheet| sheet.width() > 0);
    let (hidden, shown): (Vec<_>, Vec<_>) = sheets.into_iter().partition(Worksheet::is_hidden);
    if shown.is_empty() && hidden.is_empty() {
        return Err(file.refuse("the workbook is empty"));
    } else if shown.is_empty() {
        let sheets = names(&hidden);
        let message = format!("only hidden sheets hold anything: {}", quoted(&sheets));
        return Err(file.refuse(Reason::new(message, Remedy::ChooseSheet { sheets })));
    }
    leave_out(file, &hidden, "hidden sheet", reporter);
    let (tables, notes): (Vec<_>, Vec<_>) = shown
        .into_iter()
        .partition(|sheet| sheet.width() > 1 || TableKind::from_title(sheet.tab()).is_some());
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
    sheets.into_iter().map(|sheet| sheet.tab().to_owned()).collect()
}

fn quoted(names: &[String]) -> String {
    list(names.iter().map(|name| quote(name)))
}

fn same(a: &str, b: &str) -> bool {
    tidy(a).to_lowercase() == tidy(b).to_lowercase()
}

//! A table that was written as CSV, as a sheet that reads back the same.

use crate::{
    Error, Role,
    table::{
        columns::{codes::names_code, commercial::names_money, header::Header},
        schema::measure::Measure,
        source::{formula::unescape_formula, workbook::plain},
    },
    workbook::{Cell, Workbook},
};

/// Adds a sheet. Figures stay text in the first column, under `roles` other than numbers, and in
/// columns of codes.
pub(crate) fn sheet_from_csv(
    workbook: &mut Workbook,
    name: &str,
    roles: &[Role],
    csv: impl std::io::Read,
) -> Result<(), Error> {
    let failed = |error: csv::Error| Error::Write(error.into());
    let mut table = csv::ReaderBuilder::new().flexible(true).from_reader(csv);
    let header: Vec<_> = table
        .headers()
        .map_err(failed)?
        .iter()
        .map(|text| unescape_formula(text).to_owned())
        .collect();
    let headers: Vec<_> = header.iter().map(|text| Header::parse(text)).collect();
    let is_text = |header: &Header| {
        let mut roles = roles.iter().filter(|role| !role.is_number());
        header.as_typed
            || names_code(&header.name)
            || roles.any(|role| header.rank(*role).is_some())
    };
    let is_money = |header: &Header| {
        names_money(&header.name) && !header.unit.as_ref().is_some_and(Measure::is_physical)
    };
    let columns: Vec<_> = (headers.iter().enumerate())
        .map(|(index, header)| (index == 0 || is_text(header), is_money(header)))
        .collect();
    let mut failure = None;
    let records = table.records().map_while(|record| record.map_err(|it| failure = Some(it)).ok());
    let rows = records.map(|record| {
        let cells = record.iter().map(unescape_formula).zip(&columns);
        let cell = |(text, &(is_text, is_money)): (&str, &(bool, bool))| {
            typed(text, is_money).filter(|_| !is_text).unwrap_or_else(|| text.into())
        };
        cells.map(cell).collect()
    });
    workbook.add_sheet(name, &header, rows)?;
    failure.map_or(Ok(()), |error| Err(failed(error)))
}

/// A date, or a number of which a spreadsheet keeps every digit.
fn typed(text: &str, is_money: bool) -> Option<Cell> {
    if let Some(date) = keelhub_model::parse_date(text).filter(|date| date.to_string() == text) {
        return Some(Cell::Date(date));
    }
    let number = text.parse().ok().filter(|number: &f64| number.is_finite())?;
    let short =
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text };
    (plain(number) == short).then_some(if is_money {
        Cell::Amount(number)
    } else {
        Cell::Number(number)
    })
}

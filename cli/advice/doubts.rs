//! The options that settle a doubt.

use keelhub_formats::{ColumnRole, DecimalMark, Doubt, Setting};

use crate::shell;

/// How to settle a doubt, as the end of a sentence.
pub fn on_doubt(doubt: &Doubt) -> String {
    let options: Vec<_> = doubt.settle.iter().map(option).collect();
    match (options.join(" or ").as_str(), doubt.place.row) {
        ("", _) => "if that is wrong, correct the file".to_owned(),
        (options, Some(_)) => format!("correct the file, or pass {options}"),
        (options, None) => format!("pass {options}"),
    }
}

/// A setting as it is typed. A value that the user must supply is in capitals.
fn option(setting: &Setting) -> String {
    let or = |value: &str, blank: &str| if value.is_empty() { blank } else { value }.to_owned();
    let (name, value) = match setting {
        Setting::Commercial(column) => ("commercial-column", column.clone()),
        Setting::Technical(column) => ("technical-column", column.clone()),
        Setting::Text(column) => ("text-column", column.clone()),
        Setting::Information(column) => ("info-column", column.clone()),
        Setting::LeaveOut(column) => ("leave-out", column.clone()),
        Setting::LeaveOutRow(row) => ("leave-out-row", row.clone()),
        Setting::KeepRow(row) => ("keep-row", row.clone()),
        Setting::Unit { column, unit } => ("unit", format!("{column}={}", or(unit, "UNIT"))),
        Setting::Currency(code) => ("currency", or(code, "CODE")),
        Setting::Decimal(DecimalMark::Point) => return "--decimal .".to_owned(),
        Setting::Decimal(DecimalMark::Comma) => return "--decimal ,".to_owned(),
        Setting::Sheets(sheets) => {
            let options = sheets.iter().map(|sheet| format!("--sheet {}", shell::word(sheet)));
            return options.collect::<Vec<_>>().join(" ");
        }
        Setting::Kind(kind) => ("as", kind.to_string()),
        Setting::Role(ColumnRole { role, header }) => ("column", format!("{role}={header}")),
    };
    format!("--{name} {}", shell::word(&value))
}

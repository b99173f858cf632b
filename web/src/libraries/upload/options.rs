//! The controls for choices that hold for all files of an upload.

use std::collections::BTreeSet;

use keelhub_formats::{Report, TableKind};
use maud::{Markup, html};

use super::choices::{Choices, KEEP_ROW, LEAVE_OUT_ROW};
use crate::parts;

pub fn controls(report: &Report, choices: &Choices) -> Markup {
    let select = |name: &str, values: &[(&str, &str)]| {
        html! {
            select name=(name) {
                option value="" { "Automatic" }
                @for (value, label) in values {
                    option value=(value) selected[choices.has(name, value)] { (label) }
                }
            }
        }
    };
    let check = |name: &str, value: &str, label: Markup| {
        html! {
            label.choice {
                input type="checkbox" name=(name) value=(value) checked[choices.has(name, value)];
                span { (label) }
            }
        }
    };
    let input = |label: &str, name, example: &str| {
        let control = html! { input name=(name) value=[choices.one(name)] placeholder=(example); };
        parts::field(label, control)
    };
    let kinds: Vec<_> = TableKind::ALL.iter().map(|kind| (kind.name(), kind.name())).collect();
    let marks = [(".", "Point: 1,250.5"), (",", "Comma: 1.250,5")];
    let sheets = report.sheets.iter().map(String::as_str).chain(choices.all("sheet"));
    let sheets: BTreeSet<_> = sheets.collect();
    let is_set = |name| choices.one(name).is_some();
    let example_row = if report.files.len() > 1 { "Valves!14" } else { "14, 27" };
    html! {
        (check("merge", "on", html! {
            "Merge" small { "Replace only the items in these files, and keep the library's others" }
        }))
        (check("variants", "on", html! {
            "Variants" small { "Rows that share an id and differ are products of their own" }
        }))
        (parts::field("Kind of table", select("as", &kinds)))
        (parts::field("Decimal mark", select("decimal", &marks)))
        (input("Currency of prices that name none", "currency", "Such as EUR"))
        (parts::field("Leave out rows", html! {
            input name=(LEAVE_OUT_ROW) placeholder={ "Such as " (example_row) };
        }))
        @for (name, verb) in [(LEAVE_OUT_ROW, "Leave out"), (KEEP_ROW, "Publish")] {
            @for row in choices.all(name) { (check(name, row, html! { (verb) " row " (row) })) }
        }
        @if sheets.len() > 1 || is_set("sheet") {
            fieldset {
                legend { "Read only these sheets" }
                @for sheet in sheets { (check("sheet", sheet, html! { (sheet) })) }
            }
        }
        details.more open[["encoding", "language", "classes"].into_iter().any(is_set)] {
            summary { "Encoding, language and ETIM" }
            (input("Encoding", "encoding", "windows-1252"))
            (input("Language of a catalog", "language", "en"))
            (input("Library of ETIM classes", "classes", "owner/id"))
        }
    }
}

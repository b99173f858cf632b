//! How each column was read, with the controls that correct it.
//!
//! Every choice has a control, even one that fits no file, so that sending the form loses none.

use std::collections::BTreeSet;

use keelhub_formats::{ColumnReport, FileReport, Meaning, Report, Role, TableKind, column_letter};
use keelhub_model::excerpt;
use keelhub_proto::v1::ColumnUse;
use keelhub_workflows::{import::columns, text};
use maud::{Markup, html};

use super::choices::{
    ACCESS, AUTOMATIC, COMMERCIAL, Choices, INFORMATION, KEY, LEFT_OUT, NOT, ROLE, TECHNICAL, TEXT,
    UNIT,
};
use crate::parts;

/// The most features of a catalog that get a row. Commercial ones come first.
const FEATURES: usize = 200;

/// A card for each file.
pub fn tables(report: &Report, choices: &Choices) -> Markup {
    // A choice goes by header, whatever the file, so a header has its controls once.
    let mut seen = BTreeSet::new();
    let mut cards = Vec::new();
    for file in &report.files {
        let shown = shown(file);
        let rows = shown.iter().map(|column| {
            let name = name(column, report);
            let name = name.filter(|name| seen.insert(name.clone()));
            let roles = file.kind.map(TableKind::roles).unwrap_or_default();
            let controls = name.map(|name| controls(&name, Some(column), roles, choices));
            row(column, controls)
        });
        let body = html! {
            p.muted {
                @if let Some(kind) = file.kind { (parts::capital(kind.name())) " table, " }
                (file.format.name().to_uppercase()) " in " (file.encoding)
            }
            @if !shown.is_empty() { (table(rows)) }
            @if shown.len() < file.columns.len() {
                p.muted { "And " (text::count(file.columns.len() - shown.len(), "more feature")) "." }
            }
        };
        cards.push(parts::card(&file.name, body));
    }
    let others: Vec<_> = choices.columns().into_iter().filter(|it| !seen.contains(*it)).collect();
    if !others.is_empty() {
        let rows = others.iter().map(|name| {
            html! { tr { th scope="row" { (name) } (controls(name, None, Role::ALL, choices)) } }
        });
        cards.push(parts::card("Choices for other columns", table(rows)));
    }
    html! { @for card in cards { (card) } }
}

fn shown(file: &FileReport) -> Vec<&ColumnReport> {
    let mut shown: Vec<_> = file.columns.iter().collect();
    if file.kind.is_none() {
        shown.sort_by_key(|column| !columns::is_commercial(&column.meaning));
        shown.truncate(FEATURES);
    }
    shown
}

/// The name by which a choice refers to a column. A letter would be ambiguous among several tables.
fn name(column: &ColumnReport, report: &Report) -> Option<String> {
    let letter = column.index.filter(|_| report.files.len() == 1).map(column_letter);
    let header = Some(column.header.clone()).filter(|header| !header.is_empty());
    header.or(letter.map(|letter| format!("@{letter}")))
}

fn table(rows: impl Iterator<Item = Markup>) -> Markup {
    let headings = ["Column, as it was read", "Use as", "Unit", "Who sees it", "Key"];
    html! { div.mapping { (parts::table(headings, rows)) } }
}

fn row(column: &ColumnReport, controls: Option<Markup>) -> Markup {
    let samples: Vec<_> = column.samples.iter().map(|sample| excerpt(sample)).collect();
    html! {
        tr {
            th scope="row" {
                @match (column.header.as_str(), column.index) {
                    ("", Some(index)) => { "Column " (column_letter(index)) },
                    (header, _) => (header),
                }
                small.samples {
                    (samples.join(" · "))
                    @if column.values.len() > 1 { " (" (columns::sorts(column)) ")" }
                }
            }
            @match controls {
                Some(controls) => (controls),
                None => td.muted colspan="4" {
                    (parts::capital(&columns::meaning(&column.meaning)))
                    @if !column.header.is_empty() { " (set above)" }
                },
            }
        }
    }
}

fn controls(
    name: &str,
    column: Option<&ColumnReport>,
    roles: &[Role],
    choices: &Choices,
) -> Markup {
    let values = column.and_then(|column| columns::values(&column.meaning));
    let is_commercial = values.is_some_and(|it| it.commercial);
    let [unit, access] = [UNIT, ACCESS].map(|field| format!("{field}{name}"));
    let audiences = [(TECHNICAL, "Every reader"), (COMMERCIAL, "Only with prices")];
    // The first option is how the column is read without a choice, so it is never sent.
    let (current, other) = if is_commercial { (1, 0) } else { (0, 1) };
    let chosen = choices.one(&access);
    html! {
        td { (usage(name, column, roles, choices)) }
        td {
            @if values.is_some() || choices.one(&unit).is_some() {
                input.short name=(unit) value=[choices.one(&unit)] autocapitalize="none"
                    placeholder=[values.and_then(|it| it.unit)] aria-label={ "Unit of " (name) };
            }
        }
        td {
            @if values.is_some() || chosen.is_some() {
                select.commercial[is_commercial] name=(access) aria-label={ "Who sees " (name) } {
                    @if chosen.is_none() {
                        option value="" { (audiences[current].1) }
                        option value=(audiences[other].0) { (audiences[other].1) }
                    } @else {
                        @for (value, label) in audiences {
                            option value=(value) selected[chosen == Some(value)] { (label) }
                        }
                        option value="" { "Undo my choice" }
                    }
                }
            }
        }
        td {
            @if !roles.is_empty() {
                input type="checkbox" name=(KEY) value=(name) checked[choices.has(KEY, name)]
                    aria-label={ (name) " tells rows with one id apart" };
            }
        }
    }
}

/// The menu of what a column's cells become.
fn usage(name: &str, column: Option<&ColumnReport>, roles: &[Role], choices: &Choices) -> Markup {
    let field = format!("{ROLE}{name}");
    let chosen = choices.one(&field);
    let own = |value: &str, label: &str| (value.to_owned(), label.to_owned());
    let mut options = vec![
        own(TEXT, "Text, as typed"),
        own(INFORMATION, "Information"),
        own(LEFT_OUT, "Leave out"),
    ];
    if column.is_some_and(|it| it.reading.usage_chosen || it.reading.unit_chosen) {
        options.push(own(AUTOMATIC, "Forget earlier choices"));
    }
    if let Some(Meaning::Role(role)) = column.map(|column| &column.meaning) {
        options.push((format!("{NOT}{role}"), format!("Not the {role}")));
    }
    options.extend(roles.iter().map(|role| (role.to_string(), format!("The {role}"))));
    if let Some(chosen) = chosen.filter(|it| options.iter().all(|(value, _)| value != it)) {
        let label = if chosen == AUTOMATIC { "Forget earlier choices" } else { chosen };
        options.push(own(chosen, &label.replace(NOT, "Not the ")));
    }
    html! {
        select name=(field) aria-label={ "Use of " (name) } {
            option value="" {
                @match column.filter(|_| chosen.is_none()) {
                    Some(column) => (current_use(column)),
                    None => "Undo my choice",
                }
            }
            @for (value, label) in &options {
                option value=(value) selected[chosen == Some(value)] { (label) }
            }
        }
    }
}

fn current_use(column: &ColumnReport) -> String {
    match (&column.meaning, column.reading.usage()) {
        (Meaning::Role(role), _) => format!("The {role}"),
        (Meaning::LeftOut, _) => "Left out".to_owned(),
        (_, ColumnUse::Role) => format!("The {}", column.reading.role),
        (_, ColumnUse::Information) => "Information".to_owned(),
        (_, ColumnUse::Text) => "Text, as typed".to_owned(),
        (meaning, _) => parts::capital(columns::kind(meaning)),
    }
}

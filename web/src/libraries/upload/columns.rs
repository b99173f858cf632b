//! How the files were understood, as controls that correct it.
//!
//! Every choice has a control, even one that fits no file, so that sending the form loses none.

use std::collections::BTreeSet;

use keelhub_formats::{ColumnReport, Meaning, Report, Role, TableKind};
use keelhub_workflows::{import::columns, text};
use maud::{Markup, html};

use super::choices::{COMMERCIAL, Choices, KEY, NOT, ROLE};
use crate::parts;

/// A card for each file.
pub fn tables(report: &Report, choices: &Choices) -> Markup {
    // A choice goes by header, whatever the file, so a header has its controls once.
    let mut seen = BTreeSet::new();
    let mut cards = Vec::new();
    for file in &report.files {
        let rows = file.columns.iter().map(|column| {
            let roles = file.kind.map_or(Role::ALL, TableKind::roles);
            let is_first = !column.header.is_empty() && seen.insert(column.header.as_str());
            row(&column.header, Some(column), is_first.then_some(roles), choices)
        });
        let body = html! {
            p.muted {
                @if let Some(kind) = file.kind { (parts::capital(kind.name())) " table, " }
                (file.format.name().to_uppercase()) " in " (file.encoding)
            }
            @if !file.columns.is_empty() { (table(rows)) }
        };
        cards.push(parts::card(&file.name, body));
    }
    let others = &choices.headers() - &seen;
    if !others.is_empty() {
        let rows = others.iter().map(|header| row(header, None, Some(Role::ALL), choices));
        cards.push(parts::card("Choices for columns that were not read", table(rows)));
    }
    html! { @for card in cards { (card) } }
}

fn table(rows: impl Iterator<Item = Markup>) -> Markup {
    let headings = [
        html! { "Column" },
        html! { "Read as" },
        named("Role", "column"),
        named("Key", KEY),
        html! { "Commercial" },
    ];
    html! { div.mapping { (parts::table(headings, rows)) } }
}

/// With `roles`, the row has controls.
fn row(
    header: &str,
    column: Option<&ColumnReport>,
    roles: Option<&[Role]>,
    choices: &Choices,
) -> Markup {
    let meaning = column.map(|column| &column.meaning);
    let is_marked = choices.has(COMMERCIAL, header);
    let is_commercial = meaning.is_some_and(columns::is_commercial);
    html! {
        tr {
            th scope="row" {
                (header)
                @if let Some(column) = column { small { (text::count(column.filled, "cell")) } }
            }
            td {
                @if let Some(column) = column {
                    (columns::meaning(&column.meaning)) small { (columns::sorts(column)) }
                }
            }
            @if let Some(roles) = roles {
                td { (role(header, meaning, roles, choices)) }
                td {
                    input type="checkbox" name=(KEY) value=(header) checked[choices.has(KEY, header)]
                        aria-label={ (header) " is part of the key" };
                }
                td {
                    input type="checkbox" name=(COMMERCIAL) value=(header)
                        checked[is_marked || is_commercial] disabled[is_commercial && !is_marked]
                        aria-label={ (header) " is commercial" };
                }
            } @else {
                td.muted colspan="3" { @if !header.is_empty() { "Set above" } }
            }
        }
    }
}

fn role(header: &str, meaning: Option<&Meaning>, roles: &[Role], choices: &Choices) -> Markup {
    let name = format!("{ROLE}{header}");
    let chosen = choices.one(&name);
    let mut values: Vec<_> = roles.iter().map(Role::to_string).collect();
    if let Some(Meaning::Role(role)) = meaning {
        values.insert(0, format!("{NOT}{role}"));
    }
    if let Some(chosen) = chosen.filter(|chosen| !values.iter().any(|value| value == chosen)) {
        values.insert(0, chosen.to_owned());
    }
    html! {
        select name=(name) aria-label={ "Role of " (header) } {
            option value="" { "Automatic" }
            @for value in &values {
                option value=(value) selected[chosen == Some(value)] {
                    (value.replace(NOT, "not the "))
                }
            }
        }
    }
}

/// The choices that hold for all files.
pub fn options(report: &Report, choices: &Choices) -> Markup {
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
    let input = |label, name, example: &str| {
        let control = html! { input name=(name) value=[choices.one(name)] placeholder=(example); };
        parts::field(named(label, name), control)
    };
    let kinds: Vec<_> = TableKind::ALL.iter().map(|kind| (kind.name(), kind.name())).collect();
    let marks = [(".", "Point: 1,250.5"), (",", "Comma: 1.250,5")];
    let sheets = report.sheets.iter().map(String::as_str).chain(choices.all("sheet"));
    let sheets: BTreeSet<_> = sheets.collect();
    let is_set = |name| choices.one(name).is_some();
    html! {
        (check("merge", "on", html! {
            (named("Merge", "merge"))
            small { "Replace only the items in these files, and keep the library's others" }
        }))
        (check("variants", "on", html! {
            (named("Variants", "variants"))
            small { "Rows that share an id and differ are products of their own" }
        }))
        (parts::field(named("Kind of table", "as"), select("as", &kinds)))
        (parts::field(named("Decimal mark", "decimal"), select("decimal", &marks)))
        @if !sheets.is_empty() {
            fieldset {
                legend { (named("Read only these sheets", "sheet")) }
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

/// A label with the option of `keelhub push` by which messages call the control.
fn named(label: &str, option: &str) -> Markup {
    html! { (label) " " code.option { "--" (option) } }
}

//! Refuses lines that a workbook may show otherwise than they are read. An order leaves no room
//! for a doubt, since a wrong amount would bind its sender.

use std::collections::BTreeSet;

use super::{columns::Columns, row::Faults};
use crate::{
    Doubt, DoubtKind, Role, column_letter,
    table::source::row::{CellDoubt, Concealment, Row},
    text::quote,
};

/// The roles of the columns that decide a line's amount.
const AMOUNT: [Role; 4] = [Role::Quantity, Role::Unit, Role::Price, Role::Currency];
const UNSAVED: &str = "a formula has no saved result; open the workbook in a spreadsheet, recalculate it and save it, or type the value";

/// The faults of the header: a term in a hidden column, and a header that gives no text.
pub(super) fn header_faults(columns: &Columns, hidden: &BTreeSet<usize>) -> Faults {
    let is_hidden = |role: &Role| columns.get(*role).is_some_and(|it| hidden.contains(&it.index));
    let hidden = AMOUNT.into_iter().filter(is_hidden);
    let hidden =
        hidden.map(|role| (Some(role), "the column is hidden; show it or delete it".into()));
    let lost = columns.header.flags.doubts.iter();
    let lost = lost.filter(|doubt| columns.header.cell(doubt.index).is_empty()).map(|doubt| {
        (None, format!("in column {}, {}", column_letter(doubt.index), advice(doubt)).into())
    });
    hidden.chain(lost).collect()
}

/// Whether a row is one merged cell, and not a line whose quantity gives no text.
pub(super) fn is_title(columns: &Columns, row: &Row) -> bool {
    let is_quantity = |doubt: &CellDoubt| columns.role_at(doubt.index) == Some(Role::Quantity);
    row.is_banner() && !row.flags.doubts.iter().any(is_quantity)
}

/// The faults of a row under the header.
pub(super) fn row_faults(columns: &Columns, row: &Row) -> Faults {
    if let Some(concealment) = row.flags.concealed {
        let fault = match concealment {
            Concealment::Hidden => "the row is hidden; show it if it is a line, or else delete it",
            Concealment::Struck => {
                "the row is struck through; clear that if it is a line, or else delete it"
            }
        };
        return vec![(None, fault.into())];
    }
    let mut faults = Faults::new();
    for doubt in &row.flags.doubts {
        // Beside a product, the description decides nothing.
        let decides =
            |role: &Role| *role != Role::Description || columns.get(Role::Product).is_none();
        if let Some(role) = columns.role_at(doubt.index).filter(decides) {
            faults.push((Some(role), advice(doubt).into()));
        }
    }
    let is_among = |role, repeats: &BTreeSet<usize>| {
        columns.get(role).is_some_and(|column| repeats.contains(&column.index))
    };
    // A unit price that is merged down holds for each row, whereas a quantity may be their sum.
    let merges = [
        (Role::Quantity, &row.flags.down),
        (Role::Quantity, &row.flags.across),
        (Role::Price, &row.flags.across),
    ];
    for (role, _) in merges.into_iter().filter(|(role, repeats)| is_among(*role, repeats)) {
        let fault = "the cell is merged with another; unmerge it, and give each cell its own value";
        faults.push((Some(role), fault.into()));
    }
    faults
}

/// The fault of a row that holds only formulas without a result, if it may be a line.
pub(super) fn blank_row_fault(
    columns: &Columns,
    doubt: &Doubt,
) -> Option<(u32, Role, &'static str)> {
    let row = doubt.place.row.filter(|row| *row > columns.header.number)?;
    let role = columns.role_at(doubt.place.index?)?;
    matches!(role, Role::Line | Role::Product | Role::Description).then_some((row, role, UNSAVED))
}

fn advice(doubt: &CellDoubt) -> String {
    let text = quote(&doubt.text);
    match doubt.kind {
        DoubtKind::Formula => UNSAVED.to_owned(),
        DoubtKind::Markup => {
            format!("{text} has struck or raised text; leave only the value that holds")
        }
        DoubtKind::Hidden => "the number format hides the value; show it or delete it".to_owned(),
        DoubtKind::Format => {
            format!("{text} has a number format that may show another value; give it a plain one")
        }
        DoubtKind::NotANumber => format!("{text} is an error value; correct it"),
        kind => format!("{text}: {}; correct it", kind.summary()),
    }
}

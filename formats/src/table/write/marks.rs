//! Marks the headers of columns that would read back otherwise, or with a doubt.

use std::collections::HashSet;

use super::layout::Layout;
use crate::{
    ImportOptions, TableKind,
    table::{
        columns::{
            header::{CHECKED, COMMERCIAL, Header, INFO, TEXT},
            set::Columns,
        },
        rows::parse::{self, RowNotes},
        schema::item::Item,
        source::row::{Row, tidy},
    },
};

/// The headers under which these items read back as they are.
pub(super) fn headers<'a>(
    kind: TableKind,
    layout: &Layout,
    items: impl Iterator<Item = &'a Item> + Clone,
) -> Vec<String> {
    let mut headers: Vec<_> = layout.headers().map(str::to_owned).collect();
    let rows = (2..).zip(items).map(|(number, item)| {
        Row::new(number, layout.cells(item).map(|cell| tidy(&cell)).collect())
    });
    // A table that is refused gets a warning when it is read back.
    let Ok(mut columns) = Columns::of_headers(&headers, kind) else { return headers };
    rows.clone().for_each(|row| columns.survey(&row));
    let is_settled = columns.settle(&ImportOptions::default()).is_ok();
    let mut notes = RowNotes::default();
    for row in rows {
        parse::read(&columns, &row, &mut notes);
        notes.faults.clear();
    }
    let doubted: HashSet<_> = columns.doubts("").iter().filter_map(|it| it.place.index).collect();
    for ((header, column), content) in headers.iter_mut().zip(&columns.all).zip(layout.contents()) {
        let is_text = content.is_text && column.has_values_besides_text();
        let is_doubted = notes.has_doubts(column) || doubted.contains(&column.index);
        // Keeping a column as text settles the doubts about its cells, and not those about access.
        let needs_check = is_doubted && (!is_text || column.is_held())
            || is_settled && column.commercial != content.commercial
            || column.gives_units
            || column.header.unit != Header::parse(header).unit
            || !content.is_text && column.was_found_to_hold_codes();
        let marks = [
            (TEXT, is_text),
            (INFO, content.informs),
            (CHECKED, needs_check),
            (COMMERCIAL, needs_check && content.commercial && !column.header.marked),
        ];
        for (mark, _) in marks.into_iter().filter(|(_, is_needed)| *is_needed) {
            *header = format!("{header} {mark}");
        }
    }
    headers
}

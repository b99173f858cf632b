//! Tells the items of a table from its headings, totals and notes, and from a table under it.

use super::{
    profile::Profile,
    totals::{Comparison, Sums, is_total, is_total_word, mentions_total},
};
use crate::{
    Role, TableKind,
    table::{
        columns::{
            header::Header,
            heading::HeaderRows,
            shape::{has_digit, is_number},
        },
        source::row::Row,
    },
    table_schema::{definition::RowKind, role::fold},
};

/// The nature of a row under the header.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum RowClass {
    Item,
    /// It has an id and little else, so may be a heading.
    MaybeItem,
    /// A heading, a note, a total or a repeat of the header.
    NoItem,
    /// Probably a note or a total.
    MaybeNoItem,
    /// A total that differs from the sum of the rows in this column.
    WrongTotal {
        index: usize,
        sum: f64,
    },
    /// The first row of another table.
    OtherHeader,
    /// A row of another table, or a row with nothing in the table's columns.
    Outside,
}

/// Another table under the list.
#[derive(Clone, Copy, Debug)]
enum OtherTable {
    /// Its header names roles. It goes on until the list's own header returns.
    Headed,
    /// It goes on until a row is wider than this, or looks like the list's items.
    Loose { cells: usize },
}

/// Classifies the rows of one table, from the top.
#[derive(Debug)]
pub(super) struct Classifier<'a> {
    heading: &'a HeaderRows,
    profile: &'a Profile,
    kind: TableKind,
    sums: Sums,
    other: Option<OtherTable>,
    /// The number of the last row, and whether it was an item.
    last: (u32, bool),
    /// Whether a total stands between the last item and this row.
    follows_total: bool,
    /// Whether the table is as Keelhub writes one, and has had no empty row.
    is_as_written: bool,
}

impl<'a> Classifier<'a> {
    pub fn new(heading: &'a HeaderRows, profile: &'a Profile, kind: TableKind) -> Self {
        let is_quantity = |cell: &String| Header::parse(cell).rank(Role::Quantity).is_some();
        Self {
            heading,
            profile,
            kind,
            sums: Sums::new(heading.header.cells.iter().position(is_quantity)),
            other: None,
            last: (heading.end(), true),
            follows_total: false,
            is_as_written: profile.is_as_written,
        }
    }

    /// The class of the next row. A row that the user keeps is an item.
    pub fn next(&mut self, row: &Row, is_kept: bool) -> RowClass {
        if self.follows_gap(row) {
            self.last.1 = false;
            self.is_as_written = false;
            self.sums.start_section();
        }
        let class = if is_kept { RowClass::Item } else { self.classify(row) };
        let is_item = matches!(class, RowClass::Item | RowClass::MaybeItem);
        if is_item {
            self.sums.add(row);
            self.follows_total = false;
            // One row that is kept does not end a table that has a header of its own.
            self.other.take_if(|other| matches!(other, OtherTable::Loose { .. }));
        }
        if class != RowClass::Item {
            self.sums.start_section();
        }
        self.last = (row.number, is_item);
        class
    }

    fn follows_gap(&self, row: &Row) -> bool {
        self.last.0.saturating_add(1) < row.number
    }

    fn classify(&mut self, row: &Row) -> RowClass {
        let profile = self.profile;
        let (id, cells) = (row.cell(profile.id), profile.cells(row).count());
        if self.repeats_header(row) {
            self.other = None;
            return RowClass::NoItem;
        } else if cells == 0 || self.is_in_other_table(row, cells) {
            return RowClass::Outside;
        } else if row.is_banner() || cells == 1 && row.flags.across.contains(&(profile.id + 1)) {
            // A heading that is merged across, perhaps beside a row of another table.
            return RowClass::NoItem;
        }
        let is_code = has_digit(id) && !id.contains(' ');
        let may_be_count = profile.id > 0 && id.bytes().all(|byte| byte.is_ascii_digit());
        if is_code && cells >= profile.usual_cells.clamp(2, 3) && !(may_be_count && is_total(row)) {
            return RowClass::Item;
        } else if self.is_as_written && !id.is_empty() && !row.cell(1).is_empty() && !is_total(row)
        {
            return self.as_written(row, cells);
        }
        let has_numbers = profile.has_numbers(row);
        let class = if has_numbers { self.as_total(row) } else { self.as_header(row, cells) };
        class.unwrap_or_else(|| match (id, cells) {
            ("", _) => self.without_id(row, cells, has_numbers),
            (_, 1) => self.id_alone(id),
            _ => self.with_id(row, cells),
        })
    }

    /// A table that Keelhub may have written loses no row. A person may have added one, though, so
    /// a row like a heading or a total is doubted, unless its name is the default: its id.
    fn as_written(&self, row: &Row, cells: usize) -> RowClass {
        let id = row.cell(self.profile.id);
        let is_odd = self.kind == TableKind::Catalog
            && row.cell(1) != id
            && (mentions_total(id) || self.with_id(row, cells) != RowClass::Item);
        if is_odd { RowClass::MaybeItem } else { RowClass::Item }
    }

    /// Whether a row repeats the header or the units, perhaps with a heading in its first cell.
    fn repeats_header(&self, row: &Row) -> bool {
        let HeaderRows { header, units, .. } = self.heading;
        let columns = &self.profile.columns;
        let repeats = |own: &Row, skipped: usize| {
            columns.iter().skip(skipped).all(|index| row.cell(*index) == own.cell(*index))
        };
        let may_have_heading = columns.len() > 2 && !has_digit(row.cell(self.profile.id));
        repeats(header, usize::from(may_have_heading))
            || units.as_ref().is_some_and(|units| repeats(units, 0))
    }

    fn is_in_other_table(&mut self, row: &Row, cells: usize) -> bool {
        let profile = self.profile;
        self.other.take_if(|other| {
            let OtherTable::Loose { cells: most } = *other else { return false };
            let id = row.cell(profile.id);
            let has_own_id =
                profile.is_like_ids(id) || !profile.is_coded() && !profile.is_unlike_ids(id);
            cells > most || has_own_id && (profile.has_data(row) || profile.numeric.is_empty())
        });
        self.other.is_some()
    }

    /// The class of a row with numbers, if it is a total.
    fn as_total(&mut self, row: &Row) -> Option<RowClass> {
        let profile = self.profile;
        let id = row.cell(profile.id);
        let labels = profile.cells(row).map(|(_, cell)| cell).filter(|cell| !is_number(cell));
        let labels: Vec<_> = labels.take(3).collect();
        let is_worded = labels.iter().any(|label| mentions_total(label));
        let is_foreign = profile.is_unlike_ids(id) || profile.is_coded() && !has_digit(id);
        let is_full = !id.is_empty() && profile.cells(row).count() >= profile.usual_cells;
        let is_label = |cell: &str| !has_digit(cell) && mentions_total(cell);
        let is_labelled_among_numbers =
            is_worded && !is_full && profile.numeric_cells(row).any(is_label);
        let is_labelled = is_total(row)
            || is_labelled_among_numbers
            || is_worded && (id.is_empty() || is_foreign && labels.len() < 3)
            || is_total_word(id) && labels.len() < 3;
        let may_be_total = match labels.as_slice() {
            [] => id.is_empty(),
            [label] => id.is_empty() || *label == id && (is_foreign || is_worded),
            _ => false,
        };
        if !is_labelled && !may_be_total {
            return None;
        }
        let may_be_heading = is_labelled_among_numbers && !id.is_empty() && self.follows_gap(row);
        let class = match self.sums.compare(row, profile.id) {
            Comparison::Equal { rows } if is_worded || rows > 1 && !is_full => RowClass::NoItem,
            Comparison::Equal { .. } => RowClass::MaybeNoItem,
            // A heading may state the total of the items under it.
            _ if may_be_heading => {
                self.follows_total = false;
                return Some(RowClass::NoItem);
            }
            // Tax, freight and the total with those follow the total of the items.
            _ if self.follows_total && (is_labelled || id.is_empty()) => RowClass::NoItem,
            _ if self.follows_total && !is_full => RowClass::MaybeNoItem,
            Comparison::Differs { index, sum } if is_labelled => {
                RowClass::WrongTotal { index, sum }
            }
            _ if is_labelled => RowClass::NoItem,
            _ => return None,
        };
        self.follows_total = true;
        Some(class)
    }

    /// The class of a row without numbers, if it is the header of a section or of another table.
    fn as_header(&mut self, row: &Row, cells: usize) -> Option<RowClass> {
        let profile = self.profile;
        if is_total(row) && (cells > 1 || !profile.is_sparse) {
            return Some(RowClass::NoItem);
        } else if cells < 2 || self.kind.definition().rows != RowKind::Items {
            return None;
        }
        let role = |cell: &str| {
            let header = Header::parse(cell);
            let role = self.kind.roles().iter().find(|role| header.rank(**role).is_some());
            role.map(|role| (*role, header.unit))
        };
        let is_same = |index: &usize| {
            let (cell, own) = (row.cell(*index), self.heading.header.cell(*index));
            fold(cell) == fold(own) || role(cell).is_some_and(|found| Some(found) == role(own))
        };
        let id = row.cell(profile.id);
        let words_over_numbers = profile.numeric_cells(row).any(|cell| !cell.is_empty());
        let follows_break = !self.last.1 && self.sums.has_rows();
        if !follows_break && !words_over_numbers && Role::Id.rank(id).is_none() {
            return None;
        } else if profile.columns.iter().all(is_same) {
            return Some(RowClass::NoItem);
        }
        let roles: Vec<_> = profile.cells(row).filter_map(|(_, cell)| role(cell)).collect();
        let names_id = roles.iter().any(|(role, _)| *role == Role::Id);
        let is_foreign = id.is_empty() || profile.is_unlike_ids(id);
        self.other = Some(if !has_digit(id) && (roles.len() > 1 || names_id && follows_break) {
            OtherTable::Headed
        } else if follows_break && (is_foreign || words_over_numbers && !profile.is_coded()) {
            OtherTable::Loose { cells }
        } else {
            return None;
        });
        Some(RowClass::OtherHeader)
    }

    /// A row that is taken for an item here is refused later, for its empty id.
    fn without_id(&self, row: &Row, cells: usize, has_numbers: bool) -> RowClass {
        let profile = self.profile;
        let is_zero = |cell: &str| is_number(cell) && !cell.contains(|c| matches!(c, '1'..='9'));
        if profile.cells(row).all(|(_, cell)| is_zero(cell)) {
            // Formulas that were filled down past the last item.
            return RowClass::NoItem;
        }
        let lacks_only_id = profile.numeric.is_empty() && cells + 1 >= profile.usual_cells;
        match cells {
            _ if has_numbers || lacks_only_id => RowClass::Item,
            1 => RowClass::NoItem,
            _ => RowClass::MaybeNoItem,
        }
    }

    fn id_alone(&self, id: &str) -> RowClass {
        let profile = self.profile;
        match self.kind.definition().rows {
            _ if profile.is_sparse && !(profile.is_coded() && profile.is_phrase(id)) => {
                RowClass::Item
            }
            RowKind::Items if profile.is_unlike_ids(id) => RowClass::NoItem,
            RowKind::Items => RowClass::MaybeItem,
            _ if self.kind == TableKind::Curves && profile.is_unlike_ids(id) => RowClass::NoItem,
            _ if profile.is_coded() && profile.is_phrase(id) => RowClass::NoItem,
            RowKind::Entries | RowKind::Additions => RowClass::Item,
        }
    }

    /// Only a catalog is judged: in other tables, a row with a name alone is often a parent.
    fn with_id(&self, row: &Row, cells: usize) -> RowClass {
        let profile = self.profile;
        let id = row.cell(profile.id);
        if self.kind != TableKind::Catalog || cells >= profile.usual_cells || cells > 2 {
            RowClass::Item
        } else if profile.is_phrase(id) && !profile.has_data(row) {
            RowClass::MaybeNoItem
        } else if profile.is_unlike_ids(id)
            || profile.is_coded() && !profile.is_like_ids(id) && !profile.has_data(row)
        {
            RowClass::MaybeItem
        } else {
            RowClass::Item
        }
    }
}

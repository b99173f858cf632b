//! The first pass over a table's rows: decides which are items, and how to mend those that need it.

use std::{
    cell::OnceCell,
    collections::{BTreeSet, HashMap, HashSet},
};

use super::{
    classify::{Classifier, RowClass},
    profile::Profile,
    repair::{ShortRows, ditto_columns},
};
use crate::{
    Doubt, DoubtKind, Error, Place, Problem, Setting, TableKind,
    reporter::Reporter,
    table::{
        columns::{heading::HeaderRows, set::Columns, shape::is_number},
        source::{
            choice::RowChoices,
            delimited::DITTO,
            row::{CellDoubt, Concealment, Row, Source},
        },
    },
};

/// The most bytes of a row's text that a doubt shows.
const SHOWN_BYTES: usize = 200;
/// The texts that ditto marks stand for may come to this many bytes, and this many times the bytes
/// of the rows.
const DITTO_BYTES: usize = 32 << 20;
const DITTO_RATIO: usize = 20;

/// The findings of the first pass, which the later passes follow.
#[derive(Debug, Default)]
pub(super) struct RowPlan {
    pub items: usize,
    /// The rows under the header that are no items.
    skipped: HashSet<u32>,
    /// The headings, notes and totals among them that need no doubt.
    pub plain: Count,
    /// The rows with cells beyond the last column.
    pub strays: Count,
    /// The rows that the options name, and that the table has.
    pub chosen: HashSet<u32>,
    /// For each row with ditto marks, the values that they stand for.
    dittos: HashMap<u32, Vec<(usize, String)>>,
    /// For each row that has lost cells, how many.
    lost: HashMap<u32, usize>,
    /// The commercial columns, once the first such row is mended.
    commercial: OnceCell<BTreeSet<usize>>,
    /// Whether every cell is sure to be in its column, as in a workbook.
    is_grid: bool,
}

/// How many rows there are of some sort, and the number of the first.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Count {
    pub rows: usize,
    pub first: u32,
}

impl Count {
    fn add(&mut self, row: &Row) {
        self.first = if self.rows == 0 { row.number } else { self.first };
        self.rows += 1;
    }
}

impl RowPlan {
    pub fn is_item(&self, row: &Row) -> bool {
        !self.skipped.contains(&row.number)
    }

    /// Mends an item's row as the first pass decided, once the columns are settled.
    pub fn mend(&self, row: &mut Row, columns: &Columns) {
        self.cut_strays(row, columns.all.len());
        fill_in(row, self.dittos.get(&row.number).map_or(&[], Vec::as_slice));
        let Some(lost) = self.lost.get(&row.number) else { return };
        let commercial = self.commercial.get_or_init(|| {
            columns.all.iter().filter(|it| it.commercial).map(|it| it.index).collect()
        });
        for (index, cell) in row.cells.iter_mut().enumerate() {
            let may_be_price =
                commercial.range(index + 1..index + 1 + lost).next().is_some() && is_number(cell);
            if may_be_price && index != columns.id && !commercial.contains(&index) {
                cell.clear();
            }
        }
    }

    /// Drops remarks beyond the last column, and returns whether there were any. In a text file, a
    /// cell just beyond it stays and is refused, because a delimiter in a cell may have moved it.
    fn cut_strays(&self, row: &mut Row, width: usize) -> bool {
        let has_strays = row.cells.iter().skip(width).any(|cell| !cell.is_empty())
            && (self.is_grid || row.cell(width).is_empty());
        if has_strays {
            row.cells.truncate(width);
        }
        has_strays
    }
}

/// A row as a doubt shows it.
pub(super) fn shown(row: &Row) -> String {
    let mut text = row.filled().collect::<Vec<_>>().join("; ");
    text.truncate(text.floor_char_boundary(SHOWN_BYTES));
    text
}

fn fill_in(row: &mut Row, values: &[(usize, String)]) {
    for (index, value) in values {
        if let Some(cell) = row.cells.get_mut(*index) {
            cell.clone_from(value);
        }
    }
}

/// The first pass over one table.
pub(super) struct RowSurvey<'a> {
    /// The table's name in the report, which also names its rows in settings.
    pub name: &'a str,
    pub heading: &'a HeaderRows,
    pub kind: TableKind,
    pub choices: RowChoices,
    pub is_grid: bool,
    pub reporter: &'a mut Reporter,
}

impl RowSurvey<'_> {
    /// Reports the doubts about rows, and has `columns` survey each item after `prepare` has had it.
    pub fn run(
        mut self,
        source: &dyn Source,
        columns: &mut Columns,
        mut prepare: impl FnMut(&mut Row),
    ) -> Result<RowPlan, Error> {
        let profile = Profile::of(self.heading, columns.id);
        let short = ShortRows::new(self.heading, &profile);
        let mut classifier = Classifier::new(self.heading, &profile, self.kind);
        let mut plan = RowPlan { is_grid: self.is_grid, ..RowPlan::default() };
        let (mut above, mut ditto_bytes) = (Row::new(0, Vec::new()), DITTO_BYTES);
        for row in source.rows()? {
            let mut row = row?;
            plan.chosen.extend(self.choices.names(row.number).then_some(row.number));
            if row.number <= self.heading.end() {
                continue;
            }
            row.flags.concealed = self.heading.concealment(&row);
            if plan.cut_strays(&mut row, columns.all.len()) {
                plan.strays.add(&row);
            }
            let is_kept = self.choices.kept.contains(&row.number);
            let class = classifier.next(&row, is_kept);
            if !is_kept && !self.admits(&row, class, &mut plan) {
                plan.skipped.insert(row.number);
                continue;
            }
            plan.items += 1;
            if !self.is_grid && !is_kept && short.has_lost_cell(&row, &profile) {
                plan.lost.insert(row.number, short.width - row.cells.len());
                let read_as = "a row with too few cells, without the numbers that may be prices";
                self.doubt_row(
                    &row,
                    DoubtKind::Shape,
                    read_as,
                    [Setting::LeaveOutRow, Setting::KeepRow],
                );
            }
            let dittos = self.dittos(&row, &above, &profile, is_kept);
            let earned = DITTO_RATIO * row.cells.iter().map(String::len).sum::<usize>();
            let spent = dittos.iter().map(|(_, text)| text.len()).sum();
            ditto_bytes = ditto_bytes.saturating_add(earned).checked_sub(spent).ok_or_else(|| {
                let message = "the ditto marks stand for over 32 MiB more than 20 times the table's text; write the texts out, or shorten them";
                Problem::new(format!("{} row {}", self.name, row.number), message)
            })?;
            fill_in(&mut row, &dittos);
            plan.dittos.extend((!dittos.is_empty()).then_some((row.number, dittos)));
            self.doubt_cells(&mut row, columns, is_kept);
            prepare(&mut row);
            columns.survey(&row);
            above = row;
        }
        Ok(plan)
    }

    /// Whether a row that the user has not kept is read. Reports any doubt about that.
    fn admits(&mut self, row: &Row, class: RowClass, plan: &mut RowPlan) -> bool {
        let (keep, leave_out) = (Setting::KeepRow, Setting::LeaveOutRow);
        match (class, row.flags.concealed) {
            _ if self.choices.left_out.contains(&row.number) => {}
            (RowClass::Outside, _) => {}
            (RowClass::Item, None) => return true,
            (RowClass::MaybeItem, None) => {
                self.doubt_row(row, DoubtKind::MaybeHeading, "an item", [keep, leave_out]);
                return true;
            }
            (RowClass::Item | RowClass::MaybeItem, Some(concealment)) => {
                let kind = match concealment {
                    Concealment::Hidden => DoubtKind::Hidden,
                    Concealment::Struck => DoubtKind::Markup,
                };
                self.doubt_row(row, kind, "left out", [leave_out, keep]);
            }
            (RowClass::NoItem, _) => plan.plain.add(row),
            (RowClass::MaybeNoItem, _) => {
                self.doubt_row(row, DoubtKind::MaybeHeading, "left out", [leave_out, keep]);
            }
            (RowClass::OtherHeader, _) => {
                let read_as = "the start of another table, and left out with its rows";
                self.doubt_row(row, DoubtKind::Shape, read_as, [leave_out, keep]);
            }
            (RowClass::WrongTotal { index, sum }, _) => {
                let read_as = format!("a total, and left out; the rows come to {sum:.2}");
                let settle = vec![leave_out(self.label(row))];
                self.doubt_cell(row, index, DoubtKind::Total, read_as, settle);
            }
        }
        false
    }

    /// The values that a row's ditto marks stand for.
    fn dittos(
        &mut self,
        row: &Row,
        above: &Row,
        profile: &Profile,
        is_kept: bool,
    ) -> Vec<(usize, String)> {
        let columns = ditto_columns(row, above, profile);
        for &index in columns.iter().filter(|_| !is_kept) {
            let settle =
                vec![Setting::KeepRow(self.label(row)), Setting::LeaveOutRow(self.label(row))];
            let read_as = format!("the same as in row {}", above.number);
            self.doubt_cell(row, index, DoubtKind::Shape, read_as, settle);
        }
        columns.into_iter().map(|index| (index, above.cell(index).to_owned())).collect()
    }

    /// Reports the source's doubts about the cells that are read. Keeping a row accepts them, unless
    /// the row is kept only because it is concealed.
    fn doubt_cells(&mut self, row: &mut Row, columns: &mut Columns, is_kept: bool) {
        if is_kept && row.flags.concealed.is_none() {
            return;
        }
        for CellDoubt { index, kind, text, read_as } in std::mem::take(&mut row.flags.doubts) {
            let column =
                columns.all.get_mut(index).filter(|it| it.is_property() || it.role.is_some());
            let Some(column) = column else { continue };
            column.has_doubts = true;
            let settle = [
                (!is_kept).then(|| Setting::KeepRow(self.label(row))),
                (!is_kept).then(|| Setting::LeaveOutRow(self.label(row))),
                (index != columns.id).then(|| Setting::LeaveOut(column.label.clone())),
            ];
            let (file, settle) = (self.name.to_owned(), settle.into_iter().flatten().collect());
            let place = Place::cell(row.number, index, &column.header.text);
            self.reporter.doubt(Doubt { kind, file, place, text, read_as, settle });
        }
    }

    fn doubt_row(
        &mut self,
        row: &Row,
        kind: DoubtKind,
        read_as: &str,
        settle: [fn(String) -> Setting; 2],
    ) {
        let text = shown(row);
        let settle = settle.map(|setting| setting(self.label(row))).into();
        let (file, place) = (self.name.to_owned(), Place::row(row.number));
        self.reporter.doubt(Doubt { kind, file, place, text, read_as: read_as.into(), settle });
    }

    fn doubt_cell(
        &mut self,
        row: &Row,
        index: usize,
        kind: DoubtKind,
        read_as: String,
        settle: Vec<Setting>,
    ) {
        let place = Place::cell(row.number, index, self.heading.header.cell(index));
        let (file, text) = (self.name.to_owned(), row.cell(index).replace(DITTO, "\""));
        self.reporter.doubt(Doubt { kind, file, place, text, read_as, settle });
    }

    /// The longest name of a row. The import shortens it once all its tables are known.
    fn label(&self, row: &Row) -> String {
        format!("{}!{}", self.name, row.number)
    }
}

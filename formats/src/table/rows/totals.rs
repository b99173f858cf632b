//! Recognises totals by their words or their sums, and compares them with the rows above.

use std::collections::VecDeque;

use crate::{
    table::{columns::shape::is_number, source::row::Row},
    table_schema::role::fold,
    text::is_among,
};

/// Words that are a total's whole label.
const WORDS: &str = "total totals subtotal grandtotal sum totaal subtotaal summe gesamt";
/// Further words in a total's label. They also count at the end of a compound, as in
/// `Zwischensumme`, if they have five letters.
const LABEL_WORDS: &str = "totale totalt totali totaux totales gesamtbetrag gesamtpreis totaalbedrag \
    totaalprijs som summa suma somme soma razem toplam yhteensae celkem итого всего 合计 合計 小计 小計 总计";
/// How many headings and subtotals back a sum may start.
const SECTIONS: usize = 64;

/// Whether a row is a total: a word for a sum, followed only by numbers.
pub(crate) fn is_total(row: &Row) -> bool {
    let mut cells = row.filled();
    cells.next().is_some_and(is_total_word) && cells.all(is_number)
}

pub(super) fn is_total_word(cell: &str) -> bool {
    is_among(&fold(cell), WORDS)
}

/// Whether a label speaks of a total, as `Subtotal pumps` does.
pub(super) fn mentions_total(label: &str) -> bool {
    label.split(|c: char| !c.is_alphabetic()).map(fold).any(|word| {
        let mut known = WORDS.split(' ').chain(LABEL_WORDS.split(' '));
        known.any(|known| word == known || known.len() > 4 && word.ends_with(known))
    })
}

/// A number, read with a decimal point and with a decimal comma. The two differ for `1,250`.
type Readings = [f64; 2];

/// The sums of the items so far.
#[derive(Clone, Debug, Default)]
struct Tally {
    rows: u32,
    /// By column.
    sums: Vec<Sum>,
}

/// The sum of one column.
#[derive(Clone, Copy, Debug, Default)]
struct Sum {
    plain: Readings,
    /// With each number multiplied by the quantity in its row.
    extended: Readings,
}

impl Tally {
    /// The sum of a column's rows after `start`.
    fn since(&self, start: &Self, index: usize) -> Sum {
        let [now, before] = [self, start].map(|it| it.sums.get(index).copied().unwrap_or_default());
        let less = |a: Readings, b: Readings| [a[0] - b[0], a[1] - b[1]];
        Sum { plain: less(now.plain, before.plain), extended: less(now.extended, before.extended) }
    }
}

/// The running sums of a table's columns.
#[derive(Debug, Default)]
pub(super) struct Sums {
    all: Tally,
    /// The tally at the start of each of the latest sections.
    starts: VecDeque<Tally>,
    /// The column of quantities.
    quantity: Option<usize>,
}

/// How the numbers of a row compare with the sums of the items above it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Comparison {
    /// They are the sums of this many rows.
    Equal { rows: u32 },
    /// In this column the rows come to another sum.
    Differs { index: usize, sum: f64 },
    /// No number of the row has numbers above it.
    Nothing,
}

impl Sums {
    pub fn new(quantity: Option<usize>) -> Self {
        Self { quantity, ..Self::default() }
    }

    pub fn add(&mut self, row: &Row) {
        let times = self.quantity.and_then(|index| readings(row, index)).unwrap_or([1.0; 2]);
        self.all.rows += 1;
        self.all.sums.resize(self.all.sums.len().max(row.cells.len()), Sum::default());
        for (index, sum) in self.all.sums.iter_mut().enumerate().take(row.cells.len()) {
            if let Some([point, comma]) = readings(row, index) {
                let Sum { plain, extended } = *sum;
                sum.plain = [plain[0] + point, plain[1] + comma];
                sum.extended = [extended[0] + point * times[0], extended[1] + comma * times[1]];
            }
        }
    }

    pub fn has_rows(&self) -> bool {
        self.all.rows > 0
    }

    /// Notes a place from which a subtotal may count.
    pub fn start_section(&mut self) {
        if self.starts.back().is_none_or(|start| start.rows < self.all.rows) {
            self.starts.push_back(self.all.clone());
        }
        if self.starts.len() > SECTIONS {
            self.starts.pop_front();
        }
    }

    /// Compares the cells of a row, except for its id, with the whole table and with its sections.
    pub fn compare(&self, row: &Row, id: usize) -> Comparison {
        let is_summed =
            |index: &usize| self.all.sums.get(*index).is_some_and(|it| it.plain[0] != 0.0);
        let stated: Vec<_> = (0..row.cells.len())
            .filter(|index| *index != id && is_summed(index) && is_number(row.cell(*index)))
            .filter_map(|index| Some((index, readings(row, index)?)))
            .collect();
        let top = Tally::default();
        let starts = self.starts.iter().rev().chain([&top]).filter(|it| it.rows < self.all.rows);
        let mut closest = None::<(f64, Comparison)>;
        for start in starts.filter(|_| !stated.is_empty()) {
            let rows = self.all.rows - start.rows;
            // Each row may have been rounded to a cent.
            let tolerance = 0.005 * f64::from(rows.min(100) + 1);
            let misses = stated.iter().filter_map(|&(index, stated)| {
                let miss = |sum: Readings| {
                    let [a, b] = [0, 1].map(|mark| ((sum[mark] - stated[mark]).abs(), sum[mark]));
                    if a.0 <= b.0 { a } else { b }
                };
                let Sum { plain, extended } = self.all.since(start, index);
                // A total may count each price by its quantity, or take in the next column's charges.
                let charges = self.all.since(start, index + 1).plain;
                let inclusive = [plain[0] + charges[0], plain[1] + charges[1]];
                let differs =
                    [plain, extended, inclusive].iter().all(|sum| miss(*sum).0 > tolerance);
                let (gap, sum) = miss(plain);
                differs.then_some((gap, Comparison::Differs { index, sum }))
            });
            let Some(miss) = misses.min_by(|a, b| a.0.total_cmp(&b.0)) else {
                return Comparison::Equal { rows };
            };
            closest = closest.filter(|closest| closest.0 <= miss.0).or(Some(miss));
        }
        closest.map_or(Comparison::Nothing, |(_, comparison)| comparison)
    }
}

/// The number in a cell, whatever unit or currency stands around it. This runs for every cell, so
/// it allocates nothing and leaves it to the columns to check how the digits are grouped.
fn readings(row: &Row, index: usize) -> Option<Readings> {
    let cell = row.cell(index).as_bytes();
    let start = cell.iter().take(6).position(u8::is_ascii_digit)?;
    let (before, figures) = cell.split_at(start);
    let (mut digits, mut scale, mut mark) = (0.0_f64, 1_u64, None);
    for &byte in figures.iter().take(18) {
        match byte {
            b'0'..=b'9' => (digits, scale) = (digits * 10.0 + f64::from(byte - b'0'), scale * 10),
            b'.' | b',' => (mark, scale) = (Some(byte), 1),
            b' ' | b'\'' => {}
            _ => break,
        }
    }
    let whole = if before.contains(&b'-') { -digits } else { digits };
    let decimal = whole / 10_f64.powi(scale.ilog10().cast_signed());
    Some(match mark {
        None => [whole; 2],
        Some(_) if scale != 1000 || row.flags.numbers.contains(&index) => [decimal; 2],
        Some(b'.') => [decimal, whole],
        Some(_) => [whole, decimal],
    })
}

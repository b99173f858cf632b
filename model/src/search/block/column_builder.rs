//! Collecting the values of a column, from properties or from other columns.

use std::collections::BTreeMap;

use super::{Column, DictionaryBuilder, Interner, Interval, Series};

/// Each `u32` is a product's number.
#[derive(Default)]
pub(crate) struct ColumnBuilder {
    /// Numbers the units. No reference is empty, so the empty text stands for dates.
    units: Interner<str>,
    numbers: Vec<Numbers>,
    texts: DictionaryBuilder,
    spellings: BTreeMap<String, String>,
    pub opaque: Vec<u32>,
}

/// Values in one unit, in any order.
#[derive(Default)]
pub(crate) struct Numbers {
    pub points: Vec<(f64, u32)>,
    pub intervals: Vec<Interval>,
}

impl ColumnBuilder {
    /// The values in the unit with this reference, or else the dates.
    pub fn numbers(&mut self, unit: Option<&str>) -> &mut Numbers {
        let place = self.units.number(unit.unwrap_or_default()) as usize;
        if place == self.numbers.len() {
            self.numbers.push(Numbers::default());
        }
        &mut self.numbers[place]
    }

    pub fn add_text(&mut self, folded: &str, spelling: &str, product: u32) {
        self.texts.add(folded, product);
        if !self.spellings.contains_key(folded) {
            self.spellings.insert(folded.to_owned(), spelling.to_owned());
        }
    }

    /// Adds the values of a column whose first product has the number `first`.
    pub fn add_column(&mut self, column: &Column, first: u32) {
        for series in &column.series {
            let Numbers { points, intervals } = self.numbers(series.unit.as_deref());
            let products = series.products.iter().map(|product| first + product);
            points.extend(series.numbers.iter().copied().zip(products));
            intervals.extend(
                series.intervals.iter().map(|it| Interval::new(first + it.product, it.span())),
            );
        }
        for ((folded, products), spelling) in column.texts.iter().zip(column.spellings.iter()) {
            for product in products {
                self.add_text(folded, spelling, first + product);
            }
        }
        self.opaque.extend(column.opaque.iter().map(|product| first + product));
    }

    pub fn finish(self, name: String) -> Column {
        let series = |(unit, Numbers { mut points, intervals }): (&str, _)| {
            points.sort_unstable_by_key(|(number, _)| sort_key(*number));
            let (numbers, products) = points.into_iter().unzip();
            let unit = Some(unit.to_owned()).filter(|unit| !unit.is_empty());
            Series { unit, numbers, products, intervals }
        };
        Column {
            name,
            series: self.units.values().into_iter().zip(self.numbers).map(series).collect(),
            texts: self.texts.finish(),
            spellings: self.spellings.into_values().collect(),
            opaque: self.opaque,
        }
    }
}

/// An integer that sorts as [`f64::total_cmp`] sorts the number, and is faster to compare.
fn sort_key(number: f64) -> u64 {
    let bits = number.to_bits();
    if number.is_sign_negative() { !bits } else { bits | 1 << 63 }
}

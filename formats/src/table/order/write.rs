//! Writes order lines so that they read back as the same terms.

use std::{
    collections::BTreeMap,
    io::{self, Write},
};

use keelhub_model::{parse_decimal, units::Unit};
use keelhub_proto::v1::{LineKind, LineTerms, Terms};
use rust_decimal::Decimal;

use super::{pin, row::KINDS};
use crate::table::source::formula::escape_formula;

const HEADERS: [&str; 11] = [
    "line",
    "product",
    "description",
    "quantity",
    "unit",
    "unit price",
    "currency",
    "delivery date",
    "kind",
    "parent",
    "pin",
];

pub(crate) fn write_lines(
    lines: &[LineTerms],
    delimiter: u8,
    mut out: impl Write,
) -> io::Result<()> {
    let lines = || lines.iter().filter_map(|line| Some((&line.line, line.terms.as_ref()?)));
    let has_pin_column = lines().any(|(_, terms)| pin::cell(terms).is_none());
    let width = HEADERS.len() - usize::from(!has_pin_column);
    let mut table = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
    table.write_record(HEADERS.iter().take(width))?;
    for (line, terms) in lines() {
        let product =
            pin::cell(terms).filter(|_| !has_pin_column).unwrap_or_else(|| terms.product.clone());
        let price = parse_decimal(&terms.unit_price).map(number).unwrap_or_default();
        for (date, quantity) in parts(terms) {
            let cells: [&str; HEADERS.len()] = [
                line,
                &product,
                &terms.description,
                &number(quantity),
                unit(&terms.unit),
                &price,
                &terms.currency,
                date,
                kind(terms.kind()),
                &terms.parent,
                &terms.pin,
            ];
            table.write_record(
                cells.iter().take(width).map(|cell| escape_formula(cell).into_owned()),
            )?;
        }
    }
    let table = table.into_inner().map_err(csv::IntoInnerError::into_error)?;
    // Without a byte-order mark, Excel takes UTF-8 for the local code page.
    out.write_all(if table.is_ascii() { b"" } else { "\u{feff}".as_bytes() })?;
    out.write_all(&table)?;
    out.flush()
}

/// How much is due on each day.
fn parts(terms: &Terms) -> BTreeMap<&str, Decimal> {
    let whole = terms.deliveries.is_empty().then_some((&terms.delivery_date, &terms.quantity));
    let mut parts = BTreeMap::<&str, Decimal>::new();
    for (date, quantity) in
        terms.deliveries.iter().map(|part| (&part.date, &part.quantity)).chain(whole)
    {
        let sum = parts.entry(date).or_default();
        *sum = sum.saturating_add(parse_decimal(quantity).unwrap_or_default());
    }
    parts
}

/// `1.125` could be a thousand and more, and `1.1250` cannot.
fn number(number: Decimal) -> String {
    format!("{number}{}", if number.scale() == 3 { "0" } else { "" })
}

/// The symbol, where it reads back as the same unit. An empty cell would state nothing.
fn unit(unit: &str) -> &str {
    let is_plain = |known: &&Unit| Unit::from_code(known.symbol()).is_none_or(|it| it == *known);
    match Unit::from_code(unit).filter(is_plain).map_or(unit, |known| known.symbol()) {
        "" => "pcs",
        symbol => symbol,
    }
}

fn kind(kind: LineKind) -> &'static str {
    let words = KINDS.iter().find(|(known, _)| *known == kind.max(LineKind::Product));
    words.and_then(|(_, words)| words.split(' ').next()).unwrap_or_default()
}

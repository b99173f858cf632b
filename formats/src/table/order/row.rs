//! From the cells of a row to the terms that they state.

use keelhub_model::{Reference, parse_date, parse_decimal, units::Unit};
use keelhub_proto::{
    model::value_expression::Value as Scalar,
    v1::{LineKind, Terms},
};
use rust_decimal::Decimal;

use super::{
    columns::{Column, Columns},
    pin,
    terms::same_unit,
};
use crate::{
    Reason, Role,
    table::{
        cell::{Cell, is_placeholder},
        schema::{item::Value, measure::Measure},
        source::row::Row,
    },
    table_schema::role::fold,
    text::quote,
};

/// The words for each kind of line. The first is written.
pub(super) const KINDS: [(LineKind, &str); 3] = [
    (LineKind::Product, "product goods artikel goederen produkt ware"),
    (LineKind::Rental, "rental rent hire huur verhuur miete vermietung"),
    (LineKind::Service, "service work dienst werk dienstleistung leistung"),
];

/// The faults of a row, each with the role of its column.
pub(super) type Faults = Vec<(Option<Role>, Reason)>;

/// The line and the terms of one row.
pub(super) struct Entry {
    pub row: u32,
    pub line: String,
    pub terms: Terms,
}

impl Entry {
    /// `position` is the line's id in a table that has no column for it.
    pub fn read(columns: &Columns, row: &Row, position: usize) -> Result<Self, Faults> {
        let mut cells = Cells { columns, row, faults: Vec::new() };
        let line = match columns.get(Role::Line).map(|column| row.cell(column.index)) {
            None => position.to_string(),
            Some(line) => line.to_owned(),
        };
        if line.is_empty() {
            cells.faults.push((Some(Role::Line), "the line has no id; fill it in".into()));
        }
        if let Some(cell) =
            row.cells.iter().skip(columns.header.cells.len()).find(|it| !it.is_empty())
        {
            let fault =
                "stands beyond the last header; put quotes around a cell that holds the delimiter";
            cells.faults.push((None, format!("{} {fault}", quote(cell)).into()));
        }
        let terms = cells.terms();
        if cells.faults.is_empty() {
            Ok(Self { row: row.number, line, terms })
        } else {
            Err(cells.faults)
        }
    }
}

struct Cells<'a> {
    columns: &'a Columns,
    row: &'a Row,
    faults: Faults,
}

impl Cells<'_> {
    /// The default for a cell that has no value or is at fault.
    fn read<T: Default>(
        &mut self,
        role: Role,
        parse: impl FnOnce(&str, &Column) -> Result<T, Reason>,
    ) -> T {
        let Some(column) = self.columns.get(role) else { return T::default() };
        let text = self.row.cell(column.index);
        if text.is_empty() || is_placeholder(text) && role != Role::Description {
            return T::default();
        }
        parse(text, column).unwrap_or_else(|fault| {
            self.faults.push((Some(role), fault));
            T::default()
        })
    }

    fn text(&mut self, role: Role) -> String {
        self.read(role, |text, _| Ok(text.to_owned()))
    }

    fn terms(&mut self) -> Terms {
        let (product, pin) = if self.columns.get(Role::Pin).is_some() {
            (self.text(Role::Product), self.read(Role::Pin, |text, _| reference(text)))
        } else {
            self.read(Role::Product, |text, _| {
                let (id, pin) = pin::parse(text)?;
                Ok((id.to_owned(), pin))
            })
        };
        let unit = self.read(Role::Unit, |text, _| Ok(unit_code(text).to_owned()));
        let (quantity, unit) = self
            .read(Role::Quantity, |text, column| quantity(text, column, &unit).map(Some))
            .unwrap_or((String::new(), unit));
        let currency = self.read(Role::Currency, |text, _| currency(text).map(Some));
        let code = currency.as_ref().map_or("", Measure::symbol).to_owned();
        let (unit_price, currency) = self
            .read(Role::Price, |text, column| price(text, column, currency.as_ref()).map(Some))
            .unwrap_or((String::new(), code));
        Terms {
            product,
            description: self.text(Role::Description),
            quantity,
            unit,
            unit_price,
            currency,
            delivery_date: self.read(Role::DeliveryDate, date),
            deliveries: Vec::new(),
            kind: self.read(Role::Kind, |text, _| kind(text)).into(),
            parent: self.text(Role::Parent),
            pin,
        }
    }
}

fn reference(text: &str) -> Result<String, Reason> {
    match Reference::parse(text) {
        Ok(Reference::Foreign { .. }) => Ok(text.to_owned()),
        _ => Err(format!("{} is not a pin; write //owner/id@label/key", quote(text)).into()),
    }
}

/// A unit that is not a standard one stays as written.
fn unit_code(text: &str) -> &str {
    Unit::from_code(text).or_else(|| Unit::parse(text)).map_or(text, |unit| unit.code())
}

/// One exact number, with the unit that its cell or else its header names.
fn number(text: &str, column: &Column) -> Result<(Decimal, Option<Measure>), Reason> {
    let fault =
        || -> Reason { format!("{} is not a number; write one such as 12.50", quote(text)).into() };
    let Cell::Numeric(numbers, own) = Cell::parse(text, false) else { return Err(fault()) };
    let Some(Value::One(Scalar::Decimal(number))) = column.notation.value(&numbers, true)? else {
        return Err(fault());
    };
    let own = own.map(|own| own.settled_by(column.header.unit.as_ref()));
    Ok((parse_decimal(&number).ok_or_else(fault)?, own.or_else(|| column.header.unit.clone())))
}

/// The quantity, and its unit given the row's.
fn quantity(text: &str, column: &Column, unit: &str) -> Result<(String, String), Reason> {
    let (number, own) = number(text, column)?;
    if number <= Decimal::ZERO {
        return Err(format!(
            "{} must be more than zero; to drop a line, leave out its row",
            quote(text)
        )
        .into());
    }
    let own = own.as_ref().map_or("", |own| unit_code(own.symbol()));
    if !own.is_empty() && !unit.is_empty() && !same_unit(own, unit) {
        return Err(format!(
            "this is in {} and the row says {}; take one out",
            quote(own),
            quote(unit)
        )
        .into());
    }
    Ok((number.normalize().to_string(), if unit.is_empty() { own } else { unit }.to_owned()))
}

fn currency(text: &str) -> Result<Measure, Reason> {
    let currency = Measure::currency(&text.to_uppercase());
    currency.filter(|it| matches!(it, Measure::Currency(_))).ok_or_else(|| not_a_currency(text))
}

fn not_a_currency(text: &str) -> Reason {
    format!("{} does not name one currency; write its code, such as EUR", quote(text)).into()
}

/// The price, and its currency given the row's.
fn price(text: &str, column: &Column, row: Option<&Measure>) -> Result<(String, String), Reason> {
    let (number, own) = number(text, column)?;
    if number < Decimal::ZERO {
        return Err(format!("{} is negative, which a price may not be", quote(text)).into());
    }
    let code = match (own.map(|own| own.settled_by(row)), row) {
        (None | Some(Measure::None), row) => row.map_or("", Measure::symbol),
        (Some(Measure::Currency(own)), Some(row)) if own.code() != row.symbol() => {
            return Err(format!(
                "this is in {} and the row says {}; take one out",
                own.code(),
                row.symbol()
            )
            .into());
        }
        (Some(Measure::Currency(own)), _) => own.code(),
        (Some(other), _) => return Err(not_a_currency(other.symbol())),
    };
    Ok((number.to_string(), code.to_owned()))
}

fn date(text: &str, column: &Column) -> Result<String, Reason> {
    let date = match (parse_date(text), Cell::parse(text, false)) {
        (Some(date), _) => date,
        (None, Cell::Date(day)) => column.notation.date(day, text)?,
        _ => return Err(format!("{} is not a date; write it as 2027-03-01", quote(text)).into()),
    };
    Ok(date.to_string())
}

fn kind(text: &str) -> Result<LineKind, Reason> {
    let word = fold(text);
    let found = KINDS.iter().find(|(_, words)| words.split(' ').any(|known| known == word));
    found
        .map(|(kind, _)| *kind)
        .ok_or_else(|| format!("{} is not product, rental or service", quote(text)).into())
}

//! From the cells of a row to an item.

use std::{borrow::Cow, collections::HashSet};

use keelhub_proto::model::value_expression::Value as Scalar;

use super::notes::show;
use crate::{
    DecimalMark, DoubtKind, Reason, Remedy, Role, Setting,
    limits::check_shared,
    table::{
        cell::{Cell, is_placeholder},
        columns::{
            column::{Column, unit_in_cell},
            set::Columns,
        },
        schema::{
            item::{self, Item, Property, Value},
            measure::Measure,
            path,
            reference::is_url,
        },
        source::row::Row,
    },
    table_schema::key::Fingerprint,
    text::quote,
};

pub(crate) use super::notes::{Remark, RowNotes};

/// The most classes, groups, documents and other records that one row may name.
const MAX_TARGETS: usize = 100_000;

/// An item, with the fingerprint of its cells in key columns if it has any.
pub(crate) fn read(
    columns: &Columns,
    row: &Row,
    notes: &mut RowNotes,
) -> (Item, Option<Fingerprint>) {
    let mut reader = Reader { columns, row, notes, currency: None, unit: None };
    let mut item = Item { id: row.cell(columns.id).to_owned(), ..Item::default() };
    reader.check_shape(columns);
    let column = |index: Option<usize>| columns.all.get(index?);
    reader.currency = column(columns.context.currencies).and_then(|it| reader.currency(it));
    reader.unit = column(columns.context.units).and_then(|it| reader.counted_in(it));

    let mut identity = Vec::new();
    for column in columns.all.iter().take(row.cells.len()).filter(|it| !it.is_left_out()) {
        let Some(text) = reader.text(column) else { continue };
        if !column.is_property() {
            reader.notes.sample(column, || text.to_owned());
            if column.role.is_some_and(|role| !role.is_date()) {
                reader.doubt(column, column.oddity(text, &Cell::Text), || "text, as typed".into());
            }
        }
        let read = match column.role {
            _ if column.is_property() => reader.property(column, text).map(|property| {
                identity.extend(column.identifies.then(|| property.fact()));
                reader.notes.sample(column, || show(&property));
                *reader.notes.sorts.entry((column.index, property.value.sort())).or_default() += 1;
                if column.role == Some(Role::Axis) {
                    item.axis = Some(property);
                } else {
                    item.properties.push(property);
                }
            }),
            None | Some(Role::Id) => Ok(()),
            Some(role) if role.is_date() => day(column, text).map(|day| {
                item.cells.insert((role, day));
            }),
            Some(role) => targets(role, text, item.cells.len()).map(|targets| {
                for target in targets {
                    identity.extend(column.identifies.then(|| item::fact(role, &target)));
                    let is_unit = matches!(role, Role::Currency | Role::Unit);
                    if !is_unit && (role != Role::Name || target != item.id) {
                        item.cells.insert((role, target));
                    }
                }
            }),
        };
        reader.notes.faults.extend(read.err().map(|fault| (column.index, fault)));
    }
    item.sort_properties();
    drop_repeats(&mut item);
    identity.sort_unstable();
    (item, (!identity.is_empty()).then(|| Fingerprint::of(identity)))
}

/// Two columns that say the same give one property.
fn drop_repeats(item: &mut Item) {
    if item.namesakes().any(|namesakes| namesakes.len() > 1) {
        let mut seen = HashSet::new();
        item.properties.retain(|property| seen.insert((property.fact(), property.commercial)));
    }
}

struct Reader<'a> {
    columns: &'a Columns,
    row: &'a Row,
    notes: &'a mut RowNotes,
    currency: Option<Measure>,
    /// The unit of the row's quantity.
    unit: Option<Measure>,
}

impl<'a> Reader<'a> {
    fn remark(&mut self, column: &Column, remark: Remark) {
        self.notes.remarks.entry((column.index, remark)).or_insert((0, self.row.number)).0 += 1;
    }

    fn check_shape(&mut self, columns: &Columns) {
        if self.row.cell(columns.id).is_empty() {
            let fault = Reason::new("the id is empty", Remedy::FillCell { role: Role::Id });
            self.notes.faults.push((columns.id, fault));
        } else if let Err(fault) = check_shared("the id", self.row.cell(columns.id)) {
            self.notes.faults.push((columns.id, fault.into()));
        }
        let mut beyond = self.row.cells.iter().enumerate().skip(columns.all.len());
        if let Some((index, cell)) = beyond.find(|(_, cell)| !cell.is_empty()) {
            let fault = format!(
                "{} stands beyond the last header; add a header, or put quotes around a cell that holds the delimiter",
                quote(cell)
            );
            self.notes.faults.push((index, fault.into()));
        }
    }

    /// The column's cell, unless it has no value.
    fn text(&mut self, column: &Column) -> Option<&'a str> {
        let text = self.row.cell(column.index);
        let is_free_text = matches!(column.role, Some(Role::Id | Role::Name | Role::Description));
        if is_placeholder(text) && !is_free_text {
            self.remark(column, Remark::Placeholder);
            return None;
        }
        (!text.is_empty()).then_some(text)
    }

    fn currency(&mut self, column: &Column) -> Option<Measure> {
        let text = Some(self.row.cell(column.index))
            .filter(|text| !text.is_empty() && !is_placeholder(text))?;
        let currency = Measure::currency(text).or_else(|| Measure::currency(&text.to_uppercase()));
        if currency.is_none() {
            let fault = format!("{} is not a currency; write its code, such as EUR", quote(text));
            self.notes.faults.push((column.index, fault.into()));
        }
        currency
    }

    fn counted_in(&mut self, column: &Column) -> Option<Measure> {
        let text = Some(self.row.cell(column.index))
            .filter(|text| !text.is_empty() && !is_placeholder(text))?;
        let unit = Measure::known(text).or_else(|| Measure::unknown(text));
        if unit.is_none() {
            let fault = format!("{} is not a unit; write one such as pcs, kg or h", quote(text));
            self.notes.faults.push((column.index, fault.into()));
        }
        unit
    }

    /// Notes a doubt about the column's cell, unless the file's reader has one about it already.
    fn doubt(
        &mut self,
        column: &Column,
        kind: Option<DoubtKind>,
        read_as: impl FnOnce() -> String,
    ) {
        let known = &self.row.flags.doubts;
        let is_new = |_: &_| known.binary_search_by_key(&column.index, |it| it.index).is_err();
        if let Some(kind) = kind.filter(is_new) {
            self.notes.doubt_oddity(column, self.row, kind, read_as);
        }
    }

    fn property(&mut self, column: &Column, text: &str) -> Result<Property, Reason> {
        let cell = column.parse(text);
        let mut oddity = column.oddity(text, &cell);
        let mut doubted_mark = None;
        let read = match cell {
            Cell::Numeric(numbers, own) if oddity != Some(DoubtKind::Damaged) => {
                let unit = self.unit(column, own.or_else(|| self.unit_of_row(column)))?;
                let money = unit.is_money() || column.is_money() && unit == Measure::None;
                let value = if column.is_exact() && !money {
                    column.notation.exact_value(&numbers)?
                } else {
                    column.notation.value(&numbers, money)?
                };
                doubted_mark = column.notation.doubted_mark(&numbers);
                if value.is_none() {
                    oddity = column.oddity(text, &Cell::Text);
                }
                value.map(|value| (value, unit))
            }
            Cell::Date(day) => {
                let date = column.notation.date(day, text)?;
                Some((Value::One(Scalar::Date(date.to_string())), Measure::None))
            }
            Cell::Numeric(..) | Cell::Text => None,
        };
        let is_text = read.is_none();
        let (value, unit) = read.unwrap_or_else(|| (Self::words(column, text), Measure::None));
        let (name, commercial, informs) =
            (column.name.clone(), column.commercial, column.informs());
        let property = Property { name, unit, value, commercial, informs };
        self.doubt(column, oddity, || {
            if is_text { "text, not a number".into() } else { show(&property) }
        });
        if let Some(mark) = doubted_mark {
            let other =
                if mark == DecimalMark::Point { DecimalMark::Comma } else { DecimalMark::Point };
            let explain =
                || (show(&property), vec![Setting::Decimal(other), Setting::Decimal(mark)]);
            self.notes.doubt_cell(column, (self.row.number, text), DoubtKind::Notation, explain);
        }
        if !is_text && !matches!(property.value, Value::One(Scalar::Date(_))) {
            self.check_unit(column, &property.unit);
        }
        Ok(property)
    }

    /// Notes a unit that is kept as written, and an amount without a currency.
    fn check_unit(&mut self, column: &Column, unit: &Measure) {
        let is_unclear = match unit {
            Measure::None => column.is_money() && column.unit.is_none(),
            Measure::Unknown(text) => {
                Measure::currency(text).as_ref() == Some(unit) || unit.is_ambiguous()
            }
            Measure::Unit(_) | Measure::Currency(_) => return,
        };
        if is_unclear && !column.header.checked && column.choices.unit.as_ref() != Some(unit) {
            self.notes.doubt_unit(column, unit, self.columns.context.likely_currency.as_ref());
        } else if let Measure::Unknown(unit) = unit {
            self.remark(column, Remark::UnknownUnit(unit.to_string()));
        }
    }

    /// The unit that another cell of the row gives to the column's number.
    fn unit_of_row(&self, column: &Column) -> Option<Measure> {
        if column.role == Some(Role::Quantity) {
            return self.unit.clone();
        }
        let text = Some(self.row.cell(column.units_in?)).filter(|it| !is_placeholder(it))?;
        unit_in_cell(text).or_else(|| Measure::unknown(text))
    }

    /// The cell's own unit wins over the column's, unless it has two meanings and a user has chosen
    /// one. Money can also take the row's currency.
    fn unit(&self, column: &Column, own: Option<Measure>) -> Result<Measure, String> {
        let (currency, is_chosen) = (self.currency.as_ref(), column.choices.unit.is_some());
        let of_column = column.unit.clone().map(|unit| unit.settled_by(currency));
        if let Some(own) = own.filter(|own| !(is_chosen && own.is_ambiguous())) {
            return Ok(own.settled_by(currency).settled_by(of_column.as_ref()));
        }
        match (of_column, currency.filter(|_| column.is_money())) {
            (Some(of_column @ Measure::Currency(_)), Some(of_row)) if is_chosen => {
                Ok(of_row.clone().settled_by(Some(&of_column)))
            }
            (Some(Measure::Currency(a)), Some(Measure::Currency(b))) if a != *b => Err(format!(
                "the header says {} and the row says {}; take the currency out of one",
                a.code(),
                b.code()
            )),
            (of_column, of_row) => {
                Ok(of_column.or_else(|| of_row.cloned()).unwrap_or(Measure::None))
            }
        }
    }

    /// A text value. It cannot have a unit, so the column's is appended to figures such as `50/60`.
    fn words(column: &Column, text: &str) -> Value {
        let unit = column.unit.as_ref().map(Measure::symbol).filter(|unit| !unit.is_empty());
        let unit = unit.filter(|_| !column.choices.as_typed);
        let choices = text.split('|').map(str::trim);
        if text.contains('|') && !choices.clone().any(str::is_empty) {
            return Value::Choice(choices.map(|choice| Scalar::Text(choice.to_owned())).collect());
        }
        let is_figure = |c: char| c.is_ascii_digit();
        let unit = unit.filter(|_| text.starts_with(is_figure) && text.ends_with(is_figure));
        Value::One(Scalar::Text(
            unit.map_or_else(|| text.to_owned(), |unit| format!("{text} {unit}")),
        ))
    }
}

fn day(column: &Column, text: &str) -> Result<String, Reason> {
    let Cell::Date(day) = column.parse(text) else {
        return Err(format!(
            "{} is not a date; write it as 2027-03-01, or leave the cell empty for no limit",
            quote(text)
        )
        .into());
    };
    Ok(column.notation.date(day, text)?.to_string())
}

/// The ids, paths or documents that a role's cell names, each in its normal form. The row has
/// named `before` others so far.
fn targets(role: Role, text: &str, before: usize) -> Result<Vec<String>, Reason> {
    if !role.is_link() {
        return Ok(vec![text.to_owned()]);
    }
    let targets = text
        .split(|c| c == '|' || c == ';' && role == Role::Aliases)
        .map(str::trim)
        .filter(|target| !target.is_empty());
    if before + targets.clone().count() > MAX_TARGETS {
        return Err("the row names more than 100,000 records; spread them over rows".into());
    }
    let spell = |target: &str| match role {
        Role::Document => document(target),
        _ if role.is_path() => path::normalize(&without_arrows(target)),
        _ => Ok(target.to_owned()),
    };
    Ok(targets.map(spell).collect::<Result<_, _>>()?)
}

/// A path with `>` for the other signs that people put between its steps.
fn without_arrows(path: &str) -> Cow<'_, str> {
    const ARROWS: [&str; 7] = ["-->", "->", "=>", ">>", "→", "›", " » "];
    ARROWS.iter().fold(path.into(), |path: Cow<'_, str>, arrow| {
        if path.contains(arrow) { path.replace(arrow, ">").into() } else { path }
    })
}

fn document(text: &str) -> Result<String, String> {
    if is_url(text) {
        return Ok(text.to_owned());
    }
    let steps: Vec<_> =
        text.split(['/', '\\']).map(str::trim).filter(|step| *step != ".").collect();
    let leaves = |step: &&str| {
        matches!(*step, "" | "..") || step.contains(|c: char| c == ':' || c.is_control())
    };
    if steps.is_empty() || steps.iter().any(leaves) {
        return Err(format!(
            "{} is neither a web address nor a file inside the table's folder",
            quote(text)
        ));
    }
    Ok(steps.join("/"))
}

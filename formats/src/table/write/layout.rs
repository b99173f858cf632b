//! From items to headers and cells that read back as the same items.

use std::{collections::BTreeMap, rc::Rc};

use keelhub_proto::model::{ValueExpression, value_expression::Value as Scalar};

use crate::{
    Role, TableKind,
    table::{
        columns::{
            codes, commercial,
            header::{COMMERCIAL, Header, NO_UNIT},
        },
        schema::{
            item::{Item, Property, Value},
            measure::Measure,
        },
    },
    table_schema::{definition::OtherColumns, key::folded},
};

/// The columns of a table to be written.
pub(super) struct Layout {
    roles: Vec<Role>,
    columns: BTreeMap<Slot, Column>,
}

/// Which column a property goes in.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Slot {
    /// The name without its letter case. An axis has none, which puts it first.
    order: Option<String>,
    /// Its place among the item's properties of that name.
    place: usize,
    name: Rc<str>,
    commercial: bool,
    informs: bool,
    /// A unit that is understood only in a header, and so needs a column of its own.
    unit: Option<String>,
}

struct Column {
    header: String,
    unit: Measure,
    is_text: bool,
}

/// What a column must read back as.
#[derive(Clone, Copy, Default)]
pub(super) struct Content {
    /// Whether it is a property whose values are all text.
    pub is_text: bool,
    pub commercial: bool,
    pub informs: bool,
}

impl Layout {
    pub fn new<'a>(kind: TableKind, items: impl Iterator<Item = &'a Item>) -> Self {
        let always = [Role::Id, Role::Name].into_iter();
        let mut roles: Vec<_> = always.filter(|role| kind.roles().contains(role)).collect();
        let mut units = BTreeMap::<Slot, (BTreeMap<&str, (usize, &Measure)>, bool)>::new();
        for item in items {
            roles.extend(item.cells.iter().map(|(role, _)| *role));
            roles.sort_unstable();
            roles.dedup();
            for (slot, Property { unit, value, .. }) in slots(item) {
                let (units, has_numbers) = units.entry(slot).or_default();
                *has_numbers |= !value.is_text();
                units.entry(unit.symbol()).or_insert((0, unit)).0 += 1;
            }
        }
        let columns = units.into_iter().map(|(slot, (units, has_numbers))| {
            // A header's unit would also apply to the cells that have none.
            let usual =
                units.values().max_by_key(|(count, _)| *count).filter(|_| !units.contains_key(""));
            let column = Column::new(kind, &slot, usual.map(|(_, unit)| *unit));
            (slot, Column { is_text: !has_numbers, ..column })
        });
        Self { roles, columns: columns.collect() }
    }

    pub fn headers(&self) -> impl Iterator<Item = &str> {
        let roles = self.roles.iter().copied().map(Role::name);
        roles
            .map(|name| -> &str { name })
            .chain(self.columns.values().map(|column| column.header.as_str()))
    }

    pub fn contents(&self) -> impl Iterator<Item = Content> {
        let content = |(slot, column): (&Slot, &Column)| Content {
            is_text: column.is_text,
            commercial: slot.commercial,
            informs: slot.informs,
        };
        self.roles.iter().map(|_| Content::default()).chain(self.columns.iter().map(content))
    }

    pub fn cells(&self, item: &Item) -> impl Iterator<Item = String> {
        let links = self.roles.iter().map(|role| match role {
            Role::Id => item.id.clone(),
            role => item.all(*role).collect::<Vec<_>>().join(" | "),
        });
        let properties: BTreeMap<_, _> = slots(item).collect();
        let values = self.columns.iter().map(move |(slot, column)| {
            properties.get(slot).map(|property| cell(property, &column.unit)).unwrap_or_default()
        });
        links.chain(values)
    }
}

fn slots(item: &Item) -> impl Iterator<Item = (Slot, &Property)> {
    let properties = item.namesakes().flat_map(|namesakes| namesakes.iter().enumerate());
    let properties = properties.map(|(place, p)| (Some(folded(&p.name).collect()), place, p));
    item.axis.iter().map(|axis| (None, 0, axis)).chain(properties).map(
        |(order, place, property)| {
            let Property { name, unit, commercial, .. } = property;
            let pinned = match unit {
                Measure::None => false,
                Measure::Unknown(_) => true,
                Measure::Unit(_) | Measure::Currency(_) => codes::names_code(name),
            };
            let unit = pinned.then(|| unit.symbol().to_owned());
            (
                Slot {
                    order,
                    name: name.clone(),
                    place,
                    commercial: *commercial,
                    informs: property.informs,
                    unit,
                },
                property,
            )
        },
    )
}

impl Column {
    /// The plainest header that reads back as the slot's name.
    fn new(kind: TableKind, slot: &Slot, unit: Option<&Measure>) -> Self {
        let (name, others) = (&*slot.name, kind.definition().others);
        let reads_back = |text: &str, unit: Option<&Measure>| {
            let header = Header::parse(text);
            let usurps = |role: &Role| {
                header.rank_in(kind, *role).is_some()
                    && !((role.is_property() || *role == Role::Axis && slot.order.is_none())
                        && others.property(*role) == name)
            };
            header.name == name
                && header.unit.as_ref() == unit
                && !(header.marked || header.as_typed || header.informs || header.checked)
                && !kind.roles().iter().any(usurps)
        };
        let with_unit = unit.map(|unit| (format!("{name} ({})", unit.symbol()), unit.clone()));
        let (header, unit) = match with_unit {
            Some((header, unit)) if reads_back(&header, Some(&unit)) => (header, unit),
            _ if reads_back(name, None) => (name.to_owned(), Measure::None),
            _ => (format!("{name} {NO_UNIT}"), Measure::None),
        };
        // Outside a catalog, an unmarked price would suggest that the table is one.
        let is_evident = others == OtherColumns::Costs
            || kind == TableKind::Catalog && commercial::names_commercial(name);
        let marked = slot.commercial && !is_evident;
        Self {
            header: if marked { format!("{header} {COMMERCIAL}") } else { header },
            unit,
            is_text: false,
        }
    }
}

fn cell(property: &Property, of_column: &Measure) -> String {
    let value = match &property.value {
        Value::One(one) => spell(one),
        Value::Choice(choices) => choices.iter().map(spell).collect::<Vec<_>>().join(" | "),
        Value::Range { lower: Some((lower, true)), upper: Some((upper, true)) } => {
            format!("{}..{}", spell(lower), spell(upper))
        }
        Value::Range { lower, upper } => {
            let bounds = [(lower, '>'), (upper, '<')].into_iter().filter_map(|(bound, sign)| {
                let (bound, included) = bound.as_ref()?;
                Some(format!("{sign}{} {}", if *included { "=" } else { "" }, spell(bound)))
            });
            bounds.collect::<Vec<_>>().join(" .. ")
        }
    };
    if property.unit == *of_column { value } else { format!("{value} {}", property.unit.symbol()) }
}

fn spell(scalar: &Scalar) -> String {
    let number = match scalar {
        Scalar::Real(real) if real.abs() >= 1e15 || *real != 0.0 && real.abs() < 1e-15 => {
            return format!("{real:e}");
        }
        Scalar::Real(real) => real.to_string(),
        Scalar::Decimal(amount) => amount.clone(),
        other => return ValueExpression::from(other.clone()).to_string(),
    };
    // Three decimals could be taken for thousands; four cannot.
    match number.trim_start_matches('-').split_once('.') {
        Some((whole, decimals)) if decimals.len() == 3 && whole.len() <= 3 && whole != "0" => {
            number + "0"
        }
        _ => number,
    }
}

//! The quantity, price and amount of one cost node, without those of its children.

use std::{io, rc::Rc};

use foldhash::HashMap;
use keelhub_proto::{
    Kind,
    v1::{CostLine, Item, record::Entity},
};
use rust_decimal::Decimal;

use super::sum::{Sum, times};
use crate::{
    RawRecord, Reader,
    budget::Budget,
    property::{Measure, Measures, Property, Values},
    reader::item,
    realization, taxonomy,
    words::fold,
};

/// The names that a quantity may have.
const QUANTITIES: [&str; 2] = ["quantity", "hours"];
/// The names that a unit price may have. On a node with no quantity, it is the node's amount.
const PRICES: [&str; 2] = ["unit price", "price"];
/// The names of a property that gives a node's whole amount. A unit price takes precedence.
const AMOUNTS: [&str; 2] = ["amount", "cost"];

pub(super) struct Node {
    pub line: CostLine,
    pub parents: Vec<String>,
    /// The system of its component.
    pub system: Option<Rc<Item>>,
    /// The node's own amount and hours. `None` if the amount has too many digits to be exact.
    pub own: Option<Sum>,
}

/// Reads the nodes of a version. It looks up the system of each design once.
pub(super) struct NodeReader<'a> {
    reader: &'a Reader<'a>,
    budget: &'a Budget,
    measures: Measures<'a>,
    /// The result of [`realization::realized`].
    realized: Vec<(String, String)>,
    /// The system of each design, its own or that of a specification which it realizes.
    of_design: HashMap<String, Option<Rc<Item>>>,
    /// The system that each design or specification is in itself.
    of_member: HashMap<String, Option<Rc<Item>>>,
}

impl<'a> NodeReader<'a> {
    pub(super) fn new(reader: &'a Reader<'a>, budget: &'a Budget) -> io::Result<Self> {
        let (measures, realized) = (reader.measures(), realization::realized(reader, budget)?);
        let (of_design, of_member) = Default::default();
        Ok(Self { reader, budget, measures, realized, of_design, of_member })
    }

    pub(super) fn read(&mut self, record: &RawRecord) -> io::Result<Node> {
        let (mut parents, mut system, mut duration) = (Vec::new(), None, None);
        let mut properties = Vec::new();
        for relation in self.reader.about(record.key())? {
            match relation.kind() {
                Kind::CostNodeCompositionRelation => {
                    for whole in relation.texts("whole") {
                        parents.push(self.budget.copy(whole)?);
                    }
                }
                Kind::CostNodeComponentRelation if system.is_none() => {
                    system = self.system_of(relation.text("component").unwrap_or_default())?;
                }
                Kind::CostNodeActivityRelation if duration.is_none() => {
                    if let Some(Entity::Activity(activity)) =
                        self.reader.follow(&relation, "activity")?.and_then(|a| a.decode().entity)
                    {
                        let amount = activity.duration_amount.and_then(|amount| exact(&amount));
                        duration = amount.zip(Some(self.measures.get(&activity.duration)?));
                    }
                }
                _ => self.note_property(&relation, &mut properties)?,
            }
        }
        let quantity = number(&properties, &QUANTITIES, |_| true).or(duration);
        let price = number(&properties, &PRICES, Measure::is_currency);
        let amount = number(&properties, &AMOUNTS, Measure::is_currency);

        let shown = |figure: &Option<(Decimal, Measure)>| {
            figure
                .as_ref()
                .map(|(n, measure)| (n.to_string(), measure.symbol().to_owned()))
                .unwrap_or_default()
        };
        let ((count, unit), (unit_price, currency)) = (shown(&quantity), shown(&price));
        // A quantity that is no single number, such as "3..5", must not be taken for one.
        let is_vague = quantity.is_none() && properties.iter().any(|p| p.name == "quantity");
        let price = price.filter(|_| !is_vague);
        let line = CostLine {
            item: Some(item(record)),
            quantity: count,
            unit,
            unit_price,
            currency,
            ..CostLine::default()
        };
        let own = own(quantity.as_ref(), price, amount)
            .map(|sum| Sum { unpriced: sum.unpriced.max(is_vague.into()), ..sum });
        self.budget.charge(2 * size_of::<Sum>() + own.as_ref().map_or(0, Sum::footprint))?;
        Ok(Node { line: self.budget.keep(line)?, parents, system, own })
    }

    /// Adds the property that a relation assigns, with its name folded, if it can decide the amount.
    /// Of the properties with one name, only the first in money and the first in other units can.
    fn note_property(&mut self, relation: &RawRecord, kept: &mut Vec<Property>) -> io::Result<()> {
        let record =
            relation.property().map_or(Ok(None), |reference| self.reader.get(reference))?;
        let Some(record) = record else { return Ok(()) };
        let name = fold(record.text("name").unwrap_or_default());
        if [QUANTITIES, PRICES, AMOUNTS].as_flattened().contains(&name.as_str())
            && let Some(property) = Property::read(&record, &mut self.measures)?
        {
            let is_money = property.measure.is_currency();
            if !kept.iter().any(|it| it.name == name && it.measure.is_currency() == is_money) {
                kept.push(Property { name, ..property });
            }
        }
        Ok(())
    }

    /// The first system that a design is in, or else that a specification which it realizes is in.
    fn system_of(&mut self, design: &str) -> io::Result<Option<Rc<Item>>> {
        if let Some(known) = self.of_design.get(design) {
            return Ok(known.clone());
        }
        let first = self.realized.partition_point(|(realizer, _)| realizer.as_str() < design);
        let pairs = self.realized[first..].iter().take_while(|(realizer, _)| realizer == design);
        let mut system = None;
        for member in [design].into_iter().chain(pairs.map(|(_, realized)| realized.as_str())) {
            if !self.of_member.contains_key(member) {
                let own = own_system(self.reader, member)?.map(|it| self.budget.keep(it));
                self.of_member.insert(self.budget.copy(member)?, own.transpose()?.map(Rc::new));
            }
            system = self.of_member.get(member).cloned().flatten();
            if system.is_some() {
                break;
            }
        }
        self.of_design.insert(self.budget.copy(design)?, system.clone());
        Ok(system)
    }
}

type Figure = Option<(Decimal, Measure)>;

fn own(quantity: Option<&(Decimal, Measure)>, price: Figure, amount: Figure) -> Option<Sum> {
    let mut sum = Sum::default();
    let hours = quantity.and_then(|(count, measure)| hours(*count, measure));
    sum.hours = hours.unwrap_or_default();
    let amount = match (price, quantity) {
        (Some((price, currency)), Some((count, _))) => Some((times(*count, price)?, currency)),
        (price, _) => price.or(amount),
    };
    match amount {
        Some((amount, currency)) => drop(sum.total.insert(currency.symbol().to_owned(), amount)),
        None => sum.unpriced = quantity.is_some().into(),
    }
    if hours.is_some() {
        sum.labour = sum.total.clone();
    }
    Some(sum)
}

/// A quantity as hours of work. Days and longer units do not convert, as a working day is not 24
/// hours.
fn hours(count: Decimal, measure: &Measure) -> Option<Decimal> {
    let hour = Measure::parse("h");
    if *measure == hour || *measure == Measure::parse("man-hour") {
        return Some(count);
    }
    (*measure == Measure::parse("min")).then(|| (count / Decimal::from(60)).round_dp(6))
}

/// The figure of the first of `names` that has one. The names of `properties` are folded.
fn number(properties: &[Property], names: &[&str], fits: fn(&Measure) -> bool) -> Figure {
    names.iter().find_map(|name| {
        let property = properties.iter().find(|p| p.name == *name && fits(&p.measure))?;
        let Values::OneOf(values) = &property.values else { return None };
        let [value] = values.as_slice() else { return None };
        Some((exact(value)?, property.measure.clone()))
    })
}

/// Reads a number from its decimal text, so that the real 0.1 is exactly a tenth.
fn exact(number: &impl ToString) -> Option<Decimal> {
    crate::parse_decimal(&number.to_string())
}

/// The first system that a design or a specification is in.
fn own_system(reader: &Reader<'_>, member: &str) -> io::Result<Option<Item>> {
    for (_, category) in reader.about(member)?.iter().filter_map(taxonomy::membership) {
        if let Some(system) = reader.get(category)?.filter(|it| it.kind() == Kind::SystemGroup) {
            return Ok(Some(item(&system)));
        }
    }
    Ok(None)
}

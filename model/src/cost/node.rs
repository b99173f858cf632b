//! The quantity, price and amount of one cost node, without those of its children.

use std::io;

use keelhub_proto::{
    Kind,
    v1::{CostLine, Item, record::Entity},
};
use rust_decimal::Decimal;

use super::sum::{Sum, times};
use crate::{
    RawRecord, Reader,
    property::{Measure, Measures, Property, Values},
    reader::item,
    taxonomy,
    words::fold,
};

/// The names that a unit price may have. On a node with no quantity, it is the node's amount.
const PRICES: [&str; 2] = ["unit price", "price"];
/// The names of a property that gives a node's whole amount. A unit price takes precedence.
const AMOUNTS: [&str; 2] = ["amount", "cost"];

pub(super) struct Node {
    pub line: CostLine,
    pub model: String,
    pub parents: Vec<String>,
    /// The system of its component.
    pub system: Option<Item>,
    /// The node's own amount and hours. `None` if the amount has too many digits to be exact.
    pub own: Option<Sum>,
}

impl Node {
    /// `realized` is the result of [`crate::realization::realized`].
    pub(super) fn read(
        record: &RawRecord,
        reader: &Reader<'_>,
        measures: &mut Measures<'_>,
        realized: &[(String, String)],
    ) -> io::Result<Self> {
        let (mut parents, mut system, mut duration) = (Vec::new(), None, None);
        for relation in reader.about(record.key())? {
            match relation.kind() {
                Kind::CostNodeCompositionRelation => {
                    parents.extend(relation.texts("whole").map(str::to_owned));
                }
                Kind::CostNodeComponentRelation if system.is_none() => {
                    system = system_of(
                        reader,
                        relation.text("component").unwrap_or_default(),
                        realized,
                    )?;
                }
                Kind::CostNodeActivityRelation if duration.is_none() => {
                    if let Some(Entity::Activity(activity)) =
                        reader.follow(&relation, "activity")?.and_then(|a| a.decode().entity)
                    {
                        let amount = activity.duration_amount.and_then(|amount| exact(&amount));
                        duration = amount.zip(Some(measures.get(&activity.duration)?));
                    }
                }
                _ => {}
            }
        }
        let item_properties = reader.properties(record.key(), measures)?;
        let properties: Vec<_> = item_properties.into_iter().filter_map(|it| it.property).collect();
        let quantity = number(&properties, &["quantity", "hours"], |_| true).or(duration);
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
        let is_vague = quantity.is_none() && properties.iter().any(|p| fold(&p.name) == "quantity");
        let price = price.filter(|_| !is_vague);
        Ok(Self {
            line: CostLine {
                item: Some(item(record)),
                quantity: count,
                unit,
                unit_price,
                currency,
                ..CostLine::default()
            },
            model: record.text("is_owned_by").unwrap_or_default().to_owned(),
            parents,
            system,
            own: own(quantity.as_ref(), price, amount)
                .map(|sum| Sum { unpriced: sum.unpriced.max(is_vague.into()), ..sum }),
        })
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

fn number(properties: &[Property], names: &[&str], fits: fn(&Measure) -> bool) -> Figure {
    names.iter().find_map(|name| {
        let property = properties.iter().find(|p| fold(&p.name) == *name && fits(&p.measure))?;
        let Values::OneOf(values) = &property.values else { return None };
        let [value] = values.as_slice() else { return None };
        Some((exact(value)?, property.measure.clone()))
    })
}

/// Reads a number from its decimal text, so that the real 0.1 is exactly a tenth.
fn exact(number: &impl ToString) -> Option<Decimal> {
    crate::parse_decimal(&number.to_string())
}

/// The first system that a design is in, or else that a specification which it realizes is in.
fn system_of(
    reader: &Reader<'_>,
    design: &str,
    realized: &[(String, String)],
) -> io::Result<Option<Item>> {
    let first = realized.partition_point(|(realizer, _)| realizer.as_str() < design);
    let specifications = realized[first..].iter().take_while(|(realizer, _)| realizer == design);
    for holder in [design].into_iter().chain(specifications.map(|(_, realized)| realized.as_str()))
    {
        for relation in reader.about(holder)? {
            let Some((_, category)) = taxonomy::membership(&relation) else { continue };
            if let Some(system) =
                reader.get(category)?.filter(|found| found.kind() == Kind::SystemGroup)
            {
                return Ok(Some(item(&system)));
            }
        }
    }
    Ok(None)
}

//! A row is a point: a product, a place on the axis, and the value of each curve there.

use std::collections::BTreeMap;

use keelhub_model::{RawRecord, keys};
use keelhub_proto::{
    Kind,
    model::{self, value_expression::Value as Scalar},
};

use super::{
    catalog,
    mapping::{Mapping, RowReader},
};
use crate::{
    Origin, Reason, Remedy, Role,
    table::{
        records::{
            entity::entity,
            exporter::{ExportedTable, Exporter},
            mapper::Mapper,
        },
        schema::{
            item::{Item, Property, Value},
            measure::Measure,
        },
    },
    table_schema::key,
    text::{count, quote},
};

pub(super) const MAPPING: Mapping =
    Mapping { refers_to: &[Kind::Product], reader: || Box::<Curves>::default(), export };

/// The model has no attribute for the name of the axis, so a curve's description is this prefix
/// followed by that name.
const AGAINST: &str = "against ";

/// A place on the axis, which sorts as its number does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Place(i64);

impl Place {
    fn of(number: f64) -> Self {
        // Adding zero turns -0 into 0.
        let bits = (number + 0.0).to_bits().cast_signed();
        Self(if bits < 0 { bits ^ i64::MAX } else { bits })
    }
}

#[derive(Default)]
struct Curves {
    by_key: BTreeMap<String, Curve>,
    /// The products that no other file has, by key.
    made: BTreeMap<String, (String, Origin)>,
}

struct Curve {
    product: String,
    /// The first point, which names the curve and its axis, and settles their units.
    first: (Property, Property),
    origin: Origin,
    commercial: bool,
    points: BTreeMap<Place, (f64, Scalar)>,
}

impl RowReader for Curves {
    fn row(&mut self, mapper: &mut Mapper<'_>, row: &Item) -> Result<(), Reason> {
        let product = self.product(mapper, &row.id)?;
        let Some(axis @ Property { value: Value::One(Scalar::Real(at)), .. }) = &row.axis else {
            let remedy = Remedy::FillCell { role: Role::Axis };
            return Err(Reason::new("the point has no number on its axis", remedy));
        };
        for value in &row.properties {
            let key = key::property(&product, &value.name);
            let key = key::property(&key, &format!("{AGAINST}{}", axis.name));
            let curve = self.by_key.entry(key).or_insert_with(|| Curve {
                product: product.clone(),
                first: (axis.clone(), value.clone()),
                origin: mapper.origin,
                commercial: false,
                points: BTreeMap::new(),
            });
            curve.add(*at, axis, value)?;
        }
        Ok(())
    }

    fn finish(&mut self, mapper: &mut Mapper<'_>) {
        if !self.made.is_empty() {
            let products = count(self.made.len(), "product");
            mapper
                .reporter
                .warn(format!("no catalog came with the curves; made {products} from their ids"));
        }
        for (key, (id, origin)) in std::mem::take(&mut self.made) {
            mapper.origin = origin;
            mapper.emit(key, entity!(model::Product { name: id.clone(), id }));
        }
        for (key, curve) in std::mem::take(&mut self.by_key) {
            curve.emit(key, mapper);
        }
    }
}

impl Curves {
    fn product(&mut self, mapper: &Mapper<'_>, id: &str) -> Result<String, String> {
        if !mapper.directory.holds(Kind::Product) {
            let key = keys::item(Kind::Product, id);
            self.made.entry(key.clone()).or_insert_with(|| (id.to_owned(), mapper.origin));
            return Ok(key);
        }
        match mapper.directory.with_id(Kind::Product, id).collect::<Vec<_>>().as_slice() {
            [product] => Ok(product.key.clone()),
            [] => Err(format!(
                "no product has the id {}; correct it, or add the product to the catalog",
                quote(id)
            )),
            variants => Err(format!(
                "{} products have the id {}; give each an id of its own, so that a curve names one",
                variants.len(),
                quote(id)
            )),
        }
    }
}

impl Curve {
    fn add(&mut self, at: f64, axis: &Property, value: &Property) -> Result<(), String> {
        let Value::One(number @ (Scalar::Real(_) | Scalar::Decimal(_))) = &value.value else {
            return Err(format!(
                "{} is not one number; give a number, or leave the cell empty",
                quote(&value.name)
            ));
        };
        for (first, this) in [(&self.first.0, axis), (&self.first.1, value)] {
            if first.unit != this.unit {
                return Err(format!(
                    "{} is in {} here and in {} in row {}; give a curve one unit, and each column a name of its own",
                    quote(&this.name),
                    quote(this.unit.symbol()),
                    quote(first.unit.symbol()),
                    self.origin.row
                ));
            }
        }
        self.commercial |= axis.commercial || value.commercial;
        let point = self.points.entry(Place::of(at)).or_insert_with(|| (at + 0.0, number.clone()));
        if point.1 == *number {
            return Ok(());
        }
        Err(format!(
            "{} already has another value where {} is {at}; keep one, or give each curve a column",
            quote(&value.name),
            quote(&axis.name)
        ))
    }

    fn emit(self, key: String, mapper: &mut Mapper<'_>) {
        let Self { product, first: (axis, value), origin, commercial, points } = self;
        mapper.origin = origin;
        let points =
            points.into_values().map(|(at, value)| (Scalar::Real(at).into(), value.into()));
        let (defining_values, defined_values) = points.unzip();
        let curve = entity!(model::TableProperty {
            name: value.name.to_string(),
            description: Some(format!("{AGAINST}{}", axis.name)),
            unit_of_measurement: mapper.unit(&value.unit, commercial),
            defining_property: mapper.unit(&axis.unit, commercial),
            defining_values,
            defined_values
        });
        let relation = entity!(model::ProductPropertyRelation {
            is_property_for: product,
            has_property: key.clone()
        });
        mapper.property(key, curve, commercial, relation);
    }
}

/// The rows of the curves that have one axis, by product and place.
type Points<'a> = BTreeMap<(&'a str, Place), Item>;

/// A table for each axis.
fn export(template: &Exporter<'_>) -> Vec<ExportedTable> {
    let index = template.index;
    let mut by_axis = BTreeMap::<_, (Exporter<'_>, Points<'_>)>::new();
    for curve in index.of_kind(Kind::TableProperty) {
        let name = curve.text("description").and_then(|text| text.strip_prefix(AGAINST));
        let name = name.unwrap_or(Role::Axis.name());
        for (relation, product) in index.related(curve.key(), catalog::PROPERTIES.reversed()) {
            let axis = (name, curve.text("defining_property"));
            let (exporter, points) =
                by_axis.entry(axis).or_insert_with(|| (template.clone(), Points::new()));
            if add_points(exporter, points, product, curve, name).is_some() {
                exporter.mark_exported(curve);
                exporter.mark_exported(relation);
                exporter.mention(product, product.text("id").unwrap_or_default());
            }
        }
    }
    let tables = by_axis.into_values().map(|(exporter, points)| {
        let rows = points.into_iter().map(|((product, _), mut row)| {
            row.sort_properties();
            (product.to_owned(), row)
        });
        exporter.table(rows.collect())
    });
    tables.collect()
}

/// None if the curve has no points, or is not one of numbers.
fn add_points<'a>(
    exporter: &mut Exporter<'a>,
    points: &mut Points<'a>,
    product: &'a RawRecord,
    curve: &RawRecord,
    axis: &str,
) -> Option<()> {
    let places = curve.values("defining_values").map(|at| at.to_string().parse::<f64>().ok());
    let values = curve.values("defined_values").map(|value| {
        value
            .value
            .filter(|v| matches!(v, Scalar::Real(_) | Scalar::Integer(_) | Scalar::Decimal(_)))
    });
    let pairs: Vec<_> =
        places.zip(values).map(|(at, value)| at.zip(value)).collect::<Option<_>>()?;
    pairs.first()?;
    let (id, name) = (product.text("id")?, curve.text("name")?);
    let axis_unit = exporter.unit(curve.text("defining_property")?)?;
    let unit = exporter.unit(curve.text("unit_of_measurement")?)?;
    let commercial = exporter.index.is_commercial(curve.key());
    let property = |name: &str, unit: &Measure, value, commercial| Property {
        name: name.into(),
        unit: unit.clone(),
        value: Value::One(value),
        commercial,
        informs: false,
    };
    for (at, value) in pairs {
        let row = points.entry((product.key(), Place::of(at))).or_insert_with(|| Item {
            id: id.to_owned(),
            axis: Some(property(axis, &axis_unit, Scalar::Real(at), false)),
            ..Item::default()
        });
        row.properties.push(property(name, &unit, value, commercial));
    }
    Some(())
}

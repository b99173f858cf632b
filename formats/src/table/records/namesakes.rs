//! The keys of an item's properties that share a name.

use std::collections::HashMap;

use keelhub_model::keys;

use crate::{
    table::schema::item::Property,
    table_schema::key::{self, Fingerprint},
};

/// Each property with its key, and whether it is the one to compare by.
///
/// Units tell them apart. Failing that, technical ones get a hash of their value and commercial ones
/// a number. A technical property is keyed as if the item had no commercial ones.
pub(super) fn keys<'a>(item: &str, all: &'a [Property]) -> Vec<(&'a Property, String, bool)> {
    let (mut commercial, technical): (Vec<_>, Vec<_>) = all.iter().partition(|it| it.commercial);
    let (mut keyed, of_technical, of_all) =
        (Vec::new(), units(technical.iter().copied()), units(all));
    for (place, &property) in technical.iter().enumerate() {
        let suffix = (technical.len() > 1).then(|| {
            own_unit(property, &of_technical)
                .unwrap_or_else(|| Fingerprint::of([property.fact(), vec![0]]).short())
        });
        keyed.push((property, suffix, place == 0 && technical.len() > 1));
    }
    let preferred = commercial.first().copied().filter(|_| technical.is_empty());
    // The numbers must not follow the order of the columns, which a written table does not keep.
    commercial.sort_by_cached_key(|property| property.fact());
    for (number, property) in (1_usize..).zip(commercial) {
        let suffix = own_unit(property, &of_all).unwrap_or_else(|| format!("#{number}"));
        keyed.push((property, Some(suffix), preferred == Some(property)));
    }
    let keyed = keyed.into_iter().map(|(property, suffix, is_preferred)| {
        let key = key::property(item, &property.name);
        let suffix = suffix.map(|suffix| format!("#{suffix}")).unwrap_or_default();
        (property, key + &suffix, is_preferred)
    });
    keyed.collect()
}

/// How many of the properties have each unit.
fn units<'a>(properties: impl IntoIterator<Item = &'a Property>) -> HashMap<&'a str, usize> {
    let mut units = HashMap::new();
    for property in properties {
        *units.entry(property.unit.symbol()).or_default() += 1;
    }
    units
}

/// A property's unit, escaped for a key, if it is used once among `units`.
fn own_unit(property: &Property, units: &HashMap<&str, usize>) -> Option<String> {
    let symbol = property.unit.symbol();
    (units.get(symbol) == Some(&1) && !symbol.is_empty()).then(|| keys::escape(symbol).to_string())
}

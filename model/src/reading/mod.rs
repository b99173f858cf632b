//! A library's reading, and its rule: a property that was commercial stays so until the library's
//! owner says otherwise.
//!
//! A property is known by its name and by the entity that has it, so the `weight` of a cost node
//! says nothing about the `weight` of a design.

mod derive;
pub(crate) mod index;
mod names;
mod rule;
mod size;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use keelhub_proto::{Kind, v1::Reading};

pub(crate) use self::names::Tally;
pub use self::{
    derive::derive,
    index::fold,
    names::CommercialNames,
    rule::Rule,
    size::{MAX_BYTES, MAX_COLUMNS, TooLarge, check_size, shrink_to_fit},
};

/// The reading that a push brings, with every commercial property of `stored` that its user has not
/// chosen to make technical.
pub fn carry_over(stored: &Reading, mut pushed: Reading) -> Result<Reading, TooLarge> {
    let (listed, chosen) = (CommercialNames::of(&pushed), technical_by_choice(&pushed));
    let mut kept = CommercialNames::of(stored);
    kept.0.retain(|key, old| {
        !chosen.contains(key) && listed.0.get(key).is_none_or(|new| new.is_mixed && !old.is_mixed)
    });
    kept.write_to(&mut pushed).then_some(pushed).ok_or(TooLarge)
}

/// The reading to store with a version, whose [unlisted](crate::Sealed::unlisted) commercial
/// properties it takes up as far as it has room.
pub fn learn(mut reading: Reading, unlisted: &CommercialNames) -> Reading {
    reading.tables.retain(|table| !table.entity.is_empty());
    if !unlisted.0.is_empty() {
        // When a merge makes a column technical, the items that it keeps still have it as commercial.
        let (mut unlisted, chosen) = (unlisted.clone(), technical_by_choice(&reading));
        unlisted.0.retain(|key, found| !(found.is_mixed && chosen.contains(key)));
        unlisted.write_to(&mut reading);
    }
    reading
}

/// Whether two readings make the same properties commercial, however else they read their columns.
/// A version that was sealed with one need not be checked anew for the other.
pub fn has_same_rule(one: &Reading, other: &Reading) -> bool {
    let names_entities = |it: &Reading| it.tables.iter().all(|table| !table.entity.is_empty());
    one == other
        || names_entities(one)
            && names_entities(other)
            && CommercialNames::of(one) == CommercialNames::of(other)
            && technical_by_choice(one) == technical_by_choice(other)
}

/// The entity and the folded name of each property that a user has made technical.
fn technical_by_choice(reading: &Reading) -> BTreeSet<(Kind, String)> {
    let columns = names::properties(reading);
    let chosen = columns.filter(|(_, column)| column.access_chosen && !column.commercial);
    chosen.map(|(entity, column)| (entity, fold(&column.property))).collect()
}

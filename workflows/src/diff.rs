//! What differs between two versions, item by item.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    fmt::Display,
    io,
};

use keelhub_client::Client;
use keelhub_model::{
    RawRecord, Reference, Snapshot, item,
    keys::{self, is_item},
};
use keelhub_proto::{
    Kind,
    v1::{Access, Version},
};

use crate::{
    Result, blocking,
    item::{Fact, Sheet, is_property},
    text,
};

/// Variants of one id are paired by likeness up to this many comparisons, and not at all beyond.
const MOST_COMPARISONS: usize = 250_000;
const ABSENT: &str = "(none)";

/// How one item differs.
#[derive(Debug, PartialEq, Eq)]
pub struct Difference {
    /// The item's entity.
    pub kind: Kind,
    /// What happened to it.
    pub change: Change,
    /// The item's id.
    pub title: String,
    /// Such as `flow rate: 350 m³/h -> 360 m³/h`.
    pub lines: Vec<String>,
}

/// What happened to an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    /// Only the later version has it.
    Added,
    /// Both versions have it, and differ.
    Changed,
    /// Only the earlier version has it.
    Removed,
}

impl Change {
    fn verb(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Changed => "changed",
            Self::Removed => "removed",
        }
    }
}

/// `1 product added, 2 products removed`. Groups, classes and the like are counted only if no
/// product, specification, design or cost differs.
pub fn tally(differences: &[Difference]) -> String {
    let is_main = |difference: &Difference| text::is_headline(difference.kind.name());
    let has_main = differences.iter().any(is_main);
    let mut counts = BTreeMap::<_, usize>::new();
    for difference in differences.iter().filter(|it| is_main(it) || !has_main) {
        *counts.entry((difference.kind, difference.change)).or_default() += 1;
    }
    text::list(counts.into_iter().map(|((kind, change), count)| {
        format!("{} {}", text::count(count, &text::words(kind.name())), change.verb())
    }))
}

/// Whether two versions can be compared only by their technical records, because the reader may
/// not see the prices of both.
pub fn is_technical_only(versions: [&Version; 2]) -> bool {
    versions.iter().any(|version| version.access() != Access::Commercial)
}

/// The differences between two versions. The pages that they share are not read, except to find the
/// names of a changed record's item, group or unit.
pub async fn between(before: Snapshot, after: Snapshot) -> Result<Vec<Difference>> {
    let compare = move || {
        let mut keys = Vec::new();
        for change in before.diff(&after) {
            let change = change?;
            keys.extend(change.after.or(change.before).map(|record| record.key().to_owned()));
        }
        differences(&before, &after, &keys)
    };
    Ok(blocking(compare).await??)
}

/// Two versions on the hub, and the differences between them.
pub async fn of(
    client: &Client,
    before: impl Display,
    after: impl Display,
) -> Result<([Version; 2], Vec<Difference>)> {
    let versions = [client.version(before).await?, client.version(after).await?];
    let technical = is_technical_only(versions.each_ref());
    let open = |version| client.pull(text::version(version)).technical_only(technical).on_demand();
    let ((_, before), (_, after)) = tokio::try_join!(open(&versions[0]), open(&versions[1]))?;
    Ok((versions, between(before, after).await?))
}

/// Puts the changes to these keys in words, by entity and id.
fn differences(
    before: &Snapshot,
    after: &Snapshot,
    changed: &[String],
) -> io::Result<Vec<Difference>> {
    let mut items = BTreeMap::new();
    find_items(before, changed, &mut items)?;
    find_items(after, changed, &mut items)?;

    let mut found = Vec::new();
    // A variant's key holds a hash of its cells, so a changed variant looks removed and added.
    let mut unpaired = BTreeMap::<(Kind, String), [Vec<RawRecord>; 2]>::new();
    for (key, records) in items {
        match [before.get(&key)?, after.get(&key)?] {
            [Some(old), Some(new)] if old.kind() == new.kind() => {
                let (old, new) = (Sheet::of(before, &old)?, Sheet::of(after, &new)?);
                found.push(entry(&new, Change::Changed, compare(&old, &new, &records)));
            }
            sides => {
                for (side, item) in sides.into_iter().enumerate() {
                    let Some(item) = item else { continue };
                    let identity = (item.kind(), Sheet::blank(&item).title().to_owned());
                    unpaired.entry(identity).or_default()[side].push(item.detached());
                }
            }
        }
    }
    for [old, new] in unpaired.into_values() {
        let comparable = !old.is_empty() && !new.is_empty();
        let sheets = |side, items: &[RawRecord]| {
            let sheet =
                |item| if comparable { Sheet::of(side, item) } else { Ok(Sheet::blank(item)) };
            items.iter().map(sheet).collect::<io::Result<Vec<_>>>()
        };
        pair(&sheets(before, &old)?, &sheets(after, &new)?, &mut found);
    }
    found.sort_by(|a, b| (a.kind, &a.title).cmp(&(b.kind, &b.title)));
    Ok(found)
}

/// Notes each changed record under the key of the item that it belongs to.
fn find_items<'a>(
    snapshot: &Snapshot,
    changed: &'a [String],
    items: &mut BTreeMap<String, BTreeSet<&'a str>>,
) -> io::Result<()> {
    let mut note = |item: &str, key: &'a str| items.entry(item.to_owned()).or_default().insert(key);
    let mut strays = BTreeMap::new();
    for key in changed {
        let Some(record) = snapshot.get(key)? else { continue };
        let relation = if is_property(record.kind()) {
            let link = snapshot.get(&keys::link(key))?;
            link.filter(|link| link.property() == Some(key))
        } else {
            Some(record)
        };
        if let Some(relation) = relation {
            let subject = local_subject(&relation).unwrap_or(key);
            // The period of a usage belongs to the element that is placed.
            let usage = match relation.kind() {
                Kind::Effectivity => snapshot.get(subject)?,
                _ => None,
            };
            note(usage.as_ref().and_then(local_subject).unwrap_or(subject), key);
        } else {
            strays.insert(key.as_str(), false);
        }
    }
    if strays.is_empty() {
        return Ok(());
    }
    // Properties that are not keyed as an import keys them: look for their relations.
    let properties: Vec<_> = strays.keys().copied().collect();
    for relation in item::near_properties(snapshot, &properties) {
        let relation = relation?;
        let stray = relation.property().and_then(|key| strays.get_key_value(key));
        if let (Some((&key, _)), Some(item)) = (stray, local_subject(&relation)) {
            note(item, key);
            strays.insert(key, true);
        }
    }
    for (key, _) in strays.into_iter().filter(|(_, owned)| !owned) {
        note(key, key);
    }
    Ok(())
}

/// The key of the item that a record belongs to, unless that item is in another library.
fn local_subject(record: &RawRecord) -> Option<&str> {
    let subject = record.subject().filter(|_| !is_item(record.kind()));
    subject.filter(|&subject| matches!(Reference::parse(subject), Ok(Reference::Local(_))))
}

/// Pairs the removed and the added items of one id, the most alike first.
fn pair(old: &[Sheet], new: &[Sheet], found: &mut Vec<Difference>) {
    let mut candidates = Vec::new();
    if old.len().saturating_mul(new.len()) <= MOST_COMPARISONS {
        for (i, old) in old.iter().enumerate() {
            candidates.extend(new.iter().enumerate().map(|(j, new)| (distance(old, new), i, j)));
        }
    }
    candidates.sort_unstable();
    let [mut old, mut new] = [old, new].map(|side| side.iter().map(Some).collect::<Vec<_>>());
    for (_, i, j) in candidates {
        if let (Some(from), Some(to)) = (old[i], new[j]) {
            let keys = BTreeSet::from([from.item.key(), to.item.key()]);
            found.push(entry(to, Change::Changed, compare(from, to, &keys)));
            (old[i], new[j]) = (None, None);
        }
    }
    for (change, sheets) in [(Change::Removed, old), (Change::Added, new)] {
        found.extend(sheets.into_iter().flatten().map(|sheet| {
            let name = sheet.name().map(|name| format!(" \"{name}\"")).unwrap_or_default();
            entry(sheet, change, vec![format!("{} {}{name}", change.verb(), sheet.noun())])
        }));
    }
}

fn entry(sheet: &Sheet, change: Change, lines: Vec<String>) -> Difference {
    Difference { kind: sheet.item.kind(), change, title: sheet.title().to_owned(), lines }
}

fn distance(old: &Sheet, new: &Sheet) -> usize {
    only_in(old, new).len() + only_in(new, old).len()
}

fn only_in<'a>(sheet: &'a Sheet, other: &Sheet) -> Vec<&'a Fact> {
    let others = BTreeSet::from_iter(&other.facts);
    sheet.facts.iter().filter(|fact| !others.contains(fact)).collect()
}

/// A line for each fact that differs. A change that no fact shows is named by its `records`.
fn compare(old: &Sheet, new: &Sheet, records: &BTreeSet<&str>) -> Vec<String> {
    let mut gone: Vec<_> = only_in(old, new).into_iter().map(Some).collect();
    let mut by_topic = BTreeMap::<_, VecDeque<_>>::new();
    for (index, fact) in gone.iter().flatten().copied().enumerate() {
        by_topic.entry(fact.topic()).or_default().push_back(index);
    }
    let mut lines = Vec::new();
    for fact in only_in(new, old) {
        let was = by_topic.get_mut(&fact.topic()).and_then(|same| gone[same.pop_front()?].take());
        let (from, to) = match was {
            None => (ABSENT.to_owned(), fact.value.clone()),
            Some(was) if was.commercial == fact.commercial => {
                (was.value.clone(), fact.value.clone())
            }
            Some(was) => (was.marked_value(), fact.marked_value()),
        };
        lines.push(format!("{}: {from} -> {to}", fact.name));
    }
    let gone = gone.into_iter().flatten();
    lines.extend(gone.map(|fact| format!("{}: {} -> {ABSENT}", fact.name, fact.value)));
    if lines.is_empty() {
        let records = records.iter().copied().collect::<Vec<_>>().join(", ");
        lines.push(format!("reads the same, but is stored differently: {records}"));
    }
    lines
}

#[cfg(test)]
mod tests {
    use keelhub_client::records::Product;
    use keelhub_proto::v1::Record;

    use super::*;

    fn pump(id: &str, flow: f64) -> Product {
        Product::new(id, "Pump").quantity("flow rate", flow, "m3/h").unwrap()
    }

    /// The product's records, with `from` replaced in every key and reference.
    fn rekeyed(product: Product, from: &str, to: &str) -> Vec<Record> {
        let json = |record| RawRecord::new(&record).unwrap().to_json().replace(from, to);
        product.into_iter().map(|r| RawRecord::from_json(&json(r)).unwrap().decode()).collect()
    }

    fn lines(
        before: impl IntoIterator<Item = Record>,
        after: impl IntoIterator<Item = Record>,
    ) -> Vec<String> {
        let sides = [Vec::from_iter(before), Vec::from_iter(after)];
        let changed = sides.iter().flatten().filter(|r| !sides.iter().all(|side| side.contains(r)));
        let changed = changed.map(|record| record.key.clone()).collect::<Vec<_>>();
        let [before, after] = sides.map(|side| {
            Snapshot::from_records(side.iter().map(|r| RawRecord::new(r).unwrap()).collect())
                .unwrap()
        });
        let found = differences(&before, &after, &changed).unwrap();
        found
            .iter()
            .flat_map(|d| d.lines.iter().map(|line| format!("{}  {line}", d.title)))
            .collect()
    }

    #[test]
    fn changes_are_told_by_product() {
        let before = [pump("A", 350.0).property("material", "bronze"), pump("B", 1.0)];
        let after = [pump("A", 360.0).property("stages", 2), pump("C", 1.0)];
        assert_eq!(
            lines(before.into_iter().flatten(), after.into_iter().flatten()),
            [
                "A  flow rate: 350 m³/h -> 360 m³/h",
                "A  stages: (none) -> 2",
                "A  material: bronze -> (none)",
                "B  removed product \"Pump\"",
                "C  added product \"Pump\"",
            ]
        );
    }

    #[test]
    fn variants_of_one_id_pair_with_the_most_alike() {
        let variant = |hash: &str, flow, material: &str| {
            let product = pump("A", flow).property("material", material);
            rekeyed(product, "product/A", &format!("product/A#{hash}"))
        };
        let before = [variant("1", 10.0, "bronze"), variant("2", 20.0, "steel")].concat();
        let after = [variant("3", 21.0, "steel"), variant("4", 11.0, "bronze")].concat();
        assert_eq!(
            lines(before, after),
            ["A  flow rate: 10 m³/h -> 11 m³/h", "A  flow rate: 20 m³/h -> 21 m³/h"]
        );
    }

    #[test]
    fn a_property_is_found_whatever_its_relation_is_keyed() {
        let [before, after] = [1.0, 2.0].map(|flow| rekeyed(pump("A", flow), "/of", "-link"));
        assert_eq!(lines(before, after), ["A  flow rate: 1 m³/h -> 2 m³/h"]);
    }
}

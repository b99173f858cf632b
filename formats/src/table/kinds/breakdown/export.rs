//! From the records of breakdowns to rows.

use std::collections::BTreeMap;

use keelhub_model::RawRecord;
use keelhub_proto::{Kind, extension::RealizationRole, v1::record::Entity};

use super::{
    target,
    viewpoint::{ROLE_SUFFIXES, Viewpoint},
};
use crate::{
    Role,
    table::{
        records::{
            exporter::{ExportedTable, Exporter},
            index::Index,
            link::Link,
        },
        schema::item::Item,
    },
    table_schema::key,
};

const ELEMENTS: Link = Link::new(Kind::BreakdownElement, "breakdown", "id");
const USAGES: Link = Link::new(Kind::BreakdownUsage, "breakdown", "child");
const PERIODS: Link = Link::new(Kind::Effectivity, "item", "start_date");
const IDENTIFIERS: Link = Link::new(Kind::IdentifierAssignment, "item", "id");
const REALIZERS: Link = Link::new(Kind::Realization, "realized", "realizer");
const PROPERTIES: Link = Link::new(Kind::PropertyAssignment, "item", "property");
const ZONES: Link = Link::new(Kind::InZone, "item", "zone");
const LINKS: &[(Role, Link)] = &[
    (Role::Class, Link::new(Kind::ClassAssignment, "item", "product_class")),
    (Role::Location, Link::new(Kind::LocationAssignment, "item", "location")),
    (Role::Document, Link::new(Kind::DocumentAssignment, "item", "document")),
];

/// One table, for all the breakdowns of a point of view.
pub(super) fn tables(template: &Exporter<'_>, view: Viewpoint) -> Vec<ExportedTable> {
    let (mut exporter, mut rows) = (template.clone(), Vec::new());
    let index = exporter.index;
    for breakdown in index.of_kind(Kind::Breakdown).filter(|it| target::view_of(it) == Some(view)) {
        exporter.mark_exported(breakdown);
        let name = breakdown.text("id").filter(|id| *id != view.table().name());
        let name = name.map(|name| (Role::Breakdown, name.to_owned()));
        let mut usages = BTreeMap::<_, Vec<_>>::new();
        for usage in index.relations(breakdown.key(), USAGES) {
            usages.entry(usage.text("child").unwrap_or_default()).or_default().push(usage);
        }
        let mut add = |key: &str, mut item: Item, places: Vec<Place>| {
            item.cells.extend(name.clone());
            for place in places {
                let mut row = item.clone();
                row.cells.extend(place);
                rows.push((key.to_owned(), row));
            }
        };
        for element in index.relations(breakdown.key(), ELEMENTS) {
            let mut places = periods(&mut exporter, element);
            let usages = usages.remove(element.key()).unwrap_or_default();
            places.extend(under_parents(&mut exporter, &usages, view));
            if places.is_empty() {
                places.push(Place::new());
            }
            add(element.key(), describe(&mut exporter, element), places);
        }
        for (child, usages) in usages.into_iter().filter(|_| view == Viewpoint::General) {
            if let Some(id) = target::cell(index, child, None) {
                let places = under_parents(&mut exporter, &usages, view);
                add(child, Item { id, ..Item::default() }, places);
            }
        }
    }
    vec![exporter.table(rows)]
}

/// The cells that say where and when an element is. Each takes a row.
type Place = Vec<(Role, String)>;

fn under_parents(
    exporter: &mut Exporter<'_>,
    usages: &[&RawRecord],
    view: Viewpoint,
) -> Vec<Place> {
    let mut places = Vec::new();
    for usage in usages {
        let Some(parent) = cell(exporter.index, usage, "parent", Some(view)) else { continue };
        exporter.mark_exported(usage);
        let mut periods = periods(exporter, usage);
        if periods.is_empty() {
            periods.push(Place::new());
        }
        for mut place in periods {
            place.push((Role::Parent, parent.clone()));
            places.push(place);
        }
    }
    places
}

fn periods(exporter: &mut Exporter<'_>, record: &RawRecord) -> Vec<Place> {
    let periods = exporter.index.relations(record.key(), PERIODS);
    let place = |period: &RawRecord| {
        exporter.mark_exported(period);
        let ends = [(Role::From, "start_date"), (Role::Until, "end_date")].into_iter();
        ends.filter_map(|(role, end)| Some((role, period.text(end)?.to_owned()))).collect()
    };
    periods.map(place).collect()
}

/// The cells that all rows of an element share.
fn describe(exporter: &mut Exporter<'_>, element: &RawRecord) -> Item {
    let (index, key) = (exporter.index, element.key());
    let mut item = exporter.item(element, LINKS, Some(PROPERTIES));
    item.cells.extend(element.text("version").map(|version| (Role::Version, version.to_owned())));
    let mut add = |exporter: &mut Exporter<'_>, record: &RawRecord, role, cell: Option<String>| {
        if let Some(cell) = cell {
            exporter.mark_exported(record);
            item.cells.insert((role, cell));
        }
    };
    for assignment in index.relations(key, IDENTIFIERS) {
        let parts: Vec<_> = ["role", "id"].iter().filter_map(|it| assignment.text(it)).collect();
        add(exporter, assignment, Role::Identifiers, Some(parts.join(": ")));
    }
    for relation in index.relations(key, ZONES) {
        add(exporter, relation, Role::Zone, cell(index, relation, "zone", Some(Viewpoint::Zone)));
    }
    for (relation, zone) in index.related(key, ZONES).filter(|(_, it)| it.kind() == Kind::Zone) {
        let path = exporter.spell(zone);
        add(exporter, relation, Role::Zone, Some(path));
    }
    for relation in index.relations(key, ZONES.reversed()) {
        let content = relation.text("item").and_then(|content| index.get(content));
        if content.is_none_or(|content| content.kind() != Kind::BreakdownElement) {
            add(exporter, relation, Role::Contains, cell(index, relation, "item", None));
        }
    }
    let realizations = || index.relations(key, REALIZERS);
    for relation in realizations() {
        let realizer = cell(index, relation, "realizer", None).map(|it| marked(it, relation));
        add(exporter, relation, Role::RealizedBy, realizer);
    }
    let cited = || realizations().find_map(|relation| index.get(relation.text("motivation")?));
    if let Some(motivation) = index.get(&key::motivation(key)).or_else(cited) {
        let text = motivation.text("motivation").map(str::to_owned);
        add(exporter, motivation, Role::Motivation, text);
    }
    item
}

fn cell(
    index: &Index<'_>,
    relation: &RawRecord,
    end: &str,
    view: Option<Viewpoint>,
) -> Option<String> {
    target::cell(index, relation.text(end)?, view)
}

/// A realizer, with the suffix for its role unless it is selected.
fn marked(realizer: String, relation: &RawRecord) -> String {
    let Some(Entity::Realization(realization)) = relation.decode().entity else { return realizer };
    let role = Some(realization.role()).filter(|role| *role != RealizationRole::Selected);
    match ROLE_SUFFIXES.iter().find(|(known, _)| Some(*known) == role) {
        Some((_, mark)) => format!("{realizer} {mark}"),
        None => realizer,
    }
}

//! From the rows of a breakdown to records.

use std::{cell::OnceCell, collections::BTreeMap, mem};

use keelhub_proto::{
    Kind,
    extension::{self, RealizationRole},
    model,
};

use super::{
    target,
    viewpoint::{ROLE_SUFFIXES, Viewpoint},
};
use crate::{
    Origin, Reason, Role,
    table::{
        kinds::mapping::RowReader,
        records::{entity::entity, mapper::Mapper, tree},
        schema::item::{Item, Property},
    },
    table_schema::key::{self, short},
    text::quote,
};

/// The roles that say where and when, and so may differ between the rows of an element.
const PLACING: [Role; 3] = [Role::Parent, Role::From, Role::Until];

/// Keeps the rows until all those of each element are known.
pub(super) struct Elements {
    view: Viewpoint,
    rows: BTreeMap<String, Vec<(Origin, Item)>>,
    has_zone_table: OnceCell<bool>,
}

impl RowReader for Elements {
    fn row(&mut self, mapper: &mut Mapper<'_>, item: &Item) -> Result<(), Reason> {
        self.rows.entry(mapper.key.to_owned()).or_default().push((mapper.origin, item.clone()));
        Ok(())
    }

    fn finish(&mut self, all: &mut Mapper<'_>) {
        let mut out = Vec::new();
        for (key, rows) in &mem::take(&mut self.rows) {
            let Mapper { origin, directory, .. } = *all;
            let (shared, reporter) = (&mut *all.shared, &mut *all.reporter);
            let mut mapper = Mapper::new(key, origin, directory, shared, reporter, &mut out);
            if let Err(fault) = self.element(&mut mapper, rows) {
                mapper.reporter.refuse(mapper.reporter.problem(mapper.origin, fault));
            }
            all.out.append(&mut out);
        }
    }
}

impl Elements {
    pub fn new(view: Viewpoint) -> Self {
        Self { view, rows: BTreeMap::new(), has_zone_table: OnceCell::new() }
    }

    /// Emits one element. After an error, `mapper.origin` is the row at fault.
    fn element(&self, mapper: &mut Mapper<'_>, rows: &[(Origin, Item)]) -> Result<(), String> {
        let (mut whole, mut properties) = (Item::default(), BTreeMap::new());
        for (origin, row) in rows.iter().rev() {
            mapper.origin = *origin;
            add(&mut whole, &mut properties, row)?;
        }
        whole.properties = properties.into_values().flatten().cloned().collect();
        let breakdown = self.breakdown(mapper, whole.get(Role::Breakdown));
        let borrowed = match self.view {
            Viewpoint::General => target::qualified(&whole.id, Some(Viewpoint::General))?,
            _ => None,
        };
        let child = borrowed.clone().unwrap_or_else(|| mapper.key.to_owned());
        if borrowed.is_some() {
            check_borrowed(&whole, rows)?;
        } else {
            define(mapper, &whole, breakdown.clone());
        }
        let mut dated = BTreeMap::new();
        for (origin, row) in rows {
            mapper.origin = *origin;
            for (role, cell) in &row.cells {
                self.relate(mapper, *role, cell, whole.get(Role::Motivation).is_some())?;
            }
            let is_dated = row.get(Role::From).or(row.get(Role::Until)).is_some();
            for cell in row.all(Role::Parent) {
                let usage = self.usage(mapper, &breakdown, cell, &child)?;
                limit(mapper, &usage, row)?;
                if *dated.entry(usage).or_insert(is_dated) != is_dated {
                    return Err(format!(
                        "{} is under {} both always and for a period; keep one of the rows",
                        quote(&row.id),
                        quote(cell)
                    ));
                }
            }
            if row.get(Role::Parent).is_none() {
                limit(mapper, &child, row)?;
            }
        }
        Ok(())
    }

    /// The key of the breakdown of this name. Without a name, the kind of table serves as one.
    fn breakdown(&self, mapper: &mut Mapper<'_>, name: Option<&str>) -> String {
        let word = self.view.table().name();
        let name = name.unwrap_or(word);
        let id = if name == word { word.to_owned() } else { format!("{word}:{name}") };
        let kind = self.view.stored().into();
        mapper.share(key::shared(Kind::Breakdown, &id), || {
            entity!(extension::Breakdown { id: name.into(), name: name.into(), kind })
        })
    }

    /// A parent need not be in the files, which may be merged into a version that has it.
    fn usage(
        &self,
        mapper: &mut Mapper<'_>,
        breakdown: &str,
        cell: &str,
        child: &str,
    ) -> Result<String, String> {
        let parent = named(mapper, self.view, cell)?;
        let parent = parent.unwrap_or_else(|| self.view.table().key(cell));
        let name = short(&parent).to_owned();
        let (breakdown, child) = (breakdown.to_owned(), child.to_owned());
        let usage = entity!(extension::BreakdownUsage { breakdown, parent, child });
        mapper.relation(Role::Parent, &name, usage);
        Ok(key::relation(mapper.key, Role::Parent, &name))
    }

    fn relate(
        &self,
        mapper: &mut Mapper<'_>,
        role: Role,
        cell: &str,
        is_motivated: bool,
    ) -> Result<(), String> {
        let item = mapper.key.to_owned();
        let (target, relation) = match role {
            Role::RealizedBy => {
                let (cell, realization_role) = split_role(cell);
                let realizer = target::any(mapper.directory, &item, cell)?;
                let motivation = is_motivated.then(|| key::motivation(&item));
                let role = realization_role.into();
                let target = realizer.clone();
                (
                    target,
                    entity!(extension::Realization { realized: item, realizer, role, motivation }),
                )
            }
            Role::Zone => {
                let zone = self.zone(mapper, cell)?;
                in_zone(mapper, item, zone);
                return Ok(());
            }
            Role::Contains => {
                let content = target::any(mapper.directory, &item, cell)?;
                in_zone(mapper, content, item);
                return Ok(());
            }
            Role::Identifiers => {
                let (role, id) = cell.split_once(": ").unzip();
                let (role, id) = (role.map(|it| it.trim().into()), id.unwrap_or(cell).trim());
                let assignment =
                    entity!(extension::IdentifierAssignment { item, id: id.into(), role });
                (cell.to_owned(), assignment)
            }
            Role::Class => {
                let class = mapper.class(cell)?;
                (class.id, entity!(extension::ClassAssignment { item, product_class: class.key }))
            }
            Role::Location => {
                let location = mapper.share(key::shared(Kind::Location, cell), || {
                    entity!(extension::Location { id: cell.into(), name: cell.into() })
                });
                (cell.to_owned(), entity!(extension::LocationAssignment { item, location }))
            }
            Role::Document => {
                let document = mapper.document(cell);
                (cell.to_owned(), entity!(extension::DocumentAssignment { item, document }))
            }
            _ => return Ok(()),
        };
        mapper.relation(role, short(&target), relation);
        Ok(())
    }

    /// An element of the zone breakdown. With no such table, a zone of the model's own.
    fn zone(&self, mapper: &mut Mapper<'_>, cell: &str) -> Result<String, String> {
        if let Some(zone) = named(mapper, Viewpoint::Zone, cell)? {
            return Ok(zone);
        }
        let is_zone = |key: &str| key.starts_with(&Viewpoint::Zone.table().key(""));
        let find = || mapper.directory.all(Kind::BreakdownElement).any(|it| is_zone(&it.key));
        if *self.has_zone_table.get_or_init(find) {
            return Err(format!("no zone has the id {}; correct it, or add a row", quote(cell)));
        }
        Ok(mapper.node(&tree::ZONES, cell)?.key)
    }
}

/// The element of `view` whose id is the cell, or else the qualified reference in the cell.
fn named(mapper: &Mapper<'_>, view: Viewpoint, cell: &str) -> Result<Option<String>, String> {
    match target::defined(mapper.directory, view, cell) {
        None => target::qualified(cell, Some(view)),
        defined => Ok(defined),
    }
}

/// Merges a row into its element. Rows may repeat a value or leave it out, but not differ.
/// `properties` are those of the element, by folded name.
fn add<'a>(
    whole: &mut Item,
    properties: &mut BTreeMap<String, &'a [Property]>,
    row: &'a Item,
) -> Result<(), String> {
    let differs = |what: &str| {
        let id = quote(&row.id);
        Err(format!("a later row gives {id} another {what}; make them agree, or leave one empty"))
    };
    whole.id.clone_from(&row.id);
    for (role, cell) in row.cells.iter().filter(|(role, _)| !PLACING.contains(role)) {
        if !role.is_link() && whole.get(*role).is_some_and(|other| other != cell) {
            return differs(role.name());
        }
        whole.cells.insert((*role, cell.clone()));
    }
    for namesakes in row.namesakes() {
        let name = namesakes.first().map_or("", |property| &property.name);
        if *properties.entry(key::folded(name).collect()).or_insert(namesakes) != namesakes {
            return differs(&quote(name));
        }
    }
    Ok(())
}

fn define(mapper: &mut Mapper<'_>, whole: &Item, breakdown: String) {
    let (id, name, description) = whole.id_name_description();
    let version = whole.get(Role::Version).map(str::to_owned);
    mapper.item(entity!(extension::BreakdownElement { breakdown, id, name, description, version }));
    if let Some(text) = whole.get(Role::Motivation) {
        let (name, motivation) = (short(mapper.key).to_owned(), text.to_owned());
        mapper.emit(key::motivation(mapper.key), entity!(model::Motivation { name, motivation }));
    }
    mapper.properties(whole, |item, property| {
        entity!(extension::PropertyAssignment { item, property })
    });
}

/// A general breakdown can place an element of another, but not describe it.
fn check_borrowed(whole: &Item, rows: &[(Origin, Item)]) -> Result<(), String> {
    let describes = whole.cells.iter().any(|cell| !matches!(cell.0, Role::Name | Role::Breakdown));
    let is_placed = rows.iter().all(|(_, row)| row.get(Role::Parent).is_some());
    if describes || !whole.properties.is_empty() || !is_placed {
        return Err(format!(
            "{} is defined in another breakdown; give it a parent here, and the rest there",
            quote(&whole.id)
        ));
    }
    Ok(())
}

/// Emits the row's period, if it has one, for an element or a usage.
fn limit(mapper: &mut Mapper<'_>, item: &str, row: &Item) -> Result<(), String> {
    let (from, until) = (row.get(Role::From), row.get(Role::Until));
    if let Some((from, until)) = from.zip(until).filter(|(from, until)| from > until) {
        return Err(format!("the period from {from} until {until} ends before it starts"));
    }
    if from.or(until).is_some() {
        let period = [from, until].map(Option::unwrap_or_default).join("..");
        let [start_date, end_date] = [from, until].map(|day| day.map(str::to_owned));
        mapper.share(key::relation(item, Role::From, &period), || {
            entity!(extension::Effectivity { item: item.into(), start_date, end_date })
        });
    }
    Ok(())
}

/// Emits one record, whether the element's row names the zone or the zone's row the element.
fn in_zone(mapper: &mut Mapper<'_>, item: String, zone: String) {
    let key = if is_element(&item) {
        key::relation(&item, Role::Zone, short(&zone))
    } else {
        key::relation(&zone, Role::Contains, &item)
    };
    mapper.share(key, || entity!(extension::InZone { item, zone }));
}

fn split_role(cell: &str) -> (&str, RealizationRole) {
    let marked = ROLE_SUFFIXES.iter().find_map(|(role, mark)| {
        let (realizer, end) = cell.split_at_checked(cell.len().checked_sub(mark.len())?)?;
        end.eq_ignore_ascii_case(mark).then(|| (realizer.trim_end(), *role))
    });
    marked.unwrap_or((cell, RealizationRole::Selected))
}

fn is_element(reference: &str) -> bool {
    short(reference) != reference
}

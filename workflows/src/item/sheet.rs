//! All that a version says about one item.

use std::io;

use keelhub_model::{
    RawRecord, Snapshot, item,
    property::{self, Measures, Property},
    schema::Domain,
};
use keelhub_proto::Kind;
use serde_json::Value;

use super::is_property;
use crate::text::words;

/// A longer path of groups is shown from here down.
const DEEPEST_GROUP: usize = 16;

/// An item's attributes, relations and properties, by name.
#[derive(Debug, PartialEq, Eq)]
pub struct Sheet {
    /// The item itself.
    pub item: RawRecord,
    /// The lines of the sheet, by section and name.
    pub facts: Vec<Fact>,
    /// The item, its relations and its properties.
    pub records: Vec<RawRecord>,
}

/// One line of a sheet.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact {
    section: Section,
    /// Such as `flow rate`.
    pub name: String,
    /// Such as `350 m³/h`.
    pub value: String,
    /// Whether technical readers are denied it.
    pub commercial: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Section {
    Heading,
    Attribute,
    Relation,
    Property,
    Detail,
}

impl Fact {
    /// Whether this is the id or the name.
    pub fn is_heading(&self) -> bool {
        self.section == Section::Heading
    }

    /// Whether this is a property's value.
    pub fn is_property(&self) -> bool {
        self.section == Section::Property
    }

    /// The same for all facts about one attribute, relation or property.
    pub(crate) fn topic(&self) -> impl Ord + use<'_> {
        (self.section, &self.name)
    }

    /// The value, with a mark if it is commercial.
    pub fn marked_value(&self) -> String {
        format!("{}{}", self.value, if self.commercial { " (commercial)" } else { "" })
    }
}

impl Sheet {
    /// A sheet with a heading and no facts.
    pub fn blank(item: &RawRecord) -> Self {
        Self { item: item.clone(), facts: Vec::new(), records: vec![item.clone()] }
    }

    /// The item's sheet in this version.
    pub fn of(snapshot: &Snapshot, item: &RawRecord) -> io::Result<Self> {
        let mut sheet = Self::blank(item);
        let commercial = snapshot.is_commercial(item.key())?;
        if is_property(item.kind()) {
            sheet.add_property(snapshot, item, commercial)?;
        } else {
            for (name, value) in attributes(snapshot, item, &[])? {
                let heading = matches!(name.as_str(), "id" | "name");
                let section = if heading { Section::Heading } else { Section::Attribute };
                sheet.add(section, name, value, commercial);
            }
        }
        for relation in item::relations(snapshot, item)? {
            sheet.add_relation(snapshot, &relation)?;
            sheet.records.push(relation);
        }
        sheet.facts.sort_by_cached_key(|fact| (fact.section, fact.name.to_lowercase()));
        Ok(sheet)
    }

    /// The id, or for want of one the name or the key.
    pub fn title(&self) -> &str {
        title(&self.item)
    }

    /// The name, if it says more than the title.
    pub fn name(&self) -> Option<&str> {
        self.item.text("name").filter(|&name| name != self.title())
    }

    /// `BP-350  Bilge pump 350`.
    pub fn heading(&self) -> String {
        [self.title()].into_iter().chain(self.name()).collect::<Vec<_>>().join("  ")
    }

    /// `product group`.
    pub fn noun(&self) -> String {
        words(self.item.kind().name())
    }

    fn add(&mut self, section: Section, name: String, value: String, commercial: bool) {
        self.facts.push(Fact { section, name, value, commercial });
    }

    fn add_property(
        &mut self,
        snapshot: &Snapshot,
        property: &RawRecord,
        commercial: bool,
    ) -> io::Result<()> {
        let name = property.text("name").unwrap_or_default();
        if let Some(value) = Property::read(property, &mut Measures::of(snapshot))? {
            self.add(Section::Property, name.to_owned(), value.to_string(), commercial);
        }
        self.add_details(name, attributes(snapshot, property, property::ATTRIBUTES)?, commercial);
        Ok(())
    }

    fn add_relation(&mut self, snapshot: &Snapshot, relation: &RawRecord) -> io::Result<()> {
        let commercial = snapshot.is_commercial(relation.key())?;
        let subject = relation.entity_type().subject;
        let (own, others): (Vec<_>, Vec<_>) =
            relation.references().partition(|(attribute, _)| Some(attribute.index) == subject);
        let mut shown =
            own.iter().map(|(attribute, _)| attribute.name.as_str()).collect::<Vec<_>>();
        let mut name = words(relation.kind().name());
        // A usage names its breakdown before its parent, which says more.
        let other = if relation.kind() == Kind::BreakdownUsage {
            shown.push("breakdown");
            others.last()
        } else {
            others.first()
        };
        if let Some(&(attribute, reference)) = other {
            shown.push(&attribute.name);
            match snapshot.get(reference)? {
                Some(property) if relation.property() == Some(reference) => {
                    self.add_property(snapshot, &property, commercial)?;
                    property.text("name").unwrap_or_default().clone_into(&mut name);
                    self.records.push(property);
                }
                target => {
                    // "product group" says more than "is group", but "whole" more than "zone".
                    let kind = target.map(|t| t.kind()).filter(|&kind| kind != self.item.kind());
                    name = words(kind.map_or(&attribute.name, |kind| kind.name()));
                    let mut value = target_name(snapshot, reference)?;
                    if relation.kind() == Kind::BreakdownUsage {
                        value += &self.add_periods(snapshot, relation)?;
                    }
                    self.add(Section::Relation, name.clone(), value, commercial);
                }
            }
        }
        self.add_details(&name, attributes(snapshot, relation, &shown)?, commercial);
        Ok(())
    }

    /// Adds the periods of a usage to the records, and returns them in words: ` (from 2027-03-01)`.
    fn add_periods(&mut self, snapshot: &Snapshot, usage: &RawRecord) -> io::Result<String> {
        let periods = item::periods(snapshot, usage)?;
        let in_words = |period: &RawRecord| {
            let ends = [("from", "start_date"), ("until", "end_date")].into_iter();
            let ends = ends.filter_map(|(word, end)| Some(format!("{word} {}", period.text(end)?)));
            format!(" ({})", ends.collect::<Vec<_>>().join(" "))
        };
        let words = periods.iter().map(in_words).collect();
        self.records.extend(periods);
        Ok(words)
    }

    /// Adds the lesser attributes of a property or a relation, such as `head (description)`.
    fn add_details(&mut self, of: &str, details: Vec<(String, String)>, commercial: bool) {
        for (name, value) in details {
            self.add(Section::Detail, format!("{of} ({name})"), value, commercial);
        }
    }
}

fn title(record: &RawRecord) -> &str {
    let text = |name| record.text(name).filter(|text| !text.is_empty());
    text("id").or_else(|| text("name")).unwrap_or_else(|| record.key())
}

/// The attributes that hold something, in words, with references put as names.
fn attributes(
    snapshot: &Snapshot,
    record: &RawRecord,
    except: &[&str],
) -> io::Result<Vec<(String, String)>> {
    let json = serde_json::json!(record);
    let mut found = Vec::new();
    for attribute in &record.entity_type().attributes {
        let name = attribute.name.as_str();
        let Some(value) = json[record.kind().name()].get(name).filter(|_| !except.contains(&name))
        else {
            continue;
        };
        let value = if attribute.targets().is_some() {
            let names = record.texts(name).map(|reference| target_name(snapshot, reference));
            names.collect::<io::Result<Vec<_>>>()?.join(", ")
        } else if let Domain::Enumeration(choices) = &attribute.domain {
            // Each of REALIZATION_ROLE_SELECTED and its like begins as the unset one does.
            let (choice, unset) = (plain(value), choices.default_value());
            let prefix = unset.name().trim_end_matches("UNSPECIFIED");
            words(choice.strip_prefix(prefix).unwrap_or(&choice)).to_lowercase()
        } else {
            plain(value)
        };
        if !value.is_empty() {
            found.push((words(name), value));
        }
    }
    Ok(found)
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(values) => values.iter().map(plain).collect::<Vec<_>>().join(", "),
        Value::Object(member) => member.values().map(plain).collect(),
        other => other.to_string(),
    }
}

/// What people call the record that a reference names; for a group its path, and for a
/// motivation its text.
fn target_name(snapshot: &Snapshot, reference: &str) -> io::Result<String> {
    let mut path = Vec::new();
    let mut next = snapshot.get(reference)?;
    while let Some(record) = next.filter(|_| path.len() < DEEPEST_GROUP) {
        let reason = record.text("motivation").filter(|_| record.kind() == Kind::Motivation);
        let name = reason.filter(|reason| !reason.is_empty()).or_else(|| record.text("name"));
        path.insert(0, name.unwrap_or_else(|| title(&record)).to_owned());
        next = item::parent(snapshot, &record)?;
    }
    if path.is_empty() {
        return Ok(Measures::of(snapshot).get(reference)?.symbol().to_owned());
    }
    Ok(path.join(" > "))
}

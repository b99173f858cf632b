//! Writes the products of a version as a new catalog in BMEcat 2005.1.

mod limits;
mod product;
mod property;

use std::{
    collections::{HashMap, HashSet},
    io::{self, Write},
};

use keelhub_model::{RawRecord, Snapshot, property::Measures};
use keelhub_proto::Kind;

use super::header::GENERATOR;
use crate::{Error, Report, Warning, table_schema::key::Fingerprint, tally::Tally, xml::Writer};

const NAMESPACE: &str = "http://www.bmecat.org/bmecat/2005.1";

struct Export<'a> {
    snapshot: &'a Snapshot,
    measures: Measures<'a>,
    /// The keys of the records that the file holds.
    written: HashSet<Fingerprint>,
    /// The product numbers that the file holds.
    numbers: HashSet<Fingerprint>,
    /// The id of each group in the file, by its key.
    groups: HashMap<String, String>,
    /// The numbers of products and the ids of their groups, which follow all products.
    memberships: Vec<(String, String)>,
    changed: Tally,
    /// The commercial properties that were left out, by name.
    withheld: Tally,
    /// The meaning of each property name so far.
    names: HashMap<String, property::NameSense>,
}

pub(crate) fn write(snapshot: &Snapshot, out: impl Write) -> Result<Report, Error> {
    if !snapshot.counts().contains_key(&Kind::Product) {
        return Err(Error::Unwritable(
            "there is no product to make a BMEcat catalog of; write JSON Lines".into(),
        ));
    }
    let mut export = Export {
        snapshot,
        measures: Measures::of(snapshot),
        written: HashSet::new(),
        numbers: HashSet::new(),
        groups: HashMap::new(),
        memberships: Vec::new(),
        changed: Tally::default(),
        withheld: Tally::default(),
        names: HashMap::new(),
    };
    let mut xml = Writer::new(out).map_err(Error::Write)?;
    xml.element("BMECAT", &[("version", "2005.1"), ("xmlns", NAMESPACE)], |xml| {
        header(xml)?;
        xml.element("T_NEW_CATALOG", &[], |xml| export.catalog(xml))
    })
    .map_err(Error::Write)?;
    export.changed.add("characters that XML forbids", xml.finish().map_err(Error::Write)?);
    export.report().map_err(Error::Version)
}

/// The schema requires these header fields, and a version has no values for them.
fn header(xml: &mut Writer<impl Write>) -> io::Result<()> {
    xml.element("HEADER", &[], |xml| {
        xml.leaf("GENERATOR_INFO", &[], GENERATOR)?;
        xml.element("CATALOG", &[], |xml| {
            xml.leaf("LANGUAGE", &[], "und")?;
            xml.leaf("CATALOG_ID", &[], "main")?;
            xml.leaf("CATALOG_VERSION", &[], "1.0")
        })?;
        xml.element("SUPPLIER", &[], |xml| xml.leaf("SUPPLIER_NAME", &[], "unknown"))
    })
}

impl Export<'_> {
    fn catalog(&mut self, xml: &mut Writer<impl Write>) -> io::Result<()> {
        self.group_system(xml)?;
        for product in self.snapshot.of_kind(Kind::Product) {
            self.product(xml, &product?)?;
        }
        self.memberships.iter().try_for_each(|(product, group)| {
            xml.element("PRODUCT_TO_CATALOGGROUP_MAP", &[], |xml| {
                xml.leaf("PROD_ID", &[], product)?;
                xml.leaf("CATALOG_GROUP_ID", &[], group)
            })
        })
    }

    fn group_system(&mut self, xml: &mut Writer<impl Write>) -> io::Result<()> {
        let groups: Vec<_> = self.snapshot.of_kind(Kind::ProductGroup).collect::<Result<_, _>>()?;
        if groups.is_empty() {
            return Ok(());
        }
        // A parent of 0 stands for none.
        let mut taken = HashSet::from(["0"]);
        for group in &groups {
            let id = group.text("id").unwrap_or_default();
            let id = self.identifier(id, group, taken.insert(id), 50);
            self.groups.insert(group.key().to_owned(), id);
        }
        let mut parents = HashMap::new();
        for link in self.snapshot.of_kind(Kind::ProductGroupRelation) {
            let link = link?;
            let [parent, child] =
                ["is_group", "is_grouped"].map(|end| self.groups.get(link.text(end)?).cloned());
            if let (Some(parent), Some(child)) =
                (parent, child.filter(|child| !parents.contains_key(child)))
            {
                parents.insert(child, parent);
                self.mark(&link);
            }
        }
        let inner: HashSet<_> = parents.values().collect();
        xml.element("CATALOG_GROUP_SYSTEM", &[], |xml| {
            groups.iter().try_for_each(|group| {
                let id = self.groups.get(group.key()).cloned().unwrap_or_default();
                let parent = parents.get(&id);
                let kind =
                    parent.map_or("root", |_| if inner.contains(&id) { "node" } else { "leaf" });
                self.mark(group);
                xml.element("CATALOG_STRUCTURE", &[("type", kind)], |xml| {
                    xml.leaf("GROUP_ID", &[], &id)?;
                    self.text(xml, "GROUP_NAME", group.text("name").unwrap_or(&id), 50)?;
                    self.text(
                        xml,
                        "GROUP_DESCRIPTION",
                        group.text("description").unwrap_or_default(),
                        250,
                    )?;
                    xml.leaf("PARENT_ID", &[], parent.map_or("0", String::as_str))
                })
            })
        })
    }

    fn identifier(&mut self, id: &str, record: &RawRecord, is_unique: bool, most: usize) -> String {
        if is_unique && limits::fits(id, most) && id.trim() == id {
            return id.to_owned();
        }
        self.changed.add("ids that were too long or not unique", 1);
        limits::unique(id.trim(), record.key(), most)
    }

    /// An element of at most `most` characters.
    fn text(
        &mut self,
        xml: &mut Writer<impl Write>,
        name: &str,
        text: &str,
        most: usize,
    ) -> io::Result<()> {
        let shown = limits::cut(text, most);
        if shown != text {
            self.changed.add(&format!("{name} cut to {most} characters"), 1);
        }
        xml.leaf(name, &[], &shown)
    }

    fn mark(&mut self, record: &RawRecord) {
        self.written.insert(Fingerprint::of([record.key()]));
    }

    fn report(self) -> io::Result<Report> {
        let mut left_out = Tally::default();
        for record in self.snapshot.records() {
            let record = record?;
            if !self.written.contains(&Fingerprint::of([record.key()])) {
                left_out.add(record.kind().name(), 1);
            }
        }
        let warnings = [
            Some("the header names no supplier, catalog or language; fill these in if the receiver needs them".into()),
            left_out.summary().map(|what| format!("left out, as BMEcat cannot hold them: {what}")),
            self.withheld.summary().map(|what| {
                format!("left out, as a BMEcat feature cannot be marked as commercial: {what}")
            }),
            self.changed.summary().map(|what| format!("changed to fit BMEcat: {what}")),
        ];
        let warnings = warnings.into_iter().flatten().map(Warning::from).collect();
        Ok(Report { records: self.written.len() as u64, warnings, ..Report::default() })
    }
}

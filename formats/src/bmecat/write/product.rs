//! One `PRODUCT`.

use std::io::{self, Write};

use keelhub_model::RawRecord;
use keelhub_proto::Kind;

use super::{Export, limits, property::ExportedProperty};
use crate::{
    bmecat::{
        feature::TECHNICAL_GROUP,
        product::{DETAILS, QUANTITIES},
    },
    catalog::DELIVERY_TIME,
    table_schema::key::Fingerprint,
    xml::Writer,
};

#[derive(Default)]
struct Parts {
    classes: Vec<RawRecord>,
    documents: Vec<RawRecord>,
    features: Vec<ExportedProperty>,
    prices: Vec<ExportedProperty>,
}

impl Export<'_> {
    pub(super) fn product(
        &mut self,
        xml: &mut Writer<impl Write>,
        product: &RawRecord,
    ) -> io::Result<()> {
        let id = product.text("id").unwrap_or_default();
        let is_unique = self.numbers.insert(Fingerprint::of([id]));
        let id = self.identifier(id, product, is_unique, 32);
        let Parts { classes, documents, mut features, mut prices } = self.gather(product, &id)?;
        prices.sort_by_key(|price| !price.property.is_preferred);
        // Commercial features of one name get their keys from their order in the file.
        features.sort_by_key(|feature| feature.rank);
        self.mark(product);
        xml.element("PRODUCT", &[], |xml| {
            xml.leaf("SUPPLIER_PID", &[], &id)?;
            xml.element("PRODUCT_DETAILS", &[], |xml| {
                self.text(xml, "DESCRIPTION_SHORT", product.text("name").unwrap_or(&id), 150)?;
                self.text(
                    xml,
                    "DESCRIPTION_LONG",
                    product.text("description").unwrap_or_default(),
                    64_000,
                )?;
                details(xml, &mut features)
            })?;
            let ordering = self.ordering(&mut features);
            classes.iter().try_for_each(|class| self.class(xml, class))?;
            self.features(xml, &features)?;
            xml.element("PRODUCT_ORDER_DETAILS", &[], |xml| {
                ordering.iter().try_for_each(|(name, text)| xml.leaf(name, &[], text))
            })?;
            self.prices(xml, &prices)?;
            if documents.is_empty() {
                return Ok(());
            }
            xml.element("MIME_INFO", &[], |xml| {
                documents.iter().try_for_each(|it| self.document(xml, it))
            })
        })
    }

    fn features(
        &mut self,
        xml: &mut Writer<impl Write>,
        features: &[ExportedProperty],
    ) -> io::Result<()> {
        if features.is_empty() {
            return Ok(());
        }
        let (vouched, plain): (Vec<_>, Vec<_>) =
            features.iter().partition(|it| it.seems_commercial);
        xml.element("PRODUCT_FEATURES", &[], |xml| {
            plain.iter().try_for_each(|it| self.feature(xml, it))?;
            if vouched.is_empty() {
                return Ok(());
            }
            xml.element("FEATURE_GROUP", &[("featureGroupType", TECHNICAL_GROUP)], |xml| {
                xml.leaf("REFERENCE_FEATURE_GROUP_ID", &[], "technical")?;
                vouched.iter().try_for_each(|it| self.feature(xml, it))
            })
        })
    }

    fn gather(&mut self, product: &RawRecord, id: &str) -> io::Result<Parts> {
        let mut parts = Parts::default();
        for link in self.snapshot.about(product.key())? {
            let mut ends =
                link.references().map(|(_, key)| key).filter(|key| *key != product.key());
            let Some(target) = ends.next().map(|key| self.snapshot.get(key)).transpose()?.flatten()
            else {
                continue;
            };
            match link.kind() {
                Kind::ProductProductClassRelation => parts.classes.push(target.clone()),
                Kind::DocumentAssignment if limits::fits(source(&target), 255) => {
                    parts.documents.push(target.clone());
                }
                Kind::ProductProductGroupRelation => {
                    self.memberships.extend(
                        self.groups.get(target.key()).map(|group| (id.to_owned(), group.clone())),
                    );
                }
                Kind::ProductPropertyRelation => match self.hold(&target)? {
                    Some(held) if held.is_price() => parts.prices.push(held),
                    Some(held) => parts.features.push(held),
                    None => continue,
                },
                _ => continue,
            }
            self.mark(&link);
            self.mark(&target);
        }
        Ok(parts)
    }

    /// The content of `PRODUCT_ORDER_DETAILS`, taken out of the features.
    fn ordering(&mut self, features: &mut Vec<ExportedProperty>) -> Vec<(&'static str, String)> {
        let unit = take(features, "order unit", |held| {
            held.texts()
                .filter(|it| matches!(it[..], [unit] if limits::is_order_unit(unit)))
                .map(|it| it.concat())
        });
        let is_stuck = features.iter().any(|held| held.property.name == "order unit");
        self.changed
            .add("order units written as features, with C62 in their place", is_stuck.into());
        let mut ordering = vec![("ORDER_UNIT", unit.unwrap_or_else(|| "C62".into()))];
        // The content quantity needs a content unit, so it stays a feature.
        for (element, name) in QUANTITIES.into_iter().skip(1) {
            ordering.extend(
                take(features, name, ExportedProperty::count).map(|quantity| (element, quantity)),
            );
        }
        ordering
    }

    fn class(&mut self, xml: &mut Writer<impl Write>, class: &RawRecord) -> io::Result<()> {
        let name = class.text("name").unwrap_or_default();
        let id = class.text("id").filter(|id| !id.is_empty()).unwrap_or(name);
        let has_more = class.text("description").is_some_and(|name| !limits::is_system(name));
        self.changed.add("classes given by id alone", (id != name || has_more).into());
        xml.element("PRODUCT_FEATURES", &[], |xml| {
            let system = class.text("description").filter(|name| limits::is_system(name));
            xml.leaf("REFERENCE_FEATURE_SYSTEM_NAME", &[], system.unwrap_or_default())?;
            self.text(xml, "REFERENCE_FEATURE_GROUP_ID", id, 60)
        })
    }

    fn document(&mut self, xml: &mut Writer<impl Write>, document: &RawRecord) -> io::Result<()> {
        let media_type = document.text("media_type").unwrap_or_default();
        let is_listed = limits::is_media_type(media_type);
        self.changed.add(
            "documents without their media type",
            (!is_listed && !media_type.is_empty()).into(),
        );
        xml.element("MIME", &[], |xml| {
            xml.leaf("MIME_TYPE", &[], if is_listed { media_type } else { "" })?;
            xml.leaf("MIME_SOURCE", &[], source(document))?;
            self.text(xml, "MIME_DESCR", document.text("description").unwrap_or_default(), 250)
        })
    }
}

fn source(document: &RawRecord) -> &str {
    document.text("url").or(document.text("id")).unwrap_or_default()
}

/// Writes the features that have elements of their own, and takes them out.
fn details(xml: &mut Writer<impl Write>, features: &mut Vec<ExportedProperty>) -> io::Result<()> {
    for (element, name, most) in DETAILS {
        if element == "KEYWORD" {
            let days = take(features, DELIVERY_TIME, ExportedProperty::working_days);
            xml.leaf("DELIVERY_TIME", &[], &days.unwrap_or_default())?;
        }
        let repeats = matches!(element, "INTERNATIONAL_PID" | "KEYWORD");
        let texts = take(features, name, |held| {
            let texts = held.texts().filter(|texts| repeats || texts.len() == 1)?;
            texts
                .into_iter()
                .map(|text| limits::fits(text, most).then(|| text.to_owned()))
                .collect::<Option<Vec<_>>>()
        });
        texts.iter().flatten().try_for_each(|text| xml.leaf(element, &[], text))?;
    }
    Ok(())
}

/// Takes out the first feature of this name that `convert` accepts.
fn take<T>(
    features: &mut Vec<ExportedProperty>,
    name: &str,
    convert: impl Fn(&ExportedProperty) -> Option<T>,
) -> Option<T> {
    let mut named = features.iter().enumerate().filter(|(_, held)| held.property.name == name);
    let (index, converted) = named.find_map(|(index, held)| Some((index, convert(held)?)))?;
    features.remove(index);
    Some(converted)
}

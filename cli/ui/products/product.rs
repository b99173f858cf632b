//! One product, with all that its version says about it.

use std::io;

use keelhub_formats::html::curve;
use keelhub_model::{
    RawRecord, Reference, Snapshot, VersionId, keys,
    property::{Measures, Property, Scalar, Values},
    words::fold,
};
use keelhub_proto::{
    Kind,
    model::Document,
    v1::{Curve, Point, Role, Terms, record::Entity},
};
use maud::{Markup, html};
use tokio::task::spawn_blocking;

use crate::{
    describe::{Fact, Sheet},
    output::text,
    ui::{
        Failure, Reply, Ui,
        paths::{self, Url},
    },
};

pub struct Product {
    pub version: VersionId,
    pub sheet: Sheet,
    pub(super) properties: Vec<Property>,
    pub(super) documents: Vec<Paper>,
}

/// A document that is assigned to a product.
pub(super) struct Paper {
    pub role: String,
    pub document: Document,
    /// Where its content is, if the hub may have that.
    pub content: Option<Url>,
}

impl Product {
    /// The product with this key or id in `LIB[@V]`.
    pub(in crate::ui) async fn load(ui: &Ui, library: &str, id: &str) -> Reply<Self> {
        let (version, snapshot) = ui.snapshot(library).await?;
        let (version, id): (VersionId, _) = (text::version(&version).parse()?, id.to_owned());
        spawn_blocking(move || match find(&snapshot, &id)? {
            Some(item) => Ok(Self::read(version, &snapshot, &item)?),
            None => Err(Failure::not_found(format!("{version} has no product {id:?}"))),
        })
        .await?
    }

    fn read(version: VersionId, snapshot: &Snapshot, item: &RawRecord) -> io::Result<Self> {
        let sheet = Sheet::of(snapshot, item)?;
        let mut measures = Measures::of(snapshot);
        let (mut properties, mut documents) = (Vec::new(), Vec::new());
        for record in &sheet.records {
            properties.extend(Property::read(record, &mut measures)?);
            if record.kind() == Kind::DocumentAssignment {
                documents.extend(Paper::read(&version, snapshot, record)?);
            }
        }
        Ok(Self { version, sheet, properties, documents })
    }

    pub fn name(&self) -> &str {
        self.sheet.name().unwrap_or(self.sheet.title())
    }

    pub fn supplier(&self) -> &str {
        self.version.library.owner.as_str()
    }

    /// `//owner/id@label/key`.
    pub fn reference(&self) -> String {
        self.version.reference(self.sheet.item.key())
    }

    pub fn url(&self) -> Url {
        paths::sheet(&self.version.to_string(), self.sheet.item.key())
    }

    /// The form that orders it as this version describes it.
    pub fn order_url(&self) -> Url {
        paths::new_order().with("library", &self.version).with("id", self.sheet.item.key())
    }

    pub(super) fn order_button(&self, ui: &Ui) -> Markup {
        let buys = ui.has_role(Role::Yard) || ui.has_role(Role::Owner);
        html! {
            @if buys && self.supplier() != ui.me() {
                a.button.primary href=(self.order_url()) { "Order" }
            }
        }
    }

    /// One of it, at its list price if the user may see that.
    pub fn terms(&self) -> Terms {
        let (unit_price, currency) = self.price().unwrap_or_default();
        Terms {
            product: self.sheet.title().to_owned(),
            description: self.name().to_owned(),
            quantity: "1".to_owned(),
            unit_price,
            currency,
            pin: self.reference(),
            ..Terms::default()
        }
    }

    /// Of several prices, only one that the supplier prefers is taken. One for a pack is not.
    fn price(&self) -> Option<(String, String)> {
        let is_basis = |it: &&Property| ["price quantity", "price unit"].contains(&&*it.name);
        if self.properties.iter().filter(is_basis).any(|basis| basis.to_string() != "1") {
            return None;
        }
        let is_price = |it: &&Property| it.measure.is_currency() && fold(&it.name) == "price";
        let prices: Vec<_> = self.properties.iter().filter(is_price).collect();
        let price = prices.iter().find(|price| price.is_preferred || prices.len() == 1)?;
        let Values::OneOf(amounts) = &price.values else { return None };
        let [amount] = amounts.as_slice() else { return None };
        Some((amount.to_string(), price.measure.symbol().to_owned()))
    }

    /// What there is to say, but for the heading, the description and the documents.
    pub(super) fn facts(&self) -> impl Iterator<Item = &Fact> {
        self.sheet.facts.iter().filter(|fact| {
            let is_shown_apart =
                matches!(fact.name.as_str(), "description" | "document" | "document (role)");
            fact.is_property() || !(fact.is_heading() || is_shown_apart)
        })
    }

    /// The property that a fact tells of.
    pub(super) fn property(&self, fact: &Fact) -> Option<&Property> {
        let named = self.properties.iter().filter(|it| fact.is_property() && it.name == fact.name);
        named.into_iter().find(|property| property.to_string() == fact.value)
    }

    /// The figure of a fact that is a curve of numbers.
    pub(super) fn plot(&self, fact: &Fact) -> Option<Markup> {
        let property = self.property(fact)?;
        let Values::Curve { axis, at, values } = &property.values else { return None };
        let mut points = Vec::new();
        for (at, value) in at.iter().zip(values) {
            let (Scalar::Number(at), Scalar::Number(value)) = (at.into(), value.into()) else {
                return None;
            };
            points.push(Point { at, value });
        }
        points.sort_by(|a, b| a.at.total_cmp(&b.at));
        let (axis_unit, unit) = (axis.symbol().to_owned(), property.measure.symbol().to_owned());
        let drawn = Curve { axis_unit, unit, points, duty: None };
        (!drawn.points.is_empty()).then(|| curve(&drawn, &property.name))
    }
}

impl Paper {
    fn read(
        version: &VersionId,
        snapshot: &Snapshot,
        assignment: &RawRecord,
    ) -> io::Result<Option<Self>> {
        let role = assignment.text("role").unwrap_or_default().to_owned();
        let reference = assignment.text("document").unwrap_or_default();
        if let Ok(Reference::Foreign { version, key }) = Reference::parse(reference) {
            let document = Document { name: reference.to_owned(), ..Document::default() };
            let content = Some(paths::document(&version.to_string(), key));
            return Ok(Some(Self { role, document, content }));
        }
        let entity = snapshot.get(reference)?.and_then(|record| record.decode().entity);
        let Some(Entity::Document(document)) = entity else { return Ok(None) };
        let content =
            document.sha256.is_some().then(|| paths::document(&version.to_string(), reference));
        Ok(Some(Self { role, document, content }))
    }
}

fn find(snapshot: &Snapshot, name: &str) -> io::Result<Option<RawRecord>> {
    for key in [name, &keys::item(Kind::Product, name)] {
        if let Some(product) = snapshot.get(key)?.filter(|it| it.kind() == Kind::Product) {
            return Ok(Some(product));
        }
    }
    let is_other = |product: &RawRecord| product.text("id") != Some(name);
    snapshot.of_kind(Kind::Product).find(|it| !it.as_ref().is_ok_and(is_other)).transpose()
}

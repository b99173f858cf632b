//! Breakdowns, elements, parts, documents and locations.

use keelhub_model::{Reference, keys};
use keelhub_proto::{
    Kind, extension, model,
    v1::{Record, record::Entity},
};

use super::{
    file::{File, InstanceError, Link, Node},
    import::{Breakdown, Import, Item},
};
use crate::{
    limits::check_shared,
    step::ap239::vocabulary::{self as rdl, Viewpoint},
    table_schema::key,
    text::quote,
};

/// One version of a product, in the wide sense that AP239 gives the word.
struct ProductVersion<'a> {
    product: Node<'a>,
    version: Option<Node<'a>>,
    definitions: Vec<Node<'a>>,
}

impl<'a> ProductVersion<'a> {
    /// One for each version, and one for a product that has none.
    fn all(product: Node<'a>, version: &'a str, definition: &'a str) -> Vec<Self> {
        let versions = product.take().about(version).map(Link::take);
        let families: Vec<_> = versions
            .map(|version| {
                let definitions = version.about(definition).map(Link::take).collect();
                Self { product, version: Some(version), definitions }
            })
            .collect();
        if families.is_empty() {
            return vec![Self { product, version: None, definitions: Vec::new() }];
        }
        families
    }

    /// The instances that an assignment to the item may name.
    fn nodes(&self) -> Vec<Node<'a>> {
        self.version.into_iter().chain([self.product]).chain(self.definitions.clone()).collect()
    }

    fn id(&self) -> Result<&'a str, InstanceError> {
        let fault = || self.product.fault("has no id; give it an IDENTIFICATION_ASSIGNMENT");
        let id = self.product.take_id().ok_or_else(fault)?;
        check_shared("cannot be read: its id", id)
            .map(|()| id)
            .map_err(|fault| self.product.fault(&fault))
    }

    fn version(&self) -> Option<String> {
        self.version?.take_version().map(str::to_owned)
    }

    fn name(&self, id: &str) -> String {
        let assigned = self.nodes().into_iter().find_map(Node::take_name);
        assigned.or(self.product.text(1)).unwrap_or(id).to_owned()
    }

    fn description(&self) -> Option<String> {
        let assigned = self.nodes().into_iter().find_map(Node::take_description);
        assigned.or(self.product.text(2)).map(str::to_owned)
    }

    /// The reference to another library that an export wrote here. The data copied from that
    /// library is dropped.
    fn reference(&self) -> Result<Option<&'a str>, InstanceError> {
        let nodes = self.nodes();
        let Some(text) = nodes.iter().find_map(|it| it.take_label(rdl::REFERENCE)) else {
            return Ok(None);
        };
        check_shared("cannot be read: its reference", text)
            .map_err(|it| self.product.fault(&it))?;
        if !matches!(Reference::parse(text), Ok(Reference::Foreign { .. })) {
            let what = format!("has the reference {}; write //owner/id@label/key", quote(text));
            return Err(self.product.fault(&what));
        }
        for node in nodes {
            node.take_description();
            node.take_class(rdl::COMMERCIAL);
            for identifier in node.identifiers() {
                identifier.take_owner(|_| true);
                identifier.take();
            }
        }
        Ok(Some(text))
    }
}

impl<'a> Import<'a> {
    pub(super) fn items(&mut self, file: &'a File) {
        let named = file.nodes().filter_map(|node| match node.entity() {
            "DOCUMENT" => self.document(node),
            "LOCATION" => self.location(node),
            _ => None,
        });
        for (nodes, key, kind) in named.collect::<Vec<_>>() {
            self.assignments(&nodes, &key, kind);
        }
        for part in file.all("PART") {
            let families = ProductVersion::all(part, "PART_VERSION", "PART_VIEW_DEFINITION");
            for family in &families {
                let done = self.part(family, families.len() > 1);
                self.check(done);
            }
        }
        let mut breakdowns = Vec::new();
        for node in file.all("BREAKDOWN") {
            for family in ProductVersion::all(node, "BREAKDOWN_VERSION", "") {
                let Some(id) = self.check(family.id()) else { continue };
                let breakdown =
                    Breakdown { key: breakdown_key(node.view(), id), view: node.view() };
                self.breakdowns.extend(family.version.map(|it| (it.number(), breakdown.clone())));
                breakdowns.push((family, id));
            }
        }
        let (version, definition) = ("BREAKDOWN_ELEMENT_VERSION", "BREAKDOWN_ELEMENT_DEFINITION");
        for family in file
            .all("BREAKDOWN_ELEMENT")
            .flat_map(|it| ProductVersion::all(it, version, definition))
        {
            let done = self.element(&family);
            self.check(done);
        }
        for (family, id) in &breakdowns {
            self.breakdown(family, id);
        }
    }

    fn define(&mut self, family: &ProductVersion<'a>, item: &Item<'a>) {
        for definition in &family.definitions {
            take_context(*definition);
            self.items.insert(definition.number(), item.clone());
        }
    }

    fn part(
        &mut self,
        family: &ProductVersion<'a>,
        has_siblings: bool,
    ) -> Result<(), InstanceError> {
        let part = family.product;
        for link in part.about("PRODUCT_CATEGORY_ASSIGNMENT") {
            if let Some(category) = link.node.follow(0).filter(|it| it.text(1) == Some("part")) {
                category.take();
                link.take();
            }
        }
        if part.take_class(rdl::PLACEHOLDER) {
            part.take_id();
            family.version();
            return Ok(());
        }
        let id = family.id()?;
        let item = |key| Item { key, id, view: None, home: None };
        if let Some(reference) = family.reference()? {
            self.define(family, &item(reference.to_owned()));
            return Ok(());
        }
        let is_variant = family.version.is_some_and(|it| it.take_class(rdl::VARIANT));
        let variant = family.version.filter(|_| is_variant || has_siblings);
        let variant = variant.and_then(|it| Some((it, it.take_version()?)));
        let (node, key) = match variant {
            Some((node, version)) => (node, keys::variant(Kind::Product, id, version)),
            None => (part, keys::item(Kind::Product, id)),
        };
        let (name, description) = (family.name(id), family.description());
        let key = self.emit(node, key, model::Product { id: id.into(), name, description });
        self.assignments(&family.nodes(), &key, Kind::Product);
        self.define(family, &item(key));
        Ok(())
    }

    fn element(&mut self, family: &ProductVersion<'a>) -> Result<(), InstanceError> {
        let (node, id) = (family.product, family.id()?);
        if let Some(reference) = family.reference()? {
            let item = Item { key: reference.to_owned(), id, view: Some(node.view()), home: None };
            self.define(family, &item);
            return Ok(());
        }
        // A generic element takes the kind of its breakdown, unless a general one has it.
        let contexts = family.definitions.iter().flat_map(|it| self.contexts(*it));
        let fits =
            |it: &(Link<'_>, Breakdown)| [Viewpoint::General, it.1.view].contains(&node.view());
        let home = contexts.filter(fits).min_by_key(|(_, it)| (it.view, it.key.clone()));
        let Breakdown { key: breakdown, view } = match home {
            Some((context, breakdown)) => {
                context.take();
                breakdown
            }
            None => Breakdown { key: self.default_breakdown(node, node.view()), view: node.view() },
        };
        let element = extension::BreakdownElement {
            breakdown: breakdown.clone(),
            id: id.into(),
            name: family.name(id),
            description: family.description(),
            version: family.version(),
        };
        let key = self.emit(node, view.table().key(id), element);
        self.assignments(&family.nodes(), &key, Kind::BreakdownElement);
        self.define(family, &Item { key, id, view: Some(view), home: Some(breakdown) });
        Ok(())
    }

    /// The breakdowns that a definition is in.
    pub(super) fn contexts(&self, definition: Node<'a>) -> Vec<(Link<'a>, Breakdown)> {
        let breakdown = |link: Link<'a>| {
            Some((link, self.breakdowns.get(&link.node.follow(3)?.number())?.clone()))
        };
        definition.about("BREAKDOWN_CONTEXT").filter_map(breakdown).collect()
    }

    fn breakdown(&mut self, family: &ProductVersion<'a>, id: &str) {
        let (node, view) = (family.product, family.product.view());
        node.take_class(view.class());
        let wholes = family.version.into_iter().flat_map(|it| it.about("BREAKDOWN_OF"));
        let wholes = wholes.filter_map(|link| {
            let whole = link.node.follow(4)?;
            let part = whole.follow(5).and_then(|version| version.follow(2));
            if part.is_some_and(|part| part.take_class(rdl::PLACEHOLDER)) {
                link.take();
                take_context(whole);
            }
            Some((link, self.items.get(&whole.number())?.key.clone()))
        });
        let whole = wholes.min_by(|a, b| a.1.cmp(&b.1)).inspect(|(link, _)| _ = link.take());
        let breakdown = extension::Breakdown {
            id: id.into(),
            name: family.name(id),
            description: family.description(),
            kind: view.stored().into(),
            version: family.version(),
            breakdown_of: whole.map(|(_, key)| key),
        };
        let key = breakdown_key(view, id);
        if self.records.get(&key).is_some_and(|(_, cause)| cause.entity() != "BREAKDOWN") {
            // The existing entry was implied by an element, and the file's own replaces it.
            self.records.remove(&key);
        }
        let key = self.emit(node, key, breakdown);
        self.assignments(&family.nodes(), &key, Kind::Breakdown);
    }

    /// The breakdown for elements that the file puts in none.
    pub(super) fn default_breakdown(&mut self, cause: Node<'a>, view: Viewpoint) -> String {
        let word = view.table().name();
        let key = breakdown_key(view, word);
        let (id, name, kind) = (word.into(), word.into(), view.stored().into());
        let breakdown = extension::Breakdown { id, name, kind, ..Default::default() };
        let record = Record::new(key.clone(), Entity::from(breakdown));
        self.records.entry(key.clone()).or_insert((record, cause));
        key
    }

    /// A document with no id is the text of a descriptor.
    fn document(&mut self, node: Node<'a>) -> Option<(Vec<Node<'a>>, String, Kind)> {
        let id = node.take_id()?;
        let versions = node.about("DOCUMENT_VERSION").map(Link::take);
        let family =
            ProductVersion { product: node, version: None, definitions: versions.collect() };
        let label = |class| node.take_label(class).map(str::to_owned);
        let document = model::Document {
            id: id.into(),
            name: family.name(id),
            description: family.description().unwrap_or_default(),
            source: None,
            file_name: label(rdl::FILE_NAME),
            media_type: label(rdl::MEDIA_TYPE),
            size: label(rdl::FILE_SIZE).and_then(|size| size.parse().ok()),
            sha256: label(rdl::SHA_256),
            url: label(rdl::URL),
        };
        let key = self.emit(node, key::shared(Kind::Document, id), document);
        self.named.extend(family.nodes().iter().map(|it| (it.number(), (Kind::Document, id))));
        Some((family.nodes(), key, Kind::Document))
    }

    fn location(&mut self, node: Node<'a>) -> Option<(Vec<Node<'a>>, String, Kind)> {
        let id = node.take_id()?;
        let name = node.take_name().unwrap_or(id).to_owned();
        let description = node.take_description().or(node.text(1)).map(str::to_owned);
        let location = extension::Location { id: id.into(), name, description };
        let key = self.emit(node, key::shared(Kind::Location, id), location);
        self.named.insert(node.number(), (Kind::Location, id));
        Some((vec![node], key, Kind::Location))
    }
}

fn breakdown_key(view: Viewpoint, id: &str) -> String {
    let word = view.table().name();
    key::shared(Kind::Breakdown, &if id == word { word.to_owned() } else { format!("{word}:{id}") })
}

/// Records have no stage and no domain, so only contexts without those count as used.
fn take_context(definition: Node<'_>) {
    if let Some(context) = definition.follow(3) {
        context.take().take_class(rdl::STAGE);
        context.take_class(rdl::DOMAIN);
    }
}

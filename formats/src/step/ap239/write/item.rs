//! Breakdowns, elements, parts, documents and locations.

use std::io;

use keelhub_model::{RawRecord, Reference, keys};
use keelhub_proto::{Kind, v1::record::Entity};

use super::{
    export::{Export, Shape, Written},
    templates::{Id, InstanceWriter, set, values},
};
use crate::step::ap239::vocabulary::{self as rdl, Class, IGNORE, NULL, UNKNOWN, Viewpoint};

/// The model's own hierarchies: each is a breakdown of this view and id.
const HIERARCHIES: [(Kind, Viewpoint, &str); 9] = [
    (Kind::SystemGroup, Viewpoint::System, "system groups"),
    (Kind::Zone, Viewpoint::Zone, "zones"),
    (Kind::Compartment, Viewpoint::Zone, "compartments"),
    (Kind::FunctionDesign, Viewpoint::Functional, "function designs"),
    (Kind::FunctionSpecification, Viewpoint::Functional, "function specifications"),
    (Kind::FunctionGroup, Viewpoint::Functional, "function groups"),
    (Kind::ComponentDesign, Viewpoint::Physical, "component designs"),
    (Kind::ComponentSpecification, Viewpoint::Physical, "component specifications"),
    (Kind::ComponentGroup, Viewpoint::Physical, "component groups"),
];

/// The kinds that are items. Where ids clash, the earlier keeps its own.
pub(super) fn kinds() -> impl Iterator<Item = Kind> {
    [Kind::Breakdown, Kind::BreakdownElement, Kind::Product, Kind::Document, Kind::Location]
        .into_iter()
        .chain(HIERARCHIES.map(|(kind, ..)| kind))
}

/// How an item is identified.
struct Identity<'a> {
    id: &'a str,
    version: &'a str,
    owner: &'a str,
}

impl Export<'_, '_> {
    /// The item that a reference names, written when it is first asked for.
    pub(super) fn item(&mut self, reference: &str) -> io::Result<Option<Written>> {
        if let Some(&written) = self.written.get(reference) {
            return Ok(Some(written));
        }
        let record = self.reader.get(reference)?;
        let written = match (Reference::parse(reference), &record) {
            (Ok(Reference::Foreign { version, key }), _) => {
                let written = self.foreign(&version.to_string(), key, record.as_ref())?;
                written.inspect(|it| _ = self.out.label(it.id, reference, rdl::REFERENCE))
            }
            (_, Some(record)) => self.local(record)?,
            _ => None,
        };
        let Some(written) = written else { return Ok(None) };
        if let Some(record) = record {
            if let Some(name) = record.text("name") {
                self.out.label(written.id, name, rdl::NAME);
            }
            self.out.describe(written.id, record.text("description"));
            self.mark_exported(&record, written.id);
        }
        self.written.insert(reference.to_owned(), written);
        Ok(Some(written))
    }

    fn local(&mut self, record: &RawRecord) -> io::Result<Option<Written>> {
        let (kind, key) = (record.kind(), record.key());
        let version = record.text("version").unwrap_or(NULL);
        let identity = |id| Identity { id, version, owner: UNKNOWN };
        Ok(Some(match kind {
            Kind::Breakdown => {
                let view = view_of(record);
                let id = self.unique(view.subtype("BREAKDOWN"), record);
                breakdown(&mut self.out, view, &identity(id))
            }
            Kind::Product => {
                let id = record.text("id").unwrap_or(key);
                let variant = key.strip_prefix(&keys::variant(kind, id, ""));
                let id = if variant.is_some() { id } else { self.unique("PART".into(), record) };
                let identity = Identity { version: variant.unwrap_or(NULL), ..identity(id) };
                let written = part(&mut self.out, &identity);
                if variant.is_some() {
                    self.out.classify(written.id, rdl::VARIANT);
                }
                written
            }
            Kind::Document => document(&mut self.out, record),
            Kind::Location => {
                let id = self.out.add("LOCATION", values![IGNORE, IGNORE, set(&[])]);
                let text = self.unique("LOCATION".into(), record);
                self.out.identify(id, text, rdl::LOCATION_ID, UNKNOWN);
                Written { id, shape: Shape::Location }
            }
            _ => {
                let Some((view, version)) = self.home_of(record)? else { return Ok(None) };
                let id = self.unique(view.subtype("BREAKDOWN_ELEMENT"), record);
                let written = element(&mut self.out, view, &identity(id));
                let ends = written.definition().map(|definition| values![version, definition]);
                self.out.anonymous(&view.subtype("BREAKDOWN_CONTEXT"), ends.unwrap_or_default());
                written
            }
        }))
    }

    /// The view and the version of the breakdown that an element is in.
    fn home_of(&mut self, record: &RawRecord) -> io::Result<Option<(Viewpoint, Id)>> {
        if let Some(&(_, view, id)) = HIERARCHIES.iter().find(|it| it.0 == record.kind()) {
            let is_taken = self.ids.contains(&(view.subtype("BREAKDOWN"), id.to_owned()));
            let id = if is_taken { &keys::item(record.kind(), id) } else { id };
            let version = self.out.once(&["hierarchy", id], |out| {
                let written = breakdown(out, view, &Identity { id, version: NULL, owner: UNKNOWN });
                let Shape::Breakdown { version, .. } = written.shape else { return written.id };
                breakdown_of(out, version, None);
                version
            });
            return Ok(Some((view, version)));
        }
        let home = record.text("breakdown").filter(|_| record.kind() == Kind::BreakdownElement);
        Ok(match home.map(|home| self.item(home)).transpose()?.flatten().map(|it| it.shape) {
            Some(Shape::Breakdown { view, version }) => Some((view, version)),
            _ => None,
        })
    }

    /// An item of another library, which is only named. Its record may be withheld.
    fn foreign(
        &mut self,
        version: &str,
        key: &str,
        record: Option<&RawRecord>,
    ) -> io::Result<Option<Written>> {
        let (word, rest) = key.split_once('/').unwrap_or(("", key));
        let kind = record.map(RawRecord::kind).or_else(|| kinds().find(|it| it.name() == word));
        let id = record.and_then(|record| record.text("id")).unwrap_or(rest);
        let identity =
            Identity { id, version, owner: version.split('/').next().unwrap_or(UNKNOWN) };
        let view = match kind {
            Some(Kind::Product) => {
                let version = &format!("{version}{}", key.rfind('#').map_or("", |at| &key[at..]));
                return Ok(Some(part(&mut self.out, &Identity { version, ..identity })));
            }
            Some(Kind::BreakdownElement) => {
                let home = record.map(|it| self.reader.follow(it, "breakdown")).transpose()?;
                let is_named = |view: &Viewpoint| key.starts_with(&view.table().key(""));
                home.flatten().as_ref().map(view_of).or(Viewpoint::ALL.into_iter().find(is_named))
            }
            _ => HIERARCHIES.iter().find(|it| Some(it.0) == kind).map(|it| it.1),
        };
        Ok(view.map(|view| element(&mut self.out, view, &identity)))
    }

    /// A record's id, or its key if another instance of the entity has that id.
    fn unique<'r>(&mut self, entity: String, record: &'r RawRecord) -> &'r str {
        let id = record.text("id").unwrap_or(record.key());
        if self.ids.insert((entity, id.to_owned())) {
            return id;
        }
        self.renamed += 1;
        record.key()
    }
}

fn view_of(breakdown: &RawRecord) -> Viewpoint {
    let Some(Entity::Breakdown(breakdown)) = breakdown.decode().entity else {
        return Viewpoint::General;
    };
    Viewpoint::ALL
        .into_iter()
        .find(|view| view.stored() == breakdown.kind())
        .unwrap_or(Viewpoint::General)
}

fn product(
    out: &mut InstanceWriter<'_>,
    entity: &str,
    class: Class<'_>,
    identity: &Identity<'_>,
) -> Id {
    let product = out.anonymous(entity, values![]);
    out.identify(product, identity.id, class, identity.owner);
    product
}

fn version(out: &mut InstanceWriter<'_>, entity: &str, product: Id, identity: &Identity<'_>) -> Id {
    let version = out.add(&format!("{entity}_VERSION"), values![IGNORE, IGNORE, product]);
    out.identify(version, identity.version, rdl::VERSION_ID, identity.owner);
    version
}

fn definition(out: &mut InstanceWriter<'_>, entity: &str, version: Id) -> Id {
    let context = out.once(&["context"], |out| {
        let context = out.anonymous("VIEW_DEFINITION_CONTEXT", values![]);
        out.classify(context, rdl::STAGE);
        out.classify(context, rdl::DOMAIN);
        context
    });
    out.anonymous(entity, values![context, set(&[]), version])
}

/// The template `representing_breakdown`, less its [`breakdown_of`].
fn breakdown(out: &mut InstanceWriter<'_>, view: Viewpoint, identity: &Identity<'_>) -> Written {
    let entity = view.subtype("BREAKDOWN");
    let id = product(out, &entity, rdl::BREAKDOWN_ID, identity);
    out.classify(id, view.class());
    Written { id, shape: Shape::Breakdown { view, version: version(out, &entity, id, identity) } }
}

/// The schema requires every breakdown to be of a product, so a placeholder is used if it has none.
pub(super) fn breakdown_of(out: &mut InstanceWriter<'_>, version: Id, whole: Option<Id>) {
    let whole = whole.unwrap_or_else(|| {
        out.once(&["placeholder"], |out| {
            let written = part(out, &Identity { id: NULL, version: NULL, owner: UNKNOWN });
            out.classify(written.id, rdl::PLACEHOLDER);
            written.definition().unwrap_or(written.id)
        })
    });
    out.anonymous("BREAKDOWN_OF", values![version, whole]);
}

/// The template `referencing_breakdown_element`.
fn element(out: &mut InstanceWriter<'_>, view: Viewpoint, identity: &Identity<'_>) -> Written {
    let entity = view.subtype("BREAKDOWN_ELEMENT");
    let id = product(out, &entity, rdl::ELEMENT_ID, identity);
    let version = version(out, &entity, id, identity);
    let definition = definition(out, &format!("{entity}_DEFINITION"), version);
    Written { id, shape: Shape::Element { view, definition } }
}

/// The template `representing_part`. Products that share an id are versions of one part.
fn part(out: &mut InstanceWriter<'_>, identity: &Identity<'_>) -> Written {
    let part = out.once(&["part", identity.owner, identity.id], |out| {
        let part = product(out, "PART", rdl::PART_ID, identity);
        let category = out.once(&["category"], |out| {
            out.add("PRODUCT_CATEGORY", values![IGNORE, "part", IGNORE])
        });
        out.add("PRODUCT_CATEGORY_ASSIGNMENT", values![category, set(&[part])]);
        part
    });
    let version = version(out, "PART", part, identity);
    let definition = definition(out, "PART_VIEW_DEFINITION", version);
    let id = if identity.version == NULL { part } else { version };
    Written { id, shape: Shape::Part { definition } }
}

fn document(out: &mut InstanceWriter<'_>, record: &RawRecord) -> Written {
    let id = record.text("id").unwrap_or(record.key());
    let identity = Identity { id, version: NULL, owner: UNKNOWN };
    let id = product(out, "DOCUMENT", rdl::DOCUMENT_ID, &identity);
    if let Some(Entity::Document(file)) = record.decode().entity {
        let facts = [
            (rdl::FILE_NAME, file.file_name),
            (rdl::MEDIA_TYPE, file.media_type),
            (rdl::FILE_SIZE, file.size.map(|size| size.to_string())),
            (rdl::SHA_256, file.sha256),
            (rdl::URL, file.url),
        ];
        for (class, text) in facts.into_iter().filter_map(|(class, text)| Some((class, text?))) {
            out.label(id, &text, class);
        }
    }
    Written { id, shape: Shape::Document }
}

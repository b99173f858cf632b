//! Usages, assemblies, realizations and places in zones.

use std::io;

use keelhub_model::RawRecord;
use keelhub_proto::{Kind, v1::record::Entity};

use super::{
    export::{Export, Shape, Written, object},
    item,
    templates::{Id, values},
};
use crate::{
    step::{
        ap239::vocabulary::{self as rdl, IGNORE, Viewpoint},
        instance::Value,
    },
    table_schema::key,
};

/// The meaning of a relation between its subject and its object.
#[derive(Clone, Copy)]
enum Meaning {
    IsUnder,
    HasPart,
    IsRealizedBy,
    Realizes,
    IsIn,
}

fn meaning(kind: Kind) -> Option<Meaning> {
    use Kind as K;
    Some(match kind {
        K::BreakdownUsage
        | K::SystemCompositionRelation
        | K::ZoneGroupRelation
        | K::CompartmentCompositionRelation
        | K::FunctionGroupRelation
        | K::FunctionDesignFunctionGroupRelation
        | K::FunctionSpecificationFunctionGroupRelation
        | K::ComponentGroupRelation
        | K::ComponentDesignCompositionRelation
        | K::ComponentDesignComponentGroupRelation
        | K::ComponentSpecificationCompositionRelation
        | K::ComponentSpecificationComponentGroupRelation => Meaning::IsUnder,
        K::ProductCompositionRelation => Meaning::HasPart,
        K::Realization
        | K::FunctionDesignComponentDesignRelation
        | K::FunctionSpecificationComponentSpecificationRelation => Meaning::IsRealizedBy,
        K::ProductSystemRelation
        | K::ProductFunctionGroupRelation
        | K::ComponentDesignSystemRelation
        | K::ComponentSpecificationSystemRelation
        | K::FunctionDesignSystemRelation
        | K::FunctionSpecificationSystemRelation => Meaning::Realizes,
        K::InZone
        | K::ProductZoneRelation
        | K::ProductCompartmentRelation
        | K::ComponentDesignZoneRelation
        | K::ComponentDesignCompartmentRelation
        | K::ComponentSpecificationZoneRelation
        | K::ComponentSpecificationCompartmentRelation
        | K::FunctionDesignZoneRelation
        | K::FunctionDesignCompartmentRelation
        | K::FunctionSpecificationZoneRelation
        | K::FunctionSpecificationCompartmentRelation => Meaning::IsIn,
        _ => return None,
    })
}

impl Export<'_, '_> {
    /// Writes a record if it relates items, and the relations that an item's own record holds.
    pub(super) fn relation(&mut self, record: &RawRecord) -> io::Result<Option<Id>> {
        match self.written.get(record.key()).copied() {
            Some(Written { shape: Shape::Breakdown { version, .. }, .. }) => {
                let whole = self.end(record.text("breakdown_of"))?.and_then(Written::definition);
                item::breakdown_of(&mut self.out, version, whole);
            }
            Some(Written { id, shape: Shape::Element { .. } }) => {
                self.justify(id, Some(&key::motivation(record.key())))?;
            }
            _ => {}
        }
        let Some(meaning) = meaning(record.kind()) else { return Ok(None) };
        let ends = self.end(record.subject())?.zip(self.end(object(record))?);
        let Some((subject, object)) = ends else { return Ok(None) };
        let Some((from, to)) = subject.definition().zip(object.definition()) else {
            return Ok(None);
        };
        let (id, shape) = match (meaning, object.shape) {
            (Meaning::IsUnder, _) => match self.usage(record, object, subject)? {
                Some(id) => (id, Shape::Usage),
                None => return Ok(None),
            },
            (Meaning::HasPart, _) => {
                let rest = values![from, to, Value::Unset, IGNORE];
                (self.out.anonymous("NEXT_ASSEMBLY_USAGE", rest), Shape::Usage)
            }
            (Meaning::IsRealizedBy, _) => (self.realization(record, from, to)?, Shape::Realization),
            (Meaning::Realizes, _) => (self.realization(record, to, from)?, Shape::Realization),
            (Meaning::IsIn, Shape::Element { view: Viewpoint::Zone, .. }) => {
                (self.out.anonymous("IN_ZONE", values![from, to]), Shape::InZone)
            }
            (Meaning::IsIn, _) => return Ok(None),
        };
        self.written.insert(record.key().to_owned(), Written { id, shape });
        Ok(Some(id))
    }

    pub(super) fn end(&mut self, reference: Option<&str>) -> io::Result<Option<Written>> {
        reference.map_or(Ok(None), |reference| self.item(reference))
    }

    /// The template `representing_breakdown_structure`.
    fn usage(
        &mut self,
        record: &RawRecord,
        parent: Written,
        child: Written,
    ) -> io::Result<Option<Id>> {
        let (
            Shape::Element { view: above, definition: parent },
            Shape::Element { view: below, definition: child },
        ) = (parent.shape, child.shape)
        else {
            return Ok(None);
        };
        let mut view = if above == below { below } else { Viewpoint::General };
        if let Some(Shape::Breakdown { view: Viewpoint::General, version }) =
            self.end(record.text("breakdown"))?.map(|it| it.shape)
        {
            // A usage names no breakdown, so a general one takes in the elements that it borrows.
            view = Viewpoint::General;
            for (own, element, end) in [(above, parent, "parent"), (below, child, "child")] {
                let names = ["breakdown", end].map(|name| record.text(name).unwrap_or_default());
                if own != Viewpoint::General {
                    self.out.once(&["borrowed", names[0], names[1]], |out| {
                        out.anonymous("BREAKDOWN_CONTEXT", values![version, element])
                    });
                }
            }
        }
        let entity = view.subtype("BREAKDOWN_ELEMENT_USAGE");
        let id = self.out.anonymous(&entity, values![parent, child, IGNORE]);
        self.out.classify(id, rdl::USAGE);
        Ok(Some(id))
    }

    /// The template `representing_breakdown_element_realization`.
    fn realization(&mut self, record: &RawRecord, element: Id, by: Id) -> io::Result<Id> {
        let id = self.out.anonymous("VIEW_DEFINITION_USAGE", values![element, by]);
        self.out.classify(id, rdl::REALIZATION);
        if let Some(Entity::Realization(it)) = record.decode().entity
            && let Some((_, class)) = rdl::FIRMNESS.iter().find(|(role, _)| *role == it.role())
        {
            self.out.classify(id, *class);
        }
        self.justify(id, record.text("motivation"))?;
        Ok(id)
    }

    /// Gives an instance the motivation that a reference names, if there is one.
    fn justify(&mut self, item: Id, motivation: Option<&str>) -> io::Result<()> {
        let record = motivation.map_or(Ok(None), |reference| self.reader.get(reference))?;
        let Some(record) = record.filter(|it| it.kind() == Kind::Motivation) else { return Ok(()) };
        let text = record.text("motivation").unwrap_or_default();
        let id = self.out.once(&["justification", record.key()], |out| {
            out.add("JUSTIFICATION", values![IGNORE, IGNORE, text, IGNORE])
        });
        self.out.add("JUSTIFICATION_ASSIGNMENT", values![id, IGNORE, item, IGNORE]);
        self.mark_exported(&record, id);
        Ok(())
    }
}

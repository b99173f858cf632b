//! Identifiers, classes, documents, locations, periods and approvals.

use std::io;

use keelhub_model::{RawRecord, Reference};
use keelhub_proto::Kind;

use super::{
    export::{Export, Shape, Written, object},
    templates::{Id, set, values},
};
use crate::step::{
    ap239::vocabulary::{self as rdl, Class, IGNORE, NULL},
    instance::Value,
};

impl Export<'_, '_> {
    /// Writes a record if it is an assignment that the schema allows its subject.
    pub(super) fn assignment(&mut self, record: &RawRecord) -> io::Result<Option<Id>> {
        use Kind as K;
        let subject = record.subject().and_then(|subject| self.written.get(subject));
        let Some(&subject @ Written { id: item, shape }) = subject else { return Ok(None) };
        if record.property().is_some() {
            let is_relation = matches!(shape, Shape::Usage | Shape::Realization);
            let owner = subject.definition().or(is_relation.then_some(item));
            return owner.map_or(Ok(None), |owner| self.property(owner, record));
        }
        Ok(match (record.kind(), shape) {
            (K::ClassAssignment | K::ProductProductClassRelation, _) => self.class(item, record)?,
            (K::Approval, Shape::Document | Shape::Location) => None,
            (K::Approval, _) => Some(self.approval(item, record)),
            (_, Shape::InZone)
            | (K::Effectivity, Shape::Realization | Shape::Location)
            | (K::LocationAssignment, Shape::Location) => None,
            (K::Effectivity, _) => Some(self.effectivity(item, record)),
            (K::IdentifierAssignment, _) => {
                let id = record.text("id").unwrap_or_default();
                let class = record.text("role").map_or(rdl::IDENTIFIER, |it| Class(rdl::ROLES, it));
                Some(match record.text("issuer") {
                    Some(issuer) => self.out.identify(item, id, class, issuer),
                    None => self.out.label(item, id, class),
                })
            }
            (K::LocationAssignment, _) => self.end(object(record))?.map(|location| {
                self.out.add("LOCATION_ASSIGNMENT", values![IGNORE, IGNORE, item, location.id])
            }),
            (
                K::DocumentAssignment
                | K::ComponentDesignDocumentRelation
                | K::ComponentSpecificationDocumentRelation
                | K::FunctionDesignDocumentRelation
                | K::FunctionSpecificationDocumentRelation,
                _,
            ) => self.end(object(record))?.map(|document| {
                let id = self.out.add("DOCUMENT_ASSIGNMENT", values![document.id, item, IGNORE]);
                if let Some(role) = record.text("role") {
                    self.out.classify(id, Class(rdl::ROLES, role));
                }
                id
            }),
            _ => None,
        })
    }

    /// A class of another library has its full reference as its id.
    fn class(&mut self, item: Id, assignment: &RawRecord) -> io::Result<Option<Id>> {
        let Some(reference) = object(assignment) else { return Ok(None) };
        let record = self.reader.get(reference)?;
        let text = |attribute| record.as_ref().and_then(|record| record.text(attribute));
        let id = match Reference::parse(reference) {
            Ok(Reference::Foreign { .. }) => reference,
            _ => text("id").unwrap_or(NULL),
        };
        let class = Class(rdl::CLASSES, text("name").unwrap_or(reference));
        let class = self.out.class(class, id, text("description").unwrap_or(IGNORE));
        if let Some(record) = &record {
            self.mark_exported(record, class);
        }
        Ok(Some(self.out.add("CLASSIFICATION_ASSIGNMENT", values![class, set(&[item]), IGNORE])))
    }

    /// The schema requires a start, so a period without one starts at a placeholder event.
    fn effectivity(&mut self, item: Id, record: &RawRecord) -> Id {
        let out = &mut self.out;
        let start = out.date(record.text("start_date")).unwrap_or_else(|| {
            out.once(&["open start"], |out| {
                let event = out.anonymous("EVENT", values![Value::Unset, Value::Unset]);
                out.classify(event, rdl::OPEN_START);
                event
            })
        });
        let end = out.date(record.text("end_date")).map_or(Value::Unset, Value::from);
        let period = out.anonymous("DATED_EFFECTIVITY", values![start, end]);
        out.add("EFFECTIVITY_ASSIGNMENT", values![period, IGNORE, set(&[item])])
    }

    fn approval(&mut self, item: Id, record: &RawRecord) -> Id {
        let out = &mut self.out;
        let word = record.text("status").unwrap_or_default();
        let status = out.once(&["status", word], |out| {
            let status = out.add("APPROVAL_STATUS", values![IGNORE]);
            out.classify(status, Class(rdl::ROLES, word));
            status
        });
        let date = out.date(record.text("date")).map_or(Value::Unset, Value::from);
        let approval = out.add("APPROVAL", values![status, IGNORE, Value::Unset, date]);
        if let Some(approver) = record.text("approver") {
            let values = values![out.organization(approver), Value::Unset, approval, IGNORE];
            out.add("APPROVING_PERSON_ORGANIZATION", values);
        }
        out.describe(approval, record.text("comment"));
        out.add("APPROVAL_ASSIGNMENT", values![approval, set(&[item]), IGNORE])
    }
}

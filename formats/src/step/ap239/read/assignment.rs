//! Identifiers, classes, documents, locations, periods and approvals.

use keelhub_model::{Reference, keys};
use keelhub_proto::{Kind, extension, model, v1::record::Entity};

use super::{
    file::{InstanceError, Link, Node},
    import::Import,
    lookup::{Classified, Identified},
};
use crate::{
    Role,
    step::ap239::vocabulary::{self as rdl, NULL},
    table_schema::key::{self, Fingerprint},
};

impl<'a> Import<'a> {
    /// Emits the assignments to the instances of `item` that its own record has not used.
    pub(super) fn assignments(&mut self, nodes: &[Node<'a>], item: &str, kind: Kind) {
        if kind == Kind::BreakdownElement {
            self.motivation(nodes, &[item]);
        }
        for node in nodes {
            for identifier in node.identifiers() {
                self.identifier(item, identifier);
            }
            for class in node.classes() {
                self.class(item, kind, class);
            }
            for link in node.about("DOCUMENT_ASSIGNMENT") {
                self.document_assignment(item, link);
            }
            for link in node.about("LOCATION_ASSIGNMENT") {
                if let Some((id, location)) = self.named(link.node.follow(3), Kind::Location) {
                    let assignment = extension::LocationAssignment { item: item.into(), location };
                    self.emit(link.take(), key::relation(item, Role::Location, id), assignment);
                }
            }
            let periods = node.about("EFFECTIVITY_ASSIGNMENT").map(|it| self.effectivity(item, it));
            let mut faults: Vec<_> = periods.filter_map(Result::err).collect();
            let approvals = node.about("APPROVAL_ASSIGNMENT").map(|it| self.approval(item, it));
            faults.extend(approvals.filter_map(Result::err));
            self.faults.append(&mut faults);
        }
        self.properties(nodes, item, kind);
    }

    /// The id and the key of a document or a location.
    fn named(&self, node: Option<Node<'a>>, kind: Kind) -> Option<(&'a str, String)> {
        let (_, id) = self.named.get(&node?.number()).filter(|it| it.0 == kind)?;
        Some((id, key::shared(kind, id)))
    }

    fn identifier(&mut self, item: &str, identifier: Identified<'a>) {
        if identifier.link.is_spent() {
            return;
        }
        let issuer = identifier.take_owner(|_| true).map(str::to_owned);
        let (id, node) = (identifier.take(), identifier.link.node);
        identifier.link.share();
        if id == NULL {
            return;
        }
        let role = identifier.class.map(|class| class.name).or(node.text(1));
        let role = role.filter(|_| !identifier.is(rdl::IDENTIFIER));
        let mut name = role.map_or_else(|| id.to_owned(), |role| format!("{role}: {id}"));
        name.extend(issuer.iter().flat_map(|issuer| [" by ", issuer]));
        let (id, role) = (id.to_owned(), role.map(str::to_owned));
        let assignment = extension::IdentifierAssignment { item: item.into(), id, role, issuer };
        self.emit(node, key::relation(item, Role::Identifiers, &name), assignment);
    }

    fn class(&mut self, item: &str, kind: Kind, assigned: Classified<'a>) {
        if assigned.link.is_spent() || assigned.library == rdl::OWN {
            return;
        }
        let (name, node) = (assigned.take(), assigned.class);
        assigned.link.share();
        let id = node.text(0).unwrap_or(name);
        let class = if matches!(Reference::parse(id), Ok(Reference::Foreign { .. })) {
            id.to_owned()
        } else {
            let class = model::ProductClass {
                id: Some(id.into()),
                name: name.into(),
                description: node.text(2).map(str::to_owned),
                ..Default::default()
            };
            self.emit(node, key::shared(Kind::ProductClass, id), class)
        };
        let key = key::relation(item, Role::Class, id);
        let relation: Entity = if kind == Kind::Product {
            model::ProductProductClassRelation {
                is_classified: item.into(),
                is_classifier: class,
                source: None,
            }
            .into()
        } else {
            extension::ClassAssignment { item: item.into(), product_class: class }.into()
        };
        self.emit(assigned.link.node, key, relation);
    }

    fn document_assignment(&mut self, item: &str, link: Link<'a>) {
        let Some((id, document)) = self.named(link.node.follow(0), Kind::Document) else { return };
        let role = link.node.take_word(2).map(str::to_owned);
        let name = role.as_ref().map_or_else(|| id.to_owned(), |role| format!("{role}: {id}"));
        let assignment = extension::DocumentAssignment { item: item.into(), document, role };
        self.emit(link.take(), key::relation(item, Role::Document, &name), assignment);
    }

    /// A period that starts or ends with an event has no day, and is not taken.
    fn effectivity(&mut self, item: &str, link: Link<'a>) -> Result<(), InstanceError> {
        let period = link.node.follow(0).filter(|it| it.entity() == "DATED_EFFECTIVITY");
        let Some(period) = period else { return Ok(()) };
        let mut days = [None, None];
        for (day, at) in days.iter_mut().zip([3, 4]) {
            let Some(bound) = period.follow(at) else { continue };
            *day = bound.take_day()?;
            if day.is_none() && !bound.take_class(rdl::OPEN_START) {
                return Ok(());
            }
            bound.take();
        }
        period.take();
        let name = days.each_ref().map(|day| day.as_deref().unwrap_or_default()).join("..");
        let [start_date, end_date] = days;
        let effectivity = extension::Effectivity { item: item.into(), start_date, end_date };
        self.emit(link.take(), key::relation(item, Role::From, &name), effectivity);
        Ok(())
    }

    fn approval(&mut self, item: &str, link: Link<'a>) -> Result<(), InstanceError> {
        let approval = link.node.follow(0).filter(|it| it.entity() == "APPROVAL");
        let status =
            approval.and_then(|it| it.follow(0)).and_then(|it| Some((it, it.take_word(0)?)));
        let Some((approval, (status, word))) = approval.zip(status) else { return Ok(()) };
        status.take();
        let date = approval.take().follow(3).map_or(Ok(None), Node::take_day)?;
        let comment = approval.take_description().or(approval.text(1));
        let approvers = approval.about("APPROVING_PERSON_ORGANIZATION");
        let approvers =
            approvers.filter_map(|it| Some((it, it.node.follow(0)?.take_organization()?)));
        let mut signed = Vec::new();
        for (approver, name) in approvers {
            let own = approver.take().follow(1).map_or(Ok(None), Node::take_day)?;
            signed.push((Some(name), own.or(date.clone())));
        }
        if signed.is_empty() {
            signed.push((None, date));
        }
        for (approver, date) in signed {
            let facts =
                [Some(word), date.as_deref(), approver, comment].map(Option::unwrap_or_default);
            let key = keys::part(&keys::part(item, "approval"), &Fingerprint::of(facts).short());
            let (approver, comment) = (approver.map(str::to_owned), comment.map(str::to_owned));
            let (item, status) = (item.into(), word.into());
            self.emit(
                link.take(),
                keys::link(&key),
                extension::Approval { item, status, date, approver, comment },
            );
        }
        Ok(())
    }
}

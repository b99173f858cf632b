//! Usages, assemblies, realizations and places in zones.

use std::collections::HashSet;

use std::collections::{BTreeMap, HashMap};

use keelhub_proto::{
    extension::{self, RealizationRole},
    model,
    v1::record::Entity,
};

use super::{
    file::{File, InstanceError, Node},
    import::{Import, Item},
};
use crate::{
    Role,
    step::ap239::vocabulary::{self as rdl, Viewpoint},
    table_schema::key::{self, short},
    text::quote,
};

/// For each item, the items directly under it and the instances that put them there.
type Hierarchy<'a> = BTreeMap<String, Vec<(String, Node<'a>)>>;

impl<'a> Import<'a> {
    pub(super) fn relations(&mut self, file: &'a File) {
        let mut hierarchy = Hierarchy::new();
        for node in file.nodes() {
            // Every one of these entities has its two ends in the same places.
            let end = |at| self.items.get(&node.follow(at)?.number()).cloned();
            let Some((from, to)) = end(3).zip(end(4)) else { continue };
            let is_realization = match node.entity() {
                "BREAKDOWN_ELEMENT_REALIZATION" => true,
                "VIEW_DEFINITION_USAGE" => node.classes().iter().any(|it| it.is(rdl::REALIZATION)),
                _ => false,
            };
            match (node.entity(), from.view, to.view) {
                (_, Some(_), _) if is_realization => self.realization(node, from, to),
                ("IN_ZONE", _, Some(Viewpoint::Zone)) => self.in_zone(node, from, to),
                ("BREAKDOWN_ELEMENT_USAGE", Some(_), Some(_)) => {
                    self.usage(node, &from, &to);
                    hierarchy.entry(from.key).or_default().push((to.key, node));
                }
                ("NEXT_ASSEMBLY_USAGE", None, None) => {
                    let key = key::relation(&from.key, Role::Contains, &to.key);
                    let (is_whole, is_part) = (from.key.clone(), to.key.clone());
                    let relation = model::ProductCompositionRelation {
                        is_whole,
                        is_part,
                        ..Default::default()
                    };
                    self.relate(node, key, relation.into());
                    hierarchy.entry(from.key).or_default().push((to.key, node));
                }
                _ => {}
            }
        }
        self.faults.extend(cycles(&hierarchy));
    }

    fn relate(&mut self, node: Node<'a>, key: String, relation: Entity) {
        self.repeats += usize::from(self.records.contains_key(&key));
        let kind = relation.kind();
        let key = self.emit(node, key, relation);
        self.assignments(&[node], &key, kind);
    }

    fn usage(&mut self, node: Node<'a>, parent: &Item<'a>, child: &Item<'a>) {
        node.take_class(rdl::USAGE);
        let (breakdown, view) = self.breakdown_of_usage(node, parent, child);
        // As in a table, a general breakdown has a key of its own for an element that it borrows.
        let owner = match (child.view, &child.home) {
            (Some(own), Some(_)) if own == view => child.key.clone(),
            (Some(own), Some(_)) => view.table().key(&format!("{}:{}", own.table(), child.id)),
            _ => view.table().key(&child.key),
        };
        let key = key::relation(&owner, Role::Parent, short(&parent.key));
        let (parent, child) = (parent.key.clone(), child.key.clone());
        self.relate(node, key, extension::BreakdownUsage { breakdown, parent, child }.into());
    }

    /// A usage names no breakdown. It goes in one of its kind that has the child, preferably with
    /// the parent too, or else in the child's own.
    fn breakdown_of_usage(
        &mut self,
        node: Node<'a>,
        parent: &Item<'a>,
        child: &Item<'a>,
    ) -> (String, Viewpoint) {
        let view = child.view.filter(|_| parent.view == child.view).unwrap_or(Viewpoint::General);
        let [above, below] =
            [3, 4].map(|at| node.follow(at).map(|it| self.contexts(it)).unwrap_or_default());
        let fitting = below.iter().filter(|(_, it)| {
            it.view == node.view() && [view, Viewpoint::General].contains(&it.view)
        });
        let with_parent: HashSet<_> = above.iter().map(|(_, it)| &it.key).collect();
        let best = fitting.min_by_key(|(_, it)| {
            let has_parent = with_parent.contains(&it.key);
            (!has_parent, child.home.as_ref() != Some(&it.key), &it.key)
        });
        if let Some((_, best)) = best {
            for (context, _) in above.iter().chain(&below).filter(|(_, it)| it.key == best.key) {
                context.take();
            }
            return (best.key.clone(), best.view);
        }
        let home = child.home.clone().filter(|_| child.view == Some(view));
        (home.unwrap_or_else(|| self.default_breakdown(node, view)), view)
    }

    fn realization(&mut self, node: Node<'a>, element: Item<'a>, by: Item<'a>) {
        node.take_class(rdl::REALIZATION);
        let marked = rdl::FIRMNESS.into_iter().find(|(_, class)| node.take_class(*class));
        let role = marked.map_or(RealizationRole::Selected, |(role, _)| role).into();
        let key = key::relation(&element.key, Role::RealizedBy, short(&by.key));
        let motivation = self.motivation(&[node], &[&element.key, &key]);
        self.relate(
            node,
            key,
            extension::Realization { realized: element.key, realizer: by.key, role, motivation }
                .into(),
        );
    }

    fn in_zone(&mut self, node: Node<'a>, item: Item<'a>, zone: Item<'a>) {
        let key = if item.home.is_some() {
            key::relation(&item.key, Role::Zone, short(&zone.key))
        } else {
            key::relation(&zone.key, Role::Contains, &item.key)
        };
        self.relate(node, key, extension::InZone { item: item.key, zone: zone.key }.into());
    }

    /// The key of a justification: that of an owner's with the same text, or else the last owner's.
    pub(super) fn motivation(&mut self, nodes: &[Node<'a>], owners: &[&str]) -> Option<String> {
        let links = nodes.iter().flat_map(|node| node.about("JUSTIFICATION_ASSIGNMENT"));
        let texts = links.filter_map(|link| {
            let justification = link.node.follow(0)?;
            Some((justification.text(2)?, justification, link))
        });
        let (text, node, link) = texts.min_by_key(|it| it.0)?;
        link.take();
        let has_text = |owner: &&&str| {
            let known =
                self.records.get(&key::motivation(owner)).and_then(|it| it.0.entity.as_ref());
            matches!(known, Some(Entity::Motivation(known)) if known.motivation == text)
        };
        let owner = owners.iter().find(has_text).or(owners.last())?;
        let motivation =
            model::Motivation { name: short(owner).into(), motivation: text.into(), id: None };
        Some(self.emit(node, key::motivation(owner), motivation))
    }
}

/// A fault for each instance that closes a cycle. The walk keeps its own stack, for any depth.
fn cycles(hierarchy: &Hierarchy<'_>) -> Vec<InstanceError> {
    let children = |key: &str| hierarchy.get(key).into_iter().flatten();
    let (mut is_on_path, mut faults) = (HashMap::new(), Vec::new());
    for root in hierarchy.keys() {
        if is_on_path.contains_key(root) {
            continue;
        }
        is_on_path.insert(root, true);
        let mut path = vec![(root, children(root))];
        while let Some((parent, rest)) = path.last_mut() {
            let Some((child, node)) = rest.next() else {
                is_on_path.insert(*parent, false);
                path.pop();
                continue;
            };
            match is_on_path.get(child) {
                Some(true) => faults.push(node.fault(&format!(
                    "puts {} under {}, which is part of it; remove a usage from the cycle",
                    quote(short(child)),
                    quote(short(parent))
                ))),
                Some(false) => {}
                None => {
                    is_on_path.insert(child, true);
                    path.push((child, children(child)));
                }
            }
        }
    }
    faults
}

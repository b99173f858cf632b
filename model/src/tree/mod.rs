//! Breakdowns and the model's own hierarchies, from the top down.

mod forest;
mod members;

use std::{io, rc::Rc};

use foldhash::HashMap;
use jiff::civil::Date;
use keelhub_proto::v1::TreeNode;

use self::{
    forest::Forest,
    members::{Member, Members},
};
use crate::{
    QueryError, Reader,
    budget::{Budget, Sink},
    cancel,
    text::compare_naturally,
};

/// The hierarchies to list, and the part of each. `keelhub.v1.ListTreeRequest` documents each
/// field.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scope<'a> {
    /// A breakdown's id or kind, or the name of one of the model's own hierarchies.
    pub of: &'a str,
    /// Only the nodes that are effective on this day.
    pub date: Option<Date>,
    /// Only the nodes beneath the record with this reference.
    pub beneath: Option<&'a str>,
    /// At most this many levels.
    pub levels: Option<i32>,
}

/// Gives the nodes of the home version's hierarchies, each followed by those beneath it.
pub fn list(
    reader: &Reader<'_>,
    budget: &Budget,
    scope: Scope<'_>,
    sink: Sink<'_, TreeNode>,
) -> Result<(), QueryError> {
    let forests = forest::select(reader, budget, scope.of)?;
    let mut walk = Walk { scope, members: Members::new(reader, budget, scope.date) };
    Ok(forests.iter().try_for_each(|forest| walk.list(forest, sink))?)
}

struct Walk<'a> {
    scope: Scope<'a>,
    members: Members<'a>,
}

impl<'a> Walk<'a> {
    fn list(&mut self, forest: &'a Forest, sink: Sink<'_, TreeNode>) -> io::Result<()> {
        let (parent, top) = match self.scope.beneath {
            Some(parent) => (Some(self.members.get(parent)?), self.children(forest, parent)?),
            None => (None, self.effective(forest.roots())?),
        };
        let top = self.by_id(top)?.into_iter().rev();
        let mut pending: Vec<_> = top.map(|member| (member, parent.clone(), 0)).collect();
        // The members that have had a place, each with the number of its children.
        let mut listed = HashMap::default();
        while let Some(((reference, member), parent, depth)) = pending.pop() {
            cancel::check()?;
            let repeated = listed.contains_key(reference);
            if !repeated {
                let children = self.children(forest, reference)?;
                listed.insert(reference, i32::try_from(children.len()).unwrap_or(i32::MAX));
                if self.scope.levels.is_none_or(|levels| depth + 1 < levels) {
                    let children = self.by_id(children)?.into_iter().rev();
                    pending.extend(children.map(|child| (child, Some(member.clone()), depth + 1)));
                }
            }
            sink(TreeNode {
                item: Some(member.item.clone()),
                tree: forest.name.clone(),
                parent: parent.map(|parent| parent.item.clone()),
                depth,
                child_count: listed.get(reference).copied().unwrap_or_default(),
                repeated,
                realized_by: member.realized_by.clone(),
                zones: member.zones.clone(),
            })?;
        }
        Ok(())
    }

    /// The effective children of `parent`, each once.
    fn children(&mut self, forest: &'a Forest, parent: &str) -> io::Result<Vec<&'a str>> {
        let mut children = Vec::new();
        for (child, relation) in forest.children.get(parent).into_iter().flatten() {
            if self.members.is_effective(relation)? {
                children.push(child.as_str());
            }
        }
        children.sort_unstable();
        children.dedup();
        self.effective(children)
    }

    fn effective(&mut self, references: Vec<&'a str>) -> io::Result<Vec<&'a str>> {
        let mut effective = Vec::new();
        for reference in references {
            effective.extend(self.members.is_effective(reference)?.then_some(reference));
        }
        Ok(effective)
    }

    /// The members with these references, in the order of their ids.
    fn by_id(&mut self, references: Vec<&'a str>) -> io::Result<Vec<(&'a str, Rc<Member>)>> {
        let members = references.into_iter().map(|it| Ok((it, self.members.get(it)?)));
        let mut members = members.collect::<io::Result<Vec<_>>>()?;
        members.sort_by(|(a, ours), (b, theirs)| {
            compare_naturally(&ours.item.id, &theirs.item.id).then(a.cmp(b))
        });
        Ok(members)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Snapshot, VersionId, parse_date,
        testing::{collect, json},
    };

    fn ship(scope: Scope<'_>) -> Result<Vec<String>, QueryError> {
        let element = |id| {
            format!(
                r#"{{"key":"{id}","breakdown_element":{{"breakdown":"b","id":"{id}","name":"n"}}}}"#
            )
        };
        let usage = |(parent, child)| {
            format!(
                r#"{{"key":"{parent}>{child}","breakdown_usage":{{"breakdown":"b","parent":"{parent}","child":"{child}"}}}}"#
            )
        };
        let usages =
            [("1", "1.10"), ("1", "1.2"), ("1.2", "x"), ("1.10", "x"), ("x", "y")].map(usage);
        let rest = r#"{"key":"b","breakdown":{"id":"decks","name":"n","kind":5}}
            {"key":"e","effectivity":{"item":"1.2>x","end_date":"2027-03-01"}}"#;
        let lines = [
            ["1", "1.2", "1.10", "x", "y"].map(element).join("\n"),
            usages.join("\n"),
            rest.into(),
        ];
        let snapshot = Snapshot::from_records(json(&lines.join("\n"))).unwrap();
        let mut open = |_: &VersionId| Ok(None);
        let reader = Reader::new(snapshot, &mut open);
        let nodes = collect(|sink| list(&reader, &Budget::default(), scope, sink))?;
        let shown = |node: TreeNode| {
            format!(
                "{}:{}{}",
                node.depth,
                node.item.unwrap().id,
                if node.repeated { "*" } else { "" }
            )
        };
        Ok(nodes.into_iter().map(shown).collect())
    }

    #[test]
    fn an_element_is_under_each_parent_that_it_has_on_the_day() {
        let on =
            |day| ship(Scope { of: "zone", date: parse_date(day), ..Scope::default() }).unwrap();
        assert_eq!(on("2027-03-01"), ["0:1", "1:1.2", "2:x", "3:y", "1:1.10", "2:x*"]);
        assert_eq!(on("2027-03-02"), ["0:1", "1:1.2", "1:1.10", "2:x", "3:y"]);
    }

    #[test]
    fn a_tree_opens_a_level_at_a_time() {
        let scope = Scope { beneath: Some("1"), levels: Some(1), ..Scope::default() };
        assert_eq!(ship(scope).unwrap(), ["0:1.2", "0:1.10"]);
    }

    #[test]
    fn an_unknown_tree_is_refused_with_those_that_there_are() {
        let error = ship(Scope { of: "dekcs", ..Scope::default() }).unwrap_err();
        assert!(error.to_string().contains("decks, systems"), "{error}");
    }
}

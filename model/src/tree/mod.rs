//! Breakdowns and the model's own hierarchies, from the top down.

mod forest;

use std::io;

use foldhash::HashSet;
use jiff::civil::Date;
use keelhub_proto::{
    Kind,
    v1::{Item, TreeNode},
};

use self::forest::Forest;
use crate::{QueryError, Reader, natural_order, parse_date, realization};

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

/// The nodes of the home version's hierarchies, each followed by those beneath it.
pub fn list(reader: &Reader<'_>, scope: Scope<'_>) -> Result<Vec<TreeNode>, QueryError> {
    let mut nodes = Vec::new();
    for forest in forest::select(reader, scope.of)? {
        Walk { reader, scope, forest: &forest }.list(&mut nodes)?;
    }
    Ok(nodes)
}

struct Walk<'a> {
    reader: &'a Reader<'a>,
    scope: Scope<'a>,
    forest: &'a Forest,
}

impl Walk<'_> {
    fn list(&self, nodes: &mut Vec<TreeNode>) -> io::Result<()> {
        let (parent, top) = match self.scope.beneath {
            Some(parent) => (Some(self.reader.item(parent)?), self.children(parent)?),
            None => (None, self.effective(self.forest.roots())?),
        };
        let mut pending: Vec<_> =
            top.into_iter().rev().map(|item| (item, parent.clone(), 0)).collect();
        let mut listed = HashSet::default();
        while let Some((item, parent, depth)) = pending.pop() {
            let children = self.children(&item.reference)?;
            let node = TreeNode {
                tree: self.forest.name.clone(),
                parent,
                depth,
                child_count: i32::try_from(children.len()).unwrap_or(i32::MAX),
                repeated: !listed.insert(item.reference.clone()),
                realized_by: realization::realizers(self.reader, &item.reference)?
                    .into_iter()
                    .map(|r| r.1)
                    .collect(),
                zones: self.zones(&item.reference)?,
                item: Some(item),
            };
            if !node.repeated && self.scope.levels.is_none_or(|levels| depth + 1 < levels) {
                pending.extend(
                    children.into_iter().rev().map(|child| (child, node.item.clone(), depth + 1)),
                );
            }
            nodes.push(node);
        }
        Ok(())
    }

    fn children(&self, parent: &str) -> io::Result<Vec<Item>> {
        let mut children = Vec::new();
        for (child, relation) in self.forest.children.get(parent).into_iter().flatten() {
            if self.is_effective(relation)? {
                children.push(child.as_str());
            }
        }
        self.effective(children)
    }

    /// The effective items among `references`, each once, in the order of their ids.
    fn effective(&self, references: Vec<&str>) -> io::Result<Vec<Item>> {
        let mut items = Vec::new();
        for reference in references {
            if self.is_effective(reference)? {
                items.push(self.reader.item(reference)?);
            }
        }
        items.sort_by_cached_key(|item| (natural_order(&item.id), item.reference.clone()));
        items.dedup();
        Ok(items)
    }

    /// A record with no effectivity is always effective. Otherwise one of its periods must contain
    /// the day, its ends included.
    fn is_effective(&self, reference: &str) -> io::Result<bool> {
        let Some(date) = self.scope.date else { return Ok(true) };
        let mut periods = self.reader.about(reference)?;
        periods.retain(|record| record.kind() == Kind::Effectivity);
        Ok(periods.is_empty()
            || periods.iter().any(|period| {
                let [start, end] =
                    ["start_date", "end_date"].map(|end| period.text(end).and_then(parse_date));
                start.is_none_or(|start| start <= date) && end.is_none_or(|end| date <= end)
            }))
    }

    fn zones(&self, reference: &str) -> io::Result<Vec<Item>> {
        let relations = self.reader.about(reference)?;
        let zones =
            relations.iter().filter(|r| r.kind() == Kind::InZone).filter_map(|r| r.text("zone"));
        zones.map(|zone| self.reader.item(zone)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Snapshot, VersionId, testing::json};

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
        let nodes = list(&Reader::new(snapshot, &mut |_: &VersionId| Ok(None)), scope)?;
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

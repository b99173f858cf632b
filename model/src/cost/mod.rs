//! Adding up cost models, exactly and with nothing counted twice.

mod node;
mod sum;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use foldhash::HashMap;
use keelhub_proto::{
    Kind,
    v1::{CostLine, Item},
};

use self::{
    node::{Node, NodeReader},
    sum::Sum,
};
use crate::{
    QueryError, Reader,
    budget::{Budget, Sink},
    cancel, excerpt,
};

/// Gives the lines of every cost model of the home version: the model, its nodes from the top down,
/// and its systems. A node with several parents is listed under the first, and counts once in each
/// sum.
pub fn roll_up(
    reader: &Reader<'_>,
    budget: &Budget,
    sink: Sink<'_, CostLine>,
) -> Result<(), QueryError> {
    let mut nodes = NodeReader::new(reader, budget)?;
    let mut models = BTreeMap::<String, Vec<Node>>::new();
    for record in reader.home().of_kind(Kind::CostNode) {
        let record = record?;
        let model = record.text("is_owned_by").unwrap_or_default().to_owned();
        models.entry(model).or_default().push(nodes.read(&record)?);
    }
    for (model, nodes) in models {
        Estimate::new(reader.item(&model)?, nodes).lines(budget, sink)?;
    }
    Ok(())
}

/// The nodes of one cost model in key order. Each `usize` is an index into `nodes`.
struct Estimate {
    model: Item,
    nodes: Vec<Node>,
    parents: Vec<Vec<usize>>,
    /// The children of each node. A node with several parents is listed under the first only.
    children: Vec<Vec<usize>>,
}

impl Estimate {
    fn new(model: Item, mut nodes: Vec<Node>) -> Self {
        let indexes: HashMap<_, _> = (nodes.iter().enumerate())
            .filter_map(|(n, node)| Some((&node.line.item.as_ref()?.reference, n)))
            .collect();
        let parents: Vec<Vec<_>> = nodes
            .iter()
            .map(|node| node.parents.iter().filter_map(|key| indexes.get(key).copied()).collect())
            .collect();
        let mut children = vec![Vec::new(); nodes.len()];
        let mut is_leaf = vec![true; nodes.len()];
        for (child, parents) in parents.iter().enumerate() {
            if let Some(&first) = parents.first() {
                children[first].push(child);
            }
            for &parent in parents {
                is_leaf[parent] = false;
            }
        }
        for (node, is_leaf) in nodes.iter_mut().zip(is_leaf) {
            if let Some(own) = &mut node.own {
                own.unpriced = own.unpriced.max((is_leaf && own.total.is_empty()).into());
                node.line.unpriced = own.unpriced > 0;
            }
        }
        Self { model, nodes, parents, children }
    }

    fn lines(&self, budget: &Budget, sink: Sink<'_, CostLine>) -> Result<(), QueryError> {
        let places = self.places();
        let totals = self.totals(&places, budget)?;
        let mut whole = Sum::default();
        let mut systems = BTreeMap::<(bool, &str), (Option<&Item>, Sum)>::new();
        for &Place { index, system, .. } in &places {
            let own = self.own(index)?;
            self.add(&mut whole, own, budget)?;
            if !own.total.is_empty() || own.unpriced > 0 {
                let key = (system.is_none(), system.map_or("", |system| &system.reference));
                let (_, sum) = systems.entry(key).or_insert_with(|| (system, Sum::default()));
                self.add(sum, own, budget)?;
            }
        }

        let line = |item: &Item| CostLine {
            model: self.model.id.clone(),
            item: Some(item.clone()),
            ..CostLine::default()
        };
        sink(whole.fill(line(&self.model)))?;
        for Place { index, depth, .. } in places {
            cancel::check()?;
            let parent =
                self.parents[index].first().and_then(|&n| self.nodes[n].line.item.as_ref());
            sink(totals[index].fill(CostLine {
                model: self.model.id.clone(),
                parent: parent.map(|parent| parent.id.clone()).unwrap_or_default(),
                depth,
                ..self.nodes[index].line.clone()
            }))?;
        }
        let no_system = Item { entity: Kind::SystemGroup.to_string(), ..Item::default() };
        for (system, sum) in systems.into_values() {
            sink(sum.fill(line(system.unwrap_or(&no_system))))?;
        }
        Ok(())
    }

    /// The nodes from the top down, each after its first parent.
    fn places(&self) -> Vec<Place<'_>> {
        let roots = (0..self.nodes.len()).rev().filter(|&node| self.parents[node].is_empty());
        let mut pending: Vec<_> = roots.map(|root| (root, 0, None)).collect();
        let mut places = Vec::new();
        while let Some((index, depth, inherited)) = pending.pop() {
            let system = self.nodes[index].system.as_deref().or(inherited);
            places.push(Place { index, depth, system });
            pending
                .extend(self.children[index].iter().rev().map(|&child| (child, depth + 1, system)));
        }
        places
    }

    /// The total of each node with all its descendants, each counted once however many paths lead
    /// to it.
    ///
    /// A node with one parent passes its sum up to it. Only a node with several has to visit all its
    /// ancestors, and it brings them the sum that it has collected in that way.
    fn totals(&self, places: &[Place<'_>], budget: &Budget) -> Result<Vec<Sum>, QueryError> {
        let mut totals = vec![Sum::default(); self.nodes.len()];
        let mut shared = Vec::new();
        for &Place { index, .. } in places.iter().rev() {
            let mut sum = std::mem::take(&mut totals[index]);
            self.add(&mut sum, self.own(index)?, budget)?;
            match self.parents[index][..] {
                [] => {}
                [parent] => self.add(&mut totals[parent], &sum, budget)?,
                _ => shared.push((index, sum.clone())),
            }
            totals[index] = sum;
        }
        let mut last_added = vec![usize::MAX; self.nodes.len()];
        for (index, sum) in shared {
            cancel::check()?;
            let mut pending = self.parents[index].clone();
            while let Some(above) = pending.pop() {
                if std::mem::replace(&mut last_added[above], index) != index {
                    self.add(&mut totals[above], &sum, budget)?;
                    pending.extend(&self.parents[above]);
                }
            }
        }
        Ok(totals)
    }

    fn own(&self, index: usize) -> Result<&Sum, QueryError> {
        self.nodes[index].own.as_ref().ok_or_else(|| self.inexact())
    }

    fn add(&self, sum: &mut Sum, more: &Sum, budget: &Budget) -> Result<(), QueryError> {
        let before = sum.footprint();
        sum.add(more).ok_or_else(|| self.inexact())?;
        Ok(budget.charge(sum.footprint() - before)?)
    }

    fn inexact(&self) -> QueryError {
        QueryError::Unanswerable(format!(
            "the amounts of cost model {:?} need more than 28 digits to be exact; round them",
            excerpt(&self.model.id)
        ))
    }
}

/// The place of a node in the list of its model.
struct Place<'a> {
    index: usize,
    depth: i32,
    /// The system of the node, or else of the nearest node above it that has one.
    system: Option<&'a Item>,
}

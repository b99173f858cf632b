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

use self::{node::Node, sum::Sum};
use crate::{QueryError, Reader, realization};

/// The lines of every cost model of the home version: the model, its nodes from the top down, and
/// its systems. A node with several parents is listed under the first, and counts once in each sum.
pub fn roll_up(reader: &Reader<'_>) -> Result<Vec<CostLine>, QueryError> {
    let realized = realization::realized(reader)?;
    let mut measures = reader.measures();
    let mut models = BTreeMap::<String, Vec<Node>>::new();
    for record in reader.home().of_kind(Kind::CostNode) {
        let node = Node::read(&record?, reader, &mut measures, &realized)?;
        models.entry(node.model.clone()).or_default().push(node);
    }
    let mut lines = Vec::new();
    for (model, nodes) in models {
        let model = reader.item(&model)?;
        let inexact = format!(
            "the amounts of cost model {:?} need more than 28 digits to be exact; round them",
            model.id
        );
        lines.extend(Estimate::new(nodes).lines(model).ok_or(QueryError::Unanswerable(inexact))?);
    }
    Ok(lines)
}

/// The nodes of one cost model in key order. Each `usize` is an index into `nodes`.
struct Estimate {
    nodes: Vec<Node>,
    parents: Vec<Vec<usize>>,
    /// The children of each node. A node with several parents is listed under the first only.
    children: Vec<Vec<usize>>,
}

impl Estimate {
    fn new(mut nodes: Vec<Node>) -> Self {
        let reference = |node: &Node| node.line.item.as_ref().map(|item| item.reference.clone());
        let indexes: HashMap<_, _> =
            nodes.iter().enumerate().filter_map(|(n, node)| Some((reference(node)?, n))).collect();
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
        Self { nodes, parents, children }
    }

    /// `None` if a sum cannot be exact.
    fn lines(&self, model: Item) -> Option<Vec<CostLine>> {
        let totals = self.totals()?;
        let blank = CostLine { model: model.id.clone(), ..CostLine::default() };
        let mut whole = Sum::default();
        let mut systems = BTreeMap::<(bool, &str), (Option<&Item>, Sum)>::new();
        let mut lines = Vec::new();
        let roots = (0..self.nodes.len()).rev().filter(|&node| self.parents[node].is_empty());
        let mut pending: Vec<_> = roots.map(|root| (root, 0, None)).collect();
        while let Some((index, depth, inherited)) = pending.pop() {
            let node = &self.nodes[index];
            let (own, system) = (node.own.as_ref()?, node.system.as_ref().or(inherited));
            whole.add(own)?;
            if !own.total.is_empty() || own.unpriced > 0 {
                let key = (system.is_none(), system.map_or("", |system| &system.reference));
                systems.entry(key).or_insert_with(|| (system, Sum::default())).1.add(own)?;
            }
            let parent = self.parents[index]
                .first()
                .and_then(|&parent| self.nodes[parent].line.item.as_ref());
            let parent = parent.map(|parent| parent.id.clone()).unwrap_or_default();
            lines.push(totals[index].fill(CostLine {
                model: model.id.clone(),
                parent,
                depth,
                ..node.line.clone()
            }));
            pending
                .extend(self.children[index].iter().rev().map(|&child| (child, depth + 1, system)));
        }
        let no_system = Item { entity: Kind::SystemGroup.to_string(), ..Item::default() };
        lines.extend(systems.into_values().map(|(system, sum)| {
            sum.fill(CostLine { item: Some(system.unwrap_or(&no_system).clone()), ..blank.clone() })
        }));
        lines.insert(0, whole.fill(CostLine { item: Some(model), ..blank }));
        Some(lines)
    }

    /// The total of each node with all its descendants, each counted once however many paths lead
    /// to it.
    fn totals(&self) -> Option<Vec<Sum>> {
        let mut totals = vec![Sum::default(); self.nodes.len()];
        let mut last_added = vec![usize::MAX; self.nodes.len()];
        for (index, node) in self.nodes.iter().enumerate() {
            let mut pending = vec![index];
            while let Some(above) = pending.pop() {
                if std::mem::replace(&mut last_added[above], index) != index {
                    totals[above].add(node.own.as_ref()?)?;
                    pending.extend(&self.parents[above]);
                }
            }
        }
        Some(totals)
    }
}

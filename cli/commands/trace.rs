//! `keelhub trace`

use std::{
    collections::{BTreeSet, HashMap},
    io,
};

use anyhow::Result;
use keelhub_formats::words;
use keelhub_model::Selector;
use keelhub_proto::v1::{Item, TraceNode};
use keelhub_workflows::item::describe;

use crate::{
    context::Context,
    output::{self, Table, structure_json},
};

/// Follow an item from requirement to design, product, cost and order line, and back
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version
    #[arg(value_name = "LIB[@V]")]
    version: Selector,
    /// The id or key of a specification, design, product, cost node or breakdown element, or the
    /// number of an order
    id: String,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let nodes = context.connect().await?.trace(&self.version, self.id).await?.items;
        if context.json {
            let mut nodes = nodes.iter();
            return Ok(nodes.try_for_each(|node| output::json(&structure_json::trace_node(node)))?);
        }
        let items = nodes.iter().filter_map(|node| node.item.as_ref());
        let items = items.map(|item| (item.reference.as_str(), item)).collect();
        for (index, node) in nodes.iter().enumerate() {
            if index > 0 {
                output::line("")?;
            }
            print(node, &items)?;
        }
        Ok(())
    }
}

fn print(node: &TraceNode, items: &HashMap<&str, &Item>) -> io::Result<()> {
    let Some(item) = &node.item else { return Ok(()) };
    let origin = words::source(item).filter(|_| !item.withheld);
    let origin = origin.map(|version| format!("  ({version})")).unwrap_or_default();
    let mark = if node.asked { "  <" } else { "" };
    output::line(format!("{}: {}{origin}{mark}", describe::noun(item), describe::title(item)))?;

    let (mut table, mut reasons) = (Table::indented(), BTreeSet::new());
    for link in &node.sources {
        let source = items.get(link.reference.as_str());
        let source = source.map_or_else(|| link.reference.clone(), |item| describe::id(item));
        table.row([&describe::relation(link), &source]);
        if !link.motivation.is_empty() && reasons.insert(&link.motivation) {
            table.row([&"because", &link.motivation]);
        }
    }
    for fact in &node.facts {
        table.row([&fact.name, &fact.text]);
        if !fact.motivation.is_empty() && reasons.insert(&fact.motivation) {
            table.row([&"because", &fact.motivation]);
        }
    }
    table.print()
}

//! `keelhub tree`

use std::io;

use anyhow::Result;
use jiff::civil::Date;
use keelhub_model::Selector;
use keelhub_proto::v1::{Item, TreeNode};
use keelhub_workflows::{item::describe, text};

use crate::{
    context::Context,
    output::{self, Table, structure_json},
};

/// Beyond this depth a row is indented no further, and gives its level instead.
const DEEPEST_INDENT: usize = 24;

/// Print a version's breakdowns, or its systems, zones, groups and other hierarchies
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version
    #[arg(value_name = "LIB[@V]")]
    version: Selector,
    /// A breakdown's id; system, functional, physical, zone or general; or systems, zones,
    /// compartments, groups, classes, products, activities, costs, specifications or designs
    #[arg(long, value_name = "KIND")]
    of: Option<String>,
    /// Only what is effective on this day, such as 2027-03-01
    #[arg(long, value_name = "DATE", value_parser = super::date)]
    on: Option<Date>,
    /// Only so many levels
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    levels: Option<u32>,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let client = context.connect().await?;
        let mut tree = client.tree(&self.version).levels(self.levels.unwrap_or(0));
        if let Some(of) = &self.of {
            tree = tree.of(of);
        }
        if let Some(day) = self.on {
            tree = tree.on(day);
        }
        let mut answer = tree.open().await?;
        // A table needs all its rows to align them, and JSON does not.
        let (mut kept, mut is_empty) = (Vec::new(), true);
        while let Some(nodes) = answer.next_batch().await? {
            is_empty &= nodes.is_empty();
            if context.json {
                nodes.iter().try_for_each(|node| output::json(&structure_json::tree_node(node)))?;
            } else {
                kept.extend(nodes);
            }
        }
        if is_empty {
            let of = self.of.map(|of| format!(" of {of:?}")).unwrap_or_default();
            let on = self.on.map(|day| format!(" on {day}")).unwrap_or_default();
            output::note(format!("{} has no tree{of}{on}.", text::version(answer.version())));
        }
        for (index, nodes) in kept.chunk_by(|a, b| a.tree == b.tree).enumerate() {
            if index > 0 {
                output::line("")?;
            }
            print(nodes)?;
        }
        Ok(())
    }
}

fn print(nodes: &[TreeNode]) -> io::Result<()> {
    let title = nodes.first().map(|node| node.tree.to_uppercase()).unwrap_or_default();
    let mut table = Table::new([&title, "REALIZED BY", "IN ZONE"]);
    let list = |items: &[Item]| items.iter().map(describe::id).collect::<Vec<_>>().join(", ");
    for node in nodes {
        let depth = usize::try_from(node.depth).unwrap_or(0);
        let mut line = "  ".repeat(depth.min(DEEPEST_INDENT));
        line.extend((depth > DEEPEST_INDENT).then(|| format!("[{depth}] ")));
        line.extend(node.item.as_ref().map(describe::title));
        line.extend((node.repeated && node.child_count > 0).then_some(" (see above)"));
        table.row([&line, &list(&node.realized_by), &list(&node.zones)]);
    }
    table.without_empty_columns().print()
}

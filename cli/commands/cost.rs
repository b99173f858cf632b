//! `keelhub cost`

use anyhow::{Result, ensure};
use keelhub_client::Client;
use keelhub_formats::estimate::{self, Table};
use keelhub_proto::v1::{Access, CostLine};

use crate::{
    context::Context,
    output::{self, cost_json, text},
    report::Report,
};

/// How many unpriced nodes the warning names.
const NAMED: usize = 10;

/// Add up an estimate, or compare it with another
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version with the estimate
    #[arg(value_name = "LIB[@V]", value_parser = super::library_or_version)]
    version: String,
    /// Add up by the systems of the components, instead of by the cost tree
    #[arg(long)]
    by_system: bool,
    /// Show what has changed since this estimate
    #[arg(long, value_name = "LIB[@V]", value_parser = super::library_or_version)]
    compare: Option<String>,
    #[command(flatten)]
    report: Report,
}

/// The lines of a version's cost models, in both views.
struct Estimate {
    name: String,
    nodes: Vec<CostLine>,
    systems: Vec<CostLine>,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let target = self.report.open()?;
        let client = context.connect().await?;
        let estimate = Estimate::fetch(&client, &self.version).await?;
        let earlier = match &self.compare {
            Some(version) => Some(Estimate::fetch(&client, version).await?),
            None => None,
        };
        let pairs = |by_system| {
            Some(estimate::compare(earlier.as_ref()?.lines(by_system), estimate.lines(by_system)))
        };
        let table = |by_system| match pairs(by_system) {
            Some(pairs) => Table::of_changes(&pairs),
            None => Table::of(estimate.lines(by_system)),
        };

        if let Some(target) = target {
            let since = earlier.as_ref().map(|it| format!(", compared with {}", it.name));
            let about = format!("{}{}", estimate.name, since.unwrap_or_default());
            let both = [("Cost tree", table(false)), ("By system", table(true))];
            let tables = &both[usize::from(self.by_system)..];
            target.write(|| estimate::page(&about, tables), || estimate::workbook(tables))?;
        }
        if context.json && !self.report.takes_stdout() {
            let objects: Vec<_> = match pairs(self.by_system) {
                Some(pairs) => pairs.iter().map(cost_json::pair).collect(),
                None => estimate.lines(self.by_system).iter().map(cost_json::line).collect(),
            };
            objects.iter().try_for_each(output::json)?;
        } else if !self.report.is_wanted() {
            output::print_rows(&table(self.by_system).text())?;
        }
        earlier.iter().chain([&estimate]).for_each(Estimate::warn_of_unpriced);
        Ok(())
    }
}

impl Estimate {
    async fn fetch(client: &Client, version: &str) -> Result<Self> {
        let answer = client.cost(version).await?;
        let name = text::version(&answer.version);
        ensure!(
            answer.version.access() != Access::Technical,
            "{name} is shared with you without its costs; its owner may share it with --commercial"
        );
        ensure!(!answer.items.is_empty(), "{name} has no estimate; push a cost table with it");
        let [nodes, systems] = [false, true].map(|it| estimate::select(&answer.items, it));
        Ok(Self { name, nodes, systems })
    }

    fn lines(&self, by_system: bool) -> &[CostLine] {
        if by_system { &self.systems } else { &self.nodes }
    }

    fn warn_of_unpriced(&self) {
        let unpriced: Vec<_> = self.nodes.iter().filter(|line| line.unpriced).collect();
        if !unpriced.is_empty() {
            let named: Vec<_> = unpriced.iter().copied().take(NAMED).map(estimate::title).collect();
            output::warn(format!(
                "the totals of {} leave out {}: {}{}",
                self.name,
                text::count(unpriced.len(), "unpriced node"),
                named.join(", "),
                if unpriced.len() > NAMED { ", ..." } else { "" }
            ));
        }
    }
}

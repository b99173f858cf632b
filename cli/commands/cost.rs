//! `keelhub cost`

use anyhow::Result;
use keelhub_formats::estimate::{self, Table};
use keelhub_workflows::{estimate::Estimate, text};

use crate::{
    context::Context,
    output::{self, cost_json},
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
        earlier.iter().chain([&estimate]).for_each(warn_of_unpriced);
        Ok(())
    }
}

fn warn_of_unpriced(estimate: &Estimate) {
    let unpriced: Vec<_> = estimate.lines(false).iter().filter(|line| line.unpriced).collect();
    if !unpriced.is_empty() {
        let named: Vec<_> = unpriced.iter().copied().take(NAMED).map(estimate::title).collect();
        output::warn(format!(
            "the totals of {} leave out {}: {}{}",
            estimate.name,
            text::count(unpriced.len(), "unpriced node"),
            named.join(", "),
            if unpriced.len() > NAMED { ", ..." } else { "" }
        ));
    }
}

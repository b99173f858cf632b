//! `keelhub check`

use std::io;

use anyhow::{Result, ensure};
use keelhub_client::{Answer, CheckBuilder};
use keelhub_formats::{check, words};
use keelhub_proto::v1::{Compliance, FindingResult, Impact, ProductChange, Verdict};
use keelhub_workflows::text;

use crate::{
    context::Context,
    output::{self, Table, check_json},
    report::Report,
};

/// How many products people are shown for each specification, unless they ask for more.
const SHORTLIST: u32 = 5;

/// Hold specifications against the selected products, or rank the products of catalogs
#[derive(Debug, clap::Args)]
#[command(after_help = "The exit status is 3 if there is a specification that nothing meets.")]
pub struct Args {
    /// The specification or the design
    #[arg(value_name = "LIB[@V]", value_parser = super::library_or_version)]
    version: String,
    /// Rank this catalog's products instead; may be repeated
    #[arg(long, value_name = "LIB[@V]", value_parser = super::library_or_version)]
    against: Vec<String>,
    /// Say what the latest catalogs make of the selected products, and what then fails
    #[arg(long, conflicts_with_all = ["against", "top"])]
    impact: bool,
    /// Only this specification, with all its requirements shown; may be repeated
    #[arg(long = "specification", value_name = "ID")]
    specifications: Vec<String>,
    /// Rank only so many products for each [default: 5, and all with --json or -o]
    #[arg(long, value_name = "N", requires = "against")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    top: Option<u32>,
    #[command(flatten)]
    report: Report,
}

/// The check was made, and there is a specification that nothing meets.
#[derive(Debug, thiserror::Error)]
#[error("there is a specification that nothing meets")]
pub struct Unmet;

impl Unmet {
    /// The exit status that says so.
    pub const STATUS: u8 = 3;
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let target = self.report.open()?;
        let shortlist = (!context.json && !self.report.is_wanted()).then_some(SHORTLIST);
        let check = context.connect().await?.check(&self.version).impact(self.impact);
        let check = self.against.iter().fold(check, CheckBuilder::against);
        let check = self.specifications.iter().fold(check, CheckBuilder::specification);
        let Answer { version, items: results, .. } =
            check.top(self.top.or(shortlist).unwrap_or_default()).list().await?;
        let name = text::version(&version);
        ensure!(
            !results.is_empty(),
            "{name} has no specification to check; name a catalog with --against instead"
        );

        if let Some(target) = target {
            target.write(|| check::page(&name, &results), || check::workbook(&results))?;
        }
        if context.json && !self.report.takes_stdout() {
            results.iter().try_for_each(|result| output::json(&check_json::result(result)))?;
        } else if !self.report.is_wanted() {
            self.print(&results)?;
        }
        let is_cut = |bids: &[Compliance]| u32::try_from(bids.len()).ok() == shortlist;
        if self.top.is_none()
            && !self.against.is_empty()
            && words::by_specification(&results).any(is_cut)
        {
            output::note(format!("The best {SHORTLIST} of each are shown; --top shows more."));
        }
        self.conclude(&results)
    }

    fn print(&self, results: &[Compliance]) -> io::Result<()> {
        for (index, bids) in words::by_specification(results).enumerate() {
            if index > 0 {
                output::line("")?;
            }
            output::line(bids.first().map(words::specification).unwrap_or_default())?;
            bids.iter().try_for_each(|bid| self.print_bid(bid))?;
        }
        Ok(())
    }

    fn print_bid(&self, bid: &Compliance) -> io::Result<()> {
        let (verdict, product) = (words::verdict(bid.verdict()), words::product(bid));
        let line = format!("  {verdict:10}  {product}  {}", words::catalog(bid));
        output::line(line.trim_end())?;
        for line in bid.impact.iter().flat_map(impact) {
            output::line(format!("    {line}"))?;
        }
        let shows_all = !self.specifications.is_empty();
        let mut table = Table::indented();
        for finding in &bid.findings {
            if shows_all || bid.product.is_some() && finding.result() != FindingResult::Met {
                table.row([
                    &format!("  {}", finding.property),
                    &words::spaced(words::result(finding.result())),
                    &finding.offered,
                    &format!("required {}", finding.required),
                    &words::remark(finding),
                ]);
            }
        }
        table.print()
    }

    fn conclude(&self, results: &[Compliance]) -> Result<()> {
        let is_met = |bids: &&[Compliance]| bids.iter().any(|bid| bid.verdict() == Verdict::Meets);
        let all = words::by_specification(results).count();
        let met = words::by_specification(results).filter(is_met).count();
        output::note(format!(
            "{} of {} met.",
            text::number(met),
            text::count(all, "specification")
        ));
        if self.against.is_empty()
            && results.iter().all(|result| result.product.is_none() && result.impact.is_none())
        {
            output::note("No product is selected. To rank a catalog's, pass --against LIB.");
        }
        if met < all { Err(Unmet.into()) } else { Ok(()) }
    }
}

/// What became of a selected product.
fn impact(impact: &Impact) -> Vec<String> {
    let selected = impact.selected.as_ref().map(words::title).unwrap_or_default();
    let since = impact.selected.as_ref().and_then(words::source).unwrap_or("it was selected");
    let mut lines = vec![match impact.change() {
        ProductChange::Unchanged => format!("unchanged since {since}"),
        ProductChange::Changed => format!("changed since {since}"),
        ProductChange::Removed => {
            format!("{selected} of {since} is not in version {}", impact.latest_label)
        }
        ProductChange::Unspecified => "its latest version is not shared with you".to_owned(),
    }];
    lines.extend(check::differences(impact, "->"));
    if !impact.newly_failing.is_empty() {
        lines.push(format!("newly failing: {}", impact.newly_failing.join(", ")));
    }
    lines
}

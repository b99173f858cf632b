//! `keelhub check`

use std::io;

use anyhow::{Result, ensure};
use keelhub_client::{Answer, CheckBuilder};
use keelhub_formats::{check, words};
use keelhub_proto::v1::{Compliance, FindingResult, Impact, Item, ProductChange, Verdict};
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
        let check = check.top(self.top.or(shortlist).unwrap_or_default());

        let mut tally = Tally::default();
        let mut show = |result: &Compliance| self.show(result, &mut tally, context.json);
        // Only a report needs all the results at once.
        let version = if let Some(target) = target {
            let Answer { version, items: results, .. } = check.list().await?;
            if !results.is_empty() {
                let name = text::version(&version);
                target.write(|| check::page(&name, &results), || check::workbook(&results))?;
            }
            results.iter().try_for_each(show)?;
            version
        } else {
            let mut answer = check.open().await?;
            while let Some(results) = answer.next_batch().await? {
                results.iter().try_for_each(&mut show)?;
            }
            answer.version().clone()
        };
        ensure!(
            tally.specifications > 0,
            "{} has no specification to check; name a catalog with --against instead",
            text::version(&version)
        );
        if self.top.is_none() && !self.against.is_empty() && Some(tally.most_bids) == shortlist {
            output::note(format!("The best {SHORTLIST} of each are shown; --top shows more."));
        }
        self.conclude(&tally)
    }

    /// Counts the next result, and prints it unless a report takes its place.
    fn show(&self, result: &Compliance, tally: &mut Tally, as_json: bool) -> io::Result<()> {
        tally.add(result);
        if as_json && !self.report.takes_stdout() {
            return output::json(&check_json::result(result));
        } else if self.report.is_wanted() {
            return Ok(());
        }
        if tally.bids == 1 {
            if tally.specifications > 1 {
                output::line("")?;
            }
            output::line(words::specification(result))?;
        }
        self.print_bid(result)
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

    fn conclude(&self, tally: &Tally) -> Result<()> {
        let Tally { specifications: all, met, has_selection, .. } = *tally;
        output::note(format!(
            "{} of {} met.",
            text::number(met),
            text::count(all, "specification")
        ));
        if self.against.is_empty() && !has_selection {
            output::note("No product is selected. To rank a catalog's, pass --against LIB.");
        }
        if met < all { Err(Unmet.into()) } else { Ok(()) }
    }
}

/// The counts of the results so far, which come one specification after another.
#[derive(Default)]
struct Tally {
    specifications: usize,
    met: usize,
    /// The most results that one specification has.
    most_bids: u32,
    has_selection: bool,
    /// The specification of the last result, how many results it has, and whether one meets it.
    current: Option<Item>,
    bids: u32,
    is_met: bool,
}

impl Tally {
    fn add(&mut self, result: &Compliance) {
        if self.specifications == 0 || self.current != result.specification {
            self.specifications += 1;
            (self.current, self.bids, self.is_met) = (result.specification.clone(), 0, false);
        }
        self.bids += 1;
        self.most_bids = self.most_bids.max(self.bids);
        self.has_selection |= result.product.is_some() || result.impact.is_some();
        if !self.is_met && result.verdict() == Verdict::Meets {
            (self.met, self.is_met) = (self.met + 1, true);
        }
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

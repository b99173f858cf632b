//! `keelhub search`

use anyhow::Result;
use keelhub_client::{Client, SearchBuilder};
use keelhub_model::search::{Condition, ConditionError};
use keelhub_proto::v1::SearchResponse;
use keelhub_workflows::text;

use crate::{
    context::Context,
    output::{self, search, search_json},
};

/// How many products people are shown unless they ask for more.
const SCREENFUL: usize = 50;

/// Find products in every catalog that you may read, or with no criteria see what there is
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Words that each begin a word of a product's id, name, description, values, class or group
    text: Vec<String>,
    /// Only in this library or version; may be repeated
    #[arg(long = "library", value_name = "LIB[@V]", value_parser = super::library_or_version)]
    libraries: Vec<String>,
    /// Only in this group or system, or beneath it: a name, or a path such as "mechanical > bilge"
    #[arg(long)]
    group: Option<String>,
    /// Only of this class, or one beneath it
    #[arg(long)]
    class: Option<String>,
    /// Such as "flow rate >= 320 m3/h", "pressure = 2..4 bar" or "seal ~ mech"; may be repeated
    #[arg(long = "where", value_name = "CONDITION", value_parser = condition)]
    conditions: Vec<Where>,
    /// Only in the libraries of this partner
    #[arg(long, value_name = "PARTNER")]
    supplier: Option<String>,
    /// Sort by this property, the least first
    #[arg(long, value_name = "PROPERTY")]
    sort: Option<String>,
    /// Sort the greatest first
    #[arg(long, requires = "sort")]
    descending: bool,
    /// Show no more than this many products [default: 50, and all with --json]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
    /// Count the matches by system, class, brand and supplier, instead of listing them
    #[arg(long)]
    facets: bool,
}

/// A condition as it was typed, and the property that it is about.
#[derive(Clone, Debug)]
struct Where {
    text: String,
    property: String,
}

fn condition(text: &str) -> Result<Where, ConditionError> {
    let property = text.parse::<Condition>()?.property().to_owned();
    Ok(Where { text: text.to_owned(), property })
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let search = self.search(&context.connect().await?);
        if context.json { self.print_json(search).await } else { self.print(search).await }
    }

    fn search(&self, client: &Client) -> SearchBuilder {
        let search = self.libraries.iter().fold(client.search(), SearchBuilder::library);
        let search = self.conditions.iter().fold(search, |search, it| search.condition(&it.text));
        (search.text(self.text.join(" ")))
            .group(self.group.clone().unwrap_or_default())
            .class(self.class.clone().unwrap_or_default())
            .supplier(self.supplier.clone().unwrap_or_default())
            .order_by(self.sort.clone().unwrap_or_default())
            .descending(self.descending)
    }

    fn has_criteria(&self) -> bool {
        let options = [&self.group, &self.class, &self.supplier, &self.sort];
        options.iter().any(|option| option.is_some())
            || !(self.text.is_empty() && self.libraries.is_empty() && self.conditions.is_empty())
    }

    async fn print_json(&self, search: SearchBuilder) -> Result<()> {
        let limit = self.limit.unwrap_or(if self.facets { 0 } else { usize::MAX });
        let mut pages = search.with_facets(self.facets).limit(limit).pages();
        let first = pages.next().await?.unwrap_or_default();
        let print = |page: &SearchResponse| {
            page.hits.iter().try_for_each(|hit| anyhow::Ok(output::json(&search_json::hit(hit)?)?))
        };
        print(&first)?;
        while let Some(page) = pages.next().await? {
            print(&page)?;
        }
        first.facets.iter().flat_map(search_json::facets).try_for_each(|it| output::json(&it))?;
        warn(&first);
        Ok(())
    }

    async fn print(&self, search: SearchBuilder) -> Result<()> {
        let browses = self.facets || !(self.has_criteria() || self.limit.is_some());
        let limit = self.limit.unwrap_or(if browses { 0 } else { SCREENFUL });
        let found = search.with_facets(browses).limit(limit).list().await?;
        let mut is_first = found.hits.is_empty();
        if !found.hits.is_empty() {
            let asked = self.conditions.iter().map(|condition| condition.property.as_str());
            let asked: Vec<_> = asked.chain(self.sort.as_deref()).collect();
            output::print_rows(&search::rows(&found.hits, &asked))?;
        }
        for (heading, counts) in found.facets.iter().flat_map(search::facets) {
            if !std::mem::take(&mut is_first) {
                output::line("")?;
            }
            output::line(heading)?;
            counts.print()?;
        }
        output::note(summary(&found));
        warn(&found);
        Ok(())
    }
}

fn summary(found: &SearchResponse) -> String {
    let (shown, total) = (found.hits.len(), text::count(found.total, "product"));
    if found.total == 0 {
        "No products found.".to_owned()
    } else if shown == 0 {
        format!("{total}. List them with words, --group, --class, --where or --limit.")
    } else if i64::try_from(shown) == Ok(found.total) {
        format!("{total}.")
    } else {
        format!("The first {} of {total}; --limit shows more.", text::number(shown))
    }
}

/// Says why there may be more than was found.
fn warn(found: &SearchResponse) {
    for name in &found.unknown_properties {
        output::warn(format!(
            "no product searched has a property \"{name}\"; `keelhub show LIB ID` lists a product's properties"
        ));
    }
    for version in &found.left_out {
        output::warn(format!("{version} is too large to search; its owner must split it"));
    }
    for version in found.facets.iter().flat_map(|facets| &facets.left_out) {
        output::warn(format!("the groups and classes of {version} are too tangled to count"));
    }
    if found.passed_over > 0 {
        output::warn(format!(
            "passed over {} with a value that cannot be compared; check the condition's unit",
            text::count(found.passed_over, "product")
        ));
    }
}

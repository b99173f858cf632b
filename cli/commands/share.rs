//! `keelhub share`

use std::io;

use anyhow::{Result, ensure};
use keelhub_client::Audience;
use keelhub_model::PartnerId;
use keelhub_proto::v1::{Access, ExposedProperty, Version};
use keelhub_workflows::{sharing, text};
use serde_json::{Value, json};

use crate::{
    context::Context,
    output::{self, Table, json, prompt},
};

/// Let partners read a library, and show what that exposes
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The library, with all its versions present and future, or just one version
    #[arg(value_name = "LIB[@V]", value_parser = super::library_or_version)]
    library: String,
    #[command(flatten)]
    audience: AudienceArgs,
    /// Show prices, costs and other commercial records too
    #[arg(long)]
    commercial: bool,
    /// Give prices to all partners without asking first
    #[arg(short, long)]
    yes: bool,
}

#[derive(Debug, clap::Args)]
#[group(required = true, multiple = false)]
pub struct AudienceArgs {
    /// One partner
    #[arg(long, value_name = "PARTNER")]
    with: Option<PartnerId>,
    /// All partners, present and future
    #[arg(long)]
    all: bool,
}

impl From<AudienceArgs> for Audience {
    fn from(args: AudienceArgs) -> Self {
        args.with.map_or(Self::All, |id| Self::Partner(id.to_string()))
    }
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        if self.commercial && self.audience.all && !self.yes && prompt::is_attended() {
            let question = format!(
                "Show the prices in {} to every partner on this hub, competitors included?",
                self.library
            );
            ensure!(prompt::confirm(&question).await?, "nothing was shared");
        }
        let access = if self.commercial { Access::Commercial } else { Access::Technical };
        let client = context.connect().await?;
        let shared = client.share(&self.library, self.audience, access).await?;
        let grant = shared.grant.unwrap_or_default();
        let grants = client.grants(&grant.library).await?;
        for other in sharing::overriding(&grants, &grant) {
            output::warn(sharing::still_sees_prices(&grant, other));
        }
        if context.json {
            let exposed = shared.exposed.map(|version| exposed_json(&version, &shared.properties));
            return Ok(output::json(&json::join(
                json::grant(&grant),
                json!({"exposed": exposed}),
            ))?);
        }
        if shared.properties_truncated {
            output::warn("the version has more properties than are listed");
        }
        output::line(sharing::shared(&grants, &grant))?;
        Ok(shared.exposed.map_or(Ok(()), |version| print(&version, &shared.properties))?)
    }
}

fn exposed_json(version: &Version, properties: &[ExposedProperty]) -> Value {
    let properties = properties.iter().map(|it| json!({"name": it.name, "sample": it.sample}));
    json::join(json::version(version), json!({"properties": properties.collect::<Value>()}))
}

fn print(version: &Version, properties: &[ExposedProperty]) -> io::Result<()> {
    let records = text::count(version.record_count, "record");
    output::line(format!("Of version {}, this exposes {records}:", version.label))?;
    Table::of_main_counts(&version.counts).print()?;
    if !properties.is_empty() {
        output::line("The properties, each with one of its values:")?;
    }
    let mut table = Table::indented();
    for property in properties {
        table.row([&property.name, &property.sample]);
    }
    table.print()
}

//! `keelhub share`

use anyhow::Result;
use keelhub_client::Audience;
use keelhub_model::PartnerId;
use keelhub_proto::v1::Access;
use keelhub_workflows::text;

use crate::{
    context::Context,
    output::{self, Table, json},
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
        let access = if self.commercial { Access::Commercial } else { Access::Technical };
        let shared = context.connect().await?.share(&self.library, self.audience, access).await?;
        let grant = shared.grant.unwrap_or_default();
        if context.json {
            let exposed =
                serde_json::json!({"exposed": shared.exposed.as_ref().map(json::version)});
            return Ok(output::json(&json::join(json::grant(&grant), exposed))?);
        }
        output::line(text::shared(&grant))?;
        if let Some(exposed) = shared.exposed {
            let records = text::count(exposed.record_count, "record");
            output::line(format!("Of version {}, this exposes {records}:", exposed.label))?;
            Table::of_main_counts(&exposed.counts).print()?;
        }
        Ok(())
    }
}

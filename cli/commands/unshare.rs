//! `keelhub unshare`

use anyhow::Result;
use keelhub_workflows::text;

use super::share::AudienceArgs;
use crate::{
    context::Context,
    output::{self, json},
};

/// Take back what `share` gave
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The library, for all its grants to these partners, or the one version that was shared
    #[arg(value_name = "LIB[@V]", value_parser = super::library_or_version)]
    library: String,
    #[command(flatten)]
    audience: AudienceArgs,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let outcome = context.connect().await?.unshare(&self.library, self.audience).await?;
        for grant in &outcome.removed {
            if context.json {
                output::json(&json::grant(grant))?;
            } else {
                let (what, whom) = (text::granted(grant), text::grantee(grant));
                output::line(format!("Stopped sharing {what} with {whom}."))?;
            }
        }
        if outcome.removed.is_empty() {
            output::warn("there was no such grant, so nothing changed");
        }
        for grant in &outcome.remaining {
            let (what, whom) = (text::granted(grant), text::grantee(grant));
            let access = text::access(grant.access());
            output::warn(format!("{what} is still shared with {whom} ({access})"));
        }
        Ok(())
    }
}

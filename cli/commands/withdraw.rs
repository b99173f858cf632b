//! `keelhub withdraw`

use anyhow::{Result, ensure};
use keelhub_workflows::text;

use crate::{
    context::Context,
    output::{self, json},
};

/// Take back a version for good: others no longer see it, and "latest" skips it
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version, by its own label
    #[arg(value_name = "LIB@V", value_parser = labelled)]
    version: String,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let outcome = context.connect().await?.withdraw(&self.version).await?;
        let (version, latest) = (outcome.version.unwrap_or_default(), outcome.latest);
        if context.json {
            let latest = serde_json::json!({"latest": latest.map(|latest| latest.label)});
            return Ok(output::json(&json::join(json::version(&version), latest))?);
        }
        let left = latest.map_or_else(
            || "No version is left.".to_owned(),
            |latest| format!("The latest version is {}.", latest.label),
        );
        Ok(output::line(format!("Withdrew {}. {left}", text::version(&version)))?)
    }
}

fn labelled(text: &str) -> Result<String> {
    let has_label = text.split_once('@').is_some_and(|(_, label)| label != "latest");
    ensure!(has_label, "name the version by its label, as in catalog@3");
    super::library_or_version(text)
}

//! `keelhub fsck`

use std::path::PathBuf;

use anyhow::Result;
use keelhub_server::fsck::{self, Damage};
use keelhub_workflows::text::count;
use serde_json::json;

use crate::{context::Context, output};

/// Recompute every digest in a hub and look for gaps, while it serves
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The hub's folder
    dir: PathBuf,
}

/// The verdict, which stands even if nobody read the findings.
#[derive(Debug, thiserror::Error)]
#[error("found {}; restore the hub from a backup that has none", count(.0, "fault"))]
pub struct Damaged(u64);

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let report = |damage: Damage| {
            let _ = if context.json {
                let Damage { kind, name, problem, .. } = damage;
                output::json(&json!({"kind": kind.to_string(), "name": name, "problem": problem}))
            } else {
                output::line(damage)
            };
        };
        let checked = fsck::check(&self.dir, report).await?;
        output::note(format!(
            "Checked {}, {}, {}, {} and {}.",
            count(checked.versions, "version"),
            count(checked.pages, "page"),
            count(checked.contents, "document"),
            count(checked.feeds, "feed"),
            count(checked.orders, "order"),
        ));
        anyhow::ensure!(checked.faults == 0, Damaged(checked.faults));
        output::note("Nothing is damaged.");
        Ok(())
    }
}

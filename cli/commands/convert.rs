//! `keelhub convert`

use anyhow::Result;
use keelhub_model::Offline;
use keelhub_workflows::text;

use crate::{
    context::Context,
    export::ExportArgs,
    import::{self, ImportArgs},
    output::{doubts, json},
};

/// Check files and write them in another format, offline
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    export: ExportArgs,
    #[command(flatten)]
    import: ImportArgs,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let import = self.import.load(context).await?;
        let (format, file) = self.export.open()?;
        let (Offline { snapshot, unchecked, .. }, report) = import::check(&import)?;
        let json = context
            .json
            .then(|| json::join(json::snapshot(&snapshot, unchecked), doubts::json(&report)));
        let contents = text::contents(&snapshot.counts(), snapshot.record_count());
        self.export.write(snapshot, None, format, file).await?;
        Ok(self.export.summarise(json, &contents)?)
    }
}

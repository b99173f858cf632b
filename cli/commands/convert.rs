//! `keelhub convert`

use anyhow::Result;

use crate::{
    context::Context,
    export::Export,
    import::Import,
    output::{json, text},
};

/// Check files and write them in another format, offline
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    export: Export,
    #[command(flatten)]
    import: Import,
}

impl Args {
    pub async fn run(mut self, context: &Context) -> Result<()> {
        self.import.load_classes(context).await?;
        let (format, file) = self.export.open()?;
        let (checked, _) = self.import.check()?;
        let snapshot = &checked.snapshot;
        self.export.write(snapshot, None, format, file)?;
        let json = context.json.then(|| json::snapshot(snapshot, checked.unchecked));
        Ok(self
            .export
            .summarise(json, &text::contents(&snapshot.counts(), snapshot.record_count()))?)
    }
}

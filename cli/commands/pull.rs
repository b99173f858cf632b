//! `keelhub pull`

use anyhow::Result;
use keelhub_client::PullBuilder;
use keelhub_formats::{Format, jsonl};
use keelhub_model::Selector;
use keelhub_proto::v1::Version;
use keelhub_workflows::{export::Source, fetch, text};

use crate::{
    context::Context,
    export::ExportArgs,
    output::{
        file::OutputFile,
        json,
        progress::{self, Terminal},
    },
};

/// Save a version as a file, checking its digest
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version
    #[arg(value_name = "LIB[@V]")]
    version: Selector,
    #[command(flatten)]
    export: ExportArgs,
    /// Leave out the commercial records, to see what a technical reader gets
    #[arg(long)]
    technical: bool,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let (format, file) = self.export.open()?;
        let client = context.connect().await?;
        let pull = client.pull(&self.version).technical_only(self.technical);
        let version = if format == Format::JsonLines {
            stream(pull, file).await?
        } else {
            let (version, snapshot) = fetch::snapshot(pull, &Terminal).await?;
            let name = text::version(&version).parse()?;
            let source = Source { client, version: name, technical_only: self.technical };
            self.export.write(snapshot, Some(source), format, file).await?;
            version
        };
        let contents = text::contents(&version.counts, version.record_count);
        let what = format!("{} ({contents})", text::version(&version));
        Ok(self.export.summarise(context.json.then(|| json::version(&version)), &what)?)
    }
}

async fn stream(pull: PullBuilder, file: OutputFile) -> Result<Version> {
    let mut pull = pull.open().await?;
    let bar = progress::bar("Pulling", pull.version().record_count.unsigned_abs());
    let mut writer = jsonl::Writer::new(file);
    while let Some(batch) = pull.next_batch().await? {
        batch.records.iter().try_for_each(|record| writer.write(record))?;
        bar.inc(batch.records.len() as u64);
    }
    writer.finish()?.finish()?;
    Ok(pull.version().clone())
}

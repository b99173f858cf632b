//! Writing a whole version as a file.

use std::io::{self, Write};

use keelhub_client::Client;
use keelhub_formats::{Format, Report, WriteOptions};
use keelhub_model::{Reader, Snapshot, VersionId, standard};
use tokio::runtime::Handle;

use crate::{Result, blocking, fetch};

/// A version to write, and in which form.
#[derive(Debug)]
pub struct Export {
    /// The version's records.
    pub records: Snapshot,
    /// Where they were pulled from, unless they were read from files.
    pub source: Option<Source>,
    /// The file's format.
    pub format: Format,
    /// Write the 2004 model alone, without keys and extensions.
    pub strict: bool,
}

/// The hub that a version came from, to ask for the records that it refers to.
#[derive(Debug)]
pub struct Source {
    /// The hub.
    pub client: Client,
    /// The version's name there.
    pub version: VersionId,
    /// Leave out the commercial records of other libraries.
    pub technical_only: bool,
}

impl Export {
    /// Writes the file, and gives `out` back. The report warns of what the format leaves out.
    pub async fn write<W: Write + Send + 'static>(self, mut out: W) -> Result<(W, Report)> {
        let Self { records, source, format, strict } = self;
        let mut options = WriteOptions::default();
        options.strict = strict;
        options.version = source.as_ref().map(|source| source.version.clone());
        let runtime = Handle::current();
        let write = move || {
            let mut open = |version: &VersionId| match (standard::snapshot(version), &source) {
                (None, Some(source)) => runtime.block_on(source.open(version)),
                (built_in, _) => Ok(built_in.cloned()),
            };
            let reader = Reader::new(records, &mut open);
            let report = keelhub_formats::write_with(&reader, format, &options, &mut out)?;
            Ok((out, report))
        };
        blocking(write).await?
    }
}

impl Source {
    /// As much of another version as the hub gives this partner.
    async fn open(&self, version: &VersionId) -> io::Result<Option<Snapshot>> {
        let pull = self.client.pull(version).technical_only(self.technical_only);
        let found = fetch::on_demand_if_any(pull).await.map_err(io::Error::other)?;
        Ok(found.map(|(_, records)| records))
    }
}

//! `keelhub document`

use anyhow::Result;
use clap::Subcommand;
use keelhub_client::Client;
use keelhub_model::Selector;
use keelhub_proto::model::Document;
use keelhub_workflows::{documents, text};
use serde_json::json;

use crate::{
    context::Context,
    download::Target,
    output::{self, Table},
};

/// List a version's documents, and save their files
#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// List the documents of a version
    List {
        /// The library, or one version of it
        #[arg(value_name = "LIB[@V]")]
        version: Selector,
    },
    /// Save the file of a document
    Get {
        /// The library, or one version of it
        #[arg(value_name = "LIB[@V]")]
        version: Selector,
        /// The id or the key of a document, or of a symbol that has one
        id: String,
        #[command(flatten)]
        target: Target,
    },
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let client = context.connect().await?;
        match self.command {
            Command::List { version } => list(&client, &version, context.json).await,
            Command::Get { version, id, target } => {
                target.save(client.document(version, id).await?, context.json).await
            }
        }
    }
}

async fn list(client: &Client, version: &Selector, as_json: bool) -> Result<()> {
    let (version, found) = documents::list(client, &version.to_string()).await?;
    if as_json {
        for (key, Document { id, name, file_name, media_type, size, sha256, url, .. }) in found {
            output::json(&json!({
                "id": id, "name": name, "key": key, "file_name": file_name,
                "media_type": media_type, "size": size, "sha256": sha256, "url": url,
            }))?;
        }
        return Ok(());
    } else if found.is_empty() {
        output::note(format!("{} has no documents", text::version(&version)));
        return Ok(());
    }
    let mut table = Table::new(["ID", "NAME", "TYPE", "CONTENT"]);
    for (_, Document { id, name, media_type, size, sha256, url, .. }) in found {
        let content = match (sha256.and(size), url) {
            (Some(size), _) => text::size(size.unsigned_abs()),
            (None, Some(_)) => "a link".to_owned(),
            (None, None) => "none".to_owned(),
        };
        table.row([&id, &name, &media_type.unwrap_or_default(), &content]);
    }
    Ok(table.print()?)
}

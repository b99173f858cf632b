//! `keelhub show`

use std::io;

use anyhow::Result;
use keelhub_model::Selector;
use keelhub_proto::v1::Version;
use keelhub_workflows::{
    item::{self, Sheet},
    text,
};
use serde_json::{Value, json};

use crate::{
    context::Context,
    output::{self, Table, json},
};

/// Describe a version, or show the data sheet of an item in it
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The version
    #[arg(value_name = "LIB[@V]")]
    version: Selector,
    /// The id or key of a product, a specification or any other item
    id: Option<String>,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let client = context.connect().await?;
        let Some(id) = self.id else {
            let version = client.version(&self.version).await?;
            return Ok(if context.json {
                output::json(&json::version(&version))
            } else {
                print_version(&version)
            }?);
        };
        let (version, sheets) = item::sheets(&client, &self.version, &id).await?;
        for (index, sheet) in sheets.iter().enumerate() {
            if context.json {
                output::json(&sheet_json(&version, sheet))?;
                continue;
            }
            if index > 0 {
                output::line("")?;
            }
            print_sheet(&version, sheet)?;
        }
        Ok(())
    }
}

fn print_version(version: &Version) -> io::Result<()> {
    output::line(format!("{}@{}", version.library, text::label(version)))?;
    let mut table = Table::indented();
    if !version.message.is_empty() {
        table.row([&"message", &version.message]);
    }
    let published = format!("{} by {}", text::time(version.publish_time), version.publisher);
    if version.publish_time.is_some() {
        table.row([&"published", &published]);
    }
    table.row([&"access", &text::access(version.access())]);
    table.row([&"digest", &version.digest]);
    if version.technical_digest != version.digest {
        table.row([&"technical digest", &version.technical_digest]);
    }
    table.print()?;
    output::line(text::count(version.record_count, "record"))?;
    Table::of_counts(&version.counts).print()
}

fn print_sheet(version: &Version, sheet: &Sheet) -> io::Result<()> {
    output::line(format!("{} ({} in {})", sheet.heading(), sheet.noun(), text::version(version)))?;
    let mut table = Table::indented();
    for fact in sheet.facts.iter().filter(|fact| !fact.is_heading()) {
        table.row([&fact.name, &fact.marked_value()]);
    }
    table.print()
}

fn sheet_json(version: &Version, sheet: &Sheet) -> Value {
    let properties = (sheet.facts.iter().filter(|fact| fact.is_property()))
        .map(|fact| json!({"name": fact.name, "value": fact.value, "commercial": fact.commercial}));
    json!({
        "library": version.library,
        "version": version.label,
        "digest": version.digest,
        "key": sheet.item.key(),
        "entity": sheet.item.kind().name(),
        "id": sheet.item.text("id"),
        "name": sheet.item.text("name"),
        "properties": properties.collect::<Value>(),
        "sheet": sheet.records.iter().map(json::record).collect::<Value>(),
    })
}

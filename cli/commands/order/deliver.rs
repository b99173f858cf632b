//! `keelhub order despatch` and `receive`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use keelhub_formats::order::OrderFile;
use keelhub_model::order::Action;
use keelhub_proto::v1::LineQuantity;

use super::{StepOptions, file::TableArgs, view};
use crate::context::Context;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    step: StepOptions,
    /// A table of lines and quantities
    #[arg(conflicts_with = "lines")]
    file: Option<PathBuf>,
    /// So much of this line, or all that is left of it; may be repeated
    #[arg(long = "line", value_name = "LINE[=QUANTITY]", value_parser = line_quantity)]
    lines: Vec<LineQuantity>,
    #[command(flatten)]
    table: TableArgs,
}

impl Args {
    pub async fn run(
        self,
        context: &Context,
        action: fn(Vec<LineQuantity>) -> Action,
    ) -> Result<()> {
        let quantities = match &self.file {
            Some(path) => self.read(path)?,
            None => self.lines.clone(),
        };
        let client = context.connect().await?;
        let step = self.step.begin(&client, action(quantities), None);
        view::taken(&self.step.send(&client, step).await?, context.json)
    }

    fn read(&self, path: &Path) -> Result<Vec<LineQuantity>> {
        let OrderFile::Lines(table) = self.table.read(path)? else {
            bail!("{} is not a table of lines and quantities", path.display());
        };
        let quantities = table.quantities();
        // To the hub, none would mean everything.
        ensure!(!quantities.is_empty(), "{} names no line", path.display());
        Ok(quantities)
    }
}

fn line_quantity(text: &str) -> Result<LineQuantity> {
    ensure!(!text.ends_with('='), "put a quantity after the =, as in 2=3");
    let (line, quantity) = text.rsplit_once('=').unwrap_or((text, ""));
    Ok(LineQuantity { line: line.to_owned(), quantity: quantity.to_owned() })
}

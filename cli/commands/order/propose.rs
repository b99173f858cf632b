//! `keelhub order propose`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::ArgGroup;
use keelhub_client::{Client, StepBuilder};
use keelhub_formats::order::OrderFile;
use keelhub_model::order::{self, Action};
use keelhub_proto::v1::{LineTerms, Order, StepKind};
use keelhub_workflows::order::{LineEdit, edit_lines, ubl};

use super::{StepOptions, file::TableArgs, view};
use crate::{context::Context, output};

const USAGE: &str = "keelhub order propose <ORDER> <FILE>
       keelhub order propose <ORDER> --line <LINE> <--date|--quantity|--price|--currency|--drop>";

/// Propose other terms, from a file or for the lines that you name
#[derive(Debug, clap::Args)]
#[command(group = ArgGroup::new("change").multiple(true).requires("lines").conflicts_with("file"))]
#[command(override_usage = USAGE)]
pub struct Args {
    #[command(flatten)]
    step: StepOptions,
    /// Every line that the order is to have: a table, or a UBL document
    #[arg(required_unless_present = "lines", conflicts_with = "lines")]
    file: Option<PathBuf>,
    /// The line to change, leaving the others as they are; may be repeated
    #[arg(long = "line", value_name = "LINE", requires = "change")]
    lines: Vec<String>,
    /// Its new delivery date, such as 2027-04-15
    #[arg(long, group = "change")]
    date: Option<String>,
    /// Its new quantity
    #[arg(long, group = "change", value_name = "NUMBER")]
    quantity: Option<String>,
    /// Its new price for one unit
    #[arg(long, group = "change", value_name = "NUMBER")]
    price: Option<String>,
    /// The currency of its price, such as EUR
    #[arg(long, group = "change", value_name = "CODE")]
    currency: Option<String>,
    /// Take it off the order
    #[arg(long, group = "change", conflicts_with_all = ["date", "quantity", "price", "currency"])]
    drop: bool,
    #[command(flatten)]
    table: TableArgs,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let client = context.connect().await?;
        let order = client.order(&self.step.order).await?;
        let step = match &self.file {
            Some(path) => self.read(&client, &order, path)?,
            None => self.propose(
                &client,
                &order,
                edit_lines(&order, &self.lines, self.edit().as_ref())?,
            ),
        };
        let taken = self.step.send(&client, step).await?;
        let dropped = taken.step.changes.iter().filter(|change| change.after.is_none());
        let dropped: Vec<_> = dropped.map(|change| format!("line {}", change.line)).collect();
        if !dropped.is_empty() && !self.drop {
            output::warn(format!("this proposal drops {}", dropped.join(", ")));
        }
        view::taken(&taken, context.json)
    }

    fn propose(&self, client: &Client, order: &Order, lines: Vec<LineTerms>) -> StepBuilder {
        self.step.begin(client, Action::Propose(lines), Some(order.step))
    }

    fn read(&self, client: &Client, order: &Order, path: &Path) -> Result<StepBuilder> {
        let message = match self.table.read(path)? {
            OrderFile::Lines(table) => return Ok(self.propose(client, order, table.amend(order))),
            OrderFile::Ubl(message) => message,
        };
        let (name, number) = (path.display(), message.number());
        ensure!(number == order.number, "{name} is about the order {number:?}, not {}", order.name);
        let action = message.action(order)?;
        if action.kind() != StepKind::Propose {
            let step = order::step_name(action.kind());
            bail!("{name} would {step} the order; if you mean that, use `keelhub order send`");
        }
        let step = ubl::step(client, order, &message, action, self.step.expect);
        Ok(self.step.message.iter().fold(step, StepBuilder::message))
    }

    /// The change that the flags ask for, or none to drop the lines.
    fn edit(&self) -> Option<LineEdit> {
        (!self.drop).then(|| LineEdit {
            quantity: self.quantity.clone(),
            unit: None,
            unit_price: self.price.clone(),
            currency: self.currency.clone(),
            delivery_date: self.date.clone(),
        })
    }
}

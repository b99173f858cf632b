//! `keelhub order propose`

use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};
use clap::ArgGroup;
use keelhub_client::{Client, StepBuilder};
use keelhub_formats::order::OrderFile;
use keelhub_model::order::{self, Action};
use keelhub_proto::v1::{LineTerms, Order, StepKind};

use super::{StepOptions, file::Reading, send, view};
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
    reading: Reading,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let client = context.connect().await?;
        let order = client.order(&self.step.order).await?;
        let step = match &self.file {
            Some(path) => self.read(&client, &order, path)?,
            None => self.propose(&client, &order, self.edit(&order)?),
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
        let message = match self.reading.read(path)? {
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
        let step = send::step(client, order, &message, action, self.step.expect);
        Ok(self.step.message.iter().fold(step, StepBuilder::message))
    }

    /// The terms on the table, with the changes that the flags ask for.
    fn edit(&self, order: &Order) -> Result<Vec<LineTerms>> {
        let mut lines = order::on_the_table(order);
        if lines.is_empty() {
            // The order is closed, which the hub will say.
            return Ok(lines);
        }
        for id in &self.lines {
            let terms =
                lines.iter_mut().find(|line| line.line == *id).and_then(|l| l.terms.as_mut());
            let terms = terms.with_context(|| {
                format!("{} has no line {id:?} to change; to add one, propose a table", order.name)
            })?;
            if self.date.is_some() {
                terms.deliveries.clear();
            }
            for (term, new) in [
                (&mut terms.delivery_date, &self.date),
                (&mut terms.quantity, &self.quantity),
                (&mut terms.unit_price, &self.price),
                (&mut terms.currency, &self.currency),
            ] {
                if let Some(new) = new {
                    term.clone_from(new);
                }
            }
        }
        lines.retain(|line| !(self.drop && self.lines.contains(&line.line)));
        Ok(lines)
    }
}

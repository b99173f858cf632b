//! An order as a file.

use std::io::Write;

use keelhub_client::{Client, OrderAt};
use keelhub_formats::{Format, Report, jsonl, order::write_table, ubl};
use keelhub_proto::v1::{Step, StepKind};

use crate::Result;

/// What the file holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    /// The document that the step was read from, as it was sent.
    Original,
    /// The step in UBL. For a [delivery](is_delivery), it is an Order on the agreed terms.
    Ubl,
    /// The order as the model's records, in JSON Lines.
    Records,
    /// The lines, as a table in this format.
    Lines(Format),
}

/// Writes an order as it stood after one step. The report warns of what the format leaves out.
pub async fn write(
    client: &Client,
    OrderAt { order, step, .. }: &OrderAt,
    content: Content,
    mut out: impl Write,
) -> Result<Report> {
    match content {
        Content::Original => {
            out.write_all(&client.step_document(&order.name, order.step).await?.content)?;
            Ok(Report::default())
        }
        Content::Ubl if is_delivery(step) => Ok(ubl::write_order(order, out)?),
        Content::Ubl => Ok(ubl::write(order, step, out)?),
        Content::Records => {
            let records = client.order_records(&order.name, Some(order.step)).await?;
            let mut writer = jsonl::Writer::new(out);
            records.iter().try_for_each(|record| writer.write(record))?;
            writer.finish()?;
            Ok(Report::default())
        }
        Content::Lines(format) => Ok(write_table(order, format, out)?),
    }
}

/// Whether a step despatches or receives goods, which UBL's ordering documents cannot say.
pub fn is_delivery(step: &Step) -> bool {
    matches!(step.kind(), StepKind::Despatch | StepKind::Receive)
}

//! An order has all its steps, and stands as the last one left it.

use bytes::Bytes;
use keelhub_model::order;
use keelhub_proto::{
    RecordBatch,
    v1::{Order, Step},
};
use prost::Message;

use super::{BATCH, Checker, Kind, Result, sql};
use crate::store::orders::{outcome, products};

impl Checker<'_> {
    pub(super) async fn orders(&mut self) -> Result<()> {
        const NEXT: &str =
            "SELECT name, step, state FROM orders WHERE name > $1 ORDER BY name LIMIT $2";
        let mut after = String::new();
        loop {
            let batch = sql!(NEXT, &after, BATCH).all::<(String, _, _)>(self.connection).await?;
            if batch.is_empty() {
                return Ok(());
            }
            for (name, step, state) in batch {
                self.checked.orders += 1;
                self.steps(&name, step, state).await?;
                self.pins(&name).await?;
                after = name;
            }
        }
    }

    async fn steps(&mut self, name: &str, last: i64, state: i64) -> Result<()> {
        const NEXT: &str = "SELECT number, step, outcome FROM steps
            WHERE order_name = $1 AND number > $2 ORDER BY number LIMIT 1";
        let (mut before, mut previous) = (0_i64, None::<Order>);
        while let Some((number, step, outcome)) =
            sql!(NEXT, name, before).optional::<(i64, Vec<u8>, Vec<u8>)>(self.connection).await?
        {
            self.gap(Kind::Order, name, "step", before, number);
            before = number;
            let step = Step::decode(step.as_slice()).ok().filter(|step| step.number == number);
            let base = previous.take().filter(|order| order.step + 1 == number);
            let outcome = outcome::apply(base, &outcome).ok();
            previous = outcome.filter(|order| order.name == name && order.step == number);
            let (Some(step), Some(outcome)) = (step, &previous) else {
                self.found(Kind::Order, name, format!("step {number} is damaged"));
                continue;
            };
            if number > last || number == last && i64::from(outcome.state) != state {
                self.found(Kind::Order, name, format!("is not as step {number} left it"));
            }
            for file in &step.attachments {
                let owner = order::partner(outcome, step.party());
                if let Some(fault) = self.lacking(owner, file).await? {
                    self.found(Kind::Order, name, format!("step {number}: {fault}"));
                }
            }
        }
        self.gap(Kind::Order, name, "step", before, last.saturating_add(1));
        let summary = sql!("SELECT hashes FROM order_products WHERE order_name = $1", name);
        if let Some((summary,)) = summary.optional::<(Vec<u8>,)>(self.connection).await?
            && previous
                .is_some_and(|order| order.step == last && !products::covers(&summary, &order))
        {
            self.found(Kind::Order, name, "its summary lacks a product, so a trace may miss it");
        }
        Ok(())
    }

    async fn pins(&mut self, name: &str) -> Result<()> {
        const NEXT: &str = "SELECT partner, reference, records FROM pins
            WHERE order_name = $1 AND (partner, reference) > ($2, $3)
            ORDER BY partner, reference LIMIT 1";
        let mut after = (String::new(), Vec::<u8>::new());
        while let Some((partner, reference, records)) = sql!(NEXT, name, after.0, after.1)
            .optional::<(String, Vec<u8>, Vec<u8>)>(self.connection)
            .await?
        {
            if RecordBatch::decode(Bytes::from(records)).is_err() {
                self.found(Kind::Order, name, format!("a product pinned for {partner} is damaged"));
            }
            after = (partner, reference);
        }
        Ok(())
    }
}

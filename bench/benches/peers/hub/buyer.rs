//! A yard that takes order steps.

use anyhow::{Context, Result};
use keelhub_client::Client;
use keelhub_model::order::Action;
use keelhub_proto::v1::{LineTerms, Terms};
use tokio::{
    runtime,
    sync::oneshot::{self, error::TryRecvError},
    task::spawn_blocking,
    time::sleep,
};

use crate::{
    e2e::harness::{Hub, Partner},
    figures::timed,
    load::{PAUSE, Writer},
};

/// Proposes another quantity on its order, again and again.
pub struct Buyer {
    client: Client,
    order: String,
    step: i64,
}

impl Buyer {
    pub async fn new(yard: &Partner, seller: &str, number: &str) -> Result<Self> {
        let client = yard.client().await;
        let order = client.issue_order(number, seller).send([line(1, 1)]).await?.order;
        Ok(Self { client, order: order.name, step: order.step })
    }
}

impl Writer for Buyer {
    async fn write(&mut self) -> Result<()> {
        let proposal = Action::Propose(vec![line(1, self.step + 1)]);
        let step = self.client.take_step(&self.order, proposal);
        self.step = step.expect_step(self.step).send().await?.order.step;
        Ok(())
    }
}

/// The seconds that each step on a new order takes, until `meanwhile` has ended.
///
/// The buyer has a thread of its own, so that it never waits behind this program's other tasks.
pub async fn step_times(
    hub: &Hub,
    number: &'static str,
    meanwhile: impl Future<Output = Result<()>>,
) -> Result<Vec<f64>> {
    let (yard, seller) = (hub.yard.clone(), hub.supplier.id.clone());
    let ((ready, is_ready), (running, mut is_running)) =
        (oneshot::channel(), oneshot::channel::<()>());
    let steps = async move {
        let (mut buyer, mut times) = (Buyer::new(&yard, &seller, number).await?, Vec::new());
        buyer.write().await?;
        ready.send(()).ok().context("the part has ended")?;
        while times.is_empty() || is_running.try_recv() == Err(TryRecvError::Empty) {
            times.push(timed(buyer.write()).await?.1);
            sleep(PAUSE).await;
        }
        Ok(times)
    };
    let steps = spawn_blocking(|| {
        runtime::Builder::new_current_thread().enable_all().build()?.block_on(steps)
    });
    if is_ready.await.is_ok() {
        meanwhile.await?;
    }
    drop(running);
    steps.await?
}

pub fn line(number: u32, quantity: i64) -> LineTerms {
    let terms = Terms {
        product: "BP-350".into(),
        quantity: quantity.to_string(),
        unit_price: "18450.00".into(),
        currency: "EUR".into(),
        delivery_date: "2027-04-15".into(),
        ..Terms::default()
    };
    LineTerms { line: number.to_string(), terms: Some(terms) }
}

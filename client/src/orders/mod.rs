//! Reading orders. An order is named `buyer/number`, or by its number if only one of yours has it.

mod list;
mod steps;

use std::fmt::Display;

use keelhub_model::RawRecord;
use keelhub_proto::v1::{
    GetOrderRequest, GetStepDocumentRequest, ListStepsRequest, Order, PullOrderRequest,
    SourceDocument, Step,
};

pub use self::{
    list::{OrderListing, OrdersBuilder},
    steps::{IssueBuilder, StepBuilder},
};
use crate::{Client, Error, Result, pull};

/// An order as it stood after a step, with that step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OrderAt {
    /// The order after the step.
    pub order: Order,
    /// The step.
    pub step: Step,
}

impl OrderAt {
    fn new(order: Option<Order>, step: Option<Step>) -> Result<Self> {
        Ok(Self {
            order: order.ok_or_else(|| Error::missing("the order"))?,
            step: step.ok_or_else(|| Error::missing("the step"))?,
        })
    }
}

impl Client {
    /// An order as it stands. Name it `buyer/number`, or by a number that only one of yours has.
    pub async fn order(&self, order: impl Display) -> Result<Order> {
        Ok(self.order_at(order, None).await?.order)
    }

    /// An order as it stood after a step, or with `None` after its last.
    pub async fn order_at(&self, order: impl Display, step: Option<i64>) -> Result<OrderAt> {
        let request = GetOrderRequest { order: order.to_string(), step: step_number(step)? };
        let got = self.call(request, |r| async { self.order_service().get_order(r).await }).await?;
        OrderAt::new(got.order, got.step)
    }

    /// Every step of an order, oldest first.
    pub async fn order_steps(&self, order: impl Display) -> Result<Vec<Step>> {
        let request = ListStepsRequest { order: order.to_string(), ..Default::default() };
        let all = self.list(request, |r| async { self.order_service().list_steps(r).await });
        Ok(all.await?.steps)
    }

    /// The file that a step was read from, as it was sent.
    pub async fn step_document(&self, order: impl Display, step: i64) -> Result<SourceDocument> {
        let request = GetStepDocumentRequest { order: order.to_string(), step };
        let get = |r| async { self.order_service().get_step_document(r).await };
        self.call(request, get).await?.document.ok_or_else(|| Error::missing("the document"))
    }

    /// An order as records of the model in key order, with your copies of its pinned products.
    /// `step` is as for [`Self::order_at`].
    pub async fn order_records(
        &self,
        order: impl Display,
        step: Option<i64>,
    ) -> Result<Vec<RawRecord>> {
        let request = PullOrderRequest { order: order.to_string(), step: step_number(step)? };
        self.retry(|| async {
            let response = self.order_service().pull_order(request.clone()).await;
            let mut messages = response.map_err(|status| self.error(status))?.into_inner();
            let mut records = Vec::new();
            while let Some(message) = messages.message().await.map_err(|s| self.error(s))? {
                records.extend(pull::parse(message.batch.unwrap_or_default().records)?);
            }
            Ok(records)
        })
        .await
    }
}

/// In a request, zero means that no step is given, so an explicit step below 1 is refused.
fn step_number(step: Option<i64>) -> Result<i64> {
    match step {
        Some(step @ ..1) => {
            Err(Error::Argument(format!("there is no step {step}; the first is 1")))
        }
        step => Ok(step.unwrap_or_default()),
    }
}

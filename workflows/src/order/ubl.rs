//! Taking the step that a UBL document stands for.

use keelhub_client::{Client, StepBuilder};
use keelhub_formats::ubl::Message;
use keelhub_model::order::Action;
use keelhub_proto::v1::Order;

use super::list;
use crate::{Error, Result};

/// The order that a document names. It gives only a number, so `partner` may name the other party.
pub async fn find_order(client: &Client, number: &str, partner: Option<&str>) -> Result<Order> {
    let Some(partner) = partner else { return Ok(client.order(number).await?) };
    let mut orders = Vec::new();
    let keep = |order: Order, _: &str| {
        orders.extend((order.number == number).then_some(order));
        Ok(())
    };
    list::for_each(client.orders().partner(partner), keep).await?;
    let (number, partner) = (number.to_owned(), partner.to_owned());
    match orders.pop() {
        None => Err(Error::NoSuchOrder { number, partner }),
        Some(order) if orders.is_empty() => Ok(order),
        Some(_) => Err(Error::AmbiguousOrder { number, partner }),
    }
}

/// The step for a document, which is kept with it. The hub refuses the step if the order has moved
/// on from step `expect`, or else from the state in which `order` was read.
pub fn step(
    client: &Client,
    order: &Order,
    message: &Message,
    action: Action,
    expect: Option<i64>,
) -> StepBuilder {
    let step = client.take_step(&order.name, action).expect_step(expect.unwrap_or(order.step));
    step.message(message.note()).document(message.source())
}

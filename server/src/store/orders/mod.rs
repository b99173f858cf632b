//! Orders and their steps. Only a party to an order gets its [`OrderPermit`].

mod append;
mod head;
mod list;
pub(super) mod outcome;
pub(super) mod products;

use keelhub_model::{Digest, excerpt, order};
use keelhub_proto::{
    RecordBatch,
    v1::{self, ErrorCause, ErrorFact, Order, Party, Step},
};
use prost::Message;

pub(super) use self::head::Heads;
pub(crate) use self::{
    append::{Entry, Pin, append},
    head::{Head, Turn},
    list::{Listed, list},
    products::{Wanted, concerning},
};
use super::{Connection, sql::sql};
use crate::{
    audit,
    caller::Member,
    error::{Result, refused},
};

/// Names an order, and proves that the caller is a party to it.
#[derive(Clone, Debug)]
pub(crate) struct OrderPermit {
    order: Order,
    party: Party,
}

impl OrderPermit {
    /// The order's name, its parties and the number of its last step. [`at`] gives the rest.
    pub(crate) fn order(&self) -> &Order {
        &self.order
    }

    /// The caller's side.
    pub(crate) fn party(&self) -> Party {
        self.party
    }

    /// The member must be the buyer or the seller.
    fn new(member: &Member, (name, buyer, seller, step): (String, String, String, i64)) -> Self {
        let party = if buyer == member.partner.as_str() { Party::Buyer } else { Party::Seller };
        Self { order: Order { name, buyer, seller, step, ..Order::default() }, party }
    }
}

/// The member's order with this name, or else its only one with this number.
pub(crate) async fn find(
    connection: &mut Connection,
    member: &Member,
    name: &str,
) -> Result<OrderPermit> {
    macro_rules! find {
        ($condition:literal) => {{
            let query = concat!(
                "SELECT name, buyer, seller, step FROM orders WHERE $1 IN (buyer, seller) AND ",
                $condition
            );
            sql!(query, &member.partner, name).all::<(String, _, _, _)>(connection).await?
        }};
    }
    let mut found = if name.contains('/') { find!("name = $2") } else { Vec::new() };
    if found.is_empty() {
        found = find!("number = $2 ORDER BY name LIMIT 5");
    }
    audit::about(&name, None);
    match found.as_slice() {
        [] => Err(refused!(NotFound, "you have no order {:?}", excerpt(name))
            .because(ErrorCause::UnknownOrder)
            .with(ErrorFact::Order, name)),
        [row] => {
            audit::about(&row.0, None);
            Ok(OrderPermit::new(member, row.clone()))
        }
        several => {
            let names: Vec<_> = several.iter().map(|(name, ..)| name.as_str()).collect();
            Err(refused!(
                InvalidRequest,
                "several of your orders have the number {name:?}; name one of {}",
                names.join(", ")
            )
            .because(ErrorCause::AmbiguousOrder)
            .with(ErrorFact::Order, name))
        }
    }
}

/// A step, and the order as it stood after that step.
pub(crate) async fn at(
    connection: &mut Connection,
    permit: &OrderPermit,
    number: i64,
) -> Result<(Order, Step)> {
    let step = step(connection, permit, number).await?;
    Ok((outcome::read(connection, &permit.order.name, number).await?.0, step))
}

/// The step with this number.
pub(crate) async fn step(
    connection: &mut Connection,
    permit: &OrderPermit,
    number: i64,
) -> Result<Step> {
    let query = "SELECT step FROM steps WHERE order_name = $1 AND number = $2";
    let found = sql!(query, &permit.order.name, number).optional::<(Vec<u8>,)>(connection).await?;
    let (step,) = found.ok_or_else(|| {
        refused!(
            NotFound,
            "{} has the steps 1 to {}, and no {number}",
            permit.order.name,
            permit.order.step
        )
        .because(ErrorCause::UnknownStep)
        .with(ErrorFact::Order, &permit.order.name)
        .with(ErrorFact::Step, number)
    })?;
    Ok(Step::decode(step.as_slice())?)
}

/// The first steps after the one with this number: at most `limit`, and no more once they have
/// `max_bytes`.
pub(crate) async fn steps(
    connection: &mut Connection,
    permit: &OrderPermit,
    after: i64,
    limit: u32,
    max_bytes: usize,
) -> Result<Vec<Step>> {
    // Neither database reads a value to tell its length.
    let query = sql!(
        "SELECT step FROM steps WHERE order_name = $1 AND number > $2 AND number <= (
            SELECT MAX(number) FROM (
                SELECT number, SUM(size) OVER (ORDER BY number) - size AS earlier FROM (
                    SELECT number, length(step) AS size FROM steps
                    WHERE order_name = $1 AND number > $2 ORDER BY number LIMIT $3
                ) AS sizes
            ) AS page WHERE earlier < $4
         ) ORDER BY number",
        &permit.order.name,
        after,
        limit,
        i64::try_from(max_bytes).unwrap_or(i64::MAX),
    );
    let rows = query.all::<(Vec<u8>,)>(connection).await?;
    Ok(rows.iter().map(|(step,)| Step::decode(step.as_slice())).collect::<Result<_, _>>()?)
}

/// The content of the file that a step was read from.
pub(crate) async fn document(
    connection: &mut Connection,
    permit: &OrderPermit,
    number: i64,
) -> Result<Vec<u8>> {
    let query = "SELECT document FROM steps WHERE order_name = $1 AND number = $2";
    Ok(sql!(query, &permit.order.name, number).one::<(Vec<u8>,)>(connection).await?.0)
}

/// The caller's copy of a pinned product, if it has one.
pub(crate) async fn pin(
    connection: &mut Connection,
    permit: &OrderPermit,
    reference: &str,
) -> Result<Option<RecordBatch>> {
    let query = sql!(
        "SELECT records FROM pins WHERE order_name = $1 AND partner = $2 AND reference = $3",
        &permit.order.name,
        order::partner(&permit.order, permit.party),
        Digest::of(reference.as_bytes()).0,
    );
    let found = query.optional::<(Vec<u8>,)>(connection).await?;
    Ok(found.map(|(records,)| RecordBatch::decode(bytes::Bytes::from(records))).transpose()?)
}

/// The step that a delivery to one of the order's parties names.
pub(crate) async fn event(
    connection: &mut Connection,
    name: String,
    number: i64,
) -> Result<v1::OrderEvent> {
    let query = sql!(
        "SELECT o.number, o.buyer, o.seller, s.step FROM orders o JOIN steps s ON s.order_name = o.name
         WHERE o.name = $1 AND s.number = $2",
        &name,
        number,
    );
    let (number, buyer, seller, step): (_, _, _, Vec<u8>) = query.one(connection).await?;
    Ok(v1::OrderEvent {
        order: name,
        number,
        buyer,
        seller,
        step: Some(Step::decode(step.as_slice())?),
    })
}

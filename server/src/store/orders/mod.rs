//! Orders and their steps. Only a party to an order gets its [`OrderPermit`].

use keelhub_model::{Digest, PartnerId, excerpt, order};
use keelhub_proto::{
    RecordBatch,
    v1::{self, Access, ErrorCause, ErrorFact, EventType, Order, Party, Step},
};
use prost::Message;

use super::{
    Connection, Tx,
    events::{self, Audience, Detail, Notice},
    sql::sql,
    usage,
};
use crate::{
    audit,
    caller::Member,
    clock,
    error::{Result, refused},
};

/// An order, and proof that the caller is a party to it.
#[derive(Clone, Debug)]
pub(crate) struct OrderPermit {
    order: Order,
    party: Party,
}

/// A party's copy of a pinned product.
pub(crate) struct Pin {
    pub partner: PartnerId,
    pub reference: String,
    pub records: RecordBatch,
}

/// A step, with the resulting order, its source document and the products that it pins.
pub(crate) struct Entry {
    pub order: Order,
    pub step: Step,
    pub document: Vec<u8>,
    pub pins: Vec<Pin>,
}

impl OrderPermit {
    pub(crate) fn order(&self) -> &Order {
        &self.order
    }

    /// The caller's side.
    pub(crate) fn party(&self) -> Party {
        self.party
    }

    fn decode(order: &[u8], member: &Member) -> Result<Self> {
        let order = Order::decode(order)?;
        let party =
            if order.buyer == member.partner.as_str() { Party::Buyer } else { Party::Seller };
        Ok(Self { order, party })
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
                "SELECT o.name, s.outcome FROM orders o
                 JOIN steps s ON s.order_name = o.name AND s.number = o.step
                 WHERE $1 IN (o.buyer, o.seller) AND ",
                $condition
            );
            sql!(query, &member.partner, name).all::<(String, Vec<u8>)>(connection).await?
        }};
    }
    let mut found = if name.contains('/') { find!("o.name = $2") } else { Vec::new() };
    if found.is_empty() {
        found = find!("o.number = $2 ORDER BY o.name LIMIT 5");
    }
    audit::about(&name, None);
    match found.as_slice() {
        [] => Err(refused!(NotFound, "you have no order {:?}", excerpt(name))
            .because(ErrorCause::UnknownOrder)
            .with(ErrorFact::Order, name)),
        [(name, order)] => {
            audit::about(name, None);
            OrderPermit::decode(order, member)
        }
        several => {
            let names: Vec<_> = several.iter().map(|(name, _)| name.as_str()).collect();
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
    let query = "SELECT outcome, step FROM steps WHERE order_name = $1 AND number = $2";
    let found =
        sql!(query, &permit.order.name, number).optional::<(Vec<u8>, Vec<u8>)>(connection).await?;
    let (order, step) = found.ok_or_else(|| {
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
    Ok((Order::decode(order.as_slice())?, Step::decode(step.as_slice())?))
}

/// The first steps after the one with this number.
pub(crate) async fn steps(
    connection: &mut Connection,
    permit: &OrderPermit,
    after: i64,
    limit: u32,
) -> Result<Vec<Step>> {
    let query = sql!(
        "SELECT step FROM steps WHERE order_name = $1 AND number > $2 ORDER BY number LIMIT $3",
        &permit.order.name,
        after,
        limit,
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

/// The member's orders that pass the filters of `request`, newest first, starting after the order
/// with this issue time and name. Each comes with its issue time.
pub(crate) async fn list(
    connection: &mut Connection,
    member: &Member,
    request: &v1::ListOrdersRequest,
    (issued_at, name): (i64, &str),
    limit: u32,
) -> Result<Vec<(i64, OrderPermit)>> {
    let states = request.states().fold(0_i64, |bits, state| bits | 1 << i32::from(state));
    let query = sql!(
        "SELECT o.issued_at, s.outcome FROM orders o
         JOIN steps s ON s.order_name = o.name AND s.number = o.step
         WHERE (o.buyer = $1 AND $2 IN ('', o.seller) OR o.seller = $1 AND $2 IN ('', o.buyer))
            AND $3 IN ('', o.project) AND $4 IN ('', o.waiting_for)
            AND ($5 = '' OR o.due_date <> '' AND o.due_date < $5)
            AND ($6 >> CAST(o.state AS INTEGER)) & 1 = 1 AND (o.issued_at, o.name) < ($7, $8)
         ORDER BY o.issued_at DESC, o.name DESC LIMIT $9",
        &member.partner,
        &request.partner,
        &request.project,
        if request.waiting_for_me { member.partner.as_str() } else { "" },
        if request.overdue { clock::today() } else { String::new() },
        if request.states.is_empty() { -1 } else { states },
        issued_at,
        name,
        limit,
    );
    let rows = query.all::<(i64, Vec<u8>)>(connection).await?;
    rows.iter()
        .map(|(issued_at, order)| Ok((*issued_at, OrderPermit::decode(order, member)?)))
        .collect()
}

/// Adds a step, with the order if that is its first, and tells both parties.
pub(crate) async fn append(tx: &mut Tx, entry: Entry) -> Result<()> {
    let Entry { order, step, document, pins } = entry;
    audit::about(&order.name, None);
    let kind = step.kind().as_str_name().trim_start_matches("STEP_KIND_").to_lowercase();
    audit::detail(&format!("step {}: {kind}", step.number));
    index(tx, &order).await?;
    let copies: usize = pins.iter().map(|pin| pin.records.encoded_len()).sum();
    let bytes = step.encoded_len() + order.encoded_len() + document.len() + copies;
    usage::charge(tx, order::partner(&order, step.party()), bytes).await?;
    let insert = sql!(
        "INSERT INTO steps (order_name, number, step, outcome, document)
         VALUES ($1, $2, $3, $4, $5)",
        &order.name,
        step.number,
        step.encode_to_vec(),
        order.encode_to_vec(),
        document,
    );
    insert.run(&mut tx.connection).await?;
    for Pin { partner, reference, records } in pins {
        let insert = sql!(
            "INSERT INTO pins (order_name, partner, reference, records)
             VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
            &order.name,
            &partner,
            Digest::of(reference.as_bytes()).0,
            records.encode_to_vec(),
        );
        insert.run(&mut tx.connection).await?;
    }
    let event = events::record(tx, &order.name, &Detail::default()).await?;
    let notice =
        Notice { event, kind: EventType::Order, sequence: step.number, access: Access::Commercial };
    events::deliver(tx, Audience::Parties(&order.buyer, &order.seller), notice).await
}

async fn index(tx: &mut Tx, order: &Order) -> Result<()> {
    let upsert = sql!(
        "INSERT INTO orders
         (name, number, buyer, seller, project, issued_at, step, state, waiting_for, due_date)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10) ON CONFLICT (name)
         DO UPDATE SET step = $7, state = $8, waiting_for = $9, due_date = $10 WHERE orders.step = $7 - 1",
        &order.name,
        &order.number,
        &order.buyer,
        &order.seller,
        &order.project,
        clock::now(),
        order.step,
        order.state,
        order::waiting_for(order).map_or("", |party| order::partner(order, party)),
        &order.due_date,
    );
    // A later step is made in the write that reads the one before, so only a first step can clash.
    if upsert.run(&mut tx.connection).await? == 0 {
        return Err(refused!(
            AlreadyExists,
            "the order {} exists; give this one another number, or propose changes to that",
            order.name
        )
        .with(ErrorFact::Order, &order.name));
    }
    Ok(())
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

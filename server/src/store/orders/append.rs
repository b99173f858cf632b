//! The rows that a step adds.

use keelhub_model::{Digest, PartnerId, order};
use keelhub_proto::{
    RecordBatch,
    v1::{EventType, Order, Step},
};
use prost::Message;

use super::{
    head::{Head, tag_of},
    outcome, products,
};
use crate::{
    clock,
    store::{SmallWrite, events::Announcement, random, sql::sql},
};

/// A party's copy of a pinned product.
pub(crate) struct Pin {
    pub partner: PartnerId,
    pub reference: String,
    pub records: RecordBatch,
}

/// A step, with the resulting order, its source document and the products that it pins.
pub(crate) struct Entry<'a> {
    pub order: Order,
    pub step: &'a Step,
    pub document: &'a [u8],
    pub pins: &'a [Pin],
}

/// The write that adds a step after the head `before`, or else as an order's first, and tells both
/// parties. Also returns the head that the write leaves.
pub(crate) fn append(before: Option<&Head>, entry: Entry<'_>) -> (SmallWrite, Head) {
    let Entry { mut order, step, document, pins } = entry;
    let (outcome, chain) =
        outcome::encode(before.map(|head| (&head.order, head.chain)), &mut order);
    let head = Head { order, tag: random(), chain };
    let order = &head.order;

    let mut write = SmallWrite::paid_by(order::partner(order, step.party()));
    write.require(tag_of(&order.name), before.map(|head| head.tag));
    index(&mut write, &head);
    write.insert(sql!(
        "INSERT INTO steps (order_name, number, step, outcome, document)
         VALUES ($1, $2, $3, $4, $5)",
        &order.name,
        step.number,
        step.encode_to_vec(),
        outcome,
        document,
    ));
    for Pin { partner, reference, records } in pins {
        write.insert(sql!(
            "INSERT INTO pins (order_name, partner, reference, records)
             VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
            &order.name,
            partner,
            Digest::of(reference.as_bytes()).0,
            records.encode_to_vec(),
        ));
    }
    products::index(&mut write, order, step);
    write.announce(Announcement {
        subject: order.name.clone(),
        kind: EventType::Order,
        sequence: step.number,
        recipients: vec![order.buyer.clone(), order.seller.clone()],
    });
    (write, head)
}

/// Keeps the row that the order is found and listed by.
fn index(write: &mut SmallWrite, Head { order, tag, .. }: &Head) {
    let waiting_for = order::waiting_for(order).map_or("", |party| order::partner(order, party));
    let Order { name, step, state, due_date, .. } = order;
    if *step == 1 {
        write.insert(sql!(
            "INSERT INTO orders (name, tag, step, state, waiting_for, due_date,
                number, buyer, seller, project, issued_at)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11)",
            name,
            *tag,
            *step,
            *state,
            waiting_for,
            due_date,
            &order.number,
            &order.buyer,
            &order.seller,
            &order.project,
            clock::now(),
        ));
    } else {
        let update = "UPDATE orders SET tag = $2, step = $3, state = $4, waiting_for = $5,
            due_date = $6 WHERE name = $1";
        write.update(sql!(update, name, *tag, *step, *state, waiting_for, due_date));
    }
}

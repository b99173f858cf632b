//! Finding the orders that concern a product, without reading the others.
//!
//! Each order has a summary: a hash of four bytes for each product id and pin on its lines. It is
//! one row, where an index by product would cost the writer a page for each line. An order from the
//! first release gets its summary when it is first searched.

use std::collections::{BTreeSet, HashMap, HashSet};

use keelhub_model::order;
use keelhub_proto::v1::{
    ErrorFact, LineChange, LineTerms, ListOrdersRequest, Order, OrderLine, Step, Terms,
};
use xxhash_rust::xxh3::xxh3_64;

use super::{Listed, list};
use crate::{
    caller::Member,
    error::{Result, refused},
    store::{SmallWrite, Store, sql::sql},
};

/// How many of the member's newest orders are searched.
const SEARCHED_ORDERS: u32 = 5000;
const SUMMARIES_AT_ONCE: usize = 64;
const MAX_LINES: usize = 50_000;

type Hash = [u8; 4];

/// The order lines that a trace may reach.
pub(crate) struct Wanted {
    /// The ids and the references of products.
    pub products: HashSet<String>,
    /// Text that may name an order as `number`, or a line as `number#line` or
    /// `order:buyer/number#line`.
    pub asked: String,
}

impl Wanted {
    fn names(&self, order: &str) -> bool {
        let number = order.split_once('/').map_or(order, |(_, number)| number);
        let starts = |text: &str, start: &str| {
            text.strip_prefix(start).is_some_and(|rest| rest.is_empty() || rest.starts_with('#'))
        };
        starts(&self.asked, number)
            || starts(number, &self.asked)
            || self.asked.strip_prefix("order:").is_some_and(|asked| starts(asked, order))
    }
}

/// The member's orders that have wanted lines, each with only those of its
/// [standing](order::standing) lines, as agreed terms.
pub(crate) async fn concerning(
    store: &Store,
    member: &Member,
    wanted: &Wanted,
) -> Result<Vec<Order>> {
    let hashes: HashSet<_> = wanted.products.iter().map(|product| hash(product)).collect();
    let (all, newest) = (ListOrdersRequest::default(), (i64::MAX, ""));
    let listed = list(&mut store.read().await?, member, &all, newest, SEARCHED_ORDERS).await?;
    let (mut found, mut line_count) = (Vec::new(), 0);
    for batch in listed.chunks(SUMMARIES_AT_ONCE) {
        let summaries = summaries(store, member, batch).await?;
        for listed in batch {
            let (summary, is_named) = (summaries.get(listed.name()), wanted.names(listed.name()));
            let may_match =
                |summary: &Vec<u8>| summary.as_chunks().0.iter().any(|hash| hashes.contains(hash));
            if !is_named && !summary.is_none_or(may_match) {
                continue;
            }
            let order = listed.read(&mut store.read().await?).await?;
            if summary.is_none() {
                add_missing_summary(store, &order).await;
            }
            let is_wanted = |terms: &Terms| keys(terms).any(|key| wanted.products.contains(key));
            let lines: Vec<_> = (order::standing(&order).into_iter())
                .filter(|line| is_named || line.terms.as_ref().is_some_and(is_wanted))
                .map(|LineTerms { line, terms }| OrderLine {
                    line,
                    agreed: terms,
                    ..OrderLine::default()
                })
                .collect();
            line_count += lines.len();
            if line_count > MAX_LINES {
                return Err(refused!(
                    LimitExceeded,
                    "the trace reaches more than the limit of {MAX_LINES} order lines; start from \
                     a narrower item"
                )
                .with(ErrorFact::Maximum, MAX_LINES));
            }
            found.extend((!lines.is_empty()).then_some(Order { lines, ..order }));
        }
    }
    Ok(found)
}

/// The summaries of consecutive orders of the member's list, by name.
async fn summaries(
    store: &Store,
    member: &Member,
    batch: &[Listed],
) -> Result<HashMap<String, Vec<u8>>> {
    let query = sql!(
        "SELECT p.order_name, p.hashes FROM orders o JOIN order_products p ON p.order_name = o.name
         WHERE o.buyer = $1 AND o.issued_at BETWEEN $2 AND $3
            OR o.seller = $1 AND o.issued_at BETWEEN $2 AND $3",
        &member.partner,
        batch.last().map(|oldest| oldest.issued_at),
        batch.first().map(|newest| newest.issued_at),
    );
    Ok(query.all(&mut store.read().await?).await?.into_iter().collect())
}

/// Makes a step's write store the order's summary, if the step brings in a product.
pub(super) fn index(write: &mut SmallWrite, order: &Order, step: &Step) {
    let adds_product = |change: &LineChange| {
        let is_new = |key: &str| change.before.iter().flat_map(keys).all(|old| old != key);
        change.after.iter().flat_map(keys).any(is_new)
    };
    if step.number == 1 || step.changes.iter().any(adds_product) {
        write.insert(sql!(
            "INSERT INTO order_products (order_name, hashes) VALUES ($1, $2)
             ON CONFLICT (order_name) DO UPDATE SET hashes = excluded.hashes",
            &order.name,
            summary(order),
        ));
    }
}

/// A step that has stored a summary in the meantime knew more products, so its summary stays.
async fn add_missing_summary(store: &Store, order: &Order) {
    let insert = sql!(
        "INSERT INTO order_products (order_name, hashes) VALUES ($1, $2) ON CONFLICT DO NOTHING",
        &order.name,
        summary(order),
    );
    let written = store.writer.write(None, |tx| Box::pin(insert.run(&mut tx.connection))).await;
    if let Err(error) = written {
        tracing::debug!(%error, "cannot store the summary of an order");
    }
}

/// Whether a stored summary has every product that the order names.
pub(in crate::store) fn covers(stored: &[u8], order: &Order) -> bool {
    let stored: HashSet<&Hash> = stored.as_chunks().0.iter().collect();
    summary(order).as_chunks().0.iter().all(|hash| stored.contains(hash))
}

/// Covers all terms that the order holds, so that it stays true when a proposal is answered.
fn summary(order: &Order) -> Vec<u8> {
    let terms = order.lines.iter().flat_map(|line| [&line.agreed, &line.proposed, &line.former]);
    let hashes: BTreeSet<_> = terms.flatten().flat_map(keys).map(hash).collect();
    hashes.into_iter().flatten().collect()
}

/// The texts by which terms name their product.
fn keys(terms: &Terms) -> impl Iterator<Item = &str> {
    [terms.product.as_str(), terms.pin.as_str()].into_iter().filter(|key| !key.is_empty())
}

/// The low 32 bits of XXH3, which are stored and so must never change.
fn hash(key: &str) -> Hash {
    let [a, b, c, d, ..] = xxh3_64(key.as_bytes()).to_le_bytes();
    [a, b, c, d]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hash_is_that_of_stored_summaries() {
        assert_eq!(hash(""), [0xc2, 0x94, 0xd3, 0x38]);
    }

    #[test]
    fn an_order_is_named_by_its_number_or_one_of_its_lines() {
        let names = |asked: &str| {
            Wanted { products: HashSet::new(), asked: asked.into() }.names("example-yard/PO/1")
        };
        for asked in ["PO/1", "PO/1#7", "order:example-yard/PO/1#7"] {
            assert!(names(asked), "{asked}");
        }
        for asked in ["PO", "PO/12", "order:example-shipping/PO/1#7"] {
            assert!(!names(asked), "{asked}");
        }
    }
}

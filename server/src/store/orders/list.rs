//! Listing a partner's orders, without reading more of them than a page shows.

use keelhub_proto::v1::{ListOrdersRequest, Order, Party};

use super::{OrderPermit, outcome};
use crate::{
    caller::Member,
    clock,
    error::Result,
    store::{Connection, sql::sql},
};

/// An outcome of up to this many bytes comes with the list, which saves a query for each order.
const INLINE_BYTES: i64 = 2048;

/// An order in a list.
pub(crate) struct Listed {
    pub issued_at: i64,
    permit: OrderPermit,
    /// The outcome of its last step, if that is short.
    outcome: Option<Vec<u8>>,
}

impl Listed {
    pub(crate) fn name(&self) -> &str {
        &self.permit.order.name
    }

    /// The caller's side.
    pub(crate) fn party(&self) -> Party {
        self.permit.party
    }

    /// The order as it stood when it was listed.
    pub(crate) async fn read(&self, connection: &mut Connection) -> Result<Order> {
        let Order { name, step, .. } = &self.permit.order;
        let (order, _) = match &self.outcome {
            Some(outcome) => outcome::resolve(connection, name, *step, outcome).await?,
            None => outcome::read(connection, name, *step).await?,
        };
        Ok(order)
    }
}

/// The member's orders that pass the filters of `request`, newest first, starting after the order
/// with this issue time and name.
pub(crate) async fn list(
    connection: &mut Connection,
    member: &Member,
    request: &ListOrdersRequest,
    (issued_at, name): (i64, &str),
    limit: u32,
) -> Result<Vec<Listed>> {
    type Row = (i64, String, String, String, i64, Option<Vec<u8>>);
    // Each side is read from its own index, in order, so a page costs the same however many
    // orders the member has.
    macro_rules! side {
        ($mine:literal, $other:literal) => {
            concat!(
                "SELECT * FROM (SELECT issued_at, name, buyer, seller, step FROM orders WHERE ",
                $mine,
                " = $1 AND $2 IN ('', ",
                $other,
                ") AND $3 IN ('', project) AND $4 IN ('', waiting_for)
                    AND ($5 = '' OR due_date <> '' AND due_date < $5)
                    AND ($6 >> CAST(state AS INTEGER)) & 1 = 1
                    AND issued_at <= $7 AND (issued_at, name) < ($7, $8)
                 ORDER BY issued_at DESC, name DESC LIMIT $9) AS side"
            )
        };
    }
    let states = request.states().fold(0_i64, |bits, state| bits | 1 << i32::from(state));
    let query = sql!(
        concat!(
            "SELECT issued_at, name, buyer, seller, step, (
                SELECT outcome FROM steps s
                WHERE s.order_name = o.name AND s.number = o.step AND length(outcome) <= $10
             ) FROM (",
            side!("buyer", "seller"),
            " UNION ALL ",
            side!("seller", "buyer"),
            " ORDER BY issued_at DESC, name DESC LIMIT $9) AS o ORDER BY issued_at DESC, name DESC"
        ),
        &member.partner,
        &request.partner,
        &request.project,
        if request.waiting_for_me { member.partner.as_str() } else { "" },
        if request.overdue { clock::today() } else { String::new() },
        if request.states.is_empty() { -1 } else { states },
        issued_at,
        name,
        limit,
        INLINE_BYTES,
    );
    let listed = |(issued_at, name, buyer, seller, step, outcome): Row| Listed {
        issued_at,
        permit: OrderPermit::new(member, (name, buyer, seller, step)),
        outcome,
    };
    Ok(query.all(connection).await?.into_iter().map(listed).collect())
}

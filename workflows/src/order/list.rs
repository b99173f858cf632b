//! Going through a list of orders without holding all their lines.

use keelhub_client::OrdersBuilder;
use keelhub_proto::v1::Order;

use crate::Result;

/// How many orders are asked for at a time. The hub sends fewer if they are large.
const PAGE: usize = 500;

/// Calls `visit` with each order of a list, and with a feed cursor from before any was read.
pub async fn for_each(
    list: impl Fn() -> OrdersBuilder,
    mut visit: impl FnMut(Order, &str) -> Result<()>,
) -> Result<()> {
    let (mut token, mut cursor) = (String::new(), None);
    loop {
        let page = list().page(PAGE, token).await?;
        let cursor = cursor.get_or_insert(page.cursor);
        page.orders.into_iter().try_for_each(|order| visit(order, cursor))?;
        token = page.next_page_token;
        if token.is_empty() {
            return Ok(());
        }
    }
}

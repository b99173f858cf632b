//! Going through a list of orders without holding all their lines.

use futures_util::TryStreamExt;
use keelhub_client::OrdersBuilder;
use keelhub_proto::v1::Order;

use crate::Result;

/// Calls `visit` with each order of a list, and with a feed cursor from before any was read.
pub async fn for_each(
    list: OrdersBuilder,
    mut visit: impl FnMut(Order, &str) -> Result<()>,
) -> Result<()> {
    let mut pages = list.pages();
    while let Some(page) = pages.try_next().await? {
        page.orders.into_iter().try_for_each(|order| visit(order, &page.cursor))?;
    }
    Ok(())
}

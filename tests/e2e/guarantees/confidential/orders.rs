//! Nobody but its two parties can tell that an order exists.

use keelhub_proto::v1::{ErrorReason, ListOrdersRequest, StepKind};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        from_now,
        orders::{order, step},
        refused,
    },
};

on_both_databases!(the_orders_of_others_move_no_list_feed_or_cursor);

async fn the_orders_of_others_move_no_list_feed_or_cursor(hub: Hub) {
    let third = &hub.owner;
    for number in ["PO-1", "PO-2"] {
        third.issue(order(number, &hub.supplier)).await.unwrap();
    }
    let view = async || {
        let first_page = ListOrdersRequest { page_size: 1, ..Default::default() };
        let by_name = refused(third.order("example-yard/PO-1").await, ErrorReason::NotFound);
        (
            third.list_orders(first_page).await,
            third.list().await,
            third.watch(from_now()).await.unwrap().cursor,
            third.order("PO-1").await.unwrap(),
            by_name.message().to_owned(),
        )
    };
    let mut watch = third.watch(from_now()).await.unwrap();
    let before = view().await;

    hub.yard.issue(order("PO-1", &hub.supplier)).await.unwrap();
    hub.supplier.take(step("example-yard/PO-1", StepKind::Accept, 1)).await.unwrap();

    assert_eq!(view().await, before);
    assert_eq!(watch.until_now(third).await, []);
}

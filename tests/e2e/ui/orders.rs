//! Issuing an order from a product, and taking its steps by forms.

use super::{Workbench, workbench::Response};
use crate::cli::{assert_says, example, hub_with_catalog, ok};

const ORDER: &str = "/orders/example-yard/PO%2F1";

/// The steps that a page offers.
fn offered(page: &str) -> Vec<&str> {
    page.split("name=\"kind\" value=\"").skip(1).filter_map(|it| it.split('"').next()).collect()
}

/// Sends the form for a step, as `page` has it, with what was typed.
async fn send(ui: &Workbench, page: &str, kind: &str, typed: &[(&str, &str)]) -> Response {
    let form = page.split_once(&format!("<form id=\"{kind}\"")).expect(kind).1;
    let hidden = ["kind", "step", "request"].map(|name| {
        let value = form.split_once(&format!("name=\"{name}\" value=\"")).unwrap().1;
        (name, value.split('"').next().unwrap())
    });
    ui.post(ORDER, &[&hidden, typed].concat()).await
}

#[tokio::test]
async fn an_order_goes_from_a_product_to_its_delivery() {
    let hub = hub_with_catalog().await;
    ok(&hub.supplier, "share catalog --with example-yard --commercial").await;
    let (seller, buyer) = tokio::join!(Workbench::open(&hub.supplier), Workbench::open(&hub.yard));
    let new = "/orders/new?library=example-pumps/catalog&id=BP-350";
    assert_says(&buyer.page(new).await, &["value=\"18400.00\"", "value=\"EUR\"", "catalog%401"]);

    let heading = [("request", "r1"), ("number", "PO/1"), ("seller", "example-pumps")];
    let form = |quantity| [&heading[..], &[("quantity-1", quantity), ("message", "<i>")]].concat();
    let refused = buyer.post(new, &form("two")).await.has_status(400).text();
    assert_says(&refused, &["is not a number", "value=\"two\"", "value=\"PO/1\"", "&lt;i&gt;</"]);
    for _click in 0..2 {
        let issued = buyer.upload(new, &form("2"), &[("files", "plan.html", b"<p>")]).await;
        assert_eq!(issued.has_status(303).header("location"), ORDER);
    }
    assert_says(&seller.page("/orders?waiting=on").await, &[ORDER, "36,800.00 EUR"]);
    assert_says(&seller.page("/orders?state=confirmed").await, &["No order matches"]);
    let page = seller.page(ORDER).await;
    assert_says(&page, &["pinned to example-pumps/catalog@1", "plan.html"]);
    assert_eq!(offered(&page), ["accept", "propose", "acknowledge", "decline", "cancel"]);
    assert_eq!(seller.page(&format!("{ORDER}/file?step=1&attachment=0")).await, "<p>");

    let page = seller.follow(send(&seller, &page, "accept", &[]).await).await;
    send(&seller, &page, "despatch", &[("quantity-1", "0")]).await.has_status(400);
    for _click in 0..2 {
        send(&seller, &page, "despatch", &[("quantity-1", "1")]).await.has_status(303);
    }
    assert_says(&seller.page(ORDER).await, &["1 despatched", "(1 left)"]);
    let page = buyer.page(ORDER).await;
    assert_eq!(offered(&page), ["receive", "propose", "cancel"]);
    let page = buyer.follow(send(&buyer, &page, "receive", &[("quantity-1", "2")]).await).await;
    assert_says(&page, &["completed", "No step can follow"]);
}

#[tokio::test]
async fn a_proposal_is_marked_and_a_stale_page_agrees_to_nothing() {
    let hub = hub_with_catalog().await;
    let lines = example("order.csv");
    hub.yard.run(&["order", "issue", "PO/1", &lines, "--to", "example-pumps"]).await.success();
    let (seller, buyer) = tokio::join!(Workbench::open(&hub.supplier), Workbench::open(&hub.yard));
    let page = seller.follow(send(&seller, &seller.page(ORDER).await, "accept", &[]).await).await;

    let changes = [
        ("date-2", "2027-04-15"),
        ("drop-3", "on"),
        ("new-description-1", "Freight"),
        ("new-quantity-1", "1"),
    ];
    let more = send(&seller, &page, "propose", &[&changes[..], &[("more", "line")]].concat()).await;
    assert_says(&more.has_status(200).text(), &["\"Freight\"", "\"2027-04-15\"", "new-quantity-2"]);
    let page = seller.follow(send(&seller, &page, "propose", &changes).await).await;
    let seen = buyer.page(ORDER).await;
    let marks = ["<mark>15 April 2027", "<mark>dropped", "<mark>new line", "Line 4"];
    assert_says(&seen, &marks);
    assert_eq!(seen.matches("<mark>").count(), 3);

    send(&seller, &page, "propose", &[("price-1", "9000")]).await.has_status(303);
    let stale = send(&buyer, &seen, "accept", &[("message", "Fine")]).await.has_status(409).text();
    assert_says(&stale, &["has moved on", "<mark>9,000.00 EUR", "Fine</textarea>"]);
    let page = buyer.follow(send(&buyer, &stale, "decline", &[]).await).await;
    assert_says(&page, &["Proposal declined by the buyer", "52,600.00 EUR"]);
}

//! The home page, and what a page does while the hub is away.

use super::{Workbench, browser::Browser};
use crate::cli::{assert_says, example, hub_with_catalog, ok};

#[tokio::test]
async fn home_shows_what_waits_and_says_when_the_hub_is_away() {
    let mut hub = hub_with_catalog().await;
    let order = example("order.csv");
    hub.yard.run(&["order", "issue", "PO-1", &order, "--to", "example-pumps"]).await.success();
    let (supplier, yard) = tokio::join!(Workbench::open(&hub.supplier), Workbench::open(&hub.yard));
    let waiting = ["/orders/example-yard/PO-1", "needs your answer", "52,600.00 EUR", "2 products"];
    assert_says(&supplier.page("/").await, &waiting);
    assert_says(&yard.page("/").await, &["Nothing waits", "published nothing", "2 products"]);

    hub.process.kill().await;
    let away = yard.get("/").await.has_status(503).text();
    assert_says(&away, &["The hub cannot be reached", hub.process.address()]);
}

#[tokio::test]
#[ignore = "needs chromium"]
async fn an_open_page_says_when_it_is_cut_off_and_catches_up() {
    let mut hub = hub_with_catalog().await;
    let (mut ui, mut browser) = tokio::join!(Workbench::open(&hub.owner), Browser::start());
    let tab = browser.open(&ui.url).await;
    browser.sees(&tab, "Nothing is shared with you yet").await;
    assert_eq!(browser.run(&tab, "location.search + document.cookie").await, "");

    hub.process.kill().await;
    browser.sees(&tab, "Live updates are cut: the hub").await;
    let second = browser.open(&ui.url).await;
    browser.sees(&second, "The hub cannot be reached").await;

    hub.process.restart().await;
    ok(&hub.supplier, "share catalog --all").await;
    for tab in [&tab, &second] {
        browser.sees(tab, "example-pumps/catalog shared with you").await;
        browser.until(tab, "!document.body.innerText.includes('are cut')").await;
    }

    ui.child.kill().await.unwrap();
    browser.sees(&tab, "the workbench has stopped").await;
    let complaints = browser.close().await;
    assert!(complaints.iter().all(|one| one["entry"]["source"] == "network"), "{complaints:#?}");
}

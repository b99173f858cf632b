//! From a supplier's spreadsheet to an owner's package, in a real browser.

use std::fs;

use super::{Workbench, browser::Browser, review::MISTYPED};
use crate::{
    cli::{assert_says, example, ok},
    harness::{Engine, Hub},
};

#[tokio::test]
#[ignore = "needs chromium"]
async fn three_partners_do_business_in_their_browsers() {
    let hub = Hub::start(Engine::Sqlite).await;
    hub.supplier.run(&["convert", &example("catalog.csv"), "-o", "pumps.xlsx"]).await.success();
    let (suppliers, yards, owners, mut browser) = tokio::join!(
        Workbench::open(&hub.supplier),
        Workbench::open(&hub.yard),
        Workbench::open(&hub.owner),
        Browser::start(),
    );
    let supplier = &browser.open(&suppliers.url).await;
    let yard = &browser.open(&yards.url).await;

    // The supplier uploads and shares a spreadsheet.
    browser.go(supplier, "Upload a file").await;
    browser.drop_file(supplier, &hub.path("pumps.xlsx")).await;
    browser.until(supplier, "document.querySelector('[type=file]').files.length == 1").await;
    browser.go(supplier, "Read the files").await;
    browser.go(supplier, "Publish").await;
    browser.fill(supplier, "The one partner", "example-yard").await;
    browser.go(supplier, "Share").await;
    browser.go(supplier, "Home").await;

    // The yard is told, finds the pump and orders it.
    browser.sees(yard, "example-pumps/catalog shared with you").await;
    browser.go(yard, "Products").await;
    browser.go(yard, "mechanical").await;
    browser.go(yard, "Bilge pump 350").await;
    browser.sees(yard, "350 m³/h").await;
    browser.go(yard, "Order").await;
    browser.fill(yard, "Order number", "PO-1").await;
    browser.go(yard, "Issue the order").await;
    browser.run(yard, "window.isSamePage = true").await;
    browser.press(yard, "Cancel the order").await;
    browser.fill(yard, "Message", "Half a thought").await;

    // The supplier's confirmation appears on the yard's open page, and spares what was typed.
    browser.sees(supplier, "needs your answer").await;
    browser.go(supplier, "PO-1").await;
    browser.go(supplier, "Accept").await;
    browser.sees(yard, "Accepted by the seller").await;
    browser.sees(yard, "Reload to see all of it").await;
    let kept = "window.isSamePage && find('label', 'Message').control.value";
    assert_eq!(browser.run(yard, kept).await, "Half a thought");

    // The owner unfolds the ship, and downloads its package.
    let tables = ["project.csv", "specification.csv"].map(example);
    hub.yard.run(&["push", "ship", &tables[0], &tables[1]]).await.success();
    ok(&hub.yard, "share ship --with example-shipping").await;
    let owner = &browser.open(&owners.url).await;
    browser.go(owner, "Ships").await;
    browser.go(owner, "example-yard/ship").await;
    browser.fill(owner, "Tree", "groups").await;
    browser.go(owner, "Show").await;
    browser.run(owner, "(window.branch = document.querySelector('[data-load]')).open = true").await;
    browser.until(owner, "branch.querySelector('li') != null").await;
    browser.go(owner, "Package").await;
    browser.press(owner, "Download package").await;
    fs::write(hub.path("package.zip"), browser.downloaded("zip").await).unwrap();
    assert_says(&ok(&hub.owner, "verify package.zip").await, &["Verified example-yard/ship@1"]);

    let complaints = browser.close().await;
    assert!(complaints.is_empty(), "{complaints:#?}");
}

#[tokio::test]
#[ignore = "needs chromium"]
async fn a_clerk_settles_a_mistyped_file_and_publishes_with_enter() {
    let hub = Hub::start(Engine::Sqlite).await;
    fs::write(hub.path("valves.csv"), MISTYPED).unwrap();
    let (workbench, mut browser) = tokio::join!(Workbench::open(&hub.supplier), Browser::start());
    let tab = &browser.open(&workbench.url).await;
    browser.go(tab, "Upload a file").await;
    browser.drop_file(tab, &hub.path("valves.csv")).await;
    browser.until(tab, "document.querySelector('[type=file]').files.length == 1").await;
    browser.go(tab, "Read the files").await;
    browser.sees(tab, "1 question to answer").await;

    browser.run(tab, "find('label', 'Keep it as it was read').click()").await;
    browser.go(tab, "Apply the answers").await;
    browser.sees(tab, "All questions are answered").await;
    browser.fill(tab, "Message", "First range").await;
    let enter = "new KeyboardEvent('keydown', {key: 'Enter', bubbles: true, cancelable: true})";
    browser.run(tab, &format!("find('label', 'Message').control.dispatchEvent({enter})")).await;
    browser.sees(tab, "Published example-pumps/catalog@1: 6 products").await;
    assert_says(&ok(&hub.supplier, "show catalog").await, &["First range"]);

    let complaints = browser.close().await;
    assert!(complaints.is_empty(), "{complaints:#?}");
}

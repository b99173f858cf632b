//! What the pages say about who sees what.

use super::{Workbench, libraries::upload};
use crate::{
    cli::{assert_says, hub_with_catalog, ok},
    harness::eventually,
};

const CATALOG: &str = "/libraries/example-pumps/catalog";

#[tokio::test]
async fn prices_go_to_all_only_when_confirmed_and_then_no_narrower_grant_seems_to_hide_them() {
    let hub = hub_with_catalog().await;
    let (ui, sharing) = (Workbench::open(&hub.supplier).await, format!("{CATALOG}/sharing"));
    let page = ui.page(&sharing).await;
    let (technical, commercial) = page.split_once("Only readers with prices").unwrap();
    assert_says(technical, &["technical data only", "flow rate", "250 m³/h"]);
    assert_says(commercial, &["13900.00 EUR"]);

    let all = [("all", "true"), ("commercial", "true")];
    let both = [&all[..], &[("partner", "example-yard"), ("confirmed", "true")]].concat();
    assert_says(&ui.post(&sharing, &both).await.has_status(400).text(), &["Nothing was shared"]);
    let question = ui.post(&sharing, &all).await.has_status(200).text();
    assert_says(&question, &["Show your prices to all partners?", "13900.00 EUR"]);
    assert_eq!(hub.supplier.client().await.grants("catalog").await.unwrap().len(), 1);
    ui.post(&sharing, &[&all[..], &[("confirmed", "true")]].concat()).await.has_status(303);

    let page = ui.follow(ui.post(&sharing, &[("partner", "example-yard")]).await).await;
    assert_says(&page, &["example-yard still sees prices"]);
    assert!(
        !page.contains("without commercial") && !page.contains("technical data only"),
        "{page}"
    );
}

#[tokio::test]
async fn readers_are_told_which_version_was_withdrawn_and_get_no_dead_link() {
    let hub = hub_with_catalog().await;
    let (ui, yard) = tokio::join!(Workbench::open(&hub.supplier), Workbench::open(&hub.yard));
    let review = upload(&ui, "catalog", "pumps.csv", "id\nBP-9\n").await;
    let form = [("library", "catalog"), ("expect", "1")];
    ui.post(&format!("{review}/publish"), &form).await.has_status(303);
    let home = async |words| {
        eventually(words, async || Some(yard.page("/").await).filter(|it| it.contains(words))).await
    };
    assert_says(&home("version 2 published").await, &["version=2"]);

    ok(&hub.supplier, "withdraw catalog@2").await;
    let page = home("version 2 was withdrawn; version 1 is the latest").await;
    assert!(!page.contains("no longer shared") && !page.contains("version=2"), "{page}");
    assert!(!page.contains("to=2"), "{page}");
    assert_says(&ui.page(&format!("{CATALOG}/diff")).await, &["Version 1 is the first"]);
}

//! Doubts, the options that settle them, and what a library remembers.

use std::fs;

use serde_json::json;

use super::{assert_says, hub_with_catalog, object, ok, push, run};

const COSTED: &str = "id,name,Zorbl,weight (kg),price (EUR)\n\
                      W-1,Winch,612.40,85,1020.65\nW-2,Winch,905.10,1l0,1508.50\nW-3,Winch,1411.25,140,2352.10\n";

#[tokio::test]
async fn doubts_are_printed_with_the_options_that_settle_them() {
    let hub = hub_with_catalog().await;
    fs::write(hub.path("winches.csv"), COSTED).unwrap();
    let checked = run(&hub.supplier, "validate winches.csv --json").await.success();
    assert_says(&checked.stderr, &["doubt: winches.csv", "--technical-column Zorbl", "(D3)"]);
    let doubts = object(&checked.stdout)["doubts"].clone();
    let typo = doubts.as_array().unwrap().iter().find(|doubt| doubt["text"] == "1l0").unwrap();
    assert_eq!(
        (&typo["file"], &typo["place"]),
        (&json!("winches.csv"), &json!("row 3, \"weight (kg)\" (D3)"))
    );
    assert!(typo["read_as"].is_string() && typo["settle"].is_string(), "{typo}");
    for command in ["convert winches.csv -o out.jsonl", "push winches winches.csv --dry-run"] {
        assert_eq!(
            object(&ok(&hub.supplier, &format!("{command} --json")).await)["doubts"],
            doubts
        );
    }

    let refused = run(&hub.supplier, "push winches winches.csv --no-doubts").await.exits(1);
    assert_says(&refused.stderr, &["2 doubts", "1l0"]);
    run(&hub.supplier, "show winches").await.exits(1);
    let settled =
        "push winches winches.csv --no-doubts --commercial-column @C --leave-out-row 3 --json";
    assert_eq!(object(&ok(&hub.supplier, settled).await)["doubts"], json!([]));
}

#[tokio::test]
async fn a_hidden_column_stays_hidden_until_someone_says_otherwise() {
    let hub = hub_with_catalog().await;
    let table = |stages| format!("id,stages,flow rate (m3/h)\nBP-1,{stages},90\n");
    let shown = async || ok(&hub.yard, "show example-pumps/catalog BP-1").await.contains("stages");
    push(&hub, &table(2), "").await.success();
    let hidden = push(&hub, &table(3), "--commercial-column stages").await.success();
    assert_says(&hidden.stderr, &["\"stages\" is commercial", "still see it in version 2"]);
    push(&hub, &table(4), "").await.success();
    assert!(!shown().await);
    let reading = object(&ok(&hub.supplier, "reading catalog --json").await);
    let columns = reading["tables"][0]["columns"].as_array().unwrap();
    let stages = columns.iter().find(|column| column["header"] == "stages").unwrap();
    assert_eq!((&stages["commercial"], &stages["chosen"]), (&json!(true), &json!(["access"])));
    run(&hub.yard, "reading example-pumps/catalog").await.exits(1);

    for instruction in ["--technical-column stages", "--forget"] {
        push(&hub, &table(5), "--commercial-column stages").await.success();
        let revealed = push(&hub, &table(5), instruction).await.success();
        assert_says(&revealed.stderr, &["\"stages\" was commercial"]);
        assert!(shown().await);
    }
}

#[tokio::test]
async fn sharing_lists_the_properties_that_it_shows_and_warns_of_a_wider_grant() {
    let hub = hub_with_catalog().await;
    let shared = object(&ok(&hub.supplier, "share catalog --with example-shipping --json").await);
    let expected = json!([{"name": "flow rate", "sample": "250 m³/h"}, {"name": "material", "sample": "bronze"}]);
    assert_eq!(shared["exposed"]["properties"], expected);

    ok(&hub.supplier, "share catalog --all --commercial").await;
    let narrower = run(&hub.supplier, "share catalog --with example-yard").await.success();
    assert_says(&narrower.stderr, &["example-yard still sees prices"]);
    assert!(!narrower.stdout.contains("without commercial"), "{}", narrower.stdout);
}

//! Uploading, comparing, sharing and withdrawing in the workbench.

use super::Workbench;
use crate::cli::{assert_says, hub_with_catalog, ok};

const CATALOG: &str = "/libraries/example-pumps/catalog";
const CHANGED: &str = "id,name,flow rate (m3/h)\nBP-350,<script>,360\n";

/// Uploads a file, and gives the address of its review.
pub async fn upload(ui: &Workbench, library: &str, name: &str, content: &str) -> String {
    let files = [("file", name, content.as_bytes())];
    let response = ui.upload("/uploads", &[("library", library)], &files).await;
    response.has_status(303).header("location").to_owned()
}

#[tokio::test]
async fn a_corrected_upload_has_the_digest_of_the_same_push() {
    let hub = hub_with_catalog().await;
    let ui = Workbench::open(&hub.supplier).await;
    let table = "Series,Type,Mass (kg),Stock\nA,V-1,\"1,250\",3\nA,V-2,80,4\n";
    let review = upload(&ui, "valves", "../../valves.csv", table).await;
    assert_says(&ui.page(&review).await, &["valves.csv row 2", "could be", "role:Type"]);

    let choices = [
        ("library", "valves"),
        ("role:Type", "id"),
        ("decimal", "."),
        ("commercial-column", "Stock"),
    ];
    let publish = format!("{review}/publish");
    let unseen = ui.post(&publish, &choices).await.has_status(409).text();
    assert_says(&unseen, &["Nothing was published", "No problems", "What would change", "V-2"]);
    let form = [&choices[..], &[("version", "2027"), ("message", "First")]].concat();
    let offer = ui.follow(ui.post(&publish, &form).await).await;
    assert_says(&offer, &["Published example-pumps/valves@2027", "Only you"]);
    ui.get(&review).await.has_status(404);

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("valves.csv");
    std::fs::write(&file, table).unwrap();
    let options = ["--column", "id=Type", "--decimal", ".", "--commercial-column", "Stock"];
    let push = [&["push", "twin", file.to_str().unwrap()], &options[..]].concat();
    hub.supplier.run(&push).await.success();
    let client = hub.supplier.client().await;
    let (uploaded, pushed) = tokio::join!(client.version("valves"), client.version("twin"));
    let (uploaded, pushed) = (uploaded.unwrap(), pushed.unwrap());
    assert_eq!(
        (uploaded.digest, uploaded.technical_digest),
        (pushed.digest, pushed.technical_digest)
    );
}

#[tokio::test]
async fn a_merge_is_refused_once_if_the_library_moved_on_and_then_shows_in_the_diff() {
    let hub = hub_with_catalog().await;
    let ui = Workbench::open(&hub.supplier).await;
    let review = upload(&ui, "catalog", "pumps.csv", CHANGED).await;
    let form = |expect| [("library", "catalog"), ("merge", "on"), ("expect", expect)];
    let merged = ui.follow(ui.post(&review, &form("1")).await).await;
    assert_says(&merged, &["2 products", "flow rate: 350 m³/h -&gt; 360 m³/h"]);
    assert!(!merged.contains("<script>"));

    let other = upload(&ui, "catalog", "more.csv", "id\nBP-9\n").await;
    ui.post(&other, &form("1")).await.has_status(303);
    ui.post(&format!("{other}/publish"), &form("1")).await.has_status(303);
    let publish = format!("{review}/publish");
    let refused = ui.post(&publish, &form("1")).await.has_status(409).text();
    assert_says(&refused, &["moved on", "example-pumps/catalog@2"]);
    ui.post(&publish, &form("2")).await.has_status(303);

    let diff = ui.page(&format!("{CATALOG}/diff?from=1")).await;
    assert_says(
        &diff,
        &["1 product added, 1 product changed", "350 m³/h -&gt; 360 m³/h", "&lt;script&gt;"],
    );
}

#[tokio::test]
async fn sharing_decides_what_a_partner_downloads_until_it_is_taken_back() {
    let hub = hub_with_catalog().await;
    let (ui, owner) = tokio::join!(Workbench::open(&hub.supplier), Workbench::open(&hub.owner));
    let (sharing, download) =
        (format!("{CATALOG}/sharing"), format!("{CATALOG}/download?format=jsonl"));
    assert_says(&ui.post(&sharing, &[]).await.has_status(400).text(), &["choose all partners"]);
    owner.get(&download).await.has_status(404);

    let shared = ui.follow(ui.post(&sharing, &[("all", "true")]).await).await;
    assert_says(&shared, &["all partners, without commercial records", "technical data only"]);
    assert_says(&owner.page("/libraries").await, &[CATALOG, "technical"]);
    let technical = owner.page(&download).await;
    assert!(technical.contains("BP-350") && !technical.contains("18400"));
    assert!(ui.page(&download).await.contains("18400"));
    assert_eq!(ui.page(&format!("{download}&technical=true")).await, technical);

    let stopped = ui.post(&format!("{CATALOG}/unshare"), &[("partner", "example-yard")]).await;
    assert_says(&ui.follow(stopped).await, &["Stopped sharing", "still shared"]);
    ok(&hub.yard, "show example-pumps/catalog").await;
    let withdrawn = ui.post(&format!("{CATALOG}/withdraw"), &[("version", "1")]).await;
    assert_says(&ui.follow(withdrawn).await, &["This version is withdrawn"]);
    owner.get(&download).await.has_status(404);
}

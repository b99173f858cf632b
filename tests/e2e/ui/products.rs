//! Finding products, their data sheets and documents, and comparing them.

use std::{fmt::Write as _, fs};

use super::{Workbench, workbench::encode};
use crate::cli::{assert_says, example, hub_with_catalog, ok};

/// Where the first link whose tag goes on with `start` leads.
fn link(page: &str, start: &str) -> String {
    let tag = page.split_once(start).unwrap_or_else(|| panic!("no {start} in {page}")).1;
    tag.split_once("href=\"").unwrap().1.split('"').next().unwrap().replace("&amp;", "&")
}

#[tokio::test]
async fn a_yard_browses_filters_in_its_own_unit_and_pages() {
    let hub = hub_with_catalog().await;
    let mut table = "id,name,group,brand,flow rate (m3/h)\n".to_owned();
    for n in 1..=120 {
        writeln!(table, "V-{n:03},Valve {n},piping > valves > gate,A & B,{n}").unwrap();
    }
    fs::write(hub.path("valves.csv"), table).unwrap();
    ok(&hub.supplier, "push valves valves.csv").await;
    ok(&hub.supplier, "share valves --all").await;
    let ui = Workbench::open(&hub.yard).await;

    assert_says(&ui.page("/products").await, &["122 products", "System", "?group=piping\""]);
    let first =
        ui.page("/products?group=piping&brand=A+%26+B&sort=flow+rate&order=descending").await;
    assert_says(&first, &["120 products", "Subsystem", "piping%20%3E%20valves\"", "V-071"]);
    let second = ui.page(&link(&first, "rel=\"next\"")).await;
    let third = ui.page(&link(&second, "rel=\"next\"")).await;
    assert_says(&third, &["Page 3", "V-020", "V-001"]);
    assert!(!third.contains("V-021") && !third.contains("rel=\"next\""));
    assert_says(&ui.page(&link(&third, "rel=\"prev\"")).await, &["Page 2", "V-070", "V-021"]);

    let filter = |value| format!("/products?property=flow+rate&is=%3E%3D&value={}", encode(value));
    assert_says(&ui.page(&filter("90 l/s")).await, &["1 product<", "BP-350", "350 m³/h"]);
    assert_says(&ui.page(&filter("3 bar")).await, &["Passed over 122", "No product matches"]);
    let refused = ui.get(&filter("1,250 m3/h")).await.has_status(400).text();
    assert_says(&refused, &["1.250 or 1250", "value=\"1,250 m3/h\""]);
}

#[tokio::test]
async fn a_data_sheet_has_curves_documents_and_only_the_prices_that_were_granted() {
    let hub = hub_with_catalog().await;
    let (catalog, curves) = (example("catalog.csv"), example("curves.csv"));
    hub.supplier.run(&["push", "catalog", &catalog, &curves]).await.success();
    let ui = Workbench::open(&hub.yard).await;
    let path = "/products/sheet?library=example-pumps/catalog&id=BP-250";

    let sheet = ui.page(path).await;
    assert_says(&sheet, &["250 m³/h", "<polyline", "shows you no price", "catalog%402"]);
    assert!(!sheet.contains("13900") && !ui.page("/products").await.contains("13900"));
    let file = ui.get(&link(&sheet, "class=\"paper\"")).await.has_status(200);
    assert_eq!(file.body, fs::read(example("sheets/BP-250.txt")).unwrap());
    assert!(file.header("content-disposition").starts_with("attachment"));

    ok(&hub.supplier, "share catalog --with example-yard --commercial").await;
    assert_says(&ui.page(path).await, &["13900.00 EUR"]);
    Workbench::open(&hub.owner).await.get(path).await.has_status(404);
}

#[tokio::test]
async fn a_comparison_marks_what_differs_and_a_partners_words_stay_text() {
    let hub = hub_with_catalog().await;
    let table = "id,name,flow rate (l/h),material\nX,<script>,250000,<b>\n";
    fs::write(hub.path("odd.csv"), table).unwrap();
    let links = ["https://example.com/a", "javascript://%0Aalert(1)"].iter().enumerate();
    let links = links.map(|(n, url)| {
        let document = serde_json::json!({"id": n.to_string(), "name": "Manual", "url": url});
        let assignment = serde_json::json!({"item": "product/X", "document": format!("d{n}")});
        format!("{{\"key\":\"d{n}\",\"document\":{document}}}\n{{\"key\":\"a{n}\",\"document_assignment\":{assignment}}}")
    });
    fs::write(hub.path("links.jsonl"), links.collect::<Vec<_>>().join("\n")).unwrap();
    ok(&hub.supplier, "push odd odd.csv links.jsonl").await;
    let ui = Workbench::open(&hub.supplier).await;

    let compare = "/products/compare?product=//example-pumps/catalog@1/product/BP-250\
                   &product=//example-pumps/odd@1/product/X";
    let marked = ["<mark>&lt;b&gt;</mark>", "<div>250000 l/h", "href=\"https://example.com/a\""];
    assert_says(&ui.page(compare).await, &marked);
    let product = "?library=example-pumps/odd&id=X";
    let pages = ["/products", "/products/sheet", "/orders/new"].map(|at| format!("{at}{product}"));
    for path in pages.iter().map(String::as_str).chain([compare]) {
        let page = ui.page(path).await;
        assert_says(&page, &["&lt;script&gt;"]);
        assert!(!page.contains("<script>") && !page.contains("href=\"javascript"), "{page}");
    }
}

//! A partner's text stays text on every page that a link leads to.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    fs,
};

use super::{Workbench, workbench::encode};
use crate::{
    cli::{example, ok},
    harness::{Engine, Hub},
};

/// Would open an element, from text and from an attribute alike.
const MARKUP: &str = "<script>\"'><x-ray>";
/// How many addresses are followed that differ only in the values of their query.
const SAMPLES: usize = 3;

#[tokio::test]
async fn markup_shows_as_text_on_every_page() {
    let hub = hub_full_of_markup().await;
    let (supplier, yard) = tokio::join!(Workbench::open(&hub.supplier), Workbench::open(&hub.yard));
    let file = fs::read(hub.path("catalog.csv")).unwrap();
    let files = [("file", "<script><x-ray>.csv", file.as_slice())];
    let upload = supplier.upload("/uploads", &[("library", "other")], &files).await;
    let review = upload.header("location");
    let sheet = |id| format!("/products/sheet?library=example-pumps/catalog&id={}", encode(id));
    let product = |id| format!("product=//example-pumps/catalog@1/product/{id}");
    let comparison = format!("/products/compare?{}&{}", product("BP-250"), product("BP-350"));
    let start = [review, "/", &comparison, &sheet(MARKUP), &sheet("BP-250")];

    let (mut showing, more) = tokio::join!(crawl(&supplier, &start), crawl(&yard, &start[1..]));
    showing.extend(more);
    let catalog = ["", "/diff"].map(|page| format!("/libraries/example-pumps/catalog{page}"));
    let ship = ["", "/compliance", "/trace", "/cost", "/approvals"]
        .map(|page| format!("/ships/example-yard/ship{page}"));
    let others = ["/", "/products", "/products/sheet", "/documents", "/orders", "/orders/new"];
    let pages = catalog.iter().chain(&ship).map(String::as_str).chain(others);
    for page in pages.chain(["/products/compare", "/orders/example-yard/PO-1", review]) {
        assert!(showing.contains(page), "{page} is not among {showing:#?}");
    }
}

/// The examples, with [`MARKUP`] in their names and descriptions, and in every message.
async fn hub_full_of_markup() -> Hub {
    let hub = Hub::start(Engine::Sqlite).await;
    let table = |name: &str| {
        let mut table = fs::read_to_string(example(name)).unwrap();
        // A quotation mark would need quoting, where a cell may already have it.
        let markup = MARKUP.replace('"', "");
        for word in ["Bilge pump", "Main bilge", "Self-priming", "bronze", "bilge system", "Pumps"]
        {
            table = table.replace(word, &format!("{markup} {word}"));
        }
        fs::write(hub.path(name), table.replace("sheets/BP-250", &markup)).unwrap();
        fs::write(hub.path(format!("{markup}.txt")), MARKUP).unwrap();
    };
    let ship = ["project.csv", "specification.csv", "design.csv", "activities.csv", "cost.csv"];
    ship.into_iter().chain(["catalog.csv", "order.csv"]).for_each(table);
    fs::write(hub.path(MARKUP), MARKUP).unwrap();
    let quoted = MARKUP.replace('"', "\"\"");
    fs::write(hub.path("more.csv"), format!("id,name\n\"{quoted}\",\"{quoted}\"\n")).unwrap();

    hub.supplier.run(&["push", "catalog", "catalog.csv", "-m", MARKUP]).await.success();
    ok(&hub.supplier, "share catalog --all").await;
    hub.supplier.run(&["push", "catalog", "more.csv", "--merge", "-m", MARKUP]).await.success();
    hub.yard.run(&[&["push", "ship", "-m", MARKUP], &ship[..]].concat()).await.success();
    hub.yard
        .run(&["approve", "ship", "P-101", "--status", "approved", "-m", MARKUP])
        .await
        .success();
    let issue = ["order", "issue", "PO-1", "order.csv", "--to", "example-pumps"];
    let texts = ["--title", MARKUP, "-m", MARKUP, "--attach", MARKUP];
    hub.yard.run(&[issue, texts].concat()).await.success();
    hub
}

/// Follows every kind of link, and gives the paths at which the markup came, harmless.
async fn crawl(ui: &Workbench, start: &[&str]) -> BTreeSet<String> {
    let mut queue: VecDeque<_> = start.iter().map(ToString::to_string).collect();
    let mut seen = BTreeMap::<String, BTreeSet<String>>::new();
    let mut showing = BTreeSet::new();
    while let Some(url) = queue.pop_front() {
        let (path, query) = url.split_once('?').unwrap_or((&url, ""));
        let names = query.split('&').filter_map(|pair| Some(pair.split_once('=')?.0));
        let shape = format!("{path} {:?}", names.collect::<BTreeSet<_>>());
        let samples = seen.entry(shape).or_default();
        if samples.len() == SAMPLES || !samples.insert(url.clone()) {
            continue;
        }
        let response = ui.get(&url).await;
        let text = response.text();
        assert_eq!(response.status, 200, "{url}: {text}");
        if text.contains("x-ray") {
            showing.insert(path.to_owned());
        }
        if response.header("content-type").starts_with("text/html") {
            assert!(!text.contains("<script>") && !text.contains("<x-ray"), "{url}: {text}");
            queue.extend(links(&text));
        } else if !path.starts_with("/assets/") {
            assert_eq!(response.header("content-type"), "application/octet-stream", "{url}");
            assert!(response.header("content-disposition").starts_with("attachment;"), "{url}");
        }
    }
    showing
}

fn links(html: &str) -> impl Iterator<Item = String> {
    let starts = [" href=\"", " data-load=\""].into_iter().flat_map(|it| html.split(it).skip(1));
    let urls = starts.filter_map(|rest| Some(rest.split_once('"')?.0));
    urls.filter(|url| url.starts_with('/')).map(|url| url.replace("&amp;", "&"))
}

//! A ship's tabs, as its yard and its owner see them.

use std::{fmt::Write, fs};

use super::Workbench;
use crate::cli::{assert_says, example, hub_with_catalog, hub_with_ship, ok};

const SHIP: &str = "/ships/example-yard/ship";

/// The first address in `page` that follows `after` as the value of `attribute`.
#[track_caller]
fn address(page: &str, after: &str, attribute: &str) -> String {
    let rest = page.split_once(after).expect(after).1;
    let rest = rest.split_once(&format!("{attribute}=\"")).expect(attribute).1;
    rest.split('"').next().unwrap().replace("&amp;", "&")
}

#[tokio::test]
async fn a_tree_opens_a_level_and_a_page_at_a_time_as_it_is_on_a_day() {
    let hub = hub_with_catalog().await;
    let mut zones = "id,name,parent,until\nD,<script>,,\nE,Scaffold,,2027-03-01\n".to_owned();
    (1..=201).for_each(|room| writeln!(zones, "R{room},Room {room},D,").unwrap());
    fs::write(hub.path("zone.csv"), zones).unwrap();
    ok(&hub.yard, "push ship zone.csv").await;
    let yard = Workbench::open(&hub.yard).await;
    let ships = yard.page("/ships").await;
    assert!(ships.contains("1 breakdown") && !ships.contains("catalog"), "{ships}");

    let top = yard.page(SHIP).await;
    assert_says(&top, &["&lt;script&gt;", "(201)", "Scaffold"]);
    assert!(!top.contains("Room"), "{top}");
    let rooms = yard.page(&address(&top, "ship-tree", "data-load")).await;
    assert!(rooms.contains("Room 200") && !rooms.contains("Room 201"), "{rooms}");
    let rest = yard.page(&address(&rooms, "ship-more", "href")).await;
    let trace = yard.page(&address(&rest, "Room 201", "href")).await;
    assert_says(&trace, &["Part of D &lt;script&gt;", "R201 Room 201"]);

    assert!(!yard.page(&format!("{SHIP}/tree?on=2027-03-02")).await.contains("Scaffold"));
    yard.get(&format!("{SHIP}/tree?on=soon")).await.has_status(400);
    yard.get(&format!("{SHIP}/trace?id=R202")).await.has_status(404);
}

#[tokio::test]
async fn the_matrix_ranks_a_catalog_and_leads_through_the_trace_to_an_order() {
    let hub = hub_with_ship().await;
    let (catalog, curves) = (example("catalog.csv"), example("curves.csv"));
    hub.supplier.run(&["push", "catalog", &catalog, &curves]).await.success();
    let order = example("order.csv");
    hub.yard.run(&["order", "issue", "PO-1", &order, "--to", "example-pumps"]).await.success();
    let yard = Workbench::open(&hub.yard).await;

    let ranking = format!("{SHIP}/compliance?against=example-pumps/catalog");
    let matrix = yard.page(&ranking).await;
    assert_says(&matrix, &["P-101", "BP-350", "meets", "deviates", "<circle class=\"duty\""]);
    let trace = yard.page(&address(&matrix, "<tbody>", "href")).await;
    assert_says(&trace, &["D-101", "E-101", "id=BP-350", "/orders/example-yard/PO-1"]);
    let bids = yard.get(&format!("{ranking}&format=xlsx")).await.has_status(200);
    assert!(bids.body.starts_with(b"PK") && bids.header("content-disposition").contains("bids"));

    let systems = yard.page(&format!("{SHIP}/tree?of=systems")).await;
    let members = yard.page(&address(&systems, "bilge system", "href")).await;
    assert!(members.contains("D-101") && !members.contains("D-201"), "{members}");
}

#[tokio::test]
async fn a_technical_reader_gets_no_hint_of_the_estimate() {
    let hub = hub_with_ship().await;
    ok(&hub.yard, "share ship --with example-shipping").await;
    let (yard, owner) = tokio::join!(Workbench::open(&hub.yard), Workbench::open(&hub.owner));
    assert_says(&yard.page(&format!("{SHIP}/cost")).await, &["E-101", "21,900.00"]);
    assert_says(&yard.page(&format!("{SHIP}/cost?by=system")).await, &["bilge system"]);

    for tab in ["tree", "compliance", "trace?id=D-101", "approvals", "package"] {
        let page = owner.page(&format!("{SHIP}/{tab}")).await.to_lowercase();
        assert!(["cost", "estimate", "e-101"].iter().all(|it| !page.contains(it)), "{page}");
    }
    for (hidden, absent) in [("cost?format=xlsx", "none"), ("tree?of=costs", "tree?of=none")] {
        let hidden = owner.get(&format!("{SHIP}/{hidden}")).await.has_status(404);
        assert_eq!(hidden.text(), owner.get(&format!("{SHIP}/{absent}")).await.text());
    }
}

#[tokio::test]
async fn the_owner_approves_the_version_it_saw_and_downloads_a_package_that_verifies() {
    let hub = hub_with_ship().await;
    ok(&hub.yard, "share ship --with example-shipping").await;
    let (yard, owner) = tokio::join!(Workbench::open(&hub.yard), Workbench::open(&hub.owner));
    let form = address(&owner.page(&format!("{SHIP}/approvals")).await, "<form", "action");
    hub.yard.run(&["push", "ship", &example("zone.csv"), "--merge"]).await.success();

    let verdict = |id| [("id", id), ("status", "rejected"), ("comment", "<b>Too loud")];
    let refused = owner.post(&form, &verdict("D-999")).await.has_status(400).text();
    assert_says(&refused, &["nothing with the id", "&lt;b&gt;Too loud"]);
    owner.follow(owner.post(&form, &verdict("D-101")).await).await;
    assert_says(&yard.page(&form).await, &["D-101", "&lt;b&gt;Too loud", "the latest version"]);
    assert!(!yard.page(&format!("{SHIP}/approvals")).await.contains("Too loud"));

    let package = format!("{SHIP}/package?view=as-designed&system=");
    let unknown = owner.get(&format!("{package}galley")).await.has_status(404);
    assert_says(&unknown.text(), &["no system “galley”"]);
    let zip = owner.get(&format!("{package}bilge+system")).await.has_status(200);
    fs::write(hub.path("bilge.zip"), zip.body).unwrap();
    assert_says(&ok(&hub.owner, "verify bilge.zip").await, &["as-designed", "bilge system"]);
}

#[cfg(unix)]
#[tokio::test]
#[ignore = "needs chromium"]
async fn a_branch_is_fetched_when_it_is_opened() {
    let hub = hub_with_ship().await;
    let (systems, zones) = (example("system.csv"), example("zone.csv"));
    hub.yard.run(&["push", "ship", &systems, &zones, "--merge"]).await.success();
    let (yard, mut browser) =
        tokio::join!(Workbench::open(&hub.yard), super::browser::Browser::start());
    let tab = browser.open(&yard.url.replace("/?", &format!("{SHIP}?"))).await;
    browser.sees(&tab, "Ballast system").await;
    assert_eq!(
        browser.run(&tab, "document.body.textContent.includes('Ballast pumps')").await,
        false
    );
    browser.run(&tab, "document.querySelector('[data-load] summary').click()").await;
    browser.sees(&tab, "Ballast pumps").await;
}

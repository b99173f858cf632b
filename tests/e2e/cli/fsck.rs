//! An operator checks a hub whose database has been damaged.

use super::{assert_says, backup::fill, objects, run};
use crate::harness::{Hub, on_both_databases};

on_both_databases!(each_planted_fault_is_named);

const CATALOG: &str = "library = 'example-pumps/catalog'";

async fn each_planted_fault_is_named(hub: Hub) {
    fill(&hub).await;
    let whole = run(&hub.operator, "fsck hub").await.success();
    assert_says(&whole.stderr, &["1 document, 4 feeds and 1 order", "Nothing is damaged"]);
    assert_eq!(whole.stdout, "");

    let other_summary = format!("(SELECT summary FROM versions WHERE {CATALOG} AND sequence = 2)");
    let yard = "partner = 'example-yard'";
    // Each is added to those before.
    let faults: &[(&str, &[&str])] = &[
        (
            &format!("UPDATE versions SET summary = {other_summary} WHERE {CATALOG}"),
            &["catalog@1: its full digest is", "catalog@1: its technical digest is"],
        ),
        (
            "UPDATE chunks SET data = (SELECT data FROM chunks WHERE start = 0) WHERE start = 1048576",
            &["content example-pumps/", "its bytes hash to"],
        ),
        (
            "DELETE FROM chunks WHERE start > 1048576",
            &["has 2097152 bytes, and should have 2200000"],
        ),
        ("DELETE FROM chunks WHERE start = 0", &["the chunk at byte 0 is missing"]),
        ("DELETE FROM chunks; DELETE FROM contents", &[r#"@2: the content of "sheet" is missing"#]),
        (
            &format!("UPDATE pages SET content = hash WHERE {CATALOG}"),
            &["@2: page ", " is damaged"],
        ),
        (
            &format!("UPDATE pages SET library = 'example-pumps/other' WHERE {CATALOG}"),
            &["@1: page ", "library example-pumps/other: page ", "no version lists, is damaged"],
        ),
        (
            &format!("DELETE FROM manifests WHERE {CATALOG} AND sequence = 1"),
            &["catalog@1: its list of pages is missing"],
        ),
        (
            &format!("DELETE FROM versions WHERE {CATALOG} AND sequence = 1"),
            &["catalog: version 1 is missing", "tells of version 1 of example-pumps/catalog"],
        ),
        (
            &format!("UPDATE deliveries SET event = 1 WHERE {yard} AND position = 2"),
            &["feed example-yard: position 2 is out of order"],
        ),
        (
            &format!("DELETE FROM deliveries WHERE {yard} AND position IN (2, 3, 5)"),
            &["example-yard: positions 2 to 3 are missing", "example-yard: position 5 is missing"],
        ),
        (
            "UPDATE order_products SET hashes = substr(hashes, 1, 0)",
            &["PO-1: its summary lacks a product"],
        ),
        ("UPDATE orders SET state = 0", &["order example-yard/PO-1: is not as step 3 left it"]),
        ("DELETE FROM steps WHERE number = 2", &["PO-1: step 2 is missing"]),
        ("UPDATE steps SET outcome = step WHERE number = 1", &["PO-1: step 1 is damaged"]),
        ("DELETE FROM steps WHERE number = 3", &["PO-1: steps 2 to 3 are missing"]),
        (
            "DELETE FROM deliveries WHERE event = 1; DELETE FROM events WHERE id = 1",
            &["database events: event 1 is missing"],
        ),
    ];
    for (damage, named) in faults {
        assert_ne!(hub.database.execute(damage).await, 0, "{damage}");
        assert_says(&run(&hub.operator, "fsck hub").await.exits(1).stdout, named);
    }
    let found = objects(&run(&hub.operator, "fsck hub --json").await.exits(1).stdout);
    assert_eq!([&found[0]["kind"], &found[0]["name"]], ["library", "example-pumps/catalog"]);
}

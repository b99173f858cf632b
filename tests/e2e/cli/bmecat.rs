//! A supplier keeps a catalog up to date with BMEcat updates.

use std::fs;

use super::{objects, ok, run};
use crate::harness::{Engine, Hub, Output};

const CATALOG: &str = include_str!("../../../examples/data/catalog.bmecat.xml");

async fn update(hub: &Hub, transaction: &str, content: &str) -> Output {
    let file = format!("<BMECAT><{transaction}>{content}</{transaction}></BMECAT>");
    fs::write(hub.path("update.xml"), file).unwrap();
    run(&hub.supplier, "push catalog update.xml").await
}

async fn reprice(hub: &Hub, id: &str) -> Output {
    let article = format!(
        "<ARTICLE><SUPPLIER_AID>{id}</SUPPLIER_AID><ARTICLE_PRICE_DETAILS><ARTICLE_PRICE>\
         <PRICE_AMOUNT>19000</PRICE_AMOUNT><PRICE_CURRENCY>EUR</PRICE_CURRENCY>\
         </ARTICLE_PRICE></ARTICLE_PRICE_DETAILS></ARTICLE>"
    );
    update(hub, "T_UPDATE_PRICES", &article).await
}

/// The keys of the latest version that start so.
async fn keys(hub: &Hub, start: &str) -> Vec<String> {
    let records = objects(&ok(&hub.supplier, "pull catalog -o -").await);
    let keys = records.iter().filter_map(|record| record["key"].as_str());
    keys.filter(|key| key.starts_with(start)).map(str::to_owned).collect()
}

#[tokio::test]
async fn updates_change_the_latest_version() {
    let hub = Hub::start(Engine::Sqlite).await;
    assert!(reprice(&hub, "BP-350").await.exits(1).stderr.contains("push the whole catalog first"));
    let offline = run(&hub.supplier, "validate update.xml").await.exits(1);
    assert!(offline.stderr.contains("needs the catalog that it changes"));
    fs::write(hub.path("pumps.xml"), CATALOG).unwrap();
    ok(&hub.supplier, "push catalog pumps.xml").await;

    assert!(reprice(&hub, "BP-999").await.exits(1).stderr.contains("product/BP-999"));
    reprice(&hub, "BP-350").await.success();
    assert_eq!(
        keys(&hub, "product/BP-350/price").await,
        ["product/BP-350/price", "product/BP-350/price/of"]
    );
    assert_eq!(keys(&hub, "product/BP-350/head").await.len(), 2);
    assert_eq!(keys(&hub, "product/BP-250/price").await.len(), 2);

    let products = "<PRODUCT mode='delete'><SUPPLIER_PID>BP-250</SUPPLIER_PID></PRODUCT>\
        <PRODUCT mode='update'><SUPPLIER_PID>BP-350</SUPPLIER_PID><PRODUCT_FEATURES>\
        <REFERENCE_FEATURE_GROUP_ID>pump</REFERENCE_FEATURE_GROUP_ID></PRODUCT_FEATURES></PRODUCT>";
    update(&hub, "T_UPDATE_PRODUCTS", products).await.success();
    let left = ["product/BP-350", "product/BP-350/class/pump/of", "product/BP-350/group/2/of"];
    assert_eq!(keys(&hub, "product/").await, left);

    let ungroup = "<PRODUCT_TO_CATALOGGROUP_MAP mode='delete'><PROD_ID>BP-350</PROD_ID>\
        <CATALOG_GROUP_ID>2</CATALOG_GROUP_ID></PRODUCT_TO_CATALOGGROUP_MAP>";
    update(&hub, "T_UPDATE_PRODUCTS", ungroup).await.success();
    assert_eq!(keys(&hub, "product/").await, left[..2]);
}

#[tokio::test]
async fn a_published_class_model_names_a_catalog() {
    let hub = Hub::start(Engine::Sqlite).await;
    let model = "<IXF><Classes><Class><Code>EC000001</Code><Translations><Translation>\
        <Description>Sea cock</Description></Translation></Translations></Class></Classes></IXF>";
    let catalog = r#"{"Supplier": [{"Product": [{"ProductIdentification": {"ManufacturerProductNumber": "V1"},
        "EtimClassification": [{"EtimClassCode": "EC000001"}]}]}]}"#;
    fs::write(hub.path("etim.xml"), model).unwrap();
    fs::write(hub.path("valves.json"), catalog).unwrap();
    ok(&hub.supplier, "push etim etim.xml").await;
    for classes in ["etim@1", "etim.xml"] {
        let records =
            ok(&hub.supplier, &format!("convert valves.json --classes {classes} -o -")).await;
        assert!(records.contains("Sea cock"), "{records}");
    }
}

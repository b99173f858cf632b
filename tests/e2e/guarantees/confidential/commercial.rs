//! What is commercial, and that a technical reader learns nothing of it.

use keelhub_proto::v1::{Access, PullRequest, Record, WatchRequest};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        Push, detail, from_start, name,
        records::{catalog, design_choosing, keys, parse, price, product, pump, sorted},
        told,
    },
};

on_both_databases!(
    what_refers_to_a_commercial_record_is_commercial,
    the_technical_part_is_a_version_by_itself,
    a_mark_in_an_incremental_push_reaches_the_records_that_are_kept,
    a_reference_to_a_foreign_commercial_record_is_commercial,
    a_change_of_price_shows_a_technical_reader_nothing,
    a_diff_needs_commercial_access_to_both_versions,
    a_commercial_key_looks_like_one_that_does_not_exist,
);

const PUMPS: &str = "example-pumps/pumps";

fn priced(amount: &str) -> Vec<Record> {
    [pump("BP-350", 3.0), price("BP-350", amount)].concat()
}

async fn what_refers_to_a_commercial_record_is_commercial(hub: Hub) {
    let chain = parse(
        r#"{"key": "a", "approval": {"item": "b", "status": "approved"}}
           {"key": "b", "approval": {"item": "product/BP-350/price/of", "status": "approved"}}
           {"key": "c", "approval": {"item": "product/BP-350", "status": "approved"}}
           {"key": "terms", "commercial": true, "document": {"id": "T", "name": "Terms"}}
           {"key": "z", "document_assignment": {"item": "product/BP-350", "document": "terms"}}"#,
    );
    hub.supplier.publish("pumps", &[chain, priced("900.00")].concat()).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;

    let own = hub.supplier.pull("pumps").await.unwrap();
    assert_eq!(
        keys(&own.commercial),
        ["a", "b", "product/BP-350/price", "product/BP-350/price/of", "terms", "z"]
    );
    let technical = hub.yard.pull(PUMPS).await.unwrap();
    assert_eq!(technical.records(), own.technical);
    let request = PullRequest { version: Some(name("pumps")), technical_only: true, packed: false };
    assert_eq!(hub.supplier.pull_with(request).await.unwrap(), technical);
}

async fn the_technical_part_is_a_version_by_itself(hub: Hub) {
    let full = hub.supplier.publish("pumps", &priced("900.00")).await;
    let exposed = hub.supplier.share("pumps", &hub.yard, Access::Technical).await.exposed;

    let pulled = hub.yard.pull(PUMPS).await.unwrap();
    assert_eq!(exposed.as_ref(), Some(&pulled.version));
    let copy = hub.yard.publish("copy", &pulled.technical).await;
    assert_eq!(copy.digest, full.technical_digest);
    assert_eq!(
        (pulled.version.digest, pulled.version.record_count, pulled.version.counts),
        (copy.digest, copy.record_count, copy.counts)
    );
}

async fn a_mark_in_an_incremental_push_reaches_the_records_that_are_kept(hub: Hub) {
    let first = hub.supplier.publish("pumps", &catalog(300)).await;
    let marked = [product("P-7").with_commercial(true)];
    hub.supplier.push(Push::new("pumps", &marked).onto("1", &[])).await.unwrap();
    let pulled = hub.supplier.pull("pumps").await.unwrap();
    assert_eq!(keys(&pulled.commercial), ["product/P-7", "product/P-7/head/of"]);

    let unmarked = Push::new("pumps", &[product("P-7")]).onto("2", &[]);
    let third = hub.supplier.push(unmarked).await.unwrap().version.unwrap();
    assert_eq!(third.technical_digest, first.technical_digest);
}

async fn a_reference_to_a_foreign_commercial_record_is_commercial(hub: Hub) {
    hub.supplier.publish("pumps", &[product("offer").with_commercial(true)]).await;
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
    let design = design_choosing("//example-pumps/pumps@1/product/offer");
    hub.yard.publish("hull-7", &design).await;
    assert_eq!(keys(&hub.yard.pull("hull-7").await.unwrap().commercial), ["choice"]);

    hub.supplier.unshare("pumps", &hub.yard).await;
    hub.yard.publish("hull-7", &[design, vec![product("new")]].concat()).await;
    assert_eq!(keys(&hub.yard.pull("hull-7").await.unwrap().commercial), ["choice"]);
}

async fn a_change_of_price_shows_a_technical_reader_nothing(hub: Hub) {
    let first = hub.supplier.publish("pumps", &priced("900.00")).await;
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;
    hub.supplier.share("pumps", &hub.owner, Access::Technical).await;
    hub.supplier.publish("pumps", &priced("950.00")).await;
    let (before, after) = (format!("{PUMPS}@1"), format!("{PUMPS}@2"));

    assert_eq!(hub.yard.diff(&before, &after).await.unwrap().len(), 1);
    assert!(hub.yard.history().await[1].kinds.contains(&"product".to_owned()));

    assert_eq!(hub.owner.diff(&before, &after).await.unwrap(), []);
    let event = &hub.owner.history().await[1];
    assert_eq!(event.kinds, [""; 0]);
    assert_eq!(detail(event).version.as_ref().unwrap().digest, first.technical_digest);
    let of_products = WatchRequest { kinds: vec!["product".into()], ..from_start() };
    let mut watch = hub.owner.watch(of_products).await.unwrap();
    assert_eq!(told(&watch.until_now(&hub.owner).await), [format!("shared {before}")]);
}

async fn a_diff_needs_commercial_access_to_both_versions(hub: Hub) {
    hub.supplier.publish("pumps", &priced("900.00")).await;
    let mut second = sorted(priced("950.00"));
    second[1].commercial = true;
    hub.supplier.publish("pumps", &second).await;
    hub.supplier.share("pumps@1", &hub.yard, Access::Commercial).await;
    hub.supplier.share("pumps@2", &hub.yard, Access::Technical).await;

    let changes = hub.yard.diff(&format!("{PUMPS}@1"), &format!("{PUMPS}@2")).await.unwrap();

    assert!(changes.iter().all(|change| change.after.is_none()), "{changes:?}");
    let gone: Vec<_> = changes.into_iter().filter_map(|change| change.before).collect();
    assert_eq!(keys(&gone), ["product/BP-350/head", "product/BP-350/head/of"]);
}

async fn a_commercial_key_looks_like_one_that_does_not_exist(hub: Hub) {
    hub.supplier.publish("pumps", &priced("900.00")).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    let problem = async |key: &str| {
        let design = design_choosing(&format!("//{PUMPS}@1/product/BP-350/{key}"));
        hub.yard.problems(Push::new("hull-7", &design)).await[0].message.replace(key, "KEY")
    };
    assert_eq!(problem("price").await, problem("prize").await);
}

//! A pull that asks for the pages as the hub stores them.

use keelhub_model::{Digest, RawRecord, unpack_page};
use keelhub_proto::v1::{Access, PullRequest};
use tokio_stream::StreamExt;

use crate::{
    harness::{Hub, Partner, on_both_databases},
    support::{
        Pulled, name,
        records::{catalog, price},
    },
};

on_both_databases!(
    a_packed_pull_holds_what_a_plain_one_does,
    a_damaged_page_fails_a_pull_of_either_kind,
);

const PUMPS: &str = "example-pumps/pumps";

/// Also checks that the pages' hashes make the version's digest.
async fn pull_packed(reader: &Partner) -> Pulled {
    let request = PullRequest { version: Some(name(PUMPS)), packed: true, technical_only: false };
    let mut messages = reader.libraries().pull(request).await.unwrap().into_inner();
    let version = messages.next().await.unwrap().unwrap().version.unwrap();
    let mut pulled = Pulled { version, technical: Vec::new(), commercial: Vec::new() };
    let mut hashes = Vec::new();
    while let Some(message) = messages.try_next().await.unwrap() {
        assert_eq!(message.batch, None);
        let part = if message.commercial { &mut pulled.commercial } else { &mut pulled.technical };
        for page in &message.pages {
            let mut records = Vec::new();
            hashes.push(unpack_page(page, &mut records).unwrap());
            part.extend(records.iter().map(RawRecord::decode));
        }
    }
    assert!(hashes.len() > 1);
    assert_eq!(Digest::of_pages(&hashes).to_string(), pulled.version.digest);
    pulled
}

async fn a_packed_pull_holds_what_a_plain_one_does(hub: Hub) {
    hub.supplier.publish("pumps", &[catalog(2000), price("P-7", "900.00")].concat()).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;

    for (reader, commercial) in [(&hub.supplier, 2), (&hub.yard, 0)] {
        let packed = pull_packed(reader).await;
        assert_eq!(packed.commercial.len(), commercial);
        assert_eq!(packed, reader.pull(PUMPS).await.unwrap());
    }
}

async fn a_damaged_page_fails_a_pull_of_either_kind(mut hub: Hub) {
    hub.supplier.publish("pumps", &catalog(3)).await;
    hub.supplier.publish("other", &catalog(2)).await;
    // A whole page, but not the one that its hash names.
    let swap = "UPDATE pages
        SET content = (SELECT content FROM pages WHERE library = 'example-pumps/other')
        WHERE library = 'example-pumps/pumps'";
    assert_eq!(hub.database.execute(swap).await, 1);
    hub.process.restart().await;

    let packed = hub.supplier.client().await.pull("pumps").snapshot().await.unwrap_err();
    assert!(packed.to_string().contains("is damaged"), "{packed}");
    hub.supplier.pull("pumps").await.unwrap_err();
}

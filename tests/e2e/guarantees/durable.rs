//! What was acknowledged survives a crash.

use keelhub_proto::v1::{Access, ErrorReason, IssueOrderRequest, StepKind};
use tokio::sync::mpsc;

use crate::{
    harness::{Hub, on_both_databases, within},
    support::{
        Push,
        orders::{document, order, step},
        records::{catalog, price, pump, sorted},
        refused, steps_in, told,
    },
};

on_both_databases!(
    versions_grants_and_events_survive_a_crash,
    what_was_taken_away_stays_away_after_a_crash,
    a_crash_amid_pushes_loses_none_that_was_acknowledged,
    the_steps_of_an_order_survive_a_crash,
);

async fn versions_grants_and_events_survive_a_crash(mut hub: Hub) {
    let records = [catalog(400), price("P-7", "18450.00")].concat();
    let version = hub.supplier.publish("pumps", &records).await;
    hub.supplier.share("pumps", &hub.yard, Access::Commercial).await;

    hub.process.restart().await;

    let pulled = hub.yard.pull("example-pumps/pumps").await.unwrap();
    assert_eq!(pulled.version, version);
    assert_eq!(pulled.records(), sorted(records));
    assert_eq!(told(&hub.yard.history().await), ["shared example-pumps/pumps@1"]);
}

async fn what_was_taken_away_stays_away_after_a_crash(mut hub: Hub) {
    hub.supplier.publish("pumps", &pump("BP-350", 3.0)).await;
    hub.supplier.publish("pumps", &pump("BP-350", 30.0)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    hub.supplier.unshare("pumps", &hub.yard).await;
    hub.supplier.withdraw("pumps@2").await;
    hub.operator.revoke(&hub.owner).await;

    hub.process.restart().await;

    refused(hub.yard.pull("example-pumps/pumps@1").await, ErrorReason::NotFound);
    assert_eq!(hub.supplier.version("pumps").await.unwrap().label, "1");
    refused(hub.owner.pull("std/units").await, ErrorReason::CertificateRefused);
}

async fn a_crash_amid_pushes_loses_none_that_was_acknowledged(mut hub: Hub) {
    let (acknowledge, mut acknowledged) = mpsc::unbounded_channel();
    for library in ["a", "b", "c"] {
        let (supplier, acknowledge) = (hub.supplier.clone(), acknowledge.clone());
        tokio::spawn(async move {
            for size in 1.. {
                let Ok(pushed) = supplier.push(Push::new(library, &catalog(size))).await else {
                    return;
                };
                acknowledge.send((pushed.version.unwrap(), size)).unwrap();
            }
        });
    }
    drop(acknowledge);
    let mut versions = Vec::new();
    while let Some(version) = within("a push", acknowledged.recv()).await {
        versions.push(version);
        if versions.len() == 12 {
            hub.process.kill().await;
        }
    }
    assert!(versions.len() >= 12, "the pushes failed before the crash");

    hub.process.restart().await;

    let history = told(&hub.supplier.history().await);
    for (version, size) in versions {
        let name = format!("{}@{}", version.library, version.label);
        let pulled = hub.supplier.pull(&name).await.unwrap();
        assert_eq!((pulled.version, pulled.technical), (version, sorted(catalog(size))));
        assert!(history.contains(&format!("published {name}")), "{name} is not in {history:?}");
    }
}

async fn the_steps_of_an_order_survive_a_crash(mut hub: Hub) {
    let file = document("<Order/>");
    let request =
        IssueOrderRequest { document: Some(file.clone()), ..order("PO-1", &hub.supplier) };
    let issued = hub.yard.issue(request).await.unwrap();
    hub.process.restart().await;
    let accepted = hub.supplier.take(step("PO-1", StepKind::Accept, 1)).await.unwrap();

    hub.process.restart().await;

    assert_eq!(hub.supplier.order("PO-1").await.ok(), accepted.order);
    let steps = [issued.step.unwrap(), accepted.step.unwrap()];
    for party in [&hub.yard, &hub.supplier] {
        assert_eq!(party.steps("PO-1").await, steps);
        assert_eq!(steps_in(&party.history().await), steps);
        assert_eq!(party.step_document("PO-1", 1).await.unwrap(), file);
    }
}

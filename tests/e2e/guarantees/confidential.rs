//! No call shows what was not granted.

mod columns;
mod commercial;
mod grants;
mod lookups;
mod orders;
mod scene;
mod search;
mod streams;
mod table;

use std::collections::BTreeSet;

use keelhub_proto::v1::ErrorReason;

use self::{
    scene::{Caller, Scene},
    table::{Answer, Row},
};
use crate::{
    harness::{Hub, on_both_databases},
    support::{reason, wire},
};

on_both_databases!(every_call_against_every_caller, what_is_not_granted_looks_like_what_is_not);

#[test]
fn every_call_is_in_the_table() {
    let rows = table::rows();
    let mut missing = wire::methods();
    missing.retain(|method| rows.iter().all(|row| row.method != *method));
    let missing: Vec<_> = missing.iter().map(prost_reflect::MethodDescriptor::full_name).collect();
    assert!(missing.is_empty(), "confidential/table.rs has no row for {missing:?}");
}

async fn every_call_against_every_caller(hub: Hub) {
    let mut scene = Box::pin(Scene::enrol(hub)).await;
    scene.publish_the_first_version().await;
    scene.publish_the_rest().await;

    let mut faults = Vec::new();
    let mut seen = BTreeSet::new();
    for row in table::rows() {
        for caller in Caller::ALL {
            let reply = scene.call(caller, &row).await;
            let answer = answer(reply.status.as_ref());
            if answer != row.answer(caller) {
                faults.push(format!("{row} as {caller:?}: {answer:?}, {:?}", reply.status));
            }
            for secret in scene.secrets.iter().filter(|it| reply.shows(&it.text)) {
                if secret.readers.contains(&caller) {
                    seen.insert((&secret.text, caller));
                } else if !row.mentions(&secret.text) {
                    faults.push(format!("{row} shows {:?} to {caller:?}", secret.text));
                }
            }
        }
    }
    // A secret that not even its readers come across would prove nothing.
    for secret in &scene.secrets {
        for &reader in secret.readers.iter().filter(|&&it| !seen.contains(&(&secret.text, it))) {
            faults.push(format!("no row shows {:?} to {reader:?}", secret.text));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Each refusal is the same, byte for byte, before and after the thing comes to exist.
async fn what_is_not_granted_looks_like_what_is_not(hub: Hub) {
    let mut scene = Box::pin(Scene::enrol(hub)).await;
    let stranger = refusals(&scene, Caller::Stranger).await;
    let operator = refusals(&scene, Caller::Operator).await;
    scene.publish_the_first_version().await;
    let one_version = refusals(&scene, Caller::OneVersion).await;
    scene.publish_the_rest().await;

    assert_eq!(refusals(&scene, Caller::Stranger).await, stranger);
    assert_eq!(refusals(&scene, Caller::Operator).await, operator);
    assert_eq!(refusals(&scene, Caller::OneVersion).await, one_version);
}

async fn refusals(scene: &Scene, caller: Caller) -> Vec<String> {
    let is_refused = |row: &Row| row.answer(caller) != Answer::Served;
    let mut refusals = Vec::new();
    for row in table::rows().into_iter().filter(is_refused) {
        let reply = scene.call(caller, &row).await;
        let code = reply.status.map(|status| status.code());
        refusals.push(format!("{row}: {code:?} {}", reply.bytes.escape_ascii()));
    }
    refusals
}

fn answer(status: Option<&tonic::Status>) -> Answer {
    match status.map(reason) {
        None => Answer::Served,
        Some(None) => Answer::NoConnection,
        Some(Some(reason)) => Answer::Refused(reason),
    }
}

impl Row {
    /// What `caller` must get. Those without a sound certificate get the same from every call.
    fn answer(&self, caller: Caller) -> Answer {
        let [owner, commercial, technical, one_version, stranger, operator] = self.answers;
        match caller {
            Caller::Owner => owner,
            Caller::Commercial => commercial,
            Caller::Technical => technical,
            Caller::OneVersion => one_version,
            Caller::Stranger => stranger,
            Caller::Operator => operator,
            Caller::Revoked | Caller::Expired | Caller::NotEnrolled => {
                Answer::Refused(ErrorReason::CertificateRefused)
            }
            Caller::PastItsDate | Caller::ForeignCa | Caller::NoCertificate => Answer::NoConnection,
        }
    }
}

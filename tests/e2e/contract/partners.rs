//! Enrolling and revoking partners while the hub runs.

use keelhub_proto::v1::{Access, AddPartnerRequest, ErrorReason, Role};

use crate::{
    harness::{Hub, on_both_databases},
    support::{certificates::signing_request, grant, records::catalog, refused},
};

on_both_databases!(
    a_malformed_enrolment_is_refused,
    a_revoked_partner_keeps_its_id_and_what_it_published,
    a_grant_needs_a_partner_and_a_version_that_exist,
);

fn enrolment(id: &str) -> AddPartnerRequest {
    let roles = vec![Role::Yard.into()];
    AddPartnerRequest { id: id.to_owned(), roles, csr: signing_request(), ..Default::default() }
}

async fn a_malformed_enrolment_is_refused(hub: Hub) {
    let sound = enrolment("example-new");
    let ids = ["", "Example", "a/b", &"a".repeat(64)].map(enrolment);
    let others = [
        AddPartnerRequest { roles: Vec::new(), ..sound.clone() },
        AddPartnerRequest { roles: vec![Role::Operator.into()], ..sound.clone() },
        AddPartnerRequest { roles: vec![99], ..sound.clone() },
        AddPartnerRequest { csr: "not a request".into(), ..sound.clone() },
        AddPartnerRequest { name: "NUL \0".into(), ..sound.clone() },
    ];
    let mut partners = hub.operator.partners();
    for request in ids.into_iter().chain(others) {
        refused(partners.add_partner(request).await, ErrorReason::InvalidRequest);
    }
    for reserved in ["std", "operator"] {
        partners.add_partner(enrolment(reserved)).await.unwrap_err();
    }
    partners.add_partner(sound).await.unwrap();
}

async fn a_revoked_partner_keeps_its_id_and_what_it_published(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;

    hub.operator.revoke(&hub.supplier).await;

    assert_eq!(hub.yard.pull("example-pumps/pumps").await.unwrap().technical.len(), 3);
    let again = hub.operator.partners().add_partner(enrolment("example-pumps")).await;
    refused(again, ErrorReason::AlreadyExists);
}

/// Otherwise whoever was later enrolled under a mistyped id would be let in.
async fn a_grant_needs_a_partner_and_a_version_that_exist(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(1)).await;
    let mut nobody = hub.yard.clone();
    nobody.id = "example-nobody".into();

    for (target, to) in [("pumps", &nobody), ("pumps@2", &hub.yard), ("valves", &hub.yard)] {
        let outcome = hub.supplier.give(grant(target, to, Access::Technical)).await;
        refused(outcome, ErrorReason::NotFound);
    }
    assert_eq!(hub.supplier.grants("pumps").await, []);
}

//! A refusal carries facts for programs, and leaves advice about commands to the front end.

use keelhub_client::Error;
use keelhub_proto::v1::{ErrorCause, ErrorFact, ErrorReason};
use tonic_types::StatusExt;

use crate::{
    harness::{Engine, Hub},
    support::{records::catalog, refused},
};

#[track_caller]
fn assert_facts(error: &Error, cause: Option<ErrorCause>, facts: &[(ErrorFact, &str)]) {
    assert_eq!(error.finer_cause(), cause, "{error}");
    for &(fact, value) in facts {
        assert_eq!(error.fact(fact).as_deref(), Some(value), "{error}");
    }
    assert!(!error.to_string().contains('`'), "{error}");
}

#[tokio::test]
async fn a_refusal_names_its_cause_and_its_subject() {
    use ErrorFact::{Library, Limit, Maximum, Order, Partner, Version};

    let mut hub = Hub::start(Engine::Sqlite).await;
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.set_limits(&[("pushes", 0)]).await;
    let client = hub.supplier.client().await.with_patience(std::time::Duration::ZERO);

    let error = client.version("pumps@9").await.unwrap_err();
    let version = [(Library, "example-pumps/pumps"), (Version, "9")];
    assert_facts(&error, Some(ErrorCause::UnknownVersion), &version);
    let error = client.order("PO-404").await.unwrap_err();
    assert_facts(&error, Some(ErrorCause::UnknownOrder), &[(Order, "PO-404")]);
    let error = client.unshare("pumps", "example-nobody").await.unwrap_err();
    assert_facts(&error, Some(ErrorCause::UnknownPartner), &[(Partner, "example-nobody")]);
    let error = client.push("pumps").send(&catalog(2)).await.unwrap_err();
    assert_facts(&error, None, &[(Limit, "pushes"), (Maximum, "0")]);

    let status = refused(hub.yard.version("example-pumps/pumps").await, ErrorReason::NotFound);
    let facts = [("cause", "UNKNOWN_VERSION"), ("library", "example-pumps/pumps")];
    assert_eq!(
        status.get_details_error_info().unwrap().metadata,
        facts.map(|(key, value)| (key.to_owned(), value.to_owned())).into()
    );
}

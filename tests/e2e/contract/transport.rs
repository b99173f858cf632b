//! What a hub offers any gRPC client, whichever database is behind it.

use keelhub_proto::{
    descriptors,
    v1::{ErrorReason, PullRequest, PushRequest},
};
use tokio_stream::StreamExt;
use tonic::{codec::CompressionEncoding, transport::Endpoint};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};
use tonic_reflection::pb::v1::{
    ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
    server_reflection_request::MessageRequest, server_reflection_response::MessageResponse,
};

use crate::{
    harness::{Credentials, Engine, Hub, within},
    support::{Push, name, records::catalog, refused, wire},
};

#[tokio::test]
async fn health_is_reported_for_the_hub_and_each_service() {
    let hub = Hub::start(Engine::Sqlite).await;
    let mut health = HealthClient::new(hub.yard.channel());
    let services = descriptors().services().map(|service| service.full_name().to_owned());

    for service in services.chain([String::new()]) {
        let response = health.check(HealthCheckRequest { service }).await.unwrap();
        assert_eq!(response.into_inner().status(), ServingStatus::Serving);
    }
}

#[tokio::test]
async fn reflection_describes_every_service() {
    let hub = Hub::start(Engine::Sqlite).await;
    let ask = async |question| {
        let request =
            ServerReflectionRequest { message_request: Some(question), host: String::new() };
        let mut reflection = ServerReflectionClient::new(hub.yard.channel());
        let answers = reflection.server_reflection_info(tokio_stream::once(request)).await;
        answers.unwrap().into_inner().message().await.unwrap().unwrap().message_response.unwrap()
    };

    let listed = ask(MessageRequest::ListServices(String::new())).await;
    let MessageResponse::ListServicesResponse(listed) = listed else { panic!("{listed:?}") };
    for service in descriptors().services() {
        assert!(listed.service.iter().any(|it| it.name == service.full_name()), "{listed:?}");
        let file = ask(MessageRequest::FileContainingSymbol(service.full_name().into())).await;
        assert!(matches!(file, MessageResponse::FileDescriptorResponse(_)), "{file:?}");
    }
    let file = ask(MessageRequest::FileContainingSymbol("google.rpc.ErrorInfo".into())).await;
    assert!(matches!(file, MessageResponse::FileDescriptorResponse(_)), "{file:?}");
}

#[tokio::test]
async fn messages_are_compressed_both_ways_on_request() {
    let hub = Hub::start(Engine::Sqlite).await;
    for (encoding, word) in
        [(CompressionEncoding::Gzip, "gzip"), (CompressionEncoding::Zstd, "zstd")]
    {
        let mut libraries =
            hub.supplier.libraries().send_compressed(encoding).accept_compressed(encoding);
        let parts = Push::new(word, &catalog(100)).parts().into_iter();
        let requests = tokio_stream::iter(parts.map(|part| PushRequest { part: Some(part) }));
        libraries.push(requests).await.unwrap();

        let request = PullRequest { version: Some(name(word)), ..Default::default() };
        let response = libraries.pull(request).await.unwrap();
        assert_eq!(response.metadata().get("grpc-encoding").unwrap(), word);
        let batches = response.into_inner().filter_map(|message| message.unwrap().batch);
        assert_eq!(batches.fold(0, |count, batch| count + batch.records.len()).await, 300);
    }
}

#[tokio::test]
async fn nothing_is_served_in_plaintext_or_without_a_certificate() {
    let hub = Hub::start(Engine::Sqlite).await;
    let plaintext = Endpoint::from_shared(format!("http://{}", hub.process.address())).unwrap();
    let anonymous = Credentials { identity: None, ..hub.yard.credentials() };

    for channel in [plaintext.connect_lazy(), anonymous.channel()] {
        let mut health = HealthClient::new(channel);
        within("a refusal", health.check(HealthCheckRequest::default())).await.unwrap_err();
    }
    HealthClient::new(hub.yard.channel()).check(HealthCheckRequest::default()).await.unwrap();
}

#[tokio::test]
async fn every_call_refuses_a_field_that_the_hub_does_not_know() {
    let hub = Hub::start(Engine::Sqlite).await;
    let field_1000 = b"\xc0\x3e\x01";

    for method in wire::methods() {
        let caller = match method.parent_service().name() {
            "PartnerService" => &hub.operator,
            _ => &hub.yard,
        };
        let outcome = wire::call(caller.channel(), &method, vec![field_1000[..].into()]).await;
        let status = refused(outcome, ErrorReason::InvalidRequest);
        assert!(status.message().contains("field 1000"), "{}: {status}", method.name());
    }
}

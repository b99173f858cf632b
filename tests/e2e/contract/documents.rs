//! Content is stored whole or not at all, and belongs to the partner that uploaded it.

use keelhub_proto::v1::{
    DocumentName, ErrorReason, FileInfo, GetContentRequest, IssueOrderRequest,
    get_content_request::Through,
};
use tokio_stream::StreamExt;

use crate::{
    harness::{Hub, eventually, on_both_databases},
    support::{
        content::{file, messages, naming},
        name,
        orders::order,
        records::parse,
        refused,
    },
};

on_both_databases!(
    content_is_stored_once_and_read_from_any_offset,
    an_upload_is_whole_or_nothing,
    a_hash_gives_nothing_of_another_owner,
);

/// Three chunks and a bit.
fn drawing() -> Vec<u8> {
    let mut content = vec![0; 3_300_000];
    fastrand::Rng::with_seed(1).fill(&mut content);
    content
}

async fn rows(hub: &Hub, table: &str) -> u64 {
    let column = if table == "chunks" { "start" } else { "size" };
    hub.database.execute(&format!("UPDATE {table} SET {column} = {column}")).await
}

async fn content_is_stored_once_and_read_from_any_offset(hub: Hub) {
    let content = drawing();
    let (large, empty) = (hub.supplier.put(&content).await, hub.supplier.put("").await);
    assert!(!hub.supplier.put_as(&large, &content).await.unwrap());
    assert_eq!(rows(&hub, "contents").await, 2);
    let mut records = parse(
        r#"{"key": "symbol", "symbol": {"id": "S-1", "name": "Pump"}}
        {"key": "symbol/file", "document_assignment": {"item": "symbol", "document": "large"}}"#,
    );
    records.extend([naming("large", &large), naming("empty", &empty)]);
    hub.supplier.publish("pumps", &records).await;

    let client = hub.supplier.client().await;
    for (id, expected) in [("large", &content[..]), ("S-1", &content), ("empty", &[])] {
        let download = client.document("pumps", id).await.unwrap();
        assert!(download.into_bytes().await.unwrap() == expected, "{id}");
    }
    let from = async |offset: usize| {
        let name = DocumentName { version: Some(name("pumps")), document: "large".into() };
        let (through, offset) = (Some(Through::Document(name)), offset.try_into().unwrap());
        hub.supplier.documents().get_content(GetContentRequest { through, offset }).await
    };
    for offset in [1, 1 << 20, 3_299_999, 3_300_000] {
        let pieces = from(offset).await.unwrap().into_inner().map(|it| it.unwrap().data);
        assert!(pieces.collect::<Vec<_>>().await.concat() == content[offset..], "{offset}");
    }
    refused(from(3_300_001).await, ErrorReason::InvalidRequest);
}

async fn an_upload_is_whole_or_nothing(mut hub: Hub) {
    hub.set_limits(&[("document_bytes", 3_300_000)]).await;
    let (content, large) = (drawing(), file(drawing()));
    let over = FileInfo { size: large.size + 1, ..large.clone() };
    let status = refused(hub.supplier.put_as(&over, &[]).await, ErrorReason::LimitExceeded);
    assert!(status.message().contains("document_bytes"), "{status}");
    for wrong in [&content[1..], &vec![0; content.len()], &[&content[..], b"!"].concat()] {
        refused(hub.supplier.put_as(&large, wrong).await, ErrorReason::IncompletePush);
    }
    assert_eq!((rows(&hub, "contents").await, rows(&hub, "chunks").await), (0, 0));

    // Every byte has come, but the stream stays open.
    let open = tokio_stream::iter(messages(&large, &content)).chain(tokio_stream::pending());
    let mut service = hub.supplier.documents();
    let stalled = tokio::spawn(async move { service.put_content(open).await });
    eventually("three chunks", async || (rows(&hub, "chunks").await == 3).then_some(())).await;
    hub.supplier.publish("pumps", &[naming("large", &large)]).await;
    let client = hub.supplier.client().await;
    assert_eq!(client.missing_content([&large.sha256]).await.unwrap().len(), 1);
    assert!(client.document("pumps", "large").await.unwrap_err().is_not_found());
    assert!(hub.supplier.put_as(&large, &content).await.unwrap());
    assert_eq!(client.document("pumps", "large").await.unwrap().file().size, large.size);
    stalled.abort();
}

async fn a_hash_gives_nothing_of_another_owner(hub: Hub) {
    let (secret, yard) = (hub.supplier.put("the impeller").await, hub.yard.client().await);
    assert_eq!(yard.missing_content([&secret.sha256]).await.unwrap(), [secret.sha256.as_str()]);
    refused(hub.yard.put_as(&secret, &[]).await, ErrorReason::IncompletePush);
    hub.yard.publish("copies", &[naming("copy", &secret)]).await;
    assert!(yard.document("copies", "copy").await.unwrap_err().is_not_found());

    let attachments = vec![secret.clone()];
    let attaching = IssueOrderRequest { attachments, ..order("1", &hub.supplier) };
    refused(hub.yard.issue(attaching).await, ErrorReason::NotPossible);
    hub.yard.issue(order("1", &hub.supplier)).await.unwrap();
    assert!(yard.attachment("1", 1, &secret.sha256).await.unwrap_err().is_not_found());
    assert!(hub.yard.put_as(&secret, b"the impeller").await.unwrap());
}

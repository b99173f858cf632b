//! Callers that ask for much and read nothing.

use futures_util::future::join_all;
use keelhub_proto::v1::{
    Access, GetStepDocumentRequest, IssueOrderRequest, PullRequest, PullResponse,
    library_service_client::LibraryServiceClient, order_service_client::OrderServiceClient,
};
use tokio_stream::StreamExt;
use tonic::{Streaming, transport::Channel};

use super::{MIB, Observed, assert_busy, bulky_catalog};
use crate::{
    harness::{Hub, Partner, within},
    support::{
        from_now, name,
        orders::{document, order},
        records::catalog,
    },
};

const PUMPS: &str = "example-pumps/pumps";
const PRODUCTS: usize = 60;

/// A connection on which the hub can send only this many bytes of each stream ahead.
fn narrow(partner: &Partner, window: u32) -> Channel {
    partner.credentials().endpoint().initial_stream_window_size(window).connect_lazy()
}

async fn stalled_pull(partner: &Partner) -> Streaming<PullResponse> {
    let request = PullRequest { version: Some(name(PUMPS)), ..Default::default() };
    LibraryServiceClient::new(narrow(partner, 16 << 10)).pull(request).await.unwrap().into_inner()
}

async fn with_catalog(limits: &[(&str, i64)]) -> Observed {
    let observed = Observed::start(limits).await;
    observed.hub.supplier.publish("pumps", &bulky_catalog(PRODUCTS)).await;
    observed.hub.supplier.share("pumps", &observed.hub.yard, Access::Technical).await;
    observed
}

#[tokio::test]
async fn only_a_few_stalled_pulls_read_ahead_and_the_rest_follow_when_they_are_read() {
    let observed = with_catalog(&[("streams", 2)]).await;
    let Hub { supplier, yard, .. } = &observed.hub;
    let stalled = join_all((0..6).map(|_| stalled_pull(yard))).await;

    observed.uses("calls", |calls| calls == 6).await;
    observed.uses("streams", |streams| streams == 2).await;
    observed.uses("response_bytes", |bytes| (MIB..4 * MIB).contains(&bytes)).await;
    let count = |pull: Streaming<PullResponse>| {
        pull.filter_map(|message| message.unwrap().batch).fold(0, |n, it| n + it.records.len())
    };
    let (others, own) = tokio::join!(supplier.pull(PUMPS), async {
        within("the pulls", join_all(stalled.into_iter().map(count))).await
    });

    assert_eq!((others.unwrap().technical.len(), own), (PRODUCTS, vec![PRODUCTS; 6]));
    observed.holds_nothing().await;
}

#[tokio::test]
async fn a_pull_that_stalls_is_ended_and_gives_way_while_a_watch_stays() {
    let observed = with_catalog(&[("streams", 1), ("stall_seconds", 2)]).await;
    let Hub { supplier, yard, .. } = &observed.hub;
    let mut watch = yard.watch(from_now()).await.unwrap();
    let stalled = stalled_pull(yard).await;

    observed.uses("response_bytes", |bytes| bytes > MIB).await;
    observed.uses("streams", |streams| streams == 0).await;

    let messages = within("the pull to end", stalled.collect::<Result<Vec<_>, _>>()).await;
    assert_busy(messages.map(|messages| messages.len()), "stall_seconds");
    supplier.publish("pumps", &catalog(1)).await;
    assert_eq!(watch.take(1).await.len(), 1);
    observed.holds_nothing().await;
}

#[tokio::test]
async fn unread_answers_hold_only_their_partners_budget() {
    let observed = Observed::start(&[("response_bytes", 4 * MIB)]).await;
    let Hub { supplier, yard, .. } = &observed.hub;
    let document = Some(document(vec![b'x'; 1_000_000]));
    yard.issue(IssueOrderRequest { document, ..order("PO-1", supplier) }).await.unwrap();
    let fetch = async |channel: Channel| {
        let request = GetStepDocumentRequest { order: "PO-1".into(), step: 1 };
        OrderServiceClient::new(channel).get_step_document(request).await.map(drop)
    };
    let closed = narrow(supplier, 0);

    let unread = join_all((0..20).map(|_| fetch(closed.clone())));
    let meanwhile = async {
        observed.uses("response_bytes", |bytes| (3_000_000..=3 * MIB).contains(&bytes)).await;
        assert_busy(fetch(supplier.channel()).await, "response_bytes");
        supplier.list().await;
        fetch(yard.channel()).await.unwrap();
    };
    tokio::select! {
        outcomes = unread => panic!("nothing can be read, yet all ended: {outcomes:?}"),
        () = meanwhile => {}
    }

    observed.holds_nothing().await;
    fetch(supplier.channel()).await.unwrap();
}

//! Abuses by requests that are huge, or that never end.

use std::time::Duration;

use anyhow::Result;
use keelhub_proto::v1::{IssueOrderRequest, LineTerms, SearchRequest};
use prost::Message;

use super::{
    trial::{Pace, Trial},
    wire::Call,
};

const CONNECTIONS: u32 = 10;

pub async fn half_sent_health_checks(trial: &mut Trial<'_>) -> Result<()> {
    trial.hub.operator.client().await.revoke_partner(&trial.abuser.id).await?;
    half_sent(trial, "/grpc.health.v1.Health/Check").await
}

pub async fn half_sent_searches(trial: &mut Trial<'_>) -> Result<()> {
    half_sent(trial, "/keelhub.v1.SearchService/Search").await
}

async fn half_sent(trial: &mut Trial<'_>, path: &'static str) -> Result<()> {
    // A health check has a text as its first field too.
    let request = SearchRequest { text: "x".repeat(4_000_000), ..Default::default() };
    let call = Call::new(path, &request.encode_to_vec())?;
    let pace = Pace { workers: trial.scaled(300), pause: Duration::from_secs(2), ..Pace::NONSTOP };
    let abuse = async |trial: &Trial<'_>| {
        let channels: Vec<_> = (0..CONNECTIONS).map(|_| trial.abuser.channel()).collect();
        let channel = |worker| &channels[(worker % CONNECTIONS) as usize];
        trial.repeat(pace, async |worker, _| call.leave_unfinished(channel(worker)).await).await;
    };
    trial.during(abuse).await
}

pub async fn empty_lines(trial: &mut Trial<'_>) -> Result<()> {
    let (number, seller) = ("PO-1".to_owned(), trial.hub.supplier.id.clone());
    let mut order = IssueOrderRequest { number, seller, ..Default::default() }.encode_to_vec();
    // Joining encoded messages joins their lines.
    let line = IssueOrderRequest { lines: vec![LineTerms::default()], ..Default::default() };
    order.extend(line.encode_to_vec().repeat(trial.scaled(2_000_000) as usize));
    let call = Call::new("/keelhub.v1.OrderService/IssueOrder", &order)?;
    let pace = Pace { workers: 6, pause: Duration::from_millis(100), ..Pace::NONSTOP };
    let abuse = async |trial: &Trial<'_>| {
        let channel = trial.abuser.channel();
        trial.repeat(pace, async |_, _| call.complete(&channel).await).await;
    };
    trial.during(abuse).await
}

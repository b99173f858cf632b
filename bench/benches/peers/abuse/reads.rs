//! Abuses by reads that are costly, cancelled or never finished.

use std::{future::pending, time::Duration};

use anyhow::Result;
use keelhub_client::Audience;
use keelhub_proto::v1::{Access, CheckRequest, PullRequest, SearchRequest, VersionName};
use prost::Message;
use tokio::time::timeout;

use super::{
    trial::{Pace, Trial},
    wire::Call,
};
use crate::{
    catalog::Catalog,
    chain,
    hub::calls::{self, LIBRARY},
    tables::{self, Table},
};

/// Keeps a call that is refused at once from becoming a flood, which is another abuse.
const PAUSE: Duration = Duration::from_millis(10);

pub async fn cancelled_checks(trial: &mut Trial<'_>) -> Result<()> {
    // With five results for each specification, the answer is small and the work is not.
    let check = prepare_check(trial, 5).await?;
    trial.hub.set_limits(&[("calls", 16)]).await;
    let calls = trial.scaled(33);
    let patience = trial.setting.options.abuse_time / calls;
    let abuse = async |trial: &Trial<'_>| {
        let channel = trial.abuser.channel();
        let call = async |_, _| {
            let mut outcome = Ok("cancelled");
            let turn = async {
                outcome = check.complete(&channel).await;
                // An early answer does not bring the next call forward.
                pending::<()>().await;
            };
            let _ = timeout(patience, turn).await;
            outcome
        };
        trial.repeat(Pace { workers: 16, calls, ..Pace::NONSTOP }, call).await;
    };
    trial.during(abuse).await
}

pub async fn huge_checks(trial: &mut Trial<'_>) -> Result<()> {
    let check = prepare_check(trial, 0).await?;
    again_and_again(trial, &check, 1).await
}

pub async fn group_chain(trial: &mut Trial<'_>) -> Result<()> {
    let client = trial.client().await;
    client.push(LIBRARY).send(chain::records(trial.scaled(800))).await?;
    client.share(LIBRARY, Audience::All, Access::Technical).await?;
    // A plain `keelhub search` asks for this.
    let request = SearchRequest { with_facets: true, ..Default::default() };
    let search = Call::new("/keelhub.v1.SearchService/Search", &request.encode_to_vec())?;
    again_and_again(trial, &search, 2).await
}

pub async fn stalled_pulls(trial: &mut Trial<'_>) -> Result<()> {
    calls::push(&trial.client().await, LIBRARY, &Catalog::new(10_000)?).await?;
    let request = PullRequest { version: Some(latest(LIBRARY)), ..Default::default() };
    let pull = Call::new("/keelhub.v1.LibraryService/Pull", &request.encode_to_vec())?;
    let pace = Pace { workers: trial.scaled(200), pause: Duration::from_secs(1), ..Pace::NONSTOP };
    let abuse = async |trial: &Trial<'_>| {
        let channel = trial.abuser.channel();
        let stall = async |_, _| {
            let _unread = pull.open(&channel).await?;
            pending().await
        };
        trial.repeat(pace, stall).await;
    };
    trial.during(abuse).await
}

async fn prepare_check(trial: &Trial<'_>, top: i32) -> Result<Call> {
    let (hub, abuser) = (&trial.hub, &trial.abuser);
    tables::push(hub, abuser, LIBRARY, &[Table::products(0..trial.scaled(1000), 100)]).await?;
    tables::push(hub, abuser, "needs", &[Table::specifications(100, 100)]).await?;
    let (version, against) = (Some(latest("needs")), vec![latest(LIBRARY)]);
    let request = CheckRequest { version, against, top, ..Default::default() };
    Call::new("/keelhub.v1.EngineeringService/Check", &request.encode_to_vec())
}

async fn again_and_again(trial: &mut Trial<'_>, call: &Call, workers: u32) -> Result<()> {
    let abuse = async |trial: &Trial<'_>| {
        let (channel, pace) =
            (trial.abuser.channel(), Pace { workers, pause: PAUSE, ..Pace::NONSTOP });
        trial.repeat(pace, async |_, _| call.complete(&channel).await).await;
    };
    trial.during(abuse).await
}

fn latest(library: &str) -> VersionName {
    VersionName { library: library.to_owned(), ..Default::default() }
}

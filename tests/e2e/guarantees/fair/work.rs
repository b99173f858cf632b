//! Work that is abandoned, and pushes that compete for one library.

use std::sync::atomic::{AtomicBool, Ordering};

use keelhub_proto::v1::PushRequest;
use sqlx::{ConnectOptions, Executor, sqlite::SqliteConnectOptions};

use super::{Observed, bulky_catalog};
use crate::{
    harness::{Hub, eventually, on_both_databases, within},
    support::{Push, records::catalog},
};

on_both_databases!(
    a_large_push_finishes_beside_endless_small_ones_on_another_process,
    a_push_waits_for_an_earlier_turn_unless_that_has_lapsed,
);

const PUSH: &str = "keelhub.v1.LibraryService/Push";
/// Counts the turns, by changing nothing in them.
const TURNS: &str = "UPDATE pushes SET started_at = 0 WHERE started_at = 0";

#[tokio::test]
async fn a_job_holds_up_no_other_partner_and_stops_when_its_caller_goes_away() {
    let observed = Observed::start(&[("workers", 1)]).await;
    let Hub { supplier, yard, database, .. } = &observed.hub;
    let pages = async |library| {
        let rows = format!("library = 'example-pumps/{library}'");
        database.execute(&format!("UPDATE pages SET written_at = written_at WHERE {rows}")).await
    };
    let records = bulky_catalog(60);
    supplier.publish("whole", &records).await;
    yard.publish("ship", &catalog(1)).await;

    // While the test holds the database's write lock, the job cannot get past its first pages.
    let file = SqliteConnectOptions::new().filename(observed.hub.dir().join("hub.db"));
    let mut lock = file.connect().await.unwrap();
    lock.execute("BEGIN IMMEDIATE").await.unwrap();
    let push = tokio::spawn({
        let supplier = supplier.clone();
        let parts = Push::new("abandoned", &records).parts().into_iter();
        let requests = parts.map(|part| PushRequest { part: Some(part) });
        async move { supplier.libraries().push(tokio_stream::iter(requests)).await }
    });
    observed.collector.shows("keelhub.records", &["received"], |count| count == 123).await;
    observed.uses("workers", |jobs| jobs == 1).await;
    assert_eq!(yard.pull("ship").await.unwrap().technical.len(), 3);
    push.abort();
    observed.collector.shows("keelhub.calls", &[PUSH], |ended| ended == 3).await;
    lock.execute("ROLLBACK").await.unwrap();

    observed.holds_nothing().await;
    assert!(2 * pages("abandoned").await < pages("whole").await);
}

async fn a_large_push_finishes_beside_endless_small_ones_on_another_process(hub: Hub) {
    let process = hub.second_process().await;
    let (elsewhere, is_done) = (hub.supplier.via(&process), AtomicBool::new(false));
    let small = async {
        for products in [1, 2].into_iter().cycle().take_while(|_| !is_done.load(Ordering::Relaxed))
        {
            elsewhere.publish("pumps", &catalog(products)).await;
        }
    };
    let large = async {
        hub.supplier.publish("pumps@large", &catalog(3000)).await;
        is_done.store(true, Ordering::Relaxed);
    };

    within("the large push", async { tokio::join!(small, large) }).await;

    assert_eq!(hub.supplier.pull("pumps@large").await.unwrap().technical.len(), 9000);
    eventually("no turn", async || (hub.database.execute(TURNS).await == 0).then_some(())).await;
}

async fn a_push_waits_for_an_earlier_turn_unless_that_has_lapsed(hub: Hub) {
    let renew = async |time: i64| {
        hub.database.execute(&format!("UPDATE pushes SET written_at = {time} WHERE id = 1")).await;
    };
    let now = || jiff::Timestamp::now().as_microsecond();
    let turn = format!("INSERT INTO pushes VALUES (1, 'example-pumps/pumps', 0, {})", now());
    hub.database.execute(&turn).await;
    let push = Push::new("pumps", &catalog(1));
    let other_process = async {
        let queued = async || {
            renew(now()).await;
            (hub.database.execute(TURNS).await == 2).then_some(())
        };
        eventually("the push to queue", queued).await;
        hub.supplier.version("pumps").await.unwrap_err();
        hub.supplier.push(push.clone().dry_run()).await.unwrap();
        hub.supplier.publish("valves", &catalog(1)).await;
        renew(now() - 60_000_000).await;
    };

    let (pushed, ()) = tokio::join!(hub.supplier.push(push.clone()), other_process);

    assert!(pushed.unwrap().created);
}

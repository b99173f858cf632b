//! Several hub processes on one database. How their events are ordered and resumed, and how their
//! streams end with a grant, is in `guarantees`.

use std::fs;

use futures_util::future::join_all;
use keelhub_proto::v1::{Access, ErrorReason};
use sqlx::{Connection, PgConnection};
use tokio::process::Command;

use crate::{
    harness::{Engine, Hub, eventually, on_both_databases, run, within},
    support::{from_now, records::catalog, refused, told},
};

on_both_databases!(what_one_process_is_told_holds_on_all);

async fn what_one_process_is_told_holds_on_all(hub: Hub) {
    fs::remove_file(hub.dir().join("ca.key")).unwrap();
    let others = [hub.second_process().await, hub.second_process().await];
    let yards = others.each_ref().map(|process| hub.yard.via(process));
    let mut watches = join_all(yards.iter().map(|yard| yard.watch(from_now()))).await;
    let pulls = async || join_all(yards.iter().map(|yard| yard.pull("example-pumps/pumps"))).await;

    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    let version = hub.supplier.publish("pumps", &catalog(2)).await;
    for (watch, pulled) in watches.iter_mut().zip(pulls().await) {
        assert_eq!(pulled.unwrap().version.digest, version.digest);
        assert_eq!(
            told(&watch.as_mut().unwrap().take(2).await),
            ["shared example-pumps/pumps@1", "published example-pumps/pumps@2"]
        );
    }

    hub.supplier.unshare("pumps", &hub.yard).await;
    for pulled in pulls().await {
        refused(pulled, ErrorReason::NotFound);
    }
    hub.operator.revoke(&hub.yard).await;
    for pulled in pulls().await {
        refused(pulled, ErrorReason::CertificateRefused);
    }
}

#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES"]
async fn processes_that_start_together_migrate_an_empty_database_once() {
    let mut hub = Hub::start(Engine::postgres()).await;
    let built_in = "UPDATE versions SET label = label";
    let versions = hub.database.execute(built_in).await;
    hub.process.kill().await;
    hub.database.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public").await;

    let processes = join_all((0..4).map(|_| hub.second_process())).await;

    assert_eq!(hub.database.execute("UPDATE hub SET identity = identity").await, 1);
    assert_eq!(hub.database.execute(built_in).await, versions);
    for process in &processes {
        // Each one answers from the new tables, in which nobody is enrolled.
        refused(hub.yard.via(process).pull("std/units").await, ErrorReason::CertificateRefused);
    }
}

#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES"]
async fn a_process_that_freezes_amid_a_write_does_not_stop_the_others() {
    let hub = Hub::start(Engine::postgres()).await;
    let frozen = hub.second_process().await;
    let signal = async |name: &str| {
        let kill = format!("kill -{name} {}", frozen.id().unwrap());
        run(Command::new("sh").args(["-c", &kill])).await.success();
    };
    let mut postgres = PgConnection::connect(hub.database.url().unwrap()).await.unwrap();
    sqlx::raw_sql("BEGIN; LOCK hub IN EXCLUSIVE MODE").execute(&mut postgres).await.unwrap();
    let (there, records) = (hub.supplier.via(&frozen).client().await, catalog(1));

    let (late, ()) = tokio::join!(Box::pin(there.push("pumps").send(&records)), async {
        let waiters = "SELECT FROM pg_locks JOIN pg_database d ON d.oid = database
            WHERE datname = current_database() AND relation = 'hub'::regclass AND NOT granted";
        let is_waiting = async || (hub.database.execute(waiters).await > 0).then_some(());
        eventually("the write to wait for the lock", is_waiting).await;
        signal("STOP").await;
        postgres.close().await.unwrap();
        within("the other process", hub.supplier.publish("pumps", &catalog(2))).await;
        signal("CONT").await;
    });

    assert_eq!(late.unwrap().version.sequence, 2);
}

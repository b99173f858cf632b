//! A hub process takes no write once a newer release has migrated its database.

use keelhub_proto::v1::ErrorReason;
use sqlx::{Connection, PgConnection, raw_sql};
use tonic::Status;
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};
use tonic_types::StatusExt;

use crate::{
    harness::{Engine, Hub, eventually, keelhub, on_both_databases, run},
    support::{Push, records::catalog, refused},
};

on_both_databases!(running_processes_stop_writing_and_report_not_serving);

/// The trace that a later release's migration leaves.
const MIGRATE: &str = "INSERT INTO _sqlx_migrations
    (version, description, success, checksum, execution_time)
    SELECT version + 1, 'later', success, checksum, 0 FROM _sqlx_migrations
    ORDER BY version DESC LIMIT 1";

#[track_caller]
fn assert_outdated<T: std::fmt::Debug>(outcome: Result<T, Status>) {
    let status = refused(outcome, ErrorReason::Unavailable);
    assert_eq!(status.get_details_error_info().unwrap().metadata["cause"], "NEWER_SCHEMA");
}

async fn holding_the_write_lock(hub: &Hub) -> PgConnection {
    let mut postgres = PgConnection::connect(hub.database.url().unwrap()).await.unwrap();
    raw_sql("BEGIN; LOCK hub IN EXCLUSIVE MODE").execute(&mut postgres).await.unwrap();
    postgres
}

async fn until_the_lock_is_wanted(hub: &Hub) {
    let waiters = "SELECT FROM pg_locks JOIN pg_database d ON d.oid = database
        WHERE datname = current_database() AND relation = 'hub'::regclass AND NOT granted";
    let is_waiting = async || (hub.database.execute(waiters).await > 0).then_some(());
    eventually("a process to wait for the write lock", is_waiting).await;
}

async fn running_processes_stop_writing_and_report_not_serving(hub: Hub) {
    let second = hub.second_process().await;
    hub.supplier.publish("pumps", &catalog(1)).await;

    assert_eq!(hub.database.execute(MIGRATE).await, 1);

    for supplier in [hub.supplier.clone(), hub.supplier.via(&second)] {
        for size in [2, 3] {
            assert_outdated(supplier.push(Push::new("pumps", &catalog(size))).await);
        }
        assert_eq!(supplier.labels("pumps").await.unwrap(), ["1"]);
        let mut health = HealthClient::new(supplier.channel());
        eventually("the hub to report not serving", async || {
            let checked = health.check(HealthCheckRequest::default()).await.unwrap();
            (checked.into_inner().status() == ServingStatus::NotServing).then_some(())
        })
        .await;
    }
    let start = run(keelhub(&hub.dir()).args(["serve", ".", "--listen", "127.0.0.1:0"])).await;
    assert!(start.exits(1).stderr.contains("newer release"));
}

#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES"]
async fn a_write_that_waited_for_a_migration_is_refused() {
    let hub = Hub::start(Engine::postgres()).await;
    let mut migration = holding_the_write_lock(&hub).await;

    let (pushed, ()) = tokio::join!(hub.supplier.push(Push::new("pumps", &catalog(1))), async {
        until_the_lock_is_wanted(&hub).await;
        raw_sql(MIGRATE).execute(&mut migration).await.unwrap();
        raw_sql("COMMIT").execute(&mut migration).await.unwrap();
    });

    assert_outdated(pushed);
    refused(hub.supplier.version("pumps").await, ErrorReason::NotFound);
}

#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES"]
async fn a_migration_waits_for_the_write_in_progress() {
    let mut hub = Hub::start(Engine::postgres()).await;
    hub.process.kill().await;
    hub.database.execute("DROP SCHEMA public CASCADE; CREATE SCHEMA public").await;
    let mut old = PgConnection::connect(hub.database.url().unwrap()).await.unwrap();
    keelhub_migrations::postgres().run_to(1, &mut old).await.unwrap();
    let applied = async || hub.database.execute("SELECT FROM _sqlx_migrations").await;
    let write = holding_the_write_lock(&hub).await;

    let (_process, ()) = tokio::join!(hub.second_process(), async {
        until_the_lock_is_wanted(&hub).await;
        assert_eq!(applied().await, 1);
        write.close().await.unwrap();
    });

    assert_eq!(applied().await, keelhub_migrations::postgres().iter().count() as u64);
}

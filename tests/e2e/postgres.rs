//! PostgreSQL as operators really set it up: with TLS, behind a pooler, read-only, or in another
//! encoding.

use std::{
    fs,
    net::TcpListener,
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::Path,
    process::Stdio,
};

use keelhub_proto::v1::{Access, ErrorReason};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use sqlx::postgres::PgConnectOptions;
use tokio::{net::TcpStream, process::Command};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};

use crate::{
    harness::{Cluster, Database, Engine, Hub, Output, eventually, keelhub, run},
    support::{Push, from_now, records::catalog, refused, told},
};

fn authority(name: &str) -> CertifiedIssuer<'static, KeyPair> {
    let mut params = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    params.distinguished_name.push(DnType::CommonName, name);
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap()
}

/// Runs `init` in `dir` for a hub of a new name.
async fn init(dir: &Path, url: &str, variables: &[(&str, &str)]) -> Output {
    let (mut command, name) = (keelhub(dir), uuid::Uuid::new_v4().to_string());
    run(command.args(["init", &name, "--database", url]).envs(variables.iter().copied())).await
}

#[track_caller]
fn assert_fails(output: Output, problem: &str) {
    let output = output.exits(1);
    assert!(output.stderr.contains(problem), "{problem}: {}", output.stderr);
}

#[tokio::test]
#[ignore = "needs PostgreSQL's initdb and pg_ctl"]
async fn the_server_is_verified_as_psql_verifies_it() {
    let (right, wrong) = (authority("Right"), authority("Wrong"));
    let key = KeyPair::generate().unwrap();
    let names = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    let certificate = names.signed_by(&key, &right).unwrap();
    let cluster = Cluster::start_with_tls(&certificate.pem(), &key.serialize_pem()).await;
    let dir = tempfile::tempdir().unwrap();
    let dir = dir.path();
    fs::write(dir.join("right.pem"), right.pem()).unwrap();
    fs::write(dir.join("wrong.pem"), wrong.pem()).unwrap();

    let trusting = format!("sslmode=verify-full&sslrootcert={}/right.pem", dir.display());
    let hub = Hub::start(Engine::Postgres(format!("{}?{trusting}", cluster.url()))).await;
    hub.supplier.publish("pumps", &catalog(1)).await;
    assert_eq!(hub.supplier.labels("pumps").await.unwrap(), ["1"]);
    hub.operator.run(&["backup", "hub", "-o", "hub.backup"]).await.success();

    // The database has a hub, which `init` can tell only once it is connected.
    let (url, connected) = (hub.database.url().unwrap(), "belongs to a hub already");
    let url = url.split_once('?').unwrap().0;
    let renamed = "host=db.example.com&hostaddr=127.0.0.1&sslrootcert=right.pem";
    let system = [("SSL_CERT_FILE", "right.pem")];
    for (query, variables, outcome) in [
        ("sslmode=disable", &[][..], "no encryption"),
        ("sslmode=allow", &[], connected),
        ("sslmode=require", &[], connected),
        ("sslmode=require&sslrootcert=right.pem", &[], connected),
        ("sslmode=require&sslrootcert=wrong.pem", &[], "UnknownIssuer"),
        ("sslmode=require", &[("PGSSLROOTCERT", "wrong.pem")], "UnknownIssuer"),
        ("sslmode=require&sslrootcert=missing.pem", &[], "sslrootcert missing.pem"),
        ("sslmode=require&channel_binding=require", &[], "cannot honour channel_binding"),
        (&format!("sslmode=verify-ca&{renamed}"), &[], connected),
        (&format!("sslmode=verify-full&{renamed}"), &[], "not valid for name"),
        ("sslrootcert=system", &system, connected),
        ("sslmode=verify-full&sslrootcert=wrong.pem", &system, "UnknownIssuer"),
    ] {
        assert_fails(init(dir, &format!("{url}?{query}"), variables).await, outcome);
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL's initdb and pg_ctl"]
async fn a_self_signed_server_is_its_own_root() {
    let server = authority("Database");
    let cluster = Cluster::start_with_tls(&server.pem(), &server.key().serialize_pem()).await;
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("server.pem"), server.pem()).unwrap();

    let url = format!("{}?sslmode=require&sslrootcert=server.pem", cluster.url());
    init(dir.path(), &url, &[]).await.success();
}

#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES and pgbouncer"]
async fn hubs_work_through_pgbouncer_in_session_mode() {
    let mut hub = Hub::start(Engine::postgres()).await;
    let direct: PgConnectOptions = hub.database.url().unwrap().parse().unwrap();
    let (user, name) = (direct.get_username(), direct.get_database().unwrap());
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let dir = tempfile::tempdir().unwrap();
    fs::set_permissions(&dir, fs::Permissions::from_mode(0o755)).unwrap();
    let settings = format!(
        "[databases]\n* = host={} port={} user={user}\n\
         [pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n\
         auth_type = any\npool_mode = session\n",
        direct.get_host(),
        direct.get_port(),
    );
    fs::write(dir.path().join("pgbouncer.ini"), settings).unwrap();
    // Debian keeps it off an ordinary user's path.
    let debian = Some("/usr/sbin/pgbouncer").filter(|path| Path::new(path).exists());
    let mut pooler = Command::new(debian.unwrap_or("pgbouncer"));
    if dir.path().metadata().unwrap().uid() == 0 {
        pooler.args(["--user", "postgres"]);
    }
    pooler.arg("pgbouncer.ini").current_dir(&dir).stderr(Stdio::null());
    let _pooler = pooler.kill_on_drop(true).spawn().unwrap();
    eventually("PgBouncer", async || TcpStream::connect(("127.0.0.1", port)).await.ok()).await;

    let path = hub.dir().join("hub.toml");
    let mut settings: toml::Table = fs::read_to_string(&path).unwrap().parse().unwrap();
    settings["database"] = format!("postgres://{user}@127.0.0.1:{port}/{name}").into();
    fs::write(path, settings.to_string()).unwrap();
    let second = hub.second_process().await;
    hub.process.restart().await;

    let mut watch = hub.yard.via(&second).watch(from_now()).await.unwrap();
    hub.supplier.publish("pumps", &catalog(1)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    assert_eq!(told(&watch.take(1).await), ["shared example-pumps/pumps@1"]);
    hub.operator.run(&["backup", "hub", "-o", "hub.backup"]).await.success();
    hub.operator.run(&["fsck", "hub"]).await.success();
}

#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES"]
async fn a_read_only_database_is_unavailable_until_it_takes_writes_again() {
    let hub = Hub::start(Engine::postgres()).await;
    let Database::Postgres { name, .. } = &hub.database else { unreachable!() };
    let until_health_is = async |expected: ServingStatus| {
        let mut health = HealthClient::new(hub.yard.channel());
        eventually("a change of health", async || {
            let checked = health.check(HealthCheckRequest::default()).await.unwrap();
            (checked.into_inner().status() == expected).then_some(())
        })
        .await;
    };
    hub.supplier.publish("pumps", &catalog(1)).await;

    // As in a failover to a standby, the open sessions end.
    hub.database
        .execute(&format!("ALTER DATABASE {name} SET default_transaction_read_only = on"))
        .await;
    let end_sessions = "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity
        WHERE datname = current_database() AND pid <> pg_backend_pid()";
    hub.database.execute(end_sessions).await;
    until_health_is(ServingStatus::NotServing).await;
    for size in [2, 3] {
        refused(
            hub.supplier.push(Push::new("pumps", &catalog(size))).await,
            ErrorReason::Unavailable,
        );
    }
    assert_eq!(hub.supplier.labels("pumps").await.unwrap(), ["1"]);

    let reset = format!("BEGIN READ WRITE; ALTER DATABASE {name} RESET ALL; COMMIT");
    hub.database.execute(&reset).await;
    until_health_is(ServingStatus::Serving).await;
    let pushed = hub.supplier.client().await.push("pumps").send(catalog(2)).await;
    assert_eq!(pushed.unwrap().version.label, "2");
}

#[tokio::test]
#[ignore = "needs KEELHUB_TEST_POSTGRES"]
async fn no_hub_is_made_in_a_database_that_cannot_hold_all_text() {
    let hub = Hub::start(Engine::Sqlite).await;
    hub.operator.run(&["backup", "hub", "-o", "hub.backup"]).await.success();
    let latin = Database::create(Engine::postgres(), &hub.path("latin")).await;
    let Database::Postgres { server, name, url } = &latin else { unreachable!() };
    let mut server = <sqlx::PgConnection as sqlx::Connection>::connect(server).await.unwrap();
    for statement in [
        format!("DROP DATABASE {name}"),
        format!("CREATE DATABASE {name} ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0"),
    ] {
        sqlx::raw_sql(sqlx::AssertSqlSafe(statement)).execute(&mut server).await.unwrap();
    }

    assert_fails(init(&hub.path(""), url, &[]).await, "LATIN1");
    let restore = ["restore", "hub.backup", "new", "--database", url];
    assert_fails(hub.operator.run(&restore).await, "LATIN1");
}

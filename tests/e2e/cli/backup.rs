//! An operator saves a hub, loses it, and brings it back.

use std::{collections::BTreeMap, fs};

use keelhub_migrations::{Backup, TABLES};
use keelhub_proto::v1::{Access, ErrorReason, StepKind};
use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection, PgConnection, Row, query, query_scalar,
    sqlite::SqliteConnectOptions,
};

use super::{Running, assert_says, object, ok, run};
use crate::{
    harness::{Database, Engine, Hub, Process, on_both_databases},
    support::{
        after,
        content::naming,
        orders::{order, step},
        records::{catalog, price, product},
        refused,
    },
};

on_both_databases!(
    a_backup_under_load_is_one_moment_and_the_same_profiles_work,
    every_table_goes_to_sqlite_and_back,
    a_damaged_backup_leaves_nothing_and_nothing_is_overwritten,
    a_cursor_from_after_the_backup_is_refused,
);

/// Publishes `catalog@1` and `@2` with a price and a document of three chunks, and agrees an order.
pub(super) async fn fill(hub: &Hub) {
    let sheet = hub.supplier.put("data sheet ".repeat(200_000)).await;
    let mut records = [catalog(3), price("BP-1", "9.50"), vec![product("BP-1")]].concat();
    records.push(naming("sheet", &sheet));
    hub.supplier.publish("catalog", &records).await;
    hub.supplier.share("catalog", &hub.yard, Access::Commercial).await;
    records.push(product("BP-2"));
    // Forgetting stores a reading, which lists the price.
    let client = hub.supplier.client().await;
    client.push("catalog").forget_reading(true).send(&records).await.unwrap();
    hub.yard.issue(order("PO-1", &hub.supplier)).await.unwrap();
    hub.supplier.take(step("PO-1", StepKind::Acknowledge, 1)).await.unwrap();
    hub.supplier.take(step("PO-1", StepKind::Accept, 1)).await.unwrap();
}

/// An empty database of the hub's own sort, for a hub in the folder `name`.
async fn another_database(hub: &Hub, name: &str) -> Database {
    let engine = hub.database.url().map_or(Engine::Sqlite, |_| Engine::postgres());
    Database::create(engine, &hub.path(name)).await
}

fn restore(file: &str, dir: &str, database: &Database) -> String {
    let option = database.url().map(|url| format!("--database {url}"));
    format!("restore {file} {dir} {}", option.unwrap_or_default())
}

fn is_backed_up(table: &str) -> bool {
    table != "_sqlx_migrations" && !TABLES.contains(&(table, Backup::LeftOut))
}

/// The rows of every table that the database itself lists, and that a backup must hold.
async fn contents(database: &Database) -> BTreeMap<String, Vec<String>> {
    macro_rules! read {
        ($connection:expr, $tables:literal) => {{
            let (mut connection, mut tables) = ($connection.await.unwrap(), BTreeMap::new());
            let names: Vec<String> =
                query_scalar($tables).fetch_all(&mut connection).await.unwrap();
            for name in names.into_iter().filter(|name| is_backed_up(name)) {
                let rows = query(AssertSqlSafe(format!("SELECT * FROM {name}")));
                let mut texts = Vec::new();
                for row in rows.fetch_all(&mut connection).await.unwrap() {
                    let cell = |index: usize| {
                        let number = row.try_get::<Option<i64>, _>(index).ok().flatten();
                        let text = row.try_get::<Option<String>, _>(index).ok().flatten();
                        let bytes = row.try_get::<Option<Vec<u8>>, _>(index).ok().flatten();
                        let bytes =
                            bytes.map(|bytes| keelhub_model::Digest::of(&bytes).to_string());
                        number.map(|number| number.to_string()).or(text).or(bytes)
                    };
                    texts.push(format!("{:?}", (0..row.len()).map(cell).collect::<Vec<_>>()));
                }
                texts.sort();
                tables.insert(name, texts);
            }
            tables
        }};
    }
    match database {
        Database::Sqlite(file) => read!(
            SqliteConnectOptions::new().filename(file).connect(),
            "SELECT name FROM sqlite_schema WHERE type = 'table'"
        ),
        Database::Postgres { url, .. } => read!(
            PgConnection::connect(url),
            "SELECT tablename::text FROM pg_tables WHERE schemaname = 'public'"
        ),
    }
}

async fn a_backup_under_load_is_one_moment_and_the_same_profiles_work(hub: Hub) {
    fill(&hub).await;
    let busy = async {
        for number in 0.. {
            hub.owner.publish("log", &[product(&format!("P-{number}"))]).await;
        }
    };
    let saved = tokio::select! {
        saved = ok(&hub.operator, "backup hub -o hub.backup --json") => object(&saved),
        () = busy => unreachable!(),
    };
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let mode = fs::metadata(hub.path("hub.backup")).unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o600);
    }
    assert_eq!(saved["rows"]["versions"], saved["rows"]["manifests"]);

    let database = another_database(&hub, "new").await;
    ok(&hub.operator, &restore("hub.backup", "new", &database)).await;
    ok(&hub.operator, "fsck new").await;
    let restored = Process::serve(&hub.path("new")).await;
    let yard = hub.yard.via(&restored);
    for line in [
        "pull example-pumps/catalog@1 -o - --format jsonl",
        "document get example-pumps/catalog sheet -o -",
        "order show PO-1 --json",
        "watch --from start --count 5 --json",
    ] {
        assert!(ok(&yard, line).await == ok(&hub.yard, line).await, "{line}");
    }
    assert_eq!(hub.supplier.via(&restored).publish("catalog", &catalog(1)).await.label, "3");
    ok(&hub.operator.via(&restored), "partner add example-valves --role supplier -o v.toml").await;
}

async fn every_table_goes_to_sqlite_and_back(mut hub: Hub) {
    fill(&hub).await;
    hub.process.kill().await;
    fs::create_dir(hub.path("hub/trusted")).unwrap();
    for name in ["hub/trusted/example-yard.crt", "hub/notes.txt"] {
        fs::write(hub.path(name), "text").unwrap();
    }
    let original = contents(&hub.database).await;
    let saved = run(&hub.operator, "backup hub -o first --json").await.success();
    assert_says(&saved.stderr, &["Not in the backup: notes.txt\n"]);
    let counts = original.iter().map(|(table, rows)| (table.clone(), rows.len().into()));
    assert_eq!(object(&saved.stdout)["rows"], serde_json::Value::Object(counts.collect()));

    ok(&hub.operator, "restore first small").await;
    assert_eq!(contents(&Database::Sqlite(hub.path("small/hub.db"))).await, original);
    ok(&hub.operator, "backup small -o second").await;
    let database = another_database(&hub, "back").await;
    ok(&hub.operator, &restore("second", "back", &database)).await;
    assert_eq!(contents(&database).await, original);

    // Whatever `init` has put in the folder comes back.
    for entry in fs::read_dir(hub.dir()).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let name = name.replace("trusted", "trusted/example-yard.crt");
        if !["hub.db", "hub.toml", "notes.txt"].iter().any(|other| name.starts_with(other)) {
            let read = |dir: &str| fs::read(hub.path(dir).join(&name)).unwrap();
            assert!(read("back") == read("hub"), "{name}");
        }
    }
}

async fn a_damaged_backup_leaves_nothing_and_nothing_is_overwritten(hub: Hub) {
    fill(&hub).await;
    ok(&hub.operator, "backup hub -o good").await;
    let good = fs::read(hub.path("good")).unwrap();
    let flipped = |index: usize| [&good[..index], &[good[index] ^ 2], &good[index + 1..]].concat();
    let database = another_database(&hub, "new/hub").await;
    for (content, expected) in [
        (Vec::new(), "not a Keelhub backup"),
        (flipped(15), "newer release"),
        (good[..good.len() / 2].to_vec(), "cut short"),
        (good[..good.len() - 1].to_vec(), "cut short"),
        (flipped(good.len() / 2), "damaged from byte"),
        (flipped(good.len() - 1), "damaged from byte"),
    ] {
        fs::write(hub.path("bad"), content).unwrap();
        let failed = run(&hub.operator, &restore("bad", "new/hub", &database)).await.exits(1);
        assert_says(&failed.stderr, &[expected]);
        assert!(!hub.path("new").exists());
        assert!(database.url().is_none() || contents(&database).await.is_empty());
    }

    let occupied = format!(
        "restore good new --database {}",
        hub.database.url().unwrap_or("sqlite:../hub/hub.db")
    );
    for line in ["restore good hub", &occupied] {
        assert_says(&run(&hub.operator, line).await.exits(1).stderr, &["never overwritten"]);
        assert!(!hub.path("new").exists());
    }
    let over_a_key = run(&hub.operator, "backup hub -o hub/ca.key").await.exits(1);
    assert_says(&over_a_key.stderr, &["is not a backup"]);
    ok(&hub.operator, "backup hub -o good").await;
    ok(&hub.operator, "fsck hub").await;
}

async fn a_cursor_from_after_the_backup_is_refused(mut hub: Hub) {
    fill(&hub).await;
    let before = hub.yard.list().await.cursor;
    ok(&hub.operator, "backup hub -o hub.backup").await;
    let mut watch = Running::watch(&hub.yard, "").await;
    hub.supplier.publish("catalog", &[product("lost")]).await;
    assert_says(&watch.line().await, &["catalog@3"]);
    let later = hub.yard.list().await.cursor;

    hub.process.kill().await;
    fs::rename(hub.dir(), hub.path("old")).unwrap();
    let database = another_database(&hub, "hub").await;
    ok(&hub.operator, &restore("hub.backup", "hub", &database)).await;
    // On another port, which the open watch does not reach, the feed grows to its place and past it.
    let aside = hub.second_process().await;
    let (supplier, yard) = (hub.supplier.via(&aside), hub.yard.via(&aside));
    for id in ["A", "B", "C"] {
        refused(yard.watch(after(&later)).await.map(drop), ErrorReason::InvalidCursor);
        supplier.publish("catalog", &[product(id)]).await;
    }
    assert_eq!(yard.watch(after(&before)).await.unwrap().until_now(&yard).await.len(), 3);

    hub.process.restart().await;
    while !super::next_line(&mut watch.stderr).await.contains("restored from a backup") {}
    assert_eq!(watch.stdout.next_line().await.unwrap(), None);
    assert_eq!(watch.exit_code().await, Some(1));
}

#[tokio::test]
async fn a_backup_of_an_older_schema_is_restored_and_then_migrated() {
    let hub = Hub::start(Engine::Sqlite).await;
    fs::create_dir(hub.path("old")).unwrap();
    fs::write(hub.path("old/hub.toml"), "").unwrap();
    let options = SqliteConnectOptions::new().filename(hub.path("old/hub.db"));
    let mut old = options.create_if_missing(true).connect().await.unwrap();
    keelhub_migrations::sqlite().run_to(1, &mut old).await.unwrap();
    query("INSERT INTO hub VALUES (7, 0)").execute(&mut old).await.unwrap();

    assert_eq!(object(&ok(&hub.operator, "backup old -o old.backup --json").await)["schema"], 1);
    ok(&hub.operator, "restore old.backup new").await;
    let restored = contents(&Database::Sqlite(hub.path("new/hub.db"))).await;
    assert!(restored.keys().eq(contents(&hub.database).await.keys()));
    assert_eq!(restored["hub"], [r#"[Some("7"), Some("0")]"#]);
}

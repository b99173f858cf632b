//! A database of its own for each hub.

use std::{
    env,
    path::{Path, PathBuf},
    thread,
};

use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection, PgConnection, SqliteConnection,
    postgres::PgConnectOptions, sqlite::SqliteConnectOptions,
};

/// Where a hub keeps its data.
pub enum Engine {
    /// A file in the hub's folder.
    Sqlite,
    /// A fresh database on the server at this URL.
    Postgres(String),
}

impl Engine {
    /// The server that `KEELHUB_TEST_POSTGRES` names.
    pub fn postgres() -> Self {
        Self::Postgres(env::var("KEELHUB_TEST_POSTGRES").expect("KEELHUB_TEST_POSTGRES is a URL"))
    }
}

/// One hub's database. On PostgreSQL it is dropped with this value.
pub enum Database {
    Sqlite(PathBuf),
    Postgres { server: String, name: String, url: String },
}

impl Database {
    /// An empty database for the hub in `hub_dir`.
    pub async fn create(engine: Engine, hub_dir: &Path) -> Self {
        let Engine::Postgres(server) = engine else {
            return Self::Sqlite(hub_dir.join("hub.db"));
        };
        let name = format!("keelhub_test_{}", uuid::Uuid::new_v4().simple());
        on_postgres(&server, &format!("CREATE DATABASE {name}")).await.unwrap();
        let mut url = server.parse::<PgConnectOptions>().unwrap().to_url_lossy();
        url.set_path(&name);
        url.set_query(server.split_once('?').map(|(_, query)| query));
        Self::Postgres { server, name, url: url.into() }
    }

    /// What `init --database` takes, unless this is the default.
    pub fn url(&self) -> Option<&str> {
        match self {
            Self::Sqlite(_) => None,
            Self::Postgres { url, .. } => Some(url),
        }
    }

    /// The bytes that the data takes, without the write-ahead log.
    #[allow(dead_code, reason = "for the benchmark")]
    pub async fn size(&self) -> u64 {
        let bytes: sqlx::Result<i64> = match self {
            Self::Sqlite(file) => {
                let sql = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size";
                sqlx::query_scalar(sql).fetch_one(&mut sqlite(file).await).await
            }
            Self::Postgres { url, .. } => {
                let sql = "SELECT pg_database_size(current_database())";
                let mut postgres = PgConnection::connect(url).await.unwrap();
                sqlx::query_scalar(sql).fetch_one(&mut postgres).await
            }
        };
        bytes.unwrap().unsigned_abs()
    }

    /// Runs a statement behind the hub's back, and returns how many rows it changed.
    pub async fn execute(&self, sql: &str) -> u64 {
        self.attempt(sql).await.unwrap()
    }

    /// The same, for a statement that the database may refuse.
    pub async fn attempt(&self, sql: &str) -> sqlx::Result<u64> {
        match self {
            Self::Sqlite(file) => {
                let mut sqlite = sqlite(file).await;
                Ok(sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut sqlite).await?.rows_affected())
            }
            Self::Postgres { url, .. } => on_postgres(url, sql).await,
        }
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        let Self::Postgres { server, name, .. } = self else { return };
        let drop_database = || -> sqlx::Result<u64> {
            let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
            runtime.block_on(on_postgres(server, &format!("DROP DATABASE {name} WITH (FORCE)")))
        };
        // The test's own runtime cannot be blocked on from within.
        if let Ok(Err(error)) = thread::scope(|scope| scope.spawn(drop_database).join()) {
            eprintln!("the database {name} was left behind: {error}");
        }
    }
}

async fn sqlite(file: &Path) -> SqliteConnection {
    SqliteConnectOptions::new().filename(file).connect().await.unwrap()
}

async fn on_postgres(url: &str, sql: &str) -> sqlx::Result<u64> {
    let mut postgres = PgConnection::connect(url).await?;
    let done = sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut postgres).await?;
    postgres.close().await?;
    Ok(done.rows_affected())
}

//! Runs the built binary as a hub with a supplier, a yard and an owner, and cleans up after it.

#[cfg(unix)]
mod cluster;
mod database;
mod partner;
mod process;

use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use tempfile::TempDir;

#[cfg(unix)]
pub use self::cluster::Cluster;
pub use self::{
    database::{Database, Engine},
    partner::{Credentials, Partner},
    process::{Output, Process, keelhub, run},
};

/// Makes two tests of each `async fn story(hub: Hub)`: `story::sqlite` and `story::postgres`.
macro_rules! on_both_databases {
    ($($story:ident),+ $(,)?) => {$(
        mod $story {
            use $crate::harness::{Engine, Hub};

            #[tokio::test]
            async fn sqlite() {
                Box::pin(super::$story(Hub::start(Engine::Sqlite).await)).await;
            }

            #[tokio::test]
            #[ignore = "needs KEELHUB_TEST_POSTGRES"]
            async fn postgres() {
                Box::pin(super::$story(Hub::start(Engine::postgres()).await)).await;
            }
        }
    )+};
}
pub(crate) use on_both_databases;

/// Only a test that is failing waits this long.
const DEADLINE: Duration = Duration::from_mins(2);

/// Awaits `future`, and fails the test instead of hanging.
pub async fn within<T>(what: &str, future: impl Future<Output = T>) -> T {
    let outcome = tokio::time::timeout(DEADLINE, future).await;
    outcome.unwrap_or_else(|_| panic!("gave up waiting for {what}"))
}

/// Repeats `attempt` until it gives a value.
pub async fn eventually<T>(what: &str, mut attempt: impl AsyncFnMut() -> Option<T>) -> T {
    within(what, async {
        loop {
            if let Some(value) = attempt().await {
                return value;
            }
            tokio::time::sleep(Duration::from_millis(20)).await;
        }
    })
    .await
}

/// A running hub. Dropping it ends the process and removes its files and its database.
pub struct Hub {
    /// The partner `operator`.
    pub operator: Partner,
    /// The partner `example-pumps`.
    pub supplier: Partner,
    /// The partner `example-yard`.
    pub yard: Partner,
    /// The partner `example-shipping`.
    pub owner: Partner,
    /// The `serve` process.
    pub process: Process,
    /// The hub's database, for arranging what no call can.
    pub database: Database,
    root: TempDir,
}

impl Hub {
    /// Runs `init` and `serve`, and enrols the three partners.
    pub async fn start(engine: Engine) -> Self {
        let root = tempfile::tempdir().unwrap();
        let dir = root.path().join("hub");
        let database = Database::create(engine, &dir).await;
        let mut init = keelhub(root.path());
        init.arg("init").arg(&dir);
        if let Some(url) = database.url() {
            init.args(["--database", url]);
        }
        run(&mut init).await.success();

        let process = Process::serve(&dir).await;
        let operator = Partner::new("operator", &dir.join("operator.toml"), root.path());
        operator.set_address(process.address());
        let (supplier, yard, owner) = tokio::join!(
            operator.enrol("example-pumps", "supplier"),
            operator.enrol("example-yard", "yard"),
            operator.enrol("example-shipping", "owner"),
        );
        Self { operator, supplier, yard, owner, process, database, root }
    }

    /// The hub's folder, with `hub.toml` and the CA.
    pub fn dir(&self) -> PathBuf {
        self.path("hub")
    }

    /// A path in the scratch folder, which is also where partners' commands run.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.path().join(name)
    }

    /// Enrols one more partner.
    pub async fn enrol(&self, id: &str, role: &str) -> Partner {
        self.operator.enrol(id, role).await
    }

    /// Starts another hub process on the same database. Reach it with [`Partner::via`].
    pub async fn second_process(&self) -> Process {
        Process::serve(&self.dir()).await
    }

    /// Sets entries of `[limits]` in `hub.toml`, and restarts.
    pub async fn set_limits(&mut self, limits: &[(&str, i64)]) {
        edit_toml(&self.dir().join("hub.toml"), |settings| {
            let table = settings.entry("limits").or_insert_with(|| toml::Table::new().into());
            let entries = limits.iter().map(|&(name, limit)| (name.to_owned(), limit.into()));
            table.as_table_mut().unwrap().extend(entries);
        });
        self.process.restart().await;
    }
}

fn read_toml(path: &Path) -> toml::Table {
    fs::read_to_string(path).unwrap().parse().unwrap()
}

fn edit_toml(path: &Path, edit: impl FnOnce(&mut toml::Table)) {
    let mut table = read_toml(path);
    edit(&mut table);
    fs::write(path, table.to_string()).unwrap();
}

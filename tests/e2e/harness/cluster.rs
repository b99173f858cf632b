//! A PostgreSQL server of a test's own, to crash or to set up in a way that no other test wants.

use std::{
    fs::{self, Permissions},
    io,
    net::TcpListener,
    os::unix::{
        fs::{MetadataExt, PermissionsExt, chown},
        process::CommandExt,
    },
    path::{Path, PathBuf},
    process::Command,
};

use tempfile::TempDir;

use super::{eventually, run};

/// A running cluster on loopback. Dropping it stops the server and removes its files.
pub struct Cluster {
    dir: TempDir,
    port: u16,
    /// The user and group to run as, since PostgreSQL refuses to be root.
    account: Option<(u32, u32)>,
}

impl Cluster {
    /// A server that takes any connection.
    pub async fn start() -> Self {
        let cluster = Self::create().await;
        cluster.serve().await;
        cluster
    }

    /// A server that takes TLS connections alone, and shows this certificate.
    pub async fn start_with_tls(certificate: &str, key: &str) -> Self {
        let cluster = Self::create().await;
        cluster.write("server.crt", certificate);
        cluster.write("server.key", key);
        cluster.write("pg_hba.conf", "hostssl all all 127.0.0.1/32 trust");
        cluster.write("postgresql.auto.conf", "ssl = on");
        cluster.serve().await;
        cluster
    }

    /// The URL of its superuser.
    pub fn url(&self) -> String {
        format!("postgres://postgres@127.0.0.1:{}/postgres", self.port)
    }

    /// Stops the server in one of `pg_ctl`'s modes. After `immediate`, it must recover from its log.
    pub async fn stop(&self, mode: &str) {
        run(&mut self.tool("pg_ctl", &["stop", "--mode", mode]).into()).await.success();
    }

    /// Starts the stopped server, and waits until it takes connections.
    pub async fn serve(&self) {
        // What a process has written outlives it without a sync, and no test cuts the power.
        let options = format!("-h 127.0.0.1 -p {} -k '' -c fsync=off", self.port);
        let start = ["start", "--log", "log", "--options", &options];
        // Another test's socket may hold the port for a moment.
        eventually("PostgreSQL to start", async || {
            (run(&mut self.tool("pg_ctl", &start).into()).await.code == Some(0)).then_some(())
        })
        .await;
    }

    async fn create() -> Self {
        let dir = tempfile::tempdir().unwrap();
        let is_root = dir.path().metadata().unwrap().uid() == 0;
        let account = is_root.then(|| (postgres_id("-u"), postgres_id("-g")));
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let cluster = Self { dir, port, account };
        cluster.hand_over(cluster.dir.path());
        let settings = ["--username=postgres", "--auth=trust", "--encoding=UTF8", "--locale=C"];
        run(tokio::process::Command::from(cluster.tool("initdb", &settings)).arg("--no-sync"))
            .await
            .success();
        cluster
    }

    fn write(&self, name: &str, text: &str) {
        let path = self.dir.path().join("data").join(name);
        fs::write(&path, text).unwrap();
        fs::set_permissions(&path, Permissions::from_mode(0o600)).unwrap();
        self.hand_over(&path);
    }

    fn hand_over(&self, path: &Path) {
        let (user, group) = self.account.unzip();
        chown(path, user, group).unwrap();
    }

    fn tool(&self, name: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(programs().join(name));
        command.args(arguments).env("PGDATA", "data").current_dir(&self.dir);
        if let Some((user, group)) = self.account {
            command.uid(user).gid(group);
        }
        command
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // It may have been stopped already.
        let _: io::Result<_> = self.tool("pg_ctl", &["stop", "--mode", "immediate"]).output();
    }
}

/// Debian keeps the server's programs in a folder for each release. Elsewhere they are on the path.
fn programs() -> PathBuf {
    let releases = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let folders = releases.map(|release| release.path().join("bin"));
    folders.filter(|folder| folder.join("initdb").exists()).max().unwrap_or_default()
}

fn postgres_id(which: &str) -> u32 {
    let id = Command::new("id").args([which, "postgres"]).output().unwrap();
    String::from_utf8_lossy(&id.stdout).trim().parse().expect("there is a user called postgres")
}

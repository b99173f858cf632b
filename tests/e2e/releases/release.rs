//! A recorded release, and serving its hub with this build.

use std::{
    fmt, fs,
    path::{Path, PathBuf},
};

use serde::de::DeserializeOwned;

use crate::harness::{Database, Engine, Hub, keelhub, run};

/// The folder of one release.
pub struct Release(PathBuf);

impl Release {
    /// Every folder in `tests/releases` but that of the recording script.
    pub fn all() -> Vec<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/releases");
        let paths = fs::read_dir(root).unwrap().map(|entry| entry.unwrap().path());
        let folders = paths.filter(|path| path.is_dir() && !path.ends_with("record"));
        let releases: Vec<_> = folders.map(Self).collect();
        assert!(!releases.is_empty(), "no release is recorded");
        releases
    }

    /// The text of one of its files.
    pub fn read(&self, name: &str) -> String {
        let text = fs::read_to_string(self.0.join(name)).expect(name);
        assert!(!text.is_empty(), "{name} of {self} is empty");
        text
    }

    /// The lines of one of its JSON Lines files.
    pub fn read_lines<T: DeserializeOwned>(&self, name: &str) -> Vec<T> {
        self.read(name).lines().map(|line| serde_json::from_str(line).expect(line)).collect()
    }

    /// Serves a copy of the release's database.
    pub async fn serve_database(&self, engine: fn() -> Engine) -> Hub {
        let mut hub = self.unpack(engine).await;
        if let Some(url) = hub.database.url() {
            hub.database.execute(&self.read("postgres.sql")).await;
            fs::remove_file(hub.dir().join("hub.db")).unwrap();
            let path = hub.dir().join("hub.toml");
            let mut settings: toml::Table = fs::read_to_string(&path).unwrap().parse().unwrap();
            settings.insert("database".into(), url.into());
            fs::write(path, settings.to_string()).unwrap();
        }
        hub.process.restart().await;
        hub
    }

    /// Restores the release's backup, and serves that.
    pub async fn serve_backup(&self, engine: fn() -> Engine) -> Hub {
        let mut hub = self.unpack(engine).await;
        fs::remove_dir_all(hub.dir()).unwrap();
        let mut restore = keelhub(&hub.path(""));
        restore.arg("restore").arg(self.0.join("hub.backup")).arg(hub.dir());
        if let Some(url) = hub.database.url() {
            restore.args(["--database", url]);
        }
        run(&mut restore).await.success();
        hub.process.restart().await;
        hub
    }

    /// A stopped hub whose folder and profiles are replaced by the release's. On PostgreSQL its
    /// database is empty. The profiles hold the address that they were recorded with.
    async fn unpack(&self, engine: fn() -> Engine) -> Hub {
        let mut hub = Hub::start(engine()).await;
        hub.process.kill().await;
        fs::remove_dir_all(hub.dir()).unwrap();
        hub.database = Database::create(engine(), &hub.dir()).await;
        copy_folder(&self.0.join("stored"), &hub.path(""));
        hub
    }
}

impl fmt::Display for Release {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "release {}", self.0.file_name().unwrap().display())
    }
}

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        if from.is_dir() {
            copy_folder(&from, &to);
        } else {
            fs::copy(from, &to).unwrap();
            // Git does not keep the mode with which the release wrote its keys and profiles.
            #[cfg(unix)]
            fs::set_permissions(to, std::os::unix::fs::PermissionsExt::from_mode(0o600)).unwrap();
        }
    }
}

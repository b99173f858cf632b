//! A hub's folder, and the settings in it.

use std::{
    fs, io,
    net::{Ipv4Addr, SocketAddr},
    path::{Path, PathBuf},
    time::Duration,
};

use serde::{Deserialize, Serialize};

use crate::SetupError;

pub(crate) const SETTINGS: &str = "hub.toml";
pub(crate) const CA_CERTIFICATE: &str = "ca.pem";
pub(crate) const CA_KEY: &str = "ca.key";
pub(crate) const HUB_CERTIFICATE: &str = "hub.pem";
pub(crate) const HUB_KEY: &str = "hub.key";

/// With a larger record, a change to it would not fit in one gRPC message.
const MAX_RECORD_BYTES: usize = 3 << 19;

/// The settings in `hub.toml`.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    pub listen: SocketAddr,
    /// `sqlite:FILE`, relative to the hub's folder, or `postgres://...`.
    pub database: String,
    /// How long a partner's certificate lasts.
    pub certificate_days: u16,
    pub limits: Limits,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Limits {
    pub key_bytes: usize,
    pub record_bytes: usize,
    pub version_records: u32,
    pub depth: u32,
    pub document_bytes: u64,
    /// At a time, for each partner.
    pub pushes: usize,
    /// At a time, for each partner.
    pub watches: usize,
    /// How many of a partner's jobs run on the worker pool at a time.
    pub workers: usize,
    /// How long an upload may go without a message.
    pub idle_seconds: u32,
    /// How long an unfinished upload is kept after it last stored anything.
    pub abandoned_seconds: u32,
    /// Of pages, documents and orders, for each partner.
    pub stored_bytes: u64,
    /// At a time, for each partner. A watch counts only until it is open.
    pub calls: usize,
    /// For each partner.
    pub calls_per_second: u32,
    /// At a time, for each partner.
    pub connections: usize,
    /// How long a connection may go without a call.
    pub connection_idle_seconds: u32,
    /// At a time, for all together.
    pub handshakes: usize,
    pub handshake_seconds: u32,
    /// How long calls may take to finish once the hub is told to stop.
    pub drain_seconds: u32,
    /// How many different refusals are recorded in full, for each partner.
    pub audit_refusals_per_minute: u32,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 7443).into(),
            database: "sqlite:hub.db".to_owned(),
            certificate_days: 730,
            limits: Limits::default(),
        }
    }
}

impl Default for Limits {
    fn default() -> Self {
        let keelhub_model::Limits { key_bytes, record_bytes, version_records, depth } =
            keelhub_model::Limits::default();
        Self {
            key_bytes,
            record_bytes,
            version_records,
            depth,
            document_bytes: 2 << 30,
            pushes: 4,
            watches: 2000,
            workers: 4,
            idle_seconds: 120,
            abandoned_seconds: 3600,
            stored_bytes: 100 << 30,
            calls: 1024,
            calls_per_second: 50_000,
            connections: 4000,
            connection_idle_seconds: 600,
            handshakes: 1024,
            handshake_seconds: 10,
            drain_seconds: 10,
            audit_refusals_per_minute: 120,
        }
    }
}

impl Limits {
    pub(crate) fn of_versions(&self) -> keelhub_model::Limits {
        let Self { key_bytes, record_bytes, version_records, depth, .. } = *self;
        keelhub_model::Limits { key_bytes, record_bytes, version_records, depth }
    }

    pub(crate) fn idle(&self) -> Duration {
        Duration::from_secs(self.idle_seconds.into())
    }

    pub(crate) fn abandoned(&self) -> Duration {
        Duration::from_secs(self.abandoned_seconds.into())
    }

    pub(crate) fn connection_idle(&self) -> Duration {
        Duration::from_secs(self.connection_idle_seconds.into())
    }

    pub(crate) fn handshake(&self) -> Duration {
        Duration::from_secs(self.handshake_seconds.into())
    }

    pub(crate) fn drain(&self) -> Duration {
        Duration::from_secs(self.drain_seconds.into())
    }

    /// The name of a limit that is zero, and so would keep the hub from serving.
    fn unworkable(&self) -> Option<&'static str> {
        let limits = [
            ("idle_seconds", self.idle_seconds == 0),
            ("abandoned_seconds", self.abandoned_seconds == 0),
            ("workers", self.workers == 0),
            ("calls", self.calls == 0),
            ("calls_per_second", self.calls_per_second == 0),
            ("connections", self.connections == 0),
            ("connection_idle_seconds", self.connection_idle_seconds == 0),
            ("handshakes", self.handshakes == 0),
            ("handshake_seconds", self.handshake_seconds == 0),
        ];
        limits.into_iter().find_map(|(name, is_zero)| is_zero.then_some(name))
    }
}

impl Config {
    pub(crate) fn load(dir: &Path) -> Result<Self, SetupError> {
        let path = dir.join(SETTINGS);
        if matches!(path.try_exists(), Ok(false)) {
            return Err(SetupError::NoHub(dir.display().to_string()));
        }
        let config: Self =
            toml::from_str(&read(&path)?).map_err(|error| SetupError::file(&path, &error))?;
        if config.limits.record_bytes > MAX_RECORD_BYTES {
            let problem = format!("limits.record_bytes may be at most {MAX_RECORD_BYTES}");
            return Err(SetupError::file(path, &problem));
        }
        if let Some(name) = config.limits.unworkable() {
            return Err(SetupError::file(path, &format!("limits.{name} must be at least 1")));
        }
        Ok(config)
    }

    pub(crate) fn location(&self, dir: &Path) -> Result<Location, SetupError> {
        match self.database.split_once(':') {
            Some(("postgres" | "postgresql", _)) => Ok(Location::Postgres(self.database.clone())),
            Some(("sqlite", file)) => {
                Ok(Location::Sqlite(dir.join(file.strip_prefix("//").unwrap_or(file))))
            }
            _ => Err(SetupError::Database(
                "write its URL as postgres://USER@HOST/NAME or sqlite:FILE".to_owned(),
            )),
        }
    }
}

/// Where a hub's data is.
#[derive(Clone)]
pub(crate) enum Location {
    Sqlite(PathBuf),
    /// A URL, which may hold a password.
    Postgres(String),
}

pub(crate) fn read(path: &Path) -> Result<String, SetupError> {
    fs::read_to_string(path).map_err(|error| SetupError::file(path, &error))
}

/// Creates a file that only its owner can read, unless one is there.
pub(crate) fn create_private(path: &Path) -> io::Result<fs::File> {
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create_new(true).open(path)
}

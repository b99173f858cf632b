//! Errors for the operator, from setting a hub up or starting it.

use std::{net::SocketAddr, path::PathBuf};

use super::Error;

/// Why a hub could not be set up, or started.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// A file of the hub's could not be read or written, or its content is invalid.
    #[error("{}: {problem}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        problem: String,
    },
    /// The folder holds no hub.
    #[error("{0} holds no hub; make one with `keelhub init {0}`")]
    NoHub(String),
    /// The folder or the database holds a hub already.
    #[error("{0} belongs to a hub already, and is never overwritten; choose another")]
    Occupied(String),
    /// The database could not be opened or migrated.
    #[error("cannot use the database: {0}")]
    Database(String),
    /// A certificate could not be made or used.
    #[error("cannot set up TLS: {0}")]
    Tls(String),
    /// A step does not fit the stage that the rollover of the authority is at.
    #[error("{0}")]
    Rollover(String),
    /// The address could not be listened on.
    #[error("cannot listen on {address}: {problem}; choose another address with --listen")]
    Listen {
        /// The address.
        address: SocketAddr,
        /// The operating system's error.
        problem: String,
    },
    /// The exporter of telemetry could not be set up.
    #[error("cannot set up telemetry: {0}; check the OTEL_* and KEELHUB_LOG* variables")]
    Telemetry(String),
    /// The server failed.
    #[error("cannot serve: {0}")]
    Serve(String),
}

impl SetupError {
    pub(crate) fn file(path: impl Into<PathBuf>, problem: &dyn ToString) -> Self {
        Self::File { path: path.into(), problem: problem.to_string() }
    }
}

impl From<Error> for SetupError {
    fn from(error: Error) -> Self {
        Self::Database(error.to_string())
    }
}

impl From<rcgen::Error> for SetupError {
    fn from(error: rcgen::Error) -> Self {
        Self::Tls(error.to_string())
    }
}

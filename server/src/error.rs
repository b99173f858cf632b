//! What can go wrong, and how a caller is told.

use std::{io, net::SocketAddr, path::PathBuf};

use keelhub_model::{
    DraftError, NameError, QueryError,
    order::{Fault, Refusal},
};
use keelhub_proto::{ERROR_DOMAIN, v1::ErrorReason};
use tonic::{Code, Status};
use tonic_types::{ErrorDetails, StatusExt};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    /// The caller is told the message.
    #[error("{1}")]
    Refused(ErrorReason, String),
    /// The request's stream broke, or held something unreadable.
    #[error(transparent)]
    Transport(Box<Status>),
    #[error(transparent)]
    Database(sqlx::Error),
    /// There is no room for the database to grow, or for a temporary file. The message says which.
    #[error("{0}")]
    DiskFull(String),
    /// Only the log is told the message.
    #[error("{0}")]
    Internal(String),
}

/// Refuses a call, for a reason of [`ErrorReason`] and with a formatted message.
macro_rules! refused {
    ($reason:ident, $($message:tt)+) => {
        $crate::error::Error::Refused(keelhub_proto::v1::ErrorReason::$reason, format!($($message)+))
    };
}
pub(crate) use refused;

impl Error {
    pub(crate) fn stopping() -> Self {
        refused!(Unavailable, "the hub is stopping; try again shortly")
    }

    /// What the caller is told. A fault of the hub's own is logged here.
    pub(crate) fn disclose(self) -> (ErrorReason, String) {
        let (reason, advice) = match &self {
            Self::Refused(reason, message) => return (*reason, message.clone()),
            Self::Transport(status) => {
                return (ErrorReason::InvalidRequest, status.message().to_owned());
            }
            Self::Database(error) if is_passing(error) => {
                (ErrorReason::Unavailable, "the hub cannot reach its database; try again shortly")
            }
            Self::DiskFull(_) => (
                ErrorReason::Unavailable,
                "the hub's disk is full; tell its operator, and try again once there is room",
            ),
            Self::Database(_) | Self::Internal(_) => {
                (ErrorReason::Internal, "the hub failed; its operator finds the cause in the log")
            }
        };
        tracing::error!(error = unquoted(&self), "a call failed");
        (reason, advice.to_owned())
    }
}

fn is_passing(error: &sqlx::Error) -> bool {
    match error {
        // SQLite's "busy", PostgreSQL's "idle for too long", and its classes for connections,
        // rollbacks, resources and shutdowns.
        sqlx::Error::Database(error) => error.code().is_some_and(|code| {
            matches!(&*code, "5" | "25P03")
                || code.len() == 5 && ["08", "40", "53", "57"].iter().any(|c| code.starts_with(c))
        }),
        sqlx::Error::Io(_)
        | sqlx::Error::Tls(_)
        | sqlx::Error::Protocol(_)
        | sqlx::Error::PoolTimedOut
        | sqlx::Error::PoolClosed => true,
        _ => false,
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        let (reason, message) = match error {
            Error::Transport(status) => return *status,
            error => error.disclose(),
        };
        // The message travels twice in the headers, escaped, and they hold 16 KiB at most.
        let message = message.get(..message.floor_char_boundary(1500)).unwrap_or_default();
        let details = ErrorDetails::with_error_info(reason.as_reason(), ERROR_DOMAIN, []);
        Self::with_error_details(code(reason), message, details)
    }
}

fn code(reason: ErrorReason) -> Code {
    match reason {
        ErrorReason::CertificateRefused => Code::Unauthenticated,
        ErrorReason::NotAllowed => Code::PermissionDenied,
        ErrorReason::NotFound => Code::NotFound,
        ErrorReason::InvalidRequest
        | ErrorReason::InvalidRecords
        | ErrorReason::IncompletePush
        | ErrorReason::RequestIdReused
        | ErrorReason::InvalidCursor => Code::InvalidArgument,
        ErrorReason::Stale => Code::Aborted,
        ErrorReason::AlreadyExists => Code::AlreadyExists,
        ErrorReason::LimitExceeded | ErrorReason::Busy => Code::ResourceExhausted,
        ErrorReason::NotPossible => Code::FailedPrecondition,
        ErrorReason::Unavailable => Code::Unavailable,
        ErrorReason::Internal | ErrorReason::Unspecified => Code::Internal,
    }
}

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        match error.as_database_error().and_then(sqlx::error::DatabaseError::code).as_deref() {
            // SQLite's "full" and "cannot grow the index of the log", and PostgreSQL's "disk full".
            Some("13" | "4874" | "53100") => Self::DiskFull(error.to_string()),
            _ => Self::Database(error),
        }
    }
}

impl From<Status> for Error {
    fn from(status: Status) -> Self {
        match status.code() {
            // As it came, or once it was decompressed.
            Code::OutOfRange | Code::ResourceExhausted => refused!(
                LimitExceeded,
                "a message is over the limit of 4 MiB; send smaller batches"
            ),
            _ => Self::Transport(Box::new(status)),
        }
    }
}

impl From<NameError> for Error {
    fn from(error: NameError) -> Self {
        refused!(InvalidRequest, "{error}")
    }
}

impl From<DraftError> for Error {
    fn from(error: DraftError) -> Self {
        match error {
            DraftError::Invalid(_) => refused!(InvalidRecords, "{error}"),
            DraftError::Limit(_) => refused!(LimitExceeded, "{error}"),
            DraftError::Io(error) => error.into(),
        }
    }
}

impl From<QueryError> for Error {
    fn from(error: QueryError) -> Self {
        match error {
            QueryError::Unknown(message) => Self::Refused(ErrorReason::NotFound, message),
            QueryError::Unanswerable(message) => Self::Refused(ErrorReason::NotPossible, message),
            QueryError::Io(error) => error.into(),
        }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        let reason = match refusal.fault {
            Fault::WrongParty => ErrorReason::NotAllowed,
            Fault::OutOfTurn => ErrorReason::NotPossible,
            Fault::Stale => ErrorReason::Stale,
            Fault::BadTerms => ErrorReason::InvalidRequest,
        };
        Self::Refused(reason, refusal.message)
    }
}

/// The model passes on the store's errors as I/O errors. This takes them out again.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| match error.kind() {
            io::ErrorKind::StorageFull => Self::DiskFull(format!("a temporary file: {error}")),
            _ => Self::Internal(error.to_string()),
        })
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}

impl From<prost::DecodeError> for Error {
    fn from(error: prost::DecodeError) -> Self {
        Self::Internal(format!("a row is damaged: {error}"))
    }
}

impl From<tokio::task::JoinError> for Error {
    fn from(error: tokio::task::JoinError) -> Self {
        if error.is_cancelled() { Self::stopping() } else { Self::Internal(error.to_string()) }
    }
}

/// Why a hub could not be set up, or started.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SetupError {
    /// A file of the hub's could not be read or written, or does not hold what it should.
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
        /// What the system said.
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

/// The text of an error, fit for the log: without what it quotes, which may be from a record.
///
/// Databases do not escape the quotes within a value, so all between the outermost ones goes.
pub(crate) fn unquoted(error: &dyn ToString) -> String {
    let text = error.to_string();
    let Some((before, rest)) = text.split_once('"') else { return text };
    let after = rest.rsplit_once('"').map_or("", |(_, after)| after);
    format!("{before}\"...\"{after}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_quoted_is_left() {
        for (text, expected) in [
            ("the disk is full", "the disk is full"),
            (r#"the key "product/7" is repeated"#, r#"the key "..." is repeated"#),
            (r#"bad value "a 2" valve" here"#, r#"bad value "..." here"#),
            (r#"cut "short"#, r#"cut "...""#),
        ] {
            assert_eq!(unquoted(&text), expected);
        }
    }
}

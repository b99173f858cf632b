//! The hub's errors, and how they reach a caller.

mod refusal;
mod setup;

use std::{collections::BTreeMap, fmt::Display, io};

use keelhub_model::{
    DraftError, Label, LibraryName, NameError, QueryError,
    order::{self, Fault},
};
use keelhub_proto::v1::{ErrorCause, ErrorFact, ErrorReason};
use tonic::Status;

pub(crate) use self::refusal::Refusal;
pub use self::setup::SetupError;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    /// The caller gets the message and the facts.
    #[error("{0}")]
    Refused(Refusal),
    /// The request's stream broke, or held a message that the gate or the decoder refused.
    #[error(transparent)]
    Transport(Box<Status>),
    #[error(transparent)]
    Database(sqlx::Error),
    /// There is no room for the database to grow, or for a temporary file. The message says which.
    #[error("{0}")]
    DiskFull(String),
    /// The message goes to the log, and never to the caller.
    #[error("{0}")]
    Internal(String),
}

/// Refuses a call, for a reason of [`ErrorReason`] and with a formatted message.
macro_rules! refused {
    ($reason:ident, $($message:tt)+) => {
        $crate::error::Error::refused(
            keelhub_proto::v1::ErrorReason::$reason,
            format!($($message)+),
        )
    };
}
pub(crate) use refused;

impl Error {
    pub(crate) fn refused(reason: ErrorReason, message: String) -> Self {
        Self::Refused(Refusal { reason, message, facts: BTreeMap::new() })
    }

    pub(crate) fn stopping() -> Self {
        refused!(Unavailable, "the hub is stopping; try again shortly")
            .because(ErrorCause::Stopping)
    }

    /// A newer release has migrated the database under this process.
    pub(crate) fn outdated() -> Self {
        refused!(
            Unavailable,
            "a newer release of Keelhub has migrated the database, so this hub process takes no \
             writes; try again once its operator has upgraded it"
        )
        .because(ErrorCause::NewerSchema)
    }

    /// Adds a fact to a refusal. Any other error stays as it is.
    pub(crate) fn with(mut self, fact: ErrorFact, value: impl Display) -> Self {
        if let Self::Refused(refusal) = &mut self {
            refusal.facts.insert(fact, value.to_string());
        }
        self
    }

    /// Adds the cause, which tells refusals of one reason apart.
    pub(crate) fn because(self, cause: ErrorCause) -> Self {
        self.with(ErrorFact::Cause, cause.as_cause())
    }

    /// Adds the library, and the version if there is one.
    pub(crate) fn about(self, library: &LibraryName, label: Option<&Label>) -> Self {
        let error = self.with(ErrorFact::Library, library);
        match label {
            Some(label) => error.with(ErrorFact::Version, label),
            None => error,
        }
    }

    /// Adds the name and the value of a limit in the settings.
    pub(crate) fn over_limit(self, setting: &str, maximum: impl Display) -> Self {
        self.with(ErrorFact::Limit, setting).with(ErrorFact::Maximum, maximum)
    }

    /// Adds the value of a limit that no setting changes.
    pub(crate) fn at_most(self, maximum: impl Display) -> Self {
        self.with(ErrorFact::Maximum, maximum)
    }

    pub(crate) fn has_reason(&self, reason: ErrorReason) -> bool {
        matches!(self, Self::Refused(refusal) if refusal.reason == reason)
    }

    pub(crate) fn has_cause(&self, cause: ErrorCause) -> bool {
        let Self::Refused(refusal) = self else { return false };
        refusal.facts.get(&ErrorFact::Cause).is_some_and(|fact| fact == cause.as_cause())
    }

    /// The error as the caller may see it. A fault of the hub's own goes to the log instead.
    pub(crate) fn disclose(self) -> Refusal {
        let told = match &self {
            Self::Refused(refusal) => return refusal.clone(),
            Self::Transport(status) => {
                return refused!(InvalidRequest, "{}", status.message()).disclose();
            }
            Self::Database(error) if is_transient(error) => {
                refused!(Unavailable, "the hub cannot reach its database; try again shortly")
                    .because(ErrorCause::DatabaseUnreachable)
            }
            Self::DiskFull(_) => refused!(
                Unavailable,
                "the hub's disk is full; tell its operator, and try again once there is room"
            )
            .because(ErrorCause::DiskFull),
            Self::Database(_) | Self::Internal(_) => {
                refused!(Internal, "the hub failed; its operator finds the cause in the log")
            }
        };
        tracing::error!(error = unquoted(&self), "a call failed");
        told.disclose()
    }
}

fn is_transient(error: &sqlx::Error) -> bool {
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
        match error {
            Error::Transport(status) => *status,
            error => error.disclose().into(),
        }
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
        Self::Transport(Box::new(status))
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
            QueryError::Unknown(message) => Self::refused(ErrorReason::NotFound, message),
            QueryError::Unanswerable(message) => Self::refused(ErrorReason::NotPossible, message),
            QueryError::Io(error) => error.into(),
        }
    }
}

impl From<order::Refusal> for Error {
    fn from(refusal: order::Refusal) -> Self {
        let reason = match refusal.fault {
            Fault::WrongParty => ErrorReason::NotAllowed,
            Fault::OutOfTurn => ErrorReason::NotPossible,
            Fault::Stale => ErrorReason::Stale,
            Fault::BadTerms => ErrorReason::InvalidRequest,
        };
        Self::refused(reason, refusal.message)
    }
}

/// The model passes on the store's errors as I/O errors. This takes them out again.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        let error = match error.downcast::<keelhub_model::budget::OverLimit>() {
            Ok(over) => {
                return refused!(LimitExceeded, "{over}").with(ErrorFact::Maximum, over.maximum);
            }
            Err(error) => error,
        };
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

/// The text of an error without its quoted parts, which may come from a record. Safe to log.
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

//! What can go wrong, in words that say what to do.

use std::{error::Error as StdError, fmt, io, iter, path::PathBuf};

use keelhub_model::RecordError;
use keelhub_proto::{
    ERROR_DOMAIN,
    v1::{ErrorCause, ErrorFact, ErrorReason, Problem},
};
use tonic::{Code, Status};
use tonic_types::StatusExt;

use crate::ProfileError;

/// The result of a call to the hub.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Those that may pass by themselves have been retried already.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The profile cannot be used.
    #[error(transparent)]
    Profile(#[from] ProfileError),
    /// The hub did not answer, or the connection broke.
    #[error(
        "cannot reach the hub at {address} ({detail}); check the address, and that the hub is \
         running"
    )]
    Unreachable {
        /// Where the hub was sought.
        address: String,
        /// What the network said.
        detail: String,
    },
    /// The server's certificate is not from the profile's CA, or not for this address.
    #[error(
        "the server at {address} is not the hub that this profile trusts ({detail}); check that \
         the profile is for this hub, and that the address is one that the hub's certificate names"
    )]
    UntrustedHub {
        /// Where the hub was sought.
        address: String,
        /// What is wrong with its certificate.
        detail: String,
    },
    /// The hub ended the TLS handshake on seeing the profile's certificate.
    #[error(
        "the hub at {address} refused this profile's certificate ({detail}); ask its operator for \
         a new profile"
    )]
    CertificateRefused {
        /// The hub.
        address: String,
        /// The TLS alert.
        detail: String,
    },
    /// The hub answered with a refusal. See [`Error::reason`] and [`Error::fact`].
    #[error("{}", status.message())]
    #[non_exhaustive]
    Refused {
        /// Why, or `Unspecified` for a reason that this build does not know.
        reason: ErrorReason,
        /// The status as it came.
        status: Box<Status>,
    },
    /// The pushed records break the rules of the model. Nothing was stored.
    #[error("{0}")]
    Invalid(Problems),
    /// An argument is malformed, or names nothing that the call can use. Nothing was stored.
    #[error("{0}")]
    Argument(String),
    /// What the hub sent is not what it announced, or cannot be read by this build.
    #[error("the hub's answer cannot be used: {0}")]
    Response(String),
    /// The temporary file of an [`Upload`](crate::Upload) failed. Nothing was stored.
    #[error("cannot keep the upload in a temporary file ({0}); free some space, or set TMPDIR")]
    Spool(io::Error),
    /// A file to upload cannot be read. Nothing of it was stored.
    #[error("cannot read {}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}

impl Error {
    /// The hub's reason, if it was the hub that refused.
    pub fn reason(&self) -> Option<ErrorReason> {
        match self {
            Self::Refused { reason, .. } => Some(*reason),
            Self::Invalid(_) => Some(ErrorReason::InvalidRecords),
            Self::CertificateRefused { .. } => Some(ErrorReason::CertificateRefused),
            _ => None,
        }
    }

    /// Tells refusals of one reason apart, if the hub gave a cause that this build knows.
    pub fn finer_cause(&self) -> Option<ErrorCause> {
        ErrorCause::from_cause(&self.fact(ErrorFact::Cause)?)
    }

    /// A fact that the hub gave with its refusal, such as the library or the name of a limit.
    pub fn fact(&self, fact: ErrorFact) -> Option<String> {
        let Self::Refused { status, .. } = self else { return None };
        let info = status.get_details_error_info().filter(|info| info.domain == ERROR_DOMAIN);
        info?.metadata.remove(&fact.key())
    }

    /// Whether the thing does not exist or was not shared: the two look the same.
    pub fn is_not_found(&self) -> bool {
        self.reason() == Some(ErrorReason::NotFound)
    }

    /// Whether the same call may succeed later with nothing changed.
    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Unreachable { .. })
            || matches!(self.reason(), Some(ErrorReason::Unavailable | ErrorReason::Busy))
    }

    /// Whether the hub is of a release that lacks the call.
    pub(crate) fn is_unknown_call(&self) -> bool {
        matches!(self, Self::Refused { status, .. } if status.code() == Code::Unimplemented)
    }

    pub(crate) fn from_status(address: &str, mut status: Status) -> Self {
        if status.code() == Code::Unimplemented && status.message().is_empty() {
            status = Status::unimplemented(format!(
                "the hub at {address} is older than this client, and lacks a call that it needs; \
                 ask its operator to upgrade it"
            ));
        }
        let info = status.get_details_error_info().filter(|info| info.domain == ERROR_DOMAIN);
        // The hub gives a reason with every error, so these came from the way there.
        let from_transport = matches!(
            status.code(),
            Code::Unavailable | Code::Unknown | Code::Cancelled | Code::Internal
        );
        if info.is_none() && from_transport {
            return Self::from_transport(address, &status);
        }
        let reason = info.and_then(|info| ErrorReason::from_reason(&info.reason));
        Self::Refused { reason: reason.unwrap_or_default(), status: Box::new(status) }
    }

    /// TLS errors arrive through HTTP/2 as text alone, so they are told apart by rustls's words.
    pub(crate) fn from_transport(address: &str, error: &(dyn StdError + 'static)) -> Self {
        let causes: Vec<_> = iter::successors(Some(error), |&error| error.source())
            .map(|error| match error.downcast_ref::<Status>() {
                Some(status) => status.message().to_owned(),
                None => error.to_string(),
            })
            .collect();
        let after = |words: &str| {
            causes.iter().rev().find_map(|cause| Some(cause.split_once(words)?.1.to_owned()))
        };
        let address = address.to_owned();
        if let Some(detail) = after("invalid peer certificate: ") {
            Self::UntrustedHub { address, detail }
        } else if let Some(detail) = after("received fatal alert: ") {
            Self::CertificateRefused { address, detail }
        } else {
            Self::Unreachable { address, detail: causes.last().cloned().unwrap_or_default() }
        }
    }

    pub(crate) fn missing(what: &str) -> Self {
        Self::Response(format!("it lacks {what}"))
    }

    pub(crate) fn unusable(error: impl fmt::Display) -> Self {
        Self::Response(error.to_string())
    }

    /// A page from the hub is damaged, or holds a record that this build cannot read.
    pub(crate) fn of_page(error: io::Error) -> Self {
        error.downcast::<RecordError>().map_or_else(Self::unusable, Self::unreadable)
    }

    /// A record from the hub is not one that this build knows.
    pub(crate) fn unreadable(error: impl fmt::Display) -> Self {
        Self::Response(format!("{error}; if the hub is newer than this client, upgrade"))
    }
}

/// The ways in which pushed records break the rules.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Problems {
    /// The first of them. A problem's `position` counts the records added before the one at fault.
    pub listed: Vec<Problem>,
    /// How many there are in all.
    pub count: u64,
}

impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the records are not valid")?;
        if let Some(Problem { key, attribute, message, .. }) = self.listed.first() {
            let mut parts = [key, attribute, message].into_iter().filter(|part| !part.is_empty());
            parts.try_for_each(|part| write!(f, ": {part}"))?;
        }
        match self.count {
            0 | 1 => Ok(()),
            count => write!(f, " (and {} more)", count - 1),
        }
    }
}

#[cfg(test)]
mod tests {
    use tonic_types::ErrorDetails;

    use super::*;

    fn refusal(code: Code, reason: &str) -> Error {
        let details = ErrorDetails::with_error_info(reason, ERROR_DOMAIN, []);
        Error::from_status("hub:7443", Status::with_error_details(code, "no", details))
    }

    #[test]
    fn the_reason_decides_whether_to_retry() {
        assert!(refusal(Code::ResourceExhausted, "BUSY").is_transient());
        assert!(refusal(Code::Unavailable, "UNAVAILABLE").is_transient());
        assert!(!refusal(Code::ResourceExhausted, "LIMIT_EXCEEDED").is_transient());
        assert!(!refusal(Code::Internal, "INTERNAL").is_transient());
    }

    #[test]
    fn a_reason_from_a_newer_hub_is_still_a_refusal() {
        let error = refusal(Code::FailedPrecondition, "ORDER_CLOSED");
        assert_eq!(error.reason(), Some(ErrorReason::Unspecified));
        assert_eq!(error.to_string(), "no");
    }

    #[test]
    fn a_call_that_the_hub_lacks_asks_for_its_upgrade() {
        let error = Error::from_status("hub:7443", Status::unimplemented(""));
        assert!(error.is_unknown_call() && !error.is_transient());
        assert!(error.to_string().ends_with("ask its operator to upgrade it"), "{error}");
    }

    #[test]
    fn a_broken_connection_is_retried_but_a_refused_certificate_is_not() {
        let error = |text| Error::from_status("hub:7443", Status::unknown(text));
        assert!(error("connection reset").is_transient());
        assert!(!error("received fatal alert: UnknownCA").is_transient());
    }
}

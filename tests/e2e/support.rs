//! What the stories are told with: records, and the contract's calls with no SDK in between.

mod calls;
pub mod certificates;
pub mod content;
pub mod every_entity;
pub mod orders;
pub mod publishing;
mod push;
pub mod records;
mod watch;
pub mod wire;

use std::fmt::Debug;

use keelhub_proto::{ERROR_DOMAIN, v1::ErrorReason};
use tonic::{Code, Status};
use tonic_types::StatusExt;

pub use self::{
    calls::{Package, Pulled, grant, grant_to_all, name},
    push::Push,
    watch::{after, detail, from_now, from_start, steps_in, told},
};

/// SQL for the bytes that `example-pumps` is charged for the responses, audit entries, events and
/// deliveries of its writes to libraries.
pub const BOOKKEEPING: &str = "
    (SELECT COALESCE(SUM(64 + length(partner) + length(id) + length(fingerprint) + length(response)), 0)
        FROM requests WHERE partner = 'example-pumps')
    + (SELECT SUM(64 + length(viewer) + length(partner) + length(subject) + length(entry))
        FROM audit WHERE partner = 'example-pumps' AND kind IN (1, 2))
    + (SELECT SUM(64 + length(subject) + length(detail)
            + 64 * (SELECT COUNT(*) FROM deliveries WHERE event = events.id))
        FROM events WHERE subject LIKE 'example-pumps/%')";

/// The reason that the hub gave, or nothing if the call never reached a service.
pub fn reason(status: &Status) -> Option<ErrorReason> {
    let info = status.get_details_error_info().filter(|info| info.domain == ERROR_DOMAIN)?;
    ErrorReason::from_reason(&info.reason)
}

/// Asserts that a call was refused for this reason, under the code that the contract gives it.
#[track_caller]
pub fn refused<T: Debug>(outcome: Result<T, Status>, expected: ErrorReason) -> Status {
    let status = outcome.expect_err(expected.as_reason());
    assert_eq!((reason(&status), status.code()), (Some(expected), code(expected)), "{status}");
    status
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

//! An error as the caller gets it: a reason, a message and facts.

use std::{collections::BTreeMap, fmt};

use keelhub_proto::{
    ERROR_DOMAIN,
    v1::{ErrorFact, ErrorReason},
};
use prost::Message;
use prost_types::Any;
use tonic::{Code, Status};

// A status travels in headers, which hold 16 KiB at most. The message goes twice, once escaped.
const MAX_MESSAGE_BYTES: usize = 1500;
const MAX_FACT_BYTES: usize = 256;

/// The message names no command or option, since the caller may be a browser or any program. Front
/// ends add their own advice, from the reason and the facts.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    pub reason: ErrorReason,
    pub message: String,
    pub facts: BTreeMap<ErrorFact, String>,
}

/// `google.rpc.ErrorInfo` with a sorted map, so that equal refusals are equal byte for byte.
#[derive(Message)]
struct ErrorInfo {
    #[prost(string, tag = "1")]
    reason: String,
    #[prost(string, tag = "2")]
    domain: String,
    #[prost(btree_map = "string, string", tag = "3")]
    metadata: BTreeMap<String, String>,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl From<Refusal> for Status {
    fn from(Refusal { reason, message, facts }: Refusal) -> Self {
        let fact = |(fact, value): (ErrorFact, _)| (fact.key(), truncated(value, MAX_FACT_BYTES));
        let info = ErrorInfo {
            reason: reason.as_reason().to_owned(),
            domain: ERROR_DOMAIN.to_owned(),
            metadata: facts.into_iter().map(fact).collect(),
        };
        let type_url = tonic_types::ErrorInfo::TYPE_URL.to_owned();
        let (code, message) = (code(reason), truncated(message, MAX_MESSAGE_BYTES));
        let status = tonic_types::Status {
            code: code.into(),
            message: message.clone(),
            details: vec![Any { type_url, value: info.encode_to_vec() }],
        };
        Self::with_details(code, message, status.encode_to_vec().into())
    }
}

fn truncated(mut text: String, max_bytes: usize) -> String {
    text.truncate(text.floor_char_boundary(max_bytes));
    text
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

//! What went wrong, as a page.

use std::{fmt::Display, io};

use axum::{
    http::StatusCode,
    response::{IntoResponse, Response},
};
use keelhub_client::Error;
use keelhub_proto::v1::ErrorReason;
use keelhub_workflows::Error as JobError;
use maud::html;

use super::{
    Page, Section,
    parts::{self, Tone},
    paths,
};

/// What a handler returns.
pub type Reply<T = Page> = Result<T, Failure>;

/// A request that could not be met. `?` makes one of any error.
#[derive(Debug)]
pub struct Failure {
    pub status: StatusCode,
    /// What happened and what to do, fit for a notice above a form.
    pub message: String,
}

impl Failure {
    pub fn new(status: StatusCode, message: impl Display) -> Self {
        Self { status, message: parts::capital(&message.to_string()) }
    }

    pub fn not_found(message: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }

    pub fn bad_request(message: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn page(&self) -> Page {
        let (title, advice) = match self.status {
            StatusCode::NOT_FOUND => ("Not found", "It may not exist, or not be shared with you."),
            StatusCode::FORBIDDEN => {
                ("Not allowed", "The hub's operator gives out roles and certificates.")
            }
            StatusCode::CONFLICT => {
                ("That could not be done", "Go back and reload, to see how things stand now.")
            }
            StatusCode::SERVICE_UNAVAILABLE => (
                "The hub cannot be reached",
                "The workbench keeps trying. If you were sending something, see whether it \
                 arrived before you send it again.",
            ),
            status if status.is_server_error() => {
                ("Something went wrong", "Try again. If it lasts, tell the hub's operator.")
            }
            _ => ("That did not work", "Go back, put it right and try again."),
        };
        Page::new(Section::None, title).status(self.status).body(html! {
            (parts::notice(Tone::Bad, &self.message))
            p { (advice) }
            p { (parts::link_button("Home", paths::home())) }
        })
    }
}

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        let error = error.into();
        let job = error.downcast_ref::<JobError>();
        let hub =
            job.and_then(JobError::hub).or_else(|| error.chain().find_map(|it| it.downcast_ref()));
        let status = match (hub, job) {
            (Some(error), _) => status_of(error),
            (_, Some(JobError::NoSuchProduct { .. })) => StatusCode::NOT_FOUND,
            (_, Some(JobError::Io(_))) => StatusCode::INTERNAL_SERVER_ERROR,
            _ if error.is::<io::Error>() => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::BAD_REQUEST,
        };
        Self::new(status, format!("{error:#}"))
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        self.page().into_response()
    }
}

fn status_of(error: &Error) -> StatusCode {
    match error.reason() {
        _ if error.is_transient() => StatusCode::SERVICE_UNAVAILABLE,
        Some(ErrorReason::NotFound) => StatusCode::NOT_FOUND,
        Some(ErrorReason::NotAllowed | ErrorReason::CertificateRefused) => StatusCode::FORBIDDEN,
        Some(
            ErrorReason::Stale
            | ErrorReason::AlreadyExists
            | ErrorReason::RequestIdReused
            | ErrorReason::NotPossible,
        ) => StatusCode::CONFLICT,
        Some(ErrorReason::Internal | ErrorReason::Unspecified) => StatusCode::BAD_GATEWAY,
        Some(_) => StatusCode::BAD_REQUEST,
        None if matches!(error, Error::Argument(_)) => StatusCode::BAD_REQUEST,
        None => StatusCode::INTERNAL_SERVER_ERROR,
    }
}

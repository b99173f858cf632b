//! The messages of an upload, each of which must come in time.

use std::time::Duration;

use keelhub_proto::v1::{PushRequest, PutContentRequest, push_request, put_content_request};
use tonic::Streaming;

use crate::{
    config::Limits,
    error::{Result, refused},
};

/// A message that holds one part of an upload.
pub(super) trait Envelope {
    type Part;

    fn into_part(self) -> Option<Self::Part>;
}

impl Envelope for PushRequest {
    type Part = push_request::Part;

    fn into_part(self) -> Option<Self::Part> {
        self.part
    }
}

impl Envelope for PutContentRequest {
    type Part = put_content_request::Part;

    fn into_part(self) -> Option<Self::Part> {
        self.part
    }
}

pub(super) struct Incoming<M> {
    messages: Streaming<M>,
    idle: Duration,
}

impl<M: Envelope> Incoming<M> {
    pub(super) fn new(messages: Streaming<M>, limits: &Limits) -> Self {
        Self { messages, idle: limits.idle() }
    }

    pub(super) async fn next(&mut self) -> Result<Option<M::Part>> {
        let Ok(message) = tokio::time::timeout(self.idle, self.messages.message()).await else {
            return Err(refused!(
                IncompletePush,
                "nothing came for the limit of {} seconds (idle_seconds); nothing was stored",
                self.idle.as_secs(),
            )
            .over_limit("idle_seconds", self.idle.as_secs()));
        };
        let empty = || refused!(InvalidRequest, "a message of the upload is empty");
        message?.map(|message| message.into_part().ok_or_else(empty)).transpose()
    }
}
